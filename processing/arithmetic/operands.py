"""What all the arithmetic asks of its operands and results."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, freeze
from ..core.progress import report
from ..core.spectrum import Spectrum

Operand = Spectrum | ArrayLike


def as_spectrum(operand: Operand) -> Spectrum:
    return operand if isinstance(operand, Spectrum) else Spectrum(operand)


def is_poisson(spectrum: Spectrum) -> bool:
    """Whether variances equal counts, so that they still will in any sum of channels."""
    return spectrum.variances is None and bool(spectrum.counts.min() >= 0)


def derived(source: Spectrum, counts: Floats, variances: Floats | None, **changes: Any) -> Spectrum:
    """`source` with new arrays, which nobody else may hold."""
    report(1)
    variances = None if variances is None else freeze(variances)
    return replace(source, counts=freeze(counts), variances=variances, **changes)


@contextmanager
def refusing_overflow() -> Iterator[None]:
    try:
        with np.errstate(over="raise", invalid="raise", under="ignore"):
            yield
    except FloatingPointError:
        raise ValueError("The result is too large for a number; scale the counts down.") from None
