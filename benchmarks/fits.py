"""Speed and memory of fits, beside iminuit and lmfit: a part of run.py.

All three minimize the Poisson deviance of the same model, and find the covariance. The peers get
what their manuals advise for speed: analytic derivatives, a vectorized model that evaluates each
peak only where it matters, and for Minuit the size of each first step. They also get good starting
values for the areas and the background, which `fit_peaks` has to find.
"""

from collections.abc import Iterator
from functools import partial

import lmfit
import numpy as np
from iminuit import Minuit
from measuring import Row, beside
from scipy.special import ndtr

from peakvis.processing import Fit, fit_peaks
from peakvis.processing.core.arrays import Floats

SIGMA, AREA, LEVEL = 3.0, 20_000.0, 100.0
SPACING, REACH = 20, 24  # channels between the peaks, and over which each is evaluated


class Problem:
    """Gaussians of one width on a line. The parameters are positions, areas, sigma and its ends."""

    def __init__(self, peaks: int) -> None:
        rng, self.peaks = np.random.default_rng(0), peaks
        centers = 30 + SPACING * np.arange(peaks)
        self.size = int(centers[-1]) + 31
        self.windows = centers[:, None] + np.arange(-REACH, REACH + 1)
        self.edges = centers[:, None] + np.arange(-REACH, REACH + 2) - 0.5
        self.ends = np.linspace([1, 0], [0, 1], self.size).T
        positions, areas = centers + rng.uniform(-1, 1, peaks), np.full(peaks, AREA)
        self.at: tuple[bytes, Floats, Floats] | None = None
        self.counts = rng.poisson(self.model(np.r_[positions, areas, SIGMA, LEVEL, LEVEL])[0])
        self.start = np.r_[positions + 0.5, 0.95 * areas, SIGMA + 0.2, 1.05 * LEVEL, LEVEL]
        self.steps = np.r_[np.full(peaks, SIGMA / AREA**0.5), areas**0.5, 0.02, 2, 2]

    def model(self, values: Floats) -> tuple[Floats, Floats]:
        """The mean, and each peak's share in each channel. Derivatives reuse the last call's."""
        if self.at is None or self.at[0] != values.tobytes():
            positions, areas = values[:-3].reshape(2, -1, 1)
            below = ndtr((self.edges - positions) / values[-3])
            shares = below[:, 1:] - below[:, :-1]
            mean = np.bincount(self.windows.ravel(), (areas * shares).ravel(), self.size)
            self.at = values.tobytes(), mean + values[-2:] @ self.ends, shares
        return self.at[1:]

    def slopes(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Of each peak in its window: by its position, by its area, and by sigma."""
        (positions, areas), sigma = values[:-3].reshape(2, -1, 1), values[-3]
        z = (self.edges - positions) / sigma
        height = np.exp(-0.5 * z * z) * (areas / (sigma * (2 * np.pi) ** 0.5))
        z *= height
        return height[:, :-1] - height[:, 1:], self.model(values)[1], z[:, :-1] - z[:, 1:]

    def deviances(self, mean: Floats) -> Floats:
        excess = self.counts - mean
        return 2 * (self.counts * np.log1p(excess / mean) - excess)

    def gradient(self, values: Floats) -> Floats:
        pull = 2 - 2 * self.counts / self.model(values)[0]
        by_position, by_area, by_sigma = (self.slopes(values) * pull[self.windows]).sum(axis=2)
        return np.concatenate([by_position, by_area, [by_sigma.sum()], self.ends @ pull])

    def residuals(self, values: Floats) -> Floats:
        """Their squares sum to the deviance."""
        mean = self.model(values)[0]
        return np.copysign(np.sqrt(self.deviances(mean)), mean - self.counts)

    def jacobian(self, values: Floats) -> Floats:
        """Of the residuals, with a row for each parameter."""
        rows, peak = np.zeros((values.size, self.size)), np.arange(self.peaks)[:, None]
        by_position, by_area, by_sigma = self.slopes(values)
        rows[peak, self.windows], rows[self.peaks + peak, self.windows] = by_position, by_area
        rows[-3] = np.bincount(self.windows.ravel(), by_sigma.ravel(), self.size)
        rows[-2:] = self.ends
        return rows * ((1 - self.counts / self.model(values)[0]) / self.residuals(values))


def by_minuit(problem: Problem) -> tuple[Floats, Floats]:
    def cost(values: Floats) -> float:
        return problem.deviances(problem.model(values)[0]).sum()

    minuit = Minuit(cost, problem.start, grad=problem.gradient)
    # Its fastest strategy leaves the errors to Hesse.
    minuit.errors, minuit.strategy = problem.steps, 0
    minuit.migrad().hesse()
    return np.array(minuit.values), np.array(minuit.errors)


def by_lmfit(problem: Problem, parameters: lmfit.Parameters) -> tuple[Floats, Floats]:
    result = lmfit.minimize(
        lambda given: problem.residuals(np.array(given)),
        parameters,
        Dfun=lambda given: problem.jacobian(np.array(given)),
        col_deriv=True,
        scale_covar=False,
        # About where the other two stop: a thousandth of a unit of deviance, or less, is left.
        ftol=1e-3 / problem.size,
    )
    return np.array(result.params), np.sqrt(result.covar.diagonal())


def same_peaks(fit: Fit, theirs: tuple[Floats, Floats]) -> bool:
    """Positions and areas within a twentieth of their errors, and those errors within 2%."""
    found = [peak.position for peak in fit.peaks] + [peak.area for peak in fit.peaks]
    values, errors = np.array([(each.value, each.error) for each in found]).T
    near = np.abs(theirs[0][:-3] - values) < 0.05 * errors
    return bool(near.all() and np.allclose(theirs[1][:-3], errors, rtol=0.02, atol=0))


def speed() -> Iterator[Row]:
    for peaks in (3, 30):
        problem = Problem(peaks)
        parameters = lmfit.create_params(**{f"p{i}": v for i, v in enumerate(problem.start)})
        ours = partial(fit_peaks, problem.counts, problem.start[:peaks], sigma=problem.start[-3])
        peers = {
            "iminuit": partial(by_minuit, problem),
            "lmfit": partial(by_lmfit, problem, parameters),
        }
        yield from beside("Poisson fit", f"{peaks} peaks", ours, peers, same_peaks)
