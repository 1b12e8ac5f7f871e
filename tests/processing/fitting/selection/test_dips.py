"""Gestures on and beside the dips that too much subtraction leaves."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import minimum_filter, uniform_filter

from peakvis import formats
from peakvis.processing import gate
from peakvis.processing.fitting import (
    add_matrix_peak,
    add_peak,
    click_at,
    propose_in_box,
    propose_in_region,
    propose_matrix_fit,
    run_fit,
    run_matrix_fit,
)
from support.matrices import coincidences
from support.peaks import line, noisy, scintillator


def subtracted(sample, blank):
    """Counts and variances."""
    sample, blank = noisy(sample, 1), noisy(blank, 2)
    return sample - blank, sample + blank


def assert_near(measured, truth):
    assert measured.value == pytest.approx(truth, abs=3.5 * measured.error)


@pytest.mark.parametrize("sigma", [0.7, 3, 10])
@pytest.mark.parametrize(
    ("level", "left", "area"), [(0.3, 0, 80), (100, 0, 2000), (100, 900, 5000)]
)
@pytest.mark.parametrize("miss", [0, -1, 2.5, -4])
def test_a_click_on_a_dip_or_its_rim_names_the_dip(sigma, level, left, area, miss):
    counts, variances = subtracted(np.full(600, level + left), level + line(600, 300, sigma, area))
    with pytest.raises(ValueError, match=r"no peak near channel \d+, but a dip at (29|30)\d"):
        click_at(counts, 300 + miss * sigma, variances)


def test_a_dip_is_named_without_variances_and_zoomed_out():
    counts, variances = subtracted(100 + line(600, 340, 3, 900), 100 + line(600, 300, 3, 9000))
    with pytest.raises(ValueError, match="but a dip"):
        click_at(counts, 300)
    with pytest.raises(ValueError, match="but a dip at 300"):
        click_at(counts, 320, variances, reach=30)


@pytest.mark.parametrize("gap", [-9, 12, 24])
@pytest.mark.parametrize("dip", [1500, 30_000])
def test_a_peak_beside_a_dip_keeps_its_area(gap, dip):
    counts, variances = subtracted(
        100 + line(600, 300 + gap, 3, 5000), 100 + line(600, 300, 3, dip)
    )
    with pytest.raises(ValueError, match="but a dip"):
        click_at(counts, 300, variances)
    fit = click_at(counts, 300 + gap, variances).fit
    assert_near(fit.peaks[0].area, 5000)
    assert fit.warnings == ()


@pytest.mark.parametrize("peak", [0, 5000])
def test_a_region_fits_a_dip_as_a_negative_peak(peak):
    counts, variances = subtracted(100 + line(600, 320, 3, peak), 100 + line(600, 300, 3, 4000))
    request = propose_in_region(counts, (275, 345), variances)
    fit = run_fit(request, counts, variances)
    assert (len(fit.peaks), fit.warnings) == (1 + bool(peak), ())
    assert_near(fit.peaks[-1].area, -4000)
    assert_near(fit.peaks[-1].position, 300)
    with pytest.raises(ValueError, match="but a dip"):
        add_peak(request, fit, 301, counts, variances)


@pytest.mark.parametrize("solver", ["auto", "awmi", "stiefel_hestenes"])
def test_a_peak_that_is_added_to_the_fit_of_a_dip_is_positive(solver):
    counts, variances = subtracted(100 + line(600, 330, 3, 3000), 100 + line(600, 300, 3, 4000))
    request = replace(propose_in_region(counts, (280, 318), variances), solver=solver)
    request = add_peak(request, run_fit(request, counts, variances), 330, counts, variances)
    dip, peak = run_fit(request, counts, variances).peaks
    assert_near(dip.area, -4000)
    assert_near(peak.area, 3000)


def test_valleys_between_the_peaks_of_a_rate_are_no_dips():
    mean, channels, _ = scintillator([511, 662, 900, 1275], 50_000)
    counts = noisy(mean)
    for channel in channels:
        fit = click_at(counts / 60, channel, counts / 3600).fit
        assert all(peak.area.value > 0 for peak in fit.peaks)


def test_a_peak_on_a_continuum_below_zero_is_fitted():
    counts, variances = subtracted(100 + line(600, 300, 3, 2000), np.full(600, 600))
    fit = click_at(counts, 301, variances).fit
    assert_near(fit.peaks[0].area, 2000)


@pytest.mark.parametrize(("sigma", "level", "volume"), [(1, 0.1, 100), (2, 20, 5000), (4, 20, 1e6)])
@pytest.mark.parametrize("miss", [(0, 0), (2, 0), (0, -3.5)])
def test_a_click_on_a_dip_in_a_matrix_names_it(sigma, level, volume, miss):
    blank = coincidences((100, 100), [(50, 50, volume)], sigma=(sigma, sigma), level=level)
    counts, variances = subtracted(np.full((100, 100), level), blank)
    with pytest.raises(ValueError, match="but a dip"):
        propose_matrix_fit(counts, 50 + sigma * np.array(miss), variances)


def test_a_box_and_an_added_peak_name_a_dip_and_a_true_peak_is_fitted():
    sample, blank = (coincidences((100, 100), [(x, 50, 5000)]) for x in (68, 50))
    counts, variances = subtracted(sample, blank)
    request = propose_matrix_fit(counts, (68, 50), variances)
    fit = run_matrix_fit(request, counts, variances)
    assert_near(fit.peaks[0].volume, 5000)
    with pytest.raises(ValueError, match="but a dip"):
        propose_in_box(counts, ((38, 60), (38, 62)), variances)
    with pytest.raises(ValueError, match="but a dip"):
        add_matrix_peak(request, fit, (50, 50), counts, variances)


@pytest.mark.parametrize("center", [62, 87, 100, 320])
@pytest.mark.parametrize("background", ["sidebands", "global"])
def test_no_click_below_zero_in_a_measured_gate_fits_a_peak(shared, center, background):
    matrix = formats.read(shared / "data/root/2Ddata.root", "yy")
    gated = gate(matrix, (center - 2, center + 2), background=background)
    depths = uniform_filter(gated.counts, 3) / np.sqrt(
        uniform_filter(gated.variances, 3) / 3 + 1e-9
    )
    for channel in np.flatnonzero((depths < -4) & (depths == minimum_filter(depths, 7))):
        with pytest.raises(ValueError, match="but a dip"):
            click_at(gated.counts, channel, gated.variances)
