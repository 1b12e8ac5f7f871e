"""A gate, or any sum of gates, as one weight for each channel.

Counts and variances both follow from the net weights, so it does not matter how windows and bands
overlap or which of them share a channel.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ..core import Floats
from .gates import Span, Window

Profile = Floats
"""A weight for each channel of an axis, and last the weight that most of them have."""
Term = tuple[int, Sequence[Profile]]
"""A sign, and a profile for each gated axis."""

_BRIDGED = 8  # channels


@dataclass(frozen=True, eq=False)
class Weights:
    """`grid` has an entry for each of `channels` on each of `axes`, and a last for all the rest."""

    axes: tuple[int, ...]
    channels: tuple[NDArray[np.intp], ...]
    grid: Floats

    def on(self, place: int, size: int) -> NDArray[np.intp]:
        """For each channel of the gated axis at `place`, its index in the grid."""
        index = np.full(size, -1)
        index[self.channels[place]] = np.arange(len(self.channels[place]))
        return index


def on_one_grid(axes: tuple[int, ...], groups: Sequence[Sequence[Term]]) -> list[Weights]:
    """The summed weights of each group of terms, all with the same channels."""
    marked = [
        np.flatnonzero(profile[:-1] != profile[-1])
        for group in groups
        for _, profiles in group
        for profile in profiles
    ]
    sizes = [len(profile) - 1 for profile in next(filter(None, groups))[0][1]]
    # Both axes get all the marked channels, so that the grid can be mirrored if they are alike.
    union = np.unique(np.concatenate(marked))
    # Reading a few channels in vain is quicker than passing over the data once more.
    gaps = [np.arange(*union[i : i + 2]) for i in np.flatnonzero(np.diff(union) > 1)]
    union = np.unique(np.concatenate([union, *(gap for gap in gaps if len(gap) <= _BRIDGED)]))
    channels = tuple(union[union < size] for size in sizes)
    picks = [np.append(listed, -1) for listed in channels]
    grids = [np.zeros([len(pick) for pick in picks]) for _ in groups]
    for grid, group in zip(grids, groups, strict=True):
        for sign, profiles in group:
            factors = (profile[pick] for profile, pick in zip(profiles, picks, strict=True))
            grid += sign * reduce(np.multiply.outer, factors)
    return [Weights(axes, channels, grid) for grid in grids]


def coverage(spans: Iterable[Span], size: int) -> Profile:
    """The part of each channel that lies in any of the spans."""
    shares, reached = np.zeros(size + 1), -0.5
    for low, high in sorted(spans):
        low, high = max(low, reached), min(high, size - 0.5)
        if low < high:
            channels = np.arange(int(low + 0.5), min(int(high + 0.5) + 1, size))
            shares[channels] += np.minimum(channels + 0.5, high) - np.maximum(channels - 0.5, low)
            reached = high
    return shares


def less_side_bands(window: Window, size: int) -> Profile:
    """The window less its bands, which are scaled to as many channels as it sums."""
    inside = coverage([window.edges], size)
    beside = coverage([window.edges, *window.bands], size) - inside
    if beside.sum() < 1e-6:
        raise ValueError(
            "No side band has a channel outside the gate and within the spectrum; "
            "move the bands, or choose another background."
        )
    return inside - beside * (inside.sum() / beside.sum())
