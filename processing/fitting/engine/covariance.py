"""The covariance at a minimum, whichever minimizer found it."""

import numpy as np
from numpy.typing import NDArray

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

    inverse = _regular_inverse(scaled)
    if inverse is None:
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


def covariance_of(information: Floats, free: NDArray[np.bool_]) -> Floats:
    """`covariance_from` for the `free` parameters, with zeros in the rows of the others."""
    if free.all():
        return covariance_from(information)
    covariance = np.zeros_like(information)
    if free.any():
        covariance[np.ix_(free, free)] = covariance_from(information[np.ix_(free, free)])
    return covariance


def with_poisson_floor(covariance: Floats, amounts: NDArray[np.intp], weight: float) -> Floats:
    """`covariance` in which no free area or volume is known better than one count of `weight`.

    The information grows without limit as the model nears zero, but an empty region allows a mean
    of about one count: that leaves it empty 37% of the time.
    """
    free = amounts[covariance[amounts, amounts] > 0]
    covariance = covariance.copy()
    covariance[free, free] = np.maximum(covariance[free, free], weight**2)
    return covariance


def _regular_inverse(scaled: Floats) -> Floats | None:
    try:
        inverse = invert(scaled)
    except np.linalg.LinAlgError:
        return None
    variances = inverse.diagonal()
    return inverse if variances.min() > 0 and variances.max() < 0.1 / _SINGULAR else None
