"""Ridges in simulated matrices: under 5% of a ridge is left, and volumes hold within 5%."""

import numpy as np
import pytest

from peakvis import formats
from peakvis.processing import Spectrum, snip
from peakvis.processing.background import ridges
from peakvis.processing.kernels.ridges import add_medians
from support.panels import applied

SIGMA, WINDOW = 2, 10
X, Y = np.indices((190, 170), dtype=float)
DISTANCES = {
    "falling": (X + Y - 150) / np.sqrt(2),
    "rising": (X - Y - 25) / np.sqrt(2),
    "slanted": (Y - 0.4 * X - 20) / np.hypot(1, 0.4),
    "arc": np.hypot(X - 10, Y + 10) - 120,
    "ring": np.hypot(X - 110, Y - 70) - 45,
}


def profile(distance, sigma=SIGMA):
    return np.exp(-0.5 * (distance / sigma) ** 2)


CONTINUUM = 60 * np.exp(-(X + Y) / 300)
ALONG_X = 300 * profile(Y - 135) * np.exp(-X / 300)
ALONG_Y = 300 * profile(X - 45) * np.exp(-Y / 300)
RECTANGULAR = CONTINUUM + ALONG_X + ALONG_Y


def oblique(*names):
    return sum(400 * profile(DISTANCES[name]) * np.exp(-X / 250) for name in names)


def peaks_at(places):
    return sum(3000 * profile(np.hypot(X - x, Y - y)) for x, y in places)


def measured(expected, noise):
    return np.random.default_rng(0).poisson(expected) if noise else expected


def assert_separated(net, ridge, places):
    """`net` holds the peaks at `places`, and next to nothing of `ridge`."""
    around = [np.hypot(X - x, Y - y) < 3.5 * SIGMA for x, y in places]
    for near in around:
        assert net[near].sum() == pytest.approx(peaks_at(places)[near].sum(), rel=0.05)
    crest = (ridge > 0.1 * ridge.max()) & ~np.any(around, axis=0)
    assert np.abs(net[crest]).sum() < 0.05 * ridge[crest].sum()


@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("skew", ["falling"]),
        ("skew", ["rising", "falling"]),
        *(("nonlinear", [name]) for name in DISTANCES),
    ],
)
def test_oblique_ridges_go_and_peaks_stay(kind, names, noise):
    """One peak is free, one sits on a crossing, one on the oblique ridge and one beside it."""
    clear = (X > 70) & (X < 160) & (Y > 20) & (Y < 115)
    on, beside = (np.argwhere(clear & (abs(DISTANCES[names[0]] - d) < 0.5)) for d in (0, 4 * SIGMA))
    places = [(100, 155), (45, 135), on[-1], beside[0]]
    counts = measured(RECTANGULAR + oblique(*names) + peaks_at(places), noise)
    assert_separated(counts - snip(counts, WINDOW, ridges=kind), oblique(*names), places)
    crest = oblique(*names) > 40
    assert (counts - snip(counts, WINDOW))[crest].sum() > 0.3 * oblique(*names)[crest].sum()


@pytest.mark.parametrize("kind", ["rectangular", "skew", "nonlinear"])
def test_rectangular_ridges_go_in_every_case(kind):
    places = [(120, 60), (45, 135), (45, 50), (130, 135)]
    counts = RECTANGULAR + peaks_at(places)
    assert_separated(counts - snip(counts, WINDOW, ridges=kind), ALONG_X + ALONG_Y, places)


@pytest.mark.parametrize(
    ("kind", "goes", "stays"), [("x", ALONG_X, ALONG_Y), ("y", ALONG_Y, ALONG_X)]
)
def test_ridges_along_one_axis_leave_the_others(kind, goes, stays):
    places = [(120, 60), (130, 135) if kind == "x" else (45, 50)]
    counts = RECTANGULAR + peaks_at(places)
    net = counts - snip(counts, WINDOW, ridges=kind)
    assert_separated(net - stays, goes, places)


@pytest.mark.parametrize("kind", ["skew", "nonlinear"])
def test_peaks_of_unequal_widths_take_a_window_for_each_axis(kind):
    peak = 3000 * profile(X - 130, 1.5) * profile(Y - 90, 3.5)
    counts = CONTINUUM + oblique("falling") + peak
    net, near = counts - snip(counts, (8, 18), ridges=kind), peak > 1
    assert net[near].sum() == pytest.approx(peak.sum(), rel=0.05)
    assert net[~near].sum() < 0.05 * oblique("falling").sum()


@pytest.mark.parametrize("kind", ["skew", "nonlinear"])
def test_tiles_leave_no_seams(kind, monkeypatch):
    counts = measured(RECTANGULAR + oblique("arc", "rising"), noise=True)
    expected = snip(counts, 6, ridges=kind)
    monkeypatch.setattr(ridges, "_TILE", 200)
    np.testing.assert_allclose(snip(counts, 6, ridges=kind), expected)


def test_the_manuals_separation_of_a_skew_ridge_needs_only_the_defaults():
    """Figs. 1.20 to 1.23: estimate all ridges, then subtract those along x and those along y."""
    skew = oblique("falling")
    matrix = Spectrum(RECTANGULAR + skew + peaks_at([(130, 90), (45, 135)]))
    background = applied("snip", matrix, "background", ridges="skew")
    without_x = applied("snip", background, "subtract", ridges="x")
    separated = applied("snip", without_x, "subtract", ridges="y").counts
    inner = (slice(2 * WINDOW, -2 * WINDOW),) * 2
    assert np.abs(separated - skew)[inner].sum() < 0.1 * skew[inner].sum()


@pytest.mark.parametrize(
    ("kind", "wanted", "others"),
    [
        ("x", ALONG_X, ALONG_Y + oblique("falling")),
        ("y", ALONG_Y, ALONG_X + oblique("falling")),
        ("rectangular", ALONG_X + ALONG_Y, 0),
        ("skew", oblique("falling"), ALONG_X + ALONG_Y),
    ],
)
def test_one_kind_of_ridge_can_be_kept_alone(kind, wanted, others):
    matrix = Spectrum(CONTINUUM + wanted + others + peaks_at([(130, 90)]))
    kept = applied("snip", matrix, "ridges", ridges=kind).counts
    inner = (slice(2 * WINDOW, -2 * WINDOW),) * 2
    assert np.abs(kept - wanted)[inner].sum() < 0.1 * wanted[inner].sum()


@pytest.mark.parametrize(
    ("shape", "window", "kind", "message"),
    [
        ((30,), 3, "skew", "matrices only"),
        ((30, 30), 3, "round", "ridges must be one of"),
        ((30, 30), (3, 0), "skew", "1 to 100 on both axes"),
        ((300, 300), 101, "nonlinear", "1 to 100 on both axes"),
        ((30, 30), (0, 3), "x", "at least 1 on x"),
    ],
)
def test_a_bad_argument_is_named(shape, window, kind, message):
    with pytest.raises(ValueError, match=message):
        snip(np.ones(shape), window, ridges=kind)


def test_the_sum_energy_ridges_of_a_real_matrix_go(shared):
    """Photons that scatter from one detector into another lie on lines of constant x + y."""
    matrix = formats.read(shared / "data/root/2Ddata.root", "yy")
    sums = np.add.outer(*map(np.arange, matrix.shape)).ravel()
    heights = []
    for kind in ("rectangular", "skew"):
        net = applied("snip", matrix, "subtract", ridges=kind).counts.ravel()
        medians = np.array([np.median(net[sums == total]) for total in range(150, 230)])
        heights.append(medians.max() - np.median(medians))
    assert heights[1] < 0.2 * heights[0]


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize("slope", [1, -1])
def test_the_diagonal_median_is_that_of_the_cells_that_exist(slope):
    rng, steps = np.random.default_rng(0), np.array([-1, -2, -4, -5, 1, 2, 4, 5])
    net = rng.normal(size=(70, 51))
    net[rng.random(net.shape) < np.linspace(0, 1, 51)] = np.nan
    samples = [net[5 + step :, 5 + slope * step :][:60, :41] for step in steps]
    add_medians(found := np.ones((60, 41)), net, steps, slope)
    assert np.array_equal(found, 1 + np.nan_to_num(np.nanmedian(samples, axis=0)))


def test_tiles_and_their_strips_leave_no_seams(monkeypatch):
    counts = np.random.default_rng(0).poisson(50, (100, 150))
    whole = snip(counts, 8, ridges="skew")
    monkeypatch.setattr(ridges, "_TILE", 3)  # so margins reach over several strips
    assert np.array_equal(snip(counts, 8, ridges="skew"), whole)
