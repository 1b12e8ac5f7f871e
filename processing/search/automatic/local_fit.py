"""A quick fit of one candidate line and its neighbors, and of what else it might be."""

import math
from typing import NamedTuple

import numpy as np

from ...core import Floats
from ...kernels import local_fit as loops
from ...kernels.local_fit import Lines

LINE = np.dtype(
    [
        ("position", float),
        ("sigma", float),
        ("height", float),
        ("prior_at", float),  # the fitted position is drawn toward this one
        ("prior_sigma", float),  # and the fitted sigma toward this one
        ("clear", float),  # its significance, if it is beyond doubt without a fit; else 0
        ("mode", float),  # the top of a peak that a Gaussian fits badly; else NaN
        ("significance", float),  # 0 until it is confirmed
    ]
)


class LineTest(NamedTuple):
    significance: float
    """The line's height over its statistical error."""
    robust: float
    """The same, allowing for imperfect shapes and for whatever else the fit leaves unexplained."""
    delta_chi2: float
    """The chi-square by which the line beats the best edge or tail in its place."""
    reduced_chi2: float


def new_lines(positions: Floats, sigmas: Floats) -> Lines:
    lines = np.zeros(len(positions), LINE)
    lines["position"] = lines["prior_at"] = positions
    lines["sigma"] = lines["prior_sigma"] = sigmas
    lines["mode"] = np.nan
    return lines


def joined(first: Lines, second: Lines) -> Lines:
    """`np.append`, which takes many times as long to find the type that records have in common."""
    lines = np.empty(len(first) + len(second), LINE)
    lines[: len(first)], lines[len(first) :] = first, second
    return lines


def tallest_first(lines: Lines) -> Lines:
    return lines[np.argsort(-lines["height"])]


class LocalFit:
    """Gaussians on a straight line, fitted around `lines[index]`. It updates `lines`."""

    def __init__(self, counts: Floats, variances: Floats, lines: Lines, index: int) -> None:
        self.variances = variances
        self.window, self.lines, indices = loops.window_around(counts, variances, lines, index)
        columns = self._solve()
        if self.lines["height"][0] > 0:
            terms = loops.bent_continuum(self.window, self.lines, columns)
            if len(terms) > len(self.window.continuum):
                self.window = self.window._replace(continuum=terms)
                self._solve()
        loops.keep_fitted(lines, self.lines, indices)

    def _solve(self) -> Floats:
        loops.solve(self.window, self.lines)
        columns = loops.linearized(self.window, self.lines)
        self.chi2 = loops.least_squares(columns)[1]
        return columns

    def as_doublet(self, sigma: float) -> tuple[Lines, float]:
        """The line as two of `sigma`, taller first, and the chi-square that this gains."""
        line = self.lines[0]
        line["prior_sigma"] = line["sigma"]
        self._solve()
        single = self.chi2
        half = np.sqrt(max(line["sigma"] ** 2 - sigma**2, 0))
        ends = np.clip(line["position"] + np.array([-half, half]), 0, self.window.last_channel)
        self.lines = joined(new_lines(ends, np.full(2, sigma)), self.lines[1:])
        self._solve()
        pair = tallest_first(self.lines[:2])
        pair["prior_at"] = pair["position"]
        return pair, (single - self.chi2) / max(self.chi2 / len(self.window.counts), 1)

    def test(self, threshold: float) -> LineTest | None:
        """Test the line against nothing and, if its robust significance reaches `threshold`,
        against an edge and a taller neighbor's tail."""
        others, significance, gain = loops.without_first(self.window, self.lines, self.variances)
        freedom = max(len(self.window.counts) - len(self.window.continuum), 1)
        excess = max(self.chi2 / freedom - 2 * math.sqrt(2 / freedom), 1)
        if not (gain >= threshold * math.sqrt(excess) and self.lines["height"][0] > 0):
            return None
        instead = float(others[-1] @ others[-1])
        instead -= loops.best_alternative(self.window, self.lines, others)
        return LineTest(
            significance=significance,
            robust=gain / math.sqrt(excess),
            delta_chi2=(instead - self.chi2) / excess,
            reduced_chi2=self.chi2 / freedom,
        )
