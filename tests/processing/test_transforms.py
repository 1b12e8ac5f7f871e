import json
from functools import partial

import numpy as np
import pytest
from scipy.linalg import block_diag, hadamard

from peakvis.processing import (
    Axis,
    Spectrum,
    enhance,
    filter_gaussian,
    filter_zonal,
    inverse_transform,
    transform,
)
from peakvis.processing.operations import OPERATIONS
from peakvis.processing.transforms.bases import KINDS, MIXED_KINDS

pytestmark = pytest.mark.slow

every_kind = pytest.mark.parametrize("kind", KINDS)
close = partial(np.testing.assert_allclose, atol=1e-9)


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def matrix(kind, size, degree=0):
    return np.transpose([transform(unit, kind, degree=degree) for unit in np.eye(size)])


def textbook(kind, n):
    k, i = np.ogrid[:n, :n]
    if kind == "haar":
        coarse = np.kron(textbook(kind, n // 2), [1, 1]) if n > 1 else None
        rows = np.vstack([coarse, np.kron(np.eye(n // 2), [1, -1])]) if n > 1 else np.ones((1, 1))
    elif kind == "walsh":
        rows = hadamard(n)[[int(f"{j:0{n.bit_length() - 1}b}"[::-1], 2) for j in range(n)]]
    else:
        rows = {
            "cosine": np.cos(np.pi * k * (i + 0.5) / n),
            "sine": np.sin(np.pi * (k + 1) * (i + 0.5) / n),
            "fourier": np.exp(-2j * np.pi * k * i / n),
            "hartley": np.cos(2 * np.pi * k * i / n) - np.sin(2 * np.pi * k * i / n),
        }[kind]
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


@pytest.mark.parametrize("kind", sorted(set(KINDS) - set(MIXED_KINDS)))
def test_plain_kinds_are_the_textbook_matrices(kind):
    close(matrix(kind, 16), textbook(kind, 16))


@pytest.mark.parametrize("kind", MIXED_KINDS)
@pytest.mark.parametrize("degree", range(6))
def test_mixed_kinds_follow_their_definition(kind, degree):
    (first, second), n, block = kind.split("_"), 32, 2**degree
    rows = block_diag(*[textbook(first, block).conj()] * (n // block))
    for span in (2**power for power in range(degree, 5)):
        for a in (a for a in range(n) if a % (2 * span) < span):
            if second == "walsh" or a % span % (2 * span // block) == 0:
                rows[[a, a + span]] = hadamard(2) @ rows[[a, a + span]] / np.sqrt(2)
            else:
                rows[a + span] *= -1
    close(matrix(kind, n, degree), rows[np.arange(n).reshape(-1, block).T.ravel()])


@every_kind
@pytest.mark.parametrize("size", [1, 2, 7, 16, 37])
def test_every_kind_is_orthonormal(kind, size):
    for degree in range((size - 1).bit_length() + 1):
        columns = matrix(kind, size, degree)
        close(columns.conj().T @ columns, np.eye(size))


@every_kind
@pytest.mark.parametrize("seed", range(12))
def test_every_kind_inverts_and_keeps_the_norm(kind, seed):
    random = np.random.default_rng(seed)
    shape = tuple(random.integers(1, 40, seed % 3 + 1).tolist())
    counts, degree = noise(shape, seed), random.integers((min(shape) - 1).bit_length() + 1)
    coefficients = transform(counts, kind, degree=degree)
    close(np.linalg.norm(coefficients), np.linalg.norm(counts))
    back = inverse_transform(coefficients, kind, degree=degree, shape=shape)
    assert back.dtype == float
    close(back, counts)


@every_kind
def test_a_matrix_is_transformed_along_each_axis(kind):
    counts = noise((512, 256))  # more than one slab
    expected = matrix(kind, 512, 2) @ counts @ matrix(kind, 256, 2).T
    close(transform(counts, kind, degree=2), expected)


def test_coefficients_of_no_real_spectrum_give_a_complex_one():
    close(inverse_transform([0, 2, 0, 0], "fourier"), [1, 1j, -1, -1j])


def test_the_reference_results(shared):
    arrays = np.load(shared / "reference/arrays.npz")
    cases = json.loads((shared / "reference/cases.json").read_text())
    cases = [case for case in cases if case["function"] == "transform"]
    assert cases
    for case in cases:
        expected = arrays[case["expected"]]
        found = transform(arrays[case["inputs"][0]], **case["options"])
        close(found, expected, atol=1e-6 * abs(expected).max())


@every_kind
@pytest.mark.parametrize("shape", [(100,), (21, 40)])
def test_a_zone_is_an_orthogonal_part_of_the_spectrum(kind, shape):
    counts, options = noise(shape), {"kind": kind, "degree": 2}
    kept = filter_zonal(counts, (3, 11), keep=True, **options)
    close(kept + filter_zonal(counts, (3, 11), **options), counts)
    close(enhance(counts, (3, 11), 3, **options), counts + 2 * kept)
    close(filter_zonal(counts, (0, 9999), keep=True, **options), counts)


@every_kind
def test_filtering_twice_changes_nothing_more(kind):
    """It would, if a Fourier coefficient were parted from its mirror image."""
    keep = partial(filter_zonal, zone=[(2, 12), (0, 5)], kind=kind, degree=3, keep=True)
    once = keep(noise((32, 16)))
    assert once.std() > 0.2
    close(keep(once), once)


@pytest.mark.parametrize("kind", ["fourier", "hartley"])
def test_a_wave_of_any_phase_is_removed_whole(kind):
    wave = np.cos(2 * np.pi * 9 * np.arange(75) / 75 + 0.7)
    close(filter_zonal(5 + wave, (9, 9), kind=kind), 5)


def test_removed_coefficients_take_the_value():
    close(transform(filter_zonal(noise(20), (4, 6), value=3), "cosine")[4:7], 3)


def test_padding_adds_no_step():
    close(filter_zonal(np.full(100, 7), (0, 3), kind="walsh", keep=True), 7)


def test_the_gaussian_is_a_half_at_the_edges_of_the_zone():
    counts, index = noise(64), np.arange(64)
    for zone, center, half in [((0, 9), 0, 9.5), ((10, 19), 14.5, 5)]:
        gain = transform(filter_gaussian(counts, zone), "cosine") / transform(counts, "cosine")
        close(gain, np.exp(-np.log(2) * ((index - center) / half) ** 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: transform([1, 2], "wavelet"), "kind must be one of"),
        (lambda: transform(np.ones(8), "walsh_haar", degree=4), "at most 3"),
        (lambda: inverse_transform(np.ones(6), "haar"), "power of two"),
        (lambda: inverse_transform([1j, 2], "cosine"), "are real"),
        (lambda: inverse_transform([1j, np.nan], "fourier"), "NaN"),
        (lambda: inverse_transform([1, 2], "haar", shape=3), "at most 2"),
        (lambda: filter_zonal(np.ones(8), (5, 2)), "at least 5"),
        (lambda: filter_zonal(np.ones(8), (1, 2, 3)), "first and a last"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def apply(name, source, **values):
    operation = OPERATIONS[name]
    return operation.run(source, operation.defaults(source) | values).product(operation.outputs[0])


def peaks():
    channel = np.arange(1000)
    truth = 50 + sum(400 * np.exp(-0.5 * ((channel - at) / 5) ** 2) for at in (200, 230, 700))
    return truth, Spectrum(np.random.default_rng(0).poisson(truth))


@pytest.mark.parametrize("name", ["filter_zonal", "filter_gaussian"])
def test_the_defaults_remove_noise_and_keep_the_total(name):
    truth, source = peaks()
    filtered = apply(name, source)
    assert np.std(filtered.counts - truth) < 0.65 * np.std(source.counts - truth)
    close(filtered.counts.sum(), source.counts.sum())
    close(filtered.variances, source.counts)


def test_enhancement_lifts_the_peaks_and_their_variances():
    _, source = peaks()
    enhanced = apply("enhance", source)
    assert enhanced.counts[700] > 1.4 * source.counts[700]
    close(enhanced.variances, 4 * source.counts)


@every_kind
@pytest.mark.parametrize("shape", [(100,), (21, 40)])
def test_the_inverse_operation_restores_counts_and_calibration(kind, shape):
    axes = [Axis.polynomial(size, (3, 0.5), label="Energy") for size in shape]
    source = Spectrum(noise(shape), axes=axes)
    back = apply("inverse_transform", apply("transform", source, kind=kind))
    close(back.counts, source.counts)
    assert (back.axes, back.metadata) == (source.axes, {})


def test_the_zone_is_dragged_on_the_coefficients_that_are_filtered():
    zone = next(option for option in OPERATIONS["enhance"].options if option.name == "zone")
    counts = noise(100)
    shown = zone.on(Spectrum(counts), {"kind": "fourier_haar", "degree": 2})
    padded = np.r_[counts, counts[:-29:-1]]
    close(shown.counts, abs(transform(padded, "fourier_haar", degree=2)))
