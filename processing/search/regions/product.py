"""Slavić's Gaussian product function."""

import numpy as np

from ...core import Counts, Floats, Spectrum, freeze, report, returns_spectrum
from ...core.checks import as_counts, number, too_large, whole_number


@returns_spectrum(lambda source, product, _: Spectrum(freeze(product), axes=source.axes))
def gaussian_product(counts: Counts, order: int = 1, *, damping: float = 0.0) -> Floats:
    """`y[i]² / (y[i − order] y[i + order])`: 1 where the spectrum is flat, and more in a peak.

    Eqs. 5 to 7 of Morháč, NIM A 600 (2009) 478. The result is 1 within `order` of the ends, and
    where one of the three values is not positive. These are not counts: a `Spectrum` has no times
    and carries no errors.

    Parameters
    ----------
    counts
        In 1D. On a Gaussian with no background the result P is constant, and sigma is `order / √(ln
        P)`.
    order
        In channels. A higher one, up to about two sigma, is more sensitive.
    damping
        Added to every channel first, to tame the noise of nearly empty ones; the paper uses the
        spectrum's maximum. Sigma can then not be read off.
    """
    data = as_counts(counts, max_ndim=1)
    order, largest = whole_number(order, "order", least=1), (len(data) - 1) // 2
    if order > largest:
        raise too_large(f"An order of {order}", len(data), largest)
    damped = data + number(damping, "damping", least=0)
    report(0)
    # In logarithms, because the far tails of a noiseless Gaussian would underflow.
    logs = np.log(damped, out=np.full(len(data), np.nan), where=damped > 0)
    bend = 2 * logs[order:-order] - logs[: -2 * order] - logs[2 * order :]
    return np.pad(np.exp(np.minimum(np.nan_to_num(bend), 700)), order, constant_values=1)
