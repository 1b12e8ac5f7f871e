"""The commands for markers and notes, and the table of markers."""

from functools import partial

from ...document.marks import Marker
from ...feature import Feature, Listing, Menu
from ...plotting.tools import plot_command
from ...session import Session
from .table import marker_table
from .tool import AnnotationTool


def install(session: Session) -> Feature:
    command, tool = partial(plot_command, session), AnnotationTool.of
    AnnotationTool.add_to_plots(session)
    adding = (
        command("add_marker", "Add marker", lambda view: tool(view).add_marker(), "M"),
        command("add_note", "Add note…", lambda view: tool(view).add_note(), "T"),
    )
    clear = command(
        "clear_markers",
        "Remove all markers",
        lambda view: tool(view).remove_markers(),
        enabled=lambda view: view.entry and view.entry.markers,
    )
    advice = "Use the Search panel, or point at a peak and press M."
    return Feature(
        menus=[Menu("Fit", adding, 20), Menu("Fit", [clear], 40)],
        listings=[Listing("Markers", advice, Marker, range(65), marker_table)],
    )
