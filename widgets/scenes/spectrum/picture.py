"""What is to be shown, in channels and counts, before any style is applied."""

from dataclasses import dataclass

from ....processing import Axis, Fit, RegionSum, Spectrum
from ..core.notes import Note
from ..core.scene import Points, Spans
from .additions import Additions


@dataclass(frozen=True, eq=False)
class Trace:
    spectrum: Spectrum
    label: str
    color: int = 0
    """An index into the theme's trace colors."""
    regions: tuple["FittedRegion", ...] = ()
    markers: Points = ()
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class FittedRegion:
    id: str
    fit: Fit
    side_bands: Spans = ()
    selected: bool = False


@dataclass(frozen=True)
class SummedRegion:
    id: str
    region: tuple[float, float]
    side_bands: Spans
    baseline: tuple[float, float]
    """The background under the region's two ends, in counts per channel."""

    @classmethod
    def of(cls, result: RegionSum, id: str = "") -> "SummedRegion":
        first, last = result.baseline(result.region).tolist()
        return cls(id, result.region, result.side_bands, (first, last))


@dataclass(frozen=True)
class ReferenceLine:
    """Where a known line should be."""

    channel: float
    strength: float
    """Relative to the strongest line of its nuclide."""
    label: str
    color: int | None
    """An index into the theme's trace colors; `None` for an escape peak."""


@dataclass(frozen=True)
class PendingMarks:
    """Marks set with the keyboard for a fit or a gate that has not been made yet."""

    region: tuple[float, ...] = ()
    background: tuple[float, ...] = ()
    peaks: tuple[float, ...] = ()
    gate: tuple[float, ...] = ()


@dataclass(frozen=True)
class Band:
    """A gate or a zone, or a side band of one, between two edges in channels."""

    edges: tuple[float, float]
    side_band: bool = False
    movable: bool = True


@dataclass(frozen=True, eq=False)
class SpectrumPicture:
    """1D spectra. Sums, marks and previews belong to the first."""

    traces: tuple[Trace, ...]
    sketch: PendingMarks | None = None
    preview_curves: tuple[Spectrum, ...] = ()
    preview_markers: Points = ()
    preview_spans: Spans = ()
    sums: tuple[SummedRegion, ...] = ()
    references: tuple[ReferenceLine, ...] = ()
    bands: tuple[Band, ...] = ()
    additions: Additions | None = None
    """It has these, if only empty ones, as the panel of a figure."""

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.traces[0].spectrum.axes
