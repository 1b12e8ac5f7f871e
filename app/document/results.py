"""What is measured in a spectrum and kept with it. A request can be edited and run again."""

from dataclasses import dataclass, field
from uuid import uuid4

from ...processing.core.arrays import Bounds
from ...processing.fitting import Fit, FitRequest, MatrixFit, MatrixFitRequest
from ...processing.sums import RegionSum

Position = tuple[float, ...]
"""A channel on each axis."""


def new_id() -> str:
    return uuid4().hex


@dataclass(frozen=True)
class RegionFit:
    """A fit in a 1D spectrum."""

    request: FitRequest
    fit: Fit
    id: str = field(default_factory=new_id)

    @property
    def bounds(self) -> Bounds:
        return (self.fit.region,)

    @property
    def peaks(self) -> list[tuple[Position, Position]]:
        """The position and the FWHM of each."""
        return [((peak.position.value,), (peak.fwhm.value,)) for peak in self.fit.peaks]


@dataclass(frozen=True)
class BoxFit:
    """A fit in a matrix."""

    request: MatrixFitRequest
    fit: MatrixFit
    id: str = field(default_factory=new_id)

    @property
    def bounds(self) -> Bounds:
        return self.fit.region

    @property
    def peaks(self) -> list[tuple[Position, Position]]:
        return [
            (tuple(x.value for x in peak.position), tuple(x.value for x in peak.fwhm))
            for peak in self.fit.peaks
        ]


@dataclass(frozen=True)
class Sum:
    result: RegionSum
    id: str = field(default_factory=new_id)

    @property
    def bounds(self) -> Bounds:
        return (self.result.region,)


Result = RegionFit | BoxFit | Sum


def within(bounds: Bounds, position: Position) -> bool:
    pairs = zip(position, bounds, strict=False)
    return all(first - 0.5 <= x <= last + 0.5 for x, (first, last) in pairs)
