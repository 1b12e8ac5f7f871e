"""Views as a figure for paper, and their styles as files."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...formats.io.atomic import replacing
from ...processing.core import Floats
from ...widgets.render.figure import figure_format, write_figure
from ...widgets.render.page import Page
from ...widgets.scenes import MatrixPicture, Picture, build_scene
from ...widgets.scenes.core.layout import combined, placed
from ...widgets.scenes.core.scene import Boxes, Scene, Text, rows_of
from ...widgets.scenes.matrix.map import equal_scales
from ...widgets.style import Style, Viewport
from ...widgets.style.colors import colors_for, is_light
from ...widgets.style.files import FORMAT, VERSION
from ...widgets.style.records import style_to_record

_LETTER_ROOM = 1.0  # in em, over each of several views


@dataclass(frozen=True, eq=False)
class Part:
    """One view, and its left, top, right and bottom as parts of the whole figure."""

    picture: Picture
    style: Style
    viewport: Viewport = Viewport()  # noqa: RUF009
    place: tuple[float, float, float, float] = (0, 0, 1, 1)


def figure_scene(parts: Sequence[Part], page: Page) -> Scene:
    """Several views are lettered in reading order, and the frames of a column line up."""
    sheet, several = page.sheet, len(parts) > 1
    areas = [np.multiply(part.place, (sheet.width, sheet.height) * 2) for part in parts]
    inner = [np.add(area, (0, _LETTER_ROOM * sheet.em * several, 0, 0)) for area in areas]
    scenes = [_drawn(part, area, page) for part, area in zip(parts, inner, strict=True)]
    for column in _columns(parts, scenes):
        frames = {k: scenes[k].frame for k in column}
        left, right = max(f.left for f in frames.values()), min(f.right for f in frames.values())
        for k, frame in frames.items():
            narrower = np.add(inner[k], (left - frame.left, 0, right - frame.right, 0))
            scenes[k] = _drawn(parts[k], narrower, page)
    order = sorted(range(len(parts)), key=lambda k: parts[k].place[1::-1])
    for rank, k in enumerate(order if several else ()):
        scene, (left, top, _, _) = scenes[k], areas[k].tolist()
        own_paper = scene.painted and scene.paper != scenes[0].paper
        paper = [Boxes(rows_of(*areas[k]), scene.paper)] * own_paper
        at = (left + 0.3 * sheet.em, top + 0.8 * sheet.em, f"({chr(ord('a') + rank % 26)})")
        letter = Text((at,), colors_for(parts[k].style, page.colors).ink, "left")
        scenes[k] = replace(scene, layers=(*paper, *scene.layers, letter))
    return combined(scenes)


def _drawn(part: Part, area: Floats, page: Page) -> Scene:
    left, top, right, bottom = area.tolist()
    own = replace(page.sheet, width=right - left, height=bottom - top)
    scene = build_scene(part.picture, part.style, part.viewport, page.colors, own)
    if is_light(scene.paper) == page.dark:
        remark = (
            f"{'Dark' if page.dark else 'Light'} does not apply to a view with a background of "
            "its own. Reset that in Display ▸ Axes and background."
        )
        scene = replace(scene, remarks=(*scene.remarks, remark))
    return placed(scene, left, top, page.sheet)


def _columns(parts: Sequence[Part], scenes: Sequence[Scene]) -> list[list[int]]:
    """The plots that stand over one another, and whose one frame may have any width."""
    columns: dict[tuple[float, ...], list[int]] = {}
    for k, (part, scene) in enumerate(zip(parts, scenes, strict=True)):
        fixed = isinstance(part.picture, MatrixPicture) and equal_scales(part.picture, part.style)
        if scene.flat and not fixed and len({pane.frame.left for pane in scene.panes}) < 2:
            columns.setdefault(part.place[::2], []).append(k)
    return [column for column in columns.values() if column[1:]]


def save_figure(scene: Scene, page: Page, path: Path) -> None:
    kind = figure_format(path)
    with replacing(path) as temporary:
        write_figure(scene, temporary, kind, page)


def figure_bytes(scene: Scene, page: Page, kind: str) -> bytes:
    write_figure(scene, content := io.BytesIO(), kind, page)
    return content.getvalue()


def save_style(style: Style, path: Path) -> None:
    record = {"format": FORMAT, "version": VERSION, "style": style_to_record(style)}
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", "utf-8")
