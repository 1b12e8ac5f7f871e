"""Fit one proposal of a region's lines, with a prior on their shape."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.arrays import Floats, Mask, Range
from ...engine.constraints import Constraint
from ...engine.minimizer import minimize
from ...engine.problem import Problem
from ...shapes import FWHM_PER_SIGMA
from ...spectrum.model import SpectrumModel
from ...spectrum.request import FitRequest
from ...spectrum.solution import start_at
from .estimates import PeakEstimate
from .penalty import LEAST_MEAN, Penalized, RegionData
from .response import BOUNDS, CLEAR_TAIL, ShapeLikelihood, ShapePrior

WIDEST = 3.5
"""Times the expected FWHM. What is wider is taken for a line only if the search says so."""


@dataclass(frozen=True)
class RegionProposal:
    """Lines on a background. `form` is the shape to start from, as in `PenalizedFit.form`."""

    channels: Range
    lines: tuple[PeakEstimate, ...]
    background: str
    form: tuple[float, ...]


class PenalizedFit:
    """A proposal at its minimum. `cost` includes the shape's departure from the prior."""

    def __init__(self, region: RegionData, proposal: RegionProposal) -> None:
        self.region, self.proposal = region, proposal
        held = region.prior.names[1:] if region.holds_tails else ()
        request = request_for(proposal, region.prior, held)
        self.model = model = SpectrumModel(request)
        self._penalized = penalized = Penalized(region, model, held)
        self.statistic = penalized.statistic
        self.entries, self.slots = penalized.entries, penalized.slots
        self.lower, self.upper = model.bounds(self.statistic.signed)
        if not proposal.lines:
            self.upper[model.areas] = 0

        positions = np.array([line.position for line in proposal.lines] or [proposal.channels[0]])
        plain = Problem(model, self.statistic, self.lower, self.upper)
        start, _ = start_at(plain, positions, region.prior.fwhm(positions[0]))
        problem = Problem(penalized, penalized, self.lower, self.upper, tolerance=0.2)
        minimum = minimize(problem, start, request.solver)
        self.values, self.cost, self._prediction = minimum.values, minimum.cost, minimum.prediction
        self.mean, self._jacobian = self._prediction.mean[: model.x.size], self._prediction.jacobian

    @cached_property
    def continuum(self) -> Floats:
        """The background without its step."""
        return self.values[self.model.levels][: len(self.model.basis)] @ self.model.basis

    @property
    def form(self) -> tuple[float, ...]:
        """The factor on the width curve, and the tails' shares and lengths."""
        form = np.array(self.proposal.form)
        form[self.entries] = self.values[self.slots]
        return tuple(form.tolist())

    @cached_property
    def lines(self) -> tuple[PeakEstimate, ...]:
        """The fitted lines, by position."""
        return tuple(sorted(self._lines))

    @cached_property
    def wald_tests(self) -> dict[PeakEstimate, float]:
        """Wald's test: roughly the Δχ² if each line were left out and the others could adapt."""
        variances = self._inverse.diagonal()[self.model.areas].tolist()
        pairs = zip(self._lines, variances, strict=False)
        return {line: line.area**2 / variance if variance else 0.0 for line, variance in pairs}

    @cached_property
    def _lines(self) -> list[PeakEstimate]:
        positions, fwhms, *_, areas = self.model.table(self.values)
        weights = self.statistic.weights(np.maximum(self.mean, LEAST_MEAN))
        by_area = self._jacobian[self.model.areas, : self.mean.size]
        columns = np.array([positions, fwhms, areas, areas * np.sqrt(by_area**2 @ weights)])
        own = [line.own_width for line in self.proposal.lines]
        return list(map(PeakEstimate, *columns.tolist(), own))

    @cached_property
    def result(self) -> RegionProposal:
        """The proposal that starts at this minimum."""
        return replace(self.proposal, lines=self.lines, form=self.form)

    @property
    def costs(self) -> Floats:
        """Each channel's part of the cost."""
        return self._penalized.costs(self._prediction.mean)[: self.mean.size]

    @cached_property
    def overdispersion(self) -> float:
        """By what factor the cost clearly exceeds that of a right model; at least 1."""
        mean, variance = self._penalized.expectation(self._prediction.mean)
        fitted = np.count_nonzero(self._interior) - self.slots.size
        left = max(1 - fitted / self.mean.size, 0.2)
        return max(float(self.costs.sum() / (left * mean + 1.5 * np.sqrt(left * variance) + 1)), 1)

    def score_tests(self, curves: Floats) -> Floats:
        """Rao's test: the signed root of the Δχ² from adding some of each curve, to first order."""
        weighted = curves * self._weights[: self.mean.size]
        overlaps = weighted @ self._jacobian[:, : self.mean.size].T
        absorbed = overlaps @ self._inverse
        whole = (weighted * curves).sum(1)
        left = whole - (absorbed * overlaps).sum(1)
        residuals = self._penalized.counts - self._prediction.mean
        scores = weighted @ residuals[: self.mean.size]
        scores -= absorbed @ (self._jacobian @ (self._weights * residuals))
        return scores / np.sqrt(np.maximum(left, 1e-7 * whole) + 1e-300)

    def shape_likelihood(self, position: float) -> ShapeLikelihood | None:
        """What the counts alone say of the shape at `position`."""
        if not self.proposal.lines or not self.model.on_curve.any():
            return None
        size = self.mean.size
        vector, slopes = self._penalized.vector(self.values)
        jacobian = self._jacobian[:, :size]
        by_shape = jacobian[self.slots] / slopes[:, None]
        others = jacobian[np.setdiff1d(np.flatnonzero(self._interior), self.slots)]
        weights = self._weights[:size]
        overlaps = (by_shape * weights) @ others.T
        by_shape = by_shape - overlaps @ inverse((others * weights) @ others.T) @ others
        information = (by_shape * weights) @ by_shape.T
        # At the minimum, the gradient of the counts' cost cancels that of the prior.
        prior_gradient = self._jacobian[self.slots, size:] @ self._prediction.mean[size:] / slopes
        vector[0] += np.log(self.region.prior.fwhm(position))
        score = information @ vector + prior_gradient
        # A region that fits poorly, or is at odds with the others, holds something else than lines.
        departure = float(np.sum(self._prediction.mean[size:] ** 2))
        inflation = self.overdispersion * max(departure / 6, 1)
        errors = np.sqrt(self._inverse.diagonal()[self.slots])
        clear = (self.values[self.slots] > CLEAR_TAIL * errors) & (errors > 0) & (inflation < 2)
        return ShapeLikelihood(position, information, score, inflation, clear)

    def information(self) -> tuple[Floats, Floats]:
        """On all parameters: from the counts without model errors, and from the prior."""
        jacobian = self._jacobian * (self.lower < self.upper)[:, None]
        counts, prior = np.split(jacobian, [self.mean.size], axis=1)
        return (counts * self.statistic.weights(self.mean)) @ counts.T, prior @ prior.T

    @cached_property
    def _weights(self) -> Floats:
        return self._penalized.weights(np.maximum(self._prediction.mean, LEAST_MEAN))

    @cached_property
    def _interior(self) -> Mask:
        return (self.values > self.lower) & (self.values < self.upper)

    @cached_property
    def _inverse(self) -> Floats:
        """The covariance, with the parameters that are at a bound held there."""
        jacobian = self._jacobian * self._interior[:, None]
        return inverse((jacobian * self._weights) @ jacobian.T)


def request_for(proposal: RegionProposal, prior: ShapePrior, held: tuple[str, ...]) -> FitRequest:
    """An ordinary request that starts from the proposal, with the `held` shape parameters fixed."""
    constraints = [
        Constraint(name, None, value, name in held, *bounds)
        for name, value, bounds in zip(prior.names, proposal.form, BOUNDS, strict=False)
    ]
    if proposal.lines and all(line.own_width for line in proposal.lines):
        del constraints[0]
    for index, line in enumerate(proposal.lines):
        if line.own_width:
            most = max(WIDEST * prior.fwhm(line.position), 1.5 * line.fwhm)
            constraints.append(Constraint("fwhm", index, line.fwhm, upper=most))
    first, last = proposal.channels
    positions = [min(max(line.position, first), last) for line in proposal.lines] or [first]
    return FitRequest(
        proposal.channels,
        tuple(positions),
        prior.fwhm(positions[0]) / FWHM_PER_SIGMA,
        proposal.background,
        shape=prior.shape,
        constraints=tuple(constraints),
        width_curve=prior.width_curve,
    )


def inverse(information: Floats) -> Floats:
    """A covariance that is huge, not infinite, where degenerate, and zero for unused parameters."""
    diagonal = information.diagonal()
    scale = (diagonal > 0) / np.sqrt(np.maximum(diagonal, 1e-200))
    scaled = information * scale * scale[:, None]
    np.fill_diagonal(scaled, 1 + 1e-9)
    return np.linalg.inv(scaled) * scale * scale[:, None]
