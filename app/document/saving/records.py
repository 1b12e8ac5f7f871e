"""A workspace as one record and its members. docs/reference/workspace-file.md has the format."""

import gzip
import json
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from ....processing.core import progress
from ....processing.core.codec import Record, from_record, to_record, version_of
from ...wording import several
from ..items import Entry, UnknownEntry, UnknownItem, restored_entry
from ..layout import Layout
from ..members import Member
from ..workspace import Workspace
from . import version1

FORMAT = "peakvis workspace"
VERSION = 3
RECORD = "workspace.json"
Read = Callable[[str], bytes]
"""Gives the content of a member by its name."""


def packed(workspace: Workspace, layout: Layout) -> tuple[Record, dict[str, bytes]]:
    """The record, and the members by name. Only what has changed is encoded."""
    entries, contents = [], dict[str, bytes]()
    for index, entry in enumerate(workspace.entries):
        progress.report(index / len(workspace.entries))
        members = entry.members()
        entries.append(entry.record() | {"members": {k: m.name for k, m in members.items()}})
        contents |= {member.name: member.content for member in members.values()}
    record = {"format": FORMAT, "version": VERSION, "entries": entries, "layout": to_record(layout)}
    return record, contents


def unpacked(record: Any, read: Read) -> tuple[Workspace, Layout]:
    """The reverse of `packed`, for any version. Call it within `explained`."""
    version = version_of(record, FORMAT, VERSION, "it is not a peakvis workspace")
    member = cache(lambda name: Member(name, read(name)))
    entries: dict[str, Entry] = {}
    for index, saved in enumerate(record["entries"]):
        progress.report(index / len(record["entries"]))
        if version == 1:
            entry = restored_entry(*version1.migrated_entry(saved, read))
        else:
            names = saved.pop("members")
            entry = restored_entry(saved, {part: member(name) for part, name in names.items()})
        if entry.id in entries or (entry.parent is not None and entry.parent not in entries):
            raise ValueError(f"the entry {entry.name!r} is out of place in the list")
        entries[entry.id] = entry
    layout = version1.migrated_layout(record) if version == 1 else record["layout"]
    return Workspace(tuple(entries.values())), from_record(Layout, layout)


def unread_items(workspace: Workspace) -> str:
    """A sentence on what is kept without being understood, if anything is."""
    causes = [item.cause for entry in workspace.entries for item in entry.items.of(UnknownItem)]
    unknown = (entry for entry in workspace.entries if isinstance(entry, UnknownEntry))
    causes += [f"The kind {entry.saved['kind']!r} is not known." for entry in unknown]
    what = several(len(causes), "item")
    return f"{what} cannot be shown, but will stay in the workspace. {causes[0]}" if causes else ""


@contextmanager
def explained(failure: str) -> Iterator[None]:
    """Turn what goes wrong in reading into one sentence that starts with `failure`."""
    try:
        yield
    except (
        zipfile.BadZipFile,
        gzip.BadGzipFile,
        zlib.error,
        EOFError,
        RuntimeError,  # zipfile's word for an unknown method or a password; also endless nesting
        json.JSONDecodeError,
        UnicodeDecodeError,
    ) as error:
        raise ValueError(f"{failure}: it is damaged or cut short ({error}).") from error
    except OSError as error:
        raise OSError(f"{failure}: {error.strerror or error}.") from error
    except KeyError as error:
        raise ValueError(f"{failure}: it is damaged, and lacks {error}.") from None
    except (TypeError, AttributeError, IndexError):
        raise ValueError(f"{failure}: it is damaged, and has a value of the wrong kind.") from None
    except ValueError as error:
        raise ValueError(f"{failure}: {str(error).rstrip('.')}.") from error
