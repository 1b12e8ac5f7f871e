"""Finding room for labels. One that is not right over its peak gets a leader."""

from collections.abc import Iterator
from math import hypot

import numpy as np

from ....processing.core.arrays import Floats
from .scene import Frame, Polyline, Sheet, strokes

_CELLS_PER_EM = 6
_HALF_HEIGHT = 0.5  # of one level line, in em like the next five
_SHORTEST_LEADER, _LONGEST_LEADER = 0.45, 3.2
_OVER = 0.62
_CLEARANCE = 0.7  # between a label and the peaks that it does not belong to
_LEAST_STEP = 1.1  # across, for a narrow label
# Where else a label may stand, nearest first: across in its half widths, and up in em.
_OFFSETS = sorted(
    [(0.0, up) for up in (1.1, 2.0, 2.7, 3.4)]
    + [(way * x, up) for way in (1, -1) for x in (0.6, 1.2) for up in (1.2, 1.9, 2.6, 3.3)]
    + [(way * x, up) for way in (1, -1) for x in (1.6, 2.3) for up in (-0.5, 1.3, 2.2)],
    key=lambda place: hypot(1.5 * place[0], place[1]),
)
_ALONG = np.linspace(0, 1, 24)


def _to_edge(dx: float, dy: float, half: float, tall: float) -> tuple[float, float]:
    """A leader points at the middle of the text, and stops at its edge."""
    share = 1 - 1 / max(abs(dx) / half, abs(dy) / tall, 1)
    return share * dx, share * dy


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
        drawn = np.isfinite(x + y)
        _, columns = self._cells(x[drawn], y[drawn])
        tops = np.full(len(self._envelope), np.inf)
        np.minimum.at(tops, columns, y[drawn])
        known = np.flatnonzero(tops < np.inf)
        if len(known):  # a wide channel has points only at its edges
            between = np.arange(known[0], known[-1] + 1)
            tops[between] = np.interp(between, known, tops[known])
        self._envelope = np.minimum(self._envelope, tops)
        self._tops = self._envelope.tolist()

    def place(
        self,
        x: float,
        y: float,
        half: float,
        tall: float,
        *,
        movable: bool = True,
        lean: float = 0.0,
        wanted: tuple[float, float] | None = None,
    ) -> tuple[float, float] | None:
        """The middle of a label for the peak whose tip is at x, y, if there is room for it.

        It reaches `half` to each side and `tall` up and down. It stands as near as it can to where
        it is `wanted`, or else right over the peak, `lean` to the side, or if `movable` nearby.
        """
        frame, em = self._frame, self._em
        if 2 * half > frame.width or 2 * tall > frame.height:
            return None
        for u, v in self._from_wanted(*wanted, half, tall) if wanted else ():
            if self._is_free(u, v, half, tall, 0.1 * em):
                dx, dy = _to_edge(u - x, v - y, half, tall)
                if hypot(dx, dy) >= _SHORTEST_LEADER * em:
                    self._lead(x, y, dx, dy)
                return self._take(u, v, half, tall)
        for across, up in [(0, _OVER), *_OFFSETS] if movable else [(0, _OVER)]:
            u = self._within(x + lean + across * max(half, _LEAST_STEP * em), half)
            v = y - (up - _HALF_HEIGHT) * em - tall
            if up == _OVER:
                # Its own peak must be the only one that comes near the text from below.
                beside = min(self._top(u - half, x - 0.6 * em), self._top(x + 0.6 * em, u + half))
                alone = beside >= v + tall + _CLEARANCE * em and abs(u - lean - x) <= 0.15 * em
                if alone and self._is_free(u, v, half, tall, 0):
                    return self._take(u, v, half, tall)
            elif self._is_free(u, v, half, tall, _CLEARANCE * em):
                dx, dy = _to_edge(u - x, v - y, half, tall)
                if lean:  # to the corner that it starts in
                    dx, dy = u - lean - x, v + tall - y
                if self._may_lead(x, y, dx, dy):
                    self._lead(x, y, dx, dy)
                    return self._take(u, v, half, tall)
        return None

    def leader_line(self, color: str) -> Polyline:
        return Polyline(*strokes(*np.reshape(self.leaders, (-1, 4)).T), color, 0.8, smooth=True)

    def _within(self, u: float, half: float) -> float:
        reach = min(half + 0.2 * self._em, self._frame.width / 2)
        return min(max(u, self._frame.left + reach), self._frame.right - reach)

    def _from_wanted(
        self, u: float, v: float, half: float, tall: float
    ) -> Iterator[tuple[float, float]]:
        """That place within the frame, and then those above it."""
        frame = self._frame
        lowest = min(max(v, frame.top + tall + 0.01), frame.bottom - tall - 0.01)
        for height in np.arange(lowest, frame.top + tall, -self._cell).tolist():
            yield self._within(u, half), height

    def _is_free(self, u: float, v: float, half: float, tall: float, clearance: float) -> bool:
        return (
            self._frame.top <= v - tall
            and v + tall <= self._frame.bottom
            and self._top(u - half, u + half) >= v + tall + clearance
            and not self._occupied[self._block(u - half, v - tall, u + half, v + tall)].any()
        )

    def _take(self, u: float, v: float, half: float, tall: float) -> tuple[float, float]:
        self.occupy_around(u, v, half + 0.2 * self._em, tall + self._cell)
        return u, v

    def _path(self, x: float, y: float, dx: float, dy: float) -> tuple[Floats, Floats]:
        """Points of a leader, but for its start, which lies in its own peak's cells."""
        along = _ALONG[_ALONG * hypot(dx, dy) > 0.3 * self._em]
        return x + along * dx, y + along * dy

    def _may_lead(self, x: float, y: float, dx: float, dy: float) -> bool:
        if not _SHORTEST_LEADER <= hypot(dx, dy) / self._em <= _LONGEST_LEADER:
            return False
        across, down = self._path(x, y, dx, dy)
        cells = self._cells(across, down)
        return not (self._no_leaders[cells].any() or (down > self._envelope[cells[1]]).any())

    def _lead(self, x: float, y: float, dx: float, dy: float) -> None:
        cells = self._cells(*self._path(x, y, dx, dy))
        self._occupied[cells] = self._no_leaders[cells] = True
        self.leaders.append((x, y, x + dx, y + dy))

    def _top(self, left: float, right: float) -> float:
        x, cell = self._frame.left, self._cell
        tops = self._tops[max(int((left - x) / cell), 0) : int((right - x) / cell) + 1]
        return min(tops) if tops and left < right else np.inf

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
