"""Rings on a smooth background, fitted by sharing out each hit among them (EM)."""

from math import pi, sqrt

import numpy as np
from numpy.typing import NDArray

from ...core import Floats
from ..counts import binned
from .candidates import responses

NARROWEST = 0.45
"""The least sigma, in channels, at which a ring's cells still sum to its area."""

_WIDEST = 4  # times the starting sigma; wider rings are fitting the background
_BACKGROUND_GRID = 32  # blocks along the longer axis

# Whether the hits go around a ring.
_SECTORS = 16
_UNEVEN = 0.5  # log-likelihood for each hit: as much as if 40% of the ring were empty
_LEAST_REST = -5  # log-likelihood, without the best quarter of the sectors
_FEWEST_CELLS = 4  # that in effect hold its hits; any three lie on a circle
_LEAST_RADIUS = 2.5  # sigmas; a smaller ring is a peak


class RingFit:
    """`circles` has a row (x, y, radius) for each ring, and `areas` its hits, inside or not."""

    def __init__(self, hits: Floats, radii: tuple[float, float], sigma: float) -> None:
        self.hits, self.radii, self.sigma = hits, radii, sigma
        self._widest = _WIDEST * sigma
        self.circles, self.areas = np.empty((0, 3)), np.empty(0)
        self._cells = np.flatnonzero(hits)
        self._counts = hits.ravel()[self._cells]
        self._xy = np.column_stack(np.unravel_index(self._cells, hits.shape))
        self._hit_in = np.full(hits.size, -1, np.int32)
        self._hit_in[self._cells] = np.arange(len(self._cells))
        self._block = -(-max(hits.shape) // _BACKGROUND_GRID)
        self._exposure = binned(np.ones(hits.shape), (self._block,) * 2)
        self._blocks = np.ravel_multi_index((self._xy // self._block).T, self._exposure.shape)
        self._set_background(self._counts)
        self._assign_counts()

    def background(self) -> Floats:
        x, y = (np.arange(size) // self._block for size in self.hits.shape)
        return self._levels[np.ix_(x, y)]

    def model(self) -> Floats:
        rings = self.areas @ responses(self.circles, self.sigma, self.hits.shape)
        return np.asarray(self.background() + rings.reshape(self.hits.shape))

    def assigned(self) -> Floats:
        """Each ring's share of the hits."""
        return self._sum(self._shares)

    def add(self, circles: Floats, areas: Floats) -> None:
        self.circles, self.areas = np.r_[self.circles, circles], np.r_[self.areas, areas]
        self._assign_counts()

    def keep(self, wanted: NDArray[np.bool_]) -> None:
        self.circles, self.areas = self.circles[wanted], self.areas[wanted]
        self._assign_counts()

    def improve(self) -> None:
        """One step for the circles, their areas and the background."""
        self._set_background(self._counts * self._levels.ravel()[self._blocks] / self._expected)
        slopes = np.c_[self._directions, np.ones(len(self._ring))].T
        normal = np.array([[self._sum(self._shares * a * b) for a in slopes] for b in slopes]).T
        pull = np.array([self._sum(self._shares * self._offsets * a) for a in slopes]).T
        # The damping holds a ring whose hits all lie on one short arc.
        moves = np.linalg.solve(normal + 0.3 * np.eye(3), pull[..., None])[..., 0]
        (nx, ny), (least, most) = self.hits.shape, self.radii
        self.circles = np.clip(
            self.circles + moves, (-0.5, -0.5, least), (nx - 0.5, ny - 0.5, most)
        )
        self.areas = self.assigned() / self._inside
        self._assign_counts()

    def improve_width(self) -> None:
        # Each ring's three parameters use up three of its hits.
        freedom = self._shares.sum() - 3 * len(self.areas)
        if freedom > 3:
            sigma = sqrt(self._shares @ self._offsets**2 / freedom)
            self.sigma = max(min(sigma, self._widest), NARROWEST)

    def likelihood_gain(self) -> Floats:
        """The log-likelihood lost if a ring's hits had to be background or other rings'."""
        return self._sum(self._gains()) - self.areas * self._inside

    def round_enough(self) -> NDArray[np.bool_]:
        """Whether a ring's hits go around it, unlike those of a peak or a line that it touches."""
        from scipy.special import xlogy

        angles = np.arctan2(self._directions[:, 1], self._directions[:, 0])
        sector = self._ring * _SECTORS + (angles // (2 * pi / _SECTORS)).astype(int) % _SECTORS
        found, gains = (
            np.bincount(sector, values, len(self.areas) * _SECTORS).reshape(-1, _SECTORS)
            for values in (self._shares, self._gains())
        )
        around = (np.arange(4 * _SECTORS) + 0.5) * pi / (2 * _SECTORS)
        arms = self.circles[:, 2, None, None] * np.c_[np.cos(around), np.sin(around)]
        points = self.circles[:, None, :2] + arms + 0.5
        inside = ((points > 0) & (points < self.hits.shape)).all(axis=2)
        even = inside.reshape(-1, _SECTORS, 4).sum(axis=2) + 0.3
        assigned = found.sum(axis=1) + 1e-9
        even *= (assigned / even.sum(axis=1))[:, None]
        # By chance this is half a chi-square, which seldom reaches the number of sectors.
        uneven = xlogy(found, found / even).sum(axis=1) > _SECTORS + _UNEVEN * assigned
        rest = np.sort(gains - even)[:, : 3 * _SECTORS // 4].sum(axis=1)
        clumped = (rest < _LEAST_REST) | (assigned**2 < _FEWEST_CELLS * self._sum(self._shares**2))
        return np.asarray(~(uneven | clumped) & (self.circles[:, 2] > _LEAST_RADIUS * self.sigma))

    def _gains(self) -> Floats:
        expected = self._expected[self._hit]
        spread = self.areas * self._inside / self.hits.size
        without = np.maximum(expected - self._own, 0) + spread[self._ring]
        return np.asarray(self._counts[self._hit] * np.log(expected / without))

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self._ring, values, len(self.areas)).astype(float)

    def _set_background(self, counts: Floats) -> None:
        from scipy.ndimage import gaussian_filter

        sums = np.bincount(self._blocks, counts, self._exposure.size).reshape(self._exposure.shape)
        # It may vary only over distances within which it has enough hits to tell.
        width = float(np.clip(sqrt(8 * sums.size / (sums.sum() + 1)), 1, _BACKGROUND_GRID))
        levels = gaussian_filter(sums, width) / gaussian_filter(self._exposure, width)
        self._levels: Floats = levels + 1 / self.hits.size

    def _assign_counts(self) -> None:
        """List the pairs of a ring and a hit near it, with the ring's share of the hit."""
        rings = responses(self.circles, self.sigma, self.hits.shape)
        self._inside = np.clip(rings.sum(axis=1), 0.01, 1)
        hit = self._hit_in[rings.indices]
        pairs = np.flatnonzero(hit >= 0)
        self._hit, self._ring = hit[pairs], np.searchsorted(rings.indptr, pairs, "right") - 1
        self._own = rings.data[pairs] * self.areas[self._ring]
        on_rings = np.bincount(self._hit, self._own, len(self._counts))
        self._expected = self._levels.ravel()[self._blocks] + on_rings
        self._shares = self._own * (self._counts / self._expected)[self._hit]
        arms = self._xy[self._hit] - self.circles[self._ring, :2]
        distances = np.maximum(np.hypot(*arms.T), 1e-9)
        self._directions = arms / distances[:, None]
        self._offsets = distances - self.circles[self._ring, 2]
