"""What is drawn over a map: markers, fits, outlines and notes."""

import numpy as np

from ....processing import Axis
from ....processing.core.arrays import Floats
from ....processing.gating.outlines import Outline
from ..core.axes2d import Subplot
from ..core.notes import note_layers
from ..core.scene import Handle, Layer, Points, Polyline, Text, box, joined, places_of
from .picture import FittedBox, MatrixPicture

# Every color map has dark and bright parts, so marks are drawn over a dark halo.
MARKER, PREVIEW, FIT, HALO = "#ffffff", "#ffab4a", "#e0203f", "#10131a"

_MOST_NUMBERED = 99
_PLACES = 40  # along an outline, at which its number may stand
_TURN = np.linspace(0, 2 * np.pi, 49)
CIRCLE = np.c_[np.cos(_TURN), np.sin(_TURN)]


class MapMarks:
    def __init__(
        self, picture: MatrixPicture, axes: tuple[Axis, ...], plot: Subplot, numbered: bool = True
    ) -> None:
        self._plane, self._axes, self._plot = picture.plane, axes, plot
        markers, corners = self._handles(picture.markers), self._corners(picture.outlines)
        places = self._handles(tuple(note.position for note in picture.notes))
        texts, notes = note_layers(picture.notes, ((h.index, h.x, h.y or 0) for h in places), plot)
        self.handles = (*markers, *corners, *notes)
        self.layers: list[Layer] = [
            *self._fits(picture.boxes),
            *self._outlines(picture.outlines, MARKER),
            *self._outlines(picture.preview_outlines, PREVIEW),
            *self._marks(corners if plot.sheet.interactive else [], MARKER, "dot", 0.38),
            *self._numbers(picture.outlines if numbered else ()),
            *self._marks(markers, MARKER, "ring", 0.95),
            *self._marks(self._handles(picture.preview_markers), PREVIEW, "ring", 0.95),
            *texts,
        ]

    def _pixels(self, channels: Floats) -> tuple[Floats, Floats]:
        x, y = (axis.energy(channels[:, k]) for k, axis in enumerate(self._axes))
        return self._plot.frame.across(x), self._plot.frame.down(y)

    def _handles(self, points: Points) -> list[Handle]:
        if not points:
            return []
        indices, channels = self._plane.project(points)
        each = zip(indices.tolist(), *(v.tolist() for v in self._pixels(channels)), strict=True)
        inside = self._plot.frame.contains
        return [Handle("marker", index, x, y) for index, x, y in each if inside(x, y)]

    def _corners(self, outlines: tuple[Outline, ...]) -> list[Handle]:
        return [
            Handle("corner", index, x, y, part=part)
            for index, outline in enumerate(outlines)
            for part, (x, y) in enumerate(np.c_[self._pixels(control_points(outline))].tolist())
            if self._plot.frame.contains(x, y)
        ]

    def _line(self, shapes: list[Floats], color: str, width: float) -> Polyline:
        x, y = joined(map(self._pixels, shapes))
        return self._plot.line(x, y, color, width, smooth=True)

    def _fits(self, fits: tuple[FittedBox, ...]) -> list[Layer]:
        """The box of each fit, and an ellipse of its FWHM around each peak."""
        if not fits:
            return []
        peaks = (pair for fit in fits for pair in zip(fit.positions, fit.widths, strict=True))
        shapes = [*map(fit_border, fits), *(at + CIRCLE / 2 * width for at, width in peaks)]
        chosen = [fit_border(fit) for fit in fits if fit.selected and self._plot.sheet.interactive]
        line = self._line
        return [line(shapes, MARKER, 3), line(shapes, FIT, 1.4), line(chosen, FIT, 2.4)]

    def _outlines(self, outlines: tuple[Outline, ...], color: str) -> list[Layer]:
        shapes = list(map(outline_path, outlines))
        return [self._line(shapes, HALO, 2.6), self._line(shapes, color, 1.2)] if shapes else []

    def _numbers(self, outlines: tuple[Outline, ...]) -> list[Layer]:
        """Each outline's number in the table, on its own line where others are farthest off."""
        if not 1 < len(outlines) <= _MOST_NUMBERED:
            return []
        from scipy.spatial import KDTree

        em, frame = self._plot.sheet.em, self._plot.frame
        channels = np.concatenate([_spread(outline_path(outline)) for outline in outlines])
        points = np.transpose(self._pixels(channels))
        owners = np.arange(len(points)) // _PLACES
        apart, neighbors = KDTree(points).query(points, 6)
        foreign = owners[neighbors] != owners[:, None]
        clear = np.where(foreign, apart, apart[:, -1:] + em).min(axis=1)
        places = points.reshape(-1, _PLACES, 2).copy()
        # On a small outline the number would hide it.
        small = np.ptp(places, axis=1).max(axis=1) < 2 * em
        outward = places[small] - places[small].mean(axis=1, keepdims=True)
        lengths = np.maximum(np.linalg.norm(outward, axis=2, keepdims=True), 1e-9)
        places[small] += 0.6 * em * outward / lengths
        across, down = places.reshape(-1, 2).T
        free = abs(across - (frame.left + frame.right) / 2) < frame.width / 2 - 0.6 * em
        free &= abs(down - (frame.top + frame.bottom) / 2) < frame.height / 2 - 0.6 * em
        numbers = []
        for k in range(len(outlines)):
            own = slice(k * _PLACES, (k + 1) * _PLACES)
            if free[own].any():
                # Of places that are all well clear, the last one.
                score = np.minimum(clear[own], 2 * em) + 9 * em * free[own]
                at = own.stop - 1 - score[::-1].argmax()
                numbers.append((float(across[at]), float(down[at]), str(k + 1)))
                free &= (across - across[at]) ** 2 + (down - down[at]) ** 2 > (1.25 * em) ** 2
        x, y = np.reshape([number[:2] for number in numbers], (-1, 2)).T
        text = Text(tuple(numbers), MARKER, scale=0.75, clip=frame)
        return [self._plot.marks(x, y, HALO, "dot", 1.25), text]

    def _marks(self, handles: list[Handle], color: str, symbol: str, size: float) -> list[Layer]:
        (x, y), looks = places_of(handles), ((HALO, size + 0.2), (color, size)) if handles else ()
        return [self._plot.marks(x, y, fill, symbol, em) for fill, em in looks]


def _spread(path: Floats) -> Floats:
    """Points at equal steps along a path, short of its ends, where the control points are."""
    walked = np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum())
    steps = (np.arange(_PLACES) + 1) / (_PLACES + 1) * walked[-1]
    return np.transpose([np.interp(steps, walked, along) for along in path.T])


def fit_border(fit: FittedBox) -> Floats:
    (left, right), (low, high) = np.add(fit.bounds, (-0.5, 0.5))
    return box(left, high, right, low)[[0, 1, 2, 3, 0]]


def outline_path(outline: Outline) -> Floats:
    """The channels that its line runs through."""
    points = np.array(outline.points)
    if outline.kind == "ring":
        return points[0] + outline.reach * CIRCLE
    if outline.kind == "rectangle":
        points = box(*points[:2].ravel())
    return points if outline.kind == "curve" else np.r_[points, points[:1]]


def control_points(outline: Outline) -> Floats:
    """The points that can be dragged. A ring has a second one, which sets its radius."""
    points = np.array(outline.points)
    return np.r_[points, np.add(points, (outline.reach, 0))] if outline.kind == "ring" else points
