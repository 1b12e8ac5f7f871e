"""The search for rings."""

from dataclasses import dataclass
from math import log

import numpy as np
from numpy.typing import NDArray

from ...core import Counts, Floats, Located, report, stage, takes_spectrum
from ...core.checks import number
from ..counts import as_poisson
from .candidates import candidates, coarseness
from .fit import NARROWEST, RingFit

SMALLEST_RADIUS = 2.0  # channels; a smaller ring has no hole
_MOST_ROUNDS, _NEW_IN_A_ROUND, _MOST_PRUNINGS = 8, 100, 30  # these bound the time
_SECURE = 2.5  # times the least gain; a ring with less may be false
_SAME = 1.5  # sigmas of rms radial gap, within which two rings are one
# The relative change at which sigma counts as settled: over a round, and over one pruning.
_SETTLED_ROUND, _SETTLED = 0.1, 0.01


@dataclass(frozen=True)
class Ring(Located):
    """`center` (x, y), `radius` and the radial `sigma` are in channels."""

    center: tuple[float, float]
    radius: float
    sigma: float
    counts: float
    """Its share of the counts in the matrix."""

    @property
    def energy(self) -> tuple[float, ...]:
        """`center` in the units of the axes, if a `Spectrum` was searched."""
        return tuple(self._energies(np.array([self.center]))[0].tolist())


def default_radii(shape: tuple[int, ...]) -> tuple[float, float]:
    least = max(min(shape) / 64, 4.0)
    return least, max(min(shape) / 4, least)


def largest_radius(shape: tuple[int, ...]) -> int:
    return max(*shape, 4)


@takes_spectrum
def find_rings(
    counts: Counts,
    *,
    min_radius: float | None = None,
    max_radius: float | None = None,
    sigma: float | None = None,
    threshold: float = 2.0,
) -> tuple[Ring, ...]:
    """Rings of sparse hits, as a RICH detector records them. They may overlap.

    Gold deconvolution with ring responses proposes centers and radii. A likelihood fit then shares
    each hit among the rings and a smooth background, and drops the rings that are not needed. What
    is left unexplained is searched again. After Morháč, ACAT 2008. The strongest rings come first,
    and all centers lie inside the matrix.

    Parameters
    ----------
    counts
        As in `find_ridges`, with the same scale on both axes.
    min_radius, max_radius
        In channels. By default 1/64 of the shorter side, but at least 4, and a quarter of it. A
        narrow range is faster, and finds weaker rings.
    sigma
        The radial scatter of the hits, in channels. By default it is fitted.
    threshold
        By how much a ring must raise the log-likelihood beyond what the best chance ring does.
        Lower it toward 0 for rings of few hits, and expect some false ones.
    """
    hits, unit = as_poisson(counts)
    radii = _checked_radii(min_radius, max_radius, hits.shape)
    threshold = number(threshold, "threshold", least=0)
    if sigma is None:
        start = 0.9 * coarseness(hits.shape)
    else:
        start = max(number(sigma, "sigma", least=0, most=radii[1] / 2), NARROWEST)
    report(0)
    if not hits.any():
        return ()
    fit = RingFit(hits, radii, start)
    for done in range(_MOST_ROUNDS):
        before, width = fit.circles, fit.sigma
        first, span = 1 - 0.65**done, 0.35 * 0.65**done
        with stage(first, first + 0.6 * span):
            _add_candidates(fit, threshold)
        with stage(first + 0.6 * span, first + span):
            _fit_and_prune(fit, threshold, fit_width=sigma is None)
        same = len(fit.circles) == len(before) and _close(fit, before).any(axis=1).all()
        if same and (abs(fit.sigma / width - 1) < _SETTLED_ROUND or not len(before)):
            break
    found = zip(fit.circles.tolist(), (unit * fit.assigned()).tolist(), strict=True)
    rings = [Ring((x, y), radius, fit.sigma, assigned) for (x, y, radius), assigned in found]
    return tuple(sorted(rings, key=lambda ring: -ring.counts))


def _checked_radii(
    least: float | None, most: float | None, shape: tuple[int, ...]
) -> tuple[float, float]:
    usual = default_radii(shape)
    if most is not None:
        most = number(most, "max_radius", least=SMALLEST_RADIUS, most=largest_radius(shape))
    if least is None:
        least = min(usual[0], most or usual[0])
    least = number(least, "min_radius", least=SMALLEST_RADIUS, most=most or largest_radius(shape))
    return least, most or max(usual[1], least)


def _chance_gain(fit: RingFit) -> float:
    """The gain in log-likelihood of the best of all distinguishable rings in mere background."""
    radii = fit.radii[1] - fit.radii[0] + fit.sigma
    return log(1 + fit.hits.size * radii / (2 * fit.sigma) ** 3)


def _add_candidates(fit: RingFit, threshold: float) -> None:
    # A false ring explains hits of a true one, so the search runs without the weak rings.
    weak = fit.likelihood_gain() < _SECURE * (_chance_gain(fit) + threshold)
    doubtful = fit.circles[weak], fit.areas[weak]
    fit.keep(~weak)
    circles, areas = candidates(fit.hits, fit.model(), fit.background(), fit.radii, fit.sigma)
    fit.add(*doubtful)
    new = np.flatnonzero(~_close(fit, circles).any(axis=0))[:_NEW_IN_A_ROUND]
    fit.add(circles[new], areas[new])


def _fit_and_prune(fit: RingFit, threshold: float, fit_width: bool) -> None:
    """Fit, and drop rings a few at a time, so that those that stay can take over their hits."""
    unchanged = 0
    for done in range(_MOST_PRUNINGS):
        for step in range(3):
            report((done + step / 3) / _MOST_PRUNINGS)
            fit.improve()
        likelihood_gain = fit.likelihood_gain()
        unwanted = (likelihood_gain < _chance_gain(fit) + threshold) | ~fit.round_enough()
        weakest = np.flatnonzero(unwanted)[np.argsort(likelihood_gain[unwanted], kind="stable")]
        rank = np.argsort(np.argsort(likelihood_gain))
        wanted = (_close(fit, fit.circles) & (rank[:, None] < rank)).sum(axis=1) == 0
        wanted[weakest[: len(weakest) // (3 if done < _MOST_PRUNINGS - 1 else 1) + 1]] = False
        width = fit.sigma
        if fit_width:
            fit.improve_width()
        fit.keep(wanted)
        unchanged = unchanged + 1 if wanted.all() and abs(fit.sigma / width - 1) < _SETTLED else 0
        if unchanged == 2:
            return


def _close(fit: RingFit, circles: Floats) -> NDArray[np.bool_]:
    """For each fitted ring and each circle, whether they run within a width of each other."""
    # The mean square of the radial gap, around the ring.
    gaps = (fit.circles[:, None] - circles) ** 2 @ [0.5, 0.5, 1]
    return np.asarray(gaps < (_SAME * fit.sigma) ** 2)
