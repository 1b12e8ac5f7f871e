"""`peakvis plot`."""

from dataclasses import replace
from pathlib import Path

import click

from ...processing import Spectrum
from ...widgets.render.figure import figure_format
from ...widgets.render.page import SURFACES, Page
from ...widgets.scenes import plain_picture
from ...widgets.scenes.core.shown_axes import shown_axis
from ...widgets.style import Style, Viewport
from ...widgets.style.modes import CUBE_MODES, MATRIX_MODES, SCALES, SPECTRUM_MODES
from ...widgets.style.presets import presets_for, with_preset
from ..model.figures import Part, figure_scene, save_figure
from ..model.style_files import load_style
from .shared import PATH, read, reads_a_file, warn

_MODES = tuple(dict.fromkeys((*SPECTRUM_MODES, *MATRIX_MODES, *CUBE_MODES)))


@click.command()
@reads_a_file
@click.option("--mode", type=click.Choice(_MODES), help="By default steps, or map for a matrix.")
@click.option("--scale", type=click.Choice(SCALES), help="By default linear, or sqrt for a matrix.")
@click.option(
    "--style",
    "look",
    metavar="FILE|PRESET",
    help="A style saved from the Display panel, or the name of a preset.",
)
@click.option(
    "--range",
    "ranges",
    type=(float, float),
    multiple=True,
    metavar="LO HI",
    help="The part to show; once for each axis.",
)
@click.option("--channels", is_flag=True, help="Label the axes, and read --range, in channels.")
@click.option(
    "--size",
    type=(float, float),
    default=(Page.width, Page.height),
    metavar="WIDTH HEIGHT",
    help="In mm.",
    show_default=True,
)
@click.option("--font", default=Page.font, show_default=True)
@click.option(
    "--font-size", type=float, default=Page.font_size, help="In points.", show_default=True
)
@click.option("--dpi", type=int, default=Page.dpi, show_default=True)
@click.option("--dark", is_flag=True, help="Light on dark.")
@click.option(
    "--surfaces",
    type=click.Choice(tuple(SURFACES)),
    default=Page.surfaces,
    help="Automatic is vector unless very dense.",
)
@click.option("-o", "--output", type=PATH, required=True, help="A .pdf, .svg, .eps or .png file.")
def plot(
    file: Path,
    key: str | None,
    mode: str | None,
    scale: str | None,
    look: str | None,
    ranges: tuple[tuple[float, float], ...],
    channels: bool,
    size: tuple[float, float],
    font: str,
    font_size: float,
    dpi: int,
    dark: bool,
    surfaces: str,
    output: Path,
    **options: str,
) -> None:
    """Draw a spectrum, a matrix or a cube into a file."""
    figure_format(output)
    page = Page(*size, font, font_size, dpi, dark, surfaces)
    _, spectrum = read(file, key, options)
    style = _in_mode(_named_style(look, spectrum.ndim), mode, spectrum)
    style = replace(style, channels=style.channels or channels)
    if scale:
        style = replace(style, scale=scale, matrix_scale=scale)
    picture = plain_picture(spectrum, style)
    if len(ranges) > len(picture.axes):
        raise ValueError(
            f"This plot takes --range at most {len(picture.axes)} times, one for each axis."
        )
    for (low, high), axis in zip(ranges, picture.axes, strict=False):
        first, last = shown_axis(axis, style).edges[[0, -1]]
        if not max(low, first) < min(high, last) or high - low > 1e6 * (last - first):
            raise ValueError(f"--range {low:g} {high:g} shows nothing of {first:g} to {last:g}.")
    viewport = Viewport().with_ranges(dict(enumerate(ranges)))
    save_figure(scene := figure_scene([Part(picture, style, viewport)], page), page, output)
    for remark in (spectrum.metadata.get("note"), *scene.remarks):
        warn(remark)


def _named_style(look: str | None, ndim: int) -> Style:
    if look is None:
        return Style()
    if Path(look).exists():
        return load_style(Path(look))
    presets = {name.lower().replace(" ", "-"): name for name in presets_for(ndim)}
    if preset := presets.get(look.lower().replace(" ", "-")):
        return with_preset(Style(), preset, ndim)
    raise ValueError(f"There is no file {look}, and the presets are {', '.join(presets)}.")


def _in_mode(style: Style, mode: str | None, spectrum: Spectrum) -> Style:
    modes = {1: SPECTRUM_MODES, 3: (*MATRIX_MODES, *CUBE_MODES)}.get(spectrum.ndim, MATRIX_MODES)
    if mode is None:
        return style
    if mode not in modes:
        raise ValueError(f"{spectrum.name} is {spectrum.ndim}D; use --mode {', '.join(modes)}.")
    if spectrum.ndim == 1:
        return replace(style, mode=mode)
    if mode in CUBE_MODES:
        return replace(style, cube_mode=mode)
    return replace(style, matrix_mode=mode, cube_mode="")
