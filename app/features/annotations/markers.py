"""Edits to an entry's markers."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ....processing import Spectrum
from ....processing.core.arrays import Bounds
from ....widgets.scenes.core.scene import Points
from ....widgets.scenes.matrix.plane import Cut
from ...document.results import Position, within
from ...document.workspace import Entry


def added(entry: Entry, spectrum: Spectrum, cut: Cut | None, position: Position) -> Entry:
    return replace(entry, markers=(*entry.markers, located(spectrum, cut, position)))


def located(spectrum: Spectrum, cut: Cut | None, position: Position) -> Position:
    """A position on the plot, on every axis. In a summed cube it is the fullest cell behind."""
    known = _on_axes(spectrum, cut, position)
    if spectrum.ndim > 2 and cut and cut.channel is not None:
        known.setdefault(cut.hidden(spectrum.ndim)[0], float(cut.channel))
    index = tuple(round(known[k]) if k in known else slice(None) for k in range(spectrum.ndim))
    behind = spectrum.counts[index]
    fullest = iter(np.unravel_index(np.argmax(behind), np.shape(behind)))
    return tuple(known[k] if k in known else float(next(fullest)) for k in range(spectrum.ndim))


def moved(
    entry: Entry, spectrum: Spectrum, cut: Cut | None, index: int, position: Position
) -> Entry:
    known = _on_axes(spectrum, cut, position)
    markers = list(entry.markers)
    markers[index] = tuple(known.get(k, old) for k, old in enumerate(markers[index]))
    return replace(entry, markers=tuple(markers))


def removed(entry: Entry, indices: Collection[int]) -> Entry:
    return replace(entry, markers=tuple(m for i, m in enumerate(entry.markers) if i not in indices))


def found(entry: Entry, markers: Points, bounds: Bounds | None) -> Entry:
    """A search's markers in place of those that lay where it looked."""
    outside = [at for at in entry.markers if bounds and not within(bounds, at)]
    return replace(entry, markers=(*outside, *markers))


def _on_axes(spectrum: Spectrum, cut: Cut | None, position: Position) -> dict[int, float]:
    axes = (
        range(spectrum.ndim)
        if len(position) == spectrum.ndim
        else Cut.like(cut, spectrum.shape).axes
    )
    pairs = zip(axes, position, strict=True)
    return {k: float(np.clip(x, 0, spectrum.shape[k] - 1)) for k, x in pairs}
