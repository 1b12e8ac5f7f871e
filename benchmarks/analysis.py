"""What `analyze` finds in simulated germanium spectra, how honest its errors are, and its cost."""

import sys
import time
from pathlib import Path

import numpy as np

from peakvis.processing import analyze, find_peaks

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


def row(detector: Detector, companion: tuple[float, int] | None) -> str:
    scores, seconds = [], []
    for seed in SEEDS:
        positions, areas = source(detector, seed)
        if companion:
            positions, areas = doubled(positions, areas, *companion)
        counts = np.random.default_rng(seed).poisson(detector.expected(positions, areas))
        start = time.process_time()
        find_peaks(counts)
        searched = time.process_time()
        peaks = analyze(counts).peaks
        seconds.append((searched - start, time.process_time() - searched))
        scores.append(score(peaks, detector, positions, areas, counts))
    pulls = np.concatenate([each.pulls for each in scores])
    search, whole = np.median(seconds, axis=0)
    return (
        f"{np.mean([each.found for each in scores]):.0%} | "
        f"{np.mean([each.false for each in scores]):.1f} | {np.mean(np.abs(pulls) < 1):.0%} | "
        f"{np.mean(pulls**2):.1f} | {whole:.1f} s | {whole / search:.1f}"
    )


if __name__ == "__main__":
    print("| Lines | Found | False | Covered | Mean pull² | CPU time | Over `find_peaks` |")
    for name, case in CASES.items():
        print(f"| {name} | {row(*case)} |", flush=True)
