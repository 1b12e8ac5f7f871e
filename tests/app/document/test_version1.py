"""Workspaces of version 1.

The first release wrote the samples from simulated data. Each `.expected.json.gz` has the fields of
the objects that it read back from them, with arrays as the start of their SHA-256.
"""

import gzip
import hashlib
import json
import shutil
import zipfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from peakvis.app.document.document import Origin
from peakvis.app.document.items import Folder, UnknownItem
from peakvis.app.document.marks import NoteMark
from peakvis.app.document.saving import archive
from peakvis.app.document.saving.records import unread_items
from peakvis.app.document.saving.recovery import RecoveryCopy
from peakvis.app.document.spectra import GateEntry
from peakvis.app.pictures.plot_settings import PlotSettings
from peakvis.processing import Measured
from peakvis.processing.fitting import BACKGROUNDS, FitRequest
from peakvis.processing.fitting.spectrum.backgrounds import KINDS
from peakvis.widgets.style.records import style_from_record
from support.peaks import line
from support.records import changed, unzipped, zip_up

SAVED = Path(__file__).parents[1] / "saved"
RICH = SAVED / "version-1-rich.peakvis"
# Workspaces of version 1 hold records like these two. They must be read by every later release.
REQUEST = {
    "region": [20, 60],
    "side_bands": [[0, 9]],
    "peaks": [{"position": 40.5}],
    "sigma": None,
    "shape": "gaussian",
    "background": "constant",
    "statistic": "poisson",
}
FIT = {
    "region": [20, 60],
    "side_bands": [[0, 9]],
    "shape": "gaussian",
    "peaks": [
        {
            "position": {"value": 40.25, "error": 0.5},
            "fwhm": {"value": 7.0, "error": None},
            "area": {"value": 900.0, "error": 30.0},
        }
    ],
    "background": "constant",
    "background_parameters": {"background": {"value": 20.0, "error": 2.0}},
    "statistic": "poisson",
    "chi2": 94.0,
    "degrees_of_freedom": 47,
    "converged": True,
    "warnings": ["A warning."],
    "covariance": {
        "parameters": ["position 1", "area 1", "fwhm", "background"],
        "lower_triangle": [[0.25], [0.1, 900.0], [0.0, 0.0, None], [0.0, -3.0, 0.0, 4.0]],
    },
}


def expected(name):
    return json.loads(gzip.decompress((SAVED / f"version-1-{name}.expected.json.gz").read_bytes()))


def assert_holds(found, wanted, where=""):
    if isinstance(found, np.ndarray):
        digest = hashlib.sha256((found + 0).tobytes()).hexdigest()[:16]  # −0 counts as 0
        assert [found.dtype.str, list(found.shape), digest] == list(wanted.values()), where
    elif isinstance(wanted, dict):
        if isinstance(found, Mapping):
            assert found.keys() == wanted.keys(), where
        for key, value in wanted.items():
            part = found[key] if isinstance(found, Mapping) else getattr(found, key)
            assert_holds(part, value, f"{where}.{key}")
    elif isinstance(wanted, list):
        for index, pair in enumerate(zip(found, wanted, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    else:
        assert (found.isoformat() if isinstance(found, datetime) else found) == wanted, where


def assert_same_entry(entry, wanted):
    own = {key: wanted.pop(key) for key in ("id", "name", "parent")}
    assert_holds(entry, own)
    if wanted["data"] is None:
        assert isinstance(entry, Folder)
        return
    calibration = {key: wanted.pop(key) for key in ("assignments", "source", "left_out")}
    assert_holds(entry.calibration, calibration)
    assert_holds(entry.items.of(NoteMark), wanted.pop("notes"))
    assert (isinstance(entry, GateEntry) and not entry.kept) == wanted.pop("passing")
    models = [each.fit.model(np.arange(a, b + 1)) for each in entry.regions for a, b in each.bounds]
    models += [box.fit.model() for box in entry.boxes]
    assert [model.sum() for model in models] == pytest.approx(wanted.pop("model_sums"), rel=1e-9)
    assert_holds(entry, wanted, entry.name)


def assert_same_split(split, wanted, styles):
    if "parts" in wanted:
        assert split.stacked == wanted["stacked"]
        for pair in zip(split.parts, wanted["parts"], strict=True):
            assert_same_split(*pair, styles)
        return
    settings = PlotSettings.read(split.view.settings, pytest.fail)
    assert_holds(split.view, {key: wanted[key] for key in ("id", "shown")})
    assert_holds(settings, {key: wanted[key] for key in ("viewport", "cut")})
    assert ("gating" in settings.modes) == wanted["gating"]
    assert bool(settings.style) == (wanted["id"] in styles)
    assert_holds(style_from_record(settings.style), styles.get(wanted["id"], {}))


def assert_same_work(workspace, layout, wanted):
    assert unread_items(workspace) == ""
    for pair in zip(workspace.entries, wanted["entries"], strict=True):
        assert_same_entry(*pair)
    assert layout.active == wanted["layout"]["active"]
    for pair in zip(layout.tabs, wanted["layout"]["tabs"], strict=True):
        assert_same_split(*pair, wanted["styles"])


def test_every_value_arrives_and_survives_being_saved_again(tmp_path):
    assert_same_work(*(opened := archive.load(RICH)), expected("rich"))
    again = tmp_path / "again.peakvis"
    assert len(archive.save(*opened, again)) == 2  # missing sources
    assert_same_work(*archive.load(again), expected("rich"))


def test_gates_become_gate_entries():
    entries = archive.load(RICH)[0].entries
    gates = [entry for entry in entries if isinstance(entry, GateEntry)]
    assert [gate.name for gate in gates if gate.kept] == [
        "kept gate",
        "combined gate",
        "double gate",
    ]
    assert len(gates) == 4


def test_a_recovery_folder_arrives_and_is_carried_on(tmp_path):
    copy = RecoveryCopy(shutil.copytree(SAVED / "version-1-recovery", tmp_path / "copy"))
    assert copy.saved_at() and copy.title() == "work.peakvis"
    for _ in range(2):
        workspace, layout, origin = copy.read()
        assert_same_work(workspace, layout, expected("recovery"))
        assert origin == Origin(Path("work.peakvis"), None)
        copy.write(workspace, layout, origin)
        assert {file.suffix for file in copy.folder.iterdir()} == {".zip"}


@pytest.mark.slow
def test_a_record_of_any_length_opens(tmp_path):
    """All fits are in one record, which 100,000 of them make longer than 2²⁸ bytes."""
    record, members = unzipped(sample := SAVED / "version-1.peakvis")
    path = tmp_path / "long.peakvis"
    zip_up(path, json.dumps(record).ljust(2**28 + 1), members, zipfile.ZIP_DEFLATED)
    assert archive.load(path) == archive.load(sample)


def test_the_levels_of_a_background_keep_their_order():
    """Version 1 names them, and later versions go by their places."""
    assert {name: list(KINDS[name].parameters) for name in BACKGROUNDS} == {
        "none": [],
        "constant": ["background"],
        "linear": ["background left", "background right"],
        "quadratic": ["background left", "background middle", "background right"],
        "step": ["background", "step"],
        "linear_step": ["background left", "background right", "step"],
        "quadratic_step": ["background left", "background middle", "background right", "step"],
        "given": ["background scale"],
    }


@pytest.fixture
def opened_with(tmp_path):
    def item(fit):
        record, members = unzipped(SAVED / "version-1.peakvis")
        record["entries"][1]["regions"] = [{"id": "f", "request": REQUEST, "fit": fit}]
        zip_up(path := tmp_path / "one.peakvis", record, members)
        return archive.load(path)[0].entries[1].items[0]

    return item


def test_a_plain_fit_takes_defaults_for_what_it_leaves_out(opened_with):
    item = opened_with(FIT)
    assert item.request == FitRequest(
        (20, 60), (40.5,), background="constant", side_bands=((0, 9),)
    )
    fit = item.fit
    assert fit.peaks[0].fwhm == Measured(7.0, np.inf)
    assert fit.reduced_chi2 == 2
    assert fit.covariance[1, 3] == fit.covariance[3, 1] == -3
    assert fit.model(np.arange(80)) == pytest.approx(20 + line(80, 40.25, 7 / 2.354820045, 900))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("region",), [60, 20]),
        (("peaks",), []),
        (("peaks",), FIT["peaks"] * 2),
        (("peaks", 0, "fwhm", "value"), 0),
        (("peaks", 0, "area", "error"), -1),
        (("peaks", 0, "area", "value"), "900"),
        (("shape",), "square"),
        (("degrees_of_freedom",), 0),
        (("chi2",), -1),
        (("warnings",), "text"),
        (("covariance", "lower_triangle"), [[1.0]]),
        (("covariance", "lower_triangle", 0, 0), -1.0),
    ],
)
def test_an_impossible_fit_is_not_a_result(opened_with, path, value):
    assert isinstance(opened_with(changed(FIT, path, value)), UnknownItem)
