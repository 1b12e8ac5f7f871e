"""Turn a region's best penalized fit into an ordinary request, and fit that."""

from dataclasses import replace

import numpy as np

from ...spectrum.data import SpectrumData
from ...spectrum.fit import fit_of
from ...spectrum.request import FitRequest
from ...spectrum.result import Fit
from .binning import Binning
from .penalized_fit import PenalizedFit, inverse, request_for

# Entries of the shape vector that may be free together. A length needs its share.
_CHOICES = ((), *((0, *low, *high) for low in ((), (1,), (1, 2)) for high in ((), (3,), (3, 4))))
_USEFUL_WIDTH = 0.07  # relative error; such a width is worth having for a calibration
_MOST_WIDTH_ERROR, _MOST_TAIL_ERROR = 0.15, 0.4  # relative; what is known less well is held
_MOST_SHIFT = 0.4  # FWHM; a peak that a free shape moves further has become another


def final_fit(
    best: PenalizedFit, data: SpectrumData, binning: Binning
) -> tuple[FitRequest, Fit] | None:
    """The request and its fit, with the peaks in order; `None` if no line is left.

    If it fails, the tails are held, then the width too, and then lines are dropped.
    """
    prior, proposal = best.region.prior, best.result
    free = _free_entries(best) if proposal.lines else ()
    while proposal.lines:
        held = tuple(name for entry, name in enumerate(prior.names) if entry not in free)
        request = binning.in_channels(request_for(proposal, prior, held))
        fit = fit_of(request, data)
        valid = [peak.area.value > 0 and peak.area.error < np.inf for peak in fit.peaks]
        if all(valid) and (not free or (fit.converged and _is_stable(fit, request))):
            return request, fit
        if not free:
            lines = list(proposal.lines)
            del lines[min(np.flatnonzero(np.logical_not(valid)), key=lambda i: lines[i].area)]
            proposal = replace(proposal, lines=tuple(lines))
        free = free[:1] if len(free) > 1 else ()
    return None


def _is_stable(fit: Fit, request: FitRequest) -> bool:
    """Whether the freedom left every parameter determined and every peak where it was."""
    moved = (
        abs(peak.position.value - start) > _MOST_SHIFT * peak.fwhm.value
        for peak, start in zip(fit.peaks, request.positions, strict=True)
    )
    return bool(np.isfinite(fit.covariance).all()) and not any(moved)


def _free_entries(fit: PenalizedFit) -> tuple[int, ...]:
    """The shape parameters to set free, so that the areas get the errors that they should have.

    A request can only hold a parameter or free it. Holding leaves out the error of the learned
    shape, and freeing leaves out all that was learned. The errors that allow for both are known
    from the penalized fit, and the choice that comes nearest to them is taken.
    """
    counts, prior = fit.information()
    areas = fit.model.areas
    whole = inverse(counts + prior).diagonal()[areas]
    slot_of = dict(zip(fit.entries.tolist(), fit.slots.tolist(), strict=True))
    form, spreads = fit.form, np.sqrt(fit.region.prior.covariance.diagonal())
    best: tuple[int, ...] = ()
    least = np.inf
    for choice in _CHOICES:
        used = fit.lower < fit.upper
        used[[slot for entry, slot in slot_of.items() if entry not in choice]] = False
        if not set(choice) <= slot_of.keys() or used.sum() >= fit.mean.size:
            continue
        variances = inverse(counts * used * used[:, None]).diagonal()
        relative = {i: np.sqrt(variances[slot_of[i]]) / max(form[i], 1e-12) for i in choice}
        if any(relative[i] > (_MOST_TAIL_ERROR if i else _MOST_WIDTH_ERROR) for i in choice):
            continue
        mismatch = np.mean(np.log((variances[areas] + 1e-300) / (whole + 1e-300)) ** 2) / 4
        # Other things being equal, what the region measures better than the rest is set free.
        for entry, error in relative.items():
            usual = spreads[entry] / (form[entry] if entry % 2 else 1)
            if error < (usual if entry else max(usual, _USEFUL_WIDTH)):
                mismatch -= 0.02
        if mismatch < least:
            best, least = choice, mismatch
    return best
