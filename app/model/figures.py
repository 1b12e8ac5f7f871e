"""Views as a figure for paper."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...formats.atomic import replacing
from ...widgets.figure import figure_format, write_figure
from ...widgets.page import Page
from ...widgets.scenes import build_scene
from ...widgets.scenes.layout import placed, together
from ...widgets.scenes.picture import Picture
from ...widgets.scenes.scene import Boxes, Scene, rows_of
from ...widgets.style import Style, Viewport


@dataclass(frozen=True, eq=False)
class Part:
    """One view, and its left, top, right and bottom as parts of the whole figure."""

    picture: Picture
    style: Style
    viewport: Viewport = Viewport()  # noqa: RUF009
    place: tuple[float, float, float, float] = (0, 0, 1, 1)


def figure_scene(parts: Sequence[Part], page: Page) -> Scene:
    sheet, scenes = page.sheet, list[Scene]()
    for part in parts:
        left, top, right, bottom = (
            share * size
            for share, size in zip(part.place, (sheet.width, sheet.height) * 2, strict=True)
        )
        own = replace(sheet, width=right - left, height=bottom - top)
        scene = build_scene(part.picture, part.style, part.viewport, page.colors, own)
        if scene.painted and scenes and scene.paper != scenes[0].paper:
            paper = Boxes(rows_of(0, 0, own.width, own.height), scene.paper)
            scene = replace(scene, layers=(paper, *scene.layers))
        scenes.append(placed(scene, left, top, sheet))
    return together(scenes)


def save_figure(scene: Scene, page: Page, path: Path) -> None:
    kind = figure_format(path)
    with replacing(path) as temporary:
        write_figure(scene, temporary, kind, page)


def figure_bytes(scene: Scene, page: Page, kind: str) -> bytes:
    write_figure(scene, content := io.BytesIO(), kind, page)
    return content.getvalue()
