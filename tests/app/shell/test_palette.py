"""Ctrl+K."""

import pytest
from PySide6.QtWidgets import QApplication

from peakvis.app.features.display.going_to import destination
from peakvis.processing import Axis

KEV, BARE = Axis.polynomial(8192, [0, 0.5]), Axis(8192)


def test_commands_are_found_by_other_words_and_despite_typos(working):
    meant = {
        "zoom out": "Show all",
        "remove background": "SNIP",
        "baseline": "SNIP",
        "backgruond removal": "SNIP",
        "deconvlove": "Deconvolution",
        "savitzky": "Polynomial filter",
        "compress": "Rebin",
        "dead time": "Edit times and mass…",
        "list mode": "Sort events…",
        "autofit": "Analyze the spectrum",
        "integrate": "Sum the marked region",
        "roi": "Mark region",
        "multiplet": "Multiplet (simulated)",
        "calibrate": "Energy",
        "resolution curve": "Peak shape",
        "pdf": "Export figure…",
        "batch": "Apply to many…",
        "shortcuts": "Gestures and keys",
        "fft": "Zonal filter",
        "60co": "Look up the lines of Co-60",
        "qqqq": "No command answers to that",
    }
    working.press("Ctrl+K")
    palette, first = QApplication.activePopupWidget(), {}
    for words in meant:
        working.type_into(palette.query, words, enter=False)
        first[words] = palette.found.topLevelItem(0).text(0)
    palette.close()
    assert first == meant


@pytest.mark.parametrize(
    "text",
    ["1332.5", "1332,5", "1332.5 keV", "1332.5kev", "1.3325 MeV", "go to 1332.5", "ch 2665",
     "2665 channels", "1.3325e6 eV", "1300-1365", "1.365 to 1.3 MeV"],
)  # fmt: skip
def test_ways_to_write_an_energy(text):
    ((low, high),) = destination(text, [KEV], [KEV]).ranges
    assert (low + high) / 2 == pytest.approx(2665)
    assert 80 <= high - low < 200


@pytest.mark.parametrize(
    "text", ["100 200", "100, 200", "100,200 keV", "100x200", "0.1 MeV × 200 keV"]
)
def test_ways_to_write_a_pair(text):
    ranges = destination(text, [KEV] * 2, [KEV] * 2).ranges
    assert [sum(span) / 2 for span in ranges] == pytest.approx([200, 400])


@pytest.mark.parametrize("text", ["", "fit", "60co", "2d gate", "1 2", "1.2.3.4", "nan", "-"])
def test_other_words_are_no_place(text):
    assert destination(text, [KEV], [KEV]) is None


@pytest.mark.parametrize(
    ("text", "axis", "cause"),
    [("5 MeV", KEV, "outside"), ("-3", KEV, "outside"), ("1e999", KEV, "outside"),
     ("662 keV", BARE, "not calibrated")],
)  # fmt: skip
def test_a_place_that_cannot_be_reached_says_why(text, axis, cause):
    found = destination(text, [axis], [axis])
    assert not found.ranges
    assert cause in found.words


def test_a_bare_number_is_on_the_axis_as_it_is_shown():
    assert destination("500", [KEV], [BARE]).words == "Go to channel 500"
    assert sum(destination("500 keV", [KEV], [BARE]).ranges[0]) == pytest.approx(2000)


def test_a_typed_energy_is_gone_to_and_undone(working, matrix_file):
    working.command("0.35 MeV")
    assert sum(working.scene.frame.x) / 2 == pytest.approx(350)
    working.press("Ctrl+Z")
    assert working.view.visible_bounds() is None
    working.drop(matrix_file)
    working.command("50, 70")
    assert [sum(span) / 2 for span in working.view.visible_bounds()] == pytest.approx(
        [50, 70], abs=1
    )
