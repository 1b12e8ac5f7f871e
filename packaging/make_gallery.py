"""Draw docs/gallery: every mode, shading group, color algorithm and preset, on simulated data.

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
from peakvis.app.pictures.figures import Part, figure_bytes, figure_scene
from peakvis.processing import Spectrum, examples
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes import plain_picture
from peakvis.widgets.scenes.spectrum.picture import FittedRegion, SpectrumPicture, Trace
from peakvis.widgets.style import Style, Viewport, modes, presets
from peakvis.widgets.style.colormaps import RAINBOWS

PAGE = Page(120, 84, font_size=8, dpi=130)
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


def write(part: Part, path: Path) -> None:
    content = figure_bytes(figure_scene([part], PAGE), PAGE, path.suffix[1:])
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
    sections = [
        *spectra(formats.read(*given.spectrum) if given.spectrum else examples.europium()),
        *matrices(formats.read(*given.matrix) if given.matrix else examples.coincidence_matrix()),
        *cubes(formats.read(*given.cube) if given.cube else examples.coincidence_cube()),
    ]
    given.folder.mkdir(parents=True, exist_ok=True)
    simulated = "" if given.spectrum or given.matrix or given.cube else ", from simulated data"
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
