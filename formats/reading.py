"""Opening a file of any format: what it holds, and each spectrum on demand."""

import errno
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path

import numpy as np

from ..processing.core.progress import Cancelled
from ..processing.core.spectrum import Spectrum
from .contents import Contents, ListedSpectrum, as_contents
from .errors import FormatError, cause_of
from .io.decoding import is_known
from .io.source import Source
from .readers.registry import reader_for
from .text.columns import check_roles

READING_OPTIONS = {
    "columns": "What the columns of a text file hold, such as energy,counts,error; or matrix.",
    "decimal": "The decimal mark in a text file: point or comma.",
    "encoding": "The encoding of a text file, such as cp1251.",
    "layout": "The sizes and type of a headerless binary file, such as 4096.4096.le4.",
}


def read(
    path: str | os.PathLike[str],
    key: str | None = None,
    *,
    columns: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
) -> Spectrum:
    """Read one spectrum from a file, whose format is told by its content.

    Give the keywords after an `AmbiguousFile`, which names the one needed and its likely values.

    Parameters
    ----------
    path : path-like
        It may be gzipped. A file that cannot be read raises `OSError` or `FormatError`.
    key : str, optional
        The spectrum's path within the file; by default, the first or main one.
    columns, decimal, encoding : str, optional
        For text: roles such as "energy,counts,error" or "matrix"; "point" or "comma"; and the
        encoding as Python names it.
    layout : str, optional
        For a headerless binary file: its sizes and type, such as "4096.4096.le4".

    Returns
    -------
    Spectrum
        Its `metadata["note"]` tells of anything that was guessed.
    """
    options = {"columns": columns, "decimal": decimal, "encoding": encoding, "layout": layout}
    return find_item(open_file(path, options), key, path).load()


def read_all(
    path: str | os.PathLike[str],
    *,
    columns: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
) -> list[Spectrum]:
    """Read every spectrum in a file.

    Parameters
    ----------
    path, columns, decimal, encoding, layout
        As for `read`.

    Returns
    -------
    list of Spectrum
        In the file's order, each named by its key if there are several.
    """
    options = {"columns": columns, "decimal": decimal, "encoding": encoding, "layout": layout}
    return [item.load() for item in open_file(path, options).items]


def open_file(path: str | os.PathLike[str], options: Mapping[str, str | None] = {}) -> Contents:
    """List the spectra in a file. `options` are those of `READING_OPTIONS`."""
    with explained(f"Cannot read {path}"):
        source = Source(Path(path).absolute(), checked(options), shown=os.fspath(path))
        reader = reader_for(source)
    failure = f"Cannot read {path} ({reader.title})"
    with explained(failure):
        contents = as_contents(reader.read(source))
    source.is_listed = True
    title, alone = contents.format or reader.title, len(contents.items) == 1

    def load(item: ListedSpectrum, key: str) -> Spectrum:
        with explained(failure if alone else f"Cannot read {key} in {path} ({reader.title})"):
            spectrum = item.load()
        metadata = {**spectrum.metadata, "format": title, "key": key}
        if note := " ".join([*source.notes, metadata.get("note", "")]).strip():
            metadata["note"] = note
        return replace(spectrum, name=source.path.name if alone else key, metadata=metadata)

    items = tuple(
        ListedSpectrum(key, item.title, item.shape, partial(load, item, key))
        for item, key in zip(contents.items, _unique_keys(contents), strict=True)
    )
    return Contents(items, contents.main, title)


def find_item(contents: Contents, key: str | None, path: str | os.PathLike[str]) -> ListedSpectrum:
    """The item with this key, or the main one. `path` is for the message."""
    if key is None:
        return contents.items[contents.main]
    items = {item.key: item for item in contents.items}
    if item := items.get(key) or items.get(str(key).strip("/")):
        return item
    if list(items) == [""]:
        raise FormatError(f"{path} holds one spectrum, with no key, so leave {key!r} out.")
    near = get_close_matches(str(key), items, 5) or list(items)[:5]
    among = "its keys are" if len(near) == len(items) else f"among its {len(items):,} keys are"
    raise FormatError(f"{path} has no spectrum {key!r}; {among} {', '.join(map(repr, near))}.")


def _unique_keys(contents: Contents) -> list[str]:
    repeats: dict[str, int] = {}
    for item in contents.items:
        key = item.key
        while key in repeats:
            repeats[item.key] += 1
            key = f"{item.key} ({repeats[item.key]})"
        repeats[key] = 1
    return list(repeats)


def checked(options: Mapping[str, str | None]) -> dict[str, str]:
    given = {name: value for name, value in options.items() if value}
    if unknown := given.keys() - READING_OPTIONS.keys():
        raise ValueError(f"there is no reading option {min(unknown)!r}")
    if "columns" in given:
        given["columns"] = "".join(given["columns"].lower().split())
        check_roles(given["columns"])
    if "decimal" in given:
        given["decimal"] = {".": "point", ",": "comma"}.get(given["decimal"], given["decimal"])
        if given["decimal"] not in ("point", "comma"):
            raise ValueError(f"decimal must be point or comma, not {given['decimal']!r}")
    if "encoding" in given and not is_known(given["encoding"]):
        raise ValueError(f"there is no text encoding {given['encoding']!r}")
    return given


@contextmanager
def explained(failure: str) -> Iterator[None]:
    """Turn whatever goes wrong into one sentence that starts with `failure`."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (FormatError, Cancelled):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise type(error)(f"{failure}: {(error.strerror or '').lower()}.") from error
        raise FormatError(f"{failure}: {cause_of(error)}.") from error
