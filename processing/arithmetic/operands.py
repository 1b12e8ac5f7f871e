"""What all the arithmetic does with its results."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Floats, freeze
from ..core.progress import report
from ..core.spectrum import Spectrum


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
