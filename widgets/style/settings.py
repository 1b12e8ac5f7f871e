"""Each field of a `Style` as the user meets it: its name, its limits, and when it applies.

The Display panel, the undo history and the checking of saved styles all come from `SECTIONS`.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...processing.operations.options import Choice, Flag, Number, Option
from .colormaps import PERCEPTUAL, RAINBOWS, steps_of
from .modes import CUBE_MODES, MATRIX_MODES, SPECTRUM_MODES
from .setting_kinds import (
    FILLED,
    AutoNumber,
    ColorOption,
    LimitsOption,
    Test,
    TextOption,
    colored,
    drawn_as,
    flat,
    in_space,
    lit,
    marked,
    penned,
    relief,
    ruled,
    spectrum,
)
from .style import Style, camera_angles
from .symbols import DASHES, SYMBOLS


def _named(names: Any) -> dict[str, str]:
    return {name: name.capitalize() for name in names}


def _setting(
    kind: type[Option], name: str, label: str, help: str, when: Test | None = None, **more: Any
) -> Option:
    return kind(
        name=name, label=label, help=help, default=getattr(Style(), name), when=when, **more
    )


def _angle(name: str, label: str, help: str, least: float, most: float) -> Option:
    return _setting(
        Number, name, label, help, in_space, least=least, most=most, decimals=1, unit="degrees"
    )


SCALE_NAMES = {"linear": "Linear", "log": "Log", "sqrt": "Square root"}
_SCALE_HELP = (
    "On a log scale, zero and negative counts lie on its floor. The root keeps their sign."
)
_RANGE_HELP = "The counts at the two ends of the scale. An empty box follows the data on show."
_RASTERS = {"none": "No axes", "short": "Short: ticks", "long": "Long: a grid"}
_RASTER_HELP = "Whether the axes are drawn, and how far their ticks reach."
_COLORS = _named(PERCEPTUAL) | {name: f"{name[:3].upper()} {name[4:]}" for name in RAINBOWS}
_GROUPS = {
    "simple": "Simple: one pen",
    "light": "By light",
    "height": "By height",
    "light-height": "By light and height",
}

SECTIONS: dict[str, tuple[Option, ...]] = {
    "": (
        _setting(
            Choice,
            "mode",
            "Mode",
            "How the channels are drawn. Bezier curves never overshoot the data.",
            spectrum,
            choices=_named(SPECTRUM_MODES),
        ),
        _setting(
            Choice,
            "cube_mode",
            "Cube",
            "One plane is drawn like a matrix. A click in one of "
            "the three slices moves the other two.",
            lambda v: v["ndim"] == 3,
            choices={"": "One plane", **_named(CUBE_MODES)},
        ),
        _setting(
            Choice,
            "matrix_mode",
            "Mode",
            "The map is flat. The others stand in a box that you can turn.",
            drawn_as(*MATRIX_MODES),
            choices=_named(MATRIX_MODES),
        ),
        _setting(Choice, "scale", "Scale", _SCALE_HELP, spectrum, choices=SCALE_NAMES),
        _setting(
            Choice,
            "matrix_scale",
            "Scale",
            _SCALE_HELP,
            lambda v: flat(v) or relief(v),
            choices=SCALE_NAMES,
        ),
        _setting(
            Choice,
            "arrangement",
            "Several spectra",
            "In one frame, or each in its own with one x axis for all.",
            lambda v: spectrum(v) and v["several"],
            choices=_named(("overlaid", "stacked", "tiled")),
        ),
        _setting(
            Flag,
            "same_counts",
            "Same counts axis",
            "Gives every frame the same range of counts.",
            lambda v: spectrum(v) and v["several"] and v["arrangement"] != "overlaid",
        ),
        _setting(
            Flag, "legend", "Legend", "Names each spectrum.", lambda v: spectrum(v) and v["several"]
        ),
        _setting(
            Flag, "errors", "Error bars", "One standard deviation for each channel.", spectrum
        ),
        _setting(
            Flag,
            "tinted",
            "Tint under the line",
            "Shades the area under a single spectrum.",
            lambda v: (
                drawn_as("1d steps", "1d polyline", "1d bezier")(v)
                and not (v["several"] and v["arrangement"] == "overlaid")
            ),
        ),
        _setting(
            Flag, "bars_empty", "Empty bars", "Draws their outlines only.", drawn_as("1d bars")
        ),
        _setting(
            Number,
            "bar_thickness",
            "Bar thickness",
            "The part of its channel that a bar fills.",
            drawn_as("1d bars", "bars", "bars-x", "bars-y"),
            least=0.1,
            most=1,
            decimals=2,
        ),
        _setting(
            Flag,
            "projections",
            "Projections",
            "Sums the cells on show onto each axis.",
            drawn_as("map"),
        ),
        _setting(
            Choice,
            "aspect",
            "Proportions",
            "With equal scales a circle is round. Automatic takes them for rings, and for axes "
            "that are both lengths, pads or pixels.",
            drawn_as("map"),
            choices={"automatic": "Automatic", "free": "Fill the view", "equal": "Equal scales"},
        ),
        _setting(Flag, "map_contours", "Contours", "Draws lines of equal counts.", drawn_as("map")),
        _setting(
            AutoNumber,
            "contour_spacing",
            "Contour spacing",
            "Counts from one contour to the next. Auto (0) spreads them evenly over the scale.",
            lambda v: v["drawn"] == "contours" or (v["drawn"] == "map" and v["map_contours"]),
            least=0,
            most=1e12,
            decimals=2,
            unit="counts",
            slider=False,
        ),
        _setting(
            AutoNumber,
            "nodes",
            "Nodes",
            "Each node is the fullest of its channels, so that peaks "
            "survive. Auto (0) takes as many as suit the mode.",
            relief,
            least=0,
            most=512,
            parts=("x", "y"),
        ),
        _setting(
            Flag,
            "bezier",
            "Bezier smoothing",
            "Bends the lines between the nodes, without overshooting.",
            drawn_as("grid", "x-lines", "y-lines"),
        ),
        _setting(
            AutoNumber,
            "iso_level",
            "Level",
            "The surface encloses the cells with more counts. Auto (0) "
            "takes a level just above the noise.",
            drawn_as("isosurface"),
            least=0,
            most=1e12,
            decimals=2,
            unit="counts",
            slider=False,
        ),
        _setting(
            Flag,
            "labels",
            "Labels",
            "Writes the position over each peak that has room, and on a map numbers the outlines.",
            lambda v: spectrum(v) or in_space(v) or v["drawn"] == "map",
        ),
        _setting(
            Flag, "residuals", "Residuals", "Shows data minus fit under the spectrum.", spectrum
        ),
    ),
    "Colors and light": (
        _setting(Choice, "group", "Shading", "What the colors stand for.", relief, choices=_GROUPS),
        _setting(Flag, "shadows", "Shadows", "Peaks cast shadows away from the light.", lit),
        _setting(
            Number,
            "weight",
            "Weight of the light",
            "0 colors by height alone, and 1 by light alone.",
            lambda v: relief(v) and v["group"] == "light-height",
            least=0,
            most=1,
            decimals=2,
        ),
        _setting(
            Choice,
            "colormap",
            "Colors",
            "The named maps change evenly to the eye. The others "
            "step three components, which turn back (smooth) or start again (modulo) at their "
            "ends.",
            colored,
            choices=_COLORS,
        ),
        _setting(
            Number,
            "levels",
            "Levels",
            "The number of colors. A few give bands like contours.",
            colored,
            least=2,
            most=256,
        ),
        _setting(
            Number,
            "rainbow_steps",
            "Steps",
            "What each component gains from one level to the next, out of 255.",
            lambda v: colored(v) and v["colormap"] in RAINBOWS,
            least=-255,
            most=255,
            decimals=2,
            parts=("1", "2", "3"),
            slider=False,
        ),
        _setting(
            Number,
            "light",
            "Light",
            "Where the light stands, in sides of the base from its "
            "center. A low one casts long shadows.",
            lambda v: lit(v) or v["drawn"] == "isosurface",
            least=-4,
            most=4,
            decimals=1,
            parts=("x", "y", "z"),
        ),
        _setting(
            Flag,
            "smooth",
            "Smooth shading",
            "Blends the colors over each facet. Without it, each has one color.",
            lambda v: (
                drawn_as(*FILLED)(v)
                and colored(v)
                and (v["drawn"] == "surface" or v["group"] != "light")
            ),
        ),
    ),
    "View": (
        _angle(
            "alpha",
            "Alpha",
            "How steeply the left front edge of the base rises. Alpha and beta "
            "add up to at most 90°. Dragging the plot changes both.",
            0,
            90,
        ),
        _angle("beta", "Beta", "How steeply the right front edge of the base rises.", 0, 90),
        _setting(
            Choice,
            "view_angle",
            "View angle",
            "Which corner of the base is in front.",
            in_space,
            choices={angle: f"{angle}°" for angle in (0, 90, 180, 270)},
        ),
        _setting(
            Number,
            "height",
            "Height",
            "Of the box, in sides of its base.",
            relief,
            least=0.1,
            most=1.5,
            decimals=2,
        ),
    ),
    "Ranges": (
        _setting(LimitsOption, "counts_range", "Counts", _RANGE_HELP, spectrum),
        _setting(
            LimitsOption, "matrix_range", "Counts", _RANGE_HELP, lambda v: flat(v) or relief(v)
        ),
        _setting(Flag, "channels", "Axes in channels", "Also where they are calibrated."),
    ),
    "Pen and marks": (
        _setting(
            ColorOption,
            "pen_color",
            "Pen color",
            "Of the lines, bars or points of the first spectrum.",
            lambda v: (
                not colored(v) or (v["drawn"] == "map" and (v["map_contours"] or v["projections"]))
            ),
        ),
        _setting(
            Number,
            "pen_width",
            "Pen width",
            "On paper, a pixel is 0.2 mm.",
            penned,
            least=0.3,
            most=6,
            decimals=1,
            unit="pixels",
        ),
        _setting(
            Choice,
            "pen_dash",
            "Dash",
            "The pattern of the lines.",
            lambda v: penned(v) and v["drawn"] != "points",
            choices=_named(DASHES),
        ),
        _setting(
            Flag,
            "marks",
            "Channel marks",
            "Puts a symbol on each channel or node that is in sight.",
            lambda v: (spectrum(v) and v["mode"] != "points") or relief(v),
        ),
        _setting(
            Choice,
            "mark_symbol",
            "Symbol",
            "The shape of the marks.",
            marked,
            choices=_named(SYMBOLS),
        ),
        _setting(
            Number,
            "mark_size",
            "Mark size",
            "Their width and height. They shrink where channels crowd.",
            marked,
            least=1,
            most=20,
            decimals=1,
            unit="pixels",
            parts=("w", "h"),
        ),
        _setting(ColorOption, "mark_color", "Mark color", "Of the channel marks.", marked),
        _setting(
            Flag,
            "channel_lines",
            "Channel lines",
            "Draws the grid of the nodes over the picture.",
            relief,
        ),
        _setting(
            ColorOption,
            "channel_line_color",
            "Line color",
            "Of the channel lines.",
            lambda v: relief(v) and v["channel_lines"],
        ),
    ),
    "Axes and background": (
        _setting(
            Choice, "rasters", "Rasters", _RASTER_HELP, lambda v: not flat(v), choices=_RASTERS
        ),
        _setting(Choice, "map_rasters", "Rasters", _RASTER_HELP, flat, choices=_RASTERS),
        _setting(
            ColorOption,
            "raster_color",
            "Raster color",
            "Of the frame, the ticks and the grid.",
            ruled,
        ),
        _setting(
            TextOption,
            "x_title",
            "x title",
            "Leave it empty for the axis's own name and unit.",
            ruled,
        ),
        _setting(
            TextOption,
            "y_title",
            "y title",
            "Leave it empty for the axis's own name and unit.",
            lambda v: ruled(v) and not spectrum(v),
        ),
        _setting(
            TextOption,
            "z_title",
            "z title",
            "Leave it empty for the axis's own name and unit.",
            lambda v: ruled(v) and drawn_as(*CUBE_MODES)(v),
        ),
        _setting(
            TextOption,
            "counts_title",
            "Counts title",
            "Such as “Counts per 0.5 keV”.",
            lambda v: ruled(v) and v["drawn"] != "isosurface",
        ),
        _setting(
            Flag,
            "painted",
            "Paint the background",
            "Without it, an exported figure is transparent.",
        ),
        _setting(
            ColorOption,
            "background",
            "Background",
            "The text turns light on a dark one.",
            lambda v: v["painted"],
        ),
        _setting(
            Number,
            "margins",
            "Margins",
            "Where the picture stands: the empty part on each side.",
            least=0,
            most=40,
            unit="%",
            parts=("left", "right", "top", "bottom"),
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
