"""Calibration files: our JSON, which holds everything, and HDTV's, which holds a polynomial.

HDTV writes the coefficients of the energy, constant first, either one to a line or all on one. Its
calibration list has a line `name: c0 c1 ...` for each spectrum. `#` starts a comment.
"""

import json
import os
from collections.abc import Iterable
from math import isfinite
from pathlib import Path, PurePosixPath

from ..processing.calibration import Curve
from ..processing.calibration.parts import Part, kind_of, part_from_record, part_record
from ..processing.core.codec import version_of
from ..processing.fitting import DetectorResponse
from .errors import AmbiguousFile, FormatError, cause_of, quoted
from .io.atomic import replacing

_FORMAT = "peakvis calibration"
_VERSION = 2  # a file without a detector response is written as 1, which every release reads
_MOST_BYTES = 2**24
_MOST_TERMS = 10  # a longer column of numbers is a spectrum


def read_calibrations(
    path: str | os.PathLike[str], *, name: str | None = None
) -> tuple[Curve, ...]:
    """The curves in a file, told by its content.

    Parameters
    ----------
    path : str or path-like
    name : str, optional
        A spectrum in an HDTV calibration list; folders and the suffix may differ if that leaves
        one entry. Without it, a list of several raises `AmbiguousFile`.

    Returns
    -------
    tuple of Curve
        Choose among them by `kind`. A detector response is read by `read_response`.
    """
    return tuple(part for part in read_parts(path, name) if isinstance(part, Curve))


def read_response(path: str | os.PathLike[str]) -> DetectorResponse:
    """The detector response in a calibration file, for `analyze` and `fit_at`.

    Parameters
    ----------
    path : str or path-like
    """
    for part in read_parts(path):
        if isinstance(part, DetectorResponse):
            return part
    raise FormatError(f"{path} holds no detector response.")


def read_parts(path: str | os.PathLike[str], name: str | None = None) -> tuple[Part, ...]:
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise OSError(f"Cannot read {path}: {error.strerror or error}.") from error
    try:
        wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
        if len(content) > _MOST_BYTES or "\0" in text:
            raise ValueError("it is not a short text file")
        return _from_json(text) if text.lstrip().startswith("{") else (_from_hdtv(text, name),)
    except AmbiguousFile:
        raise
    except (ValueError, RecursionError) as error:
        raise FormatError(f"Cannot read {path} as a calibration: {cause_of(error)}.") from None


def write_calibrations(curves: Iterable[Part], path: str | os.PathLike[str]) -> tuple[str, ...]:
    """Write a `.json` file, or a `.cal` file for HDTV.

    Parameters
    ----------
    curves : iterable of Curve or DetectorResponse
        One of each kind at most. A response is of the same kind as a width curve.
    path : str or path-like

    Returns
    -------
    tuple of str
        What the format had to leave out.
    """
    curves, suffix = tuple(curves), Path(path).suffix.lower()
    kinds = list(map(kind_of, curves))
    if not kinds or len(set(kinds)) < len(kinds):
        raise FormatError("A calibration file needs a curve, and holds one of each kind at most.")
    warnings = []
    if suffix == ".json":
        version = 1 if all(isinstance(part, Curve) for part in curves) else _VERSION
        record = {"format": _FORMAT, "version": version, "curves": list(map(part_record, curves))}
        text = json.dumps(record, indent=1, allow_nan=False) + "\n"
    elif suffix == ".cal":
        if "energy" not in kinds:
            raise FormatError("An HDTV .cal file holds only an energy curve; save these as .json.")
        energy = next(part for part in curves if isinstance(part, Curve) and part.kind == "energy")
        text = "".join(f"{term!r}\n" for term in energy.coefficients)
        lost = [
            f"the {part.kind} curve" if isinstance(part, Curve) else "the detector response"
            for part in curves
            if part is not energy
        ]
        if energy.points:
            lost.append("the points and errors")
        if lost:
            warnings.append(f"An HDTV .cal file leaves out {' and '.join(lost)}; .json keeps all.")
    else:
        raise FormatError(f"Cannot write {path}: name it .json, or .cal for HDTV.")
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())
    return tuple(warnings)


def _from_json(text: str) -> tuple[Part, ...]:
    record = json.loads(text)
    version_of(record, _FORMAT, _VERSION, "it is JSON, but not a peakvis calibration")
    if not isinstance(record.get("curves"), list) or not record["curves"]:
        raise ValueError("it holds no curve")
    return tuple(map(part_from_record, record["curves"]))


def _from_hdtv(text: str, name: str | None) -> Curve:
    lines = [line for row in text.splitlines() if (line := row.partition("#")[0].strip())]
    if lines and all(":" in line for line in lines):
        parts = (line.rpartition(":") for line in lines)
        entries = {key.strip(): _polynomial(terms.split()) for key, _, terms in parts}
        return entries[_pick(entries, name)]
    words = " ".join(lines).split()
    curve = _polynomial(words)
    if 1 < len(lines) < len(words):
        raise ValueError("it is a table, not one row or one column of coefficients")
    return curve


def _polynomial(words: list[str]) -> Curve:
    terms = []
    for word in words:
        try:
            terms.append(float(word))
        except ValueError:
            raise ValueError(f"{quoted(word)} is not a number") from None
    if not 2 <= len(terms) <= _MOST_TERMS:
        raise ValueError(f"a polynomial has 2 to {_MOST_TERMS} coefficients, not {len(terms)}")
    if not all(map(isfinite, terms)) or not any(terms[1:]):
        raise ValueError("its coefficients must be finite, with a gain that is not 0")
    return Curve.given("energy", terms)


def _pick(entries: dict[str, Curve], name: str | None) -> str:
    if name is None:
        if len(entries) == 1:
            return next(iter(entries))
        choices = {key: curve.formula() for key, curve in entries.items()}
        raise AmbiguousFile(f"The list calibrates {len(entries)} spectra", "name", choices)
    if name in entries:
        return name
    wanted = _as_path(name)
    for same in (
        [key for key in entries if _as_path(key).name == wanted.name],
        [key for key in entries if _as_path(key).stem == wanted.name],
        [key for key in entries if _as_path(key).name == wanted.stem],
    ):
        if len(same) == 1:
            return same[0]
    listed = ", ".join(map(quoted, list(entries)[:4])) + ", …" * (len(entries) > 4)
    raise ValueError(f"it has no single entry for {quoted(name)}, but lists {listed}")


def _as_path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/"))
