"""What the dialog for sorting events offers: columns, drawn gates and a preview."""

import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ....processing import Spectrum
from ....processing.events.filling import sort
from ....processing.events.quantities import LETTERS
from ....processing.events.request import Polygon, Sort
from ....processing.events.result import Tally, request_of
from ....processing.events.tables import ROWS, Chunk, EventColumn, Events
from ....processing.gating.outlines import Outline
from ...document import Workspace

_PREVIEW_BINS = {1: 4096, 2: 256, 3: 48}
_LISTED_HITS = 4


@dataclass(frozen=True)
class DrawnGate:
    """The columns of `polygon` are a guess, or empty, unless its matrix was sorted from events."""

    name: str
    polygon: Polygon


def drawn_gates(workspace: Workspace) -> Iterator[DrawnGate]:
    for entry in workspace.spectra():
        if (matrix := entry.spectrum) and matrix.ndim == 2:
            closed = [each for each in entry.outlines if each.kind in ("polygon", "rectangle")]
            for number, outline in enumerate(closed, 1):
                name = f"{outline.kind.capitalize()} {number} on {workspace.label(entry)}"
                yield DrawnGate(name, _polygon(outline, matrix))


def _polygon(outline: Outline, matrix: Spectrum) -> Polygon:
    points = outline.points
    if outline.kind == "rectangle":
        (left, bottom), (right, top) = points[:2]
        points = ((left, bottom), (right, bottom), (right, top), (left, top))
    channels = np.transpose(points)
    request = request_of(matrix.steps[-1]) if matrix.steps else None
    if request and request.bins == matrix.shape and None not in request.ranges:
        # The user may have calibrated the axes since, and the columns are still raw.
        (low, high), names = np.array(request.ranges).T[:, :, None], request.columns
        values = low + (channels + 0.5) * (high - low) / np.array(matrix.shape)[:, None]
    else:
        names = tuple(axis.label for axis in matrix.axes)
        values = np.array([axis.energy(at) for axis, at in zip(matrix.axes, channels, strict=True)])
    return Polygon(names[0], names[1], tuple((x, y) for x, y in values.T.tolist()))


def quantities_in(columns: Mapping[str, EventColumn]) -> list[str]:
    """What to list. Other hits, and differences, are typed."""
    listed = []
    for name, column in columns.items():
        hits = [*LETTERS, *range(min(column.hits or _LISTED_HITS, _LISTED_HITS))]
        listed += [name] if column.hits == 0 else [f"{name}[{hit}]" for hit in hits]
    return listed


def likely_axes(columns: Mapping[str, EventColumn]) -> tuple[list[str], int]:
    """Columns for x, y and z, energies first, and how many of them to start with."""
    energies = [name for name in columns if re.search(r"(?i)energ|adc|height|^e(?![a-z])", name)]
    first = next(iter(energies or columns))
    if columns[first].hits != 0:
        return [f"{first}[{letter}]" for letter in LETTERS], 2
    ordered = list(dict.fromkeys([*energies, *columns]))
    # A short gate measures the same pulse again.
    pair = len([name for name in energies if "short" not in name.lower()]) > 1
    return (ordered + ordered[-1:] * 2)[:3], 2 if pair else 1


class Sampler:
    """Sorts the start of a table, which it reads only when the columns change."""

    def __init__(self, events: Events) -> None:
        self.events = events
        self._start = lru_cache(6)(self._read_start)

    def preview(self, request: Sort) -> tuple[Spectrum, Tally, bool]:
        """In coarser bins. The last value says whether that was the whole table."""
        ends = [1.0]

        def read(names: Sequence[str]) -> Generator[Chunk, None, None]:
            chunks = self._start(frozenset(names))
            ends.extend(chunk.done for chunk in chunks)
            yield from chunks

        most = _PREVIEW_BINS[len(request.columns)]
        bins = tuple(min(n or most, most) if request.columns[1:] else n for n in request.bins)
        result = sort([replace(self.events, read=read)], replace(request, bins=bins))
        return result.spectrum(), result.tally, ends[-1] == 1

    def extent(self, quantity: str) -> str:
        """What a column holds at the start of the table, for someone who must set limits to it."""
        spectrum = self.preview(Sort((quantity,)))[0]
        if not (filled := np.flatnonzero(spectrum.counts)).size:
            return ""
        low, high = spectrum.axes[0].energy(filled[[0, -1]])
        return f"{quantity} runs from {low:.5g} to {high:.5g}."

    def _read_start(self, names: frozenset[str]) -> list[Chunk]:
        found, rows = [], 0
        with closing(self.events.read(list(names))) as chunks:
            for chunk in chunks:
                found.append(chunk)
                rows += chunk.malformed + len(next(iter(chunk.columns.values())))
                if rows >= ROWS / 2:
                    break
        return found
