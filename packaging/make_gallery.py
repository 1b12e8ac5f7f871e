"""Draw docs/gallery from simulated data: figures, and every mode, shading, color map and preset.

python packaging/make_gallery.py
python packaging/make_gallery.py --folder out --format pdf --spectrum a.spe --matrix m.root yy
"""

import argparse
import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from peakvis import formats, processing
from peakvis.app.document import Data, RegionFit, SpectrumEntry, ViewState, Workspace
from peakvis.app.features.figures.making import ONE_COLUMN, figure_of
from peakvis.app.pictures.figure_drawing import DrawnFigure, FigureDrawer
from peakvis.app.pictures.figures import figure_bytes, figure_scene
from peakvis.app.pictures.plot_settings import PlotSettings
from peakvis.processing import Spectrum, examples
from peakvis.processing.core.codec import to_record
from peakvis.processing.fitting import FitRequest
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes import plain_picture
from peakvis.widgets.scenes.core.insets import Inset
from peakvis.widgets.scenes.figure.grid import Part
from peakvis.widgets.scenes.spectrum.additions import Magnified
from peakvis.widgets.scenes.spectrum.picture import FittedRegion, SpectrumPicture, Trace
from peakvis.widgets.style import Style, Viewport, modes, presets
from peakvis.widgets.style.colormaps import RAINBOWS

PAGE = Page(120, 84, font_size=8, dpi=130)
GATES = (264, 376, 464)  # keV, of one band in the simulated matrix
Section = tuple[str, dict[str, Part]]


def spectra(spectrum: Spectrum) -> Iterator[Section]:
    fits = processing.analyze(spectrum.counts).fits
    shown = max(fits, key=lambda fit: (len(fit.peaks) == 2, min(p.area.value for p in fit.peaks)))
    (first, last), axis = shown.region, spectrum.axes[0]
    near = Viewport(tuple(axis.energy([first - 8, last + 8]).tolist()))
    bare = plain_picture(spectrum)
    fitted = SpectrumPicture((Trace(spectrum, "", 0, (FittedRegion("", shown),)),))
    yield (
        "Spectrum",
        {
            mode: Part(
                fitted if mode in ("steps", "points") else bare,
                Style(mode=mode, errors=mode == "points"),
                near,
            )
            for mode in modes.SPECTRUM_MODES
        },
    )
    chance = np.random.default_rng(0)
    runs = [
        replace(spectrum, counts=chance.binomial(spectrum.counts.astype(int), 0.15**k))
        for k in range(4)
    ]
    several = SpectrumPicture(tuple(Trace(run, f"Run {k + 1}", k) for k, run in enumerate(runs)))
    half = Viewport(tuple(axis.energy([0, axis.size / 2]).tolist()))
    yield (
        "Several spectra",
        {
            way: Part(several, Style(scale="log", arrangement=way, rasters="short"), half)
            for way in ("overlaid", "stacked", "tiled")
        },
    )
    yield (
        "Spectrum preset",
        {
            name: Part(fitted, presets.with_preset(Style(), name, 1), near)
            for name in list(presets.SPECTRUM_PRESETS)[1:]
        },
    )


def matrices(matrix: Spectrum) -> Iterator[Section]:
    picture = plain_picture(matrix)
    top = np.unravel_index(matrix.counts.argmax(), matrix.shape)
    spans = (
        axis.energy([at - 40.5, at + 23.5] if axis.size > 64 else [-1, 64])
        for axis, at in zip(matrix.axes, top, strict=True)
    )
    near = Viewport(*(tuple(span.tolist()) for span in spans))
    lit = replace(presets.with_preset(Style(), "Landscape", 2), shadows=False)

    def part(**changes: object) -> Part:
        return Part(picture, replace(lit, **changes), near)

    yield "Matrix", {mode: part(matrix_mode=mode) for mode in modes.MATRIX_MODES}
    yield (
        "Shading",
        {
            **{group: part(group=group) for group in modes.GROUPS},
            "shadows": part(shadows=True),
            "flat": part(smooth=False, nodes=(32, 32)),
        },
    )
    yield "Colors", {name: part(group="height", colormap=name, levels=24) for name in RAINBOWS}
    yield (
        "Matrix preset",
        {
            name: Part(picture, presets.with_preset(Style(), name, 2), near)
            for name in list(presets.MATRIX_PRESETS)[1:]
        },
    )


def cubes(cube: Spectrum) -> Iterator[Section]:
    peaks = tuple(map(tuple, processing.find_peaks(cube.counts).positions[:6].tolist()))
    picture = replace(plain_picture(cube, Style(cube_mode="slices")), markers=peaks)
    low = presets.with_preset(Style(), "Landscape", 3)
    yield "Cube", {mode: Part(picture, replace(low, cube_mode=mode)) for mode in modes.CUBE_MODES}


def figures(spectrum: Spectrum, matrix: Spectrum) -> Iterator[tuple[str, dict[str, DrawnFigure]]]:
    """As the window makes them: a workspace, its views, and then the edits to a panel or two."""

    def made(entries: list[SpectrumEntry], *views: ViewState, **first: object) -> DrawnFigure:
        workspace, page = Workspace().adding(*entries), replace(ONE_COLUMN, dpi=200)
        tops = range(0, 100 * len(views), 100)
        placed = [(view, (0, top, 100, top + 100)) for view, top in zip(views, tops, strict=True)]
        figure = figure_of(workspace, placed, page)
        return FigureDrawer().draw(workspace, figure.with_items(replace(figure.panels[0], **first)))

    def view(entries: list[SpectrumEntry], *ranges: tuple, **style: object) -> ViewState:
        settings = to_record(PlotSettings(Viewport(*ranges), style=style))
        return ViewState(tuple(entry.id for entry in entries), settings=settings)

    def channels(entry: SpectrumEntry, low: float, high: float) -> tuple[float, ...]:
        return tuple(entry.data.load().axes[0].channel([low, high]).tolist())

    source = SpectrumEntry("Matrix", Data.of(matrix))
    gates = [source.child(processing.gate(matrix, channels(source, x - 2, x + 2))) for x in GATES]
    title = {"x_title": r"\it{E}_\gamma (keV)", "markup": True, "label_decimals": "0"}
    stacked = view(gates, (80, 800), arrangement="stacked", **title)
    run = SpectrumEntry("Eu-152", Data.of(spectrum))
    peaks = spectrum.axes[0].channel([1085.8, 1089.7, 1109.2, 1112.1]).tolist()
    first, last = map(round, channels(run, 1079, 1117))
    request = FitRequest((first, last), tuple(peaks), 4.0, "step")
    fitted = run.with_items(RegionFit.of(request, spectrum))
    near = view([fitted], (1078, 1118), scale="log", fit_legend=True, component_dash="dotted")
    yield (
        "Figure",
        {
            "gates": made([source, *gates], stacked, insets=(Inset(channels(source, 615, 740)),)),
            "multiplet": made([fitted], near, label_text=r"\nuclide\\\energy"),
            "magnified and broken": made(
                [run],
                view([run], (80, 1450), label_angle=90, label_decimals="0"),
                find_peaks=True,
                breaks=(channels(run, 480, 740),),
                magnified=(Magnified(channels(run, 740, 1450), 10),),
            ),
            "map over a gate": made(
                [source, *gates],
                view([source], (100, 560), (100, 560), colormap="ocean"),
                view(gates[:1], (100, 560), label_decimals="0"),
            ),
        },
    )


def write(drawn: Part | DrawnFigure, path: Path) -> None:
    if isinstance(drawn, Part):
        content = figure_bytes(figure_scene([drawn], PAGE), PAGE, path.suffix[1:])
    else:
        content = figure_bytes(drawn.scene, drawn.page, path.suffix[1:])
    if path.suffix == ".png":  # 256 colors keep the repository small
        Image.open(io.BytesIO(content)).convert("RGB").quantize(dither=Image.Dither.NONE).save(
            path, optimize=True
        )
    else:
        path.write_bytes(content)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(__file__).parents[1] / "docs/gallery")
    parser.add_argument("--format", default="png")
    for name in ("spectrum", "matrix", "cube"):
        parser.add_argument(f"--{name}", nargs="+", metavar=("FILE", "KEY"))
    given = parser.parse_args()
    own = given.spectrum or given.matrix or given.cube
    sections = [
        *(() if own else figures(examples.europium(), examples.coincidence_matrix())),
        *spectra(formats.read(*given.spectrum) if given.spectrum else examples.europium()),
        *matrices(formats.read(*given.matrix) if given.matrix else examples.coincidence_matrix()),
        *cubes(formats.read(*given.cube) if given.cube else examples.coincidence_cube()),
    ]
    given.folder.mkdir(parents=True, exist_ok=True)
    simulated = "" if own else ", from simulated data"
    page = ["# Gallery", "", f"Drawn by `packaging/make_gallery.py`{simulated}."]
    for title, parts in sections:
        cells = []
        for name, part in parts.items():
            file = f"{title}-{name}.{given.format}".lower().replace(" ", "-")
            write(part, given.folder / file)
            cells.append(f"![{name}]({file}) {name}")
        page += ["", f"## {title}", "", "| | | |", "| --- | --- | --- |"]
        page += [f"| {' | '.join(cells[at : at + 3])} |" for at in range(0, len(cells), 3)]
    (given.folder / "README.md").write_text("\n".join(page) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
