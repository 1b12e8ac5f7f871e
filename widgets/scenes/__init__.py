"""Pictures, described once and without Qt. The screen and the exported figure both draw these."""

from collections.abc import Callable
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
from .titles import Picture, with_titles_for
from .volume.cube import Cube, CubePicture
from .volume.isosurface import isosurface_scene
from .volume.slices import slices_scene


def build_scene(
    picture: Picture, style: Style, viewport: Viewport, colors: Colors, sheet: Sheet
) -> Scene:
    sizes = zip((sheet.width, sheet.width, sheet.height, sheet.height), style.margins, strict=True)
    left, right, top, bottom = (round(size * percent / 100) for size, percent in sizes)
    inner = replace(sheet, width=sheet.width - left - right, height=sheet.height - top - bottom)
    build: Callable[..., Scene] = spectrum_scene
    style = with_titles_for(style, picture)
    if isinstance(picture, MatrixPicture):
        build = map_scene if style.matrix_mode == "map" else surface_scene
    elif isinstance(picture, CubePicture):
        build = isosurface_scene if style.cube_mode == "isosurface" else slices_scene
    elif picture.traces[1:] and style.arrangement != "overlaid":
        build = tiled_scene
    scene = build(picture, style, viewport, colors_for(style, colors), inner)
    return replace(placed(scene, left, top, sheet), painted=style.painted)


def plain_picture(spectrum: Spectrum, style: Style | None = None) -> Picture:
    """A spectrum on its own. For a matrix, this is work for a worker thread."""
    if spectrum.ndim == 1:
        return SpectrumPicture((Trace(spectrum, spectrum.name),))
    if spectrum.ndim == 3 and style and style.cube_mode:
        return CubePicture(Cube(spectrum))
    return MatrixPicture(Plane(spectrum, Cut.default(spectrum.shape)))
