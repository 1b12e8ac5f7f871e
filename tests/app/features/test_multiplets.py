"""Fits of simulated X-ray and alpha spectra, tied to the lines of the library."""

import numpy as np
import pytest

from peakvis.app.document import Data, RegionFit, SpectrumEntry
from peakvis.app.features.fitting.edits import FitEdits
from peakvis.app.features.fitting.multiplet_edits import offered, tied_to
from peakvis.app.tables.numbering import renumbered
from peakvis.processing import Axis, Spectrum, fit_peaks
from peakvis.processing.fitting import FitRequest
from peakvis.processing.nuclides.multiplets import multiplets_in
from support.peaks import line, noisy

# Areas by keV. Mn Kα lies under Cr Kβ, and Mn Kβ under Fe Kα.
STEEL = {5.412: 50_000, 5.947: 7000, 5.896: 6000, 6.491: 850, 6.401: 150_000, 7.06: 21_400}
AMERICIUM = {5485.7: 8440, 5443: 1310, 5388.4: 165}


def edits_of(areas, gain, sigma, starts, region, *, stated=None):
    """`stated` is the gain of the calibration, and 0 for none."""
    mean = 5 + sum(line(1024, energy / gain, sigma, area) for energy, area in areas.items())
    axes = [] if stated == 0 else [Axis.polynomial(1024, [0, stated or gain])]
    spectrum = Spectrum(noisy(mean), axes=axes)
    found = RegionFit.of(FitRequest(region, starts, sigma), spectrum, "fit")
    return FitEdits(SpectrumEntry("run", Data.of(spectrum)).with_items(found), spectrum)


def areas_of(edit):
    peaks = sorted(edit.results[0].fit.peaks, key=lambda peak: peak.position.value)
    return [peak.area for peak in peaks]


@pytest.mark.parametrize("stated", [None, 0], ids=["calibrated", "uncalibrated"])
def test_a_line_under_that_of_another_element_is_measured(stated):
    edits = edits_of(STEEL, 0.01, 6, (541, 592, 640, 706), (500, 750), stated=stated)
    edit = tied_to(edits, "fit", "mn, Fe cr")
    pulls = [
        (a.value - STEEL[e]) / a.error for a, e in zip(areas_of(edit), sorted(STEEL), strict=True)
    ]
    assert np.abs(pulls).max() < 3
    assert ("was taken for Fe's" in edit.remark) == (stated == 0)
    again = tied_to(FitEdits(edit.applied_to(edits.entry), edits.spectrum), "fit", "Cr Mn Fe")
    assert sorted(again.results[0].fit.ties) == sorted(edit.results[0].fit.ties)


def test_elements_can_be_added_one_after_another():
    edits = edits_of(STEEL, 0.01, 6, (541, 592, 640, 706), (500, 750))
    for element in "Fe", "Cr", "Cr Mn":
        edit = tied_to(edits, "fit", element)
        edits = FitEdits(edit.applied_to(edits.entry), edits.spectrum)
    assert len(edit.results[0].fit.peaks) == 6
    assert areas_of(edit)[1].value == pytest.approx(6000, rel=0.08)


def test_a_wider_region_takes_in_the_neighbor_that_it_would_cut():
    areas = {6.401: 1e4, 7.06: 1430, 7.4: 3000}
    edit = tied_to(edits_of(areas, 0.01, 6, (640,), (610, 670)), "fit", "Fe")
    assert [area.value for area in areas_of(edit)] == pytest.approx([*areas.values()], rel=0.06)


def test_a_ratio_that_absorption_has_changed_stays_free():
    edit = tied_to(edits_of({6.401: 1e5, 7.06: 2e4}, 0.01, 6, (640,), (610, 670)), "fit", "Fe")
    assert [area.value for area in areas_of(edit)] == pytest.approx([1e5, 2e4], rel=0.02)
    assert "stay free" in edit.remark


@pytest.mark.parametrize("stated", [None, 0, 6.6], ids=["calibrated", "uncalibrated", "10% off"])
def test_alpha_lines_that_are_not_resolved(stated):
    edits = edits_of(AMERICIUM, 6, 5, (913,), (870, 950), stated=stated)
    edit = tied_to(edits, "fit", "241Am")
    fit = edit.results[0].fit
    assert fit.peaks[0].area.value == pytest.approx(8440, rel=0.04)
    assert fit.peaks[0].position.value == pytest.approx(5485.7 / 6, abs=0.2)
    assert fit.chi2 < edits.entry.regions[0].fit.chi2
    assert ("Am-241 α" in offered(fit, edits.spectrum.axes[0])) == (stated is None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "Name an element"),
        ("Xx", "no multiplet of 'Xx'"),
        ("Fe alpha", "no α lines of Fe"),
        ("Co-60", "not in this fit"),
        ("Fe, Ag", "Ag L are not in this fit"),
    ],
)
def test_what_cannot_be_tied_says_why(text, cause):
    with pytest.raises(ValueError, match=cause):
        tied_to(edits_of(STEEL, 0.01, 6, (541, 592, 640, 706), (500, 750)), "fit", text)


def test_names_of_multiplets():
    found = [[each.name for each in options] for options in multiplets_in("K, Pb k; Pb Am-241")]
    assert found == [["K K"], ["Pb K"], ["Pb L", "Pb K"], ["Am-241 α", "Am-241 γ"]]


def test_texts_get_the_numbers_of_the_window():
    fit = fit_peaks(noisy(9 + sum(line(99, x, 2, 500) for x in (20, 50, 80))), [80, 20, 50])
    text = "Peaks 1 and 2 are near 3 keV; the area 3 is at its bound of 1, and fwhm 1.5."
    assert renumbered(text, fit) == text.replace("1 and 2", "1 and 3").replace("area 3", "area 2")
