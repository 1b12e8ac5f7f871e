"""Find a named source's lines among the peaks of an uncalibrated spectrum."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...core import progress
from ...core.arrays import Floats, Indices
from ...core.checks import whole_number
from ...fitting import Peak
from ...nuclides import lines_of, parse_source
from ..least_squares import Point
from ..points import merged, usable
from ..regression import without_outliers
from .expected import ExpectedPeak, energy_error, expected_peaks, usual_width
from .hypotheses import Hypotheses, ObservedPeaks

# Thresholds and terms of the score, as logs of odds.
_LEAST_SCORE = 4.0  # of the best match against chance
_LEAST_MARGIN = 3.0  # of the best match against a rival
_LEAST_EVIDENCE = 1.0  # of the source's own lines, once others have fixed the calibration
_COMPLETENESS_BONUS = 5.0  # for a match that leaves next to nothing unexplained
_UNEXPLAINED_PENALTY = 2.0  # for each peak of no known line that is as large as the source's

_WIDTHS = 0.5 * 2.0 ** np.arange(8)  # keV at 662 keV, from the best germanium to the worst crystal
_MOST_PEAKS = 300
_ANCHOR_PEAKS = 14
_ANCHOR_LINES = 10
_ENOUGH_LINES = 5  # of the source's gamma rays, to do without the room's lines and the X-rays
_SELF_CHECKING = 4  # matched lines; fewer are easily found among the peaks of a room
_STRONG = 0.5  # of a nuclide's strongest line: one that so few lines cannot do without
_MOST_OFFSET = 0.3  # of the highest of so few gamma rays
_ADVICE = "Check the source's name, or assign two lines yourself."


@dataclass(frozen=True)
class _Match:
    score: float
    evidence: float
    """The part of the score that the source's own gamma rays or alpha particles gave."""
    hypotheses: Hypotheses
    row: int

    def pairs(self) -> list[tuple[ExpectedPeak, int]]:
        """Each matched line that is sure enough to calibrate with, and its peak."""
        pairs = zip(self.hypotheses.expected, self.hypotheses.matches[self.row], strict=True)
        found = [(line, peak) for line, peak in pairs if peak >= 0 and line.calibrates]
        # One line of a chain in the room, without any of the others, may well be chance.
        expected = Counter(line.family for line in self.hypotheses.expected)
        seen = Counter(line.family for line, _ in found)
        return [
            (line, peak)
            for line, peak in found
            if line.origin == "source" or seen[line.family] >= min(expected[line.family], 2)
        ]


def match_source(
    peaks: Iterable[Peak], nuclides: str | Sequence[str], size: int
) -> tuple[Point, ...]:
    """Energy points for the `peaks` that `nuclides` made in a spectrum of `size` channels.

    Gain and offset may be anything, as long as energy rises with the channel. Where the source has
    few lines, those of the room (K-40, radium, thorium, 511 keV) are added. Raises `ValueError` if
    chance, or another match, explains the peaks nearly as well.
    """
    names, size = parse_source(nuclides), whole_number(size, "size", least=1)
    source = ", ".join(names)
    found = usable(merged(usable(peaks, 3))[:_MOST_PEAKS], 3)
    if len(found) < 2:
        raise ValueError(
            f"The match to {source} is not certain: it needs two clear peaks, and there are fewer. "
            "Assign a line yourself for a gain without an offset."
        )
    observed = ObservedPeaks(found, size)
    matches = sorted(_matches(observed, names), key=lambda match: -match.score)
    if not matches or matches[0].score < _LEAST_SCORE:
        raise ValueError(f"The match to {source} is not certain: it may be chance. {_ADVICE}")
    best = matches[0]
    if best.evidence < _LEAST_EVIDENCE:
        raise ValueError(
            f"The match to {source} is not certain: its own gamma rays are missing, or are weaker "
            "than other peaks. Name every strong nuclide, or try natural background."
        )
    rivals = [match for match in matches[1:] if match.score > best.score - _LEAST_MARGIN]
    pairs = _agreed_pairs(best, rivals)
    sure, matched = (sum(line.characteristic for line, _ in some) for some in (pairs, best.pairs()))
    if len(pairs) < 2 or sure <= matched / 2:
        raise ValueError(f"The match to {source} is not certain: another is as good. {_ADVICE}")
    if len(pairs) < _SELF_CHECKING and sure <= 2 and _is_far_fetched(best, pairs):
        raise ValueError(f"The match to {source} is not certain: it may be chance. {_ADVICE}")
    return _points(pairs, found, float(best.hypotheses.gains[best.row]))


def _is_far_fetched(match: _Match, pairs: list[tuple[ExpectedPeak, int]]) -> bool:
    """Whether it needs a large offset, or lacks a strong gamma ray that is on the axis."""
    hypotheses, row = match.hypotheses, match.row
    if pairs[0][0].line.kind == "alpha":  # a biased amplifier gives them any offset
        return False
    lacking = [
        line.energy
        for line, peak in zip(hypotheses.expected, hypotheses.matches[row], strict=True)
        if peak < 0 and line.characteristic and line.strength > _STRONG
    ]
    zero, *places = hypotheses.channels(row, np.array([0, *lacking]))[0]
    seen = hypotheses.observed.positions
    highest = max(seen[peak] for _, peak in pairs)
    on_axis = any(seen[0] < place < seen[-1] for place in places)
    return on_axis or abs(zero) > _MOST_OFFSET * (highest - zero)


def _matches(observed: ObservedPeaks, names: tuple[str, ...]) -> Iterator[_Match]:
    """The best few hypotheses for each kind of radiation and each resolution."""
    emits_alphas = all(any(line.kind == "alpha" for line in lines_of(name)) for name in names)
    trials = [(alpha, width) for alpha in {False, emits_alphas} for width in _WIDTHS.tolist()]
    for number, (alpha, width) in enumerate(trials):
        progress.report(number / len(trials))
        expected = expected_peaks(names, width, alpha)
        lines, peaks = _anchors(observed, expected, width)
        if not len(lines):
            continue
        # Alpha peaks are widened outside the detector, which is as linear as germanium.
        hypotheses = Hypotheses(observed, expected, lines, peaks, 0.0 if alpha else width / 662)
        larger, complete = _unexplained(hypotheses)
        penalty = _UNEXPLAINED_PENALTY * larger
        own = np.array([line.characteristic for line in expected])
        evidence = hypotheses.line_scores[:, own].sum(axis=1) - penalty
        # A source of many strong lines fits noise more easily, so it needs a higher score.
        penalty += np.clip(np.sum(own & [line.strength > 0.1 for line in expected]) - 4, 0, 4)
        scores = hypotheses.scores - penalty + _COMPLETENESS_BONUS * complete
        for row in np.argsort(-scores)[:100]:
            yield _Match(float(scores[row]), float(evidence[row]), hypotheses, int(row))


def _anchors(
    observed: ObservedPeaks, expected: Sequence[ExpectedPeak], width: float
) -> tuple[Indices, Indices]:
    """Each pair of strong lines with each pair of strong peaks that gives about this resolution."""
    named = [index for index, line in enumerate(expected) if line.origin == "source"]
    others = [index for index, line in enumerate(expected) if line.origin != "source"]
    # X-rays and low-energy lines can be the largest peaks by far, and say little about the gain.
    gammas = [index for index in named if expected[index].line.kind != "x-ray"]
    others = others[:12] if len(gammas) < _ENOUGH_LINES else []
    chosen = {*named[:3], *gammas[:_ANCHOR_LINES], *others}
    weights = observed.areas + np.log(np.maximum(observed.positions / observed.span, 0.01))
    strong = {*np.argsort(-weights)[:_ANCHOR_PEAKS], *np.argsort(-observed.areas)[:5]}
    energies = np.array([line.energy for line in expected])
    by_energy = sorted(chosen, key=lambda index: energies[index])
    line_pairs = [pair for pair in combinations(by_energy, 2) if min(pair) < len(named)]
    peak_pairs = list(combinations(sorted(strong), 2))
    lines = np.repeat(np.array(line_pairs, np.intp).reshape(-1, 2), len(peak_pairs), axis=0)
    peaks = np.tile(peak_pairs, (len(line_pairs), 1))
    distances, widths = np.diff(observed.positions[peaks])[:, 0], observed.widths[peaks]
    kev_per_channel = np.diff(energies[lines])[:, 0] / np.maximum(distances, 1e-9)
    implied = kev_per_channel * np.min(widths / usual_width(energies[lines]), axis=1)
    # The finest class also takes the X-ray detectors.
    fits = (implied < width * 2**0.5) & (implied >= width / (2**0.5 if width > _WIDTHS[0] else 8))
    fits &= distances > widths.mean(axis=1)
    return lines[fits], peaks[fits]


def _unexplained(hypotheses: Hypotheses) -> tuple[Floats, Floats]:
    """How many peaks of no line rival the source's largest, up to 5; and if they are all small."""
    seen, matches = hypotheses.observed, hypotheses.matches
    named = np.array([line.origin == "source" for line in hypotheses.expected])
    largest = np.where(named & (matches >= 0), seen.areas[matches], -np.inf).max(axis=1)
    explained = np.zeros((len(matches), seen.areas.size + 1), dtype=bool)
    np.put_along_axis(explained, matches, True, axis=1)
    # Noise and the X-rays of the shielding crowd the lowest channels.
    left = ~explained[:, :-1] & (seen.positions > 0.04 * seen.span)
    shares = left * np.exp(np.minimum(seen.areas - largest[:, None], 0))
    return np.minimum(np.sum(shares > 0.5, axis=1), 5), shares.sum(axis=1) < 0.2


def _agreed_pairs(best: _Match, rivals: list[_Match]) -> list[tuple[ExpectedPeak, int]]:
    """The pairs of the best match whose lines every rival puts at about the same place."""
    seen, pairs = best.hypotheses.observed, best.pairs()
    energies, peaks = np.array([line.energy for line, _ in pairs]), [peak for _, peak in pairs]
    agreed = np.ones(len(pairs), dtype=bool)
    for rival in rivals:
        channels, errors = rival.hypotheses.channels(rival.row, energies)
        allowed = seen.widths[peaks] + np.minimum(2 * errors, 2 * seen.widths[peaks])
        agreed &= np.abs(channels - seen.positions[peaks]) < allowed
    return [pair for pair, sure in zip(pairs, agreed, strict=True) if sure]


def point_of(blend: ExpectedPeak, peak: Peak, width: float) -> Point:
    """The point for a peak that is `width` keV wide."""
    line, x = blend.line, peak.position
    shift = blend.energy - line.energy
    # A line that its neighbors hardly move keeps its listed energy.
    energy = line.energy if abs(shift) < 0.03 * width else blend.energy
    error = float(np.hypot(energy_error(line), shift))
    return Point(x.value, energy, x.error, error, line.nuclide, peak.fwhm.value)


def _points(
    pairs: list[tuple[ExpectedPeak, int]], peaks: list[Peak], channels_per_kev: float
) -> tuple[Point, ...]:
    """The pairs that make good points, with the energies of their blends, and no outliers."""
    own = [pair for pair in pairs if pair[0].origin == "source" and pair[0].line.kind != "x-ray"]
    pairs = own if len(own) >= _ENOUGH_LINES else pairs
    points, floors, slack = [], [], []
    for blend, index in sorted(pairs, key=lambda pair: pair[1]):
        width = peaks[index].fwhm.value / channels_per_kev
        points.append(point_of(blend, peaks[index], width))
        floors.append(0.05 * width)
        slack.append(2 if blend.characteristic and blend.strength > 0.3 else 1)
    return without_outliers("energy", None, points, floors, least=4, slack=slack)
