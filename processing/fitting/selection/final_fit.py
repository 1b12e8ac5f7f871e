"""Turn a region's best trial into an ordinary request, and fit that."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..engine.constraints import Constraint
from ..spectrum.data import SpectrumData
from ..spectrum.fit import fit_of
from ..spectrum.request import FitRequest
from ..spectrum.result import Fit
from .stepwise.selector import BACKGROUNDS
from .stepwise.trial import RegionProposal, TrialFit

# Standard deviations. A prior that a region departs further from was too narrow for it.
_MOST_PULL = 1.5
_LEAST_AREA = 1.0  # errors; a line with less has lost its area to the others
_SAME_WIDTH = 1.01  # the ratio within which the curve's widths are taken as one
# Above this χ²/ndf, priors so many times as wide are taken if they gain this Δχ².
_POOR, _LOOSER, _OWN_SHAPE = 1.5, 5.0, 9.0


def final_request(best: TrialFit, proposal: RegionProposal | None = None) -> FitRequest:
    """With the prior on the whole shape, so that the errors include those of the response."""
    proposal, prior = proposal or best.result, best.region.whole_prior
    departures = np.abs(np.subtract(proposal.form, prior.form)) * (prior.errors > 0)
    prior = replace(prior, errors=np.maximum(prior.errors, departures / _MOST_PULL))
    request = proposal.request(prior, best.region.continuum)
    form = zip(prior.names[1:], proposal.form[1:], prior.errors[1:], strict=True)
    starts = (Constraint(name, None, value) for name, value, error in form if error)
    request = request.varied(constraints=(*request.constraints, *starts))
    fwhms = [prior.fwhm(position) for position in request.positions]
    if max(fwhms) > _SAME_WIDTH * min(fwhms) or not prior.errors[0]:
        return request
    # A plain FWHM is easier to read and to edit than a factor on a curve.
    fwhm = sum(fwhms) / len(fwhms)
    priors = (("fwhm", fwhm, fwhm * float(prior.errors[0])), *request.priors[1:])
    return request.varied(width_curve=None, priors=priors)


def final_fit(
    best: TrialFit, data: SpectrumData, complete: Callable[[FitRequest], FitRequest]
) -> Fit | None:
    """The fit of the request, once `complete`, less any line or step that comes to nothing."""
    proposal = best.result
    if proposal.background == "linear_step" and best.wald_test(-1) < BACKGROUNDS["linear_step"]:
        proposal = replace(proposal, background="linear")
    while lines := list(proposal.lines):
        request = complete(final_request(best, proposal))
        fit = fit_of(request, data)
        areas = [peak.area for peak in fit.peaks[: len(lines)]]
        pairs = zip(lines, areas, strict=True)
        lost = [line for line, area in pairs if not area.value > _LEAST_AREA * area.error]
        if lost:
            lines.remove(min(lost, key=lambda line: line.area))
            proposal = replace(proposal, lines=tuple(lines))
        elif proposal.background == "linear_step" and not fit.background_parameters[-1].value:
            proposal = replace(proposal, background="linear")
        elif fit.reduced_chi2 > _POOR:
            looser = replace(
                request, priors=tuple((n, v, _LOOSER * e) for n, v, e in request.priors)
            )
            other = fit_of(looser, data)
            better = fit.chi2 - other.chi2 > _OWN_SHAPE * other.reduced_chi2
            sound = len(other.warnings) <= len(fit.warnings)
            return other if better and sound else fit
        else:
            return fit
    return None
