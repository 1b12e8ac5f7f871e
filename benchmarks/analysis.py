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

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.germanium import Detector, doubled, score, source

SEEDS = range(100, 104)
# The detector, and the area ratio and shift in channels of a companion to every line.
CASES = {
    "Slight low tail": (Detector(), None),
    "25% in a low tail": (Detector(low_tail=0.25, low_length=1.8), None),
    "15% piled up": (Detector(pile_up=0.15), None),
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
    if companion:
        positions, areas = doubled(positions, areas, *companion)
    return (
        positions,
        areas,
        np.random.default_rng(seed).poisson(detector.expected(positions, areas)),
    )


def row(detector: Detector, companion: tuple[float, int] | None) -> str:
    spectra = [simulated(detector, companion, seed) for seed in SEEDS]
    scores = [score(analyze(spectrum[-1]).peaks, detector, *spectrum) for spectrum in spectra]
    pulls = np.concatenate([each.pulls for each in scores])
    return (
        f"{np.mean([each.found for each in scores]):.0%} | "
        f"{np.mean([each.false for each in scores]):.1f} | {np.mean(np.abs(pulls) < 1):.0%} | "
        f"{np.mean(pulls**2):.1f}"
    )


def speed() -> Iterator[Row]:
    for case, lines in (("Slight low tail", "single lines"), ("Equal doublets", "doublets")):
        counts = simulated(*CASES[case], SEEDS[0])[-1]
        yield alone(f"`analyze`, {lines}", named(counts.shape), partial(analyze, counts))


if __name__ == "__main__":
    print("| Lines | Found | False | Covered | Mean pull² |")
    for name, case in CASES.items():
        print(f"| {name} | {row(*case)} |", flush=True)
