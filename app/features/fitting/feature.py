"""The Fit menu, the Peaks tab, and the tables of peaks and sums."""

from collections.abc import Sequence
from functools import partial

from ....processing import Measured
from ....processing.operations.operation import PeakGroup
from ...document import BoxFit, RegionFit, SpectrumEntry, Sum
from ...feature import Command, Feature, Listing, Menu, Tab
from ...plotting import SpectrumView
from ...plotting.tools import has_markers, in_dimensions, plots_of
from ...session import Session
from ...tables.listings import peak_table, sum_table, volume_table
from ...tables.table import Row
from .early_survey import EarlySurvey
from .panel import FitPanel
from .tool import FitDefaults, FitTool, Plan


def install(session: Session) -> Feature:
    defaults, command = FitDefaults(), partial(FitTool.command, session)
    is_1d, can_fit = in_dimensions(1), in_dimensions(1, 2)
    FitTool.add_to_plots(session, defaults)
    EarlySurvey(session)

    def mark(kind: str, title: str, key: str) -> Command:
        return command(f"mark_{kind}", title, lambda tool: tool.mark(kind), key, is_1d)

    def has_fits(view: SpectrumView) -> object:
        return view.entry and view.entry.fits

    def can_fit_markers(view: SpectrumView) -> object:
        return can_fit(view) and has_markers(view)

    def run(plan: Plan, entry: SpectrumEntry) -> None:
        if isinstance(view := session.views.active, SpectrumView):
            FitTool.of(view).run(plan, entry)

    def remove_peaks(entry: SpectrumEntry, rows: Sequence[Row]) -> None:
        chosen = {at.item: {each.index for each in rows if each.item == at.item} for at in rows}
        run(lambda edits: edits.peaks_removed(chosen), entry)

    def name_nuclide(entry: SpectrumEntry, at: Row, text: str) -> None:
        if isinstance(channel := at.cells["channel"], Measured):
            step = f"Name a peak {text}" if text.strip() else "Remove a peak's nuclide"
            session.document.edit_entry(step, entry, lambda e: e.with_nuclide(channel.value, text))

    def fit_groups(entry: SpectrumEntry, groups: Sequence[PeakGroup]) -> None:
        run(lambda edits: edits.of_groups(groups), entry)

    analyze_visible = partial(FitTool.analyze, visible_only=True)
    fitting = (
        command("analyze", "Analyze the spectrum", FitTool.analyze, "A", can_fit).also(
            "analyse, fit all peaks, automatic fit, autofit, find and fit, peak list"
        ),
        command(
            "analyze_visible", "Analyze the visible range", analyze_visible, "Shift+A", is_1d
        ).also("analyse, fit all peaks in view"),
        command("quick_fit", "Quick fit", FitTool.quick_fit, "Q; Shift+Q", can_fit).also(
            "fit a peak, Gaussian, centroid, FWHM, area"
        ),
        None,
        mark("region", "Mark region", "R").also("ROI, region of interest, fit range, limits"),
        mark("background", "Mark background", "B").also("side band"),
        mark("peaks", "Mark peak", "P").also("add a peak"),
        command("fit", "Fit the marked region", FitTool.fit_marks, "F; Shift+F", is_1d).also(
            "multiplet, doublet, ROI"
        ),
        command("sum", "Sum the marked region", FitTool.sum_marks, "I; Shift+I", is_1d).also(
            "integrate, integral, net area, gross counts, detection limit, MDA, ROI"
        ),
    )
    markers = command("fit_markers", "Fit all markers", FitTool.fit_markers, "", can_fit_markers)
    clear = command("clear_fits", "Remove all fits", FitTool.remove_fits, "", has_fits).also(
        "delete, clear peaks"
    )
    in_spectra = "Double-click a peak to fit it, or press A to fit them all."
    on_maps = "Double-click a peak on the map to fit it."
    summing = "Shift+drag over a region to sum it without a fit."
    typed = {"nuclide": name_nuclide}
    return Feature(
        menus=[Menu("Fit", fitting, 10), Menu("Fit", [markers], 21), Menu("Fit", [clear], 41)],
        tabs=[Tab("Peaks", partial(FitPanel, session, defaults), plots_of(1, 2), 10)],
        listings=[
            Listing("Peaks", in_spectra, RegionFit, (0, 1), peak_table, remove_peaks, typed=typed),
            Listing("2D peaks", on_maps, BoxFit, (2,), volume_table, remove_peaks),
            Listing("Sums", summing, Sum, (1,), sum_table),
        ],
        services={"fit_groups": fit_groups},
    )
