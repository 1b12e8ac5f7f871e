"""The choices that turn a spectrum into a picture, each with its default, limits and help."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import asin, atan, atan2, cos, degrees, radians, sin, sqrt, tan
from typing import Annotated, Any

from .modes import CUBE_MODES, MATRIX_MODES, PERCEPTUAL, RAINBOWS, SPECTRUM_MODES
from .symbols import DASHES, SYMBOLS


def camera_angles(alpha: float, beta: float) -> tuple[float, float]:
    """The azimuth and elevation at which the base's front edges rise by α and β on the sheet."""
    left, right = tan(radians(alpha)), tan(radians(beta))
    return degrees(atan2(sqrt(left), sqrt(right))), degrees(asin(min(sqrt(left * right), 1)))


def _setting(default: Any, when: str, help: str, label: str = "") -> Any:
    """It applies under any of the conditions of a `DisplayContext` in `when`, or else always."""
    return field(default=default, metadata={"when": when, "help": help, "label": label})


def _one_of(choices: Iterable[Any]) -> dict[str, Any]:
    """Names, or names with their labels."""
    named = choices if isinstance(choices, Mapping) else {x: x.capitalize() for x in choices}
    return {"kind": "choice", "choices": named}


def _from(least: float, most: float, decimals: int = 0, **more: Any) -> dict[str, Any]:
    return {"kind": "number", "least": least, "most": most, "decimals": decimals, **more}


TITLES = ("x_title", "y_title", "z_title", "counts_title")
_AZIMUTH, _ELEVATION = camera_angles(20, 60)
_COLOR = {"kind": "color"}
_SCALES = {"linear": "Linear", "log": "Log", "sqrt": "Square root"}
_GROUPS = {
    "simple": "Simple: one pen",
    "light": "By light",
    "height": "By height",
    "light-height": "By light and height",
}
_COLORS = {x: x.capitalize() for x in PERCEPTUAL} | {
    x: f"{x[:3].upper()} {x[4:]}" for x in RAINBOWS
}
_CUBES = {"": "One plane", **{name: name.capitalize() for name in CUBE_MODES}}
_ASPECTS = {"automatic": "Automatic", "free": "Fill the view", "equal": "Equal scales"}
_RASTERS = {"none": "No axes", "short": "Ticks", "long": "Ticks and a grid"}
_DECIMALS = {"automatic": "Automatic", "0": "Whole numbers"} | {x: f"{0:.{x}f}" for x in "1234"}
_DASH = _one_of(tuple(DASHES))
_LEVEL = _from(0, 1e12, 2, kind="auto", unit="counts", slider=False)

_SCALE_HELP = (
    "On a log scale, zero and negative counts lie on its floor. The root keeps their sign."
)
_RANGE_HELP = "The counts at the two ends of the scale. An empty box follows the data on show."
_RASTER_HELP = "Whether the axes are drawn, and how far their ticks reach."
_TITLE_HELP = "Leave it empty for the axis's own name and unit."


@dataclass(frozen=True)
class Style:
    """How one view draws, in the order of the Display panel.

    An empty color is the theme's, and an empty title is made from the data. A setting without a
    label is called by its name.
    """

    mode: Annotated[str, _one_of(SPECTRUM_MODES)] = _setting(
        "steps", "spectrum", "How the channels are drawn. Bezier curves never overshoot the data."
    )
    cube_mode: Annotated[str, _one_of(_CUBES)] = _setting(
        "",
        "cube",
        "One plane is drawn like a matrix. A click in one of the three slices moves the other two.",
        "Cube",
    )
    matrix_mode: Annotated[str, _one_of(MATRIX_MODES)] = _setting(
        "map", "matrix", "The map is flat. The others stand in a box that you can turn.", "Mode"
    )
    scale: Annotated[str, _one_of(_SCALES)] = _setting("linear", "spectrum", _SCALE_HELP)
    matrix_scale: Annotated[str, _one_of(_SCALES)] = _setting(
        "sqrt", "flat | heights", _SCALE_HELP, "Scale"
    )
    arrangement: Annotated[str, _one_of(("overlaid", "stacked", "tiled"))] = _setting(
        "overlaid",
        "several",
        "In one frame, or each in its own with one x axis for all.",
        "Several spectra",
    )
    same_counts: bool = _setting(
        False, "tiles", "Gives every frame the same range of counts.", "Same counts axis"
    )
    legend: bool = _setting(True, "several", "Names each spectrum.")
    per_second: bool = _setting(
        False,
        "spectrum",
        "Divides each spectrum by its live time, or else its real time, so that runs compare.",
        "Counts per second",
    )
    per_unit: bool = _setting(
        False,
        "spectrum",
        "Divides each channel by its width in the unit of the axis, so that gains compare.",
        "Counts per keV",
    )
    errors: bool = _setting(
        False, "spectrum", "One standard deviation for each channel.", "Error bars"
    )
    tinted: bool = _setting(
        True, "one line", "Shades the area under a single spectrum.", "Tint under the line"
    )
    bars_empty: bool = _setting(False, "1d bars", "Draws their outlines only.", "Empty bars")
    bar_thickness: Annotated[float, _from(0.1, 1, 2)] = _setting(
        0.8, "1d bars | bars | bars-x | bars-y", "The part of its channel that a bar fills."
    )
    projections: bool = _setting(False, "map", "Sums the cells on show onto each axis.")
    aspect: Annotated[str, _one_of(_ASPECTS)] = _setting(
        "automatic",
        "map",
        "With equal scales a circle is round. Automatic takes them for rings, and for axes "
        "that are both lengths, pads or pixels.",
        "Proportions",
    )
    map_contours: bool = _setting(False, "map", "Draws lines of equal counts.", "Contours")
    contour_spacing: Annotated[float, _LEVEL] = _setting(
        0.0,
        "contours | map contours",
        "Counts from one contour to the next. Auto (0) spreads them evenly over the scale.",
    )
    nodes: Annotated[tuple[int, int], _from(0, 512, kind="auto", parts=("x", "y"))] = _setting(
        (0, 0),
        "heights",
        "Each node is the fullest of its channels, so that peaks survive. Auto (0) takes as "
        "many as suit the mode.",
        "Mesh nodes",
    )
    bezier: bool = _setting(
        False,
        "grid | x-lines | y-lines",
        "Bends the lines between the nodes, without overshooting.",
        "Bezier smoothing",
    )
    iso_level: Annotated[float, _LEVEL] = _setting(
        0.0,
        "isosurface",
        "The surface encloses the cells with more counts. Auto (0) takes a level just above "
        "the noise.",
        "Level",
    )
    residuals: bool = _setting(True, "spectrum", "Shows data minus fit under the spectrum.")

    # Labels
    labels: bool = _setting(
        True,
        "spectrum | matrix | isosurface",
        "Writes the position over each peak that has room, and on a map numbers the outlines.",
        "Show labels",
    )
    label_decimals: Annotated[str, _one_of(_DECIMALS)] = _setting(
        "automatic", "labelled", "Automatic follows the width of a channel.", "Rounding"
    )
    label_angle: Annotated[int, _from(-90, 90, unit="degrees")] = _setting(
        0, "labelled", "At 90 they stand upright, and more of them have room.", "Angle"
    )
    triangles: bool = _setting(
        True, "spectrum", "Without them, a marker is only its label.", "Triangles on markers"
    )

    # Fits
    fit_legend: bool = _setting(
        False, "spectrum", "Names the lines of the data, the fit, its components and background."
    )
    fit_color: Annotated[str, _COLOR] = _setting("", "spectrum", "Of the sum of all components.")
    fit_dash: Annotated[str, _DASH] = _setting("solid", "spectrum", "Its pattern.", "Fit line")
    fit_width: Annotated[float, _from(0.3, 6, 1, unit="pixels")] = _setting(
        1.7, "spectrum", "On paper, a pixel is 0.2 mm."
    )
    fit_tinted: bool = _setting(
        True, "spectrum", "Shades each fitted peak down to the background.", "Tint the peaks"
    )
    components: bool = _setting(True, "spectrum", "Draws each peak of a multiplet on its own.")
    component_color: Annotated[str, _COLOR] = _setting(
        "", "components", "Automatic is that of the fit."
    )
    component_dash: Annotated[str, _DASH] = _setting(
        "solid", "components", "Their pattern.", "Component lines"
    )
    baseline_color: Annotated[str, _COLOR] = _setting(
        "", "spectrum", "Of the background under the fitted peaks.", "Background color"
    )
    baseline_dash: Annotated[str, _DASH] = _setting(
        "dashed", "spectrum", "Its pattern.", "Background line"
    )
    compton: bool = _setting(
        True, "spectrum", "Draws and names Compton edges and backscatter.", "Compton edges"
    )

    # Colors and light
    group: Annotated[str, _one_of(_GROUPS)] = _setting(
        "light-height", "heights", "What the colors stand for.", "Shading"
    )
    shadows: bool = _setting(False, "lit", "Peaks cast shadows away from the light.")
    weight: Annotated[float, _from(0, 1, 2)] = _setting(
        0.5, "mixed light", "0 colors by height alone, and 1 by light alone.", "Weight of the light"
    )
    colormap: Annotated[str, _one_of(_COLORS)] = _setting(
        "viridis",
        "colored",
        "The named maps change evenly to the eye. The others step three components, which "
        "turn back (smooth) or start again (modulo) at their ends.",
        "Colors",
    )
    levels: Annotated[int, _from(2, 256)] = _setting(
        256, "colored", "The number of colors. A few give bands like contours.", "Color levels"
    )
    rainbow_steps: Annotated[
        tuple[float, ...], _from(-255, 255, 2, parts=("1", "2", "3"), slider=False)
    ] = _setting(
        (),
        "rainbow steps",
        "What each component gains from one level to the next, out of 255.",
        "Color steps",
    )
    """Empty for those that suit the algorithm."""
    light: Annotated[tuple[float, float, float], _from(-4, 4, 1, parts=("x", "y", "z"))] = _setting(
        (-1.0, -1.6, 1.8),
        "lit | isosurface",
        "Where the light stands, in sides of the base from its center. A low one casts long "
        "shadows.",
    )
    smooth: bool = _setting(
        True,
        "blended",
        "Blends the colors over each facet. Without it, each has one color.",
        "Smooth shading",
    )

    # View
    height: Annotated[float, _from(0.1, 1.5, 2)] = _setting(
        0.7, "heights", "Of the box, in sides of its base."
    )

    # Ranges
    counts_range: tuple[float | None, float | None] = _setting(
        (None, None), "spectrum", _RANGE_HELP, "Counts"
    )
    matrix_range: tuple[float | None, float | None] = _setting(
        (None, None), "flat | heights", _RANGE_HELP, "Counts"
    )
    channels: bool = _setting(False, "", "Also where they are calibrated.", "Axes in channels")

    # Lines and marks
    pen_color: Annotated[str, _COLOR] = _setting(
        "",
        "pen color | map contours",
        "Of the lines, bars or points of the first spectrum.",
        "Data color",
    )
    pen_width: Annotated[float, _from(0.3, 6, 1, unit="pixels")] = _setting(
        1.0, "pen", "On paper, a pixel is 0.2 mm.", "Line width"
    )
    pen_dash: Annotated[str, _DASH] = _setting(
        "solid", "dashes", "The pattern of the lines.", "Line pattern"
    )
    marks: bool = _setting(
        False,
        "markable",
        "Puts a symbol on each channel or node that is in sight.",
        "Channel marks",
    )
    mark_symbol: Annotated[str, _one_of(tuple(SYMBOLS))] = _setting(
        "dot", "marked", "The shape of the marks.", "Symbol"
    )
    mark_size: Annotated[tuple[float, float], _from(1, 20, 1, unit="pixels", parts=("w", "h"))] = (
        _setting((4.0, 4.0), "marked", "Their width and height. They shrink where channels crowd.")
    )
    mark_color: Annotated[str, _COLOR] = _setting("", "marked", "Of the channel marks.")
    channel_lines: bool = _setting(
        False, "heights", "Draws the grid of the nodes over the picture."
    )
    channel_line_color: Annotated[str, _COLOR] = _setting(
        "", "channel lines", "Of the channel lines.", "Channel line color"
    )

    # Axes and background
    rasters: Annotated[str, _one_of(_RASTERS)] = _setting("long", "not flat", _RASTER_HELP, "Axes")
    map_rasters: Annotated[str, _one_of(_RASTERS)] = _setting("short", "flat", _RASTER_HELP, "Axes")
    raster_color: Annotated[str, _COLOR] = _setting(
        "", "x axis", "Of the frame, the ticks and the grid.", "Axis color"
    )
    x_title: str = _setting("", "x axis", _TITLE_HELP, "x title")
    y_title: str = _setting("", "y axis", _TITLE_HELP, "y title")
    z_title: str = _setting("", "z axis", _TITLE_HELP, "z title")
    counts_title: str = _setting("", "counts axis", "Such as “Counts per 0.5 keV”.")
    markup: bool = _setting(
        False,
        "x axis",
        r"Reads E_\gamma and ^{152}Eu in the titles as subscripts, Greek and superscripts.",
        "Markup in titles",
    )
    painted: bool = _setting(
        True, "", "Without it, an exported figure is transparent.", "Paint the background"
    )
    background: Annotated[str, _COLOR] = _setting(
        "", "painted", "The text turns light on a dark one."
    )
    margins: Annotated[
        tuple[int, int, int, int], _from(0, 40, unit="%", parts=("left", "right", "top", "bottom"))
    ] = _setting((0, 0, 0, 0), "", "Where the picture stands: the empty part on each side.")

    # Set outside the Display panel
    nuclides: tuple[str, ...] = ()
    """Whose lines are drawn over a calibrated spectrum."""
    escapes: bool = False
    title_subjects: tuple[str, str, str, str] = ("", "", "", "")
    """What each of `TITLES` was written for. With "" it stands on any axis."""
    azimuth: float = _AZIMUTH
    """Degrees that the eye has gone round the box, from facing the x axis toward its high end."""
    elevation: float = _ELEVATION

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
