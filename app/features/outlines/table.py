"""The table of outlines, and their sums, which are work for a worker thread."""

from collections.abc import Sequence

from ....processing import gating
from ....processing.core import progress
from ....processing.gating.outlines import Outline
from ...document import OutlineMark, SpectrumEntry, Workspace
from ...tables.listings import having, listed_table, shared_unit
from ...tables.table import Cell, Column, Row, Table
from ...units import energy_at, unit_of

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
