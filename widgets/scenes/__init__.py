"""Pictures, described once and without Qt. The screen and the exported figure both draw these."""

from dataclasses import replace

from ..style import Colors, Style, Viewport, colors_for
from .layout import placed
from .map import map_scene
from .picture import CubePicture, MatrixPicture, Picture
from .scene import Scene, Sheet
from .slices import slices_scene
from .spectrum import spectrum_scene
from .surface import surface_scene
from .tiles import tiled_scene
from .volume import volume_scene


def build_scene(
    picture: Picture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    sizes = (sheet.width, sheet.width, sheet.height, sheet.height)
    left, right, top, bottom = (
        round(size * percent / 100) for size, percent in zip(sizes, style.margins, strict=True)
    )
    inner = replace(sheet, width=sheet.width - left - right, height=sheet.height - top - bottom)
    scene = _scene(picture, style, viewport, colors_for(style, colors), inner)
    return replace(placed(scene, left, top, sheet), painted=style.painted)


def _scene(
    picture: Picture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    rest = (style, viewport, colors, sheet)
    if isinstance(picture, MatrixPicture):
        return (map_scene if style.matrix_mode == "map" else surface_scene)(picture, *rest)
    if isinstance(picture, CubePicture):
        return (volume_scene if style.cube_mode == "isosurface" else slices_scene)(picture, *rest)
    if picture.traces[1:] and style.arrangement != "overlaid":
        return tiled_scene(picture, *rest)
    return spectrum_scene(picture, *rest)
