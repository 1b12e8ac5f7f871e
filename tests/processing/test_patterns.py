import numpy as np
import pytest

from peakvis.processing import Spectrum, find_ridges, find_rings
from peakvis.processing.examples import patterns as simulated
from peakvis.processing.operations import OPERATIONS
from peakvis.processing.operations.patterns import handles
from peakvis.processing.patterns.rings.candidates import responses
from support.patterns import line_score, ring_score

pytestmark = pytest.mark.slow


def outlines(name, spectrum, bounds=None, **values):
    operation = OPERATIONS[name]
    run = operation.run(spectrum, operation.defaults(spectrum) | values, bounds)
    return run.product(operation.outputs[0]).items


@pytest.mark.parametrize("radius", [2, 7.3, 30])
def test_a_ring_response_is_a_gaussian_in_the_distance(radius):
    x, y = np.indices((40, 31))
    off = (np.hypot(x - 12.4, y - 20) - radius) / 0.9
    expected = np.exp(-0.5 * off**2) * (abs(off) <= 3.5) / ((2 * np.pi) ** 1.5 * 0.9 * radius)
    found = responses(np.array([[12.4, 20, radius]]), 0.9, x.shape).toarray().reshape(x.shape)
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_fifty_overlapping_rings(seed):
    counts, truth = simulated.overlapping_rings(seed)
    found, false = ring_score(find_rings(counts), truth)
    assert found >= 48
    assert false <= 2


def test_a_ring_has_its_width_and_counts_even_if_hits_carry_weights():
    counts, truth = simulated.overlapping_rings(
        0, size=96, number=4, radii=(8, 14), hits=150, sigma=1.2, noise=100
    )
    for weight in (1, 250):
        rings = find_rings(weight * counts)
        assert ring_score(rings, truth) == (4, 0)
        assert rings[0].sigma == pytest.approx(np.hypot(1.2, 12**-0.5), rel=0.1)
        total = sum(ring.counts for ring in rings)
        assert total == pytest.approx(weight * (counts.sum() - 100), rel=0.05)


@pytest.mark.parametrize("search", [find_rings, find_ridges])
@pytest.mark.parametrize("level", [0.05, 30])
def test_noise_a_peak_and_a_hot_cell_are_no_objects(search, level):
    x, y = np.indices((100, 120))
    expected = level * (1 + x / 100 + 20 * np.exp(-((x - 40) ** 2 + (y - 50) ** 2) / 8))
    counts = np.random.default_rng(0).poisson(expected)
    counts[70, 90] = 1000
    assert search(counts) == ()


def test_a_threshold_is_no_ridge():
    assert (
        find_ridges(np.random.default_rng(0).poisson(np.tile([0.1] * 40 + [9] * 60, (90, 1)))) == ()
    )


@pytest.mark.parametrize("seed", range(2))
def test_ten_isotope_lines_are_traced_by_their_handles(seed):
    _, truth = simulated.isotope_lines(seed)
    curves = outlines("find_ridges", simulated.telescope(seed))
    assert line_score([np.array(curve.points) for curve in curves], truth) == (10, 0)
    for curve, line in zip(curves, truth, strict=True):
        assert 8 <= len(curve.points) <= 20
        assert curve.reach == pytest.approx(2 * line.sigma, rel=0.2)


def test_lines_that_turn_a_right_angle_in_an_oblong_matrix():
    random = np.random.default_rng(0)
    angles = np.linspace(0.05, np.pi / 2 - 0.05, 2000)
    arc = np.c_[5 * np.cos(angles), np.sin(angles)]
    truth = [simulated.TrueRidge(radius * arc + (300, 0), 3) for radius in (110, 150, 190)]
    events = np.concatenate([random.normal(line.points, line.sigma) for line in truth])
    counts = np.histogramdd(events, [np.arange(size) - 0.5 for size in (1301, 221)])[0]
    ridges = find_ridges(counts)
    assert line_score([ridge.points for ridge in ridges], truth) == (3, 0)
    for ridge in ridges:
        assert ridge.sigma == pytest.approx(3, rel=0.15)
        assert ridge.counts == pytest.approx(2000, rel=0.08)


def test_outlines_count_channels_from_the_start_of_the_whole_matrix():
    x, y = np.indices((120, 100))
    bounds, random = ((30, 109), (20, 95)), np.random.default_rng(0)
    ring = Spectrum(random.poisson(3 * np.exp(-0.5 * (np.hypot(x - 70, y - 55) - 12) ** 2)))
    (found,) = outlines("find_rings", ring, bounds)
    np.testing.assert_allclose([*found.points[0], found.reach], [70, 55, 12], atol=0.3)
    line = Spectrum(random.poisson(9 * np.exp(-0.5 * ((y - 80 + 0.4 * x) / 2) ** 2)))
    (found,) = outlines("find_ridges", line, bounds, find_width=False, sigma=2.0)
    np.testing.assert_allclose(np.array(found.points) @ [0.4, 1], 80, atol=0.6)


def test_handles_gather_at_a_bend_and_keep_the_ends():
    x = np.geomspace(5, 500, 200)
    points = handles(np.c_[x, 2500 / x], 0.5)
    np.testing.assert_allclose(points[[0, -1]], [[5, 500], [500, 5]])
    steps = np.hypot(*np.diff(points, axis=0).T)
    assert steps[len(steps) // 2] < steps[0] / 4


def test_the_examples_say_that_they_are_simulated():
    for make in (simulated.telescope, simulated.cherenkov_rings):
        assert make().name.endswith("(simulated)")
        assert make() == make(0) != make(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: find_ridges(np.ones(50)), "must be a matrix"),
        (lambda: find_ridges(np.ones((50, 50)), sigma=-1), "sigma must be at least"),
        (lambda: find_rings(np.ones((50, 50)), min_radius=9, max_radius=8), "at most 8"),
        (lambda: find_rings(np.ones((50, 50)), max_radius=80), "at most 50"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_levels_of_a_measured_particle_gamma_matrix(shared):
    from peakvis import formats

    counts = formats.read(shared / "data/mama/Si28_raw_matrix_compressed.m").counts
    levels = np.array([np.median(ridge.points[:, 1]) for ridge in find_ridges(counts)])
    profile = counts.sum(axis=0)
    for low, high in ((0, 10), (16, 21), (39, 43), (57, 61)):
        assert abs(levels - low - profile[low:high].argmax()).min() < 1
