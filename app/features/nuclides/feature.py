"""The library of decay lines: search it, see what a peak might be, and draw lines on the plot."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import accumulate

from PySide6.QtWidgets import QHeaderView, QTreeWidgetItem

from ....processing import nuclides
from ....processing.calibration.axes import kev_factor
from ....processing.nuclides import Line
from ....processing.nuclides.table import find_name
from ...controls.inputs import CompactList, TextField, button, checkbox
from ...controls.labels import RIGHT, label, literal, tooltip
from ...controls.layouts import column, empty
from ...document import RegionFit
from ...document.peak_nuclides import from_source, peak_at
from ...feature import Command, Feature, Menu, Tab
from ...jobs import Job
from ...plotting import PlotPanel, SpectrumView
from ...plotting.tools import in_dimensions, plot_command, plots_of, style_switch
from ...session import Session
from ...wording import calibrated, duration, several

_MOST_LISTED = 500
_FOR_EACH_PEAK = 6
_AROUND_A_LINE = 60  # channels either side

Peaks = tuple[tuple[float, float], ...]
"""Energy and FWHM, in keV."""
Found = tuple[list[Sequence[Line]], tuple[str, ...]]
"""Lines, in a group for each peak, and the nuclides that the query names."""


class NuclidePanel(PlotPanel):
    manual = "guide/look-up-nuclides.md"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._asked: object = None
        self._named: tuple[str, ...] = ()
        self._drawn: tuple[str, ...] = ()
        self.lines: Sequence[Line] = ()

        tip = "A nuclide, or an energy or a range in keV"
        self.query = TextField("Eu-152, 1460 or 660-665", tip, clearable=True)
        self.message, self.found = label(role="muted", wrap=True), CompactList()
        self.found.setHeaderLabels(["keV", "Nuclide", "%", "Half-life"])
        self.found.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.found.header().setToolTip(tooltip(nuclides.CREDIT))
        self.overlay = button("", self._overlay, "primary")
        tip = "Put it into the Nuclide column of the fitted peaks that lie on its lines"
        self.naming = button("", self._name_peaks, tip=tip)
        tip = "Of the selected fit, and of the three largest peaks above 1022 keV"
        self.escapes = checkbox("Mark escape peaks", tip)
        self._overlays = column()
        parts = (self.query, self.message, self.found, self.naming, self.overlay)
        self.setLayout(column(*parts, self._overlays, self.escapes, margin=12, spacing=8))

        self.query.textChanged.connect(self.follow)
        self.query.returnPressed.connect(self.overlay.click)
        self.found.itemSelectionChanged.connect(self._name_button)
        self.found.itemDoubleClicked.connect(self._go_to_line)
        self.escapes.clicked.connect(lambda on: self.view.set_style("escapes", on))

    def _follow(self) -> None:
        view, text = self.view, self.query.text().strip()
        self.escapes.setChecked(view.plot_style.escapes)
        self.escapes.setEnabled(self._kev() is not None)
        self._list_overlays(view.plot_style.nuclides)
        self._name_button()
        chosen, others = ((), ()) if text else self._peaks()
        if (asked := (text, chosen, others, self._kev())) != self._asked:
            self._asked = asked
            job = Job("", lambda: _look_up(text, chosen, others), partial(self._show, text, chosen))
            self._session.jobs.replace("nuclides", job)

    def _kev(self) -> float | None:
        spectrum = self.view.spectrum
        return kev_factor(spectrum.axes[0]) if spectrum and spectrum.ndim == 1 else None

    def _peaks(self) -> tuple[Peaks, Peaks]:
        """Those of the selected fit, and all that are fitted."""
        view, factor = self.view, self._kev()
        if not (factor and (entry := view.entry) and (spectrum := view.spectrum)):
            return (), ()

        def peaks_of(regions: Sequence[RegionFit]) -> Peaks:
            found = (calibrated(p, spectrum.axes[0]) for r in regions for p in r.fit.peaks)
            return tuple((factor * energy.value, factor * fwhm.value) for energy, fwhm in found)

        selected = [region for region in entry.regions if region.id == view.selected]
        return peaks_of(selected), peaks_of(entry.regions if selected else ())

    def _show(self, text: str, chosen: Peaks, found: Found) -> None:
        if not self.active:  # the view may be no plot by now
            self._asked = None
            return
        groups, self._named = found
        lines = [line for group in groups for line in group]
        self.found.clear()
        self.lines = lines[:_MOST_LISTED]
        bold, firsts = self.font(), {0, *accumulate(map(len, groups))}
        bold.setBold(True)
        for at, line in enumerate(self.lines):
            name = line.nuclide + {"x-ray": " X", "alpha": " α"}.get(line.kind, "")
            percent = f"{100 * line.intensity:.3g}"
            texts = [f"{line.energy:.2f}", name, percent, duration(line.half_life)]
            item = QTreeWidgetItem(self.found, texts)
            if chosen and at in firsts:
                for number in range(len(texts)):
                    item.setFont(number, bold)
            for number in (0, 2):
                item.setTextAlignment(number, RIGHT)
        if text:
            listed = f", of which {_MOST_LISTED} are listed" if len(lines) > _MOST_LISTED else ""
            self.message.setText(several(len(lines), "line") + listed)
        elif chosen:
            energies = ", ".join(f"{energy:.1f}" for energy, _ in chosen)
            self.message.setText(f"Candidates for {energies} keV")
        elif self._kev():
            self.message.setText("Search, or click a fit to see what it may be.")
        else:
            self.message.setText("Lines are drawn on 1D spectra with an energy calibration.")
        self._name_button()

    def _wanted(self) -> tuple[str, ...]:
        """The nuclides that the button would draw."""
        rows = [self.found.indexOfTopLevelItem(item) for item in self.found.selectedItems()]
        names = self._named or [self.lines[row].nuclide for row in rows]
        return tuple(name for name in names if name not in self._drawn)

    def _name_button(self) -> None:
        wanted = self._wanted()
        names = ", ".join(wanted) if len(wanted) < 3 else several(len(wanted), "nuclide")
        self.overlay.setText(literal(f"Draw {names or 'lines'} on the plot"))
        self.overlay.setEnabled(bool(wanted) and self._kev() is not None)
        new = list(self._new_names().values())
        how = new[0] if len(set(new)) == 1 else "by their nuclides"
        self.naming.setText(f"Name {several(len(new), 'peak')} {how}")
        self.naming.setVisible(bool(new))

    def _new_names(self) -> dict[float, str]:
        """By channel, for the peaks on the selected line, or else on those of the query."""
        entry, factor = self.view.entry, self._kev()
        if not (entry and entry.spectrum and factor):
            return {}
        axis, peaks = entry.spectrum.axes[0], [p for r in entry.regions for p in r.fit.peaks]
        found = dict(from_source(peaks, axis, ", ".join(self._named)))
        if selected := self.found.selectedItems():
            line = self.lines[self.found.indexOfTopLevelItem(selected[0])]
            peak = peak_at(peaks, float(axis.channel(line.energy / factor)), reach=1)
            found = {peak.position.value: line.nuclide} if peak else {}
        return {at: name for at, name in found.items() if entry.nuclide_at(at) != name}

    def _name_peaks(self) -> None:
        if entry := self.view.entry:
            names = self._new_names()
            self.view.take_keys()  # the button goes, and Qt would hand them to a text field
            self._session.document.edit_entry(
                self.naming.text(), entry, lambda now: now.with_nuclides(names)
            )

    def _overlay(self) -> None:
        self.view.set_style("nuclides", self._drawn + self._wanted())

    def _list_overlays(self, names: tuple[str, ...]) -> None:
        if names == self._drawn:
            return
        self._drawn = names
        empty(self._overlays)
        for name in names:
            box = checkbox(name, "Untick it to take its lines off the plot", checked=True)
            self._overlays.addWidget(box)
            box.clicked.connect(partial(self._drop, name))

    def _drop(self, name: str, *_: object) -> None:
        self.view.set_style("nuclides", tuple(n for n in self._drawn if n != name))

    def _go_to_line(self, item: QTreeWidgetItem) -> None:
        view, line = self.view, self.lines[self.found.indexOfTopLevelItem(item)]
        if (factor := self._kev()) and view.spectrum:
            channel = float(view.spectrum.axes[0].channel(line.energy / factor))
            view.zoom_to([(channel - _AROUND_A_LINE, channel + _AROUND_A_LINE)])


def _look_up(text: str, chosen: Peaks, all_peaks: Peaks) -> Found:
    if text:
        named: tuple[str, ...] = ()
        with suppress(ValueError):
            named = nuclides.parse_source(text)
        return [nuclides.search_lines(text)], named
    groups: list[Sequence[Line]] = []
    for energy, fwhm in chosen:
        others = [other for other, _ in all_peaks if other != energy]
        # A narrow line still needs room for a calibration that is a little off.
        groups.append(nuclides.candidates(energy, max(fwhm / 2, 1.5), others)[:_FOR_EACH_PEAK])
    return groups, ()


def install(session: Session) -> Feature:
    def look_up(_: SpectrumView) -> None:
        session.panels.bring_up("Nuclides").query.setFocus()

    def lines_of(text: str) -> Command | None:
        def run(view: SpectrumView) -> None:
            look_up(view)
            session.panels.bring_up("Nuclides").query.setText(name)

        name = find_name(text)
        return plot_command(session, "lines", f"Look up the lines of {name}", run) if name else None

    commands = (
        plot_command(session, "nuclides", "Look up nuclide lines", look_up, "N").also(
            "isotope, identify, library, reference lines, source, gamma energies"
        ),
        style_switch(session, "escapes", "Mark escape peaks", "", in_dimensions(1)).also(
            "single escape, double escape, pair production"
        ),
    )
    tab = Tab("Nuclides", partial(NuclidePanel, session), plots_of(1), 40)
    return Feature([Menu("Calibrate", commands, 30)], [tab], interpreters=[lines_of])
