"""A 1D spectrum reduced to what a plot of a given width can show."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...processing.arrays import Floats
from ..style import Range


@dataclass(frozen=True, eq=False)
class Histogram:
    """Bins between `edges`. Each is one channel, or the extremes of the channels on one dot."""

    edges: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, counts: NDArray[Any], edges: Floats, span: Range, dots: float) -> "Histogram":
        first, stop = channel_range(edges, span)
        visible, edges = counts[first:stop], edges[first : stop + 1]
        if len(visible) <= dots:
            return cls(edges, visible.astype(float), visible.astype(float))
        cuts = np.searchsorted(edges, np.linspace(*span, int(dots) + 1)[1:-1])
        starts = np.unique(np.append(0, cuts[cuts < len(visible)]))
        return cls(
            np.append(edges[starts], edges[-1]),
            np.minimum.reduceat(visible, starts).astype(float),
            np.maximum.reduceat(visible, starts).astype(float),
        )

    def top(self) -> tuple[Floats, Floats]:
        """The steps along the largest value of each bin."""
        return np.repeat(self.edges, 2)[1:-1], np.repeat(self.high, 2)

    def stroke(self) -> tuple[Floats, Floats]:
        """A line through every extreme, so that a one-channel spike or hole always shows."""
        if np.array_equal(self.low, self.high):
            return self.top()
        y = np.c_[self.low, self.high]
        y[1::2] = y[1::2, ::-1]
        return np.repeat((self.edges[:-1] + self.edges[1:]) / 2, 2), y.ravel()


def channel_range(edges: Floats, span: Range) -> tuple[int, int]:
    """The first channel that reaches into `span`, and one past the last."""
    first = int(np.clip(np.searchsorted(edges, span[0], "right") - 1, 0, len(edges) - 1))
    return first, int(np.clip(np.searchsorted(edges, span[1]), first, len(edges) - 1))
