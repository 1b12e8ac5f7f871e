"""Score many hypotheses of a calibration at once.

A hypothesis ties two peaks to two lines. The other lines are then tested in turn, strongest first.
Two Kalman filters predict where each line's peak lies and how large it is, and are updated by each
peak that is assigned: one holds the channel as a cubic in energy, the other the activities and the
shape of the efficiency. The score is the log of the odds that the lines made the peaks, against
those lying where they do by chance. A line that should have been seen and is not lowers it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log, pi

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ...fitting import Peak
from ...nuclides.lookup import visibility
from .expected import ExpectedPeak

_GAIN_RANGE = log(100)  # gains are taken to be spread evenly over two decades
_HIGHEST_PEAK = 10_000.0  # keV: a hypothesis that puts a peak above it is doubtful
_NEIGHBORS = np.arange(-3, 3)  # the peaks around a prediction that are considered
_LOST_AT_THE_ENDS = 0.4  # the chance of no peak beyond the outermost ones, where thresholds cut
_BEAM_WIDTHS = {6: 1500, 14: 300}  # the beam search keeps so many hypotheses after so many lines


class ObservedPeaks:
    """The peaks, by position, as arrays. Areas are logarithms.

    `log_densities` count the peaks like each one, per channel and unit of log area. `thresholds`
    are the least areas that are found near each.
    """

    def __init__(self, peaks: Sequence[Peak], size: int) -> None:
        positions, errors = np.array([(p.position.value, p.position.error) for p in peaks]).T
        areas, area_errors = np.array([(p.area.value, p.area.error) for p in peaks]).T
        logs, span = np.log(areas), max(float(positions[-1]), 1.0)
        self.size, self.span, self.positions, self.areas = size, span, positions, logs
        self.widths = np.array([peak.fwhm.value for peak in peaks])
        # Tails and neighbors shift a position off a smooth calibration, beyond its own error.
        self.variances = errors**2 + (0.08 * self.widths) ** 2
        self.area_variances = (area_errors / areas) ** 2
        self.thresholds = np.array([logs[max(i - 3, 0) : i + 4].min() for i in range(logs.size)])

        alike = np.exp(_log_normal(logs[:, None] - logs, 1.2**2))
        # A peak says little about the odds of itself: it counts as one that could be anywhere.
        np.fill_diagonal(alike, 0.1)
        # Peaks cluster on every scale, and a hypothesis at a low gain lives within one cluster.
        densities = []
        for reach in (0.1 * span, 0.02 * span, 0.004 * span):
            near = np.exp(_log_normal(positions[:, None] - positions, reach**2))
            np.fill_diagonal(near, 1 / span)
            densities.append(np.sum(alike * (near + 1 / span) / 2, axis=1))
        self.log_densities = np.log(np.max(densities, axis=0))


@dataclass
class _KalmanFilter:
    """The mean and covariance of some parameters, for each hypothesis."""

    mean: Floats
    covariance: Floats

    def predict(self, terms: Floats) -> tuple[Floats, Floats, Floats]:
        """A weighted sum of the parameters, its variance, and its covariance with each of them."""
        link = np.einsum("gij,gj->gi", self.covariance, terms)
        return np.sum(self.mean * terms, axis=1), np.sum(link * terms, axis=1), link

    def update(self, link: Floats, pull: Floats, weight: Floats) -> None:
        """Take in the slope and the curvature of a log likelihood in the predicted sum."""
        self.mean += link * pull[:, None]
        self.covariance -= (weight[:, None] * link)[:, :, None] * link[:, None, :]


class Hypotheses:
    """Calibrations that start from `lines[h]` lying at `peaks[h]`, a pair for each one, `h`.

    `scores` has the log of each one's odds, `matches[h, line]` the peak of each line or -1, and
    `line_scores[h, line]` what that line added to the score.
    """

    def __init__(
        self,
        observed: ObservedPeaks,
        expected: Sequence[ExpectedPeak],
        lines: Indices,
        peaks: Indices,
        resolution: float,
    ) -> None:
        self.observed, self.expected = observed, expected
        count = len(lines)
        self._energies = energies = np.array([blend.energy for blend in expected])
        self._errors = np.array([blend.error for blend in expected])
        # From 0 for germanium to 1 for a scintillator, whose peaks are fitted less well.
        coarse = min(resolution / 0.06, 1)
        self._lost = 0.05 + 0.15 * coarse  # the chance that a peak large enough is not in the list
        self._area_scatter = 0.2 + 0.15 * coarse  # of a log area about a smooth efficiency
        self._area_terms, self._areas = _area_model(expected, observed, count, coarse)
        self.gains = (np.diff(observed.positions[peaks]) / np.diff(energies[lines]))[:, 0]
        self.matches = np.full((count, len(expected)), -1)
        self.line_scores = np.zeros((count, len(expected)))
        self._assigned = np.zeros((count, observed.positions.size), dtype=bool)

        # Detectors of poor resolution are also the less linear ones.
        bend = 0.01 + resolution
        spread = observed.span * np.array([10, 10, bend, bend / 4])
        covariances = np.tile(np.diag(spread**2), (count, 1, 1))
        self._channels = _KalmanFilter(np.zeros((count, 4)), covariances)
        rows = np.arange(count)
        for line, peak in zip(lines.T, peaks.T, strict=True):
            area, variance, _ = self._predict_area(line)
            self.line_scores[rows, line] = self._area_odds(area, variance, peak)
            self._assign(line, peak, np.ones(count, dtype=bool))

        # The prior of offset and gain, as a density in the two positions. Most offsets are small.
        offset, variance = self._channels.mean[:, 0], self._channels.covariance[:, 0, 0]
        usual = np.sqrt(variance + (0.005 * observed.span) ** 2)
        density = 0.8 * _cauchy(offset, usual) + 0.2 * _cauchy(offset, 0.15 * observed.size)
        distance = np.abs(np.diff(observed.positions[peaks])[:, 0])
        self._prior = np.log(density / (_GAIN_RANGE * distance))
        highest = (observed.span - offset) / self.gains
        self._prior -= 4 * np.log(np.maximum(highest / _HIGHEST_PEAK, 1))

        for index in range(len(expected)):
            if index in _BEAM_WIDTHS:
                self._keep(np.argsort(-self.scores)[: _BEAM_WIDTHS[index]])
            self._test_line(index)

    @property
    def scores(self) -> Floats:
        return self._prior + self.line_scores.sum(axis=1)

    def channels(self, hypothesis: int, energies: Floats) -> tuple[Floats, Floats]:
        """Where one hypothesis puts `energies`, and the errors of that."""
        terms = self._powers(self.gains[hypothesis] * energies)
        variances = np.sum(terms @ self._channels.covariance[hypothesis] * terms, axis=1)
        return terms @ self._channels.mean[hypothesis], np.sqrt(np.maximum(variances, 0))

    def _test_line(self, index: int) -> None:
        from scipy.special import ndtr

        seen, rows = self.observed, np.arange(len(self.gains))
        line = np.full(rows.size, index)
        channel, variance, _ = self._predict_channel(line)
        area, area_variance, area_link = self._predict_area(line)

        near = np.searchsorted(seen.positions, channel)[:, None] + _NEIGHBORS
        near = np.clip(near, 0, seen.positions.size - 1)
        distances = seen.positions[near] - channel[:, None]
        taken = self._assigned[rows[:, None], near]
        odds = _log_normal(distances, variance[:, None] + seen.variances[near])
        odds += self._area_odds(area[:, None], area_variance[:, None], near)
        odds[taken] = -np.inf
        best = np.argmax(odds, axis=1)
        found = odds[rows, best] + log(1 - self._lost)

        # The chance of no peak: it is too small, lost, off the axis, or under one that is taken.
        inside = (channel > seen.positions[0]) & (channel < seen.positions[-1])
        lost = np.where(inside, self._lost, _LOST_AT_THE_ENDS)
        covered = np.any(taken & (np.abs(distances) < seen.widths[near]), axis=1)
        lost[covered | (channel < 0) | (channel > seen.size)] = 1
        spread = np.sqrt(area_variance)
        margin = (np.interp(channel, seen.positions, seen.thresholds) + 0.5 - area) / spread
        chance = lost + (1 - lost) * ndtr(margin)

        open_ = self.matches[:, index] < 0
        hit = open_ & (found > np.log(chance))
        self.line_scores[open_, index] = np.maximum(found, np.log(chance))[open_]
        # A miss says that the family is weaker than was thought.
        ratio = (open_ & ~hit) * (1 - lost) * np.exp(_log_normal(margin, 1.0)) / chance
        curvature = np.maximum(ratio * (ratio + margin), 0) / area_variance
        self._areas.update(area_link, -ratio / spread, curvature)
        self._assign(line, near[rows, best], hit)

    def _assign(self, line: Indices, peak: Indices, hit: Mask) -> None:
        seen = self.observed
        channel, variance, link = self._predict_channel(line)
        weight = hit / (variance + seen.variances[peak])
        self._channels.update(link, weight * (seen.positions[peak] - channel), weight)
        area, variance, link = self._predict_area(line)
        variance = variance + seen.area_variances[peak]
        # An area far off is likely an outlier, and gets less weight.
        weight = hit / np.maximum(variance, (seen.areas[peak] - area) ** 2 / 6)
        self._areas.update(link, weight * (seen.areas[peak] - area), weight)
        self.matches[hit, line[hit]] = peak[hit]
        self._assigned[hit, peak[hit]] = True

    def _powers(self, channels: Floats) -> Floats:
        return np.vander(channels / self.observed.span, 4, increasing=True)

    def _predict_channel(self, line: Indices) -> tuple[Floats, Floats, Floats]:
        terms = self._powers(self.gains * self._energies[line])
        channel, variance, link = self._channels.predict(terms)
        return channel, np.maximum(variance, 0) + (self.gains * self._errors[line]) ** 2, link

    def _predict_area(self, line: Indices) -> tuple[Floats, Floats, Floats]:
        area, variance, link = self._areas.predict(self._area_terms[line])
        return area, variance + self._area_scatter**2, link

    def _area_odds(self, area: Floats, variance: Floats, peak: Indices) -> Floats:
        excess = self.observed.areas[peak] - area
        variance = variance + self.observed.area_variances[peak]
        core, outliers = _log_normal(excess, variance), _log_normal(excess, variance + 2)
        likelihood = np.logaddexp(log(0.95) + core, log(0.05) + outliers)
        return likelihood - self.observed.log_densities[peak]

    def _keep(self, rows: Indices) -> None:
        for name in ("gains", "matches", "line_scores", "_assigned", "_prior"):
            setattr(self, name, getattr(self, name)[rows])
        for state in (self._channels, self._areas):
            state.mean, state.covariance = state.mean[rows], state.covariance[rows]


def _area_model(
    expected: Sequence[ExpectedPeak], observed: ObservedPeaks, count: int, coarse: float
) -> tuple[Floats, _KalmanFilter]:
    """Each line's log area as a weighted sum of parameters, and their prior.

    The parameters are a fixed 1 for the usual strength, a slope and an absorption that bend the
    usual efficiency, the level of the source and of the room, and that of each family within them.
    """
    energies, strengths, families, room = np.array(
        [(peak.energy, peak.strength, peak.family, peak.origin == "room") for peak in expected]
    ).T
    photons = expected[0].line.kind != "alpha"
    slope = np.log(visibility(np.maximum(energies, 150))) * photons
    slope -= slope[0]
    absorption = np.minimum((60 / energies) ** 1.5, 3)
    members = families[:, None] == np.unique(families)
    terms = np.column_stack([np.log(strengths), slope, absorption, 1 - room, room, members])
    largest, least = observed.areas.max(), observed.areas.min()
    named = {peak.family for peak in expected if peak.origin == "source"}
    several = len(named) > 1
    mean = [1, 0.1 + 0.5 * coarse, -0.5, largest - 0.3 - 0.7 * several, least]
    mean += [0] * members.shape[1]
    spread = [0, 0.4 + 0.4 * coarse, 1.5, 1, max((largest - least) / 2, 1.5)]
    spread += [0.3 if named == {family} else 1.3 for family in np.unique(families)]
    covariance = np.diag(np.square(spread))
    return terms, _KalmanFilter(np.tile(mean, (count, 1)), np.tile(covariance, (count, 1, 1)))


def _log_normal(x: Floats, variance: Floats | float) -> Floats:
    return -0.5 * (x**2 / variance + np.log(2 * pi * variance))


def _cauchy(x: Floats, scale: Floats | float) -> Floats:
    return scale / (pi * (x**2 + scale**2))
