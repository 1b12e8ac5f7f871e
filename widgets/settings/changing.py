"""Reading and changing one setting of a style."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...processing.operations.options import Choice
from ..scenes.colormaps import steps_of
from ..style import (
    Style,
    camera_angles,
)
from .catalog import SETTINGS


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
