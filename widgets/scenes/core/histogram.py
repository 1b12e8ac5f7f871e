"""A 1D spectrum reduced to what a plot of a given width can show."""

import numpy as np

from ....processing.core.arrays import Floats
from ...style import Range
from .scene import strokes


class Histogram:
    """Bins between `edges`. Each is one channel, or the extremes of the channels on one dot."""

    def __init__(self, counts: np.ndarray, edges: Floats, span: Range, dots: float) -> None:
        first, stop = channel_range(edges, span)
        self.reduced = stop - first > dots
        if not self.reduced:  # a line from channel to channel must run out of the frame
            first, stop = (max(first - 1, 0), stop + 1) if stop > first else (0, 0)
        self.channels = slice(first, min(stop, len(counts)))
        visible, self.edges = counts[first:stop], edges[first : stop + 1]
        if self.reduced:
            cuts = np.searchsorted(self.edges, np.linspace(*span, int(dots) + 1)[:-1])
            cuts[0] = 0
            starts = cuts[np.diff(cuts.clip(max=len(visible)), append=len(visible)) > 0]
            self.edges = np.append(self.edges[starts], self.edges[-1])
            self.low = np.minimum.reduceat(visible, starts).astype(float)
            self.high = np.maximum.reduceat(visible, starts).astype(float)
        else:
            self.low = self.high = visible.astype(float)

    @property
    def centers(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def stroke(self) -> tuple[Floats, Floats]:
        """A line through every extreme, so that a one-channel spike or hole always shows."""
        if not self.reduced:
            return np.repeat(self.edges, 2)[1:-1], np.repeat(self.high, 2)
        # One vertical stroke for each dot, long enough to meet the one before.
        low, high = self.low.copy(), self.high.copy()
        np.minimum(low[1:], self.high[:-1], out=low[1:])
        np.maximum(high[1:], self.low[:-1], out=high[1:])
        return strokes(centers := self.centers, low, centers, high)


def channel_range(edges: Floats, span: Range) -> tuple[int, int]:
    """The first channel that reaches into `span`, and one past the last."""
    last = len(edges) - 1
    first = min(max(int(edges.searchsorted(span[0], "right")) - 1, 0), last)
    return first, min(max(int(edges.searchsorted(span[1])), first), last)
