"""The .recipe file. docs/reference/recipe-file.md describes the format; keep the two in step."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...formats.io.atomic import replacing
from ...formats.reading import checked as checked_options
from ...formats.records import describe, described
from ...processing import Axis, Spectrum
from ...processing.calibration.parts import part_from_record, part_record
from ...processing.core import Step
from ...processing.core.checks import as_range, whole_number
from ...processing.core.codec import Record, checked, from_record, to_record, version_of
from ...processing.events.request import Sort
from ...processing.fitting import FitRequest, MatrixFitRequest
from .recipe import Carried, Derived, Read, Recipe, Sorting, Stage, SumRequest

FORMAT, VERSION = "peakvis recipe", 2

_KEYS = ("format", "version", "shape", "spectra", "fits", "matrix_fits", "sums", "analyze")
_LARGEST = 2**30  # bytes
_WIDTH = 100
T = TypeVar("T")


def save_recipe(recipe: Recipe, path: Path) -> None:
    text = recipe_text(recipe)
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode("utf-8", "backslashreplace"))


def recipe_text(recipe: Recipe) -> str:
    record = {
        "format": FORMAT,
        "version": VERSION,
        "shape": recipe.shape,
        "spectra": list(map(_stage_record, recipe.stages)),
        "fits": list(map(_request_record, recipe.fits)),
        "matrix_fits": list(map(_request_record, recipe.boxes)),
        "sums": list(map(to_record, recipe.sums)),
        "analyze": recipe.analyze,
    }
    return _laid_out(record) + "\n"


def _request_record(request: FitRequest | MatrixFitRequest) -> Record:
    record = to_record(request)
    peaks = [{"position": position} for position in record.pop("positions")]
    return {"region": record["region"], "peaks": peaks} | record


def _request(kind: type[T], record: Record) -> T:
    return from_record(kind, record | {"positions": [peak["position"] for peak in record["peaks"]]})


def _stage_record(stage: Stage) -> Record:
    record: Record = {"name": stage.name}
    match stage.origin:
        case Read(key, options):
            record["read"] = {"key": key, **options}
        case Sorting(key, request):
            record["sort"] = {"key": key, **asdict(request)}
            del record["sort"]["random_weight"]
        case Carried(spectrum):
            record["carried"] = {
                "name": spectrum.name,
                **describe(spectrum),
                "axes": list(map(to_record, spectrum.axes)),
                "counts": spectrum.counts.tolist(),
                "variances": None if spectrum.variances is None else spectrum.variances.tolist(),
            }
        case Derived(source, step):
            record |= {"from": source, **vars(step)}
    if stage.curves:
        record["calibrations"] = list(map(part_record, stage.curves))
    return record


def _laid_out(value: Any, indent: str = "") -> str:
    """JSON with whatever is short, and every list of numbers, on one line."""
    line = json.dumps(value, ensure_ascii=False, allow_nan=False)
    if not isinstance(value, dict | list | tuple) or len(indent + line) <= _WIDTH - 20:
        return line
    inner = indent + "  "
    if isinstance(value, dict):
        items = [f"{inner}{json.dumps(key)}: {_laid_out(v, inner)}" for key, v in value.items()]
    elif isinstance(value[0], int | float):
        return line
    else:
        items = [inner + _laid_out(item, inner) for item in value]
    return line[0] + "\n" + ",\n".join(items) + "\n" + indent + line[-1]


def load_recipe(path: Path) -> Recipe:
    failure = f"Cannot open the recipe {path}"
    try:
        with path.open("rb") as file:
            start = file.read(64)
            braced = start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
            record = json.loads(start + file.read(_LARGEST)) if braced else None
    except OSError as error:
        raise OSError(f"{failure}: {(error.strerror or '').lower()}.") from error
    except json.JSONDecodeError as error:
        raise ValueError(f"{failure}: line {error.lineno} is not JSON ({error.msg}).") from None
    except (ValueError, RecursionError):
        record = None
    try:
        return _recipe(record)
    except KeyError as error:
        raise ValueError(f"{failure}: it is damaged, and lacks {error}.") from None
    except (TypeError, AttributeError, IndexError, OverflowError, RecursionError):
        raise ValueError(f"{failure}: it has a value or a key of the wrong kind.") from None
    except ValueError as error:
        cause = str(error).rstrip(".")
        raise ValueError(f"{failure}: {cause[:1].lower()}{cause[1:]}.") from None


def _recipe(record: Any) -> Recipe:
    advice = "it is not a recipe; make one with Recipe ▸ Save recipe in the window"
    version_of(record, FORMAT, VERSION, advice)
    _only(record, _KEYS)
    return Recipe(
        tuple(map(_stage, record["spectra"])),
        tuple(_request(FitRequest, each) for each in record.get("fits", ())),
        tuple(_request(MatrixFitRequest, each) for each in record.get("matrix_fits", ())),
        tuple(map(_sum, record.get("sums", ()))),
        checked(record.get("analyze", False), bool),
        tuple(whole_number(size, "a size", least=1) for size in record.get("shape", ())),
    )


def _only(record: Record, keys: tuple[str, ...]) -> None:
    """Recipes are edited by hand, and a misspelt key must not pass for a step that was taken."""
    for key in record.keys() - keys:
        raise ValueError(f"the key {key!r} is not one of {', '.join(keys)}")


def _stage(record: Record) -> Stage:
    origin: Read | Sorting | Carried | Derived
    kind = next((key for key in ("read", "sort", "carried") if key in record), None)
    derived = ("from", "operation", "options", "output", "bounds")
    _only(record, ("name", "calibrations", *((kind,) if kind else derived)))
    if kind is None:
        operation, output = checked(record["operation"], str), record.get("output", "")
        step = Step(operation, record.get("options", {}), output, record.get("bounds"))
        origin = Derived(checked(record["from"], str), step)
    elif kind == "carried":
        origin = Carried(_spectrum(record[kind]))
    else:
        fields = dict(record[kind])
        key = None if (key := fields.pop("key", None)) is None else checked(key, str)
        reads = kind == "read"
        origin = Read(key, checked_options(fields)) if reads else Sorting(key, Sort(**fields))
    curves = map(part_from_record, record.get("calibrations", ()))
    return Stage(checked(record["name"], str), origin, tuple(curves))


def _spectrum(record: Record) -> Spectrum:
    variances = record["variances"]
    spectrum = Spectrum(
        np.array(record["counts"]),
        variances=None if variances is None else np.array(variances),
        axes=[from_record(Axis, axis) for axis in record["axes"]],
    )
    return replace(described(spectrum, record), name=checked(record["name"], str))


def _sum(record: Record) -> SumRequest:
    bands = tuple(as_range(band, "A side band") for band in record["side_bands"])
    return SumRequest(as_range(record["region"], "A sum's region"), bands)
