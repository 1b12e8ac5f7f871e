"""`plot`, as a user of Matplotlib meets it, on simulated data."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot, style
from matplotlib.figure import Figure
from matplotlib.image import imread
from pypdf import PdfReader

from peakvis import processing
from peakvis.processing import Analysis, Axis, Ridge, Ring, Spectrum
from peakvis.widgets import plot
from support.pictures import hill
from support.scenery import lines

pytestmark = pytest.mark.slow

KEV = [Axis.polynomial(400, [100, 0.5], unit="keV")]
SPECTRUM = Spectrum(lines({100: 20_000, 300: 9000}, size=400), axes=KEV, name="run")
SPIKE = Spectrum(np.where(np.arange(400) == 250, 900, 2), axes=KEV)  # at 225 keV
MATRIX = Spectrum(np.random.default_rng(0).poisson(5 + hill(20, 40)))
RED, GREEN = (255, 0, 0), (0, 255, 0)
RED_PEN = {"pen_color": "red", "pen_width": 1.5, "tinted": False}


@pytest.fixture(scope="module")
def fit():
    return processing.fit_peaks(SPECTRUM.counts, [100], region=(80, 120))


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(autouse=True)
def _no_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def saved(ax, kind, **options):
    ax.figure.savefig(content := io.BytesIO(), format=kind, **options)
    return io.BytesIO(content.getvalue())


def dots(ax, **options):
    return 255 * imread(saved(ax, "png", **options))[..., :3]


def where(image, color):
    """The rows and columns that have it, even thinly over white."""
    off = np.subtract(255, image)
    own = np.array(color) == 255
    return np.argwhere((off[..., own].max(-1) < 30) & (off[..., ~own].min(-1) > 90))


def words(ax, **options):
    return PdfReader(saved(ax, "pdf", **options)).pages[0].extract_text()


def assert_the_tip_is_at_its_data(ax, **options):
    ax.plot([225], [900], "s", color="#00ff00", markersize=14, fillstyle="none", clip_on=False)
    image = dots(ax, **options)
    spike, square = where(image, RED), where(image, GREEN)
    tip = spike[spike[:, 0] <= spike[:, 0].min() + 1].mean(axis=0)
    assert tip == pytest.approx((square.min(axis=0) + square.max(axis=0)) / 2, abs=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", [None, "tight", "constrained"])
@pytest.mark.parametrize("scale", ["linear", "log", "sqrt"])
def test_data_coordinates_hold_in_a_grid_of_subplots(layout, scale):
    grid = Figure((8, 6), layout=layout).subplots(2, 2)
    assert plot(SPIKE, ax=grid[1, 0], scale=scale, **RED_PEN) is grid[1, 0]
    assert grid[1, 0].get_xlim() == pytest.approx((99.75, 299.75))
    assert (grid[1, 0].get_xlabel(), grid[1, 0].get_ylabel()) == ("Energy (keV)", "Counts")
    assert_the_tip_is_at_its_data(grid[1, 0])
    assert grid[1, 0].get_position().x0 == pytest.approx(grid[0, 0].get_position().x0)


def test_limits_scale_and_size_may_change_afterwards(ax):
    plot(SPIKE, ax=ax, **RED_PEN)
    dots(ax)
    ax.set(xlim=(215, 260), yscale="log")
    ax.figure.set_size_inches(9, 3)
    assert_the_tip_is_at_its_data(ax, dpi=150, bbox_inches="tight")
    assert 1 < ax.get_ylim()[0] < 2


@pytest.mark.parametrize("settings", [{}, {"projections": True, "aspect": "equal"}])
def test_a_map_has_data_coordinates(ax, settings):
    counts = np.zeros((50, 30))
    counts[35, 8] = 9
    axes = [Axis.polynomial(50, [100, 2]), Axis.polynomial(30, [0, 3])]
    plot(Spectrum(counts, axes=axes), ax=ax, range=[(150, 199), (0, 60)], **settings)
    ax.set_ylim(9, 500)
    image = dots(ax)
    x, y = ax.transData.transform((170, 24))
    assert image[round(len(image) - y), round(x)] == pytest.approx((253, 231, 36), abs=2)
    assert ax.get_ylim() == pytest.approx((9, 88.5))


def test_residuals_stay_within_the_place_of_the_axes(ax, fit):
    place = ax.get_position()
    plot(SPECTRUM, fit, ax=ax, range=(130, 170))
    assert "150.0" in words(ax) and "3σ" in words(ax)
    assert ax.get_position().y1 == pytest.approx(place.y1)
    assert ax.get_position().height == pytest.approx(0.8 * place.height)
    x_axis = ax.spines["bottom"].get_window_extent().y1 / ax.figure.bbox.height
    assert x_axis == pytest.approx(place.y0, abs=0.005)
    ax.clear()
    dots(ax)
    assert ax.get_position().bounds == pytest.approx(place.bounds)


def test_every_kind_of_result_shows(fit):
    counts = SPECTRUM.counts
    of_spectrum = [
        fit,
        Analysis((fit,), ()),
        processing.sum_region(counts, (290, 310)),
        processing.find_peaks(counts),
        processing.search_high_resolution(counts, 2.5),
        processing.search_second_difference(counts, 2.5),
        processing.peak_regions(counts),
        counts // 2,
        [SPIKE],
    ]
    of_matrix = [
        processing.fit_matrix_peaks(MATRIX.counts, [(20, 40)]),
        processing.search_second_difference(MATRIX.counts, 2.5),
        (Ring((30, 30), 9, 1, 100),),
        Ridge(np.array([(5.0, 5.0), (50, 20)]), 1, 100),
    ]
    for data, results in ((SPECTRUM, of_spectrum), (MATRIX, of_matrix)):
        bare = dots(plot(data, ax=Figure().subplots()))
        for result in results:
            assert (dots(plot(data, result, ax=Figure().subplots())) != bare).sum() > 100, result


@pytest.mark.parametrize(
    ("mode", "said"),
    [(None, "Channel y"), ("bars", "Counts"), ("slices", "z = 3"), ("isosurface", "Above")],
)
def test_a_cube_is_drawn_in_any_mode(mode, said):
    counts = np.zeros((9, 8, 7))
    counts[1, 2, 3] = 5
    assert said in words(plot(counts, mode=mode, ax=Figure((8, 6)).subplots()))


def test_a_second_call_adds_a_spectrum_in_the_next_color(ax, fit):
    plot(SPECTRUM, fit, ax=ax)
    longer = Spectrum(9000 + lines({}, size=800), axes=[replace(KEV[0], size=800)], name="long")
    plot(longer, ax=ax)
    assert ax.get_xlim() == pytest.approx((99.75, 499.75)) and ax.get_ylim()[1] > 9100
    assert [text.get_text() for text in ax.legend().get_texts()] == ["run", "long"]
    assert len({line.get_color() for line in ax.lines}) == 2
    assert "150.0" in words(ax)


def test_a_background_is_told_from_its_spectrum_in_the_legend():
    assert "run (2)" in words(plot(SPECTRUM, processing.snip(SPECTRUM, 10)))


def test_settings_presets_and_themes_apply():
    ax = plot(SPECTRUM, style="journal", channels=True, counts_range=(np.int64(5), 500))
    assert (ax.get_xlabel(), ax.get_ylim()) == ("Channel", (5, 500))
    assert ax.figure.number in pyplot.get_fignums()
    assert "Sn-113" in words(plot(SPECTRUM, nuclides="sn113"))
    assert dots(plot(SPECTRUM, dark=True))[0, 0].max() < 40
    with style.context("dark_background"):
        assert plot(SPECTRUM).xaxis.label.get_color() > "#c"


@pytest.mark.parametrize(
    ("results", "keywords", "said"),
    [
        ((), {"erors": True}, "Did you mean 'errors'"),
        ((), {"errors": "yes"}, "errors must be like False"),
        ((), {"mode": "map"}, "use mode steps"),
        ((), {"scale": "ln"}, "linear, log, sqrt"),
        ((), {"style": "nice"}, "journal"),
        ((), {"colormap": "jet"}, "'viridis'"),
        ((), {"levels": 1}, "a whole number from 2 to 256"),
        ((), {"pen_color": "reddish"}, "a color"),
        ((), {"nuclides": ["Xx-1"]}, "no lines of 'Xx-1'"),
        ((), {"range": (900, 999)}, "shows nothing of 99.75 to 299.75"),
        ((), {"range": (1, 2, 3)}, r"\(low, high\)"),
        ((), {"range": [(120, 130)] * 2}, "at most 1"),
        (("fit",), {}, "A str cannot be drawn on 1D data"),
        ((Ring((3, 3), 2, 1, 9),), {}, "A Ring cannot"),
        ((np.ones(3),), {}, "cannot overlay 400 channels"),
        ((MATRIX,), {}, r"shape \(64, 64\)"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_figure(results, keywords, said):
    with pytest.raises((TypeError, ValueError), match=said):
        plot(SPECTRUM, *results, **keywords)
    assert not pyplot.get_fignums()


def test_a_result_from_a_longer_spectrum_is_refused(fit):
    with pytest.raises(ValueError, match="not all in this spectrum"):
        plot(np.ones(50), Analysis((fit,), ()))


def test_an_overlay_is_drawn_over_the_spectrum(ax):
    plot(np.tile([0, 100], 4000), np.full(8000, 50), ax=ax, pen_color="red", legend=False)
    image, (x, y) = dots(ax), ax.transData.transform((4000, 50))
    row = round(len(image) - y)
    assert image[row - 2 : row + 3, round(x), 0].min() < 100


@pytest.mark.parametrize("change", [{"xscale": "log"}, {"yscale": "symlog"}, {"xlim": (200, 150)}])
def test_axes_that_would_misplace_the_data_are_refused(ax, change):
    plot(SPECTRUM, ax=ax).set(**change)
    with pytest.raises(ValueError, match="not inverted, and linear"):
        dots(ax)


def test_it_needs_no_qt_and_no_matplotlib_until_it_is_called():
    code = (
        "import io, sys; from peakvis.widgets import plot;"
        "print({'matplotlib', 'numba', 'scipy'} & set(sys.modules));"
        "plot([1, 5, 2]).figure.savefig(io.BytesIO());"
        "print({'PySide6', 'pyqtgraph', 'OpenGL'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True) == "set()\n" * 2
