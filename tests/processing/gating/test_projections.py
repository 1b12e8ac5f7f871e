"""Projections, exchanges of axes, and what lies within outlines."""

import json
from itertools import permutations

import numpy as np
import pytest

from peakvis.processing import Axis, Spectrum, project
from peakvis.processing.core.spectrum import Step, variances_of
from peakvis.processing.gating.history import replay
from peakvis.processing.gating.outline_sums import project_outline, sum_outline
from peakvis.processing.gating.outlines import Outline, band_around
from peakvis.processing.gating.projections import project_diagonal
from peakvis.processing.gating.symmetry import symmetrize, transpose
from peakvis.processing.operations import OPERATIONS, describe

TRIANGLE = Outline("polygon", ((1.5, 1.5), (14.2, 1.5), (1.5, 17.9)))


def noise(*shape):
    return np.random.default_rng(sum(shape)).poisson(6, shape)


def calibrated(counts, *terms, units=("keV", "keV")):
    each = zip(counts.shape, terms, units, strict=True)
    axes = [Axis.polynomial(size, own, unit=unit) for size, own, unit in each]
    return Spectrum(counts, axes=axes)


def test_five_dimensions_are_sliced_and_projected_down():
    counts, variances = noise(4, 5, 6, 7, 3), 2.5 * noise(4, 5, 6, 7, 3)
    source = Spectrum(counts, variances=variances)
    assert np.array_equal(project(counts, 3).counts, counts.sum((0, 1, 2, 4)))
    assert project(counts, 3).variances is None
    assert np.array_equal(project(source, (3, 1)).variances, variances.sum((0, 2, 4)))
    bounds = ((1, 2), (2, 4), (0, 5), (0, 6), (1, 1))
    values = {"axes": ("sum", "keep", "sum", "keep", "sum")}
    found = OPERATIONS["project"].run(source, values, bounds).result
    assert np.array_equal(found.counts, counts[1:3, 2:, :, :, 1:2].sum((0, 2, 4)))
    assert found.axes[0].energy(0) == 2
    with pytest.raises(ValueError, match="sums at least one"):
        project(noise(3, 4), (0, 1))


@pytest.mark.parametrize("bounds", [None, ((0, 8), (1, 5), (3, 7))])
def test_the_projection_of_a_symmetrized_cube_counts_each_event_as_one(bounds):
    events = noise(9, 9, 9)
    values = {"axes": ("keep", "sum", "sum")}
    found = OPERATIONS["project"].run(symmetrize(Spectrum(events)), values, bounds).result
    for channel in range(9):
        picked = np.zeros(events.shape)
        picked[(channel, slice(1, 6), slice(3, 8)) if bounds else channel] = 1
        times = sum(picked.transpose(order) for order in permutations(range(3)))
        assert found.counts[channel] == (times * events).sum()
        assert found.variances[channel] == (times**2 * events).sum()


@pytest.mark.parametrize("sign", [1, -1])
def test_diagonals_of_equal_gains_are_plain_sums(sign):
    matrix = calibrated(noise(12, 7), (3, 0.1), (-1, 0.1))
    found = project_diagonal(matrix, difference=sign < 0)
    x, y = np.indices(matrix.shape)
    channels = found.axes[0].channel(3 + 0.1 * x + sign * (0.1 * y - 1))
    np.testing.assert_allclose(channels, np.rint(channels), atol=1e-9)
    expected = np.bincount(np.rint(channels).astype(int).ravel(), matrix.counts.ravel())
    assert np.array_equal(found.counts, expected)
    assert (found.variances, found.axes[0].unit) == (None, "keV")


@pytest.mark.parametrize("sign", [1, -1])
def test_diagonals_of_unlike_axes_keep_counts_and_energies(sign):
    counts = np.zeros((40, 30))
    counts[31, 11] = 100
    matrix = calibrated(counts, (5, 2, 0.01), (0.1, -0.0007), units=("keV", "MeV"))
    found = project_diagonal(matrix, difference=sign < 0)
    energy = matrix.axes[0].energy(31) + sign * 1000 * matrix.axes[1].energy(11)
    assert found.counts.sum() == pytest.approx(100)
    mean = np.average(np.arange(found.shape[0]), weights=found.counts)
    assert found.axes[0].energy(mean) == pytest.approx(energy)
    with pytest.raises(ValueError, match="same unit"):
        project_diagonal(calibrated(counts, (0, 2), (0, 2), units=("keV", "ns")))


def test_the_sum_energy_of_a_symmetrized_matrix_holds_each_event_twice():
    found = project_diagonal(symmetrize(Spectrum(noise(9, 9))))
    assert np.array_equal(found.variances, 2 * found.counts)


def test_transposing_moves_the_calibrations_and_variances():
    axes = [Axis.polynomial(3, (0, 2)), Axis(4)]
    found = transpose(Spectrum(noise(3, 4), variances=2 * noise(3, 4), axes=axes))
    assert found == Spectrum(noise(3, 4).T, variances=2 * noise(3, 4).T, axes=axes[::-1])


def test_symmetrizing_pads_and_gives_the_diagonal_its_variance():
    counts = np.pad(noise(5, 3), ((0, 0), (0, 2)))
    found = symmetrize(Spectrum(noise(5, 3), variances=3 * noise(5, 3)))
    assert np.array_equal(found.counts, counts + counts.T)
    assert np.array_equal(found.variances, 3 * found.counts * (1 + np.eye(5)))
    with pytest.raises(ValueError, match="already"):
        symmetrize(found)


def test_unlike_axes_are_refused_or_matched():
    counts = np.zeros((20, 40))
    counts[3, 20] = 8
    matrix = calibrated(counts, (0.5, 2), (1, 1))
    with pytest.raises(ValueError, match="calibrated differently"):
        symmetrize(matrix)
    found = symmetrize(matrix, match=True)
    assert found.axes == (matrix.axes[0],) * 2
    assert (found.counts[3, 10], found.counts[10, 3], found.counts.sum()) == (8, 8, 16)


def mask(outline, shape):
    """The cells that an outline encloses, found by filling one row of a matrix at a time."""
    rows = (Spectrum(np.tile(row, (shape[0], 1))) for row in np.eye(shape[1]))
    return np.column_stack([project_outline(row, outline).counts > 0 for row in rows])


def test_masks():
    x, y = np.indices((12, 20))
    rectangle = Outline("rectangle", ((30, 7), (2.5, 4)))
    assert np.array_equal(mask(rectangle, x.shape), (x >= 3) & (y >= 4) & (y <= 7))
    below = (x - 1.5) / 12.7 + (y - 1.5) / 16.4 < 1
    assert np.array_equal(mask(TRIANGLE, x.shape), (x > 1.5) & (y > 1.5) & below)
    assert mask(Outline("ring", ((5, 5),), 2), x.shape).sum() == 13
    assert not mask(Outline("rectangle", ((-9, -9), (-2, 4))), x.shape).any()


@pytest.mark.parametrize("symmetrized", [False, True])
def test_the_errors_of_a_sum_and_its_centroid(symmetrized):
    def entered(values):
        return values + values.T if symmetrized else values

    events, marks = noise(20, 20), mask(TRIANGLE, (20, 20))
    found = sum_outline(Spectrum(entered(events)), TRIANGLE)
    inside = entered(events) * marks
    assert (found.cells, found.counts.value) == (marks.sum(), inside.sum())
    assert found.counts.error**2 == pytest.approx((entered(1 * marks) ** 2 * events).sum())
    for centroid, channels in zip(found.centroid, np.indices((20, 20)), strict=True):
        assert centroid.value == pytest.approx(np.average(channels, weights=inside))
        slopes = entered(marks * (channels - centroid.value)) / inside.sum()
        assert centroid.error**2 == pytest.approx((slopes**2 * events).sum())


def test_an_empty_outline_has_no_centroid():
    found = sum_outline(Spectrum(noise(5, 5)), Outline("rectangle", ((8, 8), (9, 9))))
    assert (found.cells, found.counts.value, found.centroid[0].error) == (0, 0, np.inf)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("outline", [TRIANGLE, Outline("curve", ((0, 0), (9, 20)), 2)])
def test_the_projection_of_an_outline_can_be_made_again(outline, axis):
    matrix = Spectrum(noise(12, 20) - 6, variances=noise(12, 20), live_time=4)
    found, marks = project_outline(matrix, outline, axis), mask(outline, matrix.shape)
    assert np.array_equal(found.counts, (matrix.counts * marks).sum(1 - axis))
    assert np.array_equal(variances_of(found), (matrix.variances * marks).sum(1 - axis))
    step = Step(**json.loads(json.dumps(vars(found.steps[-1]))))
    assert replay(step, matrix) == found
    assert describe(step).startswith(f"Projection on {'xy'[axis]} of ")
    with pytest.raises(ValueError, match="needs a matrix"):
        replay(step, found)


TURNS = np.linspace(0, 5, 200)
ARC = 50 + 30 * np.c_[np.cos(TURNS), np.sin(TURNS)]


@pytest.mark.parametrize(
    "points",
    [
        [(10, 10), (90, 70)],
        [(10, 10), (80, 20), (80, 20), (15, 40), (60, 90)],
        ARC,
        ARC[::4] + np.random.default_rng(0).normal(0, 0.7, (50, 2)),
    ],
    ids=["straight", "zigzag", "arc", "rough"],
)
def test_a_band_holds_the_cells_within_reach_of_its_curve(points):
    band = band_around(Outline("curve", tuple(map(tuple, points)), 5))
    corners = np.array(points) @ [1, 1j]
    path = np.linspace(corners[:-1], corners[1:], 1200 // len(corners)).ravel()
    cells = np.arange(100)[:, None] + 1j * np.arange(100)
    distances = np.abs(cells[..., None] - path).min(-1)
    away_from_ends = np.abs(cells[..., None] - corners[[0, -1]]).min(-1) > 6
    marks = mask(band, (100, 100))
    assert marks[(distances < 4.75) & away_from_ends].all()
    assert not marks[distances > 5.25].any()
    assert len(band.points) <= (4 if len(points) == 2 else 200)
