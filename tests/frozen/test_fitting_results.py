"""Fits, clicks, analyses and sums of simulated data give the numbers that were recorded.

`fitting_results.json` holds the choices, values and errors of each case. After a change that is
meant to alter results, record them again and read the difference:

    PYTHONPATH=tests python tests/frozen/test_fitting_results.py
"""

import json
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import exponnorm, norm

from peakvis import processing
from peakvis.processing import Constraint, fitting
from support import germanium
from support.matrices import coincidences
from support.peaks import alpha_lines, line, noisy, scintillator

RECORD = Path(__file__).with_name("fitting_results.json")
X = np.arange(600)
DOUBLET = 50 + line(600, 300, 3, 20_000) + line(600, 309, 3, 6000)
TAILED = 20 + 2e5 * (
    line(600, 300, 2) + 0.1 * exponnorm.pdf(300 - X, 1.5, scale=2) + 0.002 * norm.sf(X, 300, 2)
)
PAIR = coincidences((70, 70), [(33, 35, 3e4), (39, 37, 1e4)])


def subtracted(signal, blank):
    sample, taken = noisy(signal + blank, 1), noisy(blank, 2)
    return sample - taken, sample + taken


def fitted(mean, positions, **options):
    return [processing.fit_peaks(noisy(mean), positions, region=(270, 335), **options)]


def clicked(counts, channel, variances=None):
    return [processing.fit_at(counts, channel, variances=variances)]


def clicked_subtracted(area, blank):
    counts, variances = subtracted(line(600, 300, 3, area), blank)
    return clicked(counts, 301, variances)


def dragged():
    counts = noisy(DOUBLET + line(600, 270, 3, 2000))
    return [fitting.run_fit(fitting.propose_in_region(counts, (250, 340)), counts)]


def analyzed(doubled):
    detector = germanium.Detector(size=2048, low_tail=0.15)
    lines = germanium.source(detector, 0, count=12)
    lines = germanium.doubled(*lines, 0.3, 4) if doubled else lines
    return processing.analyze(noisy(detector.expected(*lines))).fits


def matrix_fitted(**options):
    return [processing.fit_matrix_peaks(noisy(PAIR), [(33, 35), (39, 37)], **options)]


def matrix_gesture(propose, where, counts, variances=None):
    return [fitting.run_matrix_fit(propose(counts, where, variances), counts, variances)]


CASES = {
    **{
        name: partial(fitted, DOUBLET, [300, 309], statistic=name)
        for name in ("poisson", "chi2_data", "chi2_model")
    },
    **{
        name: partial(fitted, DOUBLET, [300, 309], solver=name, background="quadratic")
        for name in ("awmi", "stiefel_hestenes")
    },
    **{
        name: partial(fitted, TAILED, [300], shape=name, background="step")
        for name in ("tail", "exponential", "voigt")
    },
    "constrained": lambda: fitted(
        DOUBLET, [300, 309], width_curve=(20, 0.1), constraints=[Constraint("fwhm", peak=1)]
    ),
    "click on a doublet": lambda: clicked(noisy(DOUBLET), 309),
    "click on a tail": lambda: clicked(noisy(TAILED), 300),
    "click on a few counts": lambda: clicked(noisy(0.05 + line(600, 300, 3, 60)), 299),
    "click on a scintillator": lambda: clicked(noisy(scintillator([662], 50_000)[0]), 226),
    "click on alphas": lambda: clicked(noisy(alpha_lines(600, [400], 4, 12, 8000)[0]), 395),
    "click on subtracted": lambda: clicked_subtracted(2000, np.full(600, 100)),
    "click on sparse subtracted": lambda: clicked_subtracted(200, np.full(600, 2)),
    "region": dragged,
    "analysis": partial(analyzed, False),
    "analysis of doublets": partial(analyzed, True),
    "matrix": matrix_fitted,
    "matrix on profiles": partial(matrix_fitted, background="profiles", solver="stiefel_hestenes"),
    "matrix click": lambda: matrix_gesture(fitting.propose_matrix_fit, (39, 37), noisy(PAIR)),
    "matrix box, subtracted": lambda: matrix_gesture(
        fitting.propose_in_box,
        ((15, 55), (15, 55)),
        *subtracted(PAIR, np.full((70, 70), 50)),
    ),
    "sum": lambda: [processing.sum_region(noisy(DOUBLET), (288, 320))],
}


def summary(result):
    """What was chosen, in words, and each value with its error."""
    if isinstance(result, processing.RegionSum):
        words, measured = result.side_bands, [result.net, result.background, result.centroid]
    else:
        words = result.region, result.parameters, result.statistic, len(result.warnings)
        measured = [
            item
            for peak in result.peaks
            for item in (
                (peak.position, peak.fwhm, peak.area)
                if isinstance(peak, processing.Peak)
                else (*peak.position, *peak.fwhm, peak.volume)
            )
        ]
    return [repr(words), [[float(f"{x:.9g}") for x in (m.value, m.error)] for m in measured]]


@cache
def recorded():
    return json.loads(RECORD.read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES)
def test_results_are_those_recorded(case):
    found = [summary(result) for result in CASES[case]()]
    assert [words for words, _ in found] == [words for words, _ in recorded()[case]]
    (values, errors), (old_values, old_errors) = (
        np.concatenate([numbers for _, numbers in each]).T for each in (found, recorded()[case])
    )
    assert (np.abs(values - old_values) <= 0.02 * old_errors + 1e-4 * (old_errors == 0)).all()
    np.testing.assert_allclose(errors, old_errors, rtol=0.01)


if __name__ == "__main__":
    lines = [
        f"{json.dumps(case)}: {json.dumps([summary(result) for result in make()])}"
        for case, make in CASES.items()
    ]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
