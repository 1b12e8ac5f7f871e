"""What is to be shown of a matrix, in channels and counts, before any style is applied."""

from dataclasses import dataclass

from ....processing import Axis, MatrixFit
from ....processing.core.arrays import Floats
from ....processing.gating.outlines import Outline
from ...style import Range, Style
from ...style.colormaps import Palette, color_table, palette_of
from ..core.insets import Inset
from ..core.notes import Note
from ..core.scales import Scale
from ..core.scene import Points, Spans
from ..core.shown_axes import axis_titles
from .plane import Plane

RESIDUALS = "Residuals (σ)"


@dataclass(frozen=True, eq=False)
class FittedBox:
    """A 2D fit: its channels on both axes, and each peak's position and FWHM on both."""

    bounds: Spans
    positions: Points
    widths: Points
    fit: MatrixFit
    selected: bool = False

    @classmethod
    def of(cls, fit: MatrixFit) -> "FittedBox":
        positions = tuple(tuple(x.value for x in peak.position) for peak in fit.peaks)
        widths = tuple(tuple(x.value for x in peak.fwhm) for peak in fit.peaks)
        return cls(fit.region, positions, widths, fit)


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
    insets: tuple[Inset, ...] = ()
    """Only a map draws them."""

    @property
    def axes(self) -> tuple[Axis, ...]:
        return self.plane.axes

    @property
    def residuals(self) -> bool:
        """The plane holds standard deviations of either sign, which have colors of their own."""
        return self.quantity == RESIDUALS

    def titles(self, style: Style) -> tuple[str, ...]:
        return axis_titles(self.axes, self.plane.cut.axes, style)


def shading(style: Style, values: Floats, quantity: str) -> tuple[Scale, Range, Palette]:
    """The scale for the cells on show, their scaled range, and their colors."""
    if quantity == RESIDUALS:
        worst = max(float(abs(values).max()), 4.0)
        return Scale("linear"), (-worst, worst), color_table("RdBu_r")
    scale = Scale.for_values(style.matrix_scale, values, style.matrix_range[0])
    return scale, scale.span(values, style.matrix_range), palette_of(style)
