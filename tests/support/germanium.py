"""Simulated germanium spectra with known lines, and how to score an analysis of them.

The lines are built by convolution on a fine grid, so they owe nothing to the fitted shapes.
"""

import re
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import expit

_FINE = 8  # points in a channel


class Detector(NamedTuple):
    """Tails are shares of a line's area, and their lengths are in sigmas."""

    size: int = 8192
    gain: float = 1.0
    """Multiplies the widths, which are otherwise those of 0.4 keV a channel."""
    low_tail: float = 0.06
    """In the middle of the spectrum; trapping grows with the energy."""
    low_length: float = 1.3
    pile_up: float = 0.0
    pile_up_length: float = 2.5
    step: float = 0.002
    """Of a line's height."""

    def sigma(self, position):
        x = np.asarray(position) * 8192 / self.size
        return self.gain * np.sqrt(0.5 + 6.5e-4 * x + 4e-8 * x**2)

    def line(self, position, widen=1.0):
        """The share of a line in each channel."""
        sigma = self.sigma(position)
        reach = int(12 * sigma * max(self.low_length, self.pile_up_length, widen)) + 2
        center = round(position)
        grid = (np.arange((2 * reach + 1) * _FINE) + 0.5) / _FINE - reach - 0.5
        fine = np.exp(-0.5 * ((grid + center - position) / (sigma * widen)) ** 2)
        delays = (np.arange(reach * _FINE) + 0.5) / _FINE / sigma
        low = min(self.low_tail * (0.5 + position / self.size), 1.0)
        for share, length, side in (
            (low, self.low_length, -1),
            (self.pile_up, self.pile_up_length, 1),
        ):
            decay = np.exp(-delays / length)
            trail = fftconvolve(fine[::side], decay / decay.sum())[: fine.size][::side]
            fine = (1 - share) * fine + share * np.maximum(trail, 0)
        shares = np.zeros(self.size + 2 * reach + 1)
        shares[center : center + 2 * reach + 1] = fine.reshape(-1, _FINE).sum(1) / fine.sum()
        return shares[reach : reach + self.size]

    def expected(self, positions, areas, continuum=1.0):
        """Lines, their steps and Compton edges, on a falling continuum."""
        x = np.arange(self.size)
        counts = continuum * (1500 * np.exp(-7 * x / self.size) + 2)
        for position, area in zip(positions, areas, strict=True):
            line, sigma = area * self.line(position), self.sigma(position)
            above = np.cumsum(line[::-1])[::-1] - line / 2
            fading = np.exp(-np.abs(x - position) / (0.03 * self.size))
            counts += line + self.step * above / (2.5 * sigma) * fading
            edge = position**2 / (position + 0.08 * self.size)
            counts += continuum * area / position * expit((edge - x) / (6 * sigma))
        return counts


def source(detector, seed, count=70):
    """Positions and areas of lines at least 12 sigmas apart, from barely visible to very strong."""
    rng = np.random.default_rng(seed)
    positions = []
    while len(positions) < count:
        position = detector.size * (0.03 + 0.8 * rng.random() ** 1.4)
        if all(abs(position - other) > 12 * detector.sigma(position) for other in positions):
            positions.append(position)
    positions = np.sort(positions)
    ranks = rng.permutation(count) + 1
    areas = 1.5e5 * ranks**-1.5 * np.exp(-3 * positions / detector.size)
    return positions, areas


def doubled(positions, areas, ratio, shift):
    """Every line with a companion of `ratio` times its area, `shift` channels away."""
    return np.append(positions, positions + shift), np.append(areas, ratio * areas)


class Score(NamedTuple):
    found: float
    """The share of the clear lines: those of five times the noise in the channels under them."""
    false: int
    pulls: np.ndarray
    """(area - truth) / error of the clear lines that were found."""
    found_as: np.ndarray
    """The index of the peak that each of those pulls belongs to."""

    @property
    def chi2(self):
        return float(np.mean(self.pulls**2))


def score(peaks, detector, positions, areas, counts):
    """Match peaks to lines that are each other's nearest, and within 1.2 sigma."""
    at, area, error = np.array([(p.position.value, p.area.value, p.area.error) for p in peaks]).T
    sigmas = detector.sigma(positions)
    under = np.abs(np.arange(counts.size) - positions[:, None]) <= 2 * sigmas[:, None] + 0.5
    clear = areas > 5 * np.sqrt(under @ np.abs(counts) + 1)
    distances = np.abs(at[:, None] - positions) / sigmas
    best = distances.argmin(0)
    mutual = distances.argmin(1)[best] == np.arange(positions.size)
    hit = clear & mutual & (distances.min(0) < 1.2)
    spare = np.isin(np.arange(at.size), best[mutual & (distances.min(0) < 2.5)], invert=True)
    pulls = (area[best] - areas) / error[best]
    return Score(hit.sum() / clear.sum(), int(spare.sum()), pulls[hit], best[hit])


def partly_doubled(detector, positions, areas, seed):
    """A quarter of the lines with a companion of 10 to 100% of their area, 0.4 to 1.3 FWHM away."""
    rng = np.random.default_rng(seed)
    chosen = rng.permutation(positions.size)[: positions.size // 4]
    shifts = rng.choice([-1, 1], chosen.size) * rng.uniform(0.4, 1.3, chosen.size)
    more = positions[chosen] + 2.355 * shifts * detector.sigma(positions[chosen])
    ratios = 10 ** rng.uniform(-1, 0, chosen.size)
    return np.append(positions, more), np.append(areas, ratios * areas[chosen])


def blends(analysis):
    """For each of its peaks, whether a warning calls it a blend."""
    flags = []
    for fit in analysis.fits:
        subjects = [re.split(" is | are ", text)[0] for text in fit.warnings if "blend" in text]
        named = {int(number) for text in subjects for number in re.findall(r"\d+", text)}
        everyone = any(text == "The peak" or "more" in text for text in subjects)
        flags += [(p.position.value, everyone or i in named) for i, p in enumerate(fit.peaks, 1)]
    return np.array([flag for _, flag in sorted(flags)])
