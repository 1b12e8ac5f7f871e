"""A panel for a family of operations: choose one, set it, see a preview, apply it."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer, Signal

from ....processing import Spectrum
from ....processing.core import progress
from ....processing.operations.operation import Operation, Output, Product
from ...controls.inputs import Chooser, button, checkbox
from ...controls.labels import StatusLine, label, titled, tooltip
from ...controls.layouts import STRETCH, column, holding, row, scrolling
from ...document import SpectrumEntry
from ...jobs import Job
from ...pictures.previews import PartialPreviews, Preview
from ...plotting import PlotPanel, SpectrumView
from ...session import Session
from ...wording import noun_for, several
from .form import OptionForm
from .products import take_product
from .runs import SharedRun, Suggestions, Target
from .zone_plot import ZonePlot

_SETTLE = 150  # ms after the last zoom, before a preview of the visible range


class OperationPanel(PlotPanel):
    _progressed = Signal(object)

    def __init__(self, session: Session, operations: Sequence[Operation]) -> None:
        super().__init__(session)
        self._operations = {each.name: each for each in operations}
        self._forms: dict[tuple[str, int], OptionForm] = {}
        self.form: OptionForm | None = None
        self._target: Target | None = None
        self._spectrum: Spectrum | None = None
        self._ready = False
        """The form holds the suggestions for the target."""
        self._paused: tuple[str, str] | None = None
        """The entry that Apply left, and what to say. A preview would only process it again."""
        self._asked: object = None
        self._latest: SharedRun | None = None
        self._quick: Output | None = None
        self._applied_at = -1
        """The place in the history before the last Apply."""

        self._zone = ZonePlot(session, self._take_zone)
        self._progressed.connect(self._show_partial, Qt.ConnectionType.QueuedConnection)

        self.method = Chooser(tip=tooltip("The method. What it is for is written below."))
        self.output = Chooser(tip=tooltip("What Apply makes"))
        self._help, self.message = label(role="muted", wrap=True), StatusLine()
        tip = tooltip("Leave the channels outside the view as they are")
        self.visible_only = checkbox("Visible range only", tip)
        tip = tooltip("Turn it off to set several options before a long calculation")
        self.live = checkbox("Live preview", tip, checked=True)
        self.apply = button("Apply", self._apply, "primary")
        self.shortcut = button("", lambda: self._apply(self._quick))
        tip = "Take the values from the data again"
        self.reset = button(
            "Reset options", lambda: self.form.reset() if self.form else None, tip=tip
        )
        self._lay_out()

        self._settle = QTimer(self, singleShot=True, interval=_SETTLE)
        self._settle.timeout.connect(self.follow)
        self.method.chosen.connect(self._resume)
        self.output.chosen.connect(self._resume)
        self.visible_only.clicked.connect(self._resume)
        self.live.clicked.connect(self._resume)
        session.edited.connect(self._notice_undo, Qt.ConnectionType.QueuedConnection)
        session.looked_around.connect(self._settle.start)

    def _lay_out(self) -> None:
        self._form_holder = column()
        self._outputs = holding(titled("Result", self.output))
        top = column(
            self.method, self._help, self._form_holder, STRETCH, margin=(12, 4, 12, 8), spacing=10
        )
        switches = column(self.visible_only, self.live, spacing=6)
        buttons = row(self.reset, self.apply, grow=self.apply)
        parts = (self.message, self._outputs, switches, self.shortcut, buttons)
        foot = column(*parts, margin=(12, 4, 12, 12), spacing=8)
        self.setLayout(column(scrolling(top), foot, spacing=0))

    def leave(self) -> None:
        self._session.jobs.clear("preview")
        self._zone.hide()
        self._stop()
        self._target = self._paused = None

    def choose(self, operation: Operation) -> None:
        self.method.offer({name: o.title for name, o in self._operations.items()}, operation.name)
        self._resume()

    def _resume(self) -> None:
        self._paused = self._asked = None
        self.follow()

    def _follow(self) -> None:
        view = self.view
        entry, spectrum = view.entry, view.spectrum
        operations = self._operations.items()
        usable = {name: o for name, o in operations if spectrum and o.accepts(spectrum.ndim)}
        if usable:
            self.method.offer({name: operation.title for name, operation in usable.items()})
        for control in (self.method, self.output, self.visible_only, self.live):
            control.setEnabled(bool(usable))
        if not (usable and entry and spectrum):
            self._stop()
            self._target = None
            self._zone.hide()
            self._show_form(None)
            self._help.setText("")
            self.message.tell("")
            self._set_ready(False)
            return
        operation = usable[self.method.value()]
        self._arrange(operation, spectrum, entry)
        ranged = operation.ranged and self.visible_only.isChecked()
        target = Target(operation, entry.id, view.visible_bounds() if ranged else None)
        if target != self._target or spectrum is not self._spectrum:
            if self._target and self._spectrum and self._spectrum.ndim < spectrum.ndim:
                # A preview takes the place of a matrix, which the user has not even seen yet.
                self._paused = (entry.id, "Change a setting to see a preview.")
            self._spectrum = spectrum  # calibrating an entry gives it another
            self._aim_at(target)
        elif self._ready and self.form:
            self._zone.show(view, target, self._session.workspace, self.form.values())
            self._preview(target, view)

    def _arrange(self, operation: Operation, spectrum: Spectrum, entry: SpectrumEntry) -> None:
        key = (operation.name, spectrum.ndim)
        if key not in self._forms:
            self._forms[key] = OptionForm(operation, spectrum.ndim)
            self._forms[key].edited.connect(self._resume)
            self._form_holder.addWidget(self._forms[key])
        self._show_form(form := self._forms[key])
        form.offer(self._session.workspace, entry)
        outputs = operation.outputs_for(spectrum.ndim)
        self.output.offer({output.name: output.label for output in outputs})
        self._outputs.setVisible(len(outputs) > 1)
        self._quick = next((output for output in outputs if output.shortcut), None)
        self.shortcut.setText(self._quick.shortcut if self._quick else "")
        self.shortcut.setVisible(self._quick is not None)
        self.visible_only.setVisible(operation.ranged)
        ranged = operation.ranged and self.visible_only.isChecked()
        self.apply.setText(f"Apply to the {'range' if ranged else noun_for(spectrum.ndim)}")
        self._help.setText(operation.help)
        self.reset.setEnabled(form.touched)

    def _show_form(self, form: OptionForm | None) -> None:
        self.form = form
        for each in self._forms.values():
            each.setVisible(each is form)

    def _set_ready(self, ready: bool) -> None:
        self._ready = ready
        self.apply.setEnabled(ready)
        self.shortcut.setEnabled(ready)

    def _aim_at(self, target: Target) -> None:
        def take(suggestions: Suggestions) -> None:
            if self.form:
                self.form.load(suggestions)
                self.form.setEnabled(True)
            self._set_ready(True)
            self.follow()

        old, self._target, self._asked, self._latest = self._target, target, None, None
        if not old or (old.operation, old.entry) != (target.operation, target.entry):
            self._stop()
            self.message.tell("")
            if self.form:
                self.form.setEnabled(False)
        self._set_ready(False)
        workspace = self._session.workspace
        job = Job("", lambda: target.suggestions(workspace), take, self._refuse)
        self._session.jobs.replace("preview", job)

    def _chosen(self, target: Target) -> tuple[SharedRun, Output]:
        values, run = self.form.values() if self.form else {}, self._latest
        if run is None or (run.target, run.values) != (target, values):
            run = self._latest = SharedRun(target, self._session.workspace, values)
        return run, next(o for o in target.operation.outputs if o.name == self.output.value())

    def _preview(self, target: Target, view: SpectrumView) -> None:
        paused_on, remark = self._paused or (None, "")
        if target.entry == paused_on or not self.live.isChecked():
            self._stop()
            self.message.tell(remark if target.entry == paused_on else "")
            return
        if view is not self._previewed_in:
            self._stop()
        (run, output), cut = self._chosen(target), view.cut
        if (asked := (run, output.name, cut)) == self._asked:
            return
        self._asked, self._previewed_in = asked, view

        def work() -> Preview:
            watch = PartialPreviews(output, cut, lambda p: self._progressed.emit((asked, p)))
            with progress.stage(0, 0.95):
                run.get(watch)
            return Preview.of(run.get(), output, cut)

        def show(preview: Preview) -> None:
            view.set_preview(preview)
            self.message.tell(_summary(preview))

        def cancelled() -> None:
            self._refuse("The preview was cancelled. Change a setting to start it again.", "muted")

        job = Job(f"Previewing {target.operation.title}", work, show, self._refuse, cancelled)
        # A quick preview may finish, so that a slider shows its effect all the way.
        self._session.jobs.replace("preview", job, grace=0.1)

    def _take_zone(self, name: str, zone: object) -> None:
        if self.form:
            self.form.set_value(name, zone)

    def _show_partial(self, early: tuple[object, Preview]) -> None:
        view = self._previewed_in
        if early[0] == self._asked and view and view.open and self._session.jobs.pending("preview"):
            view.set_preview(early[1])

    def _notice_undo(self) -> None:
        if self._paused and self._session.document.done <= self._applied_at:
            self._resume()

    def _apply(self, instead: Output | None = None) -> None:
        # The second half of a double-click must not make a second result.
        if (target := self._target) is None or self._session.jobs.pending("apply"):
            return
        run, output = self._chosen(target)
        self.view.take_keys()  # from a button that is switched off, Qt hands them to a text field

        def done(product: Product) -> None:
            self._applied_at = self._session.document.done
            self._paused = (target.entry, "Applied. Change a setting to preview again.")
            if entry := self._session.workspace.spectrum(target.entry):
                take_product(self._session, entry, target, product)
            if isinstance(product, Spectrum):
                made = self._session.workspace.entries[-1]
                again = "Undo to try other settings on its source."
                self._paused = (made.id, f"The panel now works on the result. {again}")
            self.follow()

        title = f"Applying {target.operation.title}"
        job = Job(title, lambda: run.get().product(instead or output), done)
        job.sources = self.view.entries[:1]
        self._session.jobs.queue("apply", job)

    def _stop(self) -> None:
        """Take the preview away."""
        if self._previewed_in:
            self._session.jobs.clear("preview")
        self._show_preview(None)
        self._asked = self._latest = None

    def _refuse(self, cause: str, role: str = "warning") -> None:
        if self._previewed_in and self._previewed_in.open:
            self._previewed_in.set_preview(None)
        self.message.tell(cause, role)


def _summary(preview: Preview) -> str:
    if preview.outlines:
        return several(len(preview.outlines), preview.outlines[0].kind)
    if preview.spans:
        return f"{several(len(preview.markers), 'peak')} in {several(len(preview.spans), 'region')}"
    if preview.markers or not (preview.curves or preview.plane):
        return several(len(preview.markers), "peak") if preview.markers else "Nothing found"
    return ""
