"""Saving a display style in the file that `load_style` reads."""

import json
from pathlib import Path

from ...formats.io.atomic import replacing
from ...widgets.style import Style
from ...widgets.style.files import FORMAT, VERSION
from ...widgets.style.records import style_to_record


def save_style(style: Style, path: Path) -> None:
    record = {"format": FORMAT, "version": VERSION, "style": style_to_record(style)}
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", "utf-8")
