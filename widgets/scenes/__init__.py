"""Pictures, described once and without Qt. The screen and the exported figure both draw these."""

from ..style import Colors, Style, Viewport
from .map import map_scene
from .picture import MatrixPicture, Picture
from .scene import Scene, Sheet
from .spectrum import spectrum_scene
from .surface import surface_scene

_MATRIX_SCENES = {"map": map_scene, "surface": surface_scene}


def build_scene(
    picture: Picture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    if isinstance(picture, MatrixPicture):
        return _MATRIX_SCENES[style.matrix_mode](picture, style, viewport, colors, sheet)
    return spectrum_scene(picture, style, viewport, colors, sheet)
