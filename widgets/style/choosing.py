"""A style from the words that the `plot` command and the `plot` function take."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from ...processing.core.checks import number, one_of
from ...processing.nuclides.table import name_of
from ...processing.operations.options import Choice, Number
from .files import load_style
from .modes import CUBE_MODES, MATRIX_MODES, SCALES, SPECTRUM_MODES
from .presets import presets_for, with_preset
from .records import style_from_record
from .setting_kinds import ColorOption
from .settings import SETTINGS, changed
from .style import Style


def named_style(name: str | Path | None, ndim: int) -> Style:
    """From a saved file or, if there is none of that name, a preset."""
    if name is None:
        return Style()
    if Path(name).exists():
        return load_style(Path(name))
    presets = {preset.lower().replace(" ", "-"): preset for preset in presets_for(ndim)}
    if preset := presets.get(str(name).lower().replace(" ", "-")):
        return with_preset(Style(), preset, ndim)
    raise ValueError(f"There is no file {name}, and the presets are {', '.join(presets)}.")


def with_mode(style: Style, mode: str | None, scale: str | None, ndim: int) -> Style:
    """With the mode and the scale set in the fields that data of `ndim` dimensions uses."""
    if scale is not None:
        if scale not in SCALES:
            raise ValueError(f"There is no scale {scale!r}; use {', '.join(SCALES)}.")
        style = replace(style, scale=scale, matrix_scale=scale)
    if mode is None:
        return style
    modes = {1: SPECTRUM_MODES, 3: (*MATRIX_MODES, *CUBE_MODES)}.get(ndim, MATRIX_MODES)
    if mode not in modes:
        raise ValueError(f"{ndim}D data has no mode {mode!r}; use mode {', '.join(modes)}.")
    if ndim == 1:
        return replace(style, mode=mode)
    if mode in CUBE_MODES:
        return replace(style, cube_mode=mode)
    return replace(style, matrix_mode=mode, cube_mode="")


def with_settings(style: Style, settings: Mapping[str, Any]) -> Style:
    """With settings by their names, checked. `counts_range` serves a matrix too."""
    known = {*vars(style), *SETTINGS}
    for name, given in settings.items():
        if name not in known:
            hint = "".join(f" Did you mean {x!r}?" for x in get_close_matches(name, known, 1))
            raise TypeError(f"{name!r} is not a display setting.{hint}")
        style = changed(style, name, _checked(name, given))
    if "counts_range" in settings:
        style = replace(style, matrix_range=style.counts_range)
    return style


def _checked(name: str, given: Any) -> Any:
    """As a style holds it. Colors may be any of Matplotlib's, and numbers NumPy's."""
    from matplotlib.colors import is_color_like, to_hex

    setting = SETTINGS.get(name)
    if isinstance(setting, ColorOption) and is_color_like(given):
        return to_hex(given)
    if name == "nuclides":  # a saved style may name unknown ones
        return tuple(name_of(each) for each in np.ravel(given).tolist())
    if name in ("alpha", "beta"):
        return number(given, name, least=0, most=90)
    if isinstance(setting, Choice):
        one_of(given, name, tuple(setting.choices))
        return given
    try:
        return getattr(style_from_record({name: _plain(given)}), name)
    except ValueError:
        usual = "a color" if isinstance(setting, ColorOption) else f"like {vars(Style())[name]!r}"
        if isinstance(setting, Number):
            usual = f"{len(setting.parts) or 'a'} {'' if setting.decimals else 'whole '}number"
            usual += f"{'s' * bool(setting.parts)} from {setting.least:g} to {setting.most:g}"
        raise ValueError(f"{name} must be {usual}, not {given!r}.") from None


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
