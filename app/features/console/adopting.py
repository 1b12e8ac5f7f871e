"""Making a script's results the workspace's own.

A fit carries the request that made it, but not its spectrum. Running the request again proves which
spectrum that was.
"""

from contextlib import suppress
from math import isclose

from ....processing import Analysis, Fit, MatrixFit, RegionSum, Spectrum
from ...document import BoxFit, RegionFit, Result, Sum
from ...document.results import peak_sizes

Found = Fit | MatrixFit | Analysis | RegionSum

_AGREEMENT = 0.05  # of an error; a restarted fit ends much nearer than this
_NOT_OF_IT = (
    "This result does not come out of that spectrum. Name the one it was made from with source=, "
    "and use its whole counts and its variances."
)


def adopted(found: Found, spectrum: Spectrum) -> tuple[Result, ...]:
    """Raises `ValueError` unless the spectrum gives the same numbers."""
    if isinstance(found, Analysis) and not found.fits:
        return ()
    with suppress(ValueError):  # a spectrum of the wrong size or dimensions
        if results := _proved(found, spectrum):
            return results
    raise ValueError(_NOT_OF_IT)


def _proved(found: Found, spectrum: Spectrum) -> tuple[Result, ...]:
    if isinstance(found, RegionSum):
        again = Sum.of(found.region, found.side_bands, spectrum)
        return (Sum(found),) if again.result == found else ()
    fits = found.fits if isinstance(found, Analysis) else (found,)
    if any(fit.request is None for fit in fits):
        return ()
    results = [
        RegionFit(fit.request, fit) if isinstance(fit, Fit) else BoxFit(fit.request, fit)
        for fit in fits
    ]
    return tuple(results) if all(_agrees(result, spectrum) for result in results) else ()


def _agrees(result: RegionFit | BoxFit, spectrum: Spectrum) -> bool:
    again, fit = result.measured_again(spectrum).fit, result.fit
    if (again.parameters, again.degrees_of_freedom) != (fit.parameters, fit.degrees_of_freedom):
        return False
    return isclose(again.chi2, fit.chi2, rel_tol=1e-6, abs_tol=_AGREEMENT) and all(
        isclose(ours.value, theirs.value, abs_tol=_AGREEMENT * theirs.error)
        for ours, theirs in zip(peak_sizes(again), peak_sizes(fit), strict=True)
    )
