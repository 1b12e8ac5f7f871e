"""The choices that turn a spectrum into a picture."""

from dataclasses import dataclass
from math import asin, atan, atan2, cos, degrees, radians, sin, sqrt, tan

from .viewport import Limits

LOWEST_ELEVATION = 2.0


def camera_angles(alpha: float, beta: float) -> tuple[float, float]:
    """The azimuth and elevation at which the base's front edges rise by α and β on the sheet."""
    left, right = tan(radians(alpha)), tan(radians(beta))
    return degrees(atan2(sqrt(left), sqrt(right))), degrees(asin(min(sqrt(left * right), 1)))


_AZIMUTH, _ELEVATION = camera_angles(20, 60)


@dataclass(frozen=True)
class Style:
    """How one view draws. `settings.py` says what each field means and may be.

    An empty color is the theme's, and an empty title is made from the data.
    """

    mode: str = "steps"
    scale: str = "linear"
    counts_range: Limits = (None, None)
    errors: bool = False
    tinted: bool = True
    bar_thickness: float = 0.8
    bars_empty: bool = False
    arrangement: str = "overlaid"
    same_counts: bool = False
    legend: bool = True
    labels: bool = True
    residuals: bool = True
    nuclides: tuple[str, ...] = ()
    """Whose lines are drawn over a calibrated spectrum."""
    escapes: bool = False

    matrix_mode: str = "map"
    matrix_scale: str = "sqrt"
    matrix_range: Limits = (None, None)
    aspect: str = "automatic"
    map_contours: bool = False
    contour_spacing: float = 0.0
    projections: bool = False
    nodes: tuple[int, int] = (0, 0)
    bezier: bool = False
    channel_lines: bool = False
    channel_line_color: str = ""
    cube_mode: str = ""
    """Empty for one plane of the cube, which is drawn like a matrix."""
    iso_level: float = 0.0

    group: str = "light-height"
    weight: float = 0.5
    light: tuple[float, float, float] = (-1.0, -1.6, 1.8)
    shadows: bool = False
    smooth: bool = True
    colormap: str = "viridis"
    levels: int = 256
    rainbow_steps: tuple[float, ...] = ()
    """Empty for those that suit the algorithm."""

    azimuth: float = _AZIMUTH
    """Degrees that the eye has gone round the box, from facing the x axis toward its high end."""
    elevation: float = _ELEVATION
    height: float = 0.7

    pen_color: str = ""
    pen_dash: str = "solid"
    pen_width: float = 1.0
    marks: bool = False
    mark_symbol: str = "dot"
    mark_size: tuple[float, float] = (4.0, 4.0)
    mark_color: str = ""

    channels: bool = False
    rasters: str = "long"
    map_rasters: str = "short"
    raster_color: str = ""
    background: str = ""
    painted: bool = True
    margins: tuple[int, int, int, int] = (0, 0, 0, 0)
    x_title: str = ""
    y_title: str = ""
    z_title: str = ""
    counts_title: str = ""

    @property
    def view_angle(self) -> int:
        return int(self.azimuth % 360 // 90) % 4 * 90

    @property
    def alpha(self) -> float:
        turn = radians(self.azimuth % 90)
        return degrees(atan(sin(radians(self.elevation)) * tan(turn)))

    @property
    def beta(self) -> float:
        turn = radians(self.azimuth % 90)
        return degrees(atan2(sin(radians(self.elevation)) * cos(turn), sin(turn)))
