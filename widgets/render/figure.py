"""A scene as a PDF, SVG, EPS or PNG file, drawn by Matplotlib with no display."""

import threading
import warnings
from pathlib import Path
from typing import IO, Any

from ..scenes.core.markup import drawable
from ..scenes.core.scene import Scene, Text
from .fonts import families_for, font_families, has_letter_names
from .page import PIXELS_PER_INCH, Page

FORMATS = ("pdf", "svg", "eps", "png")

# Text stays text, in fonts that journals accept.
_SETTINGS: Any = {
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "text.usetex": False,
}
_one_at_a_time = threading.Lock()  # Matplotlib's settings and fonts are shared by all threads


def figure_format(path: Path) -> str:
    """The format that a file name asks for."""
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise ValueError(
            f"Cannot tell the figure format of {path.name}; end it in .pdf, .svg, .eps or .png."
        )
    return suffix


def _fonts_needed(scene: Scene, page: Page) -> tuple[list[str], str]:
    labels = (label for layer in scene.layers if isinstance(layer, Text) for label in layer.labels)
    return families_for(drawable("".join(text for _, _, text in labels)), [page.font, Page.font])


def font_remarks(scene: Scene, page: Page) -> tuple[str, ...]:
    """A sentence on the letters that no font has, if there are any."""
    missing = _fonts_needed(scene, page)[1]
    remark = f"No installed font has {' '.join(missing[:12])}, so boxes are drawn instead."
    return (remark,) if missing else ()


def write_figure(scene: Scene, target: Path | IO[bytes], kind: str, page: Page) -> None:
    """`kind` is one of `FORMATS`. The scene has the size, and the page the font."""
    import matplotlib
    from matplotlib.figure import Figure

    from .artists import add_artists

    if page.font not in (families := font_families()):
        raise ValueError(f"There is no font {page.font!r}; use one of {', '.join(families[:30])}.")
    sheet, fonts = scene.sheet, list(dict.fromkeys([page.font, Page.font]))
    fonts += ["sans-serif"] * (kind == "svg")  # for a viewer that lacks the font
    settings: Any = _SETTINGS | {"font.family": fonts}
    if kind == "eps" and not all(map(has_letter_names, _fonts_needed(scene, page)[0])):
        settings["ps.fonttype"] = 3
    with _one_at_a_time, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((sheet.width / PIXELS_PER_INCH, sheet.height / PIXELS_PER_INCH))
        add_artists(figure.add_axes((0, 0, 1, 1)), scene, kind, page.surfaces)
        paper = scene.paper if scene.painted else "none"
        figure.savefig(target, format=kind, dpi=sheet.density * PIXELS_PER_INCH, facecolor=paper)
