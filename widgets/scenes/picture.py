"""What is to be shown, in channels and counts, before any style is applied."""

import re
import unicodedata
from dataclasses import dataclass

from ...processing import Axis, Spectrum
from ...processing.arrays import Floats
from ...processing.fitting import Fit
from ..style import Range, Style
from .plane import Cut, Plane
from .scales import Scale

RESIDUALS = "Residuals (σ)"

Points = tuple[tuple[float, ...], ...]
Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Note:
    """The user's words about a place in the data, which has a channel on each axis."""

    text: str
    position: tuple[float, ...]
    offset: tuple[float, float] = (2.0, -3.0)
    """From there to the words, across and down, in em."""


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
class SummedRegion:
    id: str
    region: tuple[float, float]
    side_bands: Spans
    baseline: tuple[float, float]
    """The background under the region's two ends, in counts per channel."""


@dataclass(frozen=True)
class Reference:
    """Where a known line should be."""

    channel: float
    strength: float
    """Relative to the strongest line of its nuclide."""
    label: str
    color: int | None
    """An index into the theme's trace colors; `None` for an escape peak."""


@dataclass(frozen=True)
class FittedBox:
    """A 2D fit: its channels on both axes, and each peak's position and FWHM on both."""

    bounds: Spans
    positions: Points
    widths: Points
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
    sums: tuple[SummedRegion, ...] = ()
    references: tuple[Reference, ...] = ()

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.traces[0].spectrum.axes


@dataclass(frozen=True, eq=False)
class MatrixPicture:
    """A matrix, or a plane of a cube. Markers have a coordinate for each axis of the spectrum."""

    plane: Plane
    markers: Points = ()
    preview_markers: Points = ()
    boxes: tuple[FittedBox, ...] = ()
    quantity: str = "Counts"

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.plane.axes

    @property
    def residuals(self) -> bool:
        """The plane holds standard deviations of either sign, which have colors of their own."""
        return self.quantity == RESIDUALS

    def shading(self, style: Style, values: Floats) -> tuple[Scale, Range, str]:
        """The scale for the values on show, their scaled range, and the color map."""
        if self.residuals:
            worst = max(float(abs(values).max()), 4.0)
            return Scale("linear"), (-worst, worst), "RdBu_r"
        scale = Scale.for_values(style.matrix_scale, values)
        return scale, scale.span(values), style.colormap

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
        return _with_greek(axis.label) or f"Channel {letter}".strip()
    energy = axis.unit.endswith("eV")
    name = _with_greek(axis.label) or (f"Energy {letter}".strip() if energy else letter or "x")
    return f"{name} ({axis.unit})" if axis.unit else name


def _with_greek(label: str) -> str:
    """ROOT writes γ as #gamma, and E_{#gamma} for a subscript."""

    def letter(name: re.Match[str]) -> str:
        case, spelled = "CAPITAL" if name[1][0].isupper() else "SMALL", name[1].upper()
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {spelled.replace('MBD', 'MD')}")
        except KeyError:
            return name[0]

    return re.sub(r"_\{(\w+)\}", r"\1", re.sub(r"#([A-Za-z]+)", letter, label))
