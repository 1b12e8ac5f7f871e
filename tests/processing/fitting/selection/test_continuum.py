"""Scintillators and CZT: edges, backscatter and thresholds are background, and areas are right."""

from functools import cache

import numpy as np
import pytest

from peakvis import formats
from peakvis.processing import analyze, fit_at, fit_peaks
from peakvis.processing.fitting import propose_in_region, run_fit
from support.crystals import CRYSTALS, expected
from support.peaks import line, noisy
from support.records import read_back

pytestmark = pytest.mark.slow
mean_of = cache(expected)


def simulated(name, source, counts=3e5, seed=0):
    mean, areas = mean_of(CRYSTALS[name], source, 1.0)
    return noisy(counts * mean, seed), {energy: counts * area for energy, area in areas.items()}


@pytest.mark.parametrize("source", ["Cs-137", "Co-60", "Na-22"])
@pytest.mark.parametrize(("name", "accuracy"), [("NaI, 3 inches", 0.03), ("CsI, 1 cm", 0.08)])
def test_a_source_gives_its_lines_and_nothing_else(name, accuracy, source):
    (counts, areas), crystal = simulated(name, source), CRYSTALS[name]
    peaks = analyze(counts).peaks
    assert len(peaks) == len(areas)
    for peak, (energy, area) in zip(peaks, areas.items(), strict=True):
        assert peak.position.value == pytest.approx(
            crystal.channel(energy), abs=0.2 * crystal.sigma(energy)
        )
        assert peak.area.value == pytest.approx(area, rel=accuracy)


def test_a_czt_line_keeps_its_tail():
    counts, areas = simulated("CZT", "Cs-137", 1e5)
    (peak,) = analyze(counts).peaks
    assert peak.area.value == pytest.approx(areas[661.7], rel=0.04)


def test_features_are_named_where_comptons_formula_puts_them():
    crystal, (counts, _) = CRYSTALS["NaI, 3 inches"], simulated("NaI, 3 inches", "Cs-137")
    backscatter, edge = analyze(counts).features
    assert (backscatter.name, edge.name) == ("backscatter", "Compton edge")
    assert edge.position == pytest.approx(crystal.channel(477), rel=0.04)
    assert backscatter.position == pytest.approx(crystal.channel(200), rel=0.1)
    assert edge.line == backscatter.line == pytest.approx(crystal.channel(661.7), abs=1)
    x, level = np.transpose(backscatter.curve)
    assert level.sum() == pytest.approx(
        np.interp(x, np.arange(counts.size), counts).sum(), rel=0.05
    )


@pytest.mark.parametrize(("energy", "name"), [(450, "a Compton edge"), (200, "backscatter")])
def test_a_click_on_a_feature_names_it_and_a_region_fits_it(energy, name):
    counts, at = simulated("CsI, 1 cm", "Cs-137")[0], CRYSTALS["CsI, 1 cm"].channel(energy)
    with pytest.raises(ValueError, match=f"only {name}, which is background"):
        fit_at(counts, at)
    request = propose_in_region(counts, (int(at) - 22, int(at) + 22))
    assert run_fit(request, counts).peaks[0].position.value == pytest.approx(at, abs=8)


def test_true_lines_among_the_backscatter_of_many_stay():
    crystal, (counts, _) = CRYSTALS["NaI, 3 inches"], simulated("NaI, 3 inches", "Ra-226")
    found = np.array([peak.position.value for peak in analyze(counts).peaks])
    for energy in (186.2, 242, 295.2, 351.9):
        assert np.abs(found - crystal.channel(energy)).min() < 0.5 * crystal.sigma(energy)


def test_a_fit_on_the_continuum_is_saved_and_can_be_asked_for_by_hand():
    counts = simulated("CsI, 1 cm", "Co-60")[0]
    fit = fit_at(counts, CRYSTALS["CsI, 1 cm"].channel(1173))
    request = fit.request
    assert request.continuum
    assert read_back(fit) == fit == run_fit(read_back(request), counts)
    names = ("region", "sigma", "shape", "background", "width_curve", "priors", "continuum")
    again = fit_peaks(counts, request.positions, **{name: getattr(request, name) for name in names})
    assert again.peaks[0].area.value == pytest.approx(fit.peaks[0].area.value, rel=1e-3)


def test_a_threshold_is_no_peak():
    x = np.arange(1024)
    mean = 900 * np.exp(-x / 150) / (1 + np.exp((22 - x) / 3)) + line(1024, 500, 14, 4e4) + 3
    (peak,) = analyze(noisy(mean)).peaks
    assert peak.position.value == pytest.approx(500, abs=1)


def test_a_line_that_the_search_takes_for_an_edge_is_found(shared):
    counts = formats.read(shared / "data/sources/rc_Co60_Cs137.xml").counts
    *_, cesium, lower, upper = analyze(counts).peaks
    assert [p.position.value for p in (cesium, lower, upper)] == pytest.approx(
        [267, 455, 516], abs=4
    )
    assert fit_at(counts, 455).peaks[0] == lower
