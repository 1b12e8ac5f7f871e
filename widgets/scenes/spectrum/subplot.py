"""From the channels and counts of a 1D spectrum to pixels."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....processing import Axis
from ....processing.core.arrays import Floats
from ...style import Range
from ..core.axes2d import Subplot
from ..core.scales import Scale
from ..core.scene import Area, box


@dataclass(frozen=True, eq=False)
class SpectrumSubplot(Subplot):
    axis: Axis
    scale: Scale

    def across(self, channels: ArrayLike) -> Floats:
        return self.frame.across(self.axis.energy(np.asarray(channels, dtype=float)))

    def down(self, counts: ArrayLike) -> Floats:
        """No farther off the frame than its height."""
        frame = self.frame
        return np.clip(frame.down(self.scale(counts)), -frame.height, frame.bottom + frame.height)

    def edges(self, regions: ArrayLike) -> Floats:
        """The outer edges of the first and the last channel."""
        return self.across(np.add(regions, (-0.5, 0.5)))

    def shaded(self, regions: Iterable[Range], color: str, opacity: float) -> Area:
        frame = self.frame
        ends = self.edges(np.reshape(list(regions), (-1, 2))).clip(frame.left - 2, frame.right + 2)
        boxes = tuple(box(a, frame.top, max(b, a + 1), frame.bottom) for a, b in ends)
        return Area(boxes, color, opacity, clip=frame)
