"""The recovery copy on disk: a folder of numbered zips.

Each has the whole record, but only the members that the earlier ones lack. So a copy costs what
has changed, and a kill while one is written leaves the one before it. A zip that is more than half
out of date hands the rest on to the next, and is deleted.
"""

import json
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..document import Origin
from ..layout import Layout
from ..workspace import Workspace
from .archive import write_zip
from .records import RECORD, explained, packed, unpacked


class RecoveryCopy:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._held: dict[Path, set[str]] = {}
        """The members of each zip that this has written."""

    def write(self, workspace: Workspace, layout: Layout, origin: Origin | None) -> None:
        """A spectrum that is still in its source file is recorded by its address alone."""
        self.folder.mkdir(parents=True, exist_ok=True)
        record, contents = packed(workspace, layout)
        if origin:
            record |= {"path": str(origin.path), "fingerprint": origin.fingerprint}
        held = {
            path: names
            for path, names in self._held.items()
            if path.exists()
            and 2 * sum(len(contents.get(name, b"")) for name in names) > path.stat().st_size
        }
        new = contents.keys() - set().union(*held.values())
        number = max((int(path.stem) for path in self._zips()), default=0) + 1
        write_zip(path := self.folder / f"{number}.zip", record, {k: contents[k] for k in new})
        self._held = held | {path: new}
        for file in set(self.folder.iterdir()) - self._held.keys():
            file.unlink()

    def read(self) -> tuple[Workspace, Layout, Origin | None]:
        with explained(f"Cannot recover the work in {self.folder}"):
            contents: dict[str, bytes] = {}
            for file in self._zips():  # one at a time, as there may be more than can be open
                with zipfile.ZipFile(file) as each:
                    contents |= {name: each.read(name) for name in each.namelist()}

            def read(name: str) -> bytes:
                return contents[name] if contents else (self.folder / Path(name).name).read_bytes()

            workspace, layout = unpacked(record := self._record(), read)
            path = record.get("path")
            origin = Origin(Path(path), record.get("fingerprint")) if path else None
            return workspace, layout, origin

    def saved_at(self) -> float | None:
        """When it was last written, or `None` if it never was."""
        try:
            return self._latest().stat().st_mtime
        except OSError:
            return None

    def title(self) -> str:
        """The workspace that it is of, in words."""
        with suppress(OSError, ValueError), explained(""):
            record = self._record()
            return record.get("path") or f"an unnamed workspace with {record['entries'][0]['name']}"
        return "a workspace"

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _zips(self) -> list[Path]:
        numbered = (path for path in self.folder.glob("*.zip") if path.stem.isdigit())
        return sorted(numbered, key=lambda path: int(path.stem))

    def _latest(self) -> Path:
        """In version 1, the record and the arrays lie loose in the folder."""
        return (self._zips() or [self.folder / RECORD])[-1]

    def _record(self) -> Any:
        if (path := self._latest()).name == RECORD:
            return json.loads(path.read_bytes())
        with zipfile.ZipFile(path) as latest:
            return json.loads(latest.read(RECORD))
