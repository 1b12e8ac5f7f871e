"""Figures, by mouse and keys. The data is simulated."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image as Picture
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtWidgets import QApplication

from peakvis.app.cli import main
from peakvis.app.document.marks import NoteMark
from peakvis.app.document.saving import archive
from peakvis.processing import Axis, examples
from peakvis.widgets.scenes.core.scene import Image
from support import legibility
from support.driver import CTRL
from support.pictures import grabbed, printed
from support.scenery import LINES, lines
from support.scenes import layers, texts

pytestmark = pytest.mark.slow

SHIFT = Qt.KeyboardModifier.ShiftModifier


def figure(user):
    return user.view.editor.figure


def written(user):
    return texts(user.view.editor.drawn.scene)


def targets(user, kind, panel=0):
    return [x for x in user.view.editor.panels[panel].scene.targets if x.kind == kind]


def label(user, channel):
    return next(x for x in targets(user, "label") if abs(x.channel - channel) < 2)


def control(user, name):
    """An editor of the Figure tab, with its section unfolded."""
    tab = user.panel("Figure")
    for fold in tab.folds.values():
        if fold.isAncestorOf(tab.editors[name]) and not fold.button.isChecked():
            user.click(fold.button)
    return tab.editors[name]


def tick(user, name):
    user.click(user.on(control(user, name).box, QPoint(8, 8)))


def menu(user, point, text):
    canvas = user.view.canvas
    at = canvas.mapFrom(user.window, point)
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, canvas.mapToGlobal(at))
    QApplication.sendEvent(canvas, event)
    user.pick(text)


def export(user, path):
    user.will_name(path)
    user.press("Ctrl+E")
    return path


def svg_texts(path):
    return [each.text for each in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.fixture
def made(working):
    """A figure of a spectrum with two fits, at 100 and 200 keV."""
    working.double_click(working.at(200))
    working.double_click(working.at(400))
    working.press("Ctrl+E")
    return working


@pytest.fixture
def actions(user, monkeypatch):
    """Counts each click, drag, key, choice from a list and typed answer."""
    done = []

    def counted(name, gesture):
        def call(*arguments, **keywords):
            done.extend([name] * (len(arguments) if name == "press" else 1))
            return gesture(*arguments, **keywords)

        return call

    for name in ("click", "double_click", "drag", "press", "choose", "type_into", "will"):
        monkeypatch.setattr(user, name, counted(name, getattr(user, name)))
    return done


def check_files(user, folder, expected):
    """The first export is that of the procedure."""
    page = figure(user).page
    (pdf,) = PdfReader(folder / "a.pdf").pages
    assert pdf.mediabox.width == pytest.approx(86 / 25.4 * 72) and not pdf.images
    assert all(text in pdf.extract_text() for text in expected)
    assert set(expected) <= set(svg_texts(export(user, folder / "a.svg")))
    size = QImage(str(export(user, folder / "a.png"))).size().toTuple()
    assert size == pytest.approx([side / 25.4 * 300 for side in (page.width, page.height)], abs=1)


def test_three_stacked_gates_with_an_inset_take_under_15_actions(user, write, actions, tmp_path):
    user.drop(write("matrix.h5", examples.coincidence_matrix()))
    user.press("Ctrl+G")
    for energy in (264, 376, 464):
        plot = user.projection.plot
        frame = plot.current_scene().frame
        at = QPoint(round(frame.across(energy)), round(frame.bottom - 20))
        user.click(plot.viewport().mapTo(user.window, at))
        if energy != 464:
            user.press("K")
    user.click(user.in_tree(user.workspace.entries[-3].name), keys=SHIFT)
    user.choose(user.view.header.choosers["arrangement"], "Stacked")
    user.press("Ctrl+E")
    user.drag(user.in_panel(0, 615, 0.3), user.in_panel(0, 740, 0.3), keys=CTRL)
    user.choose(control(user, "label_decimals").choosers[0], "Whole numbers")
    export(user, tmp_path / "a.pdf")
    assert len(actions) < 15
    assert all(gate.kept for gate in user.workspace.entries[-4:-1])
    assert len(targets(user, "inset")) == 1 and not user.view.editor.remarks
    assert written(user).count("Energy (keV)") == written(user).count("Counts") == 1
    check_files(user, tmp_path, ["(a)", "(b)", "(c)", "Gate 376 keV", "126", "464", "532"])


def test_a_labelled_multiplet_takes_under_15_actions(user, write, actions, tmp_path):
    user.drop(write("eu.h5", examples.europium()))

    def at(energy):
        return user.at(float(user.view.spectrum.axes[0].channel(energy)))

    user.drag(at(1040), at(1160))
    user.drag(at(1078), at(1118))
    user.drag(at(1080), at(1117), keys=CTRL)
    user.press("L", "Ctrl+E")
    user.choose(control(user, "label_text").choosers[0], "Nuclide over energy")
    tick(user, "fit_legend")
    export(user, tmp_path / "a.pdf")
    assert len(actions) < 15
    assert sum(text.startswith("^{152}Eu") for text in written(user)) >= 3
    assert "likeliest" in user.view.remarks.text()
    expected = ["152", "Eu", "1085.8", "1089.7", "1112.1", "Components", "Background", "Resid."]
    check_files(user, tmp_path, expected)


def test_the_page_has_its_true_size_and_looks_like_its_file(made):
    canvas, drawn = made.view.canvas, made.view.editor.drawn
    assert canvas.width() / canvas.true_zoom / 96 * 25.4 == pytest.approx(86, abs=0.3)
    assert not legibility.faults(made.window)
    made.click(made.view.sizes.buttons["fit"])
    assert canvas.height() > 0.7 * made.view.height()
    screen, paper = (  # both reduced to one size, whatever the window's
        np.array(Picture.fromarray(dots.astype(np.uint8)).resize((43, 32), Picture.BOX), int)
        for dots in (grabbed(canvas), printed(drawn.scene))
    )
    apart = abs(screen - paper)
    assert apart.mean() < 2 and apart.max() < 45 < np.ptp(paper)


def test_a_label_is_moved_reworded_turned_rounded_and_hidden_with_undo(made):
    steps, start = made.steps, made.on_target(label(made, 400))
    made.drag(start, start + QPoint(30, -25))
    assert (made.on_target(label(made, 400)) - start).toTuple() == pytest.approx((30, -25), abs=1)
    made.will_type(r"2^+ \energy")
    made.double_click(made.on_target(label(made, 400)))
    made.click(made.on_target(label(made, 400)))
    made.choose(control(made, "own_decimals").choosers[0], "Whole numbers")
    assert {"2^+ 200", "100.0"} <= set(written(made))
    menu(made, made.on_target(label(made, 400)), "Turn this label")
    left, top, right, bottom = label(made, 400).sides
    assert bottom - top > right - left
    made.press("Del", at=made.on_target(label(made, 200)))
    assert "100.0" not in written(made)
    new = ["Move label", "Change label", "Change label", "Turn label", "Hide label"]
    assert made.steps == [*steps, *new]
    made.double_click(made.in_panel(0, 100, 0.2))
    made.double_click(made.in_panel(0, 350, 0.2))  # which has neither a fit nor a marker
    assert {"100.0", "350.0"} <= set(written(made))
    made.press(*["Ctrl+Z"] * 7)
    assert made.steps == steps and made.on_target(label(made, 400)) == start


def test_all_labels_are_turned_and_hidden_at_once(made):
    made.type_into(control(made, "label_angle").fields[0].box, "90")
    assert all(b - t > r - x for x, t, r, b in (each.sides for each in targets(made, "label")))
    tick(made, "labels")
    assert not targets(made, "label")


def test_an_inset_a_magnified_range_and_a_break_are_made_changed_and_removed(made):
    for tool, low, high in (("inset", 335, 370), ("magnified", 400, 480), ("break", 240, 300)):
        made.click(made.view.tools.buttons[tool])
        made.drag(made.in_panel(0, low, 0.1), made.in_panel(0, high, 0.1))
    assert made.view.canvas.tool == "zoom" and "×20" in written(made)
    made.type_into(control(made, "own_range").boxes[1], "320")
    assert figure(made).panels[0].breaks[0][1] == pytest.approx(640)
    made.type_into(control(made, "own_range").boxes[1], "7")
    assert "must rise" in made.notices
    made.click(made.on_target(*targets(made, "magnified")))
    made.type_into(control(made, "factor").fields[0].box, "5")
    assert "×5" in written(made)
    (old,) = targets(made, "inset")
    corner = made.on_page(old.sides[0] + 3, old.sides[3] - 3)
    made.drag(corner, corner + QPoint(-20, 10))
    start = made.on_target(*targets(made, "inset")) + QPoint(0, 22)
    made.drag(start, start + QPoint(0, 15))
    grown = [new - was for new, was in zip(targets(made, "inset")[0].sides, old.sides, strict=True)]
    assert grown[3] - grown[1] == pytest.approx(10 / made.view.canvas.zoom, abs=1)
    assert made.steps[-2:] == ["Size inset", "Move inset"]
    for kind in ("inset", "magnified", "break"):
        made.press("Del", at=made.on_page(*(x - 1 for x in targets(made, kind)[0].sides[2:])))
    (panel,) = figure(made).panels
    assert not (panel.insets or panel.magnified or panel.breaks)


def test_the_keys_of_a_plot_and_titles_work_on_the_page(made, tmp_path):
    made.drag(made.in_panel(0, 50, 0.1), made.in_panel(0, 250, 0.1))
    made.press("L")
    (panel,) = made.view.editor.panels
    assert (
        panel.scene.frame.x == pytest.approx((50, 250), abs=2) and panel.item.style.scale == "log"
    )
    made.will_type(r"4^+ \to 2^+")
    made.press("T", at=made.in_panel(0, 150, 0.3))
    start = made.on_target(*targets(made, "note"))
    made.drag(start, start + QPoint(0, -20))
    (note,) = made.workspace.entries[0].items.of(NoteMark)
    assert note.offset[1] < -4 and note.position[0] == pytest.approx(300, abs=2)
    frame = made.view.editor.panels[0].scene.frame
    made.will_type("Counts / 0.5 keV")
    made.double_click(made.on_page(10, frame.top + 40))
    made.will_type("^{60}Co")
    menu(made, made.in_panel(0, 150, 0.9), "Title of this panel…")
    made.press("E")
    assert not any(figure(made).panels[0].viewport.ranges)
    in_file = svg_texts(export(made, tmp_path / "a.svg"))
    assert {"Counts / 0.5 keV", "60", "Co", "→ 2"} <= set(in_file)


def test_it_follows_a_refit_a_calibration_and_a_removal(made, tmp_path):
    made.drag(made.in_panel(0, 50, 0.1), made.in_panel(0, 400, 0.1))
    made.will_type(r"mine \energy")
    made.double_click(made.on_target(label(made, 400)))
    views, session = made.window.views, made.window.session
    views.setCurrentIndex(0)
    made.settle()
    made.double_click(made.at(450))
    run = made.entry
    shifted = replace(run, data=run.data.with_axes([Axis.polynomial(1024, [10, 0.5])]))
    session.document.edit("Calibrate", made.workspace.replacing(shifted))
    views.setCurrentIndex(1)
    made.settle()
    assert {"mine 210.0", "235.0"} <= set(written(made))
    session.document.edit("Remove", made.workspace.removing([run.id]))
    made.settle()
    assert "has been removed" in made.view.remarks.text() and written(made) == ["Nothing to draw"]
    export(made, tmp_path / "a.pdf")
    assert "has been removed" in made.notices
    made.press("Ctrl+Z")
    assert "mine 210.0" in written(made)


def test_a_moved_gate_shows_in_its_figure(user, matrix_file):
    user.drop(matrix_file)
    user.press("Shift+G")
    user.type_into(user.projection.energy, "26 to 34")
    user.press("Ctrl+E")
    before = user.view.editor.panels[0].scene.frame.y[1]
    assert "80" in written(user)
    user.window.views.setCurrentIndex(0)
    user.settle()
    plot = user.projection.plot
    edge = next(handle for handle in plot.current_scene().handles if handle.kind == "gate")
    start = plot.viewport().mapTo(user.window, QPoint(round(edge.x), 60))
    user.drag(start, start + QPoint(28, 0))
    user.window.views.setCurrentIndex(1)
    user.settle()
    assert user.view.editor.panels[0].scene.frame.y[1] < 0.7 * before


def test_it_is_saved_and_exported_without_the_window(made, start, tmp_path, capsys):
    made.drag(made.in_panel(0, 335, 0.1), made.in_panel(0, 370, 0.1), keys=CTRL)
    made.type_into(control(made, "counts_range").boxes[1], "5000")
    made.will_name(path := tmp_path / "work.peakvis")
    made.press("Ctrl+S")
    assert archive.load(path)[0].entries[-1] == figure(made)
    main(["plot", str(path), "-o", str(tmp_path / "cli.svg")])
    assert svg_texts(tmp_path / "cli.svg") == svg_texts(export(made, tmp_path / "window.svg"))
    main(
        [
            "plot",
            str(path),
            "--key",
            "Figure 1",
            "--size",
            "100",
            "50",
            "-o",
            str(tmp_path / "a.pdf"),
        ]
    )
    assert PdfReader(tmp_path / "a.pdf").pages[0].mediabox.height == pytest.approx(50 / 25.4 * 72)
    for more, words in (
        (["--key", "other"], "It has 'Figure 1'"),
        (["--scale", "log"], "own style"),
    ):
        with pytest.raises(SystemExit):
            main(["plot", str(path), *more, "-o", str(tmp_path / "b.pdf")])
        assert words in capsys.readouterr().err
    again = start()
    again.drop(path)
    assert written(again) == written(made)


def test_the_page_is_set_in_inches_and_remembered(working, tmp_path):
    def choose(tab):
        working.choose(tab.editors["made_for"].choosers[0], "Nature, one column")
        working.choose(control(working, "unit").choosers[0], "Inches")
        assert control(working, "size_in").value()[0] == 3.5
        working.type_into(control(working, "size_in").fields[1].box, "0.2")
        assert "sides must be 30 to 1500 mm" in working.notices
        working.type_into(control(working, "size_in").fields[1].box, "2")
        working.type_into(control(working, "dpi").fields[0].box, "600")
        tick(working, "dark")
        assert grabbed(working.view.canvas)[1, 1].max() < 40

    working.export_figure(tmp_path / "small.png", choose)
    size = QImage(str(tmp_path / "small.png")).size().toTuple()
    assert size == pytest.approx((89 / 25.4 * 600, 1200), abs=1)
    working.export_figure(tmp_path / "again.pdf")
    assert PdfReader(tmp_path / "again.pdf").pages[0].mediabox.height == pytest.approx(144)


def test_it_says_when_dark_does_not_apply_and_when_letters_are_missing(working, tmp_path):
    working.choose(working.open_panel("Style").preset, "Journal")
    working.press("Ctrl+E")
    assert not working.view.remarks.isVisible()
    tick(working, "dark")
    assert "Dark does not apply" in working.view.remarks.text()
    working.will_type("\U0010fff0")
    working.press("T", at=working.in_panel(0, 300))
    export(working, tmp_path / "a.png")
    assert (
        "No installed font" in working.view.remarks.text()
        and "No installed font" in working.notices
    )


def test_split_views_become_panels_as_they_lie_and_a_surface_turns(working, matrix_file, tmp_path):
    working.press("Ctrl+\\", "Ctrl+D")
    working.drop(matrix_file)
    working.command("matrix x-lines")
    working.press("Ctrl+E")
    assert [panel.span for panel in figure(working).panels] == [(2, 1), (1, 1), (1, 1)]
    left, top, right, bottom = working.view.editor.drawn.layout.areas[2]
    start = working.on_page((left + right) / 2, (top + bottom) / 2)
    working.drag(start, start + QPoint(40, 0))
    assert working.steps[-1] == "Turn the view"
    (page,) = PdfReader(export(working, tmp_path / "both.pdf")).pages
    assert all(text in page.extract_text() for text in ("Energy (keV)", "Channel y", "(c)"))
    assert not page.images


def test_panels_are_added_styled_singly_moved_and_removed(made, write):
    tab, first, height = made.panel("Figure"), figure(made).panels[0].id, figure(made).page.height
    made.window.views.setCurrentIndex(0)
    made.drop(write("run_2.spe", lines(LINES, seed=1), axes=[Axis.polynomial(1024, [0, 0.5])]))
    made.press("Ctrl+Shift+E")
    assert made.window.views.count() == 2 and figure(made).page.height > height
    assert {"(a)", "(b)", "run_2.spe"} <= set(written(made))
    made.click(made.in_panel(1, 450))
    made.press("L")
    assert [panel.style.scale for panel in figure(made).panels] == ["linear", "log"]
    made.drag(made.in_panel(1, 50, 0.1), made.in_panel(1, 250, 0.1))
    assert len({panel.scene.frame.x for panel in made.view.editor.panels}) == 1
    menu(made, made.in_panel(1, 150, 0.7), "Move this panel earlier")
    assert figure(made).panels[1].id == first
    control(made, "columns")
    made.click(tab.remove_panel)
    assert [panel.id for panel in figure(made).panels] == [first]
    assert figure(made).page.height == pytest.approx(height, abs=1)
    made.click(tab.remove_panel)
    assert written(made) == ["This figure has no panels."]
    tab.add.setCurrentIndex(1)
    tab.add.activated.emit(1)
    made.settle()
    assert "100.0" in written(made)


def test_a_calibration_is_a_panel_that_follows_its_curve(user, write):
    user.drop(write("eu.h5", examples.europium()))
    panel = user.open_panel("Calibrate")
    user.type_into(panel.source.lineEdit(), "Eu-152")
    user.click(panel.apply)
    panel.chart.plot.actions()[0].trigger()
    user.settle()
    assert "Residual (keV)" in written(user)
    run = user.workspace.entries[0].with_calibration(curves={})
    user.window.session.document.edit("Forget", user.workspace.replacing(run))
    user.settle()
    assert "calibration has been removed" in user.view.remarks.text()


def test_a_view_or_a_figure_goes_to_the_clipboard(working):
    working.press("Ctrl+Shift+C")
    content = QApplication.clipboard().mimeData()
    assert content.imageData().width() == pytest.approx(86 / 25.4 * 300, abs=1)
    assert b"Energy (keV)" in content.data("image/svg+xml").data()
    assert len(working.workspace.entries) == 1
    QApplication.clipboard().clear()
    working.press("Ctrl+E")
    working.click(working.panel("Figure").copy)
    assert QApplication.clipboard().mimeData().hasImage()
    QApplication.clipboard().clear()


def test_a_map_takes_an_inset_in_its_own_colors(user, matrix_file):
    user.drop(matrix_file)
    user.press("Ctrl+E")
    frame = user.view.editor.panels[0].scene.frame
    corners = (user.on_page(frame.across(x), frame.down(y)) for x, y in ((50, 10), (70, 30)))
    user.drag(*corners, keys=CTRL)
    (inset,) = figure(user).panels[0].insets
    assert (*inset.channels, *inset.rows) == pytest.approx((50, 70, 10, 30), abs=0.6)
    whole, _, part = layers(user.view.editor.drawn.scene, Image)
    assert part.clip.x == pytest.approx(inset.channels)
    assert part.levels.max() < whole.levels.max() / 2  # it has no peak
    user.press("Del", at=user.on_target(*targets(user, "inset")))
    assert not figure(user).panels[0].insets


def test_the_legend_takes_the_names_that_are_typed(made):
    tick(made, "fit_legend")
    made.will_type("^{60}Co data")
    made.double_click(made.on_target(*targets(made, "name")))
    assert "^{60}Co data" in written(made) and "Data" not in written(made)


def test_the_residuals_of_a_2d_fit_are_a_panel_but_a_preview_is_not(user, matrix_file, run_file):
    user.drop(matrix_file)
    user.double_click(user.at(90, 40))
    user.click(user.open_panel("Peaks").box.showing.buttons["residuals"])
    user.press("Ctrl+E")
    assert user.view.editor.panels[0].picture.plane.counts.std() == pytest.approx(1, abs=0.15)
    assert "Residuals (σ)" in written(user) and not user.notices
    user.press("Ctrl+W")
    user.drop(run_file)
    user.open_panel("Background")
    user.press("Ctrl+E")
    assert "until it is applied" in user.notices
