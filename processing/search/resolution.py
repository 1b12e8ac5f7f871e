"""Peak width against channel, learned from the clear peaks of a spectrum."""

import itertools

import numpy as np

from ..core import Floats
from ..core.progress import monitored
from ..widths import ClearPeaks
from .candidates import find_candidates

_NARROWEST = 0.6  # channels
_SCATTER = 0.15  # of the measured widths about the curve, relative
# Widths go as (channel + offset) to a power: 0 for constant ones, about 0.5 where the statistics
# of charge or light dominate, 1 for Doppler broadening. The offset, a share of the axis, stands
# for electronic noise. The first curve that fits best is taken, so the likeliest come first.
_POWERS = (0.5, 0.65, 0.35, 0.8, 0.2, 1.0, 0.0)
_OFFSETS = (0.3, 0.1, 1.0, 0.03, 0.01, 0.002)


def resolution_curve(counts: Floats, variances: Floats, clear: ClearPeaks) -> Floats:
    """The sigma to expect at each channel of a 1D spectrum.

    The curve is the one that passes near the most clear peaks, by weight, so humps, doublets and
    the broad 511 keV line are left out as outliers instead of averaged in.
    """
    size = len(counts)
    if not len(clear.sigmas):
        return np.full(size, _most_significant_sigma(counts, variances))
    strongest = np.argsort(-clear.significances)[:100]
    places, logs = clear.positions[strongest] / size, np.log(clear.sigmas[strongest])
    weights = clear.weights[strongest]
    penalties = weights * (clear.sigmas[strongest] > 1.2 * _NARROWEST)  # no faulty channels
    laws = list(itertools.product(_OFFSETS, _POWERS))
    levels = np.array([logs - power * np.log(places + offset) for offset, power in laws])
    # Single precision is ample for a vote, and several times as quick.
    gaps = levels.astype(np.float32)[:, :, None] - levels.astype(np.float32)[:, None]
    nearness = np.exp(np.maximum(np.float32(-0.5 / _SCATTER**2) * gaps * gaps, -50))
    # Much can be broader than the detector's resolution, but only a pulser is narrower.
    too_narrow = np.clip(2 * gaps - 0.5, 0, 1)
    scores = nearness @ weights.astype(np.float32) - too_narrow @ penalties.astype(np.float32)
    best, tops = 0, scores.max(axis=1)
    for law, top in enumerate(tops):
        if top > 1.01 * tops[best]:
            best = law
    agreed = weights * nearness[best, scores[best].argmax()]
    level, (offset, power) = np.exp(np.average(levels[best], weights=agreed)), laws[best]
    return np.maximum(level * (np.arange(size) / size + offset) ** power, _NARROWEST)


def _most_significant_sigma(counts: Floats, variances: Floats) -> float:
    """With only weak peaks, the width at which one of them stands out most; else 2 channels."""
    sigmas = 2.0 ** np.arange(np.log2(min(len(counts), 2**13) / 24))
    with monitored(None):
        found = [
            find_candidates(counts, variances, [np.full(len(counts), s)], 2, 4.5) for s in sigmas
        ]
    best = np.array([candidates.significances.max(initial=0) for candidates in found])
    if not best.any():
        return min(2.0, max(len(counts) / 16, _NARROWEST))
    # Without a continuum, a filter loses nothing by being too wide.
    return float(sigmas[np.argmax(best > 0.9 * best.max())])
