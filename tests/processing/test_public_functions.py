"""Wherever counts go, a Spectrum may go. A new name in `__all__` has to join `CALLS`."""

import inspect
import pickle
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from peakvis import processing
from peakvis.processing import Axis, Measured, Spectrum, apply_operation
from peakvis.processing.examples import europium
from peakvis.processing.examples.patterns import isotope_lines, overlapping_rings

pytestmark = pytest.mark.slow

OFFSET, GAIN = 10, 0.5
BELL = np.exp(-0.5 * ((np.arange(128) - 64) / 3) ** 2)
LINE = np.random.default_rng(0).poisson(50 + 900 * BELL).astype(float)
MATRIX = np.random.default_rng(0).poisson(9 + 300 * np.outer(BELL, BELL)[32:96, 32:96]) + 0.0
RESPONSES = np.exp(-abs(np.arange(128)[:, None] - np.arange(0, 128, 4)) / 3)

RETURN_COUNTS = {
    "adaptive_snip": (LINE,),
    "deconvolve": (LINE, BELL[55:74]),
    "enhance": (LINE, (5, 30), 2),
    "filter_gaussian": (LINE, (0, 40)),
    "filter_zonal": (LINE, (40, 127)),
    "gaussian_product": (LINE, 3),
    "inverse_transform": (LINE, "cosine"),
    "position_width_matrix": (LINE, [1, 2, 4]),
    "smooth": (MATRIX, 5),
    "smooth_markov": (LINE,),
    "snip": (LINE, 12),
    "transform": (LINE, "haar"),
    "unfold": (LINE, RESPONSES),
}
MEASURE = {
    "analyze": (LINE,),
    "find_peaks": (MATRIX,),
    "find_ridges": (isotope_lines(0, shape=(128, 128), sigma=1)[0],),
    "find_rings": (overlapping_rings(0, size=96, number=3, radii=(10, 20), noise=50)[0],),
    "fit_at": (LINE, 64),
    "fit_matrix_peaks": (MATRIX, [(32, 32)]),
    "fit_peaks": (LINE, [64]),
    "peak_regions": (LINE,),
    "search_high_resolution": (LINE, 3),
    "search_second_difference": (LINE, 3),
    "sum_region": (LINE, (54, 74)),
}
RETURN_SPECTRA = {
    **dict.fromkeys(("add", "subtract", "multiply", "divide", "gain_match"), (LINE, LINE + 1)),
    "crop": (LINE, 5, 50),
    "gate": (MATRIX, (29, 35)),
    "normalize": (LINE,),
    "project": (MATRIX,),
    "rebin": (LINE, 2),
    "scale": (LINE, 3),
    "shift": (LINE, 1.5),
}
CALLS = RETURN_COUNTS | MEASURE | RETURN_SPECTRA
TESTED_APART = {"apply_operation", "calibrate", "calibrated_axis", "learn_response"}


def call(name, data, **keywords):
    return getattr(processing, name)(data, *CALLS[name][1:], **keywords)


def takes_variances(name):
    return "variances" in inspect.signature(getattr(processing, name)).parameters


def spectrum_of(counts, per_count=4.0):
    axes = [Axis.polynomial(size, [OFFSET, GAIN]) for size in counts.shape]
    variances = per_count and per_count * counts
    return Spectrum(counts, variances=variances, axes=axes, name="run", live_time=9)


def assert_same(ours, theirs):
    if is_dataclass(ours):
        for field in fields(ours):
            assert_same(getattr(ours, field.name), getattr(theirs, field.name))
    elif isinstance(ours, tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        assert np.array_equal(ours, theirs)


def located_parts(result):
    parts = result if isinstance(result, tuple) else getattr(result, "peaks", [result])
    assert len(parts)
    return parts


def values(measured):
    return np.array(measured, dtype=float).ravel()


def test_every_public_function_is_here():
    public = {name for name in processing.__all__ if name.islower()}
    assert public == CALLS.keys() | TESTED_APART


@pytest.mark.parametrize("name", RETURN_COUNTS | MEASURE)
def test_a_spectrum_gives_what_its_counts_and_variances_give(name):
    counts = CALLS[name][0]
    plain = call(name, counts, **({"variances": 4 * counts} if takes_variances(name) else {}))
    whole = call(name, spectrum_of(counts))
    assert_same(whole.counts if name in RETURN_COUNTS else whole, plain)


@pytest.mark.parametrize("name", [name for name in CALLS if takes_variances(name)])
def test_given_variances_override_those_of_the_spectrum(name):
    counts = CALLS[name][0]
    given = call(name, spectrum_of(counts, 1e4), variances=2 * counts)
    assert_same(given, call(name, spectrum_of(counts, 2.0)))
    assert_same(given, call(name, spectrum_of(counts, 2.0), variances=None))


@pytest.mark.parametrize("name", RETURN_SPECTRA)
def test_arithmetic_and_gates_take_either(name):
    counts, *others = CALLS[name]
    whole = getattr(processing, name)(Spectrum(counts), *others)
    assert call(name, counts) == whole


@pytest.mark.parametrize(
    "name", sorted(RETURN_COUNTS.keys() - {"gaussian_product", "position_width_matrix"})
)
def test_returned_counts_keep_times_and_the_scale_of_their_variances(name):
    counts = CALLS[name][0]
    result = call(name, spectrum_of(counts, 100.0))
    assert (result.name, result.live_time) == ("run", 9)
    total = result.counts.sum() if "snip" in name else counts.sum()
    gain = 2**2 if name == "enhance" else 1
    assert result.variances.sum() == pytest.approx(100 * gain * total, rel=0.02)
    if "transform" not in name and name != "unfold":
        assert result.axes == spectrum_of(counts).axes


@pytest.mark.parametrize(
    ("name", "output", "options"),
    [
        ("snip", "background", {"window": 12, "smoothing": 0}),
        ("adaptive_snip", "background", {}),
        ("enhance", None, {"zone": (5, 30), "factor": 2}),
        ("transform", None, {"kind": "fourier"}),
    ],
)
def test_a_function_and_its_operation_agree(name, output, options):
    source = spectrum_of(LINE)
    applied = apply_operation(source, name, output=output, **options)
    assert replace(applied, name="run", steps=()) == getattr(processing, name)(source, **options)


@pytest.mark.parametrize("kind", ["cosine", "haar", "fourier", "fourier_walsh"])
@pytest.mark.parametrize("per_count", [None, 4.0])
def test_a_transform_and_its_inverse_restore_the_spectrum(kind, per_count):
    source = spectrum_of(LINE[:100], per_count)
    back = processing.inverse_transform(processing.transform(source, kind), kind)
    assert back.counts == pytest.approx(source.counts)
    assert back.variances == pytest.approx(source.variances)
    assert (back.axes, back.metadata) == (source.axes, {})


def test_a_response_may_be_a_spectrum_and_gives_unfolding_its_axis():
    incident = Axis.polynomial(32, [0, 7])
    matrix = Spectrum(RESPONSES, axes=[Axis(128), incident])
    assert processing.unfold(spectrum_of(LINE), matrix).axes == (incident,)
    assert_same(processing.unfold(LINE, matrix), processing.unfold(LINE, RESPONSES))
    by_name = processing.deconvolve(response=Spectrum(BELL[55:74]), counts=Spectrum(LINE))
    assert_same(by_name.counts, call("deconvolve", LINE))


@pytest.mark.parametrize("widths", [[3], [1, 2, 4]])
def test_the_position_width_matrix_reads_in_widths(widths):
    matrix = processing.position_width_matrix(spectrum_of(LINE), widths)
    assert matrix.axes[1].energy(range(len(widths))) == pytest.approx(widths)


@pytest.mark.parametrize("name", MEASURE)
def test_results_have_energies_if_they_came_from_a_spectrum(name):
    counts = CALLS[name][0]
    result = pickle.loads(pickle.dumps(call(name, spectrum_of(counts, None))))
    for part in located_parts(result):
        places = ("position", "positions", "centroid", "center", "points")
        (channels,) = (getattr(part, place) for place in places if hasattr(part, place))
        assert values(part.energy) == pytest.approx(OFFSET + GAIN * values(channels))
    with pytest.raises(AttributeError, match="pass the Spectrum"):
        _ = located_parts(call(name, counts))[0].energy


@pytest.mark.parametrize("name", ["fit_peaks", "fit_matrix_peaks", "analyze", "sum_region"])
def test_energies_change_neither_equality_nor_hash(name):
    counts = CALLS[name][0]
    plain, whole = call(name, counts), call(name, spectrum_of(counts, None))
    assert (plain, hash(plain)) == (whole, hash(whole))


def test_errors_and_widths_follow_the_local_gain_even_on_a_falling_axis():
    falling = Axis.polynomial(128, [900, -1, -0.01])
    (peak,) = processing.fit_peaks(Spectrum(LINE, axes=[falling]), [64]).peaks
    gain = 1 + 0.02 * float(peak.position)
    assert peak.energy.error == pytest.approx(gain * peak.position.error)
    assert peak.energy_fwhm.value == pytest.approx(gain * peak.fwhm.value)
    assert peak.energy_fwhm.error == pytest.approx(gain * peak.fwhm.error)


def test_each_axis_of_a_matrix_has_its_own_energies():
    matrix = Spectrum(MATRIX, axes=[Axis.polynomial(64, [0, 3]), Axis(64)])
    (peak,) = call("fit_matrix_peaks", matrix).peaks
    assert values(peak.energy) == pytest.approx([3, 1] * values(peak.position))
    assert values(peak.energy_fwhm) == pytest.approx([3, 1] * values(peak.fwhm))
    assert call("find_peaks", matrix).energy[0] == pytest.approx([96, 32], abs=0.5)


@pytest.mark.parametrize("name", ["fit_peaks", "fit_matrix_peaks"])
def test_residuals_take_a_spectrum(name):
    counts = CALLS[name][0]
    fit = call(name, spectrum_of(counts))
    assert_same(fit.residuals(spectrum_of(counts)), fit.residuals(counts, 4 * counts))


def test_calibrate_takes_either():
    counts = europium().counts.reshape(-1, 4).sum(axis=1)
    assert processing.calibrate(counts, "Eu-152") == processing.calibrate(
        Spectrum(counts), "Eu-152"
    )


def test_a_measured_value_is_a_float():
    assert float(Measured(np.float32(2.5), 1)) == 2.5


@pytest.mark.parametrize("name", CALLS)
def test_an_array_is_left_untouched_and_unshared(name):
    own = CALLS[name][0].copy()
    result = call(name, own)
    assert own.flags.writeable
    assert np.array_equal(own, CALLS[name][0])
    if name in RETURN_COUNTS:
        assert result.flags.writeable
        assert not np.shares_memory(result, own)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("fault", ["NaN", "infinity", "empty"])
def test_unusable_counts_are_refused_by_name(name, fault):
    counts = CALLS[name][0].copy()
    counts.flat[counts.argmax()] = np.nan if fault == "NaN" else -np.inf
    with pytest.raises(ValueError, match=fault):
        call(name, counts[:0] if fault == "empty" else counts)


@pytest.mark.parametrize("name", ["fit_peaks", "fit_matrix_peaks", "analyze", "sum_region"])
def test_a_table_shows_energies_if_there_is_a_calibration(name):
    counts = CALLS[name][0]
    result = call(name, spectrum_of(counts))
    energy = np.ravel(located_parts(result)[0].energy)[-1]
    assert "(keV)" in str(result)
    assert str(energy) in str(result)
    assert str(call(name, Spectrum(counts))) == str(call(name, counts))
