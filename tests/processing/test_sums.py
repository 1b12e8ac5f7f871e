import numpy as np
import pytest
from scipy.special import ndtr

from peakvis.processing.core.codec import from_record
from peakvis.processing.sums import sum_region
from support.records import as_saved, read_back

pytestmark = pytest.mark.slow

X = np.arange(100)
REGION = (40, 60)
PEAK = np.diff(ndtr((np.arange(101) - 0.5 - 49.3) / 2.2))
TRIALS = 1500


def sums(signal, background, seed, subtracted=False, **options):
    rng = np.random.default_rng(seed)
    for _ in range(TRIALS):
        counts, variances = rng.poisson(signal * PEAK + background), None
        if subtracted:
            other = rng.poisson(background)
            counts, variances = counts - other, counts + other
        yield sum_region(counts, REGION, variances=variances, **options)


def test_the_textbook_case_of_bands_as_wide_as_the_region():
    counts = np.full(100, 50)
    counts[45] += 300
    result = sum_region(counts, (40, 59))
    assert result.side_bands == ((30, 39), (60, 69))
    assert (result.gross.value, result.background.value) == pytest.approx((1300, 1000))
    assert (result.net.value, result.net.error) == pytest.approx((300, 2300**0.5))
    assert result.centroid.value == pytest.approx(45)
    assert result.critical_level == pytest.approx(2.326 * 1000**0.5, rel=1e-3)
    assert result.detection_limit == pytest.approx(2.71 + 4.653 * 1000**0.5, rel=1e-3)


def test_a_slope_is_removed_with_uneven_bands():
    result = sum_region(500 - 3 * X + 1000 * PEAK, REGION, side_bands=[(5, 8), (70, 95)])
    assert (result.net.value, result.centroid.value) == pytest.approx((1000, 49.3), rel=1e-5)
    assert result.baseline(X) == pytest.approx(500 - 3 * X)


@pytest.mark.parametrize("subtracted", [False, True])
@pytest.mark.parametrize("bands", [None, [(25, 29), (65, 95)]])
def test_errors_cover_the_truth_68_times_in_100(subtracted, bands):
    results = list(sums(3000, 300.0 - 2 * X, 1, subtracted, side_bands=bands))
    for name, truth in ("net", 3000), ("centroid", 49.3):
        found = [getattr(result, name) for result in results]
        covered = np.mean([abs(item.value - truth) < item.error for item in found])
        assert covered == pytest.approx(0.683, abs=0.036)


@pytest.mark.parametrize(("level", "subtracted"), [(5.0, False), (400.0, False), (50.0, True)])
def test_both_kinds_of_mistake_happen_5_times_in_100(level, subtracted):
    background = np.full(100, level)
    blank = list(sums(0, background, 2, subtracted))
    assert np.mean([result.detected for result in blank]) == pytest.approx(0.05, abs=0.02)
    limit = np.mean([result.detection_limit for result in blank])
    found = [result.detected for result in sums(limit, background, 3, subtracted)]
    assert np.mean(found) == pytest.approx(0.95, abs=0.02)


def test_a_scaled_spectrum_gives_scaled_results():
    counts = np.random.default_rng(4).poisson(20 + 200 * PEAK)
    plain = sum_region(counts, REGION)
    rate = sum_region(counts / 600, REGION, variances=counts / 600**2)
    assert 600 * rate.net.error == pytest.approx(plain.net.error)
    assert 600 * rate.detection_limit == pytest.approx(plain.detection_limit)
    assert rate.centroid.error == pytest.approx(plain.centroid.error)


def test_no_bands_one_band_and_no_counts():
    assert sum_region(X, REGION, side_bands=()).net.value == 1050
    assert sum_region(np.full(100, 7), (0, 9)).net.value == pytest.approx(0)
    empty = sum_region(np.zeros(100), REGION)
    assert not empty.detected
    assert empty.net.error > 0
    assert empty.centroid.error == np.inf


@pytest.mark.parametrize("counts", [np.zeros(100), 20 + 200 * PEAK])
def test_a_sum_survives_json(counts):
    result = sum_region(counts, REGION)
    record = as_saved(result)
    assert read_back(result) == result
    for key in record:
        with pytest.raises(ValueError, match=r"saved RegionSum.*'x'"):
            from_record(type(result), record | {key: "x"})


@pytest.mark.parametrize(
    ("counts", "region", "options", "message"),
    [
        (X, (90, 100), {}, "within the spectrum, channels 0 to 99"),
        (X, (60, 40), {}, "lower channel first"),
        (X, REGION, {"side_bands": [(30, 40)]}, "overlaps"),
        (X, REGION, {"variances": X[:5]}, r"shape \(5,\)"),
    ],
)
def test_bad_input_is_named(counts, region, options, message):
    with pytest.raises(ValueError, match=message):
        sum_region(counts, region, **options)
