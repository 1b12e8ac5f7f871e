"""The commands for markers and notes, and the table of markers."""

from functools import partial

from ...document import Marker
from ...feature import Feature, Listing, Menu
from ...plotting.tools import has_markers
from ...session import Session
from .table import marker_table
from .tool import AnnotationTool


def install(session: Session) -> Feature:
    command = partial(AnnotationTool.command, session)
    AnnotationTool.add_to_plots(session)
    adding = (
        command("add_marker", "Add marker", AnnotationTool.add_marker, "M"),
        command("add_note", "Add note…", AnnotationTool.add_note, "T"),
    )
    remove = AnnotationTool.remove_markers
    clear = command("clear_markers", "Remove all markers", remove, "", has_markers)
    advice = "Use the Search panel, or point at a peak and press M."
    return Feature(
        menus=[Menu("Fit", adding, 20), Menu("Fit", [clear], 40)],
        listings=[Listing("Markers", advice, Marker, range(65), marker_table)],
    )
