"""Each field of a `Style` as the user meets it: its name, its limits, and when it applies.

The Display panel, the undo history and the checking of saved styles all come from `SECTIONS`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ...processing.operations.options import Choice, Flag, Number, Option
from .colormaps import PERCEPTUAL, RAINBOWS, steps_of
from .modes import CUBE_MODES, MATRIX_MODES, SPECTRUM_MODES
from .setting_kinds import AutoNumber, ColorOption, LimitsOption, TextOption
from .style import Style, camera_angles
from .symbols import DASHES, SYMBOLS


def _setting(kind: Any, name: str, label: str, when: str, help: str) -> Option:
    """It applies under any of the conditions of a `DisplayContext` in `when`, or else always."""
    test = (lambda holds: any(map(holds.get, when.split(" | ")))) if when else None
    return kind(name=name, label=label, help=help, default=getattr(Style(), name), when=test)


def _named(names: Iterable[str]) -> dict[str, str]:
    return {name: name.capitalize() for name in names}


def _numbers(least: float, most: float, decimals: int = 0, kind: type = Number, **more: Any) -> Any:
    return partial(kind, least=least, most=most, decimals=decimals, **more)


def _one_of(choices: Mapping[Any, str]) -> Any:
    return partial(Choice, choices=choices)


SCALE_NAMES = {"linear": "Linear", "log": "Log", "sqrt": "Square root"}
_GROUPS = {
    "simple": "Simple: one pen",
    "light": "By light",
    "height": "By height",
    "light-height": "By light and height",
}
_COLORS = _named(PERCEPTUAL) | {name: f"{name[:3].upper()} {name[4:]}" for name in RAINBOWS}
_RASTERS = _one_of({"none": "No axes", "short": "Short: ticks", "long": "Long: a grid"})
_ANGLE = _numbers(0, 90, 1, unit="degrees")
_LEVEL = _numbers(0, 1e12, 2, AutoNumber, unit="counts", slider=False)
_IN_3D = "heights | isosurface"

_SCALE_HELP = (
    "On a log scale, zero and negative counts lie on its floor. The root keeps their sign."
)
_RANGE_HELP = "The counts at the two ends of the scale. An empty box follows the data on show."
_RASTER_HELP = "Whether the axes are drawn, and how far their ticks reach."
_TITLE_HELP = "Leave it empty for the axis's own name and unit."

SECTIONS: dict[str, tuple[Option, ...]] = {
    "": (
        _setting(
            _one_of(_named(SPECTRUM_MODES)),
            "mode",
            "Mode",
            "spectrum",
            "How the channels are drawn. Bezier curves never overshoot the data.",
        ),
        _setting(
            _one_of({"": "One plane", **_named(CUBE_MODES)}),
            "cube_mode",
            "Cube",
            "cube",
            "One plane is drawn like a matrix. A click in one of the three slices moves the other"
            " two.",
        ),
        _setting(
            _one_of(_named(MATRIX_MODES)),
            "matrix_mode",
            "Mode",
            "matrix",
            "The map is flat. The others stand in a box that you can turn.",
        ),
        _setting(_one_of(SCALE_NAMES), "scale", "Scale", "spectrum", _SCALE_HELP),
        _setting(_one_of(SCALE_NAMES), "matrix_scale", "Scale", "flat | heights", _SCALE_HELP),
        _setting(
            _one_of(_named(("overlaid", "stacked", "tiled"))),
            "arrangement",
            "Several spectra",
            "several",
            "In one frame, or each in its own with one x axis for all.",
        ),
        _setting(
            Flag,
            "same_counts",
            "Same counts axis",
            "tiles",
            "Gives every frame the same range of counts.",
        ),
        _setting(Flag, "legend", "Legend", "several", "Names each spectrum."),
        _setting(
            Flag, "errors", "Error bars", "spectrum", "One standard deviation for each channel."
        ),
        _setting(
            Flag,
            "tinted",
            "Tint under the line",
            "one line",
            "Shades the area under a single spectrum.",
        ),
        _setting(Flag, "bars_empty", "Empty bars", "1d bars", "Draws their outlines only."),
        _setting(
            _numbers(0.1, 1, 2),
            "bar_thickness",
            "Bar thickness",
            "1d bars | bars | bars-x | bars-y",
            "The part of its channel that a bar fills.",
        ),
        _setting(
            Flag, "projections", "Projections", "map", "Sums the cells on show onto each axis."
        ),
        _setting(
            _one_of({"automatic": "Automatic", "free": "Fill the view", "equal": "Equal scales"}),
            "aspect",
            "Proportions",
            "map",
            "With equal scales a circle is round. Automatic takes them for rings, and for axes "
            "that are both lengths, pads or pixels.",
        ),
        _setting(Flag, "map_contours", "Contours", "map", "Draws lines of equal counts."),
        _setting(
            _LEVEL,
            "contour_spacing",
            "Contour spacing",
            "contours | map contours",
            "Counts from one contour to the next. Auto (0) spreads them evenly over the scale.",
        ),
        _setting(
            _numbers(0, 512, 0, AutoNumber, parts=("x", "y")),
            "nodes",
            "Nodes",
            "heights",
            "Each node is the fullest of its channels, so that peaks survive. Auto (0) takes as "
            "many as suit the mode.",
        ),
        _setting(
            Flag,
            "bezier",
            "Bezier smoothing",
            "grid | x-lines | y-lines",
            "Bends the lines between the nodes, without overshooting.",
        ),
        _setting(
            _LEVEL,
            "iso_level",
            "Level",
            "isosurface",
            "The surface encloses the cells with more counts. Auto (0) takes a level just above "
            "the noise.",
        ),
        _setting(
            Flag,
            "labels",
            "Labels",
            "spectrum | matrix | isosurface",
            "Writes the position over each peak that has room, and on a map numbers the outlines.",
        ),
        _setting(
            Flag, "residuals", "Residuals", "spectrum", "Shows data minus fit under the spectrum."
        ),
    ),
    "Colors and light": (
        _setting(_one_of(_GROUPS), "group", "Shading", "heights", "What the colors stand for."),
        _setting(Flag, "shadows", "Shadows", "lit", "Peaks cast shadows away from the light."),
        _setting(
            _numbers(0, 1, 2),
            "weight",
            "Weight of the light",
            "mixed light",
            "0 colors by height alone, and 1 by light alone.",
        ),
        _setting(
            _one_of(_COLORS),
            "colormap",
            "Colors",
            "colored",
            "The named maps change evenly to the eye. The others step three components, which "
            "turn back (smooth) or start again (modulo) at their ends.",
        ),
        _setting(
            _numbers(2, 256),
            "levels",
            "Levels",
            "colored",
            "The number of colors. A few give bands like contours.",
        ),
        _setting(
            _numbers(-255, 255, 2, parts=("1", "2", "3"), slider=False),
            "rainbow_steps",
            "Steps",
            "rainbow steps",
            "What each component gains from one level to the next, out of 255.",
        ),
        _setting(
            _numbers(-4, 4, 1, parts=("x", "y", "z")),
            "light",
            "Light",
            "lit | isosurface",
            "Where the light stands, in sides of the base from its center. A low one casts long "
            "shadows.",
        ),
        _setting(
            Flag,
            "smooth",
            "Smooth shading",
            "blended",
            "Blends the colors over each facet. Without it, each has one color.",
        ),
    ),
    "View": (
        _setting(
            _ANGLE,
            "alpha",
            "Alpha",
            _IN_3D,
            "How steeply the left front edge of the base rises. Alpha and beta add up to at most "
            "90°. Dragging the plot changes both.",
        ),
        _setting(
            _ANGLE, "beta", "Beta", _IN_3D, "How steeply the right front edge of the base rises."
        ),
        _setting(
            _one_of({angle: f"{angle}°" for angle in (0, 90, 180, 270)}),
            "view_angle",
            "View angle",
            _IN_3D,
            "Which corner of the base is in front.",
        ),
        _setting(
            _numbers(0.1, 1.5, 2),
            "height",
            "Height",
            "heights",
            "Of the box, in sides of its base.",
        ),
    ),
    "Ranges": (
        _setting(LimitsOption, "counts_range", "Counts", "spectrum", _RANGE_HELP),
        _setting(LimitsOption, "matrix_range", "Counts", "flat | heights", _RANGE_HELP),
        _setting(Flag, "channels", "Axes in channels", "", "Also where they are calibrated."),
    ),
    "Pen and marks": (
        _setting(
            ColorOption,
            "pen_color",
            "Pen color",
            "pen color | map contours",
            "Of the lines, bars or points of the first spectrum.",
        ),
        _setting(
            _numbers(0.3, 6, 1, unit="pixels"),
            "pen_width",
            "Pen width",
            "pen",
            "On paper, a pixel is 0.2 mm.",
        ),
        _setting(
            _one_of(_named(DASHES)), "pen_dash", "Dash", "dashes", "The pattern of the lines."
        ),
        _setting(
            Flag,
            "marks",
            "Channel marks",
            "markable",
            "Puts a symbol on each channel or node that is in sight.",
        ),
        _setting(
            _one_of(_named(SYMBOLS)), "mark_symbol", "Symbol", "marked", "The shape of the marks."
        ),
        _setting(
            _numbers(1, 20, 1, unit="pixels", parts=("w", "h")),
            "mark_size",
            "Mark size",
            "marked",
            "Their width and height. They shrink where channels crowd.",
        ),
        _setting(ColorOption, "mark_color", "Mark color", "marked", "Of the channel marks."),
        _setting(
            Flag,
            "channel_lines",
            "Channel lines",
            "heights",
            "Draws the grid of the nodes over the picture.",
        ),
        _setting(
            ColorOption,
            "channel_line_color",
            "Line color",
            "channel lines",
            "Of the channel lines.",
        ),
    ),
    "Axes and background": (
        _setting(_RASTERS, "rasters", "Rasters", "not flat", _RASTER_HELP),
        _setting(_RASTERS, "map_rasters", "Rasters", "flat", _RASTER_HELP),
        _setting(
            ColorOption,
            "raster_color",
            "Raster color",
            "x axis",
            "Of the frame, the ticks and the grid.",
        ),
        _setting(TextOption, "x_title", "x title", "x axis", _TITLE_HELP),
        _setting(TextOption, "y_title", "y title", "y axis", _TITLE_HELP),
        _setting(TextOption, "z_title", "z title", "z axis", _TITLE_HELP),
        _setting(
            TextOption,
            "counts_title",
            "Counts title",
            "counts axis",
            "Such as “Counts per 0.5 keV”.",
        ),
        _setting(
            Flag,
            "painted",
            "Paint the background",
            "",
            "Without it, an exported figure is transparent.",
        ),
        _setting(
            ColorOption,
            "background",
            "Background",
            "painted",
            "The text turns light on a dark one.",
        ),
        _setting(
            _numbers(0, 40, unit="%", parts=("left", "right", "top", "bottom")),
            "margins",
            "Margins",
            "",
            "Where the picture stands: the empty part on each side.",
        ),
    ),
}
SETTINGS = {setting.name: setting for section in SECTIONS.values() for setting in section}


def choices_of(name: str) -> Mapping[Any, str]:
    setting = SETTINGS[name]
    assert isinstance(setting, Choice)
    return setting.choices


def value_of(style: Style, name: str) -> Any:
    return (steps_of(style) or (1, 1, 1)) if name == "rainbow_steps" else getattr(style, name)


def changed(style: Style, name: str, value: Any) -> Style:
    """With one setting changed, and whatever must follow it."""
    if name == "view_angle":
        return replace(style, azimuth=value + style.azimuth % 90)
    if name in ("alpha", "beta"):
        # At 0° or 90° the two angles no longer tell the elevation.
        wanted = min(max(value, 0.5), 89.5)
        other = min(max(style.beta if name == "alpha" else style.alpha, 0.5), 90 - wanted)
        turn, tilt = camera_angles(*((wanted, other) if name == "alpha" else (other, wanted)))
        return replace(style, azimuth=style.view_angle + turn, elevation=tilt)
    if name == "colormap" and value[:3] != style.colormap[:3]:
        style = replace(style, rainbow_steps=())
    return replace(style, **{name: value})


def describe(name: str, value: Any) -> str:
    """A change as the history lists it."""
    if setting := SETTINGS.get(name):
        return f"Set {setting.label.lower()} to {setting.describe(value).lower() or 'automatic'}"
    if name == "escapes":
        return f"Set escape peaks to {'on' if value else 'off'}"
    return f"Set {name} to {', '.join(value) or 'none'}"
