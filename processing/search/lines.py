"""`find_peaks` in one dimension: filters propose lines, and local fits decide."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..progress import report, stage
from ..widths import ClearPeaks, clear_peaks
from .bumps import NARROW, WIDE, find_bumps
from .local_fit import LINE, Lines, LocalFit, Verdict, line_counts, with_shape_errors
from .noise import steady_variances
from .resolution import resolution_curve

_CLOSEST = 2.0  # sigmas between two lines that are reported as two
_ROUNDS = 3  # of searching what the lines found so far leave over
_OBVIOUS = 8.0  # standard deviations
# Ratios of a line's sigma to the one expected.
_NARROWEST, _WIDEST = 0.5, 1.45
_DOPPLER = 2.5  # the 511 keV line in germanium stays below this


def find_lines(counts: Floats, variances: Floats, threshold: float) -> Lines:
    """The lines whose evidence reaches `threshold` standard deviations."""
    scale = np.abs(counts).max()
    if len(counts) < 8 or scale == 0:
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
    # The fit samples the Gaussian, so its sigma includes the width of a channel.
    search.lines["sigma"] = np.sqrt(search.lines["sigma"] ** 2 - 1 / 12)
    return search.lines


class _Search:
    """The lines accepted so far, and the ways to find more."""

    def __init__(self, counts: Floats, variances: Floats, curve: Floats, threshold: float) -> None:
        self.counts, self.variances, self.curve = counts, variances, curve
        self.threshold = threshold
        self.lines = self.tried = self.halves = np.empty(0, LINE)

    def visible_lines(self, clear: ClearPeaks) -> Lines:
        """Candidates from the clear peaks, a filter that resolves, and one that sees weak lines."""
        narrow = self._bumps(self.counts, self.variances, NARROW, self.threshold)
        wide = self._bumps(self.counts, self.variances, WIDE, 0.75 * self.threshold)
        own = _candidates(clear.positions, clear.sigmas)
        ratios = clear.sigmas / self._expected(clear.positions)
        usual = (ratios > _NARROWEST) & (ratios < _WIDEST)
        own["obvious_at"][usual] = clear.positions[usual]
        own["significance"] = clear.significances
        reach = np.multiply.outer([-1.5, 1.5], clear.sigmas)
        first, stop = np.searchsorted(narrow["position"], clear.positions + reach)
        own = own[(clear.significances > _OBVIOUS) & (stop - first < 2)]  # doublets look broad
        lines = np.append(own, narrow[_apart(narrow, own, 1.5)])
        return np.append(lines, wide[_apart(wide, lines, 2.5)])

    def hidden_lines(self) -> Lines:
        """New candidates from what is left when the accepted lines are subtracted."""
        in_lines = np.zeros(len(self.counts))
        for line in self.lines[:, None]:
            first, last = (line["position"] + np.array([-7, 7]) * line["sigma"]).astype(int)
            channels = np.arange(max(first, 0), min(last + 1, len(in_lines)))
            in_lines[channels] += line_counts(line, channels.astype(float))
        rest = self.counts - in_lines
        variances = with_shape_errors(self.variances, self.counts, in_lines)
        narrow, wide = (
            self._bumps(rest, variances, b, 0.6 * self.threshold) for b in (NARROW, WIDE)
        )
        lines = np.empty(0, LINE)
        for more in (self.halves, wide, narrow):
            fresh = _apart(more, np.append(self.lines, lines), 1.5) & _apart(more, self.tried, 0.3)
            lines = np.append(lines, more[fresh])
        self.halves = np.empty(0, LINE)
        self.tried = np.append(self.tried, lines)
        return lines

    def add(self, candidates: Lines) -> bool:
        """Fit the candidates together with their neighbors; say whether the lines became more."""
        known = len(self.lines)
        self.lines = np.append(self.lines, candidates)
        for done in range(len(candidates)):
            report(0.3 * done / len(candidates))
            if self.lines["height"][known + done] == 0:
                LocalFit(self.counts, self.variances, self.lines, known + done)
        doubtful = np.arange(len(self.lines)) >= known
        done = 0
        while doubtful.any():
            report(0.3 + 0.7 * min(done / len(candidates), 1))
            done += 1
            # The lowest goes first, so that it does not take a real line down with it.
            index = int(np.where(doubtful, self.lines["height"], np.inf).argmin())
            doubtful[index] = False
            if not self._confirm(index):
                line = self.lines[index]
                doubtful |= np.abs(self.lines["position"] - line["position"]) < 4 * line["sigma"]
                self.lines, doubtful = np.delete(self.lines, index), np.delete(doubtful, index)
        return len(self.lines) > known

    def _confirm(self, index: int) -> bool:
        """Fit a line again, and say whether it stays."""
        line = self.lines[index : index + 1]
        verdict = LocalFit(self.counts, self.variances, self.lines, index).verdict()
        sigma, expected = line["sigma"][0], self._expected(line["position"])[0]
        if verdict.evidence >= self.threshold and _is_line(verdict, sigma, expected):
            line["significance"] = verdict.significance
        elif np.isfinite(line["obvious_at"]):
            # The fit fails on a long tail or an intricate continuum, but the peak is plain to see.
            line["position"], line["sigma"] = line["obvious_at"], line["usual_sigma"]
        else:
            if _WIDEST < sigma / expected < _DOPPLER and verdict.evidence > 1.5 * _OBVIOUS:
                half = np.sqrt(sigma**2 - expected**2)
                pair = np.clip(line["position"] + np.array([-half, half]), 0, len(self.curve) - 1)
                self.halves = np.append(self.halves, _candidates(pair, np.full(2, expected)))
            return False
        taller = self.lines[self.lines["height"] > line["height"]]
        return bool(_apart(line, taller, _CLOSEST)[0])

    def _expected(self, positions: Floats) -> Floats:
        return self.curve[np.rint(positions).astype(int)]

    def _bumps(self, counts: Floats, variances: Floats, blur: float, threshold: float) -> Lines:
        positions = find_bumps(counts, variances, [self.curve], blur, threshold).positions[:, 0]
        return _candidates(positions, self._expected(positions))


def _is_line(verdict: Verdict, sigma: float, expected: float) -> bool:
    """The odder its width, the more plainly Gaussian a line must be, or it is a hump or a spike."""
    if _NARROWEST < sigma / expected < _WIDEST:
        return verdict.lead > 0
    # An ideal line leads by about half the square of its evidence.
    symmetric = verdict.lead > 0.2 * verdict.evidence**2
    if 1 < sigma / expected < _DOPPLER:
        return symmetric
    return symmetric and verdict.misfit < 1.5 and sigma > 0.6


def _candidates(positions: Floats, sigmas: Floats) -> Lines:
    lines = np.zeros(len(positions), LINE)
    lines["position"], lines["obvious_at"] = positions, np.nan
    lines["sigma"] = lines["usual_sigma"] = sigmas
    return lines


def _apart(lines: Lines, others: Lines, sigmas: float) -> NDArray[np.bool_]:
    """Which of `lines` are more than so many `sigmas` from all `others`."""
    keep = [
        ((others["position"] - position) ** 2 > sigmas**2 * sigma * others["sigma"]).all()
        for position, sigma in zip(lines["position"], lines["sigma"], strict=True)
    ]
    return np.array(keep, dtype=bool)
