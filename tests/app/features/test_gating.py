"""The gating view, and gates drawn on the map, by mouse and keys."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from scipy.signal import find_peaks

from peakvis import processing
from peakvis.processing import Axis, gating
from peakvis.widgets.style import Viewport
from support import cascades
from support.driver import CTRL, RIGHT
from support.pictures import hill

pytestmark = pytest.mark.slow

SHIFT = Qt.KeyboardModifier.ShiftModifier
FIRST, SECOND, THIRD = cascades.OWN


def above(user, channel):
    """The place in the window where the projection draws a channel."""
    plot = user.projection.plot
    x, y = plot.current_scene().pixel_of((channel,))
    return plot.viewport().mapTo(user.window, QPoint(round(x), round(y)))


def gate_of(user):
    return gating.from_step(user.view.spectrum.steps[-1])


def centers(user):
    return [window.center for window in gate_of(user).windows]


def names(user):
    return [entry.name for entry in user.workspace.spectra() if entry.derived]


def click_and_wait(user, point):
    """A click on the gated spectrum takes effect once it cannot be a double-click."""
    user.click(point)
    QTest.qWait(QApplication.doubleClickInterval() + 100)
    user.settle()


def open_gates(user, path):
    user.drop(path)
    user.open_panel("Gates")
    return user


@pytest.fixture
def ready(user, write):
    counts = cascades.measure(cascades.expected(3e5), np.random.default_rng(0), symmetrized=True)
    return open_gates(user, write("gg.h5", counts, axes=[Axis.polynomial(400, [0, 2])] * 2))


@pytest.fixture
def gated(ready):
    ready.click(above(ready, SECOND))
    return ready


def test_one_click_on_263_shows_its_partners_and_one_is_fitted(user, shared):
    open_gates(user, shared / "data/root/2Ddata.root")
    axis = user.view.spectrum.axes[0]
    user.click(above(user, axis.channel(263)))
    spectrum = user.view.spectrum
    summits, _ = find_peaks(spectrum.counts, height=9000)
    assert axis.energy(summits) == pytest.approx([375, 463, 533], abs=1)
    assert spectrum.counts[131] < 1.2 * np.median(spectrum.counts[120:142])
    user.double_click(user.at(axis.channel(375)))
    QTest.qWait(QApplication.doubleClickInterval() + 100)
    main = max(user.peaks, key=lambda peak: peak.area.value)
    assert axis.energy(main.position.value) == pytest.approx(375.5, abs=0.3)
    assert not any("singular" in warning for warning in user.entry.regions[0].fit.warnings)


def test_a_click_gates_and_a_partner_is_fitted_with_the_gates_variances(gated):
    (window,) = gate_of(gated).windows
    assert (window.center, window.width) == pytest.approx((SECOND, 4 * cascades.SIGMA), abs=0.3)
    assert max(map(abs, cascades.stranger_pulls(gated.view.spectrum))) < 3
    gated.double_click(gated.at(THIRD))
    (peak,) = gated.peaks
    assert abs(peak.area.value - cascades.true_area(3e5, window, SECOND)) < 3 * peak.area.error
    assert "variances" in gated.entry.regions[0].fit.statistic


def test_gates_that_are_only_looked_at_do_not_pile_up(gated):
    gated.click(above(gated, FIRST))
    assert names(gated) == [gated.entry.name] == [f"Gate {2 * centers(gated)[0]:.1f} keV"]
    gated.press("K")
    gated.click(above(gated, THIRD))
    gated.double_click(gated.at(FIRST))
    gated.click(above(gated, SECOND))
    assert len(names(gated)) == gated.panel("Gates").gates.count() == 3
    gated.press(*["Ctrl+Z"] * 5)
    assert centers(gated) == pytest.approx([SECOND], abs=0.2)


def test_a_click_below_gates_on_that_peak_and_back_returns(gated):
    first = gate_of(gated)
    gated.zoom(250, 390)
    span = gated.scene.frame.x
    click_and_wait(gated, gated.at(THIRD))
    assert centers(gated) == pytest.approx([THIRD], abs=0.2)
    click_and_wait(gated, gated.at(290))
    assert centers(gated) == pytest.approx([THIRD], abs=0.2)
    assert not gated.notices
    gated.click(gated.projection.back)
    assert (gate_of(gated), gated.scene.frame.x) == (first, span)
    assert not gated.projection.back.isEnabled()


def test_dragging_the_gate_is_live_one_step_and_refits(gated):
    gated.double_click(gated.at(THIRD))
    steps, seen, area = gated.steps, [], gated.peaks[0].area.value

    def look():
        seen.append(gated.view.plot.picture.traces[0].spectrum.counts)
        assert gated.steps == steps

    gated.projection.plot.look_at(Viewport().with_ranges({0: (150, 450)}))
    gated.drag(above(gated, SECOND), above(gated, SECOND + 1))
    assert gated.steps[:-1] == steps
    assert gated.peaks[0].area.value != area
    assert gated.peaks[0].area.value == pytest.approx(area, rel=0.2)

    fitted, steps = gated.entry, gated.steps
    gated.drag(above(gated, SECOND + 1), above(gated, FIRST), midway=look)
    assert seen[0][round(SECOND)] > 0.8 * seen[0].max()
    assert gated.steps[:-1] == steps
    assert centers(gated) == pytest.approx([FIRST], abs=1)
    assert gated.workspace.entry(fitted.id) == fitted  # work is not dragged off its peak
    gated.press("Alt+Left")
    assert gated.entry == fitted


def test_edges_and_side_bands_are_dragged_and_added(gated):
    gated.wheel(above(gated, SECOND), 7)
    (old,) = gate_of(gated).windows
    gated.drag(above(gated, old.edges[0]), above(gated, old.edges[0] + 2))
    gated.drag(above(gated, 220), above(gated, 225), keys=SHIFT)
    (new,) = gate_of(gated).windows
    assert new.edges == pytest.approx((old.edges[0] + 2, old.edges[1]), abs=0.1)
    assert new.bands[:-1] == old.bands
    assert new.bands[-1] == pytest.approx((220, 225), abs=0.1)
    matrix = gated.workspace.entries[0].spectrum
    expected = processing.gate(matrix, new.edges, side_bands=new.bands)
    np.testing.assert_array_equal(gated.view.spectrum.variances, expected.variances)


def test_typed_energies(ready):
    box = ready.projection.energy
    ready.type_into(box, "401")
    assert centers(ready) == pytest.approx([SECOND], abs=0.1)
    ready.type_into(box, "600-610,5 keV")
    assert gate_of(ready).windows[0].edges == pytest.approx((300, 305.25))
    for text, words in (("abc", "such as 263"), ("9000", "runs from"), ("180 401", "one gate")):
        ready.type_into(box, text)
        assert words in ready.notices


def test_the_keys_of_hdtv(user, write):
    user.drop(write("gg.npy", cascades.measure(cascades.expected(3e5), np.random.default_rng(0))))
    user.press("G", at=user.at(SECOND, 50))
    assert centers(user) == pytest.approx([SECOND], abs=0.2)
    for channel in (86, 94, 70, 76, 104, 110):
        user.press("G", at=above(user, channel))
    user.press("Shift+C")
    (window,) = gate_of(user).windows
    assert np.ravel([window.edges, *window.bands]) == pytest.approx(
        [86, 94, 70, 76, 104, 110], abs=0.5
    )
    assert not user.projection.marks
    user.press("G", at=user.at(THIRD))  # the gated spectrum runs along y
    assert (gate_of(user).axes, user.projection.axis) == ((1,), 1)


def test_backgrounds_names_and_combinations(gated):
    panel, matrix = gated.panel("Gates"), gated.workspace.entries[0].spectrum
    for name, text in reversed(gating.BACKGROUNDS.items()):
        gated.choose(panel.background, text)
        expected = processing.gate(matrix, gate_of(gated).windows[0].edges, background=name)
        np.testing.assert_allclose(gated.view.spectrum.counts, expected.counts)
    one = gated.view.spectrum.counts
    panel.gates.item(0).setText("2+ <b>")
    gated.click(above(gated, FIRST))
    other = gated.view.spectrum.counts

    def row(index):
        return gated.on(
            panel.gates.viewport(), panel.gates.visualItemRect(panel.gates.item(index)).center()
        )

    for kind, expected in (
        ("sum", one + other),
        ("difference", one - other),
        ("and", np.minimum(one, other)),
    ):
        gated.click(row(0))
        gated.click(row(1), keys=CTRL)
        gated.click(panel.combine[kind])
        np.testing.assert_allclose(gated.view.spectrum.counts, expected, atol=1e-6)
    assert names(gated)[0] == "2+ <b>"
    assert len(names(gated)) == 5


def test_the_gating_view_is_saved_and_goes_on(gated, start, tmp_path):
    gated.will_name(path := tmp_path / "gates.peakvis")
    gated.press("Ctrl+S")
    later = start()
    later.drop(path)
    assert later.workspace == gated.workspace
    assert later.projection.plot.picture.bands[0].edges == gate_of(gated).windows[0].edges
    later.click(above(later, FIRST))
    assert len(names(later)) == 1


def test_a_cube_gives_a_matrix_and_then_a_spectrum(user):
    user.command("cube simulated")
    user.open_panel("Gates")
    channel = user.view.spectrum.axes[0].channel
    user.click(above(user, channel(263.9)))
    assert user.view.plot.picture.plane.counts.shape == (192, 192)
    user.click(above(user, channel(375.6)), keys=SHIFT)
    counts = user.view.spectrum.counts
    assert counts.argmax() == pytest.approx(channel(125.5), abs=1)
    assert counts[round(channel(263.9))] < 0.1 * counts[round(channel(464.1))]
    click_and_wait(user, user.at(channel(464.1)))
    assert centers(user) == pytest.approx(channel([263.9, 464.1]), abs=0.3)
    user.type_into(user.projection.energy, "125.5 376")
    assert centers(user) == pytest.approx(channel([125.5, 375.6]), abs=0.3)


@pytest.fixture
def mapped(user, write):
    user.drop(write("map.npy", np.rint(3 + hill(20, 40))))
    return user


def test_a_rectangle_is_drawn_summed_moved_and_projected(mapped):
    counts = mapped.view.spectrum.counts
    mapped.drag(mapped.at(9.5, 29.5), mapped.at(30.5, 50.5), keys=SHIFT)
    (row,) = mapped.window.tables.current.table.rows
    assert row.cells["counts"].value == counts[10:31, 30:51].sum()
    assert row.cells["centroid_x"].value == pytest.approx(20)
    mapped.drag(mapped.at(30.5, 50.5), mapped.at(20.5, 45.5))
    assert mapped.window.tables.current.table.rows[0].cells["cells"] == 11 * 16
    mapped.click(mapped.at(15, 35), RIGHT)
    mapped.pick("Project this rectangle on y")
    np.testing.assert_array_equal(mapped.view.spectrum.counts[30:46], counts[10:21, 30:46].sum(0))
    mapped.press("Ctrl+Z")
    mapped.press("Del", at=mapped.at(15, 35))
    assert not mapped.entry.outlines


def test_a_polygon_is_drawn_by_clicks_and_edited(mapped):
    corners = [(5, 25), (40, 28), (20, 60)]
    mapped.press("O")
    mapped.click(mapped.at(1, 1))
    mapped.press("Esc", "O")
    for corner in corners[:-1]:
        mapped.click(mapped.at(*corner))
    mapped.double_click(mapped.at(*corners[-1]))
    (polygon,) = mapped.entry.outlines
    np.testing.assert_allclose(polygon.points, corners, atol=0.2)
    assert (mapped.steps[1:], mapped.entry.boxes) == (["Draw polygon"], ())
    mapped.click(mapped.at(22, 27), RIGHT)
    mapped.pick("Add a point here")
    mapped.click(mapped.at(*corners[0]), RIGHT)
    mapped.pick("Remove this point")
    np.testing.assert_allclose(mapped.entry.outlines[0].points, [(22, 27), *corners[1:]], atol=0.2)


def test_a_projection_is_previewed_in_place_of_the_matrix(mapped):
    counts = mapped.view.spectrum.counts
    mapped.command("projection diagonal")
    (trace,) = mapped.view.plot.picture.traces
    assert trace.spectrum.counts.sum() == pytest.approx(counts.sum())
    mapped.click(mapped.panel("Project").apply)
    assert mapped.view.spectrum.axes[0].energy(
        mapped.view.spectrum.counts.argmax()
    ) == pytest.approx(60)


def test_four_dimensions_are_projected_down(user, write):
    counts = np.random.default_rng(0).poisson(2, (9, 8, 7, 6))
    user.drop(write("four.npy", counts))
    user.open_panel("Project")
    user.click(user.panel("Project").apply)
    assert user.view.spectrum.ndim < 4
    assert user.view.spectrum.counts.sum() == counts.sum()


def test_the_partners_are_labelled_until_they_are_fitted(gated):
    def labelled():
        return sorted(x for (x,) in gated.view.plot.picture.preview_markers)

    assert all(min(abs(np.array(labelled()) - line)) < 1 for line in (FIRST, THIRD))
    count = len(labelled())
    gated.double_click(gated.at(THIRD))
    assert len(labelled()) == count - 1
    gated.click(gated.on(gated.panel("Gates").labels, QPoint(8, 8)))
    assert not labelled()


def test_one_axis_takes_the_calibration_of_a_spectrum_along_it(user, write):
    like = Axis.polynomial(40, [3, 2.5])
    user.drop(write("line.h5", np.ones(40), axes=[like]))
    user.drop(write("pair.npy", np.ones((50, 40))))
    user.command("calibrate an axis")
    panel = user.panel("Project")
    assert "The x axis has 50 channels" in panel.message.text()
    user.choose(panel.form.editors["axis"].choosers[0], "y")
    user.click(panel.apply)
    x, y = user.view.spectrum.axes
    assert (x.calibrated, y.energy(10)) == (False, 28)
