"""Ridges on a smooth background, fitted in slices by sharing out the counts among them (EM)."""

from collections.abc import Callable
from math import ceil, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from ...core import Floats
from .candidates import Track
from .directions import DirectionField
from .slices import Slices, blurred

_NARROWEST = 0.9  # bins; the least sigma at which they still sample a Gaussian
_WIDEST = 2.5  # times the sigma at which it was found; a wider ridge is fitting the background
_MARGIN = 9  # slices beyond its ends in which a ridge is tried
_STRAY = 0.01  # radians by which a ridge may turn from the field, from one slice to the next
_RETURN = 16  # slices over which it turns back
_MOST_HITS = 50  # in a slice; beyond that, flaws in the shape matter more than statistics
_PRIOR_HITS = 15  # the weight of the other ridges' width in that of one
_FADED, _STANDING = 0.3, 0.5  # the least rise over the fitted one: in a slice, and in all of them
_LEAST_LENGTH, _FEWEST_SLICES = 10, 4  # in sigmas and in slices; anything shorter is a peak
# Sigmas within which two ridges are one: if they share so many slices, and if they only meet.
_COINCIDENT, _SHARED_SLICES, _CONTINUED = 1.7, 5, 2.2


class RidgeFit:
    """Arrays are indexed `[ridge, slice]`, and lengths are in bins.

    `sigmas` are measured across a ridge, and `spans` marks the slices that it runs through.
    """

    def __init__(self, slices: Slices) -> None:
        self.slices = slices
        self._index = np.arange(len(slices.counts), dtype=float)
        self.centers: Floats = np.empty((0, len(self._index)))
        self.sigmas, self.areas = self.centers.copy(), self.centers.copy()
        self.spans = np.empty(self.centers.shape, bool)
        self._widest = np.empty(0)
        self._set_background(slices.counts)
        self._assign_counts()

    def add(self, tracks: list[Track], sigma: float) -> None:
        for track in tracks:
            span = (min(track) <= self._index) & (self._index <= max(track))
            center = np.interp(self._index, list(track), list(track.values()))
            near = abs(np.arange(self.slices.counts.shape[1]) - center[span, None]) < sigma
            area = max(self.slices.counts[span][near].sum(), 1) / span.sum()
            self.centers = np.vstack([self.centers, center])
            self.sigmas = np.vstack([self.sigmas, np.full(len(span), sigma)])
            self.areas = np.vstack([self.areas, np.full(len(span), area)])
            self.spans = np.vstack([self.spans, span])
            self._widest = np.append(self._widest, _WIDEST * sigma)
        for _ in range(2):
            self.centers = self._curves(self.centers, self.spans * (2 / self.sigmas) ** 2)
        self._assign_counts()

    def keep(self, wanted: NDArray[np.bool_]) -> None:
        self.centers, self.sigmas = self.centers[wanted], self.sigmas[wanted]
        self.areas, self.spans = self.areas[wanted], self.spans[wanted]
        self._widest = self._widest[wanted]
        self._assign_counts()

    def reslice(self, slices: Slices) -> None:
        self.slices = slices
        self._assign_counts()

    def improve_background(self) -> None:
        self._set_background(self.slices.counts * self._background / self._expected)
        self._assign_counts()

    def improve(self) -> None:
        """One step for each ridge's course, width and counts."""
        assigned, widths = self.assigned(), self.sigmas * self._stretch
        inside = self._sum(self._shapes) * self.spans
        shifts = self._sum(self._shares * self._offsets) / (assigned + 1e-9)
        # Where the edge of the matrix cuts a ridge, its centroid is expected off its center.
        shifts -= self._sum(self._shapes * self._offsets) * self.spans / (inside + 1e-9)
        weights = assigned / (1 + assigned / _MOST_HITS) / widths**2
        self.centers = self._curves(self.centers + shifts * widths, weights)
        scatter = self._sum(self._shares * self._offsets**2) * self.sigmas**2 * self.spans
        typical = np.median(scatter.sum(axis=1) / (assigned.sum(axis=1) + 1e-9))
        prior = _PRIOR_HITS / (20 * sqrt(2 * pi))
        variances = (_nearby(scatter, 20) + prior * typical) / (_nearby(assigned, 20) + prior)
        self.sigmas = np.clip(np.sqrt(variances), _NARROWEST, self._widest[:, None])
        usual = _nearby(assigned, 3) / (_nearby(inside, 3) + 1e-9) + 1e-9
        self.areas = (assigned + _MOST_HITS) / (inside + _MOST_HITS / usual)
        self._assign_counts()

    def lengthen(self) -> None:
        """Extend each ridge past its ends, where a bent neighbor may have been given its counts."""
        self.spans = self._tried()
        self._assign_counts()

    def move_ends(self) -> None:
        """Let each ridge span the run of slices in which it gains the most."""
        gains = 5 * np.arcsinh(self._gains() / 5)
        rise, expected, noise = self._prominence(lambda values: _nearby(values, 1))
        gains = np.where(rise + 2 * noise < _FADED * expected, -abs(gains), gains)
        # A penalty for each slice keeps a ridge from running on to a stray hit.
        penalty = np.minimum(0.05 + 0.1 * self._mean(self.areas), 0.6)[:, None]
        running = np.pad(np.cumsum(gains - penalty, axis=1), ((0, 0), (1, 0)))
        stops = (running - np.minimum.accumulate(running, axis=1)).argmax(axis=1)[:, None]
        firsts = np.where(np.arange(running.shape[1]) <= stops, running, np.inf).argmin(axis=1)
        self.spans = (firsts[:, None] <= self._index) & (self._index < stops)
        self._assign_counts()

    def join(self) -> None:
        """Make one ridge of any two that coincide, or continue each other."""
        assigned, tried = self.assigned(), self._tried()
        widths, wanted = self.sigmas * self._stretch, np.ones(len(assigned), bool)
        order = np.argsort(-assigned.sum(axis=1), kind="stable")
        for rank, one in enumerate(order):
            for other in order[rank + 1 :]:
                both = tried[one] & tried[other]
                if not (wanted[one] and wanted[other] and both.any()):
                    continue
                apart = abs(self.centers[one] - self.centers[other])
                apart /= (widths[one] + widths[other]) / 2
                overlap = np.count_nonzero(self.spans[one] & self.spans[other])
                if apart[both].mean() < (_COINCIDENT if overlap > _SHARED_SLICES else _CONTINUED):
                    new = self.spans[other] & ~self.spans[one]
                    self.areas[one, self.spans[other]] += self.areas[other, self.spans[other]]
                    for values in (self.centers, self.sigmas, self.areas):
                        values[one, new] = values[other, new]
                    ends = np.flatnonzero(self.spans[one] | new)
                    self.spans[one, ends[0] : ends[-1] + 1] = True
                    wanted[other] = False
        self.keep(wanted)

    def assigned(self) -> Floats:
        """Each ridge's share of the counts in each slice."""
        return self._sum(self._shares) * self.spans

    def likelihood_gain(self) -> Floats:
        """The log-likelihood lost without a ridge."""
        return np.asarray((self._gains() * self.spans).sum(axis=1))

    def ridge_like(self) -> NDArray[np.bool_]:
        """Whether it is long, unlike a peak, and falls on both sides, unlike an edge."""
        lengths = (self._stretch * self.spans).sum(axis=1) * self.slices.thickness
        long = lengths > _LEAST_LENGTH * self._mean(self.sigmas)
        long &= self.spans.sum(axis=1) >= _FEWEST_SLICES
        rise, expected, _ = self._prominence(lambda values: (values * self.spans).sum(axis=1))
        return np.asarray(long & (rise > _STANDING * expected))

    def field(self) -> DirectionField:
        """The field that follows the ridges as they are now."""
        steps = self.spans[:, 1:] & self.spans[:, :-1]
        middles = (self.centers[:, 1:] + self.centers[:, :-1]) / 2
        points = self.slices.points(self._index[1:] - 0.5, middles)[steps]
        slopes = np.diff(self.centers)[steps] / self.slices.thickness
        areas = self.areas[:, 1:][steps]
        return self.slices.field.through(points, slopes, 0.5 * areas / (areas + 10))

    def _mean(self, values: Floats) -> Floats:
        return np.asarray((values * self.spans).sum(axis=1) / np.maximum(self.spans.sum(axis=1), 1))

    def _tried(self) -> NDArray[np.bool_]:
        from scipy.ndimage import maximum_filter1d

        return np.asarray(maximum_filter1d(self.spans, 2 * _MARGIN + 1))

    def _curves(self, targets: Floats, weights: Floats) -> Floats:
        """Smooth curves near `targets`, which follow the field where the weights are small."""
        middles = (self.centers[:, 1:] + self.centers[:, :-1]) / 2
        slopes = self.slices.slopes(self._index[1:] - 0.5, middles)
        guides = np.pad(np.cumsum(slopes * self.slices.thickness, axis=1), ((0, 0), (1, 0)))
        stiffness = (_STRAY * self.slices.thickness * (1 + slopes**2)) ** -2
        same = np.eye(len(self._index))
        first, second = np.diff(same), np.diff(same, 2)
        system = (second * stiffness[:, None, 1:]) @ second.T + same * (weights[:, None] + 1e-9)
        system += (first * stiffness[:, None]) @ first.T / _RETURN**2
        pull = (weights + 1e-9) * (targets - guides)
        return np.asarray(guides + np.linalg.solve(system, pull[..., None])[..., 0])

    def _gains(self) -> Floats:
        """The log-likelihood that a ridge adds, or would add, in each slice."""
        without = self._expected.take(self._cells) - self._own * self._within
        ratios = self._own / np.maximum(without, self._background.take(self._cells))
        return self._sum(self.slices.counts.take(self._cells) * np.log1p(ratios) - self._own)

    def _prominence(self, gather: Callable[[Floats], Floats]) -> tuple[Floats, Floats, Floats]:
        """A crest's rise above its higher side, the rise in the fit, and the noise of the first.

        The other ridges are taken out, and `gather` sums over slices.
        """
        counts, exposure, model = (
            a.take(self._cells) for a in (self.slices.counts, self.slices.exposure, self.model)
        )
        rest = counts - model + self._own * self._within
        zones = [abs(self._offsets - middle) < 0.75 for middle in (0, -2.75, 2.75)]
        bins = np.array([gather(self._sum(exposure * zone)) for zone in zones]) + 1e-9
        crest, *sides = np.array([gather(self._sum(rest * zone)) for zone in zones]) / bins
        own, total = (gather(self._sum(a * zones[0])) for a in (self._own, counts + self._own))
        return crest - np.maximum(*sides), own / bins[0], np.sqrt(total) / bins[0]

    def _sum(self, values: Floats) -> Floats:
        sums = np.zeros(self.spans.shape)
        sums[self._rows] = values.sum(axis=1)
        return sums

    def _set_background(self, counts: Floats) -> None:
        # It must be broader than a ridge, and vary only where it has enough hits to tell.
        exposure = self.slices.exposure
        spacing = sqrt(exposure.sum() * self.slices.thickness / (counts.sum() + 1))
        ridge = float(np.median(self.sigmas[self.spans])) if self.spans.any() else 6
        width = min(max(5 * ridge, 2 * spacing), counts.shape[1])
        sums, area = (
            blurred(blurred(values, width / self.slices.thickness, 0), width)
            for values in (counts, exposure)
        )
        levels = sums / (area + 1e-9) + 3 / exposure.sum()
        self._background: Floats = levels * np.maximum(exposure, 0.1)

    def _assign_counts(self) -> None:
        """For each ridge and slice that it is tried in, a row of the bins around its center."""
        counts = self.slices.counts
        self._rows = self._tried()
        self._within = self.spans[self._rows][:, None]
        self._stretch = np.hypot(1, self.slices.slopes(self._index, self.centers))
        centers, widths, areas = (
            values[self._rows][:, None]
            for values in (self.centers, self.sigmas * self._stretch, self.areas)
        )
        reach = ceil(3.5 * widths.max(initial=0))
        bins = np.round(centers).astype(int) + np.arange(-reach, reach + 1)
        clipped = np.clip(bins, 0, counts.shape[1] - 1)
        self._cells = np.nonzero(self._rows)[1][:, None] * counts.shape[1] + clipped
        self._offsets = (bins - centers) / widths
        self._shapes = np.exp(-0.5 * np.minimum(self._offsets**2, 100)) / (widths * sqrt(2 * pi))
        self._shapes *= self.slices.exposure.take(self._cells) * (bins == clipped)
        self._own = areas * self._shapes
        model = np.bincount(self._cells.ravel(), (self._own * self._within).ravel(), counts.size)
        self.model = model.reshape(counts.shape).astype(float)
        self._expected = self._background + self.model
        self._shares = self._own * self._within * (counts / self._expected).take(self._cells)


def _nearby(values: Floats, slices: float) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    return np.asarray(gaussian_filter1d(values, slices, mode="constant"))
