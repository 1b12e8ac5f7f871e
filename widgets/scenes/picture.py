"""What is to be shown, in channels and counts, before any style is applied."""

from dataclasses import dataclass

from ...processing import Axis, Spectrum
from ...processing.fitting import Fit
from ..style import Style
from .plane import Cut, Plane

Points = tuple[tuple[float, ...], ...]
Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Trace:
    spectrum: Spectrum
    label: str
    color: int = 0
    """An index into the theme's trace colors."""


@dataclass(frozen=True, eq=False)
class FittedRegion:
    id: str
    fit: Fit
    side_bands: Spans = ()
    selected: bool = False


@dataclass(frozen=True)
class Sketch:
    """Marks set with the keyboard for a fit that has not been run yet."""

    region: tuple[float, ...] = ()
    background: tuple[float, ...] = ()
    peaks: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class SpectrumPicture:
    """1D spectra. Fits, markers and previews belong to the first."""

    traces: tuple[Trace, ...]
    regions: tuple[FittedRegion, ...] = ()
    markers: Points = ()
    sketch: Sketch | None = None
    preview_curves: tuple[Spectrum, ...] = ()
    preview_markers: Points = ()
    preview_spans: Spans = ()

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.traces[0].spectrum.axes


@dataclass(frozen=True, eq=False)
class MatrixPicture:
    """A matrix, or a plane of a cube. Markers have a coordinate for each axis of the spectrum."""

    plane: Plane
    markers: Points = ()
    preview_markers: Points = ()

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.plane.axes

    def titles(self, style: Style) -> tuple[str, ...]:
        letters = ("xyz"[k] if k < 3 else str(k + 1) for k in self.plane.cut.axes)
        shown = (shown_axis(axis, style) for axis in self.axes)
        return tuple(map(axis_title, shown, letters))


Picture = SpectrumPicture | MatrixPicture


def plain_picture(spectrum: Spectrum) -> Picture:
    """A spectrum on its own. For a matrix, this is work for a worker thread."""
    if spectrum.ndim == 1:
        return SpectrumPicture((Trace(spectrum, spectrum.name),))
    return MatrixPicture(Plane(spectrum, Cut.default(spectrum.shape)))


def shown_axis(axis: Axis, style: Style) -> Axis:
    """`axis`, or its bare channels if the style asks or the calibration does not always rise."""
    if axis.calibrated and (style.channels or not axis.increasing):
        return Axis(axis.size)
    return axis


def axis_title(axis: Axis, letter: str = "") -> str:
    """`letter` tells the axes of a matrix apart where they have no labels of their own."""
    if not axis.calibrated:
        return axis.label or f"Channel {letter}".strip()
    energy = axis.unit.endswith("eV")
    name = axis.label or (f"Energy {letter}".strip() if energy else letter or "x")
    return f"{name} ({axis.unit})" if axis.unit else name
