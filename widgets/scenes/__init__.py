"""Pictures, described once and without Qt. The screen and the exported figure both draw these."""

from dataclasses import replace

from ...processing.core.spectrum import Spectrum
from ..style import Colors, Style, Viewport
from ..style.colors import colors_for
from .core.layout import placed
from .core.scene import Scene, Sheet
from .matrix.map import map_scene
from .matrix.picture import MatrixPicture
from .matrix.plane import Cut, Plane
from .matrix.surface import surface_scene
from .spectrum.overlaid import spectrum_scene
from .spectrum.picture import SpectrumPicture, Trace
from .spectrum.tiled import tiled_scene
from .volume.cube import Cube, CubePicture
from .volume.isosurface import isosurface_scene
from .volume.slices import slices_scene

Picture = SpectrumPicture | MatrixPicture | CubePicture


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
        return (isosurface_scene if style.cube_mode == "isosurface" else slices_scene)(
            picture, *rest
        )
    if picture.traces[1:] and style.arrangement != "overlaid":
        return tiled_scene(picture, *rest)
    return spectrum_scene(picture, *rest)


def plain_picture(spectrum: Spectrum, style: Style | None = None) -> Picture:
    """A spectrum on its own. For a matrix, this is work for a worker thread."""
    if spectrum.ndim == 1:
        return SpectrumPicture((Trace(spectrum, spectrum.name),))
    if spectrum.ndim == 3 and style and style.cube_mode:
        return CubePicture(Cube(spectrum))
    return MatrixPicture(Plane(spectrum, Cut.default(spectrum.shape)))
