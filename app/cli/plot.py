"""`peakvis plot`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ...widgets.render.figure import figure_format
from ...widgets.render.page import SURFACES, Page
from ...widgets.scenes import plain_picture
from ...widgets.scenes.core.shown_axes import checked_viewport
from ...widgets.scenes.figure.grid import Part
from ...widgets.style.choosing import named_style, with_mode
from ...widgets.style.modes import CUBE_MODES, MATRIX_MODES, SCALES, SPECTRUM_MODES
from ..document.saving import archive
from ..pictures.figure_drawing import FigureDrawer
from ..pictures.figure_items import FigureEntry
from ..pictures.figures import figure_scene, save_figure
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
    help="A style saved from the Style tab, or the name of a preset.",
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
    """Draw a spectrum, a matrix or a cube into a file, or a figure of a workspace.

    The figure is named by --key. Only the options for its page apply to it.
    """
    figure_format(output)
    if archive.is_workspace(file.path):
        if mode or scale or look or ranges or channels:
            raise ValueError(
                "A saved figure has its own style and ranges; change them in the window."
            )
        source = click.get_current_context().get_parameter_source
        given = {k: v for k, v in lettering.items() if source(k) != ParameterSource.DEFAULT}
        if source("size") != ParameterSource.DEFAULT:
            given |= {"width": size[0], "height": size[1]}
        _saved_figure(file, given, output)
        return
    page = Page(*size, **lettering)
    _, spectrum = file.read()
    style = with_mode(named_style(look, spectrum.ndim), mode, scale, spectrum.ndim)
    style = replace(style, channels=style.channels or channels)
    picture = plain_picture(spectrum, style)
    viewport = checked_viewport(ranges, picture.axes, style)
    remarks = save_figure(figure_scene([Part(picture, style, viewport)], page), page, output)
    warn(spectrum.metadata.get("note"), *remarks)


def _saved_figure(file: InputFile, page: dict[str, Any], output: Path) -> None:
    workspace = archive.load(file.path)[0]
    figures = [entry for entry in workspace.entries if isinstance(entry, FigureEntry)]
    if not figures:
        raise ValueError(
            f"{file.path} is a workspace with no figure; Ctrl+E in the window makes one."
        )
    meant = [figure for figure in figures if file.key in (None, figure.name)]
    if len(meant) != 1:
        names = ", ".join(repr(figure.name) for figure in figures)
        raise ValueError(f"Name one figure of {file.path} with --key. It has {names}.")
    figure = replace(meant[0], page=replace(meant[0].page, **page))
    drawn = FigureDrawer().draw(workspace, figure)
    warn(*save_figure(drawn.scene, drawn.page, output))
