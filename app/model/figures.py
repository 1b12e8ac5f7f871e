"""Exporting a picture. It is for paper, so it has the light colors whatever the theme."""

from pathlib import Path

from ...formats.atomic import replacing
from ...widgets.figure import SHEET, figure_format, write_figure
from ...widgets.scenes import build_scene
from ...widgets.scenes.curve import CurvePicture, curve_scene
from ...widgets.scenes.picture import Picture
from ...widgets.scenes.scene import Scene
from ...widgets.style import LIGHT, Style, Viewport


def export_figure(picture: Picture, style: Style, viewport: Viewport, path: Path) -> None:
    _write(build_scene(picture, style, viewport, LIGHT, SHEET), path)


def export_curve(picture: CurvePicture, path: Path) -> None:
    _write(curve_scene(picture, LIGHT, SHEET), path)


def _write(scene: Scene, path: Path) -> None:
    figure_format(path)
    with replacing(path) as temporary:
        write_figure(scene, temporary)
