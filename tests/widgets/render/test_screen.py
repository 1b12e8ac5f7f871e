"""What is on the screen, through OpenGL and in software, and that figures show the same."""

import itertools
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PySide6.QtWidgets import QApplication

from peakvis.processing import Axis, Spectrum, fit_matrix_peaks, fit_peaks
from peakvis.processing.fitting.spectrum.backgrounds import ContinuumFeature
from peakvis.processing.gating.outlines import Outline
from peakvis.processing.operations.options import Choice, Flag, Number
from peakvis.widgets.render import opengl, vector
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes import build_scene, plain_picture
from peakvis.widgets.scenes.core.camera import Camera
from peakvis.widgets.scenes.core.notes import Note
from peakvis.widgets.scenes.core.scene import Mesh
from peakvis.widgets.scenes.matrix.picture import FittedBox
from peakvis.widgets.scenes.spectrum.picture import FittedRegion, SpectrumPicture, Trace
from peakvis.widgets.scenes.volume.cube import Cube, CubePicture
from peakvis.widgets.style import LIGHT, Style, Viewport, settings
from peakvis.widgets.style.modes import (
    CUBE_MODES,
    GROUPS,
    MATRIX_MODES,
    SPECTRUM_MODES,
    SURFACE_MODES,
)
from peakvis.widgets.style.setting_kinds import (
    ColorOption,
    DisplayContext,
    LimitsOption,
    TextOption,
)
from peakvis.widgets.style.settings import SETTINGS
from peakvis.widgets.views.plot_view import PlotView
from support.pictures import blurred, differing, grabbed, hill, printed
from support.scenery import lines

pytestmark = pytest.mark.slow

SIZE = (540, 420)
HILLS = 20 + hill(20, 24, sigma=4) + hill(44, 40, 600, 3)
LINE = lines({40: 9000}, size=80)
FRONT = Style(matrix_mode="surface", matrix_scale="linear", azimuth=0, elevation=25)


@pytest.fixture
def view(qtbot):
    qtbot.addWidget(made := PlotView())
    made.resize(*SIZE)
    made.show()
    qtbot.waitExposed(made)
    return made


@pytest.fixture(params=["OpenGL", "software"])
def renderer(request, qapp, monkeypatch):
    if request.param == "software":
        monkeypatch.setattr(opengl, "mesh_renderer", lambda: None)
    elif QApplication.platformName() == "offscreen":
        pytest.skip("needs a display with OpenGL")
    else:
        assert opengl.mesh_renderer()


def drawn(view, picture, style):
    if isinstance(picture, np.ndarray):
        picture = plain_picture(Spectrum(picture))
    view.show_picture(picture, style, LIGHT)
    view.current_scene()
    return grabbed(view)


def pixel(view, style, x, y, z):
    """The row and column of a channel of a 64 × 64 matrix, at a share of the box's height."""
    point = ((x + 0.5) / 64 - 0.5, (y + 0.5) / 64 - 0.5, z * style.height)
    across, down = Camera(style, style.height, view.sheet()).project(point)
    return int(down[0]), int(across[0])


def pictures():
    counts = lines({36: 9000, 43: 6000}, size=80)
    edge = ContinuumFeature("Compton edge", 14.0, 36.0, ((8.0, 200.0), (14.0, 200.0), (19.0, 60.0)))
    fit = FittedRegion("", replace(fit_peaks(counts, [36, 43], region=(20, 60)), features=(edge,)))
    spectrum = Spectrum(counts, axes=[Axis.polynomial(80, [0, 0.7])], live_time=3)
    first = Trace(spectrum, "first", 0, (fit,), ((10,),), (Note("a note", (60,)),))
    both = (first, Trace(replace(spectrum, counts=counts[::-1] // 2), "second", 1))
    across = np.exp(-((np.arange(24) - 9) ** 2) / 20)
    cube = Cube(Spectrum(100 * across[:, None, None] * across[:, None] * across[::-1]))
    cuts = tuple(Outline("rectangle", ((x, 2), (x + 5, 6))) for x in (2, 20))
    return {
        (1, False): SpectrumPicture((first,)),
        (1, True): SpectrumPicture(both),
        (2, False): replace(
            plain_picture(Spectrum(HILLS[::2, ::2])), markers=((10, 12),), outlines=cuts
        ),
        (3, False): CubePicture(cube, markers=((9, 9, 14),)),
    }


def situations():
    """Every mode and group, with the switches on that bring up more settings."""
    on = Style(marks=True, channel_lines=True, map_contours=True, bars_empty=True)
    for base in (Style(), replace(on, colormap="rgb-smooth")):
        yield from (DisplayContext(replace(base, mode=mode), 1) for mode in SPECTRUM_MODES)
        for mode in MATRIX_MODES:  # channel lines would lie exactly on those of the grid
            lined = base.channel_lines and mode == "surface"
            marked = base.marks and mode != "points"  # and marks on the points
            yield DisplayContext(
                replace(base, matrix_mode=mode, channel_lines=lined, marks=marked), 2
            )
        yield from (DisplayContext(replace(base, cube_mode=mode), 3) for mode in CUBE_MODES)
    for mode, group in itertools.product(("surface", "grid", "bars"), GROUPS[:3]):
        yield DisplayContext(Style(matrix_mode=mode, group=group), 2)
    yield from (DisplayContext(Style(arrangement=way), 1, True) for way in ("overlaid", "stacked"))


def another_value(setting, value):
    match setting:
        case Flag():
            return not value
        case Choice():
            return next(choice for choice in reversed(setting.choices) if choice != value)
        case ColorOption():
            return "#e01080"
        case TextOption():
            return "Other words"
        case LimitsOption():
            return (None, 50.0)
        case Number(name="contour_spacing" | "iso_level"):
            return 37.0
        case Number(name="rainbow_steps"):
            return (-2.0, 2.0, 0.5)
        case Number(name="levels"):
            return 3
        case Number(parts=(_, *_)):
            return tuple(
                int(np.clip(9 - 4 * k, setting.least, setting.most)) for k in range(len(value))
            )
    return setting.least + 0.4 * (setting.most - setting.least)


TESTED_APART = {"painted", "cube_mode", "channels", "markup"}


@pytest.mark.parametrize("name", sorted(SETTINGS.keys() - TESTED_APART))
def test_each_setting_changes_the_picture_wherever_it_is_offered(view, name):
    setting, known, tried = SETTINGS[name], pictures(), set()
    for situation in situations():
        style, key = situation.style, (situation.mode, situation.style.group, situation.several)
        if not situation.shows(setting) or key in tried:
            continue
        tried.add(key)
        if (
            len(tried) > 3
            and (setting.when is None or name.endswith(("title", "ground")))
            and len(tried) % 4
        ):
            continue
        picture = known[situation.ndim, situation.several]
        other = settings.changed(
            style, name, another_value(setting, settings.value_of(style, name))
        )
        assert differing(drawn(view, picture, style), drawn(view, picture, other), 8) > 20, key
    assert tried


def test_all_modes_and_colors_look_different(view):
    styles = [Style(matrix_mode=mode) for mode in MATRIX_MODES]
    styles += [Style(colormap=name) for name in list(settings.choices_of("colormap"))[1:]]
    styles += [Style(matrix_mode="surface", group=group) for group in GROUPS[:3]]
    seen = [drawn(view, HILLS[::2, ::2], style)[::2, ::2] for style in styles]
    seen += [drawn(view, LINE, Style(mode=mode))[::2, ::2] for mode in SPECTRUM_MODES]
    assert min(differing(*pair, 8) for pair in itertools.combinations(seen, 2)) > 30


@pytest.mark.parametrize("mode", SURFACE_MODES)
def test_a_planted_peak_stands_where_it_should(view, renderer, mode):
    style = replace(FRONT, matrix_mode=mode, azimuth=115, rasters="none", group="height")
    inked = (drawn(view, 1 + hill(12, 30, sigma=2), style) < 235).any(axis=-1)
    row, column = pixel(view, style, 12, 30, 1)
    top = inked.any(axis=1).argmax()
    assert top == pytest.approx(row, abs=10)
    assert np.flatnonzero(inked[top : top + 2].any(axis=0)).mean() == pytest.approx(column, abs=4)


@pytest.mark.parametrize("mode", [mode for mode in SURFACE_MODES if mode != "needles"])
def test_a_peak_hides_what_is_behind_it(view, renderer, mode):
    style = replace(FRONT, matrix_mode=mode, matrix_range=(0, 1000), bar_thickness=1)
    wall = np.zeros((64, 64))
    wall[:, 20:23] = 1000
    wall[::63] = 0
    bump = hill(32, 34, 300).round()
    assert differing(drawn(view, 0 * wall, style), drawn(view, bump, style)) > 100
    if mode != "bars-y":  # it has gaps to see through
        assert differing(drawn(view, wall, style), drawn(view, wall + bump, style)) == 0


@pytest.mark.parametrize("light", [(-2, 0, 1.5), (2, 1, 1.5), (0.5, -2, 1.5), (-1, 2, 1.5)])
def test_a_shadow_falls_away_from_the_light(view, renderer, light):
    style = replace(FRONT, elevation=90, light=light, height=0.3)
    plain = drawn(view, hill(31.5, 31.5), style).sum(axis=-1)
    shade = plain - drawn(view, hill(31.5, 31.5), replace(style, shadows=True)).sum(axis=-1)
    assert shade.min() >= -3  # rounding, in each of three colors
    down, across = (np.argwhere(shade > 30) - pixel(view, style, 31.5, 31.5, 0)).T
    away = -np.array(light[:2]) / np.hypot(*light[:2])
    along, aside = across * away[0] - down * away[1], across * away[1] + down * away[0]
    assert along.min() > 0
    assert abs(aside.mean()) < 2
    length = Camera(style, 0.3, view.sheet()).zoom * 0.3 * np.hypot(*light[:2]) / light[2]
    assert along.max() == pytest.approx(length, rel=0.15)


@pytest.mark.parametrize("situation", list(situations())[:21], ids=lambda situation: situation.mode)
def test_screen_and_figure_agree(view, renderer, situation):
    picture = pictures()[situation.ndim, False]
    screen = drawn(view, picture, situation.style)
    figure = printed(view.current_scene())
    apart = abs(blurred(screen) - blurred(figure)).max(axis=-1)
    assert np.mean(apart > 60) < 0.01
    assert apart.mean() < 0.45 * abs(255 - blurred(screen)).max(axis=-1).mean()


@pytest.mark.parametrize("group", ["simple", "light-height"])
@pytest.mark.parametrize("mode", SURFACE_MODES)
def test_a_vector_drawing_hides_what_the_depth_buffer_does(mode, group):
    style = Style(matrix_mode=mode, group=group, azimuth=205, elevation=24, nodes=(20, 20))
    sheet = Page(100, 75, dpi=150).sheet
    scene = build_scene(plain_picture(Spectrum(HILLS)), style, Viewport(), LIGHT, sheet)
    (mesh,) = (layer for layer in scene.layers if isinstance(layer, Mesh))
    drawing = vector.flattened(mesh, scene.paper)
    axes = (figure := Figure((sheet.width / 96, sheet.height / 96), 150)).add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, sheet.width), ylim=(sheet.height, 0))
    axes.set_axis_off()
    axes.add_collection(PolyCollection(drawing.polygons, color=drawing.colors, linewidth=0.25))
    (canvas := FigureCanvasAgg(figure)).draw()
    facets = np.asarray(canvas.buffer_rgba())[..., :3] / 255
    strokes = printed(replace(scene, layers=tuple(drawing.lines)))
    ours = facets * strokes  # lines lie over light facets only
    apart = abs(blurred(ours, 4) - blurred(printed(replace(scene, layers=(mesh,))), 4))
    assert np.mean(apart.max(axis=-1) > 60) < 0.003


def test_fits_and_markers_stand_on_the_surface(view):
    counts = np.random.default_rng(0).poisson(HILLS)
    fit = fit_matrix_peaks(counts, [(44, 40)], region=((34, 54), (30, 50)))
    bare, style = plain_picture(Spectrum(counts)), replace(FRONT, labels=False)
    before = drawn(view, bare, style)
    row, column = pixel(view, style, 20, 24, counts[20, 24] / counts.max())
    changed = np.argwhere(
        (drawn(view, replace(bare, markers=((20, 24),)), style) != before).any(-1)
    )
    assert changed.mean(axis=0) == pytest.approx((row - 7, column), abs=4)
    box = FittedBox(fit.region, ((44, 40),), ((7, 7),), fit)
    red = (abs(drawn(view, replace(bare, boxes=(box,)), style) - (217, 45, 72)) < 30).all(axis=-1)
    row, column = pixel(view, style, 44, 40, 620 / counts.max())
    assert red[row - 3 : row + 6, column - 4 : column + 5].any()
    assert np.ptp(np.argwhere(red)[:, 1]) == pytest.approx(
        21 / 64 * Camera(style, 0.7, view.sheet()).zoom, abs=6
    )


@pytest.mark.parametrize("azimuth", [20, 130, 250])
def test_pointing_at_a_summit_gives_its_channels(view, azimuth):
    drawn(view, HILLS, style := replace(FRONT, azimuth=azimuth))
    row, column = pixel(view, style, 20, 24, 0.99)
    assert view.current_scene().position_at(column, row) == pytest.approx((20, 24), abs=1.5)
    assert view.current_scene().position_at(2, 2) is None


def test_one_hot_cell_in_4096_squared_is_on_the_screen(view):
    counts = np.ones((4096, 4096), np.uint8)
    counts[3001, 1234] = 200
    for style in (Style(), FRONT):
        dots = drawn(view, counts, style)[:, : int(view.current_scene().frame.right)]
        assert ((dots[..., 1] > 120) & (dots[..., 2] < dots[..., 1] - 30)).any()


CLICKER = """
import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from peakvis.processing import Spectrum
from peakvis.widgets.views.plot_view import PlotView
from peakvis.widgets.scenes import plain_picture
from peakvis.widgets.style import LIGHT, Style
from support.pictures import grabbed

application, view = QApplication([]), PlotView()
view.resize(500, 400)
view.show()
QTest.qWaitForWindowExposed(view)
view.clicked.connect(lambda at: print(*map(round, at)))
print(view.devicePixelRatioF())
for shape, at, style in [
    ((90,), (61,), Style(mode="bars", pen_color="#ffff00")),
    ((60, 50), (41, 13), Style()),
    ((16, 16), (11, 4), Style(matrix_mode="bars", group="height", smooth=False, elevation=88)),
]:
    counts = np.zeros(shape)
    counts[at] = 9
    view.show_picture(plain_picture(Spectrum(counts)), style, LIGHT)
    right = view.current_scene().frame.right * view.devicePixelRatioF()
    dots = grabbed(view)[:, : int(right)]
    yellow = np.argwhere((dots[..., 0] > 240) & (dots[..., 2] < 60)).mean(axis=0)
    down, across = (yellow / view.devicePixelRatioF()).round().astype(int).tolist()
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(across, down))
"""


@pytest.mark.parametrize("factor", ["1.0", "1.5", "2.0"])
def test_a_click_on_what_is_drawn_gives_its_channel_at_any_display_scale(qapp, factor):
    environment = os.environ | {"QT_SCALE_FACTOR": factor, "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", CLICKER], env=environment, capture_output=True, text=True
    )
    assert done.stdout.splitlines() == [factor, "61", "41 13", "11 4"], done.stderr


def test_opengl_can_be_turned_off(monkeypatch):
    monkeypatch.setenv("PEAKVIS_OPENGL", "off")
    monkeypatch.setattr(opengl, "MeshRenderer", lambda: pytest.fail("OpenGL was started"))
    assert opengl.mesh_renderer.__wrapped__() is None
