"""`peakvis info WORKSPACE`."""

import json
from pathlib import Path

import pytest

from peakvis import formats
from peakvis.app.cli import main
from peakvis.app.document.data import Data
from peakvis.app.document.items import UnknownItem
from peakvis.app.document.layout import Layout
from peakvis.app.document.results import RegionFit
from peakvis.app.document.saving import archive
from peakvis.app.document.spectra import SpectrumEntry
from peakvis.app.document.workspace import Workspace
from peakvis.processing import Axis, Spectrum
from peakvis.processing.fitting import FitRequest
from support.scenery import LINES, lines

SAVED = Path(__file__).parents[1] / "saved"


@pytest.fixture
def printed(capsys):
    def run(*arguments):
        main(list(map(str, arguments)))
        return capsys.readouterr()

    return run


@pytest.fixture
def spectra_in(printed):
    def by_name(path):
        record = json.loads(printed("info", path, "--json").out, parse_constant=pytest.fail)
        return {each["name"]: each for each in record["spectra"]}

    return by_name


@pytest.mark.parametrize("version", [1, 2])
def test_each_spectrum_is_listed_with_its_total_and_peaks(printed, spectra_in, version):
    spectra = spectra_in(path := SAVED / f"version-{version}.peakvis")
    counted = {name: len(each["peaks"]) for name, each in spectra.items()}
    assert counted == {"run 1": 2, "run 1 net": 0, "matrix": 1, "cube": 0}
    assert spectra["cube"]["total"] == sum(range(24))
    assert spectra["run 1"]["total"] - spectra["run 1 net"]["total"] == 100 * 1024
    energy = pytest.approx(0.25 + 709 / 2 + 709**2 * 1e-6)
    assert spectra["run 1"]["peaks"][1]["energy"] == {"value": energy, "error": 0}
    assert printed("info", path).out.splitlines()[-1].split()[-2:] == ["276", "0"]


def test_peaks_are_exactly_as_fit_prints_them(printed, spectra_in, tmp_path):
    axes = [Axis.polynomial(1024, [0, 2], unit="keV")]
    formats.write(Spectrum(lines(LINES), axes=axes), file := tmp_path / "run.h5")
    spectrum = formats.read(file)
    fit = RegionFit.of(FitRequest((680, 730), (700, 709)), spectrum)
    entry = SpectrumEntry("run", Data.of(spectrum)).with_items(fit)
    archive.save(Workspace((entry,)), Layout(), path := tmp_path / "work.peakvis")
    wanted = json.loads(
        printed("fit", file, "--region", 1360, 1460, "--peak", 1400, 1418, "--json").out
    )
    found = spectra_in(path)["run"]
    assert (found["peaks"], found["energy_unit"]) == (wanted["peaks"], "keV")
    assert found["total"] == spectrum.counts.sum()


def test_a_peak_of_a_matrix_has_two_energies_and_a_volume(spectra_in):
    peak = spectra_in(SAVED / "version-1-rich.peakvis")["matrix"]["peaks"][0]
    assert [x["value"] for x in peak["position"]] == pytest.approx([10, 10], abs=0.1)
    assert [x["value"] for x in peak["energy"]] == pytest.approx([21, 10.5**1.1], abs=0.2)
    assert peak["fwhm"][0]["value"] == pytest.approx(2 * 1.5 * 2.355, rel=0.05)
    assert abs(peak["volume"]["value"] - 300 * 4.5 * 3.1416) < 4 * peak["volume"]["error"] < 400


def test_missing_data_and_undetermined_errors_are_null(printed, spectra_in):
    spectra = spectra_in(path := SAVED / "version-1-rich.peakvis")
    assert (spectra["gone"]["total"], spectra["gone"]["peaks"]) == (None, [])
    assert None in [peak["position"]["error"] for peak in spectra["run"]["peaks"]]
    assert "not saved" in printed("info", path).out


def test_what_cannot_be_shown_is_a_warning(printed, tmp_path):
    entry = SpectrumEntry("run", Data.of(Spectrum([1, 2])))
    entry = entry.with_items(UnknownItem({"kind": "halo"}, ""))
    archive.save(Workspace((entry,)), Layout(), path := tmp_path / "work.peakvis")
    assert "Warning: 1 item cannot be shown" in printed("info", path, "--json").err


def test_a_damaged_workspace_gets_one_sentence(printed, capsys, tmp_path):
    (path := tmp_path / "cut.peakvis").write_bytes((SAVED / "version-2.peakvis").read_bytes()[:999])
    with pytest.raises(SystemExit) as stop:
        printed("info", path)
    out, err = capsys.readouterr()
    assert stop.value.code and (out, err.count("\n")) == ("", 1)
    assert "damaged or cut short" in err
