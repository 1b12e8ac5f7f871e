"""`peakvis plot`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ...widgets.render.figure import figure_format
from ...widgets.render.page import SURFACES, Page
from ...widgets.scenes import plain_picture
from ...widgets.scenes.core.shown_axes import checked_viewport
from ...widgets.style.choosing import named_style, with_mode
from ...widgets.style.modes import CUBE_MODES, MATRIX_MODES, SCALES, SPECTRUM_MODES
from ..pictures.figures import Part, figure_scene, save_figure
from .shared import PATH, InputFile, reads_a_file, warn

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
    file: InputFile,
    mode: str | None,
    scale: str | None,
    look: str | None,
    ranges: tuple[tuple[float, float], ...],
    channels: bool,
    size: tuple[float, float],
    output: Path,
    **lettering: Any,
) -> None:
    """Draw a spectrum, a matrix or a cube into a file."""
    figure_format(output)
    page = Page(*size, **lettering)
    _, spectrum = file.read()
    style = with_mode(named_style(look, spectrum.ndim), mode, scale, spectrum.ndim)
    style = replace(style, channels=style.channels or channels)
    picture = plain_picture(spectrum, style)
    viewport = checked_viewport(ranges, picture.axes, style)
    save_figure(scene := figure_scene([Part(picture, style, viewport)], page), page, output)
    warn(spectrum.metadata.get("note"), *scene.remarks)
