"""The fields of a `Style` as options, for the Display panel, the history and checking files."""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Annotated, Any, get_args, get_origin

from ...processing.operations.options import Choice, Flag, Number, Option
from .colormaps import steps_of
from .setting_kinds import AutoNumber, ColorOption, LimitsOption, TextOption
from .style import TITLES, Style, camera_angles

_KINDS = {"choice": Choice, "number": Number, "auto": AutoNumber, "color": ColorOption}
_PLAIN_KINDS = {bool: Flag, str: TextOption, tuple: LimitsOption}
_TITLES = {  # of the sections, by the field that starts each
    "labels": "Labels",
    "fit_legend": "Fits",
    "group": "Colors and light",
    "height": "View",
    "counts_range": "Ranges",
    "pen_color": "Lines and marks",
    "rasters": "Axes and background",
}


def _option(
    name: str, kind: Any, help: str, when: str = "heights | isosurface", **more: Any
) -> Any:
    test = (lambda holds: any(map(holds.get, when.split(" | ")))) if when else None
    return kind(name=name, help=help, default=getattr(Style(), name), when=test, **more)


def _sections() -> dict[str, list[Option]]:
    sections: dict[str, list[Option]] = {title: [] for title in ("", *_TITLES.values())}
    # These are properties, through which the azimuth and the elevation are set.
    angle = partial(Number, least=0, most=90, decimals=1, unit="degrees")
    corner = partial(Choice, choices={turn: f"{turn}°" for turn in (0, 90, 180, 270)})
    both = "The two slopes add up to at most 90°. Dragging the plot changes both."
    sections["View"] = [
        _option(
            "alpha",
            angle,
            f"How steeply the left front edge of the base rises. {both}",
            label="Left slope",
        ),
        _option(
            "beta",
            angle,
            "How steeply the right front edge of the base rises.",
            label="Right slope",
        ),
        _option("view_angle", corner, "Which corner of the base is in front."),
    ]
    title = ""
    for each in (each for each in fields(Style) if each.metadata):
        more = dict(get_args(each.type)[1]) if get_origin(each.type) is Annotated else {}
        kind = _KINDS[more.pop("kind")] if more else _PLAIN_KINDS[type(each.default)]
        title = _TITLES.get(each.name, title)
        sections[title].append(_option(each.name, kind, **each.metadata, **more))
    return sections


SECTIONS = _sections()
SETTINGS = {setting.name: setting for section in SECTIONS.values() for setting in section}


def choices_of(name: str) -> Mapping[Any, str]:
    setting = SETTINGS[name]
    assert isinstance(setting, Choice)
    return setting.choices


SCALE_NAMES = choices_of("scale")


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
    if name in TITLES:
        each = zip(TITLES, style.title_subjects, strict=True)
        x, y, z, counts = ("" if title == name else subject for title, subject in each)
        style = replace(style, title_subjects=(x, y, z, counts))
    if name == "colormap" and value[:3] != style.colormap[:3]:
        style = replace(style, rainbow_steps=())
    return replace(style, **{name: value})


def typed(style: Style, name: str, value: Any) -> Style:
    """`changed` in the window, where the first title that is written switches markup on."""
    first = name in TITLES and value and not any(getattr(style, title) for title in TITLES)
    return changed(replace(style, markup=True) if first else style, name, value)


def describe(name: str, value: Any) -> str:
    """A change as the history lists it."""
    if setting := SETTINGS.get(name):
        words = value if isinstance(setting, TextOption) else setting.describe(value).lower()
        return f"Set {setting.label.lower()} to {words or 'automatic'}"
    if name == "escapes":
        return f"Set escape peaks to {'on' if value else 'off'}"
    return f"Set {name} to {', '.join(value) or 'none'}"
