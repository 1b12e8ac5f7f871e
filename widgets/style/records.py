"""A style as JSON values, checked on the way in."""

import re
from collections.abc import Mapping
from typing import Any

from ...processing.operations.options import Choice, Number
from .setting_kinds import ColorOption, LimitsOption
from .settings import SETTINGS
from .style import Style


def style_to_record(style: Style) -> dict[str, Any]:
    return {name: value for name, value in vars(style).items() if value != getattr(Style, name)}


def style_from_record(record: Mapping[str, Any]) -> Style:
    """A setting that the record lacks keeps its default."""
    given: dict[str, Any] = {}
    for name, value in record.items():
        if name not in vars(Style()):
            raise ValueError(f"{name!r} is not a display setting")
        given[name] = tuple(value) if isinstance(value, list) else value
        if not _allowed(name, given[name]):
            raise ValueError(f"the display setting {name} cannot be {value!r}")
    return Style(**given)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _allowed(name: str, value: Any) -> bool:
    usual, setting = getattr(Style(), name), SETTINGS.get(name)
    if isinstance(usual, tuple) != isinstance(value, tuple):
        return False
    match setting:
        case Choice():
            return isinstance(value, str) and value in setting.choices
        case Number():
            parts = value if isinstance(value, tuple) else (value,)
            whole = len(parts) == (len(setting.parts) or 1) or value == usual
            within = all(_is_number(x) and setting.least <= x <= setting.most for x in parts)
            return whole and within and (setting.decimals > 0 or {*map(type, parts)} <= {int})
        case LimitsOption():
            return len(value) == 2 and all(end is None or _is_number(end) for end in value)
        case ColorOption():
            return isinstance(value, str) and bool(re.fullmatch("(#[0-9a-fA-F]{6})?", value))
    if name in ("nuclides", "title_subjects"):
        return all(isinstance(each, str) for each in value) and len(usual) in (0, len(value))
    if name in ("azimuth", "elevation"):
        return _is_number(value) and (name == "azimuth" or 0 < value <= 90)
    return type(value) is type(usual)
