"""Finding room for labels. One that is not right over its peak gets a leader."""

from math import hypot

import numpy as np

from ....processing.core.arrays import Floats
from .scene import Frame, Labels, Polyline, Sheet, strokes

_CELLS_PER_EM = 6
_HALF_HEIGHT = 0.5  # in em, like the next three
_SHORTEST_LEADER, _LONGEST_LEADER = 0.45, 3.2
_OVER = 0.62
# Where else a label may stand, nearest first: across in its half widths, and up in em.
_OFFSETS = sorted(
    [(0.0, up) for up in (1.1, 2.0, 2.7, 3.4)]
    + [(way * x, up) for way in (1, -1) for x in (0.6, 1.2) for up in (1.2, 1.9, 2.6, 3.3)]
    + [(way * x, up) for way in (1, -1) for x in (1.6, 2.3) for up in (-0.5, 1.3, 2.2)],
    key=lambda place: hypot(1.5 * place[0], place[1]),
)
_ALONG = np.linspace(0, 1, 24)


class LabelPlacer:
    """Keeps a grid of what is occupied in a frame, and puts labels where nothing is."""

    def __init__(self, frame: Frame, sheet: Sheet) -> None:
        self._frame, self._em, self._cell = frame, sheet.em, sheet.em / _CELLS_PER_EM
        shape = (int(frame.height / self._cell) + 1, int(frame.width / self._cell) + 1)
        self._occupied = np.zeros(shape, bool)
        self._no_leaders = np.zeros(shape, bool)
        """The part of what is occupied that not even a leader may cross."""
        self._envelope = np.full(shape[1], np.inf)
        """In each column, the top of the spectra."""
        self._tops: list[float] = self._envelope.tolist()  # a short slice of a list is quicker
        self.labels: list[tuple[float, float, str]] = []
        self.leaders: list[tuple[float, float, float, float]] = []

    def occupy(self, left: float, top: float, right: float, bottom: float) -> None:
        cells = self._block(left, top, right, bottom)
        self._occupied[cells] = self._no_leaders[cells] = True

    def occupy_around(self, x: float, y: float, half_width: float, half_height: float) -> None:
        self.occupy(x - half_width, y - half_height, x + half_width, y + half_height)

    def occupy_points(self, x: Floats, y: Floats) -> None:
        """Leaders may still pass over these."""
        self._occupied[self._cells(x, y)] = True

    def occupy_under(self, x: Floats, y: Floats) -> None:
        """Everything below the highest of these points in each column."""
        drawn = np.isfinite(x + y) & (x >= self._frame.left) & (x <= self._frame.right)
        _, columns = self._cells(x[drawn], y[drawn])
        tops = np.full(len(self._envelope), np.inf)
        np.minimum.at(tops, columns, y[drawn])
        known = np.flatnonzero(tops < np.inf)
        if len(known):  # a wide channel has points only at its edges
            between = np.arange(known[0], known[-1] + 1)
            tops[between] = np.interp(between, known, tops[known])
        self._envelope = np.minimum(self._envelope, tops)
        self._tops = self._envelope.tolist()

    def place(self, x: float, y: float, text: str, half: float, *, movable: bool = True) -> None:
        """For the peak whose tip is at x, y: right over it or, if it is `movable`, nearby."""
        frame, em = self._frame, self._em
        tall = _HALF_HEIGHT * em
        for across, up in [(0, _OVER), *_OFFSETS] if movable else [(0, _OVER)]:
            u, v = min(max(x + across * half, frame.left + half), frame.right - half), y - up * em
            if v - tall < frame.top or v + tall > frame.bottom:
                continue
            # Its own peak must be the only one that comes near the text from below.
            top = self._top(u - half, u + half)
            if up == _OVER and top >= v + tall:
                top = min(self._top(u - half, u - 0.6 * em), self._top(u + 0.6 * em, u + half))
            sides = (u - half, v - tall, u + half, v + tall)
            if top < v + 1.2 * em or self._occupied[self._block(*sides)].any():
                continue
            if up == _OVER and abs(u - x) > 0.15 * em:
                continue
            if up != _OVER:
                # It points at the middle of the text, and stops at its edge.
                share = 1 - 1 / max(abs(u - x) / half, abs(v - y) / tall, 1)
                dx, dy = share * (u - x), share * (v - y)
                if not _SHORTEST_LEADER * em <= (length := hypot(dx, dy)) <= _LONGEST_LEADER * em:
                    continue
                along = _ALONG[_ALONG * length > 0.3 * em]  # it starts in its own peak's cells
                cells = self._cells(x + along * dx, y + along * dy)
                is_under = y + along * dy > self._envelope[cells[1]]
                if self._no_leaders[cells].any() or is_under.any():
                    continue
                self._occupied[cells] = self._no_leaders[cells] = True
                self.leaders.append((x, y, x + dx, y + dy))
            self.occupy_around(u, v, half + 0.2 * em, tall)
            self.labels.append((u, v, text))
            return

    def take(self, color: str) -> tuple[Labels, Polyline]:
        """The labels placed since the last call, and their leaders. Their room stays occupied."""
        labels, ends = tuple(self.labels), np.reshape(self.leaders, (-1, 4))
        self.labels, self.leaders = [], []
        return labels, Polyline(*strokes(*ends.T), color, 0.8, smooth=True)

    def _top(self, left: float, right: float) -> float:
        x, cell = self._frame.left, self._cell
        tops = self._tops[int((left - x) / cell) : int((right - x) / cell) + 1]
        return min(tops) if tops else np.inf

    def _block(self, left: float, top: float, right: float, bottom: float) -> tuple[slice, slice]:
        x, y, cell = self._frame.left, self._frame.top, self._cell
        sides = (top - y, bottom - y, left - x, right - x)
        a, b, c, d = (int(side / cell + 0.5) if side > 0 else 0 for side in sides)
        return slice(a, b), slice(c, d)

    def _cells(self, x: Floats, y: Floats) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = self._occupied.shape
        return (
            np.minimum(np.maximum((y - self._frame.top) / self._cell, 0), rows - 1).astype(int),
            np.minimum(np.maximum((x - self._frame.left) / self._cell, 0), columns - 1).astype(int),
        )
