"""What the status bar says of a plot."""

import numpy as np

from ...widgets.scenes.matrix.picture import MatrixPicture
from ...widgets.scenes.spectrum.picture import SpectrumPicture
from ...widgets.scenes.volume.cube import CubePicture
from ...widgets.style.modes import SURFACE_MODES
from ...widgets.views.plot_view import PlotView
from .. import wording
from ..document import Position


def readout(plot: PlotView, position: Position, channels: Position | None) -> str:
    """`channels` are those of the spectrum, if `position` on the plot stands for some."""
    picture, counts = plot.picture, counts_at(plot, position)
    if picture is None or counts is None:
        return ""
    residual = isinstance(picture, MatrixPicture) and picture.residuals
    parts = ["Channel " + ", ".join(str(round(x)) for x in channels or position)]
    if any(axis.calibrated for axis in picture.axes):
        parts.append(", ".join(map(wording.position, picture.axes, position)))
    parts.append(wording.count(counts) + (" σ" if residual else " count" + "s" * (counts != 1)))
    return "   ·   ".join(parts)


def counts_at(plot: PlotView, position: Position) -> float | None:
    """The counts that are drawn at a position on the plot."""
    match plot.picture:
        case None:
            return None
        case MatrixPicture(plane):
            counts = plane.counts
        case CubePicture(cube):
            counts = cube.spectrum.counts
        case SpectrumPicture(traces):
            tiled = (scene := plot.current_scene()) and scene.panes
            counts = traces[plot.pointed_trace() if tiled else 0].spectrum.counts
    cell = np.rint(position).astype(int)
    inside = len(cell) == counts.ndim and all((cell >= 0) & (cell < counts.shape))
    return float(counts[tuple(cell)]) if inside else None


def navigation_hint(mode: str) -> str:
    """For a way of drawing in which the mouse does not point at the data, or else ""."""
    if mode == "slices":
        return "Click or Ctrl+drag to move the slices · Drag or wheel to zoom · E shows all"
    turned = mode in ("isosurface", *SURFACE_MODES)
    return "Drag to turn · Wheel to zoom · Right-drag to pan · E shows all" * turned
