"""From the lines of the search to the `Evidence`: the continuum, the response, the companions."""

from collections.abc import Sequence
from typing import Any

from ...core import progress
from ...core.arrays import Range
from ..spectrum.data import SpectrumData
from .companions import COMPANION, Copy, doublet_share, find_copy, recurring_shoulder, shoulder_of
from .detector.continuum import fit_continuum
from .detector.linear_fit import Bins
from .detector.regression import ResponseRegression
from .detector.response import DetectorResponse, ShapeCurves, fwhms_of
from .estimates import PeakEstimate, faint_lines, is_threshold, look_like_alphas
from .evidence import Evidence
from .stepwise.regions import LineGroup

# The shape is learned from so many reference regions, of at least so many standard deviations. The
# strongest few of them are then fitted again.
_REFERENCES, _STRONG, _REFITTED = 14, 8.0, 4
_CLEAR = 5.0  # standard deviations, from which a line of the search gets a second chance
_PULSER, _MOST_PULSERS = 0.75, 2  # of the expected FWHM, under which a line is a pulser's
_ALL_DOUBLETS = 0.95  # the chance of a companion where the spectrum holds a copy of itself


def gather_evidence(
    data: SpectrumData, found: Sequence[PeakEstimate], response: DetectorResponse | None
) -> Evidence | None:
    """`None` if there is neither a line to learn from nor a `response`."""
    if not (found or response):
        return None
    alphas = response.shape == "exponential" if response else look_like_alphas(data, found)
    curves: ShapeCurves = response or ResponseRegression(
        found, "exponential" if alphas else "tails"
    )
    ratios = _width_ratios(found, curves)
    lines = [line for line in found if not is_threshold(data, line, ratios[line])]
    evidence = Evidence(data, lines, lines, curves)
    if not alphas:
        with progress.stage(0, 0.1):
            _fit_continuum(evidence)
    if isinstance(curves, ResponseRegression):
        if evidence.continuum and evidence.continuum.is_of_scintillator:
            # Its lines have no tails, and one would take the place of the shelf below them.
            evidence.curves = curves = ResponseRegression(evidence.lines, "gaussian")
        with progress.stage(0.1, 0.9):
            _ResponseLearning(evidence, curves).run(alphas)
    with progress.stage(0.9, 1):
        faint = faint_lines(data, evidence.lines, fwhms_of(evidence.curves, data.counts.size))
    clear = (line for line in faint if not evidence.feature_at(line.position))
    evidence.lines = sorted([*evidence.lines, *clear])
    return evidence


def _width_ratios(lines: Sequence[PeakEstimate], curves: ShapeCurves) -> dict[PeakEstimate, float]:
    usual = curves.forms([line.position for line in lines])[0][:, 0].tolist()
    return {line: line.fwhm / fwhm for line, fwhm in zip(lines, usual, strict=True)}


def _fit_continuum(evidence: Evidence) -> set[PeakEstimate]:
    """Gives the lines that have proved to be a part of it."""
    evidence.continuum = fit_continuum(evidence.data, evidence.lines, evidence.curves)
    if evidence.continuum is None:
        return set()
    before, evidence.lines = set(evidence.lines), evidence.continuum.lines
    gone = before.difference(evidence.lines)

    def stays(line: PeakEstimate) -> bool:
        return all(abs(line.position - other.position) > other.fwhm / 2 for other in gone)

    added = (line for line in evidence.lines if line not in before)
    evidence.detected = [*filter(stays, evidence.detected), *added]
    return gone


class _ResponseLearning:
    """Each region's prior comes from the stronger ones. The very strongest had none to go by, so
    they are fitted again with the prior from the rest."""

    def __init__(self, evidence: Evidence, curves: ResponseRegression) -> None:
        self._evidence, self._curves = evidence, curves
        self._references: list[PeakEstimate] = []
        # Learned from a pulser, the width curve would make a doublet of every true line. But if
        # many lines are narrow, it is the others that are doublets.
        inner = [line for line in evidence.lines if not line.is_at_discriminator]
        ratios = _width_ratios(inner, curves)
        narrow = [line for line in inner if ratios[line] < _PULSER and line.significance > _STRONG]
        self._pulsers = narrow if len(narrow) <= _MOST_PULSERS else []

    def run(self, alphas: bool) -> None:
        evidence = self._evidence
        with progress.stage(0, 0.5):
            self._learn(_REFERENCES)
        # Wide lines needed the continuum for their fits, and it needs their widths in turn.
        if not alphas and any(map(Bins.resolves, self._references)):
            with progress.stage(0.5, 0.6):
                self._forget(_fit_continuum(evidence))
        if copy := find_copy(self._references):
            with progress.stage(0.6, 0.6):
                self._learn_with(copy)
        # Only tails can take up a shoulder. Alpha lines do have a fine structure that recurs.
        lines = self._references if self._curves.shape == "tails" and not copy else []
        evidence.shoulder = recurring_shoulder(lines)
        shoulders = [line for line in lines if shoulder_of(line, lines)]
        with progress.stage(0.6, 0.75):
            self._learn(0, shoulders, allows_shoulders=False)
        with progress.stage(0.75, 1):
            self._learn(_REFITTED, shoulders)
        self._curves.drop_insignificant_tails(evidence.doublet_share > 0.5)
        if copy:
            evidence.doublet_share = _ALL_DOUBLETS
        # A fit that knew little of the shape yet may have dropped a true line.
        clear = (line for line in evidence.detected if line.significance > _CLEAR)
        lost = (a for a in clear if not any(_is_near(a, b) for b in evidence.lines))
        evidence.lines = sorted([*evidence.lines, *lost])

    def _forget(self, gone: set[PeakEstimate]) -> None:
        self._references = [line for line in self._references if line not in gone]
        for position, fwhm, *_ in gone:
            self._curves.learn((int(position - fwhm), int(position + fwhm)), None)

    def _learn_with(self, copy: Copy) -> None:
        """Anew, since the copies that were not resolved have passed for the lines' shape."""
        evidence, lines = self._evidence, self._references
        resolved = [line for line in lines if any(copy.explains(line, other) for other in lines)]
        evidence.curves = self._curves = ResponseRegression(resolved, self._curves.shape)
        fwhms = self._curves.forms([line.position for line in evidence.lines])[0][:, 0].tolist()
        evidence.copy, evidence.lines = copy, copy.pairs(evidence.lines, fwhms)
        self._pulsers = []
        self._learn(_REFERENCES)

    def _learn(self, count: int, also: Sequence[PeakEstimate] = (), **rules: Any) -> None:
        """Fit the strongest few reference regions, and `also` those that hold some lines."""
        evidence = self._evidence
        regions = filter(self._is_reference, evidence.regions((0, evidence.data.counts.size - 1)))
        ranked = enumerate(sorted(regions, key=lambda region: -region.significance))
        chosen = [region for rank, region in ranked if rank < count or _holds(region, also)]
        for done, region in enumerate(chosen):
            with progress.stage(done / len(chosen), done / len(chosen)):
                trials = evidence.trials_in(region, allows_narrow=False, **rules)
            for fit in trials:
                channels = fit.region.channels
                evidence.lines = _replaced(evidence.lines, channels, fit.lines)
                self._references = _replaced(self._references, channels, fit.lines)
                self._curves.learn(channels, fit.shape_likelihood(fit.region.center))
                evidence.doublet_share = doublet_share(self._references)

    def _is_reference(self, region: LineGroup) -> bool:
        main = max(region.lines, key=lambda line: line.significance)
        if main.significance <= _STRONG or _holds(region, self._pulsers):
            return False
        detected = self._evidence.detected
        return not main.is_at_discriminator or all(a.is_at_discriminator for a in detected)


def _is_near(line: PeakEstimate, other: PeakEstimate) -> bool:
    return abs(line.position - other.position) < COMPANION * other.fwhm


def _holds(region: LineGroup, lines: Sequence[PeakEstimate]) -> bool:
    return any(region.channels[0] <= line.position <= region.channels[1] for line in lines)


def _replaced(
    lines: Sequence[PeakEstimate], channels: Range, new: Sequence[PeakEstimate]
) -> list[PeakEstimate]:
    low, high = channels[0] - 0.5, channels[1] + 0.5
    outside = (line for line in lines if not low <= line.position <= high)
    return sorted([*outside, *new])
