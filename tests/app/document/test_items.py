"""Items that are unknown or damaged are kept, and are not shown as results."""

import gzip
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from peakvis.app.document.items import Items, UnknownEntry, UnknownItem
from peakvis.app.document.marks import Marker
from peakvis.app.document.members import Member
from peakvis.app.document.results import BoxFit, RegionFit
from peakvis.app.document.saving import archive
from peakvis.app.document.saving.records import unread_items
from peakvis.processing import fitting
from support.records import changed, paths, unzipped, zip_up
from support.scenery import furnished

pytestmark = pytest.mark.slow

RICH = Path(__file__).parents[1] / "saved" / "version-1-rich.peakvis"


def read_item(record, shape):
    return Items.from_member(Member.of_record([record]), shape)[0]


@pytest.fixture(scope="module")
def results():
    """Records of each kind of result, with the shape of their spectrum."""
    entries = {entry.name: entry for entry in archive.load(RICH)[0].entries}
    run, matrix = entries["run"], entries["matrix"]
    (given,) = (each for each in run.regions if each.fit.template)
    (curved,) = (each for each in run.regions if each.fit.width_factor)
    in_run = {"tails": run.regions[2], "given": given, "curved": curved, "sum": run.sums[0]}
    found = {name: (item.record(), run.data.shape) for name, item in in_run.items()}
    return found | {"box": (matrix.boxes[1].record(), matrix.data.shape)}


def test_what_is_unknown_survives_opening_editing_and_saving(tmp_path):
    archive.save(*furnished(), path := tmp_path / "work.peakvis")
    record, members = unzipped(path)
    names = record["entries"][1]["members"]
    items = json.loads(gzip.decompress(members[names["items"]]))
    strange = [
        {"kind": "halo", "id": "h", "rings": [1, {"a": None}], "reach": 1e999},
        changed(items[0], ("request", "shape"), "of a plug-in"),
        {"kind": "folder", "name": "an entry among the items"},
        {"kind": []},
        "no record",
    ]
    members[names["items"]] = gzip.compress(json.dumps(items[1:] + strange).encode())
    scheme = {"kind": "level scheme", "id": "s", "name": "Scheme", "parent": None, "levels": [0, 1]}
    record["entries"].append(scheme := scheme | {"members": {"drawing": "drawing.bin"}})
    zip_up(path, record, members | {"drawing.bin": b"\0\xff"})

    for number in range(2):
        workspace, layout = archive.load(path)
        run, unknown = workspace.entries[1], workspace.entries[-1]
        assert isinstance(unknown, UnknownEntry)
        assert not run.regions and len(run.markers) == 1 + number
        assert [item.saved for item in run.items.of(UnknownItem)] == strange
        assert "of a plug-in" in run.items.of(UnknownItem)[1].cause
        assert unread_items(workspace) == (
            "6 items cannot be shown, but will stay in the workspace. The kind 'halo' is not known."
        )
        edited = run.with_items(Marker((5.0,))), replace(unknown, name="Renamed")
        archive.save(workspace.replacing(*edited), layout, path)
        record, members = unzipped(path)
        assert record["entries"][-1] == scheme | {"name": "Renamed"}
        assert members["drawing.bin"] == b"\0\xff"


@pytest.mark.parametrize("name", ["tails", "given", "curved", "sum", "box"])
def test_junk_anywhere_in_a_result_is_refused(results, name):
    record, shape = results[name]
    assert not isinstance(read_item(record, shape), UnknownItem)
    for path in paths(record):
        for junk in np.nan, -np.inf, 10**400, {"a": 1}, [[[]]]:
            # These two mean no bound, and the usual solver with a key that is ignored.
            sound = (path[-1], junk) in (("lower", -np.inf), ("solver", {"a": 1}))
            item = read_item(changed(record, path, junk), shape)
            assert sound or isinstance(item, UnknownItem), (path, junk)


@pytest.mark.parametrize("name", ["tails", "given", "curved", "box"])
def test_a_fit_that_passes_can_be_drawn_and_listed(results, name):
    record, shape = results[name]
    for path in paths(record):
        for junk in None, 0, -1, [], {}, False:
            item = read_item(changed(record, path, junk), shape)
            if isinstance(item, RegionFit):
                assert np.isfinite(item.fit.model(np.arange(*item.fit.region))).all(), (path, junk)
                assert fitting.parameter_table(item.request, item.fit)
            elif isinstance(item, BoxFit):
                assert np.isfinite(item.fit.model()).all(), (path, junk)
            assert isinstance(item, UnknownItem) or "χ²" in repr(item.fit)


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("tails", ("fit", "region"), [20, 600]),
        ("tails", ("fit", "side_bands"), [[-1, 5]]),
        ("tails", ("fit", "peaks", 0, "area", "value"), None),
        ("tails", ("fit", "shape"), "gaussian"),
        ("box", ("fit", "chi2"), None),
        ("box", ("fit", "ridges", 0, "peak"), 1),
        ("box", ("fit", "ridges", 0, "axis"), 2),
        ("box", ("fit", "shape_parameters", "correlation", "value"), 1),
        ("box", ("fit", "shape_parameters", "sigma x", "value"), 0),
        ("sum", ("result", "critical_level"), -1),
        ("sum", ("result", "net", "error"), -1),
    ],
)
def test_an_impossible_result_is_kept_but_not_shown(results, name, path, value):
    record, shape = results[name]
    item = read_item(damaged := changed(record, path, value), shape)
    assert isinstance(item, UnknownItem)
    assert item.record() == damaged


@pytest.mark.parametrize(
    "record",
    [
        {"kind": "marker", "position": [1, 2]},
        {"kind": "marker", "position": [None]},
        {"kind": "note", "text": "", "position": [1], "offset": [0, "nan"]},
        {"kind": "outline", "outline": {"kind": "ring", "points": [[1, 2]]}},
    ],
)
def test_a_mark_needs_a_place_on_its_spectrum(record):
    assert isinstance(read_item(record, (10,)), UnknownItem)
