"""The panel that shows the selected fit and changes its model."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer

from ....processing import Spectrum
from ....processing.fitting import shape_labels
from ...controls.inputs import Chooser, button
from ...controls.labels import label, titled, tooltip
from ...controls.layouts import STRETCH, column, holding, row, scrolling
from ...document import BoxFit, RegionFit, Result
from ...jobs import Job
from ...pictures.previews import Preview
from ...plotting import PlotPanel
from ...session import Session
from ...tables.numbering import peak_numbers, renumbered
from ...wording import place, several
from .edits import FitEdit, FitEdits
from .model_editors import BoxEditor, RegionEditor
from .multiplet_edits import offered, tied_to
from .tool import FitDefaults, FitTool

_HOW = {
    1: "Double-click a peak to fit it, or Ctrl+drag over a region. Shift+drag sums one.\n\n"
    "Click a fit to change it here.",
    2: "Double-click a peak on the map to fit it, or Ctrl+drag a box around several.\n\n"
    "Click a fit to change it here.",
}
_MOST_WARNINGS = 3  # that are written out; the tooltip has all


class FitPanel(PlotPanel):
    manual = "guide/fit-peaks.md"

    def __init__(self, session: Session, defaults: FitDefaults) -> None:
        super().__init__(session)
        self._fit: RegionFit | BoxFit | None = None
        self._showing = "data"
        self._drawn: object = None
        self._offered_for: object = None

        self._how, self._title = label(role="muted", wrap=True), label(role="heading", wrap=True)
        self.summary = label(role="muted", wrap=True)
        self.warnings = label(role="warning", wrap=True)
        tip = "The shape that a new fit starts with; it can be changed later"
        self.new_shape = Chooser({None: "Chosen from the data", **shape_labels()}, tip)
        self.region, self.box = RegionEditor(), BoxEditor()
        self.remove = button("Remove fit", self._remove)
        tip = "Analyze the spectrum: find and fit every peak (A)"
        self.analyze = button("Fit all peaks", partial(session.run, "analyze"), "primary", tip)
        self.fit_markers = button("Fit markers", partial(session.run, "fit_markers"))
        self._new = holding(titled("Shape of new fits", self.new_shape))
        self._head = holding(column(self._title, self.summary, margin=(12, 10, 12, 6), spacing=2))
        self._selected = holding(column(self.region, self.box, spacing=8))
        parts = (self._how, self._new, self._selected)
        page = column(*parts, STRETCH, margin=(12, 4, 8, 4), spacing=12)
        foot = row(self.remove, self.fit_markers, self.analyze, margin=(12, 6, 12, 12), spacing=4)
        # What comes and goes sits at the foot, where it moves none of the controls.
        limits = (self.region.parameters.limits, self.box.parameters.limits)
        notes = column(self.warnings, *limits, margin=(12, 4, 12, 0))
        self.setLayout(column(self._head, scrolling(page), notes, foot, spacing=0))

        self.new_shape.chosen.connect(lambda shape: setattr(defaults, "shape", shape))
        for editor in (self.region, self.box):
            editor.edited.connect(self._change)
            editor.parameters.refused.connect(self._refuse)
            editor.ties.refused.connect(self._refuse)
        self.region.ties.named.connect(self._tie_lines)
        self.region.ties.fold.button.toggled.connect(self._offer_multiplets)
        self.box.showing.chosen.connect(self._show)

    def _follow(self) -> None:
        view, old = self.view, self._fit
        entry, spectrum = view.entry, view.spectrum
        found = entry.item(view.selected) if entry else None
        self._fit = fit = found if isinstance(found, RegionFit | BoxFit) else None
        ndim = spectrum.ndim if spectrum else 0
        self.manual = "guide/fit-coincidence-peaks.md" if ndim == 2 else "guide/fit-peaks.md"
        self._how.setText(_HOW.get(ndim, "Peaks are fitted in spectra and matrices."))
        for widget, shown in [
            (self._how, not fit),
            (self._new, not fit and ndim == 1),
            (self._head, fit),
            (self._selected, fit),
            (self.region, ndim == 1),
            (self.box, ndim == 2),
            (self.remove, isinstance(found, Result)),
            (self.warnings, fit and fit.fit.warnings),
            (self.analyze, ndim == 1),
            (self.fit_markers, entry and entry.markers and ndim < 3),
        ]:
            widget.setVisible(bool(shown))
        self.remove.setText(f"Remove {found.noun if isinstance(found, Result) else 'fit'}")
        if not (fit and old and fit.id == old.id):
            self._showing = "data"
        self.box.showing.set_value(self._showing)
        for editor, kind in ((self.region, RegionFit), (self.box, BoxFit)):
            if not isinstance(fit, kind):
                editor.parameters.limits.hide()
        if fit and entry and spectrum:
            self._describe(fit, spectrum)
            if isinstance(fit, BoxFit):
                self.box.show_fit(fit, [view.shown_axis(k) for k in (0, 1)])
            else:
                self.region.show_fit(self._session.workspace, entry, fit, view.shown_axis(0))
        self._offer_multiplets()
        self._draw()

    def _offer_multiplets(self) -> None:
        ties, found, spectrum = self.region.ties, self._fit, self.view.spectrum
        if not (isinstance(found, RegionFit) and spectrum and ties.fold.button.isChecked()):
            return
        if (wanted := (found.fit, spectrum.axes[0])) != self._offered_for:
            self._offered_for = wanted
            self._session.jobs.replace("multiplets", Job("", partial(offered, *wanted), ties.offer))

    def _tie_lines(self, text: str) -> None:
        if fit := self._fit:
            FitTool.of(self.view).run(lambda edits: tied_to(edits, fit.id, text))

    def _describe(self, found: RegionFit | BoxFit, spectrum: Spectrum) -> None:
        fit = found.fit
        leftmost = found.peaks[peak_numbers(fit).index(1)][0]
        self._title.setText(f"Fit at {place(spectrum.axes, leftmost)}")
        channels = " × ".join(f"{first}–{last}" for first, last in found.bounds)
        self.summary.setText(
            f"{several(len(fit.peaks), 'peak')} in channels {channels}\n"
            f"χ²/ndf = {fit.chi2:.1f} / {fit.degrees_of_freedom} = {fit.reduced_chi2:.2f}"
        )
        warnings = [renumbered(warning, fit) for warning in fit.warnings]
        shown, rest = warnings[:_MOST_WARNINGS], warnings[_MOST_WARNINGS:]
        more = [f"Point here for {several(len(rest), 'more warning')}."] * bool(rest)
        self.warnings.setText("\n".join(shown + more))
        self.warnings.setToolTip(tooltip("\n".join(warnings)))

    def _show(self, showing: str) -> None:
        self._showing = showing
        self._draw()
        if self._fit:
            # Data, model and residuals are compared over the same channels.
            self.view.zoom_to([(a - 0.5, b + 0.5) for a, b in self._fit.bounds])

    def _draw(self) -> None:
        """Put the model or the residuals of a 2D fit into the view, or take them out."""
        view, box, showing = self.view, self._fit, self._showing
        if not (isinstance(box, BoxFit) and showing != "data" and (spectrum := view.spectrum)):
            self.leave()
        elif (wanted := (view, box, showing)) != self._drawn:
            self._drawn = wanted
            work = partial(Preview.of_fit, spectrum, box.fit, residuals=showing == "residuals")
            self._session.jobs.replace("fit preview", Job("", work, self._show_preview))

    def leave(self) -> None:
        self._drawn = None
        self._session.jobs.clear("fit preview")
        super().leave()

    def _change(self, text: str, edit: Callable[[Any], Any]) -> None:
        if not (found := self._fit):
            return

        def plan(edits: FitEdits) -> FitEdit:
            try:
                return edits.again(found.id, text, edit)
            except ValueError as error:
                raise ValueError(renumbered(str(error), found.fit)) from None

        FitTool.of(self.view).run(plan)

    def _refuse(self, cause: str) -> None:
        self._session.notices.warn(cause, brief=True)
        QTimer.singleShot(0, self, self.follow)  # the cell is still being edited

    def _remove(self) -> None:
        view = self.view
        if view.entry and isinstance(found := view.entry.item(view.selected), Result):
            FitTool.of(self.view).remove(found)
