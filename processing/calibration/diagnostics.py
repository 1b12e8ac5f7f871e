"""When not to trust a fitted curve, in sentences for its user."""

from collections.abc import Iterator

import numpy as np

from .axes import turning_point
from .curve import Curve

_REMARKABLE = 1e-3  # the chance of a chi-square below which the user is told
# An energy is doubtful when it may be off by enough to take one line for another.
_TOLERANCE_FWHM = 0.5
_TOLERANCE_CHANNELS = 3  # where that is more, or no width is known


def doubts(curve: Curve, rescaled: Curve, size: int) -> Iterator[str]:
    """An energy curve is checked over `size` channels, if not 0, and against the `rescaled` one."""
    x = np.array([point.x for point in curve.points])
    if curve.model == "proportional":
        yield "Channel 0 is taken to be 0 keV."
    if not curve.degrees_of_freedom:
        yield "The curve has as many terms as points, so nothing checks it."
    between = np.linspace(x.min(), x.max(), 200)
    if curve.kind == "energy" and np.ptp(x) and turning_point(curve, between) is not None:
        yield "The energy does not rise steadily between the points; check their lines."
    if not size:
        return
    widest = max(point.fwhm for point in curve.points)
    gain = abs(curve(x.mean() + 1) - curve(x.mean()))
    tolerance = gain * max(_TOLERANCE_FWHM * widest, _TOLERANCE_CHANNELS)
    if max(abs(miss.value) for miss in curve.residuals()) > tolerance:
        yield "A line is channels away from the curve: check the assignments."
    channels = np.linspace(0, size - 1, 200)
    energies = curve(channels)
    for sizes, text in (
        (curve.error(channels), "Away from its lines the curve is uncertain"),
        (abs(energies - rescaled(channels)), "The curve departs from the file's own shape"),
    ):
        if tolerance < (worst := sizes.max()) < np.inf:
            rounded = float(f"{worst:.2g}")
            yield f"{text}, by up to {rounded:g} keV at {energies[sizes.argmax()]:.0f} keV."


def excess_scatter(curve: Curve) -> Iterator[str]:
    """This is usual with strong peaks, and no reason for doubt."""
    from scipy.special import chdtrc

    if curve.degrees_of_freedom and chdtrc(curve.degrees_of_freedom, curve.chi2) < _REMARKABLE:
        size = f"{curve.scatter:.1%}" if curve.kind == "efficiency" else f"{curve.scatter:.2g} keV"
        yield (
            f"The points scatter by {size} more than their errors allow; "
            "the curve's errors include that."
        )
