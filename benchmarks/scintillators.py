"""What `analyze` makes of simulated scintillator and CZT spectra."""

import sys
from pathlib import Path

import numpy as np

from peakvis.processing import analyze

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.crystals import CRYSTALS, SOURCES, Crystal, expected

COUNTS = (4e4, 4e5)
PHOTONS = 3_000_000  # so many that the simulation's own noise is below that of the counts
SIMPLE = [source for source in SOURCES if source != "Ra-226"]


def row(crystal: Crystal) -> str:
    errors, missed, false, named = [], 0, 0, 0
    for source in SIMPLE:
        mean, areas = expected(crystal, source, 1.0, PHOTONS)
        for counts in COUNTS:
            analysis = analyze(np.random.default_rng(100).poisson(counts * mean))
            peaks = list(analysis.peaks)
            for energy, area in areas.items():
                at, reach = crystal.channel(energy), 1.5 * crystal.sigma(energy)
                near = [peak for peak in peaks if abs(peak.position.value - at) < reach]
                missed += not near
                if peak := max(near, key=lambda peak: peak.area.value, default=None):
                    peaks.remove(peak)
                    errors.append(abs(peak.area.value / (counts * area) - 1))
            false, named = false + len(peaks), named + bool(analysis.features)
    return f"{missed} | {false} | {np.median(errors):.1%} | {max(errors):.0%} | {named}"


if __name__ == "__main__":
    print(f"Of {len(SIMPLE) * len(COUNTS)} spectra each:")
    print("| Crystal | Missed | False | Median area error | Worst | Edges named in |")
    for name, crystal in CRYSTALS.items():
        print(f"| {name} | {row(crystal)} |", flush=True)
