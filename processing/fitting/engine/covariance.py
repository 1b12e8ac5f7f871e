"""The covariance at a minimum, whichever minimizer found it."""

import numpy as np

from ...core.arrays import Floats
from .algebra import invert

# The least eigenvalue, of a matrix scaled to a unit diagonal, that rounding leaves meaningful.
_SINGULAR = 1e-11


def covariance_from(information: Floats) -> Floats:
    """The inverse of the Fisher information, J W Jᵀ.

    A parameter that the data do not determine, alone or in some combination, gets an infinite
    variance and no correlations. The others' variances allow for its being free.
    """
    diagonal = information.diagonal()
    undetermined = diagonal < 1e-100
    scale = np.where(undetermined, 0, 1 / np.sqrt(np.maximum(diagonal, 1e-100)))
    scaled = information * scale
    scaled *= scale[:, None]
    np.fill_diagonal(scaled, 1)

    try:
        inverse = invert(scaled)
        is_regular = inverse.diagonal().min() > 0 and inverse.diagonal().max() < 0.1 / _SINGULAR
    except np.linalg.LinAlgError:
        is_regular = False
    if not is_regular:
        eigenvalues, vectors = np.linalg.eigh(scaled)
        null = eigenvalues < _SINGULAR
        undetermined |= (vectors[:, null] ** 2).sum(1) > 1e-8
        inverse = (vectors[:, ~null] / eigenvalues[~null]) @ vectors[:, ~null].T

    scale[undetermined] = 0
    inverse *= scale / 2
    inverse *= scale[:, None]
    covariance = inverse + inverse.T
    covariance[undetermined, undetermined] = np.inf
    return covariance


def count_weight(counts: Floats, variances: Floats) -> float:
    """What one measured count adds to scaled or subtracted counts; 1 if they are all empty.

    A channel's variance over its counts is that weight, or more if something was subtracted. So is
    the root of its variance.
    """
    filled = (counts != 0) & (variances > 0)
    if not filled.any():
        return 1.0
    counts, variances = np.abs(counts[filled]), variances[filled]
    return float(np.median(np.minimum(variances / counts, np.sqrt(variances))))
