"""Simulated data and workspaces for the tests of the window and its files."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from scipy.special import ndtr

from peakvis.app.document.data import Address, Data
from peakvis.app.document.items import Folder
from peakvis.app.document.layout import Layout, Split, ViewState
from peakvis.app.document.marks import Marker, NoteMark, OutlineMark
from peakvis.app.document.peak_nuclides import PeakNuclide
from peakvis.app.document.results import BoxFit, RegionFit, Sum
from peakvis.app.document.saving.records import VERSION
from peakvis.app.document.spectra import Calibration, GateEntry, SpectrumEntry
from peakvis.app.document.workspace import Workspace
from peakvis.app.pictures.figure_items import FigureEntry, FigurePanel
from peakvis.app.pictures.plot_settings import PlotSettings
from peakvis.processing import Axis, DetectorResponse, Spectrum, calibration, fitting, sums
from peakvis.processing.core.codec import to_record
from peakvis.processing.core.spectrum import Step
from peakvis.processing.fitting.spectrum.backgrounds import ContinuumFeature
from peakvis.processing.gating.outlines import Outline
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes.core.insets import Inset
from peakvis.widgets.scenes.figure.grid import Grid
from peakvis.widgets.scenes.matrix.plane import Cut
from peakvis.widgets.scenes.spectrum.additions import Magnified, PeakLabel
from peakvis.widgets.style import Style, Viewport
from peakvis.widgets.style.records import style_to_record

SIGMA, CONTINUUM = 2.5, 100
LINES = {200: 20_000, 400: 10_000, 450: 8_000, 700: 12_000, 709: 6_000}
"""Areas by channel."""
CROSSINGS = ((30, 80), (90, 40))


def lines(areas, *, seed=0, size=1024):
    edges = np.arange(size + 1) - 0.5
    peaks = sum(area * np.diff(ndtr((edges - at) / SIGMA)) for at, area in areas.items())
    return np.random.default_rng(seed).poisson(CONTINUUM + peaks, size)


def crossing_ridges(*, seed=0):
    """A 128 × 112 matrix with a peak at each of `CROSSINGS`, and the ridges that they cast."""
    x, y = np.indices((128, 112))
    mean = np.full(x.shape, 10.0)
    for a, b in CROSSINGS:
        across, up = np.exp(-((x - a) ** 2) / 8), np.exp(-((y - b) ** 2) / 8)
        mean += 40 * across + 40 * up + 900 * across * up
    return np.random.default_rng(seed).poisson(mean)


def _figure(run, net, matrix, axes):
    label = PeakLabel(700.0, r"2^+ \energy", 0, 90.0, (1.0, -2.0), added=True)
    spectra = FigurePanel(
        (run, net),
        viewport=Viewport((50.0, 480.0)),
        axes=axes,
        title="^{152}Eu",
        names={net: "Net"},
        label_text=r"\nuclide",
        find_peaks=True,
        least_height=3.0,
        labels=(label, PeakLabel(200.0, hidden=True)),
        insets=(Inset((680.0, 730.0), (0.5, 0.1, 0.9, 0.6)), Inset((390.0, 410.0))),
        magnified=(Magnified((800.0, 900.0), 5.0),),
        breaks=((250.0, 350.0),),
        id="e" * 32,
    )
    style = Style(x_title="E", title_subjects=("Energy (keV)", "", "", ""), fit_color="#001122")
    mapped = FigurePanel((matrix,), cut=Cut(), span=(1, 2), id="f" * 32)
    figure = FigureEntry(
        "Figure 1", Page(90, 120, dark=True), Grid(2, False, True, "A"), id="9" * 32
    )
    return figure.with_items(spectra.with_style(style), mapped)


def furnished(version=VERSION):
    """A workspace and layout that use every part of a version of the file format."""
    measured = Spectrum(
        lines(LINES).astype(np.uint32),
        axes=[Axis.polynomial(1024, [0.25, 0.5, 1e-6])],
        name="run 1",
        title="Simulated µ <b>&</b>",
        live_time=99.5,
        real_time=100,
        start_time=datetime(2020, 1, 2, 3, 4, 5, tzinfo=UTC),
        metadata={"format": "simulated"},
    )
    request = fitting.FitRequest((680, 730), (700, 709), 2.5, "step", side_bands=((650, 660),))
    held = (
        fitting.Constraint("position", 1, 709.0, fixed=True),
        fitting.Constraint("area", 0, upper=1e6),
    )
    request = replace(request, constraints=held, solver=fitting.Solver("awmi", power=4))
    if version >= 3:
        edge = ContinuumFeature("Compton edge", 520.0, 700.0, ((500.0, 110.0), (540.0, 100.0)))
        known = {"priors": {"fwhm": (5.9, 0.5)}, "continuum": ((640, 100.5), (740, 99.5))}
        ties = ("area 2 = 0.5 * area 1",)
        request = replace(request, ties=ties, features=(edge,), doublet_share=0.1, **known)
    region = RegionFit(request, fitting.run_fit(request, measured.counts), id="a" * 32)
    step = Step("snip", {"window": 20, "compton": False}, "subtract", ((10, 900),))
    net = replace(measured, counts=measured.counts - 100.0, variances=measured.counts, steps=[step])
    uneven = Axis.from_edges([0, 1, 3, 7, 8], unit="ns", label="Time")
    cube = Spectrum(
        np.arange(24, dtype=np.float32).reshape(4, 3, 2), axes=[uneven, Axis(3), Axis(2)]
    )
    ids = [str(digit) * 32 for digit in range(8)]
    source = Address("runs/run1.txt", "", {"columns": "energy,counts"})
    points = tuple(calibration.Point(x, 0.25 + x / 2, 0.1, label="Xx") for x in (200, 400, 700))
    curves = {
        "energy": calibration.fit_curve("energy", points, "linear"),
        "width": calibration.Curve.given("width", (8.0, 1e-3)),
    }
    summed = Sum(sums.sum_region(measured.counts, (190, 210)), id="b" * 32)
    matrix = Spectrum(crossing_ridges()[15:45, 65:95])
    boxed = fitting.MatrixFitRequest(((2, 27), (3, 28)), ((15, 15),), (2, 2))
    box = BoxFit(boxed, fitting.run_matrix_fit(boxed, matrix.counts), id="c" * 32)
    outlines = (Outline("ring", ((9, 8),), 4.5), Outline("polygon", ((1, 2), (9, 3), (4, 8.5))))
    calibrated = Calibration(curves, points, "Xx", (("width", 100.0),), id="calibration")
    marker, note = Marker((200.25,)), NoteMark("2⁺ <b>", (200.0,), (1.0, -4.0))

    def holding(entry, results, marks, *more):
        """With the ids and the order that the migration from version 1 gives."""
        numbered = (replace(mark, id=f"{entry.id}-{k}") for k, mark in enumerate(marks))
        return entry.with_items(*results, *numbered, *more)

    run = SpectrumEntry("run 1", Data.of(measured, source), parent=ids[0], id=ids[1])
    mapped = SpectrumEntry("matrix", Data.of(matrix), color=3, id=ids[7])
    named = [PeakNuclide(709.0, "sum <b>", id="d" * 32)] * (version >= 3)
    if version >= 3:
        mapped = mapped.with_facts({"mass": 2.5, "reference_date": datetime(2019, 5, 1)})
        table = [[0, 3, 0.1, 1.5, 0.2, 0.02, 0.3], [29, 4, 0.2, 1.5, 0.2, 0.02, 0]]
        mapped = mapped.with_curves([DetectorResponse.from_table("tail", table)])
    gated = GateEntry("cube", Data.of(cube), color=2, kept=False, id=ids[3])
    entries = (
        Folder("runs", id=ids[0]),
        holding(run, [region, summed], [marker, note], calibrated, *named),
        SpectrumEntry("run 1 net", Data.of(net), parent=ids[1], color=1, id=ids[2]),
        holding(mapped, [box], map(OutlineMark, outlines)),
        holding(gated, [], [Marker((1.0, 2.0, 0.5))]),
    )
    if version >= 3:
        entries = (*entries, _figure(ids[1], ids[2], ids[7], measured.axes))
    styles = {
        ids[4]: Style(scale="log", residuals=False, nuclides=("Eu-152",), escapes=True),
        ids[6]: Style(
            matrix_mode="bars-x",
            cube_mode="slices",
            azimuth=120.0,
            nodes=(32, 16),
            matrix_range=(None, 9.0),
            colormap="hsv-modulo",
            rainbow_steps=(1.0, 2.0, -3.0),
            background="#101820",
        ),
    }

    def view(view_id, shown=(), **settings):
        style = style_to_record(styles.get(view_id, Style()))
        record = json.loads(json.dumps(to_record(PlotSettings(style=style, **settings))))
        return Split(ViewState(shown, settings=record, id=view_id))

    views = view(ids[4], (ids[1], ids[2]), viewport=Viewport((300.0, 400.0))), view(ids[5])
    viewport = Viewport(None, (0.0, 1.0), (0.0, 0.5), (1.0, 2.0, 0.0))
    turned = view(ids[6], (ids[3],), viewport=viewport, cut=Cut((0, 2), 1), modes=("gating",))
    tabs = Split(parts=views, stacked=True), Split(parts=(turned,))
    return Workspace(entries), Layout(tabs, ids[4])
