"""Calibrating as edits to the workspace, and calibrations in files."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ....formats.calibrations import read_parts, write_calibrations
from ....processing import calibration
from ....processing.calibration import Curve, Point
from ....processing.calibration.parts import Part, kind_of
from ...controls import dialogs
from ...document import Data, SpectrumEntry
from ...document.responses import matrix_of
from ...jobs import Job
from ...session import Session
from ...wording import several
from .edits import KINDS, Candidate, assigning, change_text, curves_in_use, using
from .responses import FoundResponse, find_response

SCOPES = {
    "one": "This spectrum",
    "shown": "The selected spectra",
    "alike": "All spectra of this size",
}
MATRIX_SCOPE = {"matrix": "Its matrix, for all gates"}
"""For the response of a gate or a projection."""
_FILES = (("Energy, peak shape and efficiency", (".json",)), ("HDTV energy calibration", (".cal",)))

Assignments = list[tuple[SpectrumEntry, Collection[Part]]]


@dataclass
class CalibrationController:
    _session: Session
    scope: str = "one"
    """Which of `SCOPES` a calibration is applied to."""

    def match(self, source: str) -> None:
        """Find the source's lines in the spectrum on show, and assign them."""
        session, entry = self._session, self._session.entry
        if entry is None or (spectrum := entry.spectrum) is None:
            return

        def done(points: tuple[Point, ...]) -> None:
            text = f"Match {several(len(points), 'line')} of {source}"
            change = partial(SpectrumEntry.with_calibration, assignments=points, source=source)
            session.document.edit_entry(text, entry, change)

        def refused(cause: str) -> None:
            session.notices.warn(f"{entry.name}: {cause}", brief=True)

        work = partial(calibration.energy_points, spectrum, source)
        session.jobs.queue("fit", Job("Matching lines", work, done, refused, sources=[entry]))

    def assign(self, channel: float, point: Point | None) -> None:
        if entry := self._session.entry:
            text = f"Assign {point.y:g} keV" if point else "Remove an assigned energy"
            self._session.document.edit_entry(text, entry, lambda e: assigning(e, channel, point))

    def use(self, kind: str, point: Candidate, used: bool) -> None:
        if entry := self._session.entry:
            text = f"{'Use' if used else 'Leave out'} a calibration point"
            self._session.document.edit_entry(text, entry, lambda e: using(e, kind, point, used))

    def apply(self, part: Part, source: str, for_others: Part | None = None) -> None:
        """The panel shows what happens to the spectrum on show; others' curves are asked about.

        Those get `for_others`, if that is given.
        """
        kind, own = kind_of(part), self._session.entry

        def confirm(found: Assignments) -> Collection[str]:
            if len(found) == 1 or not change_text(kind, found):
                return [kind]
            question = f"Give this {_name(kind)} to {len(found)} spectra?"
            return self._ask(question, found, "Apply", kind)

        def parts_for(entry: SpectrumEntry) -> list[Part]:
            return [part if own and entry.id == own.id else for_others or part]

        self._apply(f"Calibrate {KINDS[kind]}", parts_for, confirm, source)

    def keep_response(self, way: str, then: Callable[[], object]) -> None:
        """Find one for the spectrum on show, in one of the `WAYS`, and let it keep that."""
        session, entry = self._session, self._session.entry
        if entry is None:
            return

        def done(found: FoundResponse) -> None:
            text, response = "Keep a detector response", found.response
            session.document.edit_entry(text, entry, lambda now: now.with_curves([response]))
            session.notices.tell(f"New fits in {entry.name} use {found.origin}.")
            then()

        def refused(cause: str) -> None:
            session.notices.warn(f"{entry.name}: {cause}", brief=True)

        work = partial(find_response, way, session.workspace, entry, session.views.active.selected)
        session.jobs.queue(
            "fit", Job("Learning the response", work, done, refused, sources=[entry])
        )

    def forget_response(self, keeper: SpectrumEntry) -> None:
        change = partial(SpectrumEntry.with_calibration, response=None)
        self._session.document.edit_entry("Remove the detector response", keeper, change)

    def set_coefficients(self, curve: Curve) -> None:
        """Give a typed curve to the spectrum on show. Raises `ValueError` if it cannot serve."""
        if entry := self._session.entry:
            text = f"Edit the {_name(curve.kind)} coefficients"
            self._session.document.edit_entry(text, entry, lambda now: now.with_curves([curve]))

    def choose_file(self, kind: str | None = None) -> None:
        for path in self._session.files_to_open():
            self.load(path, kind, always_ask=True)

    def load(self, path: Path, kind: str | None = None, *, always_ask: bool = False) -> None:
        """Offer a file's curves, first the one of `kind`, saying what each would change.

        A list of calibrations gives each spectrum its own, by the name of its file.
        """

        def read(entry: SpectrumEntry) -> Sequence[Part]:
            address = entry.data.address
            own = address.key or Path(address.path).name if address else entry.name
            return read_parts(path, own)

        def confirm(found: Assignments) -> Collection[str]:
            held = _kinds_in(found)
            if not (always_ask or found[1:] or any(change_text(each, found) for each in held)):
                return held
            target = found[0][0].name if len(found) == 1 else f"{len(found)} spectra"
            if kind is None:
                question = f"Calibrate {target} from {path.name}?"
            elif kind in held:
                question = f"Load the {_name(kind)} of {path.name} into {target}?"
            else:
                question = f"{path.name} has no {_name(kind)} curve. Load another into {target}?"
            return self._ask(question, found, "Load", kind)

        self._apply(f"Calibrate from {path.name}", read, confirm)

    def save(self, response: Part | None = None) -> None:
        """Write the curves that are in use, and a `response` that is so without being kept."""
        entry = self._session.entry
        if entry is None or entry.spectrum is None:
            return
        unkept = {"width": response} if response else {}
        if curves := (unkept | curves_in_use(entry, entry.spectrum)).values():
            what = "the calibration in use"
            self._session.export(what, "", _FILES, lambda to, _: write_calibrations(curves, to))
        else:
            self._session.notices.tell("This spectrum has no calibration in use; apply one first.")

    def _ask(
        self, question: str, found: Assignments, verb: str, wanted: str | None
    ) -> Collection[str]:
        """The kinds of curve that the user takes. Enter takes none but the `wanted` one."""
        held = _kinds_in(found)
        choices = {f"{verb} {_name(kind)}": [kind] for kind in held}
        if held[1:]:
            choices[f"{verb} all"] = held
        choices["Cancel"] = []
        preferred = [wanted] if wanted else held
        default = next((text for text, kinds in choices.items() if kinds == preferred), "Cancel")
        answers = dict.fromkeys((default, *choices), dialogs.Role.AcceptRole)
        answers["Cancel"] = dialogs.Role.RejectRole
        changes = "\n".join(
            f"{verb} {_name(kind)}: {change_text(kind, found) or 'nothing is replaced.'}"
            for kind in sorted(held, key=lambda kind: kind != wanted)
        )
        return choices[dialogs.ask(self._session.dialog_parent, question, changes, answers)]

    def _apply(
        self,
        text: str,
        curves_for: Callable[[SpectrumEntry], Collection[Part]],
        confirm: Callable[[Assignments], Collection[str]],
        source: str = "",
    ) -> None:
        """`confirm` gives the kinds to apply. `source` is noted with the spectrum on show."""
        session, workspace = self._session, self._session.workspace
        if not ((own := session.entry) and own.spectrum):
            session.notices.tell("Open a spectrum first, then its calibration.")
            return
        shown, scope = session.views.active.shown, self.scope
        entries = [e for e in workspace.spectra() if scope == "alike" or e.id in shown]

        def alike(data: Data) -> bool:
            """A file is read only if its size is not known to differ."""
            return data.shape in (None, own.data.shape) and data.load().shape == own.data.shape

        def work() -> Assignments:
            alone = {"one": own, "matrix": matrix_of(workspace, own) or own}.get(scope)
            chosen = [alone] if alone else entries
            read = (e for e in chosen if (alike(e.data) if scope == "alike" else e.data.load()))
            return [(entry, curves_for(entry)) for entry in read]

        def done(found: Assignments) -> None:
            if not (found and (kinds := confirm(found))):
                return
            changed = []
            try:
                for old, curves in found:
                    name = old.name
                    if (entry := session.workspace.spectrum(old.id)) and entry.ndim == old.ndim:
                        entry = entry.with_curves([c for c in curves if kind_of(c) in kinds])
                        named = source and entry.id == own.id
                        changed.append(entry.with_calibration(source=source) if named else entry)
            except ValueError as error:
                session.notices.warn(f"Nothing was changed. {name}: {error}")
                return
            session.document.edit(text, session.workspace.replacing(*changed))
            whose = several(len(found), "spectrum", "spectra")
            session.notices.tell(f"Calibrated the {' and '.join(map(_name, kinds))} of {whose}.")

        session.jobs.queue("fit", Job("Calibrating", work, done))


def _name(kind: str) -> str:
    return "peak shape" if kind == "width" else kind


def _kinds_in(found: Assignments) -> list[str]:
    held = {kind_of(curve) for _, curves in found for curve in curves}
    return [kind for kind in KINDS if kind in held]
