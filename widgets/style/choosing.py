"""A style from the words that the `plot` command and the `plot` function take."""

from dataclasses import replace
from pathlib import Path

from .files import load_style
from .modes import CUBE_MODES, MATRIX_MODES, SCALES, SPECTRUM_MODES
from .presets import presets_for, with_preset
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
