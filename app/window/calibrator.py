"""Calibrating as edits to the workspace, and calibrations in files."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...formats.calibrations import read_calibrations, write_calibrations
from ...processing import Spectrum, calibrating
from ...processing.calibrating import Curve, Point
from ...widgets.scenes.calibration import calibration_scene
from ..jobs import Job
from ..model import calibrations
from ..model.calibrations import Candidate
from ..model.data import Data
from ..model.wording import several
from ..model.workspace import Entry
from . import dialogs

if TYPE_CHECKING:
    from .main_window import MainWindow

SCOPES = {"one": "This spectrum", "shown": "The selected spectra", "alike": "All of this size"}
_FILES = (("Energy, FWHM and efficiency", (".json",)), ("HDTV energy calibration", (".cal",)))


@dataclass
class Calibrator:
    window: "MainWindow"
    scope: str = "one"
    """Which of `SCOPES` a calibration is applied to."""

    def match(self, source: str) -> None:
        """Find the source's lines in the spectrum on show, and assign them."""
        window, entry = self.window, self.window.views.active.entry
        if entry is None or (spectrum := entry.spectrum) is None:
            return

        def done(curve: Curve) -> None:
            text = f"Match {several(len(curve.points), 'line')} of {source}"
            window.document.edit_entry(
                text, entry.id, lambda e: replace(e, assignments=curve.points, source=source)
            )

        def refused(cause: str) -> None:
            window.notices.warn(f"{entry.name}: {cause}", brief=True)

        job = Job("Matching lines", lambda: calibrating.calibrate(spectrum, source), done, refused)
        window.jobs.queue("fit", job)

    def assign(self, channel: float, point: Point | None) -> None:
        if entry := self.window.views.active.entry:
            text = f"Assign {point.y:g} keV" if point else "Remove an assigned energy"
            changed = calibrations.assigning(entry, channel, point)
            self.window.document.edit_entry(text, entry.id, lambda _: changed)

    def use(self, kind: str, candidate: Candidate, used: bool) -> None:
        if entry := self.window.views.active.entry:
            text = f"{'Use' if used else 'Leave out'} a calibration point"
            changed = calibrations.using(entry, kind, candidate, used)
            self.window.document.edit_entry(text, entry.id, lambda _: changed)

    def apply(self, curve: Curve, source: str) -> None:
        self._apply(f"Calibrate {calibrations.KINDS[curve.kind]}", lambda _: [curve], source)

    def choose_file(self) -> None:
        for path in dialogs.files_to_open(self.window, self.window.preferences.folder):
            self.load(path)

    def load(self, path: Path) -> None:
        """A list of calibrations gives each spectrum its own, by the name of its file."""

        def read(entry: Entry) -> Sequence[Curve]:
            address = entry.data.address if entry.data else None
            own = address.key or Path(address.path).name if address else entry.name
            return read_calibrations(path, name=own)

        self._apply(f"Calibrate from {path.name}", read)

    def save(self) -> None:
        """Write the curves that are in use."""
        entry = self.window.views.active.entry
        if entry is None or entry.spectrum is None:
            return
        curves = calibrations.curves_in_use(entry, entry.spectrum)
        if curves:
            self.window.exporter.write(
                "the calibration in use",
                "",
                _FILES,
                lambda to, _: write_calibrations(curves.values(), to),
            )
        else:
            self.window.notices.tell("This spectrum has no calibration in use; apply one first.")

    def export_plot(self, curve: Curve, spectrum: Spectrum) -> None:
        picture = calibrations.curve_picture(curve, spectrum)
        self.window.exporter.figure_of(
            {"": lambda page: calibration_scene(picture, page.colors, page.sheet)}, f" {curve.kind}"
        )

    def _apply(
        self, text: str, curves_for: Callable[[Entry], Collection[Curve]], source: str = ""
    ) -> None:
        """`source` is noted with the spectrum on show, from which the curves came."""
        window, viewer = self.window, self.window.views.active
        if (spectrum := viewer.spectrum) is None:
            window.notices.tell("Open a spectrum first, then its calibration.")
            return
        shape, own, alike_only = (
            spectrum.shape,
            viewer.entries[0].id,
            self.scope not in ("one", "shown"),
        )
        scopes = {"one": viewer.entries[:1], "shown": viewer.entries}
        entries = scopes.get(self.scope, window.document.workspace.entries)

        def alike(data: Data | None) -> bool:
            """A file is read only if its size is not known to differ."""
            return bool(data and data.shape in (None, shape) and data.load().shape == shape)

        def work() -> list[tuple[Entry, Collection[Curve]]]:
            chosen = [
                e for e in entries if (alike(e.data) if alike_only else e.data and e.data.load())
            ]
            return [(entry, curves_for(entry)) for entry in chosen]

        def done(found: list[tuple[Entry, Collection[Curve]]]) -> None:
            workspace = window.document.workspace
            try:
                for old, curves in found:
                    if (entry := workspace.entry(old.id)) and entry.spectrum:
                        changed = calibrations.with_curves(entry, entry.spectrum, curves)
                        named = source if source and entry.id == own else entry.source
                        workspace = workspace.replacing(replace(changed, source=named))
            except ValueError as error:
                window.notices.warn(f"Nothing was changed. {error}")
                return
            window.document.edit(text, workspace)
            window.notices.tell(f"Calibrated {several(len(found), 'spectrum', 'spectra')}.")

        window.jobs.queue("fit", Job("Calibrating", work, done))
