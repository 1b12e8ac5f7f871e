"""Zooming, scales, overlays, tabs, the tree and the themes."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QLineEdit

from peakvis.app.controls.theme import THEMES
from peakvis.app.plotting.interaction import counts_at
from peakvis.processing import Axis
from support.driver import CTRL, RIGHT
from support.scenery import LINES, lines

pytestmark = pytest.mark.slow


def test_the_wheel_zooms_at_the_cursor_and_y_follows(working):
    point = working.at(450)
    working.wheel(point, 10)
    assert np.ptp(working.scene.frame.x) < 40
    assert abs(working.at(450).x() - point.x()) <= 10
    tallest = working.view.spectrum.counts[440:460].max()
    assert tallest < working.scene.frame.y[1] < 1.3 * tallest


def test_drag_zooms_right_drag_pans_and_e_shows_all(working):
    working.zoom(400, 600)
    assert working.scene.frame.x == pytest.approx((200, 300), abs=1)
    working.drag(working.at(550), working.at(450), RIGHT)
    assert working.scene.frame.x == pytest.approx((250, 350), abs=1)
    working.press("E")
    assert working.view.visible_bounds() is None


def test_scales_are_undone_like_any_change(working):
    working.press("L")
    assert working.scene.frame.y[1] < 5
    working.click(working.view.header.scale.buttons["sqrt"])
    assert 50 < working.scene.frame.y[1] < 80
    working.press("Ctrl+Z", "Ctrl+Z")
    assert working.view.header.scale.buttons["linear"].isChecked()


def test_switching_to_channels_keeps_the_range(working):
    working.zoom(400, 600)
    working.press("C")
    assert working.scene.frame.x == pytest.approx((400, 600), abs=2)


def test_the_status_bar_reads_the_plot(working):
    working.zoom(180, 220)
    working.move(working.at(200))
    counts = f"{working.view.spectrum.counts[200]:,.0f}".replace(",", "\u202f")
    channel, energy, shown = working.window.status.readout.text().split("   ·   ")
    assert (channel, shown) == ("Channel 200", f"{counts} counts")
    assert float(energy.removesuffix(" keV")) == pytest.approx(100, abs=0.1)
    assert "Double-click" in working.window.status.hint.text()


@pytest.fixture
def runs(user, write):
    for number in (1, 10, 2):
        axis = Axis.polynomial(1024, [0, 0.5 + number / 1000])
        path = write(f"runs/run{number}.spe", lines(LINES, seed=number), axes=[axis])
    user.drop(path.parent)
    return user


def test_page_keys_step_through_runs_in_order_and_keep_the_zoom(runs):
    runs.zoom(400, 600)
    span, seen = runs.scene.frame.x, [runs.entry.name]
    for key in ("PgDown", "PgDown", "PgDown", "PgUp"):
        runs.press(key)
        seen.append(runs.entry.name)
        assert runs.scene.frame.x == span
    assert seen == ["run1.spe", "run2.spe", "run10.spe", "run10.spe", "run2.spe"]


def test_ctrl_click_overlays(runs):
    runs.click(runs.in_tree("run10.spe"))
    runs.click(runs.in_tree("run1.spe"), keys=CTRL)
    traces = runs.view.plot.picture.traces
    assert [trace.label for trace in traces] == ["run10.spe", "run1.spe"]
    assert traces[0].color != traces[1].color


def test_typing_filters_the_tree_and_fires_no_shortcut(runs):
    tree = runs.window.tree
    runs.click(tree.filter)
    runs.press("R", "U", "N", "1")
    shown = [e.name for e in runs.workspace.entries if not tree.item_of(e.id).isHidden()]
    assert shown == ["runs", "run1.spe", "run10.spe"]
    assert not runs.notices


def test_rename_remove_and_the_history_list(runs):
    runs.click(runs.in_tree("run2.spe"))
    runs.press("F2")
    runs.type_into(runs.window.tree.findChild(QLineEdit), "<b>R&D</b>")
    assert runs.entry.name == "<b>R&D</b>"
    runs.press("Del")
    assert runs.entry.name == "run10.spe"
    assert runs.steps == ["Open runs", "Rename to <b>R&D</b>", "Remove <b>R&D</b>"]

    tabs, history = runs.window.records.tabBar(), runs.window.history
    runs.click(runs.on(tabs, tabs.tabRect(1).center()))
    opened = history.visualRect(history.model().index(1, 0)).center()
    runs.click(runs.on(history.viewport(), opened))
    assert runs.entry.name == "run2.spe"


def test_split_views_and_tabs_are_independent(working, matrix_file):
    first = working.view
    working.press("L", "Ctrl+\\")
    second = working.view
    assert second.plot_style.scale == "log"
    working.drop(matrix_file)
    assert (first.entry.name, second.entry.name) == ("run.spe", "matrix.npy")
    working.click(first.plot)
    assert working.view is first
    assert [entry.name for entry in working.window.tree.selected()] == ["run.spe"]
    working.press("Ctrl+T")
    assert working.window.views.count() == 2
    working.press("Ctrl+W", "Ctrl+W", "Ctrl+W")
    assert len(working.window.views.all()) == 1


def test_a_spectrum_and_a_matrix_each_keep_their_zoom(working, matrix_file):
    working.zoom(400, 600)
    span = working.scene.frame.x
    working.drop(matrix_file)
    working.drag(working.at(20, 70), working.at(40, 90))
    assert working.view.visible_bounds() == ((20, 40), (70, 90))
    working.click(working.in_tree("run.spe"))
    assert working.scene.frame.x == span


def test_a_cube_shows_sums_and_slices_on_any_plane(user, cube_file):
    user.drop(cube_file)
    counts, cut = user.view.spectrum.counts, user.view.header.cut
    np.testing.assert_array_equal(user.view.plot.picture.plane.counts, counts.sum(axis=2))
    user.choose(cut.plane, "Plane y–z")
    user.click(user.on(cut.sliced, QPoint(6, cut.sliced.height() // 2)))
    user.type_into(cut.channel, "10")
    np.testing.assert_array_equal(user.view.plot.picture.plane.counts, counts[10])


def test_theme_and_layout_are_remembered(start, run_file):
    first = start()
    first.drop(run_file)
    first.command("theme dark")
    assert first.view.plot.grab().toImage().pixelColor(2, 2).lightness() < 40
    first.press("Ctrl+3", "Ctrl+Q")
    assert not first.window.isVisible()

    second = start()
    assert second.window.session.theme is THEMES["dark"]
    assert second.window.panels.isHidden()
    assert second.window.session.preferences.recent == [run_file]


def test_the_plot_has_most_of_a_small_screen(working):
    assert working.window.size().toTuple() == (1366, 768)
    plot = working.view.plot
    assert plot.width() > 0.6 * 1366
    assert plot.height() > 0.6 * 768


def test_every_command_that_is_enabled_runs(working, matrix_file):
    """But for those that open a dialog, whose titles end in dots."""
    left_out = (
        "new",
        "save",
        "quit",
        "about",
        "palette",
        "rename",
        "operation",
        "simulated",
        "console",
    )
    for path in (None, matrix_file):
        if path:
            working.drop(path)
        for name, action in working.window.menus.actions.items():
            if not (name.startswith(left_out) or action.text().endswith("…")):
                action.trigger()
                working.settle()
    QApplication.clipboard().clear()
    assert "Unexpected" not in working.notices


def test_a_change_of_style_keeps_what_can_be_redone(working):
    working.double_click(working.at(200))
    working.press("Ctrl+Z", "L", "Ctrl+Y")
    assert (len(working.peaks), working.view.plot_style.scale) == (1, "log")
    working.press("Ctrl+Z", "Ctrl+Z")
    assert (len(working.peaks), working.view.plot_style.scale) == (0, "linear")


def test_splits_nest_and_stop_before_the_window_would_grow(working):
    working.press("Ctrl+\\", "Ctrl+D", "Ctrl+D")
    left, upper, lower = working.window.views.all()
    assert left.height() > 1.9 * upper.height()
    assert working.on(upper).x() == working.on(lower).x()
    assert "too small" in working.notices
    layout = working.window.views.state()
    working.window.views.restore(layout)
    assert working.window.views.state() == layout
    working.press("Ctrl+W")
    working.click(working.window.views.all()[1].plot)
    working.press("Ctrl+W")
    assert working.view.width() > 800


def test_a_file_that_is_opened_is_shown_whole(working, run_file):
    working.zoom(400, 600)
    working.drop(run_file)
    assert working.view.visible_bounds() is None


def test_the_readout_follows_a_step_to_the_next_run(runs):
    runs.press("PgDown", at=runs.at(900))
    counts = counts_at(runs.view.plot, runs.view.plot.pointer())
    assert runs.window.status.readout.text().endswith(f" {counts:.0f} counts")


def test_each_view_gets_its_spectrum_back_on_redo(working, matrix_file):
    working.press("Ctrl+\\")
    working.drop(matrix_file)
    working.click(working.window.views.all()[0].plot)
    working.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Y", "Ctrl+Y")
    assert [view.entry.name for view in working.window.views.all()] == [
        "run.spe",
        "matrix.npy",
    ]


def test_the_toolbar_and_the_context_menus_keep_their_order(user):
    names = {action: name for name, action in user.window.menus.actions.items()}
    offered = {
        at: " ".join(map(names.get, each)) for at, each in user.window.session.actions.items()
    }
    assert offered == {
        "details": "edit_measurement",
        "toolbar": "open save undo redo show_all export_figure palette",
        "plot": "fit_in_all show_all toggle_log export_figure add_to_figure",
        "list": "new_tab rename edit_measurement export_spectrum remove",
        "table": "copy export_table delete",
    }
