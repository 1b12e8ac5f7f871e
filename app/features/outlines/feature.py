"""The commands for outlines, and their table."""

from collections.abc import Sequence
from functools import partial

from ....processing import gating
from ....processing.core import progress
from ....processing.core.energies import energy_at
from ....processing.gating.outlines import Outline
from ...document import GateEntry, OutlineMark, SpectrumEntry, Workspace
from ...feature import Feature, Listing, Menu
from ...plotting import SpectrumView
from ...session import Session
from ...tables.listings import having, listed_table, shared_unit
from ...tables.table import Cell, Column, Row, Table
from ...wording import unit_of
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
        command("polygon", "Draw a polygon gate", OutlineTool.draw_polygon, "O", has_map).also(
            "banana, graphical cut, TCutG, 2D gate, lasso"
        ),
        command("ridge_gates", title, OutlineTool.make_gates, "", has_ridges),
    )
    advice = "Shift+drag a rectangle on the map, draw a polygon, or find ridges or rings."
    listing = Listing("Outlines", advice, OutlineMark, (2,), OutlineSums().table, slow=True)
    return Feature(menus=[Menu("Gate", commands, 20)], listings=[listing])


Key = tuple[str, Outline]
"""The revision of a matrix, and an outline on it."""


class OutlineSums:
    def __init__(self) -> None:
        self._known: dict[Key, gating.OutlineSum] = {}

    def table(self, workspace: Workspace, entries: Sequence[SpectrumEntry]) -> Table:
        """The sums of all other outlines are forgotten."""
        listed, rows, known = having(entries, "outlines"), [], {}
        for entry, matrix in listed:
            for index, mark in enumerate(entry.items.of(OutlineMark)):
                progress.report(0)
                key = (entry.data.revision, outline := mark.outline)
                cells: dict[str, Cell] = {"spectrum": workspace.label(entry), "number": index + 1}
                if outline.kind == "ring":
                    (x, y), radius = outline.points[0], outline.reach
                    cells |= {"center_x": x, "center_y": y, "radius": radius}
                found = known[key] = self._known.get(key) or gating.sum_outline(matrix, outline)
                cells |= {"kind": outline.kind, "counts": found.counts, "cells": found.cells}
                for name, axis, at in zip("xy", matrix.axes, found.centroid, strict=True):
                    cells[f"centroid_{name}"] = energy_at(axis, at)
                    cells[f"unit_{name}"] = unit_of(axis)
                rows.append(Row(cells, entry.id, mark.id))
        self._known = known or self._known
        columns = [
            Column("No.", "number", "d"),
            Column("Kind", "kind"),
            Column("Center x (channels)", "center_x", ".2f"),
            Column("Center y (channels)", "center_y", ".2f"),
            Column("Radius (channels)", "radius", ".2f"),
            Column("Counts inside", "counts", "±"),
            Column("Cells", "cells", "d"),
        ]
        for k, name in enumerate("xy"):
            unit, mixed = shared_unit(listed, k)
            columns.append(Column(f"Centroid {name}{unit}", f"centroid_{name}", "±"))
            columns.append(Column(f"Unit {name}", f"unit_{name}", shown=mixed))
        return listed_table(entries, columns, rows)
