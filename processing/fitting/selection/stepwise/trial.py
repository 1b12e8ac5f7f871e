"""A quick fit of one proposal of a region's lines, and what it says of others."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.arrays import Floats, Mask, Range
from ...engine.constraints import Constraint
from ...engine.minimizer import minimize
from ...engine.problem import Problem
from ...shapes import FWHM_PER_SIGMA
from ...spectrum.backgrounds import Continuum
from ...spectrum.model import SpectrumModel
from ...spectrum.request import FitRequest
from ...spectrum.solution import with_best_amounts
from ..detector.regression import CLEAR_TAIL, ShapeLikelihood
from ..detector.response import ShapePrior
from ..estimates import PeakEstimate
from .model_errors import RegionData

WIDEST = 3.5
"""Times the expected FWHM. What is wider is taken for a line only if the search says so."""
_ANY_REQUEST = FitRequest((0, 0), (0,))
_TOLERANCE = 0.2  # in χ², which is enough to compare two fits


@dataclass(frozen=True)
class RegionProposal:
    """Lines on a background. `form` is the shape to start from, as in `ShapePrior`."""

    channels: Range
    lines: tuple[PeakEstimate, ...]
    background: str
    form: tuple[float, ...]

    def request(self, prior: ShapePrior, continuum: Continuum) -> FitRequest:
        """A proposal without lines has one peak all the same, as a request must."""
        (first, last), constraints = self.channels, list(prior.held)
        for index, line in enumerate(self.lines):
            if line.own_width:
                most = max(WIDEST * prior.fwhm(line.position), 1.5 * line.fwhm)
                constraints.append(Constraint("fwhm", index, line.fwhm, upper=most))
        positions = [min(max(line.position, first), last) for line in self.lines] or [first]
        return _ANY_REQUEST.varied(
            region=self.channels,
            positions=tuple(map(float, positions)),
            sigma=self.form[0] * prior.fwhm(positions[0]) / FWHM_PER_SIGMA,
            background=self.background,
            shape=prior.shape,
            constraints=tuple(constraints),
            width_curve=prior.width_curve,
            priors=prior.priors,
            continuum=continuum,
        )


class TrialFit:
    """A proposal at its minimum. `cost` includes the shape's departure from the prior."""

    def __init__(self, region: RegionData, proposal: RegionProposal) -> None:
        self.region, self.proposal = region, proposal
        request = proposal.request(region.prior, region.continuum)
        x, self._statistic = region.within(proposal.channels)
        self.model = model = SpectrumModel(request, x)
        self._lower, self._upper = model.bounds(self._statistic.signed)
        if not proposal.lines:
            self._upper[model.areas] = 0
        self._prior = model.prior(self._lower < self._upper)
        # With only lines of their own width, nothing measures the factor on the curve.
        shared = {name: slot for slot, (name, peak) in enumerate(model.keys) if peak is None}
        self._entries = [i for i, name in enumerate(region.prior.names) if name in shared]
        self._slots = [shared[name] for name in region.prior.names if name in shared]

        limits = self._lower, self._upper
        problem = Problem(model, self._statistic, *limits, _TOLERANCE, prior=self._prior)
        start: Floats = np.zeros(len(model.keys))
        start[model.positions], start[model.areas] = request.positions, 1
        start[self._slots] = [proposal.form[entry] for entry in self._entries]
        start = with_best_amounts(problem, model.with_given(start))[0]
        minimum = minimize(problem, start, request.solver)
        self.values, self.cost = minimum.values, minimum.cost
        self.mean, self._jacobian = minimum.prediction.mean, minimum.prediction.dense_jacobian
        self._weights = self._statistic.weights(self.mean)
        self._pulls, self._known = np.zeros(start.size), np.zeros(start.size)
        if self._prior:
            self._prior.add_slopes(self.values, self._pulls, self._known)

    @cached_property
    def continuum(self) -> Floats:
        """The background without its step."""
        return self.values[self.model.levels][: len(self.model.basis)] @ self.model.basis

    @cached_property
    def form(self) -> tuple[float, ...]:
        """The factor on the width curve, and the shape's other parameters."""
        form = np.array(self.proposal.form)
        form[self._entries] = self.values[self._slots]
        return tuple(form.tolist())

    @cached_property
    def lines(self) -> tuple[PeakEstimate, ...]:
        """The fitted lines, by position."""
        return tuple(sorted(self._lines))

    def wald_test(self, slot: int) -> float:
        """Roughly the Δχ² if one parameter were zero and the others could adapt."""
        variance = self._covariance[slot, slot]
        return float(self.values[slot] ** 2 / variance) if variance else 0.0

    @cached_property
    def wald_tests(self) -> dict[PeakEstimate, float]:
        """Of each line's area."""
        return dict(zip(self._lines, map(self.wald_test, self.model.areas.tolist()), strict=False))

    @cached_property
    def _lines(self) -> list[PeakEstimate]:
        table = self.model.table(self.values)
        information = self._jacobian[self.model.areas] ** 2 @ (
            self._weights / self._statistic.share
        )
        columns = table[0], table[1], table[-1], table[-1] * np.sqrt(information)
        own = [line.own_width for line in self.proposal.lines]
        return list(map(PeakEstimate, *(column.tolist() for column in columns), own))

    @cached_property
    def result(self) -> RegionProposal:
        """The proposal that starts at this minimum."""
        return replace(self.proposal, lines=self.lines, form=self.form)

    @property
    def costs(self) -> Floats:
        """Each bin's part of the cost."""
        return self._statistic.costs(self.mean)

    @cached_property
    def _departure(self) -> float:
        """The prior's part of the cost."""
        return self._prior.cost(self.values) if self._prior else 0.0

    @cached_property
    def overdispersion(self) -> float:
        """By what factor the cost clearly exceeds that of a right model; at least 1."""
        mean, variance = self._statistic.expectation(self.mean)
        fitted = np.count_nonzero(self._interior) - np.count_nonzero(self._interior[self._slots])
        left = max(1 - fitted / self.mean.size, 0.2)
        most = left * mean + 1.5 * (left * variance) ** 0.5 + 1
        return max(float((self.cost - self._departure) / most), 1)

    def score_tests(self, curves: Floats) -> Floats:
        """Rao's test: the signed root of the Δχ² from adding some of each curve, to first order."""
        weighted = curves * self._weights
        overlaps = weighted @ self._jacobian.T
        absorbed = overlaps @ self._covariance
        whole = (weighted * curves).sum(1)
        left = whole - (absorbed * overlaps).sum(1)
        scores = weighted @ (self._statistic.counts - self.mean) - absorbed @ self._score
        return scores / np.sqrt(np.maximum(left, 1e-7 * whole) + 1e-300)

    def shape_likelihood(self, position: float) -> ShapeLikelihood | None:
        """What the counts alone say of the shape at `position`."""
        if not self.proposal.lines or not self.model.on_curve.any() or not self._prior:
            return None
        slots, others = self._slots, self._interior.copy()
        others[slots] = False
        free = (self._lower < self._upper)[slots]
        normal = self._normal
        overlaps = normal[slots]
        absorbed = overlaps @ _inverse(normal, others) @ overlaps.T
        # The width is that in channels, and no longer a factor.
        units = np.append(self.region.prior.fwhm(position), np.ones(len(slots) - 1))
        information = (normal[np.ix_(slots, slots)] - absorbed) * np.outer(
            free / units, free / units
        )
        # At the minimum, the gradient of the counts' cost cancels that of the prior.
        score = self._pulls[slots] / units
        # A region that fits poorly, or is at odds with the others, holds something else than lines.
        inflation = self.overdispersion * max(self._departure / 6, 1)
        form, errors = self.values[slots], np.sqrt(self._covariance.diagonal()[slots])
        # Whether there is a tail does not depend on how long it is.
        lengths = ["length" in name for name, _ in self.model.keys]
        held = np.sqrt(_inverse(normal, self._interior & np.logical_not(lengths)).diagonal()[slots])
        clear = (form > CLEAR_TAIL * held) & (held > 0) & (inflation < 2)
        errors = np.where(errors > 0, errors * units, np.inf)
        return ShapeLikelihood(position, form * units, information, score, inflation, clear, errors)

    @cached_property
    def _score(self) -> Floats:
        """Half the slope of the cost, downhill."""
        return self._jacobian @ (self._weights * (self._statistic.counts - self.mean)) - self._pulls

    @cached_property
    def _interior(self) -> Mask:
        return (self.values > self._lower) & (self.values < self._upper)

    @cached_property
    def _normal(self) -> Floats:
        """The information from the counts."""
        return (self._jacobian * self._weights) @ self._jacobian.T

    @cached_property
    def _covariance(self) -> Floats:
        """With the parameters that are at a bound held there."""
        return _inverse(self._normal + np.diag(self._known), self._interior)


def _inverse(information: Floats, used: Mask) -> Floats:
    """A covariance that is huge, not infinite, where degenerate, and zero for unused parameters."""
    diagonal = information.diagonal()
    scale = (used & (diagonal > 0)) / np.sqrt(np.maximum(diagonal, 1e-200))
    scales = scale * scale[:, None]
    scaled = information * scales
    scaled.flat[:: diagonal.size + 1] = 1 + 1e-9
    return np.linalg.inv(scaled) * scales
