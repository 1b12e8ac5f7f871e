import subprocess
import sys

import pytest

from peakvis.processing.nuclides import (
    SOURCES,
    candidates,
    escape_peaks,
    half_life,
    lines_of,
    parse_source,
    search_lines,
)
from peakvis.processing.nuclides.table import table
from peakvis.resources import read_text

YEAR = 365.25 * 86400


@pytest.mark.parametrize(
    ("source", "emitter", "energy", "percent"),
    [
        ("Eu-152", "Eu-152", 121.782, 28.5),
        ("Eu-152", "Eu-152", 344.279, 26.6),
        ("Eu-152", "Eu-152", 1408.013, 20.9),
        ("Co-60", "Co-60", 1173.228, 99.85),
        ("Co-60", "Co-60", 1332.492, 99.98),
        ("Ba-133", "Ba-133", 80.998, 32.9),
        ("Ba-133", "Ba-133", 356.013, 62.05),
        ("Am-241", "Am-241", 59.541, 35.9),
        ("Cs-137", "Cs-137", 661.657, 85.1),
        ("Cd-109", "Cd-109", 88.034, 3.66),
        ("Na-22", "Na-22", 510.999, 180.7),
        ("K-40", "K-40", 1460.82, 10.66),
        ("Ra-226", "Ra-226", 186.211, 3.6),
        ("Ra-226", "Pb-214", 351.932, 35.6),
        ("Ra-226", "Bi-214", 609.32, 45.5),
        ("Th-232", "Pb-212", 238.632, 43.6),
        ("Th-232", "Tl-208", 2614.511, 35.85),
        ("U-238", "Pa-234m", 1001.03, 0.84),
    ],
)
def test_well_known_lines(source, emitter, energy, percent):
    line = min(lines_of(source), key=lambda line: abs(line.energy - energy))
    assert line.nuclide == emitter
    assert line.energy == pytest.approx(energy, abs=0.05)
    assert 100 * line.intensity == pytest.approx(percent, rel=0.035)


def test_half_lives():
    assert half_life("60co") == pytest.approx(5.271 * YEAR, rel=1e-3)
    assert half_life("Tc-99m") == pytest.approx(6.01 * 3600, rel=1e-3)


def test_every_nuclide_has_sound_lines_in_order():
    assert len(table()) > 1500
    for name in table():
        lines = lines_of(name)
        assert [line.energy for line in lines] == sorted(line.energy for line in lines)
        assert all(line.intensity > 0 and line.half_life > 0 for line in lines), name
        assert parse_source(name) == (name,)


def test_a_chain_can_be_left_off():
    assert {line.nuclide for line in lines_of("Ra-226", progeny=False)} == {"Ra-226"}


@pytest.mark.parametrize(
    ("text", "nuclides"),
    [
        ("Eu-152, 60Co ba133", ("Eu-152", "Co-60", "Ba-133")),
        ("¹⁵²Eu + Cs 137; co–60 and 60Co", ("Eu-152", "Cs-137", "Co-60")),
        ("99mTc 99Mo 54Mn 110mAg", ("Tc-99m", "Mo-99", "Mn-54", "Ag-110m")),
        ("28Mg 56 Co", ("Mg-28", "Co-56")),
        ("Ra-226 and progeny", ("Ra-226",)),
        ("Natural background", ("K-40", "Ra-226", "Th-232")),
    ],
)
def test_sources_are_read_as_people_write_them(text, nuclides):
    assert parse_source(text) == nuclides


def test_every_listed_source_is_known():
    assert all(parse_source(source) for source in SOURCES)


@pytest.mark.parametrize("text", ["", " , ", "Eu-999", "europium", "Co-60 x"])
def test_an_unknown_source_is_refused(text):
    with pytest.raises(ValueError, match="such as Eu-152"):
        parse_source(text)


@pytest.mark.parametrize(
    ("energy", "nuclide"),
    [
        (59.5, "Am-241"), (140.5, "Tc-99m"), (238.6, "Pb-212"), (364.5, "I-131"), (511, "Na-22"),
        (609.3, "Bi-214"), (661.7, "Cs-137"), (834.8, "Mn-54"), (911.2, "Ac-228"),
        (1001, "Pa-234m"), (1173.2, "Co-60"), (1460.8, "K-40"), (2614.5, "Tl-208"),
        (5486, "Am-241"),
    ],
)  # fmt: skip
def test_the_expected_nuclide_comes_first(energy, nuclide):
    assert candidates(energy, 1.0)[0].nuclide == nuclide


@pytest.mark.parametrize(
    ("energy", "others", "nuclide"),
    [
        (121.9, (244.7, 344.3, 778.9, 964.1, 1408.0), "Eu-152"),
        (121.9, (136.5, 661.7, 1460.8), "Co-57"),
        (186.0, (143.8, 163.3, 205.3), "U-235"),
        (186.0, (242.0, 295.2, 351.9, 609.3, 1764.5), "Ra-226"),
        (1274.5, (123.1, 247.9, 723.3, 873.2, 1004.8), "Eu-154"),
        (1274.5, (511.0, 1460.8), "Na-22"),
        (846.8, (1810.7, 2113.1), "Mn-56"),
        (846.8, (1037.8, 1238.3, 1771.4, 2598.5), "Co-56"),
    ],
)
def test_the_other_peaks_decide(energy, others, nuclide):
    assert candidates(energy, 0.8, others)[0].nuclide == nuclide


def test_searching():
    assert search_lines("152eu") == lines_of("Eu-152")
    assert search_lines("1460.8 keV")[0].nuclide == "K-40"
    assert search_lines("660 ± 3")[0].nuclide == "Cs-137"
    assert search_lines("1340-1300")[0].nuclide == "Co-60"
    assert all(1300 <= line.energy <= 1340 for line in search_lines("1300 to 1340"))
    assert {line.nuclide[:5] for line in search_lines("Eu-15")} == {"Eu-15"}
    assert search_lines("") == search_lines("no such thing") == ()


def test_escape_peaks():
    assert escape_peaks(2614.511) == pytest.approx((2103.512, 1592.513))
    assert escape_peaks(1000) == ()


def test_the_table_carries_its_license_and_is_not_read_on_import():
    assert "Apache License" in read_text("nuclides.txt")[:500]
    assert "Copyright 2018 FISPACT-II" in read_text("nuclides-LICENSE")
    code = "from peakvis.processing.nuclides import table; print(table.table.cache_info()[3])"
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == "0"
