"""Spectra with new counts, and the variances to give those where none follow exactly.

Each function takes the source and counts that nobody else holds. Those named `with_` ignore
further arguments.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .arrays import Floats, freeze
from .progress import report
from .spectrum import Spectrum, is_poisson, variances_of


def with_source_variances(source: Spectrum, counts: Floats, *_: object) -> Spectrum:
    """For smoothed or net counts, whose sum over a peak is as uncertain as the source's."""
    # Poisson variances are the counts themselves; sharing them saves a copy of a matrix.
    variances = source.counts if is_poisson(source) else freeze(variances_of(source))
    return replace(source, counts=freeze(counts), variances=variances)


def with_counting_variances(
    source: Spectrum, counts: Floats, *_: object, **changes: Any
) -> Spectrum:
    """For an estimate, such as a background: as if it had been counted as the source was."""
    variances = None
    if source.variances is not None and (total := np.abs(source.counts).sum(dtype=float)):
        variances = freeze(np.abs(counts) * (source.variances.sum(dtype=float) / total))
    return replace(source, counts=freeze(counts), variances=variances, **changes)


def with_sharpened_variances(source: Spectrum, counts: Floats, *_: object) -> Spectrum:
    """For deconvolved counts, whose channels are not independent.

    Summed over the channels that a lone peak had, the variances are an upper estimate.
    """
    variances = np.abs(counts)
    variances += variances_of(source)
    return replace(source, counts=freeze(counts), variances=freeze(variances))


def derived(source: Spectrum, counts: Floats, variances: Floats | None, **changes: Any) -> Spectrum:
    """`source` with new arrays, which nobody else may hold."""
    report(1)
    variances = None if variances is None else freeze(variances)
    return replace(source, counts=freeze(counts), variances=variances, **changes)
