"""How high the counts axis must reach for the words and insets over the data to stay clear."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....processing.core.arrays import Floats
from ..core.scene import Frame, Sides


@dataclass(frozen=True, eq=False)
class Headroom:
    """The points that matter, each at `x` in the unit of the axis and at a scaled `value`."""

    x: Floats
    value: Floats
    over: Floats
    """The pixels that must stay free over each."""
    beside: Floats
    """And to each side of it."""
    most: float
    """The factor by which the range may grow, before the data would be too flat to read."""

    def top(self, frame: Frame, covered: Sequence[Sides] = ()) -> float:
        """The scaled value at the top of the frame, with these rectangles hanging from there."""
        depth, across, low = np.zeros(len(self.x)), frame.across(self.x), frame.y[0]
        for left, _, right, bottom in covered:
            under = (across >= left - self.beside) & (across <= right + self.beside)
            depth[under] = np.maximum(depth[under], bottom - frame.top)
        free = np.maximum(frame.height - depth - self.over, 1)
        wanted = float(((self.value - low) * frame.height / free).max(initial=0))
        return low + min(max(wanted, frame.y[1] - low), self.most * (frame.y[1] - low))
