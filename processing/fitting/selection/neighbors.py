"""Make room for the fits that a spectrum already has."""

from collections.abc import Sequence
from itertools import pairwise

from ..spectrum.editing import restart, with_region
from ..spectrum.request import FitRequest
from ..spectrum.result import Fit

# In FWHM: within which a peak is the fitted one, and beyond which two can be fitted apart.
_SAME, _APART = 0.5, 3.0


def beside_fitted(
    request: FitRequest, fit: Fit, fitted: Sequence[float]
) -> tuple[list[FitRequest], list[float]]:
    """What is new in a request, where peaks at some positions are `fitted` already.

    Gives requests for the new peaks that stand apart from those, and the positions of the ones that
    are too near, and so must join their fits.
    """
    first, last = request.region
    if not (fitted := [x for x in fitted if first <= x <= last]):
        return [request], []
    peaks = sorted((peak.position.value, peak.fwhm.value) for peak in fit.peaks)
    new = [(x, fwhm) for x, fwhm in peaks if all(abs(x - old) > _SAME * fwhm for old in fitted)]
    places = sorted([*new, *((x, min(peaks, key=lambda p: abs(p[0] - x))[1]) for x in fitted)])
    cuts = [int((a + b) / 2) for (a, fwhm), (b, _) in pairwise(places) if b - a > _APART * fwhm]
    parts: list[tuple[int, int]] = []
    joining = []
    for below, high in pairwise([first - 1, *cuts, last]):
        if any(below < x <= high for x in fitted):
            joining += [x for x, _ in new if below < x <= high]
        elif parts and parts[-1][1] == below:
            parts[-1] = parts[-1][0], high
        else:
            parts.append((below + 1, high))
    return [with_region(restart(request, fit), part) for part in parts], joining
