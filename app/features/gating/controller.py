"""Setting gates by mouse, keys and typed energies, as edits to the workspace."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication

from ....processing import Spectrum
from ....processing.gating import Gating
from ....processing.gating.gates import AnyGate, Combination, Gate, Window
from ....widgets.scenes import Cut, Plane
from ....widgets.scenes.core.scene import Handle
from ...document import Data, GateEntry, Position, SpectrumEntry, Workspace
from ...jobs import Job
from ...pictures.previews import Preview
from ...plotting import SpectrumView, Tool
from ...session import Session
from ...wording import with_energies
from . import edits as gates
from .edits import Gated
from .projection import GateProjection

# These work out a gate, on a worker thread.
Choose = Callable[[Gating, Gated], AnyGate]
ChooseWindows = Callable[[Gating, Gated], list[Window]]


_HINT = "Click a peak to gate on it · Double-click to fit · K keeps · Alt+Left goes back"


class SharedGating(QObject):
    """What the views have in common: the matrix that was last made ready for gates."""

    changed = Signal()
    """How a view sets its gates."""
    _prepared: Gating | None = None

    def prepare(self, spectrum: Spectrum) -> Gating:
        """Called in the lane of the gates only."""
        if self._prepared is None or self._prepared.source is not spectrum:
            prepared = Gating(spectrum)
            prepared.prepare("none")
            self._prepared = prepared
        return self._prepared


class GateController(Tool):
    def __init__(self, session: Session, view: SpectrumView, shared: SharedGating) -> None:
        super().__init__(session, view)
        self._shared, self.projection = shared, (projection := GateProjection(session))
        view.add_side_plot(projection, above=True)
        # A click on the gated spectrum waits, in case it is the start of a double-click.
        self._click = QTimer(view, singleShot=True)
        self._click.timeout.connect(lambda: self._clicked())
        self._clicked: Callable[[], object] = lambda: None
        plot = projection.plot
        plot.clicked.connect(lambda at: self.at_peak(at[0], plot.reach()))
        plot.shift_clicked.connect(lambda at: self.at_peak(at[0], plot.reach(), second=True))
        plot.region_chosen.connect(lambda a, b: self._between((a[0], b[0])))
        plot.sum_chosen.connect(lambda a, b: self._add_band((a[0], b[0])))
        plot.handle_dragged.connect(self._drag)
        plot.drag_cancelled.connect(self._drop)
        projection.energy.returnPressed.connect(self._typed)
        projection.back.clicked.connect(self.back)
        projection.keep.clicked.connect(self.keep)
        projection.close_button.clicked.connect(lambda: self.show(False))
        view.plot.clicked.connect(self._click_below)
        view.plot.pressed.connect(self._click.stop)
        view.plot.double_clicked.connect(self._click.stop)
        view.changed.connect(self._follow)
        self._follow()

    @property
    def on(self) -> bool:
        """Whether a matrix, a cube or a gated spectrum has the projection above it."""
        return "gating" in self._view.modes

    @property
    def gated(self) -> Gated | None:
        return Gated.of(self._session.workspace, self._view.entry)

    def toggle(self) -> None:
        self.show(not self.on)

    def show(self, on: bool) -> None:
        (self._view.modes.add if on else self._view.modes.discard)("gating")
        self._follow()

    def ask_energy(self) -> None:
        self.show(True)
        self.projection.energy.setFocus()
        self.projection.energy.selectAll()

    def hint(self, at: Position | None, handle: Handle | None) -> str:
        applies = self.projection.isVisible() and not handle and len(self._view.axes_on_show) == 1
        return _HINT if applies else ""

    def at_peak(self, channel: float, reach: float, *, second: bool = False) -> None:
        """Gate on a peak of the projection. On a cube, `second` keeps the first window."""
        axis = self.projection.axis

        def windows(prepared: Gating, gated: Gated) -> list[Window]:
            if second and gated.spectrum.ndim == 3 and gated.windows:
                return gates.with_second(prepared, gated.windows[0], axis, channel, reach)
            return [prepared.propose(channel, axis, reach=reach)]

        self._set_windows(windows)

    def mark(self) -> None:
        """As in HDTV: two marks are the gate, and each further pair a side band."""
        projection, gated = self.projection, self.gated
        if gated is None:
            return
        self.show(True)
        if at := projection.plot.pointer():
            projection.marks += at
            if len(projection.marks) == 2:
                self._between((projection.marks[0], at[0]))
            elif len(projection.marks) % 2 == 0:
                self._add_band((projection.marks[-2], at[0]), alone=len(projection.marks) == 4)
            self._follow()
        elif at := self._view.in_spectrum(self._view.plot.pointer()):
            self._below(at, self._view.plot.reach())

    def escape(self) -> bool:
        """End the marks, if there are any."""
        had, self.projection.marks = bool(self.projection.marks), ()
        self._follow()
        return had

    def back(self) -> None:
        if self.projection.trail and (gated := self.gated):
            source, gate = self.projection.trail.pop()
            if source == gated.source.id:
                self._set(lambda *_: gate, onward=False)

    def keep(self) -> None:
        if (gated := self.gated) and (entry := gated.entry):
            self._document.edit_entry(f"Keep {entry.name}", entry, partial(replace, kept=True))

    def combine(self, kind: str, chosen: Sequence[Gated]) -> None:
        parts = tuple(each.gate for each in chosen if each.gate)
        self._set(lambda *_: Combination(kind, parts), kept=True)

    def set_axis(self, axis: int) -> None:
        self.projection.axis, self.projection.marks = axis, ()
        self._draw()

    def set_background(self, background: str) -> None:
        """For the gate on show, and for those to come."""
        self.projection.background = background
        if (gated := self.gated) and (windows := gated.windows):
            self._set(lambda *_: Gate(windows, background), moved=True)

    def _between(self, edges: tuple[float, float]) -> None:
        axis = self.projection.axis
        self._set_windows(lambda *_: [Window(edges, axis)])

    def _add_band(self, band: tuple[float, float], *, alone: bool = False) -> None:
        axes = self.projection.axes
        self._set(lambda _, old: gates.with_band(old, axes, band, alone=alone), moved=True)

    def _typed(self) -> None:
        text, axis = self.projection.energy.text(), self.projection.axis
        style = self._view.plot_style
        self._view.take_keys()
        self._set_windows(lambda ready, _: gates.typed_windows(text, ready, axis, style))

    def _click_below(self, position: Position) -> None:
        gated, at = self.gated, self._view.in_spectrum(position)
        if not (self.on and gated and (entry := gated.entry) and at):
            return
        reach = self._view.plot.reach()

        def gate() -> None:
            if self._view.open and self._view.entry is entry:
                self._below(at, reach, quietly=True)

        if not entry.result_at(at):  # there, a click selects the fit
            self._clicked = gate
            self._click.start(QApplication.doubleClickInterval())

    def _below(self, at: Position, reach: float, *, quietly: bool = False) -> None:
        """Gate on a peak in the main plot."""
        across = self._view.axes_on_show[0]
        self._set_windows(partial(gates.onward_windows, across, at[0], reach), quietly)

    def _set_windows(self, windows: ChooseWindows, quietly: bool = False) -> None:
        background = self.projection.background
        self._set(lambda *of: Gate(tuple(windows(*of)), background), quietly=quietly)

    def _drag(self, handle: Handle, position: Position, finished: bool) -> None:
        gated, projection = self.gated, self.projection
        old, prepared = gated and gated.entry, projection.prepared
        if not (gated and old and prepared and isinstance(gated.gate, Gate)):
            return
        gate = gates.dragged(gated.gate, projection.axes, handle.index, handle.part, position[0])
        if finished:
            self._session.jobs.clear("gate drag")
            # A gate that was kept or worked on may be adjusted, but does not go to another peak.
            pairs = zip(gated.windows, gate.windows, strict=True)
            left = any(abs(a.center - b.center) > (a.width + b.width) / 2 for a, b in pairs)
            kept = not self._session.workspace.is_provisional(old)
            self._set(lambda *_: gate, moved=not (kept and left))
            return

        def work() -> tuple[AnyGate, Spectrum, Plane | None]:
            made = prepared.gated(whole := prepared.completed(gate))
            return whole, made, Plane(made, Cut()) if made.ndim == 2 else None

        def draw(result: tuple[AnyGate, Spectrum, Plane | None]) -> None:
            whole, made, plane = result
            if self._view.open:
                projection.draw(gated, whole, self._view.plot_style)
                if plane:
                    self._view.set_preview(Preview(plane=plane, title=made.name))
                else:
                    self._view.set_preview(None)  # the labels of the gate that it was
                    draft = SpectrumEntry(made.name, Data.of(made), color=old.color, id=old.id)
                    self._view.set_draft(draft)

        self._session.jobs.replace("gate drag", Job("", work, draw, failed=lambda _: None), grace=1)

    def _drop(self) -> None:
        self._session.jobs.clear("gate drag")
        if self._view.open:
            self._view.set_draft(None)
            if self._view.spectrum and self._view.spectrum.ndim == 2:
                self._view.set_preview(None)
            self._draw()

    def _set(
        self,
        choose: Choose,
        *,
        moved: bool = False,
        kept: bool = False,
        onward: bool = True,
        quietly: bool = False,
    ) -> None:
        """Gates are set in turn, so each builds on the last. `onward` lets Back return here."""
        document, projection = self._document, self.projection

        def work() -> tuple[Gated, GateEntry, AnyGate]:
            workspace = document.workspace
            if (gated := Gated.of(workspace, workspace.spectrum(self._view.shown[0]))) is None:
                raise ValueError("Gates are set on a matrix or a cube.")
            prepared = self._shared.prepare(gated.spectrum)
            gate = prepared.completed(choose(prepared, gated))
            known = (each.entry for each in gated.siblings(workspace) if each.gate == gate)
            if moved or not (entry := next(known, None)):
                made = prepared.gated(gate)
                entry = gated.moved_to(workspace, made) if moved else None
                entry = entry or gated.new_entry(made, kept=kept)
            return gated, entry, gate

        def done(result: tuple[Gated, GateEntry, AnyGate]) -> None:
            (gated, entry, gate), workspace = result, document.workspace
            if not workspace.entry(gated.source.id):
                return
            if (now := workspace.entry(entry.id)) is None:
                workspace, entry = self._with_new_gate(workspace, entry)
            elif moved and now is not gated.entry:  # edited meanwhile, which must be moved along
                self._set(choose, moved=True)
                return
            elif moved:
                workspace = workspace.replacing(entry)
            if onward and not moved and gated.gate not in (None, gate):
                projection.trail.append((gated.source.id, gated.gate))
            document.edit(entry.name, workspace)
            if self._view.open:
                self._drop()
                self._view.show_entries([entry.id])

        def stopped(cause: str = "") -> None:
            self._drop()
            if cause and not quietly:
                shown = projection.prepared and projection.prepared.projection(projection.axis)
                cause = with_energies(cause, shown) if shown else cause
                self._session.notices.warn(cause, brief=True)

        self._session.jobs.queue("gate", Job("Gating", work, done, stopped, stopped))

    def _with_new_gate(self, workspace: Workspace, new: GateEntry) -> tuple[Workspace, GateEntry]:
        """It takes the place of one that was only looked at, and that no job is working on."""
        for old in () if new.kept else workspace.gates(new.parent):
            if workspace.is_provisional(old) and not self._session.jobs.work_on(old):
                new = replace(new, id=old.id, color=old.color)
                return workspace.replacing(new), new
        return workspace.adding(new), new

    def _follow(self) -> None:
        projection, gated = self.projection, self.gated if self.on else None
        if gated is None:
            projection.hide()
            projection.prepared = None
            self._shared.changed.emit()
            return
        if projection.prepared is None or projection.prepared.source is not gated.spectrum:
            projection.prepared, projection.marks, spectrum = None, (), gated.spectrum
            projection.trail = [step for step in projection.trail if step[0] == gated.source.id]
            projection.axis = min(projection.axis, spectrum.ndim - 1)

            def take(prepared: Gating) -> None:
                if self._view.open and projection.prepared is not prepared:
                    projection.prepared = prepared
                    self._follow()

            job = Job("Projecting", lambda: self._shared.prepare(spectrum), take)
            self._session.jobs.queue("gate", job)
        if gated.gate and not set(gated.gate.axes) & set(projection.axes):
            projection.axis = gated.gate.axes[0]
        if isinstance(gated.gate, Gate):
            projection.background = gated.gate.background
        self._draw()

    def _draw(self) -> None:
        if self.on and (gated := self.gated):
            projection, entry = self.projection, gated.entry
            projection.draw(gated, gated.gate, self._view.plot_style)
            projection.back.setEnabled(bool(projection.trail))
            provisional = entry and self._session.workspace.is_provisional(entry)
            projection.keep.setEnabled(bool(provisional))
        self._shared.changed.emit()
