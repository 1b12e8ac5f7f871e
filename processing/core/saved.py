"""The pieces that the saved records of fits, sums and curves have in common."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from .checks import number, one_of
from .measured import Measured


@contextmanager
def reading(what: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise ValueError(f"The saved {what} is damaged: it lacks {error}.") from None
    except (TypeError, IndexError, OverflowError):
        raise ValueError(f"The saved {what} is damaged: a value is of the wrong kind.") from None
    except ValueError as error:
        raise ValueError(f"The saved {what} cannot be read: {error}") from None


def null_if_infinite(value: float) -> float | None:
    return None if value == np.inf else value


def infinite_if_null(value: Any, name: str, least: float = -np.inf) -> float:
    return np.inf if value is None else number(value, name, least=least)


def texts(values: Any, name: str) -> tuple[str, ...]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ValueError(f"{name} must be a list of texts.")
    return tuple(values)


def measured_to_json(measured: Measured) -> dict[str, Any]:
    error = null_if_infinite(measured.error)
    return {"value": measured.value, "error": error, **({"fixed": True} if measured.fixed else {})}


def measured_from_json(record: Mapping[str, Any]) -> Measured:
    value, error = number(record["value"], "value"), infinite_if_null(record["error"], "error", 0)
    one_of(fixed := record.get("fixed", False), "fixed", (True, False))
    return Measured(value, error, bool(fixed))
