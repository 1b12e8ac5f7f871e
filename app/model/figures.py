"""Exporting a picture."""

from pathlib import Path

from ...formats.atomic import replacing
from ...widgets.figure import SHEET, figure_format, write_figure
from ...widgets.scenes import build_scene
from ...widgets.scenes.picture import Picture
from ...widgets.style import LIGHT, Style, Viewport


def export_figure(picture: Picture, style: Style, viewport: Viewport, path: Path) -> None:
    """A figure is for paper, so it has the light colors whatever the window's theme."""
    figure_format(path)
    with replacing(path) as temporary:
        write_figure(build_scene(picture, style, viewport, LIGHT, SHEET), temporary)
