"""Simulated peaks give the matches, curves and candidates that they gave when recorded.

After a change that is meant to alter results, record them again and read the difference:

    PYTHONPATH=tests python tests/frozen/test_calibration_results.py
"""

import json
from pathlib import Path

import numpy as np
import pytest

from peakvis.processing import Axis, nuclides
from peakvis.processing.calibration import efficiency_points, fit_curve, match_source, width_points
from support.sources import Detector, simulated_peaks

RECORD = Path(__file__).with_name("calibration_results.json")
CASES = {
    "Eu-152": Detector(offset=-20, bend=0.004),
    "Ra-226": Detector(size=2048, offset=10, bend=0.02, resolution=20),
    "Ba-133": Detector(size=1024, bend=0.04, resolution=48),
}


def results(source):
    detector = CASES[source]
    peaks = simulated_peaks(detector, source, np.random.default_rng(0), strangers=2)
    points = match_source(peaks, source, detector.size)
    axis = Axis.from_centers(detector.energy(np.arange(detector.size)), unit="keV")
    curves = (
        fit_curve("energy", points, "quadratic"),
        fit_curve("width", width_points(peaks, axis)),
        fit_curve("efficiency", efficiency_points(peaks, axis, source)),
    )
    energies = [point.y for point in points]
    return {
        "lines": energies,
        "candidates": [line.energy for line in nuclides.candidates(energies[1], 1, energies)[:3]],
        **{c.kind: [*c([150, 350]), *np.sqrt(c.covariance.diagonal()), c.chi2] for c in curves},
    }


@pytest.mark.parametrize("source", CASES)
def test_results_are_as_recorded(source):
    recorded = json.loads(RECORD.read_text())[source]
    for name, values in results(source).items():
        assert values == pytest.approx(recorded[name], rel=1e-4), name


if __name__ == "__main__":
    RECORD.write_text(json.dumps({source: results(source) for source in CASES}, indent=1) + "\n")
