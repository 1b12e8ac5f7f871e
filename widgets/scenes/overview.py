"""A thin strip of a whole spectrum, with the range that a zoomed plot shows."""

from dataclasses import dataclass

import numpy as np

from ...processing import Axis
from ..style import Colors, Range
from .core.histogram import Histogram
from .core.scene import Boxes, Frame, Polyline, Scene, Sheet, rows_of

_NARROWEST = 5  # pixels; a narrower range could be neither seen nor grabbed
_HIDDEN_SHARE = 0.1  # of the columns; a few empty ones would flatten all the others
_GAP = 3  # pixels above and below


@dataclass(frozen=True, eq=False)
class OverviewPicture:
    counts: np.ndarray
    axis: Axis
    visible: Range
    """In the unit of the axis."""
    color: int = 0
    """An index into the theme's trace colors."""


def overview_scene(picture: OverviewPicture, colors: Colors, sheet: Sheet) -> Scene:
    """The counts are on a log scale, on which the weak peaks are landmarks too."""
    first, last = picture.axis.edges[[0, -1]].tolist()
    left, right = round(sheet.em), round(sheet.width - sheet.em)
    frame = Frame(left, _GAP, right, round(sheet.height) - _GAP, (first, last))
    histogram = Histogram(picture.counts, picture.axis.edges, frame.x, frame.width * sheet.density)
    heights = np.log1p(histogram.high.clip(min=0))
    heights = (heights - max(np.quantile(heights, _HIDDEN_SHARE) - 0.5, 0)).clip(min=0)
    tops, edges = frame.down(heights / (heights.max() or 1)), frame.across(histogram.edges)
    columns = rows_of(edges[:-1], tops, edges[1:], frame.bottom)
    low, high = window_of(frame, picture.visible)
    top, bottom, color = frame.top - 1, frame.bottom + 1, colors.trace(picture.color)
    outline = np.array([[low, high, high, low, low], [top, top, bottom, bottom, top]], dtype=float)
    layers = (
        Boxes(columns, colors.muted, 0.35, frame),
        Boxes(np.array([[low, top, high, bottom]], dtype=float), color, 0.15),
        Boxes(columns, color, 0.7, Frame(low, top, high, bottom)),
        Polyline(outline[0], outline[1], color),
    )
    return Scene(sheet, colors.paper, layers, frame, (picture.axis,), (frame.x,))


def window_of(frame: Frame, visible: Range) -> tuple[int, int]:
    """The pixels between which the visible range is drawn."""
    low, high = frame.across(np.clip(visible, *frame.x)).tolist()
    more = max(_NARROWEST - (high - low), 0) / 2
    return round(low - more), round(high + more)
