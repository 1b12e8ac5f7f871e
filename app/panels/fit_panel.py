"""The panel that shows the selected fit and changes its model."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFormLayout, QWidget

from ...processing.fitting import BACKGROUNDS, STATISTICS
from ..controls import STRETCH, Chooser, button, column, holding, label, scrolling
from ..model.wording import position, several
from ..model.workspace import Region
from ..window.fitter import Fitter
from ..window.view_area import ViewArea

_HOW = (
    "Double-click a peak to fit it.\n\n"
    "Ctrl+drag to choose the region yourself.\n\n"
    "Click a fit to change its background here."
)


class FitPanel(QWidget):
    def __init__(self, views: ViewArea, fitter: Fitter, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._views, self._fitter = views, fitter
        self._region: Region | None = None
        self._how, self._title = label(role="muted", wrap=True), label(role="heading", wrap=True)
        self._facts = {name: label() for name in ("Channels", "Peaks", "χ²/ndf")}
        self.warnings = label(role="warning", wrap=True)
        self.background, self.statistic = Chooser(BACKGROUNDS), Chooser()
        self.remove = button("Remove this fit", self._remove)
        self.fit_markers = button("Fit all markers", actions["fit_markers"].trigger)
        facts = QFormLayout(horizontalSpacing=12, verticalSpacing=3)
        for name, value in self._facts.items():
            facts.addRow(label(name, "muted"), value)
        choices = (
            column(label(name), chooser, spacing=3)
            for name, chooser in (("Background", self.background), ("Statistic", self.statistic))
        )
        self._selected = holding(
            column(self._title, facts, *choices, self.warnings, self.remove, spacing=10)
        )
        page = column(self._how, self._selected, STRETCH, self.fit_markers, margin=12, spacing=10)
        self.setLayout(column(scrolling(page)))
        self.background.chosen.connect(lambda value: self._change("background", value, BACKGROUNDS))
        self.statistic.chosen.connect(lambda value: self._change("statistic", value, STATISTICS))
        views.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        viewer = self._views.active
        entry, spectrum = viewer.entry, viewer.spectrum
        self._region = region = entry.region(viewer.selected_region) if entry else None
        matrix = spectrum is not None and spectrum.ndim > 1
        self._how.setText("Peaks are fitted in 1D spectra." if matrix else _HOW)
        self._how.setVisible(region is None)
        self._selected.setVisible(region is not None)
        self.fit_markers.setVisible(bool(entry and entry.markers) and not matrix)
        if region is None or spectrum is None:
            return
        fit, axis = region.fit, spectrum.axes[0]
        self._title.setText(f"Fit at {position(axis, fit.peaks[0].position.value)}")
        self._facts["Channels"].setText("{} to {}".format(*fit.region))
        self._facts["Peaks"].setText(several(len(fit.peaks), "Gaussian"))
        self._facts["χ²/ndf"].setText(
            f"{fit.chi2:.1f} / {fit.degrees_of_freedom} = {fit.reduced_chi2:.2f}"
        )
        self.warnings.setText("\n\n".join(fit.warnings))
        self.warnings.setVisible(bool(fit.warnings))
        self.background.set_value(fit.background)
        # Data that carry their own variances leave no choice of statistic.
        fixed = fit.statistic == "chi2_variances"
        self.statistic.offer(
            {k: v for k, v in STATISTICS.items() if (k == "chi2_variances") == fixed}
        )
        self.statistic.set_value(fit.statistic)
        self.statistic.setEnabled(not fixed)

    def _change(self, setting: str, value: str, labels: Mapping[str, str]) -> None:
        if self._region:
            text = f"Set {setting} to {labels[value]}"
            self._fitter.change(self._views.active, self._region.id, text, **{setting: value})

    def _remove(self) -> None:
        if self._region:
            self._fitter.remove_regions(self._views.active, [self._region.id])
