"""A quick fit of one candidate line and its neighbors, and of what else it might be."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core import Floats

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
Lines = NDArray[Any]
"""An array of `LINE` records."""

_WINDOW = 6.5  # sigmas to either side
_MOST_FREE_LINES = 8
_POSITION_SCATTER = 0.7  # of a line about its starting position, in sigmas
_WIDTH_SCATTER = 0.12  # of real lines about the usual sigma, relative
_SHAPE_ERROR = 0.03  # how far real lines are from Gaussian, as a share of their counts
_CONTINUUM_ERROR = 0.02  # how far the continuum is from straight, as a share of the line's height
_CHANNEL_ERROR = 0.002  # differences between channel widths, as a share of the counts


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


def line_counts(lines: Lines, channels: Floats) -> Floats:
    return _bell((channels[:, None] - lines["position"]) / lines["sigma"]) @ lines["height"]


def with_shape_errors(variances: Floats, counts: Floats, in_lines: Floats) -> Floats:
    """Without these, every flaw of a line with a million counts would be another line."""
    return variances + (_SHAPE_ERROR * in_lines) ** 2 + (_CHANNEL_ERROR * counts) ** 2


class LocalFit:
    """Gaussians on a straight line, fitted around `lines[index]`. It updates `lines`."""

    def __init__(self, counts: Floats, variances: Floats, lines: Lines, index: int) -> None:
        center, sigmas = lines["position"][index], lines["sigma"]
        reach = max(_WINDOW * sigmas[index], 7)
        window = slice(max(int(center - reach), 0), min(int(center + reach) + 2, len(counts)))
        self.x = np.arange(window.start, window.stop, dtype=float)
        self.u = (self.x - center) / reach
        self.continuum = np.column_stack([np.ones(len(self.x)), self.u])
        self.last_channel = len(counts) - 1

        distances = np.abs(lines["position"] - center)
        near = np.flatnonzero(distances < reach + 5 * sigmas)
        near = near[np.argsort(distances[near] - (near == index))]
        inside = distances[near] < reach + sigmas[near]
        inside &= np.cumsum(inside) <= _MOST_FREE_LINES
        free, fixed = near[inside], line_counts(lines[near[~inside]], self.x)
        self.lines = lines[free]
        self.y, self.variances = counts[window] - fixed, variances[window]
        # This keeps two lines from growing without bound and cancelling each other.
        self.tallest = 3 * np.ptp(self.y) + 1e-12
        in_lines = np.abs(line_counts(self.lines, self.x)) + 5 * np.abs(fixed)
        errors = with_shape_errors(self.variances, counts[window], in_lines)
        # Otherwise the emptiest channels beside a strong line would decide its shape.
        height = abs(lines["height"][index]) or _rough_height(counts, center, sigmas[index])
        self.weights = (errors + (_CONTINUUM_ERROR * height) ** 2) ** -0.5

        self._solve()
        if self.lines["height"][0] > 0 and self._bend_continuum():
            self._solve()
        # These weights suit lines of about this height that the window shows in full.
        heights = np.abs(self.lines["height"])
        suited = (heights < 5 * heights[0]) & (heights > heights[0] / 5)
        suited |= lines["height"][free] == 0
        suited &= distances[free] < reach - 2 * sigmas[free]
        suited[0] = True
        lines[free[suited]] = self.lines[suited]

    def _linearized(self) -> tuple[Floats, Floats]:
        """The weighted design matrix and data, with rows that restrain the lines.

        The unknowns are the heights, the shifts in sigmas, the changes of log sigma, and the
        terms of the continuum.
        """
        positions, sigmas = self.lines["position"], self.lines["sigma"]
        count, size = len(sigmas), len(self.x)
        u = (self.x[:, None] - positions) / sigmas
        bells = _bell(u)
        slopes = self.lines["height"] * bells * u
        design = np.zeros((size + 3 * count, 3 * count + self.continuum.shape[1]))
        design[:size] = np.concatenate([bells, slopes, slopes * u, self.continuum], axis=1)
        design[:size] *= self.weights[:, None]
        scatters = [self.tallest, _POSITION_SCATTER, _WIDTH_SCATTER]
        np.fill_diagonal(design[size:], 1 / np.repeat(scatters, count))
        shifts = (self.lines["prior_at"] - positions) / sigmas / _POSITION_SCATTER
        growths = np.log(self.lines["prior_sigma"] / sigmas) / _WIDTH_SCATTER
        return design, np.concatenate([self.y * self.weights, np.zeros(count), shifts, growths])

    def _solve(self) -> None:
        """Gauss-Newton steps, kept short. The bounds keep a line from turning into continuum."""
        lines = self.lines
        usual = lines["prior_sigma"]
        first = np.maximum(lines["prior_at"] - 1.5 * usual, 0)
        last = np.minimum(lines["prior_at"] + 1.5 * usual, self.last_channel)
        narrowest, widest = np.maximum(0.45 * usual, 0.4), 2 * usual
        for _ in range(6):
            solution = _least_squares(*self._linearized())
            heights, shifts, growths = solution[: 3 * len(lines)].reshape(3, -1)
            change = np.abs([shifts, growths, 0.2 * (1 - lines["height"] / (heights + 1e-300))])
            shifted = lines["position"] + _within(shifts, -0.5, 0.5) * lines["sigma"]
            grown = lines["sigma"] * np.exp(_within(growths, -0.25, 0.25))
            lines["height"] = heights
            lines["position"] = _within(shifted, first, last)
            lines["sigma"] = _within(grown, narrowest, widest)
            if change.max() < 0.03:
                break

    def _taller(self) -> Lines:
        return self.lines[self.lines["height"] > 2 * abs(self.lines["height"][0])]

    def _bend_continuum(self) -> bool:
        """Add curvature, and the step under a tall neighbor, if they lower chi-square enough."""
        design, data = self._linearized()
        chi2, terms = _chi2(design, data), self.continuum.shape[1]
        tall = self.lines[self.lines["height"] > 10 * self.lines["height"][0]]
        steps = _step((self.x[:, None] - tall["position"]) / tall["sigma"])
        for term in (self.u**2, *steps.T):
            richer = np.column_stack([design, self._as_rows(term[:, None])])
            if chi2 > 4 and (better := _chi2(richer, data)) < chi2 - 4:
                design, chi2 = richer, better
                self.continuum = np.column_stack([self.continuum, term])
        return self.continuum.shape[1] > terms

    def as_doublet(self, sigma: float) -> tuple[Lines, float]:
        """The line as two of `sigma`, taller first, and the chi-square that this gains."""
        line = self.lines[0]
        line["prior_sigma"] = line["sigma"]
        self._solve()
        single = _chi2(*self._linearized())
        half = np.sqrt(max(line["sigma"] ** 2 - sigma**2, 0))
        ends = np.clip(line["position"] + np.array([-half, half]), 0, self.last_channel)
        self.lines = np.append(new_lines(ends, np.full(2, sigma)), self.lines[1:])
        self._solve()
        pair = np.sort(self.lines[:2], order="height")[::-1]
        pair["prior_at"] = pair["position"]
        double = _chi2(*self._linearized())
        return pair, (single - double) / max(double / len(self.x), 1)

    def test(self) -> LineTest:
        """Test the line against nothing, an edge, and a taller neighbor's tail."""
        design, data = self._linearized()
        chi2 = _chi2(design, data)
        count, size = len(self.lines), len(self.x)
        others = design[:, 1:].copy()
        others[:size, [count - 1, 2 * count - 1]] = 0  # the line's own shift and growth
        trials = np.column_stack(
            [data, design[:, 0], self._as_rows(self._alternatives(self._taller()))]
        )
        trials -= others @ _least_squares(others, trials)
        rest, shapes = trials[:, 0], trials[:, 1:]
        gains = rest @ shapes / (np.linalg.norm(shapes, axis=0) + 1e-300)

        freedom = max(len(data) - design.shape[1], 1)
        excess = max(chi2 / freedom - 2 * np.sqrt(2 / freedom), 1)
        error = np.sqrt((shapes[:size, 0] * self.weights) ** 2 @ self.variances) + 1e-300
        return LineTest(
            significance=rest @ shapes[:, 0] / error,
            robust=gains[0] / np.sqrt(excess),
            delta_chi2=(rest @ rest - np.max(np.maximum(gains[1:], 0) ** 2) - chi2) / excess,
            reduced_chi2=chi2 / freedom,
        )

    def _as_rows(self, columns: Floats) -> Floats:
        unrestrained = np.zeros((3 * len(self.lines), columns.shape[1]))
        return np.concatenate([columns * self.weights[:, None], unrestrained])

    def _alternatives(self, taller: Lines) -> Floats:
        """Columns of edges near the line, and of the exponential tails of `taller` lines."""
        line = self.lines[0]
        u = (self.x - line["position"]) / line["sigma"]
        edges = (u[:, None, None] - np.linspace(-2.5, 2.5, 11)[:, None]) / [0.5, 1, 1.6]
        # The Klein-Nishina continuum climbs toward its edge.
        climbs = [_step(-edges) * np.exp(u / length)[:, None, None] for length in (4, 10)]
        columns = [shapes.reshape(len(u), -1) for shapes in (_step(edges), _step(-edges), *climbs)]
        decays = np.array([0.7, 1.2, 2, 4, 8])  # in sigmas
        for neighbor in taller:
            outward = np.sign(line["position"] - neighbor["position"]) / neighbor["sigma"]
            v = (self.x[:, None] - neighbor["position"]) * outward
            columns.append(np.exp(-np.maximum(v, -8) / decays) * _step(v - 1 / decays))
        return np.hstack(columns)


def _rough_height(counts: Floats, position: float, sigma: float) -> float:
    """The lesser drop to the channels 2.5 sigma away."""
    channels = np.rint(position + np.array([-2.5, 0, 2.5]) * sigma).astype(int)
    left, top, right = counts.take(channels, mode="clip")
    return max(top - max(left, right), 0)


def _bell(u: Floats) -> Floats:
    return np.exp(-0.5 * np.minimum(u * u, 100))


def _step(u: Floats) -> Floats:
    from scipy.special import ndtr

    return ndtr(u)


def _within(values: Floats, least: Any, most: Any) -> Floats:
    """`np.clip`, which takes several times as long on a few numbers."""
    return np.minimum(np.maximum(values, least), most)


def _least_squares(design: Floats, data: Floats) -> Floats:
    """By the normal equations, damped just enough to survive columns that coincide."""
    normal = design.T @ design
    np.fill_diagonal(normal, normal.diagonal() * (1 + 1e-10) + 1e-200)
    return np.linalg.solve(normal, design.T @ data)


def _chi2(design: Floats, data: Floats) -> float:
    rest = data - design @ _least_squares(design, data)
    return float(rest @ rest)
