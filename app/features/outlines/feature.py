"""The commands for outlines, and their table."""

from functools import partial

from ...document import GateEntry, OutlineMark
from ...feature import Feature, Listing, Menu
from ...plotting import SpectrumView
from ...session import Session
from .table import OutlineSums
from .tool import OutlineTool


def install(session: Session) -> Feature:
    command = partial(OutlineTool.command, session)
    OutlineTool.add_to_plots(session)

    def has_map(view: SpectrumView) -> bool:
        return bool(view.entry and (view.entry.ndim == 2 or isinstance(view.entry, GateEntry)))

    def has_ridges(view: SpectrumView) -> object:
        return view.entry and any(outline.kind == "curve" for outline in view.entry.outlines)

    title = "Make polygon gates of all ridges"
    commands = (
        command("polygon", "Draw a polygon gate", OutlineTool.draw_polygon, "O", has_map),
        command("ridge_gates", title, OutlineTool.make_gates, "", has_ridges),
    )
    advice = "Shift+drag a rectangle on the map, draw a polygon, or find ridges or rings."
    listing = Listing("Outlines", advice, OutlineMark, (2,), OutlineSums().table, slow=True)
    return Feature(menus=[Menu("Gate", commands, 20)], listings=[listing])
