import numpy as np
import pytest

from peakvis.processing.widths import typical_sigma
from support.peaks import blob, line, noisy, scintillator


@pytest.mark.parametrize("level", [0, 200])
def test_every_width_is_measured_with_no_gap_between_octaves(level):
    for sigma in np.geomspace(1, 60, 60):
        counts = noisy(level + line(2048, 1000.4, sigma, 3e4 * sigma))
        assert typical_sigma(counts) == pytest.approx((sigma,), rel=0.1)


def test_each_axis_has_its_own_width():
    shape, sigmas = (80, 120, 60), (1.5, 5, 3)
    counts = noisy(1 + blob(shape, (30, 70, 25), sigmas, 1e5))
    assert typical_sigma(counts) == pytest.approx(sigmas, rel=0.1)


def test_the_photopeak_outvotes_its_compton_edge():
    expected, _, sigmas = scintillator([662], 1e6)
    assert typical_sigma(noisy(expected)) == pytest.approx(tuple(sigmas), rel=0.1)


def test_without_a_peak_the_width_is_a_usual_one():
    assert typical_sigma(noisy(np.full(1000, 50))) == (2,)
    assert typical_sigma(np.zeros((16, 2))) == (1, 0.5)
