"""What `analyze` finds in simulated germanium spectra, and how honest its errors are.

Its speed is a part of run.py.
"""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measuring import Row, alone, named

from peakvis.processing import analyze
from peakvis.processing.fitting.selection.survey import forget_surveys

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.germanium import Detector, blends, doubled, partly_doubled, score, source

SEEDS = range(100, 104)
PARTLY = (0.0, 0)
# The detector, and the area ratio and shift in channels of a companion to every line.
CASES = {
    "Slight low tail": (Detector(), None),
    "25% in a low tail": (Detector(low_tail=0.25, low_length=1.8), None),
    "15% piled up": (Detector(pile_up=0.15), None),
    "A quarter in doublets": (Detector(), PARTLY),
    "Equal doublets": (Detector(), (1.0, 3)),
    "A third, above": (Detector(), (1 / 3, 3)),
    "A third, below": (Detector(), (1 / 3, -3)),
    "A tenth, above": (Detector(), (0.1, 3)),
    "A hundredth, below": (Detector(), (0.01, -3)),
}


def simulated(
    detector: Detector, companion: tuple[float, int] | None, seed: int
) -> tuple[np.ndarray, ...]:
    """Positions, areas and counts."""
    positions, areas = source(detector, seed)
    if companion is PARTLY:
        positions, areas = partly_doubled(detector, positions, areas, seed)
    elif companion:
        positions, areas = doubled(positions, areas, *companion)
    return (
        positions,
        areas,
        np.random.default_rng(seed).poisson(detector.expected(positions, areas)),
    )


def row(detector: Detector, companion: tuple[float, int] | None) -> str:
    spectra = [simulated(detector, companion, seed) for seed in SEEDS]
    analyses = [analyze(spectrum[-1]) for spectrum in spectra]
    scores = [score(a.peaks, detector, *each) for a, each in zip(analyses, spectra, strict=True)]
    pulls = np.concatenate([each.pulls for each in scores])
    flagged = np.concatenate([blends(a)[s.found_as] for a, s in zip(analyses, scores, strict=True)])
    return (
        f"{np.mean([each.found for each in scores]):.0%} | "
        f"{np.mean([each.false for each in scores]):.1f} | {np.mean(np.abs(pulls) < 1):.0%} | "
        f"{flagged.mean():.0%} | {np.mean(np.abs(pulls[~flagged]) < 1):.0%} | "
        f"{np.mean(pulls[~flagged] ** 2):.1f}"
    )


def afresh(counts: np.ndarray) -> None:
    forget_surveys()
    analyze(counts)


def speed() -> Iterator[Row]:
    for case, lines in (("Slight low tail", "single lines"), ("Equal doublets", "doublets")):
        counts = simulated(*CASES[case], SEEDS[0])[-1]
        yield alone(f"`analyze`, {lines}", named(counts.shape), partial(afresh, counts))


if __name__ == "__main__":
    print("| Lines | Found | False | Covered | Called blends | The rest: covered | Mean pull² |")
    for name, case in CASES.items():
        print(f"| {name} | {row(*case)} |", flush=True)
