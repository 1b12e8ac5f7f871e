"""Figures as they come from a file, drawn without a window. The data is simulated."""

import json
from dataclasses import replace

import pytest

from peakvis.app.document.items import Items, UnknownEntry, restored_entry
from peakvis.app.document.members import Member
from peakvis.app.pictures.figure_drawing import FigureDrawer
from peakvis.app.pictures.peak_names import nuclide_markup, peak_nuclides
from support.records import changed, paths
from support.scenery import furnished
from support.scenes import texts


@pytest.fixture(scope="module")
def workspace():
    return furnished()[0]


def test_every_part_of_a_saved_figure_is_drawn(workspace):
    drawn = FigureDrawer().draw(workspace, workspace.entries[-1])
    assert {"A", "B", "^{152}Eu", "Net", "×5", "E", "Channel y"} <= set(texts(drawn.scene))


def test_a_font_that_is_not_installed_gives_way(workspace):
    figure = workspace.entries[-1]
    drawn = FigureDrawer().draw(workspace, replace(figure, page=replace(figure.page, font="Odd")))
    assert drawn.page.font == "DejaVu Sans" and "Odd is not installed" in drawn.scene.remarks[0]


def test_a_removed_overlay_leaves_the_rest(workspace):
    figure = workspace.entries[-1]
    drawn = FigureDrawer().draw(workspace.removing(figure.panels[0].shown[1:]), figure)
    assert "×5" in texts(drawn.scene) and "Net" not in texts(drawn.scene)
    assert "An overlaid spectrum has been removed." in drawn.scene.remarks


def test_a_figure_with_a_damaged_page_is_kept_as_it_came(workspace):
    figure = workspace.entries[-1]
    record = figure.record() | {"page": {"width": -1}}
    kept = restored_entry(record, figure.members())
    assert isinstance(kept, UnknownEntry) and kept.record() == record


@pytest.mark.slow
@pytest.mark.parametrize("value", [None, -1, 1e300, "x", []], ids=str)
def test_a_damaged_panel_is_set_aside_or_drawn(workspace, value):
    figure, drawer = workspace.entries[-1], FigureDrawer()
    record = json.loads(json.dumps(figure.panels[0].record()))
    for path in filter(None, paths(record)):
        items = Items.from_member(Member.of_record([changed(record, path, value)]))
        assert texts(drawer.draw(workspace, replace(figure, items=items)).scene), path


def test_nuclides_come_from_the_table_then_the_chosen_lines(workspace):
    run = workspace.entries[1]
    assert [each[1] for each in peak_nuclides(run, (), ["Pb-214"])] == ["Xx", "sum <b>"]
    bare = run.with_only()
    assert peak_nuclides(bare, [(702.5, 9, 6)], ["Pb-214"]) == [(702.5, "Pb-214", False)]
    assert [guess for _, _, guess in peak_nuclides(bare, [(702.5, 9, 6)], [])] == [True]
    assert (nuclide_markup("Ag-110m"), nuclide_markup("a_b")) == ("^{110m}Ag", r"a\_b")
