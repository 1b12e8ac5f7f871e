"""`find_peaks` in one dimension: filters propose lines, and local fits decide."""

import math

import numpy as np

from ...core import Floats, report, stage
from ...core.arrays import Mask
from ...kernels.local_fit import (
    Lines,
    apart,
    line_counts,
    next_to_test,
    overshadowed,
    with_shape_errors,
)
from ...widths import ClearPeaks, clear_peaks, is_tailed
from ..candidates import NARROW, WIDE, PeakFilter
from ..noise import steady_variances
from ..resolution import resolution_curve
from .flanks import edge_drop, mode_and_symmetry
from .local_fit import LINE, LineTest, LocalFit, joined, new_lines, tallest_first

_ROUNDS = 3  # of searching what the lines found so far leave over
_FEWEST_CHANNELS = 8  # with fewer, no continuum shows beside a line
_STRONG = 8.0  # standard deviations, from which a line's own width can be trusted
# Shares of the threshold that a candidate needs from the wide filter, and among the residuals. A
# fit gets more significance from a line than these do.
_WIDE_SHARE, _RESIDUAL_SHARE = 0.75, 0.6

# Distances in sigmas.
_CLOSEST = 2.0  # between two lines that are reported as two
_SAME, _SAME_WIDE = 1.5, 2.5  # a candidate this near a line is that line; a wide filter errs more
_RETRY = 0.3  # from a candidate that was tried, beyond which a fit may end differently
_COUPLED = 4.0  # within which one line changes the fit of another

# Ratios of a line's sigma to the one expected.
_NARROWEST, _WIDEST = 0.5, 1.45  # of an ordinary line
_DOUBLET = 1.2  # from which two lines are tried in its place
_DOPPLER = 2.5  # the 511 keV line in germanium stays below this
_WITHIN_BOUNDS = 0.46, 1.95  # to the starting sigma: just inside the limits of `LocalFit`

# Whether a line is a peak.
_SPIKE = 0.6  # channels; a sigma below this is one channel that stands alone
_FULL_LOBE = 0.28  # see `ClearPeaks.side_lobes`; a Compton edge stays below this
_DECISIVE = 3.0  # a difference in chi-square
_EVEN_ODDS = 200  # FWHMs on the axis, at which a candidate is as likely an edge as a line
_MUCH_TALLER = 40  # times the height; such a neighbor's tail can pass for a line
_ADAPTED = 0.015  # of a line's chi-square, which neighbors that adapt can gain for another shape
# The least preference and the most reduced chi-square, for a broad line and for any other width.
_BROAD_FIT, _ODD_FIT = (0.05, 4), (0.2, 2)
_VERY_STRONG = 20.0  # standard deviations, for a line that is broader still
# Where a Gaussian fits badly, the least symmetry and preference: at an ordinary width, and broad.
_ORDINARY_FLANKS, _BROAD_FLANKS = (0.5, -0.3), (0.65, -0.2)


def find_lines(counts: Floats, variances: Floats, threshold: float) -> Lines:
    """The lines whose robust significance reaches `threshold` standard deviations."""
    scale = np.abs(counts).max()
    if len(counts) < _FEWEST_CHANNELS or scale == 0:
        return np.empty(0, LINE)
    with stage(0, 0):
        clear = clear_peaks(counts, variances)
        curve = resolution_curve(counts, variances, clear)
        # Data without any noise still has rounding errors.
        steady = steady_variances(variances, curve) / scale / scale + 1e-14
        search = _Search(counts / scale, steady, curve, threshold)
        visible = search.visible_lines(clear)
    with stage(0, 0.7):
        search.add(visible)
    for start, stop in zip(steps := np.linspace(0.7, 1, _ROUNDS + 1), steps[1:], strict=False):
        with stage(start, start):
            hidden = search.hidden_lines()
        with stage(start, stop):
            if not search.add(hidden):
                break
    lines = search.finished_lines()
    # The fit samples the Gaussian, so its sigma includes the width of a channel.
    lines["sigma"] = np.sqrt(lines["sigma"] ** 2 - 1 / 12)
    return lines


class _Search:
    """The lines accepted so far, and the ways to find more."""

    def __init__(self, counts: Floats, variances: Floats, curve: Floats, threshold: float) -> None:
        self.counts, self.variances, self.curve = counts, variances, curve
        self.threshold = threshold
        self.narrow, self.wide = PeakFilter([curve], NARROW), PeakFilter([curve], WIDE)
        # The prior odds: a candidate in germanium is seldom an edge, in a scintillator often.
        resolvable = np.sum(1 / (2.355 * curve))
        self.least_delta_chi2 = np.clip(2 * np.log(_EVEN_ODDS / resolvable), -_DECISIVE, _DECISIVE)
        self.lines = self.tried = np.empty(0, LINE)

    def visible_lines(self, clear: ClearPeaks) -> Lines:
        """Candidates from the clear peaks, a filter that resolves, and one that sees weak lines."""
        narrow = self._candidates(self.counts, self.variances, self.narrow, self.threshold)
        wide = self._candidates(
            self.counts, self.variances, self.wide, _WIDE_SHARE * self.threshold
        )
        reach = np.multiply.outer([-_SAME, _SAME], clear.sigmas)
        first, stop = np.searchsorted(narrow["position"], clear.positions + reach)
        ratios = clear.sigmas / self._expected(clear.positions)
        measured = (clear.significances > _STRONG) | ((ratios > _WIDEST) & (ratios < _DOPPLER))
        measured &= stop - first < 2  # doublets look broad
        own = new_lines(clear.positions[measured], clear.sigmas[measured])
        strong = (clear.significances > _STRONG) & (clear.side_lobes > _FULL_LOBE)
        strong &= (ratios < _WIDEST) & ((ratios > _NARROWEST) | (clear.sigmas > 2 * _SPIKE))
        own["clear"] = (clear.significances * strong)[measured]
        lines = joined(own, narrow[apart(narrow, own, _SAME)])
        return joined(lines, wide[apart(wide, lines, _SAME_WIDE)])

    def hidden_lines(self) -> Lines:
        """New candidates: halves of broad lines, and what is left when the lines are subtracted."""
        in_lines = line_counts(self.lines, 0, len(self.counts))
        rest = self.counts - in_lines
        variances = with_shape_errors(self.variances, self.counts, in_lines)
        lines = self._split_doublets()
        for peak_filter in (self.wide, self.narrow):
            more = self._candidates(rest, variances, peak_filter, _RESIDUAL_SHARE * self.threshold)
            fresh = apart(more, joined(self.lines, lines), _SAME)
            lines = joined(lines, more[fresh & apart(more, self.tried, _RETRY)])
        self.tried = joined(self.tried, lines)
        return lines

    def _split_doublets(self) -> Lines:
        """Narrow each broad line that two lines explain better, and return the lower halves."""
        expected = self._expected(self.lines["position"])
        ratios = self.lines["sigma"] / expected
        broad = (ratios > _DOUBLET) & (ratios < _DOPPLER) & (self.lines["significance"] > _STRONG)
        halves = np.empty(0, LINE)
        for index in np.flatnonzero(broad).tolist():
            report(0)
            fit = LocalFit(self.counts, self.variances, self.lines, index)
            pair, gain = fit.as_doublet(expected[index])
            fresh = apart(pair[:1], pair[1:], _CLOSEST) & apart(pair[1:], self.tried, _RETRY)
            if gain > self.threshold**2 and fresh[0]:
                shape = ["position", "sigma", "height", "prior_at", "prior_sigma"]
                self.lines[shape][index] = pair[shape][0]
                halves = joined(halves, pair[1:])
        return halves

    def add(self, proposed: Lines) -> bool:
        """Fit candidates together with their neighbors; say whether the lines became more."""
        before, known = self.lines, len(self.lines)
        self.lines = joined(self.lines, proposed)
        for done in range(len(proposed)):
            report(0.3 * done / len(proposed))
            if self.lines["height"][known + done] == 0:
                LocalFit(self.counts, self.variances, self.lines, known + done)
        untested = ~apart(self.lines, proposed, _COUPLED)
        untested[known:] = True
        done = 0
        while (index := next_to_test(self.lines, untested)) >= 0:
            report(0.3 + 0.7 * min(done / len(proposed), 1))
            done += 1
            untested[index] = False
            line = self.lines[index]
            if not self._confirm(index):
                distances = np.abs(self.lines["position"] - line["position"])
                untested |= distances < 2 * (line["sigma"] + self.lines["sigma"])
                untested[index:-1], self.lines[index:-1] = (
                    untested[index + 1 :],
                    self.lines[index + 1 :],
                )
                untested, self.lines = untested[:-1], self.lines[:-1]
        # A false candidate can spoil the fit of a strong line before it is itself rejected.
        lost = (before["significance"] > _STRONG) & apart(before, self.lines, _CLOSEST)
        self.lines = joined(self.lines, before[lost])
        return len(self.lines) > known

    def finished_lines(self) -> Lines:
        """The lines at their best positions, without repeats and Compton edges."""
        lines = tallest_first(self.lines)
        keep = np.ones(len(lines), dtype=bool)
        if self.least_delta_chi2 > 0:  # in germanium the fit itself tells an edge from a line
            keep = ~_compton_edges(lines, self.counts)
        lines["position"] = np.where(np.isnan(lines["mode"]), lines["position"], lines["mode"])
        lines = lines[keep]
        index = 1
        while index < len(lines):
            if apart(lines[index : index + 1], lines[:index], 1.0)[0]:
                index += 1
            else:
                lines = np.delete(lines, index)
        return lines

    def _confirm(self, index: int) -> bool:
        """Fit a line again, and say whether it stays."""
        line = self.lines[index]
        fit = LocalFit(self.counts, self.variances, self.lines, index)
        if line["sigma"] < _NARROWEST * line["prior_sigma"]:
            # It is as narrow as the fit allows: lower the limit.
            line["prior_sigma"] = line["sigma"]
            fit = LocalFit(self.counts, self.variances, self.lines, index)
        if self._is_spike(line):
            return False
        line["mode"] = np.nan
        test = fit.test(self.threshold)
        if test and self._is_peak(line, test):
            line["significance"] = test.significance
            if math.isfinite(line["mode"]):
                line["position"] = line["prior_at"] = line["mode"]
        elif line["clear"]:
            line["position"], line["sigma"] = line["prior_at"], line["prior_sigma"]
            line["significance"], line["mode"] = line["clear"], np.nan
        else:
            return False
        return not overshadowed(self.lines, index, _CLOSEST)

    def _is_spike(self, line: np.void) -> bool:
        """A faulty channel, or the ADC's underflow or overflow."""
        position, sigma = line["position"], line["sigma"]
        at_end = min(position, len(self.counts) - 1 - position) < 2
        return sigma < _SPIKE and (at_end or sigma < _NARROWEST * self.curve[round(position)])

    def _is_peak(self, line: np.void, test: LineTest) -> bool:
        """The odder its width, the more plainly Gaussian a line must be, or it is a hump."""
        position, sigma = line["position"], line["sigma"]
        ratio = sigma / self.curve[round(position)]
        # The share of its chi-square that no other shape gains: a quarter for an ideal line.
        preference = test.delta_chi2 / test.robust**2
        measured = _WITHIN_BOUNDS[0] < sigma / line["prior_sigma"] < _WITHIN_BOUNDS[1]
        if _NARROWEST < ratio < _WIDEST:
            # Only a test that is not decisive depends on the neighbors.
            delta_chi2 = test.delta_chi2 + _ADAPTED * test.robust**2
            gaussian = delta_chi2 > _DECISIVE or (
                delta_chi2 > self.least_delta_chi2 and not self._beside_much_taller(line)
            )
        elif 1 < ratio < _DOPPLER:
            gaussian = measured and preference > _BROAD_FIT[0] and test.reduced_chi2 < _BROAD_FIT[1]
        else:
            gaussian = measured and preference > _ODD_FIT[0] and test.reduced_chi2 < _ODD_FIT[1]
            return gaussian and (ratio < 1 or test.robust > _VERY_STRONG)
        if gaussian:
            return True
        # The fit fails on a long tail or an intricate continuum, but the peak may be plain to see.
        mode, symmetry = mode_and_symmetry(self.counts, self.variances, position, sigma)
        line["mode"] = mode
        if symmetry > 0 and is_tailed(self.counts, np.array([mode]), np.array([sigma]))[0]:
            return True
        least_symmetry, least_preference = _ORDINARY_FLANKS if ratio < _WIDEST else _BROAD_FLANKS
        return symmetry > least_symmetry and preference > least_preference

    def _beside_much_taller(self, line: np.void) -> bool:
        tall = self.lines[self.lines["height"] > _MUCH_TALLER * line["height"]]
        return not apart(np.array([line]), tall, _COUPLED)[0]

    def _expected(self, positions: Floats) -> Floats:
        return self.curve[np.rint(positions).astype(int)]

    def _candidates(
        self, counts: Floats, variances: Floats, peak_filter: PeakFilter, threshold: float
    ) -> Lines:
        found = peak_filter.candidates(counts, variances, threshold)
        return new_lines(found.positions[:, 0], self._expected(found.positions[:, 0]))


def _compton_edges(lines: Lines, counts: Floats) -> Mask:
    """Which lines sit where a plateau drops, with a photopeak above that could have caused it."""
    channels = np.arange(len(counts), dtype=float)
    rest = counts - line_counts(lines, 0, len(counts))
    edges = np.zeros(len(lines), dtype=bool)
    for index, line in enumerate(lines[:, None]):
        offsets = (channels - line["position"]) / line["sigma"]
        drop = edge_drop(rest + line_counts(line, 0, len(counts)), offsets)
        above = lines["height"][lines["position"] > line["position"]]
        edges[index] = 0 < drop < above.max(initial=0)
    return edges
