"""The table of outlines, and their sums, which take too long to work out for each listing."""

from collections.abc import Sequence

from ...processing import Spectrum, gating
from ...processing.core import progress
from ...processing.gating.outlines import Outline
from ..document.workspace import Entry, Workspace
from ..units import energy_at, unit_of
from .listings import having, listed_table, shared_unit
from .table import Cell, Column, Row, Table

Key = tuple[str, int, Outline]


class OutlineSums:
    def __init__(self) -> None:
        self._known: dict[Key, tuple[Spectrum, gating.OutlineSum]] = {}

    def lacks_some(self, entries: Sequence[Entry]) -> bool:
        return not _keyed(entries).keys() <= self._known.keys()

    def work_out(self, entries: Sequence[Entry]) -> None:
        """For a worker thread. The sums of all other outlines are forgotten."""
        known, wanted = {}, _keyed(entries)
        for done, (key, matrix) in enumerate(wanted.items()):
            with progress.stage(done / len(wanted), (done + 1) / len(wanted)):
                known[key] = self._known.get(key) or (matrix, gating.sum_outline(matrix, key[2]))
        self._known = known

    def table(self, workspace: Workspace, entries: Sequence[Entry]) -> Table:
        listed, rows = having(entries, "outlines"), []
        for entry, matrix in listed:
            for index, outline in enumerate(entry.outlines):
                cells: dict[str, Cell] = {
                    "spectrum": workspace.label(entry),
                    "number": index + 1,
                    "kind": outline.kind,
                }
                if outline.kind == "ring":
                    (x, y), radius = outline.points[0], outline.reach
                    cells |= {"center_x": x, "center_y": y, "radius": radius}
                if known := self._known.get((entry.id, id(matrix), outline)):
                    found = known[1]
                    cells |= {"counts": found.counts, "cells": found.cells}
                    for name, axis, at in zip("xy", matrix.axes, found.centroid, strict=True):
                        cells |= {
                            f"centroid_{name}": energy_at(axis, at),
                            f"unit_{name}": unit_of(axis),
                        }
                rows.append(Row(cells, entry.id, None, index))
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


def _keyed(entries: Sequence[Entry]) -> dict[Key, Spectrum]:
    """A known sum holds on to its matrix, so that the matrix's `id` is not given to another."""
    pairs = having(entries, "outlines")
    return {(e.id, id(matrix), outline): matrix for e, matrix in pairs for outline in e.outlines}
