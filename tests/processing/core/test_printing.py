"""Results as tables."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

from peakvis import processing
from peakvis.processing import Constraint, Curve, Measured, Peak
from peakvis.processing.calibration import Point
from peakvis.processing.calibration.models import MODELS
from support.scenery import CROSSINGS, LINES, crossing_ridges, lines

COUNTS, MATRIX = lines(LINES), crossing_ridges()
FLAT = np.full(256, 100)


def fit(**options):
    return processing.fit_peaks(COUNTS, [700, 709], region=(680, 730), **options)


def curve(kind="energy"):
    points = (Point(100, 50.2, 0.03, 0.01, "<b>Eu & Co</b>"), Point(900, 450))
    return Curve(kind, "linear", (0.123456, 0.5), np.diag([0.02**2, 1e-10]), points)


RESULTS = {
    "fit": (fit, lambda r: r.peaks[1].area),
    "matrix fit": (
        lambda: processing.fit_matrix_peaks(MATRIX, CROSSINGS[:1], region=((18, 42), (68, 92))),
        lambda r: r.peaks[0].volume,
    ),
    "analysis": (lambda: processing.analyze(COUNTS), lambda r: r.peaks[-1].position),
    "empty analysis": (lambda: processing.analyze(FLAT), lambda _: "0 peaks"),
    "sum": (lambda: processing.sum_region(COUNTS, (190, 210)), lambda r: r.net),
    "found": (lambda: processing.find_peaks(COUNTS), lambda r: f"{r.significances[0]:.1f}"),
    "none found": (lambda: processing.find_peaks(FLAT), lambda _: "0 peaks"),
    "found in 2D": (lambda: processing.search_second_difference(MATRIX, 2), lambda _: "Position y"),
    "deconvolved": (lambda: processing.search_high_resolution(COUNTS, 2.5), lambda _: "Position"),
    "regions": (lambda: processing.peak_regions(COUNTS), lambda r: f"{r.regions[0, 0]} to"),
    "curve": (curve, lambda _: "c0 = 0.123 ± 0.020, c1 = 0.500000 ± 0.000010"),
    "given curve": (lambda: Curve.given("energy", [1, 2]), lambda _: "c1 = 2 ± ∞"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_each_result_is_a_table_in_a_terminal_and_a_notebook(name):
    make, wanted = RESULTS[name]
    result = make()
    shown = DisplayFormatter().format(result)[0]
    assert shown["text/plain"] == str(result) == repr(result)
    assert str(wanted(result)) in str(result)
    assert str(wanted(result)) in "".join(ElementTree.fromstring(shown["text/html"]).itertext())


def test_errors_are_rounded_and_lined_up():
    peaks = (
        Peak(Measured(700.01234, 0.0291), Measured(6, 0, True), Measured(11934.2, 123.4)),
        Peak(Measured(709.4, 0.996), Measured(6, 0, True), Measured(84.26, 9.41)),
    )
    assert str(replace(fit(), peaks=peaks)).splitlines()[1:4] == [
        "Peak     Position (ch)   FWHM (ch)   Area (counts)",
        "   1   700.012 ± 0.029   6 (fixed)     11930 ± 120",
        "   2     709.4 ± 1.0     6 (fixed)      84.3 ± 9.4",
    ]


def test_a_shape_parameter_gets_a_column_only_if_the_peaks_differ_in_it():
    own = Constraint("low tail share", 0, 0.25, fixed=True)
    text = str(fit(shape="tail", constraints=[own]))
    assert text.splitlines()[1].endswith("low tail share")
    assert "low tail length = " in text


def test_a_fit_that_cannot_be_trusted_says_so():
    doubtful = replace(fit(), converged=False, warnings=("a <script> & more",))
    assert str(doubtful).endswith("did not converge\nWarning: a <script> & more")
    assert "a &lt;script&gt; &amp; more" in doubtful._repr_html_()


@pytest.mark.parametrize("kind", MODELS)
def test_labels_are_escaped_and_unknown_errors_left_out(kind):
    assert "&lt;b&gt;Eu &amp; Co" in curve(kind)._repr_html_()
    assert "±" not in str(curve(kind)).splitlines()[3]


@pytest.mark.parametrize("name", ["fit", "matrix fit", "curve"])
def test_equality_covers_the_covariance(name):
    result = RESULTS[name][0]()
    assert result == replace(result, covariance=result.covariance.copy())
    assert result != replace(result, covariance=result.covariance * 2)
    assert result != replace(result, chi2=result.chi2 + 1)
    assert result != name
