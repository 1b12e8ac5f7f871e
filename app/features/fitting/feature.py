"""The Fit menu, the Fit panel, and the tables of peaks and sums."""

from collections.abc import Callable, Sequence
from functools import partial

from ....processing.operations.operation import PeakGroup
from ...document.results import BoxFit, RegionFit, Result, Sum
from ...document.spectra import SpectrumEntry
from ...feature import Command, Feature, Listing, Menu
from ...plotting.tools import in_dimensions, plot_command
from ...plotting.view import SpectrumView
from ...session import Session
from ...tables.listings import peak_table, sum_table, volume_table
from ...tables.table import Row
from .controller import FitDefaults
from .panel import FitPanel
from .tool import FitTool


def install(session: Session) -> Feature:
    defaults, command, tool = FitDefaults(), partial(plot_command, session), FitTool.of
    is_1d, can_fit = in_dimensions(1), in_dimensions(1, 2)
    FitTool.add_to_plots(session, defaults)

    def mark(kind: str, title: str, key: str) -> Command:
        return command(f"mark_{kind}", title, lambda view: tool(view).mark(kind), key, is_1d)

    def fits(view: SpectrumView) -> Sequence[Result]:
        return view.entry.fits if view.entry else ()

    def has_markers(view: SpectrumView) -> object:
        return can_fit(view) and view.entry and view.entry.markers

    def in_plot(act: Callable[[FitTool], object]) -> None:
        if isinstance(view := session.views.active, SpectrumView):
            act(tool(view))

    def remove_peaks(entry: SpectrumEntry, rows: Sequence[Row]) -> None:
        chosen = {at.item: {each.index for each in rows if each.item == at.item} for at in rows}
        in_plot(lambda fitting: fitting.remove_peaks(chosen, entry))

    def fit_groups(entry: SpectrumEntry, groups: Sequence[PeakGroup]) -> None:
        in_plot(lambda fitting: fitting.fit_groups(entry, groups))

    def analyze_visible(view: SpectrumView) -> None:
        tool(view).analyze(visible_only=True)

    fitting = (
        command("analyze", "Analyze the spectrum", lambda v: tool(v).analyze(), "A", can_fit),
        command("analyze_visible", "Analyze the visible range", analyze_visible, "Shift+A", is_1d),
        command("quick_fit", "Quick fit", lambda v: tool(v).quick_fit(), "Q; Shift+Q", can_fit),
        None,
        mark("region", "Mark region", "R"),
        mark("background", "Mark background", "B"),
        mark("peaks", "Mark peak", "P"),
        command("fit", "Fit the marked region", lambda v: tool(v).fit_marks(), "F; Shift+F", is_1d),
        command("sum", "Sum the marked region", lambda v: tool(v).sum_marks(), "I; Shift+I", is_1d),
    )
    markers = command(
        "fit_markers", "Fit all markers", lambda v: tool(v).fit_markers(), "", has_markers
    )
    clear = command("clear_fits", "Remove all fits", lambda v: tool(v).remove(*fits(v)), "", fits)
    in_spectra = "Double-click a peak to fit it, or press A to fit them all."
    on_maps = "Double-click a peak on the map to fit it."
    summing = "Shift+drag over a region to sum it without a fit."
    return Feature(
        menus=[Menu("Fit", fitting, 10), Menu("Fit", [markers], 30), Menu("Fit", [clear], 40)],
        panels={"Fit": partial(FitPanel, session, defaults)},
        listings=[
            Listing("Peaks", in_spectra, RegionFit, (0, 1), peak_table, remove_peaks),
            Listing("2D peaks", on_maps, BoxFit, (2,), volume_table, remove_peaks),
            Listing("Sums", summing, Sum, (1,), sum_table),
        ],
        services={"fit_groups": fit_groups},
    )
