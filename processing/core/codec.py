"""Frozen dataclasses as JSON values and back, by their fields and annotations.

A record has a key for each field. One that it lacks takes its default, and one that no field has
is ignored unless it looks misspelt, so a field with a default can be added without a migration.
JSON has only finite numbers: infinity, which is an undetermined error, is `null`.
"""

import base64
import reprlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, fields, is_dataclass
from datetime import datetime
from difflib import get_close_matches
from functools import cache
from itertools import cycle
from math import inf, isfinite
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from .axis import Axis
from .checks import whole_number
from .energy_scales import Polynomial, Tabulated

Record = dict[str, Any]
T = TypeVar("T")
_Reader = Callable[[Any, object], Any]
_MOST_LISTED = 1024  # numbers; a larger array is too slow to write and read as text
_MISSPELT = 0.75  # difflib's similarity, which is this for one wrong letter in four


class _WrongKind(TypeError):
    """Its message is the value."""


def to_record(value: Any, *, but: Collection[str] = ()) -> Record:
    """The fields of a dataclass, `but` for those that its owner stores in another way."""
    convert = _converter().unstructure
    if not but:
        return dict(convert(value))
    kept = (each for each in fields(value) if each.name not in but)
    return {each.name: convert(getattr(value, each.name), each.type) for each in kept}


def from_record(kind: type[T], record: Any) -> T:
    """Raises `ValueError` with the cause. A field may be given as the object that it is to be."""
    try:
        made: T = _converter().structure(record, kind)
    except KeyError as error:
        raise ValueError(f"The saved {kind.__name__} lacks {error}.") from None
    except (TypeError, AttributeError, IndexError, OverflowError) as error:
        which = f": {error}" if isinstance(error, _WrongKind) else ""
        cause = f"The saved {kind.__name__} has a value of the wrong kind{which}."
        raise ValueError(cause) from None
    return made


def checked(value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise _WrongKind(reprlib.repr(value))
    return value


@cache
def _converter() -> Any:
    import cattrs  # slow to import

    def is_array(kind: Any) -> bool:
        return get_origin(getattr(get_origin(kind), "__value__", kind)) is np.ndarray

    converter = cattrs.Converter(
        detailed_validation=False,
        unstruct_collection_overrides={tuple: list},
        structure_fallback_factory=lambda _: checked,
    )
    # Left to itself, cattrs makes "no" into True, and any text into a tuple or a default.
    converter.register_structure_hook_factory(is_dataclass, _dataclass_reader)
    converter.register_structure_hook_factory(lambda kind: get_origin(kind) is tuple, _tuple_reader)
    for matches, write, read in (
        (is_array, _array_record, _array),
        (lambda kind: kind is Any, _untyped_record, _untyped),
    ):
        converter.register_unstructure_hook_func(matches, write)
        converter.register_structure_hook_func(matches, read)
    hooks: dict[type, tuple[Any, Any]] = {
        str: (str, checked),
        bool: (bool, checked),
        int: (int, _int),
        float: (_float_record, _float),
        datetime: (datetime.isoformat, lambda text, _: datetime.fromisoformat(text)),
        Axis: (_axis_record, _axis),
    }
    for kind, pair in hooks.items():
        converter.register_unstructure_hook(kind, pair[0])
        converter.register_structure_hook(kind, pair[1])
    return converter


def _dataclass_reader(kind: Any) -> _Reader:
    hints = get_type_hints(kind)
    kinds = {each.name: hints[each.name] for each in fields(kind) if each.init}
    needed = [f.name for f in fields(kind) if f.init and f.default is f.default_factory is MISSING]
    # Found when first used, as a class may hold others of its kind.
    reader = cache(lambda name: _converter().get_structure_hook(kinds[name]))

    def read(record: Any, _: object) -> Any:
        if absent := kinds.keys() - checked(record, dict).keys():
            for key in record.keys() - kinds.keys():
                for meant in get_close_matches(key, absent, 1, _MISSPELT):
                    raise ValueError(f"The key {key!r} should be {meant!r}.")
            for name in filter(absent.__contains__, needed):
                raise KeyError(name)
        return kind(**{k: reader(k)(v, kinds[k]) for k, v in record.items() if k in kinds})

    return read


def _tuple_reader(kind: Any) -> _Reader:
    parts = [(_converter().get_structure_hook(of), of) for of in get_args(kind) if of is not ...]
    any_length = ... in get_args(kind)

    def read(values: Any, _: object) -> tuple[Any, ...]:
        if not isinstance(values, list | tuple) or not (any_length or len(parts) == len(values)):
            raise _WrongKind(reprlib.repr(values))
        return tuple([reader(value, of) for value, (reader, of) in zip(values, cycle(parts))])

    return read


def _int(value: Any, _: object) -> int:
    if type(value) not in (int, float) or float(value) % 1:
        raise _WrongKind(reprlib.repr(value))
    return int(value)


def _untyped_record(value: Any) -> Any:
    """Where no annotation tells a number from `None`. What JSON cannot hold is kept as text."""
    match value:
        case float() | np.floating():
            return float(value) if isfinite(value) else {"float64": str(float(value))}
        case None | str() | int():
            return value
        case np.generic() | np.ndarray():
            return _untyped_record(value.tolist())
        case list() | tuple():
            return list(map(_untyped_record, value))
        case Mapping():
            return {str(key): _untyped_record(each) for key, each in value.items()}
    return str(value)


def _untyped(record: Any, _: object = None) -> Any:
    match record:
        case {"float64": "inf" | "-inf" | "nan" as text}:
            return float(text)
        case dict():
            return {key: _untyped(each) for key, each in record.items()}
        case list():
            return list(map(_untyped, record))
    return record


def _float_record(value: float) -> float | str | None:
    return float(value) if isfinite(value) else None if value == inf else str(float(value))


def _float(value: Any, _: object = float) -> float:
    if type(value) in (float, int) or value in ("-inf", "nan"):
        return float(value)
    return inf if value is None else checked(value, float)


def _array_record(array: np.ndarray) -> Any:
    if array.size > _MOST_LISTED:
        content = base64.b64encode(array.astype("<f8").tobytes()).decode()
        return {"shape": list(array.shape), "float64": content}
    if np.isfinite(array).all():
        return array.tolist()
    return np.frompyfunc(_float_record, 1, 1)(array).tolist()


def _array(record: Any, _: object) -> np.ndarray:
    if isinstance(record, np.ndarray):
        return record
    if isinstance(record, dict):
        return np.frombuffer(base64.b64decode(record["float64"]), "<f8").reshape(record["shape"])
    cells = np.array(checked(record, list), dtype=object)
    return np.array(list(map(_float, cells.flat))).reshape(cells.shape)


def _axis_record(axis: Axis) -> Record:
    """As recipes and the HDF5 files of every release have it."""
    record: Record = {"size": axis.size, "unit": axis.unit, "label": axis.label}
    match axis.calibration:
        case Polynomial(coefficients):
            record["polynomial"] = list(coefficients)
        case Tabulated(channels, energies):
            record["table"] = [channels.tolist(), energies.tolist()]
    return record


def _axis(record: Record, _: object) -> Axis:
    scale = Polynomial(record["polynomial"]) if "polynomial" in record else None
    table = Tabulated(*record["table"]) if "table" in record else None
    unit, label = checked(record["unit"], str), checked(record["label"], str)
    return Axis(record["size"], calibration=scale or table, unit=unit, label=label)


def version_of(record: Any, form: str, newest: int, otherwise: str) -> int:
    """Of a file's record, whose "format" must be `form`. If it is not, the cause is `otherwise`."""
    if not isinstance(record, dict) or record.get("format") != form:
        raise ValueError(otherwise)
    if (version := whole_number(record.get("version"), "its version", least=1)) > newest:
        raise ValueError(
            f"it was saved by a newer version of peakvis (format {version}; this one reads up to "
            f"{newest}), so update peakvis to use it"
        )
    return version
