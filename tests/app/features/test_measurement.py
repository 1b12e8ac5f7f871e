"""Times, dates and mass, and the rates that follow from them."""

from dataclasses import replace
from datetime import datetime, timedelta
from math import log

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolButton

from peakvis.app.document import Data, Layout
from peakvis.app.document.measurement import Measurement
from peakvis.app.document.saving import archive
from peakvis.app.features.measurement.typed import changes_to, texts_of
from peakvis.app.recipes.recipe import Read, Recipe, Stage
from peakvis.app.recipes.rows import cells_of, columns_of
from peakvis.app.recipes.running import run
from peakvis.app.tables.listings import peak_table, sum_table
from peakvis.processing import nuclides
from support.scenery import furnished

FACTS = Measurement(99.123456789012, 100, datetime(2020, 1, 2, 3, 4, 5, 678))


def edit(user, **texts):
    def reply(dialog):
        for name, text in texts.items():
            dialog.fields[name].selectAll()
            QTest.keyClicks(dialog.fields[name], text)
        QTest.keyClick(dialog, Qt.Key.Key_Return)
        if dialog.isVisible():
            user.questions.append(dialog.message.text())
            dialog.reject()

    user.will(reply)
    user.click(user.window.details.findChild(QToolButton))


def test_edits_reach_the_rates_and_are_undone_and_saved(working, tmp_path):
    def cells():
        return working.window.tables.current.table.rows[0].cells

    working.double_click(working.at(200))
    area = cells()["area"].value
    edit(working, live_time="2 h", real_time="1 h")
    assert "longer than the real time" in working.questions[0]
    edit(working, live_time="0.5 h", real_time="1:00:00", mass="250 g", start_time="2024-05-31")
    assert cells()["rate"].value == pytest.approx(area / 1800)
    assert cells()["rate_per_mass"].value == pytest.approx(area / 1800 / 0.25)
    assert "250 g" in working.window.details.text.toPlainText()
    archive.save(working.workspace, Layout(), path := tmp_path / "work.peakvis")
    (saved,) = archive.load(path)[0].entries
    assert Measurement.of(saved.spectrum) == Measurement(
        1800, 3600, datetime(2024, 5, 31), mass=250
    )
    working.press("Ctrl+Z")
    assert cells()["rate"].value == pytest.approx(area / 100)


def test_an_edit_alone_is_work_to_be_saved(working):
    edit(working)
    assert not working.window.session.document.unsaved
    edit(working, mass="1,2 kg")
    assert working.window.session.document.unsaved


def test_what_is_not_typed_over_keeps_all_its_digits():
    assert changes_to(FACTS, texts_of(FACTS) | {"real_time": ""}) == {"real_time": None}


@pytest.mark.parametrize(
    ("name", "text"),
    [("live_time", "0"), ("live_time", "-5"), ("real_time", "nan"), ("real_time", "1e308 d"),
     ("real_time", "5 kg"), ("mass", "heavy"), ("start_time", "31/05/2024"),
     ("reference_date", "2024-02-30")],
)  # fmt: skip
def test_a_value_that_cannot_be_is_refused_with_an_example(name, text):
    with pytest.raises(ValueError, match="such as"):
        changes_to(FACTS, {name: text})


@pytest.mark.parametrize("unknown", [None, 0])
def test_without_a_live_time_rates_are_by_the_real_time_and_say_so(unknown):
    workspace, _ = furnished()
    live = workspace.entries[1]
    real = live.with_facts({"live_time": unknown})
    for table, counts in ((peak_table, "area"), (sum_table, "net")):
        made = table(workspace, [real])
        cells, columns = made.rows[0].cells, {c.field: c for c in made.columns}
        assert cells["rate"].value == pytest.approx(cells[counts].value / 100)
        assert cells["rate_time"] == "real"
        assert "real time" in columns["rate"].title
        mixed = {c.field: c for c in table(workspace, [live, real]).columns}
        assert mixed["rate_time"].shown
        assert "real time" not in mixed["rate"].title


def test_so_are_those_of_a_recipe(write):
    workspace, _ = furnished()
    entry = workspace.entries[1]
    recipe = Recipe((Stage("source", Read()),), (entry.regions[0].request,))
    path = write("run.h5", replace(entry.spectrum, live_time=None))
    cells = cells_of(recipe, run(recipe, path))[0]
    assert cells["rate"].value == pytest.approx(cells["area"].value / 100)
    assert cells["rate_time"] == "real"
    names = [column.field for column in columns_of(recipe)]
    assert names.index("rate_time") > names.index("note")


def test_a_rate_is_corrected_for_decay_before_and_during_the_measurement():
    workspace, _ = furnished()
    life, start = nuclides.half_life("Na-24"), datetime(2024, 5, 31)
    facts = {"start_time": start, "reference_date": start - timedelta(seconds=2 * life)}
    entry = workspace.entries[1].with_facts(facts | {"live_time": life, "real_time": life})
    named, other = peak_table(workspace, [entry.with_nuclide(700, "Na-24")]).rows
    expected = named.cells["rate"].value * 4 * 2 * log(2)
    assert named.cells["rate_at_reference"].value == pytest.approx(expected)
    assert other.cells["rate_at_reference"] is None


def test_a_followed_file_with_more_counts_brings_its_own_times():
    entry = furnished()[0].entries[1]
    typed = entry.with_facts({"live_time": 50, "mass": 3})
    same = Measurement.of(typed.with_counts(Data.of(entry.spectrum)).spectrum)
    later = replace(entry.spectrum, counts=entry.spectrum.counts + 1, live_time=120)
    more = Measurement.of(typed.with_counts(Data.of(later)).spectrum)
    assert (same.live_time, same.mass, more.live_time, more.mass) == (50, 3, 120, 3)
