"""Unfolding: deconvolution with a response whose shape changes from one channel to the next."""

import numpy as np

from ..core import Axis, Counts, Floats, Spectrum, returns_spectrum
from ..core.checks import as_counts, one_of
from ..core.derived import with_counting_variances
from ..core.spectrum_arguments import Arguments
from . import positive
from .systems import Mixture

# HᵀH and its square then take 512 MB each.
_MOST_COMPONENTS = 8192


def unfolded(source: Spectrum, amounts: Floats, axis: Axis) -> Spectrum:
    """On the matrix's `axis` of components; or on the source's, if only that is calibrated."""
    if not axis.calibrated and axis.size == source.shape[0]:
        (axis,) = source.axes
    return with_counting_variances(source, amounts, axes=(axis,))


def _with_axis(source: Spectrum, amounts: Floats, arguments: Arguments) -> Spectrum:
    matrix = arguments["matrix"]
    axis = matrix.axes[1] if isinstance(matrix, Spectrum) else Axis(len(amounts))
    return unfolded(source, amounts, axis)


@returns_spectrum(_with_axis)
def unfold(
    counts: Counts,
    matrix: Counts | Mixture,
    *,
    iterations: int = 1000,
    repetitions: int = 1,
    boost: float = 1.0,
    method: str = "gold_squared",
) -> Floats:
    """How many of a 1D spectrum's counts belong to each of several responses.

    Divide by the efficiency to get what was emitted. A `Spectrum` has the source's variance per
    count, without the larger errors that unfolding adds. Jandel et al., NIM A 516 (2004) 172.

    Parameters
    ----------
    matrix
        Indexed `[channel, component]`. A column is the detector's response to one energy, or the
        spectrum of one source, at any scale. An empty column gets no counts.
    iterations, repetitions, boost
        As in `deconvolve`.
    method
        "gold_squared", as in TSpectrum, or "gold", "richardson_lucy" or "map", which need far fewer
        iterations.
    """
    data = as_counts(counts, max_ndim=1)
    schedule = positive.Schedule(iterations, repetitions, boost)
    system = matrix if isinstance(matrix, Mixture) else mixture(matrix, len(data))
    one_of(method, "method", positive.METHODS)
    positive.refuse_negative(data)
    return positive.solve(system, data, method, schedule)


def mixture(matrix: Counts, channels: int) -> Mixture:
    """The checked system for a spectrum of so many channels."""
    values = as_counts(matrix, "matrix")
    if values.ndim != 2:
        raise ValueError("The response matrix must have two dimensions: channel and component.")
    rows, columns = values.shape
    if rows != channels:
        advice = "swap its axes" if columns == channels else "rebin or crop one of them"
        raise ValueError(
            f"The response matrix has {rows} measured channels but the data has {channels}; "
            f"{advice}."
        )
    if columns > _MOST_COMPONENTS:
        raise ValueError(
            f"The response matrix has {columns} components; rebin it to {_MOST_COMPONENTS} or less."
        )
    if not values.any():
        raise ValueError("The responses are zero everywhere; give at least one that has counts.")
    positive.refuse_negative(values, "The response matrix", "give the responses in counts")
    return Mixture(np.maximum(values, 0))
