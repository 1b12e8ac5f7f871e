"""Pictures of seeded simulated data, held against stored ones.

`pictures.txt` has a line for each layer of each scene: its look, and the moments of its geometry.
`pictures.png` has a thumbnail of each, drawn without text so that fonts play no part. After a
change that is meant to show, renew both with `PEAKVIS_RENEW=1 pytest tests/frozen`, and read the
difference.
"""

import json
import os
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread, imsave

from peakvis.processing import Axis, Spectrum, fit_matrix_peaks, fit_peaks
from peakvis.processing.gating.outlines import Outline
from peakvis.widgets.scenes import build_scene, plain_picture
from peakvis.widgets.scenes.calibration import (
    CalibrationPicture,
    CalibrationPlot,
    Series,
    calibration_scene,
)
from peakvis.widgets.scenes.core.notes import Note
from peakvis.widgets.scenes.core.scene import Sheet, Text
from peakvis.widgets.scenes.matrix.picture import FittedBox
from peakvis.widgets.scenes.spectrum.picture import (
    Band,
    FittedRegion,
    PendingMarks,
    ReferenceLine,
    SpectrumPicture,
    SummedRegion,
    Trace,
)
from peakvis.widgets.scenes.trend import TrendPicture, trend_scene
from peakvis.widgets.scenes.volume.cube import Cube, CubePicture
from peakvis.widgets.style import DARK, LIGHT, Style, Viewport
from peakvis.widgets.style.modes import CUBE_MODES, SPECTRUM_MODES, SURFACE_MODES
from peakvis.widgets.views.canvas import Canvas
from support.pictures import blurred, grabbed, hill, printed
from support.scenery import lines

GEOMETRY, THUMBNAILS = (Path(__file__).with_name(f"pictures.{kind}") for kind in ("txt", "png"))
SCREEN = Sheet(640, 480)
PAPER = replace(SCREEN, interactive=False)
BLOCK = 16  # pixels for each dot of a thumbnail


@cache
def spectra():
    axes = [Axis.polynomial(400, [10, 0.5], unit="keV")]
    counts = lines({60: 9000, 150: 20_000, 159: 9000, 250: 4000, 330: 6000}, size=400)
    single = fit_peaks(counts, [60], region=(42, 78))
    doublet = fit_peaks(counts, [150, 159], region=(130, 180))
    regions = (FittedRegion("a", single, ((25, 35),)), FittedRegion("b", doublet, selected=True))
    notes = (Note("a note", (200,)),)
    first = Trace(Spectrum(counts, axes=axes), "first", 0, regions, ((250,), (330,)), notes)
    second = Trace(Spectrum(lines({100: 5000}, seed=1, size=400) // 2, axes=axes), "second", 1)
    return SpectrumPicture(
        (first, second),
        sums=(SummedRegion("c", (240, 260), ((225, 235), (265, 275)), (100, 102)),),
        references=(ReferenceLine(330, 1, "Xx-1 175.0", 2), ReferenceLine(290, 0.03, "SE", None)),
    )


def alone():
    return replace(spectra(), traces=spectra().traces[:1])


def edited():
    return replace(
        alone(),
        sketch=PendingMarks((20, 40), (10,), (30,), (380,)),
        preview_curves=(replace(spectra().traces[1].spectrum, name="preview"),),
        preview_markers=((100,),),
        preview_spans=((90, 110),),
        bands=(Band((300, 315)), Band((350, 365), True)),
    )


def dense():
    return plain_picture(Spectrum(lines({900: 9e4, 5000: 2e4}, size=8192)))


@cache
def matrix():
    counts = np.random.default_rng(0).poisson(20 + hill(20, 24, sigma=4) + hill(44, 40, 600, 3))
    fit = fit_matrix_peaks(counts, [(44, 40)], region=((34, 54), (30, 50)))
    axes = [Axis.polynomial(64, [100, 2], unit="keV")] * 2
    return replace(
        plain_picture(Spectrum(counts, axes=axes)),
        markers=((20, 24),),
        preview_markers=((50, 10),),
        boxes=(FittedBox(fit.region, ((44, 40),), ((7, 7),), fit, True),),
        notes=(Note("a note", (10, 50)),),
        outlines=(Outline("rectangle", ((2, 2), (9, 8))), Outline("curve", ((5, 60), (30, 50)), 2)),
        preview_outlines=(Outline("polygon", ((30, 5), (40, 5), (35, 15))),),
    )


def ring():
    return replace(matrix(), outlines=(Outline("ring", ((20, 24),), 9),))


@cache
def cube():
    x, y, z = (np.exp(-((np.arange(24) - at) ** 2) / 20) for at in (9, 12, 15))
    counts = np.random.default_rng(0).poisson(1 + 500 * x[:, None, None] * y[:, None] * z)
    notes = (Note("a note", (5, 12, 15)),)
    return CubePicture(Cube(Spectrum(counts)), markers=((9, 12, 15),), notes=notes)


def calibration():
    along, x = np.linspace(0, 1000, 50), np.array([120.0, 340, 780, 960])
    misses, errors = np.array([0.1, -0.2, 0.15, -0.05]), np.full(4, 0.1)
    band = 0.05 + 1e-4 * along
    plots = (
        CalibrationPlot("y", (Series(along / 2, band, x, x / 2 + misses, errors),)),
        CalibrationPlot("Residual", (Series(0 * along, band, x, misses, errors),), "centered"),
    )
    picture = CalibrationPicture(along, plots, "x")
    return calibration_scene(picture, LIGHT, SCREEN)


def trend(log):
    runs = np.arange(1.0, 9)
    picture = TrendPicture(runs, 900 / runs, 30 / runs, runs == 5, "Run", "Area", "A line", log)
    return trend_scene(picture, LIGHT, PAPER)


def view(picture, sheet=PAPER, colors=LIGHT, ranges=(), **style):
    return lambda: build_scene(picture(), Style(**style), Viewport(*ranges), colors, sheet)


SCENES = {
    "spectra on screen": view(spectra, SCREEN),
    "spectra on paper": view(spectra, scale="log"),
    "spectra zoomed": view(spectra, colors=DARK, ranges=[(70, 105)], scale="sqrt"),
    "spectra stacked": view(spectra, SCREEN, arrangement="stacked"),
    "spectra tiled": view(spectra, arrangement="tiled", same_counts=True, margins=(5, 0, 9, 0)),
    "spectrum edited": view(edited, SCREEN),
    "spectrum dense": view(dense, errors=True, scale="log"),
    **{
        f"spectrum {mode}": view(alone, ranges=[(65, 110)], mode=mode, errors=mode == "points")
        for mode in SPECTRUM_MODES
    },
    "map": view(matrix, SCREEN),
    "map in full": view(matrix, projections=True, map_contours=True, map_rasters="long"),
    "map of a ring": view(ring, ranges=[(110, 200)], colormap="hsv-modulo", matrix_scale="log"),
    **{f"matrix {mode}": view(matrix, matrix_mode=mode, nodes=(24, 24)) for mode in SURFACE_MODES},
    "surface in shadow": view(matrix, SCREEN, DARK, matrix_mode="surface", shadows=True),
    "grid in one pen": view(
        matrix, matrix_mode="grid", group="simple", bezier=True, marks=True, nodes=(16, 16)
    ),
    **{f"cube {mode}": view(cube, SCREEN, cube_mode=mode) for mode in CUBE_MODES},
    "calibration": calibration,
    "trend": lambda: trend(False),
    "trend on a log scale": lambda: trend(True),
}


def summary(value):
    """As a flat list. An array gives its size, mean, spread, and a mean that feels its order."""
    if is_dataclass(value):
        return summary([getattr(value, field.name) for field in fields(value)])
    if isinstance(value, tuple | list):
        if value and all(isinstance(each, np.ndarray) for each in value):
            return summary(np.concatenate(value))
        return [part for each in value for part in summary(each)]
    if isinstance(value, np.ndarray):
        known = value[np.isfinite(value)].astype(float)
        weights = np.linspace(0, 2, known.size)
        moments = (known.mean(), known.std(), (weights * known).mean()) if known.size else ()
        return summary([value.size, *moments])
    if value is None or isinstance(value, str):
        return [value] if value else []
    return [round(float(value), 2) if value % 1 else int(value)]


def geometry(scene):
    return [summary(each) for each in (scene.frame, scene.handles, *scene.layers)]


def wordless(scene):
    return replace(scene, layers=tuple(x for x in scene.layers if not isinstance(x, Text)))


@pytest.fixture(scope="module")
def stored():
    if os.environ.get("PEAKVIS_RENEW"):
        scenes = {name: make() for name, make in SCENES.items()}
        rows = ([name, *row] for name, scene in scenes.items() for row in geometry(scene))
        text = (json.dumps(row, ensure_ascii=False, separators=(",", ":")) + "\n" for row in rows)
        GEOMETRY.write_text("".join(text), encoding="utf-8")
        small = [blurred(printed(wordless(scene)), BLOCK) for scene in scenes.values()]
        imsave(THUMBNAILS, np.concatenate(small).round().astype(np.uint8))
    rows = [json.loads(line) for line in GEOMETRY.read_text(encoding="utf-8").splitlines()]
    thumbnails = np.split(255 * imread(THUMBNAILS)[..., :3], len(SCENES))
    return {
        name: ([row[1:] for row in rows if row[0] == name], thumbnail)
        for name, thumbnail in zip(SCENES, thumbnails, strict=True)
    }


@pytest.mark.parametrize("name", SCENES)
def test_a_scene_keeps_its_geometry(stored, name):
    for row, expected in zip(geometry(SCENES[name]()), stored[name][0], strict=True):
        assert row == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("name", SCENES)
def test_a_figure_keeps_its_look(stored, name):
    apart = abs(blurred(printed(wordless(SCENES[name]())), BLOCK) - stored[name][1])
    assert apart.max() < 20 and apart.mean() < 1


@pytest.mark.parametrize("name", SCENES)
def test_the_screen_keeps_its_look(qtbot, stored, name):
    """Its pens are a third wider than a figure's, so it is held less closely."""
    qtbot.addWidget(canvas := Canvas())
    canvas.resize(SCREEN.width, SCREEN.height)
    canvas.draw(wordless(SCENES[name]()))
    dots = grabbed(canvas)
    if dots.shape[:2] != (SCREEN.height, SCREEN.width):
        pytest.skip("needs a display that is not scaled")
    apart = abs(blurred(dots, BLOCK) - stored[name][1])
    assert np.mean(apart > 40) < 0.01 and apart.mean() < 4
