"""How often a named source is matched rightly, refused, or matched wrongly.

    python benchmarks/calibration.py [TRIALS]

The peaks are simulated, on detectors of random gain, offset, bend and efficiency, with and without
the room's lines, lost peaks and strangers. A match is wrong if any point is off by over a FWHM.
"""

import sys
from collections import Counter
from itertools import permutations
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from peakvis.processing.calibration import match_source
from support.sources import random_detector, simulated_peaks

SOURCES = ("Eu-152", "Ra-226", "Ba-133", "Co-60", "Cs-137")
DETECTORS = {"germanium": 1.5, "LaBr3": 20.0, "NaI": 48.0}  # FWHM in keV at 662 keV


def outcome(truth: str, named: str, resolution: float, rng: np.random.Generator) -> str:
    detector = random_detector(rng, resolution)
    room, lost = rng.choice([0, 0.003, 0.02]), rng.choice([0, 0, 0.15])
    strangers = rng.choice([0, 2, 8])
    peaks = simulated_peaks(detector, truth, rng, room=room, lost=lost, strangers=strangers)
    try:
        points = match_source(peaks, [named], detector.size)
    except ValueError:
        return "refused"
    near = all(abs(detector.energy(point.x) - point.y) < detector.fwhm(point.y) for point in points)
    return "right" if near else "wrong"


def main(trials: int = 20) -> None:
    rng = np.random.default_rng(0)
    cases = {source: [(source, source)] * trials for source in SOURCES}
    cases["misnamed"] = list(permutations(SOURCES, 2))
    print(f"{'right / refused / wrong':24}", *(f"{name:14}" for name in DETECTORS))
    for title, pairs in cases.items():
        cells = []
        for resolution in DETECTORS.values():
            tally = Counter(outcome(*pair, resolution, rng) for pair in pairs)
            cells.append(f"{tally['right']} / {tally['refused']} / {tally['wrong']}")
        print(f"{title:24}", *(f"{cell:14}" for cell in cells), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
