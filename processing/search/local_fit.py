"""A quick fit of one candidate line and its neighbors, and of what else it might be."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats

LINE = np.dtype(
    [
        ("position", float),
        ("sigma", float),
        ("height", float),
        ("usual_sigma", float),  # the fitted sigma is drawn toward this one
        ("obvious_at", float),  # where it was seen, if it is beyond doubt without a fit; else NaN
        ("significance", float),
    ]
)
Lines = NDArray[Any]
"""An array of `LINE` records."""

_WINDOW = 6.5  # sigmas to either side
_MOST_FREE_LINES = 8
_POSITION_SCATTER = 0.7  # of a line about its starting position, in sigmas
_WIDTH_SCATTER = 0.12  # of real lines about the usual sigma, relative
_SHAPE_ERROR = 0.03  # how far real lines are from Gaussian, as a share of their counts
_CHANNEL_ERROR = 0.002  # differences between channel widths, as a share of the counts


class Verdict(NamedTuple):
    significance: float
    """The line's height over its statistical error."""
    evidence: float
    """The same, allowing for imperfect shapes and for whatever else the fit leaves unexplained."""
    lead: float
    """The chi-square by which the line beats the best edge or tail in its place."""
    misfit: float
    """The reduced chi-square."""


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
        self.last_channel = len(counts) - 1

        distances = np.abs(lines["position"] - center)
        near = np.flatnonzero(distances < reach + 5 * sigmas)
        near = near[np.argsort(distances[near] - (near == index))]
        inside = distances[near] < reach + sigmas[near]
        inside &= np.cumsum(inside) <= _MOST_FREE_LINES
        free, fixed = near[inside], line_counts(lines[near[~inside]], self.x)
        self.lines = lines[free]
        self.start = self.lines["position"].copy()
        self.y, self.variances = counts[window] - fixed, variances[window]
        in_lines = np.abs(line_counts(self.lines, self.x)) + 5 * np.abs(fixed)
        self.weights = with_shape_errors(self.variances, counts[window], in_lines) ** -0.5

        self._solve()
        # A neighbor that the window shows only in part is fitted better in its own.
        whole = distances[free] < reach - 2 * sigmas[free]
        lines[free[whole]] = self.lines[whole]

    def _linearized(self) -> tuple[Floats, Floats]:
        """The weighted design matrix and data, with rows that restrain positions and widths.

        The unknowns are the heights, the shifts in sigmas, the changes of log sigma, and the
        background's level and slope.
        """
        positions, sigmas = self.lines["position"], self.lines["sigma"]
        count, size = len(sigmas), len(self.x)
        u = (self.x[:, None] - positions) / sigmas
        bells = _bell(u)
        slopes = self.lines["height"] * bells * u
        design = np.zeros((size + 2 * count, 3 * count + 2))
        design[:size, :-2] = np.concatenate([bells, slopes, slopes * u], axis=1)
        design[:size, -2], design[:size, -1] = 1, self.u
        design[:size] *= self.weights[:, None]
        restraints = design[size:, count : 3 * count]
        np.fill_diagonal(restraints, [1 / _POSITION_SCATTER] * count + [1 / _WIDTH_SCATTER] * count)
        shifts = (self.start - positions) / sigmas / _POSITION_SCATTER
        growths = np.log(self.lines["usual_sigma"] / sigmas) / _WIDTH_SCATTER
        return design, np.concatenate([self.y * self.weights, shifts, growths])

    def _solve(self) -> None:
        """Gauss-Newton steps, kept short. The bounds keep a line from turning into continuum."""
        lines = self.lines
        usual = lines["usual_sigma"]
        first = np.maximum(self.start - 1.5 * usual, 0)
        last = np.minimum(self.start + 1.5 * usual, self.last_channel)
        narrowest, widest = np.maximum(0.45 * usual, 0.4), 2 * usual
        for _ in range(6):
            heights, shifts, growths = _least_squares(*self._linearized())[:-2].reshape(3, -1)
            change = np.abs([shifts, growths, 0.2 * (1 - lines["height"] / (heights + 1e-300))])
            shifted = lines["position"] + _within(shifts, -0.5, 0.5) * lines["sigma"]
            grown = lines["sigma"] * np.exp(_within(growths, -0.25, 0.25))
            lines["height"] = heights
            lines["position"] = _within(shifted, first, last)
            lines["sigma"] = _within(grown, narrowest, widest)
            if change.max() < 0.03:
                break

    def verdict(self) -> Verdict:
        """Weigh the line against nothing, an edge, and a taller neighbor's tail."""
        design, data = self._linearized()
        taller = self.lines[self.lines["height"] > 2 * abs(self.lines["height"][0])]
        misfit = _chi2(design, data)
        # A curved continuum, or the step under a tall neighbor, joins the model if the data ask.
        steps = _step((self.x[:, None] - taller["position"]) / taller["sigma"])
        for column in self._as_rows(np.column_stack([self.u**2, steps])).T:
            richer = np.column_stack([design, column])
            if (better := _chi2(richer, data)) < misfit - 4:
                design, misfit = richer, better

        count, size = len(self.lines), len(self.x)
        others = design[:, 1:].copy()
        others[:size, [count - 1, 2 * count - 1]] = 0  # the line's own shift and growth
        trials = np.column_stack([data, design[:, 0], self._as_rows(self._rivals(taller))])
        trials -= others @ _least_squares(others, trials)
        rest, shapes = trials[:, 0], trials[:, 1:]
        gains = rest @ shapes / (np.linalg.norm(shapes, axis=0) + 1e-300)

        freedom = max(len(data) - design.shape[1], 1)
        excess = max(misfit / freedom - 2 * np.sqrt(2 / freedom), 1)
        error = np.sqrt((shapes[:size, 0] * self.weights) ** 2 @ self.variances) + 1e-300
        return Verdict(
            significance=rest @ shapes[:, 0] / error,
            evidence=gains[0] / np.sqrt(excess),
            lead=(rest @ rest - np.max(gains[1:] ** 2) - misfit) / excess,
            misfit=misfit / freedom,
        )

    def _as_rows(self, columns: Floats) -> Floats:
        unrestrained = np.zeros((2 * len(self.lines), columns.shape[1]))
        return np.concatenate([columns * self.weights[:, None], unrestrained])

    def _rivals(self, taller: Lines) -> Floats:
        """Columns of edges near the line, and of the exponential tails of `taller` lines."""
        line = self.lines[0]
        u = (self.x - line["position"]) / line["sigma"]
        edges = (u[:, None, None] - np.linspace(-2.5, 2.5, 11)[:, None]) / [0.5, 1, 1.6]
        columns = [_step(edges).reshape(len(u), -1)]
        decays = np.array([0.7, 1.2, 2, 4])  # in sigmas
        for neighbor in taller:
            outward = np.sign(line["position"] - neighbor["position"]) / neighbor["sigma"]
            v = (self.x[:, None] - neighbor["position"]) * outward
            columns.append(np.exp(-np.maximum(v, -8) / decays) * _step(v - 1 / decays))
        return np.hstack(columns)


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
