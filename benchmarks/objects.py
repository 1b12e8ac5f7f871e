"""How well ridges and rings are found in simulated matrices: objects.py [ridges|rings] [SEEDS]."""

import sys
import time
from pathlib import Path

import numpy as np

from peakvis.processing import find_ridges, find_rings
from peakvis.processing.examples import patterns as simulated

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.patterns import line_score, ring_score

RINGS = {
    "the example": {},
    "30 hits a ring": {"hits": 30},
    "20 hits a ring, 200 noise hits": {"hits": 20, "noise": 200},
    "3000 noise hits": {"noise": 3000},
    "sigma 1, 60 hits": {"sigma": 1, "hits": 60},
    "128², radii 6 to 16, 200 noise hits": {"size": 128, "radii": (6, 16), "noise": 200},
    "1024², radii 20 to 50": {"size": 1024, "radii": (20, 50)},
    "5000 hits, 100,000 noise hits": {"hits": 5000, "noise": 100_000},
    "3000 noise hits alone": {"number": 0, "noise": 3000},
}

RIDGES = {
    "the example": {},
    "200 hits a line, 500 noise hits": {"hits": 200, "noise": 500},
    "100 hits a line, 200 noise hits": {"hits": 100, "noise": 200},
    "20,000 noise hits": {"noise": 20_000},
    "sigma 3.5, 1500 hits": {"sigma": 3.5, "hits": 1500},
    "more bent (exponent 2.5)": {"exponent": 2.5},
    "256², sigma 1.2, 300 hits": {"shape": (256, 256), "sigma": 1.2, "hits": 300},
    "2048 × 1024, sigma 4": {"shape": (2048, 1024), "sigma": 4},
    "100,000 hits, 300,000 noise hits": {"hits": 100_000, "noise": 300_000},
}


def rings(seed: int, settings: dict) -> tuple[int, int]:
    counts, truth = simulated.overlapping_rings(seed, **settings)
    return ring_score(find_rings(counts), truth)


def ridges(seed: int, settings: dict) -> tuple[int, int]:
    counts, truth = simulated.isotope_lines(seed, **settings)
    return line_score([ridge.points for ridge in find_ridges(counts)], truth)


def main(arguments: list[str]) -> None:
    seeds = int(arguments.pop()) if arguments and arguments[-1].isdigit() else 5
    for trial, cases in ((ridges, RIDGES), (rings, RINGS)):
        if arguments and trial.__name__ not in arguments:
            continue
        print(f"{trial.__name__}: found and false for each seed, and the median CPU time")
        for name, settings in cases.items():
            scores, marks = [], [time.process_time()]
            for seed in range(200, 200 + seeds):
                scores.append(trial(seed, settings))
                marks.append(time.process_time())
            found, false = np.transpose(scores)
            print(f"  {name:38} {found} {false} {np.median(np.diff(marks)):.1f} s", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
