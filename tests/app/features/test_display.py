"""The Style tab, cubes, notes and titles, by mouse and keys."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor

from peakvis.app.cli import main
from peakvis.app.document.marks import NoteMark
from peakvis.app.document.saving import archive
from peakvis.processing import Axis
from peakvis.widgets.style import Style
from peakvis.widgets.style.records import style_from_record
from support.driver import CTRL
from support.pictures import differing, grabbed
from support.scenery import CROSSINGS, LINES, lines
from support.scenes import texts

pytestmark = pytest.mark.slow


def display(user, *sections):
    user.press("D")
    panel = user.panel("Style")
    for title in sections:
        user.click(panel.folds[title].button)
    return panel


def shown(panel):
    return {name for name, editor in panel.editors.items() if not editor.isHidden()}


def test_only_what_applies_is_shown(working, matrix_file):
    panel = display(working)
    assert {"mode", "errors", "pen_width"} <= shown(panel)
    assert not {"bar_thickness", "colormap", "alpha", "arrangement"} & shown(panel)
    working.choose(panel.editors["mode"].choosers[0], "Bars")
    assert "bar_thickness" in shown(panel)
    working.drop(matrix_file)
    assert {"projections", "colormap"} <= shown(panel)
    assert not {"mode", "light", "nodes"} & shown(panel)
    working.choose(panel.preset, "Landscape")
    assert {"light", "shadows", "alpha", "nodes"} <= shown(panel)
    working.choose(panel.editors["group"].choosers[0], "Simple")
    assert not {"light", "colormap"} & shown(panel)
    assert panel.preset.currentText() == "Custom"


def test_a_slider_draws_as_it_moves_and_is_one_undo_step(working):
    slider = display(working, "Lines and marks").editors["pen_width"].fields[0].slider
    before, steps, seen = grabbed(working.view.plot), working.steps, []
    start = working.on(
        slider, QPoint(7 + round((slider.width() - 14) * 0.7 / 5.7), slider.height() // 2)
    )
    working.drag(
        start, start + QPoint(80, 0), midway=lambda: seen.append(grabbed(working.view.plot))
    )
    assert differing(before, seen[0]) > 1000
    assert working.steps[:-1] == steps
    assert working.view.plot_style.pen_width > 2
    working.press("Ctrl+Z")
    assert differing(before, grabbed(working.view.plot)) == 0


def test_typed_ranges_titles_and_colors_are_undone_and_saved(working, tmp_path):
    panel = display(working, "Ranges", "Lines and marks", "Axes and background")
    working.zoom(100, 900)
    zoomed = working.scene.frame.x
    working.type_into(panel.ranges[0].boxes[0], "300")
    working.type_into(panel.ranges[0].boxes[1], "400,5")
    working.type_into(panel.editors["counts_range"].boxes[1], "2500")
    working.type_into(panel.editors["x_title"].box, "$E_g$ <b>")
    working.will(lambda dialog: (dialog.setCurrentColor(QColor("#123456")), dialog.accept()))
    working.click(panel.editors["pen_color"].swatch)
    assert (working.scene.frame.x, working.scene.frame.y) == ((300, 400.5), (0, 2500))
    style = Style(counts_range=(None, 2500), x_title="$E_g$ <b>", pen_color="#123456")
    style = replace(style, markup=True, title_subjects=("Energy (keV)", "", "", ""))
    assert working.view.plot_style == style
    working.will_name(path := tmp_path / "work.peakvis")
    working.press("Ctrl+S")
    (tab,) = archive.load(path)[1].tabs
    assert style_from_record(tab.parts[0].view.settings["style"]) == style
    working.click(working.view.plot)
    working.press(*["Ctrl+Z"] * 5)
    assert (working.view.plot_style, working.scene.frame.x) == (Style(), zoomed)


@pytest.mark.parametrize(("typed", "words"), [("many", "not a number"), ("-5", "must rise")])
def test_a_bad_range_is_refused(working, typed, words):
    boxes = display(working, "Ranges").editors["counts_range"].boxes
    working.type_into(boxes[0], "0")
    working.type_into(boxes[1], typed)
    assert words in working.notices
    assert (working.view.plot_style.counts_range, boxes[1].text()) == ((0, None), "")


def test_an_orbit_is_one_step_and_sets_the_angles(user, matrix_file):
    user.drop(matrix_file)
    user.drag(user.at(20, 70), user.at(40, 90))
    user.choose(user.view.header.choosers["matrix_mode"], "Surface")
    assert user.view.visible_bounds() == ((20, 40), (70, 90))
    panel, middle = display(user, "View"), user.on(user.view.plot)
    before, steps = grabbed(user.view.plot), user.steps
    user.drag(middle, middle + QPoint(-200, -40))
    assert user.steps == [*steps, "Turn the view"]
    assert panel.editors["view_angle"].value() == 90
    assert differing(before, grabbed(user.view.plot)) > 10_000
    user.press("Ctrl+Z")
    assert (panel.editors["alpha"].value(), panel.editors["beta"].value()) == (20, 60)


def test_a_peak_is_fitted_on_the_surface(user, matrix_file):
    user.drop(matrix_file)
    user.choose(user.view.header.choosers["matrix_mode"], "Surface")
    dots = grabbed(user.view.plot)
    down, across = np.argwhere((dots[..., 0] > 130) & (dots[..., 2] < 70))[20]
    user.double_click(user.on_plot(across, down))
    (box,) = user.entry.boxes
    assert min(np.hypot(*np.subtract(box.peaks[0][0], CROSSINGS).T)) < 0.3


def test_a_saved_style_is_loaded_and_serves_the_command_line(working, run_file, tmp_path):
    panel = display(working, "Axes and background")
    working.choose(panel.preset, "Journal")
    working.type_into(panel.editors["counts_title"].box, "Counts per 0.5 keV")
    style = working.view.plot_style
    working.will_name(path := tmp_path / "mine.json")
    working.click(panel.save)
    working.choose(panel.preset, "Flame")
    working.will_name(path)
    working.click(panel.load)
    assert working.view.plot_style == style
    main(["plot", str(run_file), "--style", str(path), "-o", str(tmp_path / "a.pdf")])
    assert "Counts per 0.5 keV" in PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    path.write_text(json.dumps({"format": "peakvis style", "version": 1, "style": {"levels": 0}}))
    working.will_name(path)
    working.click(panel.load)
    assert "mine.json: the display setting levels cannot be 0" in working.notices


def test_a_peak_is_fitted_in_the_tile_that_is_clicked(working, write):
    working.drop(write("other.npy", lines(LINES, seed=1)))
    working.click(working.in_tree("run.spe"), keys=CTRL)
    working.choose(working.view.header.choosers["arrangement"], "Stacked")
    upper = min(working.scene.panes, key=lambda pane: pane.frame.top)
    working.double_click(working.on_plot(*upper.pixel_of((200,))))
    assert working.entry.name == "run.spe"
    assert working.peaks[0].position.value == pytest.approx(200, abs=0.1)


def test_three_slices_follow_a_click_and_a_zoom(user, cube_file):
    user.drop(cube_file)
    user.choose(user.view.header.choosers["cube_mode"], "Slices")
    assert user.scene.focus == (10, 20, 25)
    user.click(user.on_plot(*user.scene.panes[1].pixel_of((0, 7, 13))))
    assert user.scene.focus == (10, 7, 13)
    assert user.window.status.readout.text().startswith("Channel 10, 7, 13")
    user.press("M")
    assert user.entry.markers[0] == pytest.approx((10, 7, 13), abs=0.2)
    upper = user.scene.panes[2]
    user.drag(*(user.on_plot(*upper.pixel_of(at)) for at in ((5, 0, 8), (15, 0, 28))))
    assert user.view.visible_bounds() == ((5, 15), (0, 35), (8, 28))
    assert user.scene.panes[1].frame.x == user.scene.panes[2].frame.y
    user.choose(user.view.header.choosers["cube_mode"], "Projections")
    projection = user.view.plot.picture.cube.projection((0, 1), (8, 28)).counts
    np.testing.assert_array_equal(projection, user.view.spectrum.counts[..., 8:29].sum(axis=2))
    user.choose(user.view.header.choosers["cube_mode"], "Isosurface")
    assert not user.scene.flat
    user.choose(user.view.header.choosers["cube_mode"], "One plane")
    assert len(user.scene.axes) == 2


def test_a_note_is_written_moved_exported_and_removed(working, tmp_path):
    working.will_type("2⁺ → 0⁺ $x$")
    working.press("T", at=working.at(400))
    (note,) = working.entry.items.of(NoteMark)
    assert note.position == pytest.approx((400,), abs=1)
    start = working.at_handle("note")
    working.drag(start, start + QPoint(60, -20))
    assert (working.at_handle("note") - start).toTuple() == pytest.approx((60, -20), abs=1)
    working.export_figure(tmp_path / "noted.svg")
    assert "2⁺ → 0⁺ $x$" in ElementTree.parse(tmp_path / "noted.svg").getroot().itertext()
    working.will_type("other")
    working.double_click(working.at_handle("note"))
    assert (working.entry.items.of(NoteMark)[0].text, working.peaks) == ("other", [])
    working.press("Del", at=working.at_handle("note"))
    assert not working.entry.items.of(NoteMark)


def test_automatic_numbers_say_so_and_shadows_have_a_command(user, matrix_file):
    user.drop(matrix_file)
    user.command("matrix contours")
    editors = display(user).editors
    assert {editors[name].fields[0].box.text() for name in ("nodes", "contour_spacing")} == {"Auto"}
    user.type_into(editors["nodes"].fields[0].box, "30")
    assert user.view.plot_style.nodes == (30, 0)
    user.command("shadows")
    assert user.view.plot_style.shadows


def test_the_ranges_of_a_cube_are_told_apart(user):
    user.command("example cube")
    user.choose(user.view.header.choosers["cube_mode"], "Slices")
    titles = [editor.title.text() for editor in display(user, "Ranges").ranges]
    assert titles == [f"Energy {letter} (keV)" for letter in "xyz"]


def test_a_title_holds_only_for_the_quantity_that_it_was_written_for(working, write, matrix_file):
    def titles():
        return {"E (keV)", "Counts per 0.5 keV"} & set(texts(working.scene))

    panel = display(working, "Axes and background")
    working.type_into(panel.editors["x_title"].box, "E (keV)")
    working.type_into(panel.editors["counts_title"].box, "Counts per 0.5 keV")
    working.click(working.view.plot)
    working.press("C")
    assert not titles() and "Channel" in texts(working.scene)
    working.press("C", "Ctrl+T")
    assert len(titles()) == 2
    working.drop(write("bare.npy", lines(LINES)))
    assert not titles() and panel.editors["x_title"].value() == ""
    working.drop(matrix_file)
    assert not titles()
    working.drop(write("coarse.spe", lines(LINES), axes=[Axis.polynomial(1024, [0, 2])]))
    assert titles() == {"E (keV)"}


def test_a_key_acts_on_the_tile_under_the_mouse(user, write):
    for name in ("first.npy", "second.npy", "third.npy"):
        user.drop(write(name, lines(LINES, seed=len(name))))
    user.click(user.in_tree("first.npy"))
    user.click(user.in_tree("third.npy"), keys=Qt.KeyboardModifier.ShiftModifier)
    user.choose(user.view.header.choosers["arrangement"], "Stacked")

    def tile(row, channel=200):
        pane = sorted(user.scene.panes, key=lambda pane: pane.frame.top)[row]
        return user.on_plot(*pane.pixel_of((channel,)))

    def kinds():
        return [[item.kind for item in entry.items] for entry in user.workspace.entries]

    user.will_type("2^+")
    user.press("T", at=tile(2))
    user.press("M", at=tile(1))
    user.press("Q", at=tile(0))
    assert kinds() == [["fit"], ["marker"], ["note"]]
    user.press("M", at=tile(1, 400))
    user.press("Del", at=tile(0))
    assert kinds() == [[], ["marker", "marker"], ["note"]]
