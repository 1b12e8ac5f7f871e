"""The autosave on disk: the members of a .peakvis file, loose in a folder.

An array is written once, so saving after an edit costs only the record, however large the data.
"""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.io.atomic import replacing
from ..layout import Layout
from ..workspace import Workspace
from .archive import RECORD, encode, explained, read_array
from .records import from_record, to_record


@dataclass(frozen=True)
class Origin:
    """The file that a workspace belongs to, and its fingerprint when it was read or written."""

    path: Path
    fingerprint: str | None


def write(folder: Path, workspace: Workspace, layout: Layout, origin: Origin | None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    wanted = {RECORD}

    def put(name: str, array: NDArray[Any]) -> None:
        wanted.add(name)
        if not (folder / name).exists():
            with replacing(folder / name) as temporary:
                np.save(temporary, array, allow_pickle=False)

    record = to_record(workspace, layout, lambda data: data.spectrum, put)
    if origin:
        record |= {"path": str(origin.path), "fingerprint": origin.fingerprint}
    with replacing(folder / RECORD) as temporary:
        temporary.write_text(encode(record), encoding="ascii")
    for file in folder.iterdir():
        if file.name not in wanted:
            file.unlink()


def read(folder: Path) -> tuple[Workspace, Layout, Origin | None]:
    def get(name: str) -> NDArray[Any]:
        file = folder / Path(name).name
        with file.open("rb") as opened:
            return read_array(opened, file.stat().st_size)

    with explained(f"Cannot recover the work in {folder}"):
        record = json.loads((folder / RECORD).read_bytes())
        workspace, layout = from_record(record, get)
    path = record.get("path")
    return workspace, layout, Origin(Path(str(path)), record.get("fingerprint")) if path else None


def title(folder: Path) -> str:
    """The workspace that a snapshot is of, in words."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads((folder / RECORD).read_bytes())
        return record.get("path") or f"an unnamed workspace with {record['entries'][0]['name']}"
    return "a workspace"


def saved_at(folder: Path) -> float | None:
    """When the snapshot in a folder was written, or `None` if there is none."""
    try:
        return (folder / RECORD).stat().st_mtime
    except OSError:
        return None
