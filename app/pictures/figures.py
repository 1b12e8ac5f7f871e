"""Figures and styles as files."""

import io
import json
from collections.abc import Sequence
from pathlib import Path

from ...formats.io.atomic import replacing
from ...widgets.render.figure import figure_format, font_remarks, write_figure
from ...widgets.render.page import Page
from ...widgets.scenes.core.scene import Scene
from ...widgets.scenes.figure import page as layout
from ...widgets.scenes.figure.grid import Grid, Part
from ...widgets.style import Style
from ...widgets.style.files import FORMAT, VERSION
from ...widgets.style.records import style_to_record


def figure_scene(parts: Sequence[Part], page: Page, grid: Grid | None = None) -> Scene:
    return layout.figure_scene(parts, grid or Grid(), page.colors, page.sheet).scene


def save_figure(scene: Scene, page: Page, path: Path) -> tuple[str, ...]:
    """Returns where the file is not what was asked for."""
    kind = figure_format(path)
    with replacing(path) as temporary:
        write_figure(scene, temporary, kind, page)
    return *scene.remarks, *font_remarks(scene, page)


def figure_bytes(scene: Scene, page: Page, kind: str) -> bytes:
    write_figure(scene, content := io.BytesIO(), kind, page)
    return content.getvalue()


def save_style(style: Style, path: Path) -> None:
    record = {"format": FORMAT, "version": VERSION, "style": style_to_record(style)}
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", "utf-8")
