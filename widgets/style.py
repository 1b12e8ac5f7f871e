"""The choices that turn a spectrum into a picture."""

from dataclasses import dataclass, replace
from math import asin, atan, atan2, cos, degrees, radians, sin, sqrt, tan

SCALES = ("linear", "log", "sqrt")
SPECTRUM_MODES = ("steps", "polyline", "bezier", "points", "bars", "rainbow")
RELIEF_MODES = (
    "surface", "triangles", "grid", "x-lines", "y-lines", "contours",
    "bars", "bars-x", "bars-y", "needles", "points",
)  # fmt: skip
MATRIX_MODES = ("map", *RELIEF_MODES)
CUBE_MODES = ("slices", "projections", "isosurface")
GROUPS = ("simple", "light", "height", "light-height")
LOWEST_ELEVATION = 2.0

Range = tuple[float, float]
Limits = tuple[float | None, float | None]
"""The least and the most counts on show; `None` follows the data."""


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

    def with_ranges(self, ranges: dict[int, Range | None]) -> "Viewport":
        x, y, z = (ranges.get(k, old) for k, old in enumerate(self.ranges))
        return replace(self, x=x, y=y, z=z)


@dataclass(frozen=True)
class Colors:
    """The colors of a plot, as #rrggbb."""

    paper: str
    ink: str
    muted: str
    grid: str
    fit: str
    baseline: str
    marker: str
    preview: str
    traces: tuple[str, ...]

    def trace(self, index: int) -> str:
        return self.traces[index % len(self.traces)]


LIGHT = Colors(
    paper="#ffffff",
    ink="#1f2430",
    muted="#667085",
    grid="#e9ecf1",
    fit="#d92d48",
    baseline="#5b6474",
    marker="#8a3ffc",
    preview="#e8790c",
    traces=("#1f62b5", "#0f9372", "#3b4252", "#b0459b", "#1498b8", "#7a5c3e", "#5c7a1e", "#5b52d1"),
)
DARK = Colors(
    paper="#14171d",
    ink="#dde2ea",
    muted="#8f99ab",
    grid="#232833",
    fit="#ff6b81",
    baseline="#b4bccb",
    marker="#c9a2ff",
    preview="#ffab4a",
    traces=("#62aaff", "#3fd0a6", "#e6e9ef", "#ee8bd9", "#58d6f2", "#a8968c", "#a8cf5a", "#a29bff"),
)


def rgb(color: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(color[1:]))


def is_light(color: str) -> bool:
    red, green, blue = rgb(color)
    return 0.3 * red + 0.59 * green + 0.11 * blue > 128


def mixed(color: str, other: str, share: float) -> str:
    """`share` of `color` and the rest of `other`."""
    pairs = zip(rgb(color), rgb(other), strict=True)
    return "#" + bytes(round(share * a + (1 - share) * b) for a, b in pairs).hex()


def colors_for(style: Style, theme: Colors) -> Colors:
    """The theme with the style's own background and rasters. The ink suits the background."""
    colors = theme
    if style.background and style.painted:
        colors = LIGHT if is_light(style.background) else DARK
        faint = mixed(colors.muted, style.background, 0.16)
        colors = replace(colors, paper=style.background, grid=faint)
    if style.raster_color:
        faint = mixed(style.raster_color, colors.paper, 0.25)
        colors = replace(colors, muted=style.raster_color, grid=faint)
    return colors
