"""The part of the data that a view shows."""

from dataclasses import dataclass, replace
from math import inf

Range = tuple[float, float]
Limits = tuple[float | None, float | None]
"""The least and the most counts on show; `None` follows the data."""


@dataclass(frozen=True)
class Viewport:
    """Where one view looks. Ranges are in the units on show; `None` is everything."""

    x: Range | None = None
    y: Range | None = None
    z: Range | None = None
    focus: tuple[float, ...] = ()
    """The channels at which the three slices of a cube cross; empty for its fullest cell."""

    @property
    def ranges(self) -> tuple[Range | None, ...]:
        return self.x, self.y, self.z

    @property
    def is_valid(self) -> bool:
        """Whether each range is finite and rises, as one from a damaged file may not."""
        return all(-inf < low < high < inf for low, high in filter(None, self.ranges))

    def with_ranges(self, ranges: dict[int, Range | None]) -> "Viewport":
        x, y, z = (ranges.get(k, old) for k, old in enumerate(self.ranges))
        return replace(self, x=x, y=y, z=z)
