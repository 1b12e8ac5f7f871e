"""Setting gates by mouse, keys and typed energies, as edits to the workspace."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication

from ....processing import Spectrum
from ....processing.gating.gates import AnyGate, Combination, Gate, Window
from ....processing.gating.prepared import Gating
from ....widgets.scenes.core.scene import Handle
from ....widgets.scenes.matrix.plane import Cut, Plane
from ...controls.notices import Notices
from ...document.data import Data
from ...document.document import Document
from ...document.results import Position, new_id
from ...document.workspace import Entry
from ...jobs import Job, Jobs
from ...pictures.previews import Preview
from ...plotting.view import SpectrumView
from ...wording import with_energies
from . import edits as gates
from .edits import Gated

Choose = Callable[[Gating, Gated], AnyGate]
"""Works out a gate, on a worker thread."""


class GateController(QObject):
    changed = Signal()
    """How a view sets its gates."""

    def __init__(self, document: Document, jobs: Jobs, notices: Notices, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._jobs, self._notices = document, jobs, notices
        self._prepared: Gating | None = None
        # A click on the gated spectrum waits, in case it is the start of a double-click.
        self._click = QTimer(self, singleShot=True)
        self._click.timeout.connect(lambda: self._clicked())
        self._clicked: Callable[[], object] = lambda: None

    def attach(self, viewer: SpectrumView) -> None:
        strip, plot = viewer.strip, viewer.strip.plot
        plot.clicked.connect(lambda at: self.at_peak(viewer, at[0], plot.reach()))
        plot.shift_clicked.connect(
            lambda at: self.at_peak(viewer, at[0], plot.reach(), second=True)
        )
        plot.region_chosen.connect(lambda a, b: self._between(viewer, (a[0], b[0])))
        plot.sum_chosen.connect(lambda a, b: self._add_band(viewer, (a[0], b[0])))
        plot.handle_dragged.connect(partial(self._drag, viewer))
        plot.drag_cancelled.connect(partial(self._drop, viewer))
        strip.energy.returnPressed.connect(partial(self._typed, viewer))
        strip.back.clicked.connect(lambda: self.back(viewer))
        strip.keep.clicked.connect(lambda: self.keep(viewer))
        strip.close_button.clicked.connect(lambda: self.show(viewer, False))
        viewer.plot.clicked.connect(partial(self._click_below, viewer))
        viewer.plot.pressed.connect(self._click.stop)
        viewer.plot.double_clicked.connect(self._click.stop)
        viewer.changed.connect(partial(self._follow, viewer))
        self._follow(viewer)

    def around(self, viewer: SpectrumView) -> Gated | None:
        return Gated.around(self._document.workspace, viewer.entry)

    def show(self, viewer: SpectrumView, gating: bool) -> None:
        viewer.gating = gating
        self._follow(viewer)

    def at_peak(
        self, viewer: SpectrumView, channel: float, reach: float, *, second: bool = False
    ) -> None:
        """Gate on a peak of the projection. On a cube, `second` keeps the first window."""
        axis = viewer.strip.axis

        def windows(prepared: Gating, around: Gated) -> list[Window]:
            if second and around.spectrum.ndim == 3 and around.windows:
                return gates.with_second(prepared, around.windows[0], axis, channel, reach)
            return [prepared.propose(channel, axis, reach=reach)]

        self._set_windows(viewer, windows)

    def mark(self, viewer: SpectrumView) -> None:
        """As in HDTV: two marks are the gate, and each further pair a side band."""
        strip, around = viewer.strip, self.around(viewer)
        if around is None:
            return
        self.show(viewer, True)
        if at := strip.plot.pointer():
            strip.marks += at
            if len(strip.marks) == 2:
                self._between(viewer, (strip.marks[0], at[0]))
            elif len(strip.marks) % 2 == 0:
                self._add_band(viewer, (strip.marks[-2], at[0]), alone=len(strip.marks) == 4)
            self._follow(viewer)
        elif at := viewer.in_spectrum(viewer.plot.pointer()):
            self._below(viewer, at, viewer.plot.reach())

    def end_marks(self, viewer: SpectrumView) -> bool:
        """Says whether there were any."""
        had, viewer.strip.marks = bool(viewer.strip.marks), ()
        self._follow(viewer)
        return had

    def back(self, viewer: SpectrumView) -> None:
        if viewer.strip.trail and (around := self.around(viewer)):
            source, gate = viewer.strip.trail.pop()
            if source == around.source.id:
                self._set(viewer, lambda *_: gate, onward=False)

    def keep(self, viewer: SpectrumView) -> None:
        if (around := self.around(viewer)) and (entry := around.entry):
            self._document.edit_entry(
                f"Keep {entry.name}", entry.id, partial(replace, passing=False)
            )

    def combine(self, viewer: SpectrumView, kind: str, chosen: Sequence[Gated]) -> None:
        parts = tuple(each.gate for each in chosen if each.gate)
        self._set(viewer, lambda *_: Combination(kind, parts), kept=True)

    def set_axis(self, viewer: SpectrumView, axis: int) -> None:
        viewer.strip.axis, viewer.strip.marks = axis, ()
        self._draw(viewer)

    def set_background(self, viewer: SpectrumView, background: str) -> None:
        """For the gate on show, and for those to come."""
        viewer.strip.background = background
        if (around := self.around(viewer)) and (windows := around.windows):
            self._set(viewer, lambda *_: Gate(windows, background), moved=True)

    def _between(self, viewer: SpectrumView, edges: tuple[float, float]) -> None:
        axis = viewer.strip.axis
        self._set_windows(viewer, lambda *_: [Window(edges, axis)])

    def _add_band(
        self, viewer: SpectrumView, band: tuple[float, float], *, alone: bool = False
    ) -> None:
        axes = viewer.strip.axes
        self._set(viewer, lambda _, old: gates.with_band(old, axes, band, alone=alone), moved=True)

    def _typed(self, viewer: SpectrumView) -> None:
        text, axis, style = viewer.strip.energy.text(), viewer.strip.axis, viewer.plot_style
        viewer.take_keys()
        self._set_windows(viewer, lambda ready, _: gates.typed_windows(text, ready, axis, style))

    def _click_below(self, viewer: SpectrumView, position: Position) -> None:
        around, at = self.around(viewer), viewer.in_spectrum(position)
        if not (viewer.gating and around and (entry := around.entry) and at):
            return
        reach = viewer.plot.reach()

        def gate() -> None:
            if viewer.open and viewer.entry is entry:
                self._below(viewer, at, reach, quietly=True)

        if not entry.result_at(at):  # there, a click selects the fit
            self._clicked = gate
            self._click.start(QApplication.doubleClickInterval())

    def _below(
        self, viewer: SpectrumView, at: Position, reach: float, *, quietly: bool = False
    ) -> None:
        """Gate on a peak in the main plot."""
        across = viewer.axes_on_show[0]
        self._set_windows(
            viewer,
            lambda g, old: gates.onward_windows(g, old, across, at[0], reach),
            quietly=quietly,
        )

    def _set_windows(
        self,
        viewer: SpectrumView,
        windows: Callable[[Gating, Gated], list[Window]],
        *,
        quietly: bool = False,
    ) -> None:
        background = viewer.strip.background
        self._set(viewer, lambda *of: Gate(tuple(windows(*of)), background), quietly=quietly)

    def _drag(
        self, viewer: SpectrumView, handle: Handle, position: Position, finished: bool
    ) -> None:
        around, strip = self.around(viewer), viewer.strip
        if not (
            around
            and (old := around.entry)
            and isinstance(around.gate, Gate)
            and (prepared := strip.prepared)
        ):
            return
        gate = gates.dragged(around.gate, strip.axes, handle.index, handle.part, position[0])
        if finished:
            self._jobs.clear("gate drag")
            # A gate that was kept or worked on may be adjusted, but does not go to another peak.
            pairs = zip(around.windows, gate.windows, strict=True)
            left = any(abs(a.center - b.center) > (a.width + b.width) / 2 for a, b in pairs)
            kept = not gates.is_passing(self._document.workspace, old)
            self._set(viewer, lambda *_: gate, moved=not (kept and left))
            return

        def work() -> tuple[AnyGate, Spectrum, Plane | None]:
            made = prepared.gated(whole := prepared.completed(gate))
            return whole, made, Plane(made, Cut()) if made.ndim == 2 else None

        def draw(result: tuple[AnyGate, Spectrum, Plane | None]) -> None:
            whole, made, plane = result
            if viewer.open:
                strip.draw(around, whole, viewer.plot_style)
                if plane:
                    viewer.set_preview(Preview(plane=plane, title=made.name))
                else:
                    viewer.set_preview(None)  # the labels of the gate that it was
                    viewer.set_draft(Entry(made.name, Data.of(made), color=old.color, id=old.id))

        self._jobs.replace("gate drag", Job("", work, draw, failed=lambda _: None), grace=1)

    def _drop(self, viewer: SpectrumView) -> None:
        self._jobs.clear("gate drag")
        if viewer.open:
            viewer.set_draft(None)
            if viewer.spectrum and viewer.spectrum.ndim == 2:
                viewer.set_preview(None)
            self._draw(viewer)

    def _set(
        self,
        viewer: SpectrumView,
        choose: Choose,
        *,
        moved: bool = False,
        kept: bool = False,
        onward: bool = True,
        quietly: bool = False,
    ) -> None:
        """Gates are set in turn, so each builds on the last. `onward` lets Back return here."""
        document, strip = self._document, viewer.strip

        def work() -> tuple[Gated, Entry, AnyGate]:
            workspace = document.workspace
            if (around := Gated.around(workspace, workspace.entry(viewer.shown[0]))) is None:
                raise ValueError("Gates are set on a matrix or a cube.")
            prepared = self._prepare(around.spectrum)
            gate = prepared.completed(choose(prepared, around))
            known = (each.entry for each in around.siblings(workspace) if each.gate == gate)
            if moved or not (entry := next(known, None)):
                made = prepared.gated(gate)
                entry = around.moved_to(workspace, made) if moved else None
                entry = entry or around.new_entry(made, kept=kept)
            return around, entry, gate

        def done(result: tuple[Gated, Entry, AnyGate]) -> None:
            (around, entry, gate), workspace = result, document.workspace
            if not workspace.entry(around.source.id):
                return
            if (now := workspace.entry(entry.id)) is None:
                entry = self._in_place_of_a_passing_gate(around, entry)
            elif not moved:
                entry = now
            elif now is not around.entry:  # edited meanwhile, and that must be moved along
                self._set(viewer, choose, moved=True)
                return
            if onward and not moved and around.gate not in (None, gate):
                strip.trail.append((around.source.id, around.gate))
            document.edit(entry.name, gates.storing(document.workspace, entry))
            if viewer.open:
                self._drop(viewer)
                viewer.show_entries([entry.id])

        def stopped(cause: str = "") -> None:
            self._drop(viewer)
            if cause and not quietly:
                projection = strip.prepared and strip.prepared.projection(strip.axis)
                self._notices.warn(
                    with_energies(cause, projection) if projection else cause, brief=True
                )

        self._jobs.queue("gate", Job("Gating", work, done, stopped, stopped))

    def _in_place_of_a_passing_gate(self, around: Gated, new: Entry) -> Entry:
        """A gate that a job is working on has been worked on."""
        workspace = self._document.workspace
        for each in around.siblings(workspace) if new.passing else ():
            old = each.entry
            if old and gates.is_passing(workspace, old) and not self._jobs.work_on(old):
                return replace(new, id=old.id, color=old.color, reading=new_id())
        return new

    def _prepare(self, spectrum: Spectrum) -> Gating:
        """Called in the lane of the gates only."""
        if self._prepared is None or self._prepared.source is not spectrum:
            prepared = Gating(spectrum)
            prepared.prepare("none")
            self._prepared = prepared
        return self._prepared

    def _follow(self, viewer: SpectrumView) -> None:
        strip, around = viewer.strip, self.around(viewer) if viewer.gating else None
        if around is None:
            strip.hide()
            strip.prepared = None
            self.changed.emit()
            return
        if strip.prepared is None or strip.prepared.source is not around.spectrum:
            strip.prepared, strip.marks, spectrum = None, (), around.spectrum
            strip.trail = [step for step in strip.trail if step[0] == around.source.id]
            strip.axis = min(strip.axis, spectrum.ndim - 1)

            def take(prepared: Gating) -> None:
                if viewer.open and strip.prepared is not prepared:
                    strip.prepared = prepared
                    self._follow(viewer)

            self._jobs.queue("gate", Job("Projecting", lambda: self._prepare(spectrum), take))
        if around.gate and not set(around.gate.axes) & set(strip.axes):
            strip.axis = around.gate.axes[0]
        if isinstance(around.gate, Gate):
            strip.background = around.gate.background
        self._draw(viewer)

    def _draw(self, viewer: SpectrumView) -> None:
        if viewer.gating and (around := self.around(viewer)):
            strip, entry = viewer.strip, around.entry
            strip.draw(around, around.gate, viewer.plot_style)
            strip.back.setEnabled(bool(strip.trail))
            strip.keep.setEnabled(bool(entry and gates.is_passing(self._document.workspace, entry)))
        self.changed.emit()
