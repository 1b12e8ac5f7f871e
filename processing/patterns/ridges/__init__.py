"""The search for ridges."""

from dataclasses import dataclass

import numpy as np

from ...core import Counts, Floats, Located, freeze, report, stage, takes_spectrum
from ...core.checks import number
from ..counts import as_poisson, binned
from .candidates import candidates
from .directions import direction_field
from .fit import RidgeFit
from .slices import PITCH, sliced

_LONGEST_SIDE = 512  # a longer axis is scaled down to this many units, in which all work is done
_SIGMAS = tuple(0.8 * 1.4**step for step in range(9))  # units; the widths that are tried
_LENGTHS = (2.0, 3.0, 5.0, 3.0)  # slices; the sigma of each round's smoothing along the ridges
_CHANCE_GAIN = 18.0  # in log-likelihood, which the best ridge in pure noise seldom exceeds
_PRUNINGS = 6  # in each round


@dataclass(frozen=True, eq=False)
class Ridge(Located):
    """A line of the matrix, in channels."""

    points: Floats
    """Rows (x, y) along its crest, from one end to the other."""
    sigma: float
    """Its mean standard deviation, at right angles to it."""
    counts: float
    """Its share of the counts in the matrix."""

    @property
    def energy(self) -> Floats:
        """`points` in the units of the axes, if a `Spectrum` was searched."""
        return self._energies(self.points)


@takes_spectrum
def find_ridges(
    counts: Counts, *, sigma: float | None = None, threshold: float = 2.0
) -> tuple[Ridge, ...]:
    """A family of curved lines that do not cross, such as the isotopes of a ΔE-E matrix.

    The matrix is sliced across the lines and straightened, smoothed along them, sharpened and
    deconvolved. The peaks of the slices are linked, and a likelihood fit follows each line to its
    ends. After Morháč, ACAT 2008, who cites Morháč and Veselský, NIM A 592 (2008) 434. Ridges come
    in order across the family: for ΔE-E, the lightest isotope first.

    Parameters
    ----------
    counts
        A matrix. Negative cells count as empty, and the noise is estimated from the scatter.
    sigma
        The width of the lines to look for, as a standard deviation in channels. By default,
        whichever shows the most. Give the narrowest lines' if neighbors come out as one.
    threshold
        By how much a line must raise the log-likelihood beyond what the best chance line does.
        Raise it to keep only the strong lines.
    """
    hits, unit = as_poisson(counts)
    threshold = number(threshold, "threshold", least=0)
    if sigma is not None:
        sigma = number(sigma, "sigma", least=0, most=max(hits.shape))
    report(0)
    if not hits.any():
        return ()
    hits, corner = _occupied(hits)
    scale = np.maximum(np.divide(hits.shape, _LONGEST_SIDE), 1)
    size = hits.shape / scale
    with stage(0, 0.25):
        field = direction_field(binned(hits, tuple(np.ceil(scale).astype(int))), size)
    points, weights = _listed(hits, scale)
    if sigma is None:
        widths = [width / PITCH for width in _SIGMAS if width <= max(size.max() / 30, _SIGMAS[0])]
    else:
        widths = [max(sigma / float(np.hypot(*scale * field.frame[1])), _SIGMAS[0]) / PITCH]

    with stage(0.25, 0.27):
        fit = RidgeFit(sliced(points, weights, field))
    for done, length in enumerate(_LENGTHS):
        with stage(*(0.27 + 0.73 * np.array([done, done + 1]) / len(_LENGTHS))):
            with stage(0, 0.4):
                fit.add(*candidates(fit.slices, fit.model, widths, length))
            with stage(0.4, 0.95):
                _fit_and_prune(fit, _CHANCE_GAIN + threshold)
            if fit.spans.any():
                with stage(0.95, 1):
                    fit.reslice(sliced(points, weights, fit.field()))
    return _in_channels(fit, corner, scale, unit)


def _occupied(hits: Floats) -> tuple[Floats, Floats]:
    """The matrix without most of its empty border, and the channel at which that starts."""
    filled = (np.flatnonzero(hits.any(axis=1 - axis)) for axis in (0, 1))
    x, y = (slice(max(used[0] - 8, 0), used[-1] + 9) for used in filled)
    return hits[x, y], np.array([x.start, y.start], np.float64)


def _listed(hits: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """The middle of each filled cell in scaled units, and its hits."""
    factors = scale.astype(int) if np.count_nonzero(hits) > _LONGEST_SIDE**2 else np.ones(2, int)
    cells = binned(hits, tuple(factors))
    return (np.argwhere(cells) + 0.5) * factors / scale, cells[cells > 0]


def _fit_and_prune(fit: RidgeFit, least_gain: float) -> None:
    """Fit, and raise the least gain step by step, so that a short piece can lengthen first."""
    for done in range(_PRUNINGS):
        fit.improve_background()
        steps = 3
        if done == 3:
            fit.lengthen()
            steps = 10
        for step in range(steps):
            report((done + step / steps) / _PRUNINGS)
            if not len(fit.spans):
                return
            fit.improve()
        fit.move_ends()
        fit.keep(fit.spans.sum(axis=1) > 0)
        fit.join()
        if done >= 2:
            enough = fit.likelihood_gain() > least_gain * (done - 1) / (_PRUNINGS - 2)
            fit.keep(enough & fit.ridge_like())


def _in_channels(fit: RidgeFit, corner: Floats, scale: Floats, unit: float) -> tuple[Ridge, ...]:
    ridges = []
    assigned = fit.assigned()
    for ridge in np.argsort(np.median(fit.centers, axis=1), kind="stable"):
        index = np.flatnonzero(fit.spans[ridge])
        course = fit.slices.points(index.astype(float), fit.centers[ridge, index])
        inside = ((course >= 0) & (course <= fit.slices.field.size)).all(axis=1)
        if inside.sum() < 2:
            continue
        # Scaling the axes unequally changes a band's width by its area over its length.
        steps = np.gradient(course, axis=0)
        widening = scale.prod() * np.hypot(*steps.T) / np.hypot(*(steps * scale).T)
        sigma = np.mean(fit.sigmas[ridge, index] * PITCH * widening)
        points = freeze(course[inside] * scale + corner - 0.5)
        ridges.append(Ridge(points, float(sigma), unit * float(assigned[ridge].sum())))
    return tuple(ridges)
