"""The one table of a batch: the window's rows, with the file that each came from."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from ...processing import Measured
from ..document import BoxFit, RegionFit, Workspace
from ..tables.listings import peak_table, sum_table, volume_table
from ..tables.table import Cell, Column, Row
from .recipe import Recipe, SumRequest
from .running import AnyRequest, Processed

Cells = dict[str, Cell]

OK, WARNING, NOT_CONVERGED, FAILED = "ok", "warning", "not converged", "failed"
NO_PEAKS, BAD_FILE = "no peaks", "bad file"

# A fit has a kind of background, and a sum has so many counts of it.
_SUM_BACKGROUND = "background_counts"
_LEADING = (
    Column("File", "file"),
    Column("Run", "run", "d"),
    Column("Peak", "peak", "d"),
    Column("Status", "status"),
)
_TRAILING = (
    Column("Warnings", "warnings"),
    Column("Start time", "start_time"),
    Column("Live time (s)", "live_time", ".6g"),
    Column("Real time (s)", "real_time", ".6g"),
    Column("Note", "note", shown=False),
)
_LAST = ("quality", "nuclide", "rate_time", "rate_per_mass", "rate_at_reference")
"""Programs that read the first release's tables find the others at the same places."""


def columns_of(recipe: Recipe) -> tuple[Column, ...]:
    """They follow from the recipe alone, so a table can be written before all of it is known."""
    empty: tuple[Workspace, list] = (Workspace(), [])
    columns: list[Column] = []
    if recipe.fits or recipe.analyze:
        columns += peak_table(*empty).columns
    if recipe.boxes:
        columns += volume_table(*empty).columns
    if recipe.sums:
        for column in sum_table(*empty).columns:
            clashes = column.field == "background"
            columns.append(replace(column, field=_SUM_BACKGROUND) if clashes else column)
    own: dict[str, Column] = {}
    for column in columns:
        if column.field not in ("spectrum", "warnings"):
            own.setdefault(column.field, replace(column, shown=True))
    last = [own.pop(field) for field in _LAST if field in own]
    return (*_LEADING, *own.values(), *_TRAILING, *last)


def cells_of(recipe: Recipe, made: Processed) -> list[Cells]:
    """A row for each peak and sum, even one that failed. `Numbering` completes them."""
    entry = made.last
    spectrum, workspace = entry.data.load(), Workspace((entry,))
    listed = {
        (row.item, row.index): row.cells
        for table in (peak_table, volume_table, sum_table)
        for row in table(workspace, [entry]).rows
    }
    rows: list[Cells] = []
    for request, result in made.results:
        for index in _in_order(request):
            if isinstance(result, str):
                rows.append({"status": FAILED, "warnings": result})
                continue
            rows.append(cells := dict(listed[result.id, index]))
            del cells["spectrum"]
            if not isinstance(result, RegionFit | BoxFit):
                cells[_SUM_BACKGROUND] = cells.pop("background")
                continue
            if not result.fit.converged:
                cells["status"] = NOT_CONVERGED
            if recipe.analyze:
                cells["reach"] = result.peaks[index][1][0]
    for number, cells in enumerate((c for c in rows if "reach" not in c), 1):
        cells["peak"] = number
    if not rows:
        rows.append({"status": NO_PEAKS} if recipe.analyze else {})
    for cells in rows:
        warnings = "\n".join(filter(None, [*made.doubts, str(cells.get("warnings") or "")]))
        cells.setdefault("status", WARNING if warnings else OK)
        cells |= {
            "warnings": warnings,
            "start_time": spectrum.start_time.isoformat() if spectrum.start_time else None,
            "live_time": spectrum.live_time,
            "real_time": spectrum.real_time,
            "note": made.entries[0].data.load().metadata.get("note"),
        }
    return rows


def bad_file(cause: str) -> list[Cells]:
    return [{"status": BAD_FILE, "warnings": cause}]


def _in_order(request: AnyRequest) -> Iterable[int]:
    """By where the recipe starts them, which unlike the fit is the same for every file."""
    if isinstance(request, SumRequest):
        return [0]
    places: Sequence[Any] = request.positions
    return sorted(range(len(places)), key=places.__getitem__)


def run_number(name: str) -> int | None:
    """The number after "run" in a file's name, or else its last one."""
    stem = re.sub(r"(\.[A-Za-z]\w{0,4})+$", "", PurePath(name).name)
    found = re.findall(r"(?i)run[\W_]?([0-9]+)", stem) or re.findall("[0-9]+", stem)
    return int(found[-1]) if found and len(found[-1]) <= 15 else None


class Numbering:
    """Makes the rows of one file after another, and numbers the peaks that were found afresh.

    Such a peak takes the number of the one that was last seen nearest to it, within its FWHM. So a
    number follows a line as it drifts.
    """

    def __init__(self, recipe: Recipe) -> None:
        self._first = len(recipe.sums) + 1
        self._seen = np.empty(0)

    def of(self, file: str, rows: Iterable[Mapping[str, Cell]]) -> Iterator[Row]:
        listed = [{"file": file, "run": run_number(file), **cells} for cells in rows]
        self._number([cells for cells in listed if "reach" in cells])
        return (Row(cells, file, "", index) for index, cells in enumerate(listed))

    def _number(self, found: list[Cells]) -> None:
        at = np.array([c.value for cells in found if isinstance(c := cells["channel"], Measured)])
        reach = np.array([cells.pop("reach") for cells in found], dtype=float)
        apart = abs(at[:, None] - self._seen)
        lines: dict[int, int] = {}
        near = np.argwhere(apart < reach[:, None]).tolist()
        for peak, line in sorted(near, key=lambda pair: apart[*pair]):
            if peak not in lines and line not in lines.values():
                lines[peak] = line
        for peak, cells in enumerate(found):
            if peak not in lines:
                lines[peak], self._seen = len(self._seen), np.append(self._seen, 0)
            self._seen[lines[peak]], cells["peak"] = at[peak], self._first + lines[peak]
