"""The search that needs no settings."""

import numpy as np
from numpy.typing import ArrayLike

from ...core import Counts, takes_spectrum
from ...core.checks import as_counts, number
from ..candidates import noise_ceiling
from ..maxima import at
from ..noise import noise_variances
from ..results import SignificantPeaks
from .coincidences import find_coincidences

_LINE_THRESHOLD = 4.0


@takes_spectrum
def find_peaks(
    counts: Counts, *, threshold: float | None = None, variances: ArrayLike | None = None
) -> SignificantPeaks:
    """Find the peaks of a spectrum, matrix or cube, whatever their height and width.

    The width to expect at each channel is learned from the clear peaks. Edges, broad humps, tails
    and crossing ridges are told from peaks by their shape. The result has `positions`,
    `significances`, and `sigmas` that are good enough to start a fit from.

    Parameters
    ----------
    counts
        With their background.
    threshold
        The least significance, in standard deviations. The default lets noise through about once in
        a spectrum or less: 4 in 1D, and up to 6 for large matrices and cubes.
    variances
        For counts that are not Poisson, as after a subtraction. By default those of a `Spectrum`,
        or else estimated from the scatter.
    """
    data = as_counts(counts)
    if threshold is None:
        threshold = default_threshold(data.shape)
    threshold = number(threshold, "threshold", least=2)
    noise = noise_variances(data, variances)
    if data.ndim == 1:
        from .lines import find_lines  # it imports Numba

        lines = find_lines(data, noise, min(threshold, _LINE_THRESHOLD))
        lines = lines[lines["significance"] >= threshold]
        positions, sigmas = lines["position"][:, None], lines["sigma"][:, None]
        heights, significances = lines["height"], lines["significance"]
    else:
        positions, sigmas, significances = find_coincidences(data, noise, threshold)
        heights = at(data, np.rint(positions).astype(np.intp))
    order = np.argsort(-heights, kind="stable")
    return SignificantPeaks(positions[order], sigmas[order], significances[order])


def default_threshold(shape: tuple[int, ...]) -> float:
    return _LINE_THRESHOLD if len(shape) == 1 else noise_ceiling(shape)
