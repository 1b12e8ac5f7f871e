"""Simulated coincidences whose truth is known: two cascades that have no line in common."""

import numpy as np
from scipy.special import ndtr

from peakvis.processing import fit_peaks, sum_region
from peakvis.processing.gating.weights import coverage

SIZE, SIGMA = 400, 1.6
OWN, OTHER = (90.3, 200.6, 330.2), (140.4, 265.7, 370.1)
PEAK_TO_TOTAL = 0.3


def peak(line):
    return np.diff(ndtr((np.arange(SIZE + 1) - 0.5 - line) / SIGMA))


def response(line):
    """A full-energy peak, and below it a sloping Compton continuum with a soft edge."""
    channels = np.arange(SIZE)
    compton = ndtr((line - 30 - channels) / 3) * (1.5 - channels / line).clip(0)
    return PEAK_TO_TOTAL * peak(line) + (1 - PEAK_TO_TOTAL) * compton / compton.sum()


def expected(pairs):
    """The mean matrix, with `pairs` events in each order of any two members of a cascade.

    Each cascade is also fed by a continuum.
    """
    feeding = np.exp(-np.arange(SIZE) / 300)
    total = np.zeros((SIZE, SIZE))
    for lines in (OWN, OTHER):
        members = np.array([*map(response, lines), feeding / feeding.sum()])
        total += members.T @ (pairs * (1 - np.eye(len(members)))) @ members
    return total


def measure(mean, random, symmetrized=False):
    if not symmetrized:
        return random.poisson(mean)
    events = random.poisson(mean / 2)
    return events + events.T


def true_area(pairs, window, line):
    """Of a partner's peak, in a window on `line`."""
    return pairs * PEAK_TO_TOTAL**2 * (coverage([window.edges], SIZE)[:-1] @ peak(line))


def partner_pulls(gated, truth):
    """For a gate on the middle line of OWN, how many errors the fitted partners are off."""
    fits = (
        fit_peaks(gated.counts, [line], region=_around(line, 11), variances=gated.variances)
        for line in OWN[::2]
    )
    return [(fit.peaks[0].area.value - truth) / fit.peaks[0].area.error for fit in fits]


def stranger_pulls(gated):
    """The net counts at the lines of the other cascade, in units of their errors."""
    sums = (sum_region(gated.counts, _around(x, 4), variances=gated.variances) for x in OTHER)
    return [found.net.value / found.net.error for found in sums]


def _around(line, half):
    return round(line) - half, round(line) + half
