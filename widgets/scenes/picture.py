"""What is to be shown, in channels and counts, before any style is applied."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...processing import Axis, MatrixFit, Spectrum
from ...processing.core.arrays import Floats
from ...processing.fitting import Fit
from ...processing.gating.outlines import Outline
from ..style import Range, Style, Viewport
from .colormaps import Palette, color_table, palette_of
from .cube import Cube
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


@dataclass(frozen=True)
class Reference:
    """Where a known line should be."""

    channel: float
    strength: float
    """Relative to the strongest line of its nuclide."""
    label: str
    color: int | None
    """An index into the theme's trace colors; `None` for an escape peak."""


@dataclass(frozen=True, eq=False)
class FittedBox:
    """A 2D fit: its channels on both axes, and each peak's position and FWHM on both."""

    bounds: Spans
    positions: Points
    widths: Points
    fit: MatrixFit
    selected: bool = False


@dataclass(frozen=True)
class Sketch:
    """Marks set with the keyboard for a fit or a gate that has not been made yet."""

    region: tuple[float, ...] = ()
    background: tuple[float, ...] = ()
    peaks: tuple[float, ...] = ()
    gate: tuple[float, ...] = ()


@dataclass(frozen=True)
class Band:
    """A gate or a zone, or `aside` a side band, between two edges in channels."""

    edges: tuple[float, float]
    aside: bool = False
    movable: bool = True


@dataclass(frozen=True, eq=False)
class SpectrumPicture:
    """1D spectra. Sums, marks and previews belong to the first."""

    traces: tuple[Trace, ...]
    sketch: Sketch | None = None
    preview_curves: tuple[Spectrum, ...] = ()
    preview_markers: Points = ()
    preview_spans: Spans = ()
    sums: tuple[SummedRegion, ...] = ()
    references: tuple[Reference, ...] = ()
    bands: tuple[Band, ...] = ()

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
    notes: tuple[Note, ...] = ()
    outlines: tuple[Outline, ...] = ()
    preview_outlines: tuple[Outline, ...] = ()

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.plane.axes

    @property
    def residuals(self) -> bool:
        """The plane holds standard deviations of either sign, which have colors of their own."""
        return self.quantity == RESIDUALS

    def titles(self, style: Style) -> tuple[str, ...]:
        return axis_titles(self.axes, self.plane.cut.axes, style)


@dataclass(frozen=True, eq=False)
class CubePicture:
    cube: Cube
    markers: Points = ()
    preview_markers: Points = ()
    notes: tuple[Note, ...] = ()

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.cube.spectrum.axes


Picture = SpectrumPicture | MatrixPicture | CubePicture


def plain_picture(spectrum: Spectrum, style: Style | None = None) -> Picture:
    """A spectrum on its own. For a matrix, this is work for a worker thread."""
    if spectrum.ndim == 1:
        return SpectrumPicture((Trace(spectrum, spectrum.name),))
    if spectrum.ndim == 3 and style and style.cube_mode:
        return CubePicture(Cube(spectrum))
    return MatrixPicture(Plane(spectrum, Cut.default(spectrum.shape)))


def shading(style: Style, values: Floats, quantity: str) -> tuple[Scale, Range, Palette]:
    """The scale for the cells on show, their scaled range, and their colors."""
    if quantity == RESIDUALS:
        worst = max(float(abs(values).max()), 4.0)
        return Scale("linear"), (-worst, worst), color_table("RdBu_r")
    scale = Scale.for_values(style.matrix_scale, values, style.matrix_range[0])
    return scale, scale.span(values, style.matrix_range), palette_of(style)


def axis_titles(axes: Sequence[Axis], which: Sequence[int], style: Style) -> tuple[str, ...]:
    """For `axes` that are these of their spectrum."""
    given = (style.x_title, style.y_title, style.z_title)
    shown = [shown_axis(axis, style) for axis in axes]
    letters = ["xyz"[k] if k < 3 else str(k + 1) for k in which]
    if len({axis.label for axis in shown}) == 1 and shown[0].label:  # tell them apart
        shown = [replace(a, label=f"{a.label} {x}") for a, x in zip(shown, letters, strict=True)]
    own = dict(zip("xyz", given, strict=True))
    return tuple(own.get(x) or axis_title(a, x) for a, x in zip(shown, letters, strict=True))


def shown_ranges(
    axes: Sequence[Axis], style: Style, viewport: Viewport
) -> tuple[tuple[Axis, ...], tuple[Range, ...], tuple[Range, ...]]:
    """The axes as labelled, their whole ranges, and the parts of those on show."""
    shown = tuple(shown_axis(axis, style) for axis in axes)
    limits = tuple((float(axis.edges[0]), float(axis.edges[-1])) for axis in shown)
    spans = []
    for wanted, whole in zip(viewport.ranges, limits, strict=False):
        low, high = np.clip(wanted or whole, *whole).tolist()
        spans.append((low, high) if low < high else whole)
    return shown, limits, tuple(spans)


bare_axis = lru_cache(maxsize=8)(Axis)  # an axis keeps its edges, which may be a million


def shown_axis(axis: Axis, style: Style) -> Axis:
    """`axis`, or its bare channels if the style asks or the calibration does not always rise."""
    if axis.calibrated and (style.channels or not axis.increasing):
        return bare_axis(axis.size)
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
