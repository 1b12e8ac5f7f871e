"""The commands that export."""

from dataclasses import replace
from functools import partial

from ...feature import Feature, Menu
from ...plotting.tools import is_drawn, plot_command
from ...session import Session
from .controller import ExportController


def install(session: Session) -> Feature:
    export, command = ExportController(session), partial(plot_command, session)
    figure = command(
        "export_figure", "Export figure…", lambda _: export.figure(), "Ctrl+E", is_drawn
    )
    files = (
        replace(figure, icon="export", places=("toolbar", "plot")),
        command(
            "export_spectrum", "Export spectrum…", lambda _: export.spectrum(), places=("list",)
        ),
    )
    copy = command(
        "copy_figure", "Copy figure", lambda _: export.copy_figure(), "Ctrl+Shift+C", is_drawn
    )
    return Feature(
        menus=[Menu("File", files, 40), Menu("Edit", [copy], 20)],
        services={"export_drawing": export.figure_of},
    )
