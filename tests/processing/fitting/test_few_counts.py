"""No area, volume or sum is known better than to one count."""

import numpy as np
import pytest

from peakvis.processing import Constraint, fit_matrix_peaks, fit_peaks, sum_region
from peakvis.processing.fitting import propose_in_region, run_fit
from support.peaks import line, noisy

pytestmark = pytest.mark.slow

SOLVERS = ("auto", "awmi", "stiefel_hestenes")
STATISTICS = ("poisson", "chi2_data", "chi2_model")
REGION, BOX = (80, 120), ((80, 120), (90, 110))


def sparse(*filled):
    """Counts in the lowest channels, and within the region only one in each of `filled`."""
    counts = noisy(5.0 * (np.arange(200) < 40))
    counts[list(filled)] = 1
    return counts


def as_matrix(counts):
    return np.outer(counts, np.arange(200) == 100)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("filled", [(), (85,), (100,)])
def test_an_empty_region_has_an_error_of_a_count_or_more(solver, statistic, filled):
    counts, options = sparse(*filled), {"solver": solver, "statistic": statistic}
    fit = fit_peaks(counts, [100], region=REGION, **options)
    assert 1 <= fit.peaks[0].area.error < 5
    assert fit.covariance[1, 1] == pytest.approx(fit.peaks[0].area.error ** 2)
    assert fit.warnings
    in_matrix = fit_matrix_peaks(as_matrix(counts), [(100, 100)], region=BOX, **options)
    assert in_matrix.peaks[0].volume.error >= 1
    assert in_matrix.covariance[2, 2] == pytest.approx(in_matrix.peaks[0].volume.error ** 2)
    assert in_matrix.warnings


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize("blank", [0, 0.2])
@pytest.mark.parametrize("filled", [(), (85,)])
def test_in_scaled_data_the_least_error_is_the_weight_of_a_count(scale, blank, filled):
    sample, taken = sparse(*filled), noisy(1.0 * (np.arange(200) < 40), 1)
    counts, variances = scale * (sample - blank * taken), scale**2 * (sample + blank**2 * taken)
    area = fit_peaks(counts, [100], region=REGION, variances=variances).peaks[0].area
    net = sum_region(counts, (95, 105), variances=variances).net
    assert 0.99 <= area.error / scale < 3
    assert 0.99 <= net.error / scale < 3
    fit = fit_matrix_peaks(
        as_matrix(counts), [(100, 100)], region=BOX, variances=as_matrix(variances)
    )
    assert fit.peaks[0].volume.error / scale >= 0.99


def test_a_region_chosen_in_an_empty_spectrum_gives_zero_within_one():
    counts = np.zeros(200)
    assert str(run_fit(propose_in_region(counts, REGION), counts).peaks[0].area) == "0.0 ± 1.0"


def test_a_fixed_area_keeps_no_error():
    fixed = [Constraint("area", value=0.5, fixed=True)]
    assert fit_peaks(sparse(), [100], region=REGION, constraints=fixed).peaks[0].area.error == 0


@pytest.mark.parametrize("area", [0.3, 1, 3])
def test_errors_cover_a_line_of_a_few_counts(area):
    held = [Constraint("position", fixed=True), Constraint("fwhm", fixed=True)]
    mean = 0.002 + line(41, 20, 2, area)
    fits = [fit_peaks(noisy(mean, seed), [20], sigma=2, constraints=held) for seed in range(100)]
    areas = [fit.peaks[0].area for fit in fits]
    assert np.mean([abs(found.value - area) <= 1.001 * found.error for found in areas]) > 0.6
