"""Requests and fits as strict JSON values, which are part of the workspace format.

The functions give and take what `json.dumps` and `json.loads` do. JSON has no infinity, so an
undetermined error or variance is `null`. Keys may be added later; unknown ones are ignored.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..arrays import Floats, number, one_of, whole_number
from .backgrounds import KINDS
from .request import FitRequest, as_range
from .result import Fit, Measured, Peak
from .shapes import SHAPES
from .statistics import STATISTICS


def request_to_json(request: FitRequest) -> dict[str, Any]:
    """`request` as dictionaries, lists, text and finite numbers."""
    return {
        "region": list(request.region),
        "side_bands": [list(band) for band in request.side_bands],
        "peaks": [{"position": position} for position in request.positions],
        "sigma": request.sigma,
        "shape": request.shape,
        "background": request.background,
        "statistic": request.statistic,
    }


def request_from_json(record: Mapping[str, Any]) -> FitRequest:
    """The request that `request_to_json` was given. A damaged record raises `ValueError`."""
    with _reading("fit request"):
        return FitRequest(
            region=record["region"],
            side_bands=record["side_bands"],
            positions=tuple(peak["position"] for peak in record["peaks"]),
            sigma=record["sigma"],
            shape=record["shape"],
            background=record["background"],
            statistic=record["statistic"],
        )


def fit_to_json(fit: Fit) -> dict[str, Any]:
    """`fit` as dictionaries, lists, text and finite numbers."""
    levels = zip(KINDS[fit.background].parameters, fit.background_parameters, strict=True)
    return {
        "region": list(fit.region),
        "side_bands": [list(band) for band in fit.side_bands],
        "shape": fit.shape,
        "peaks": [
            {name: _measured_to_json(value) for name, value in vars(peak).items()}
            for peak in fit.peaks
        ],
        "background": fit.background,
        "background_parameters": {name: _measured_to_json(level) for name, level in levels},
        "statistic": fit.statistic,
        "chi2": fit.chi2,
        "degrees_of_freedom": fit.degrees_of_freedom,
        "converged": fit.converged,
        "warnings": list(fit.warnings),
        "covariance": {
            "parameters": list(fit.parameters),
            "lower_triangle": [
                [_null_if_infinite(value) for value in row[: index + 1]]
                for index, row in enumerate(fit.covariance.tolist())
            ],
        },
    }


def fit_from_json(record: Mapping[str, Any]) -> Fit:
    """The fit that `fit_to_json` was given. A damaged record raises `ValueError`."""
    with _reading("fit"):
        one_of(record["shape"], "shape", tuple(SHAPES))
        one_of(record["background"], "background", tuple(KINDS))
        one_of(record["statistic"], "statistic", tuple(STATISTICS))
        one_of(record["converged"], "converged", (True, False))
        levels = record["background_parameters"]
        parameters = _texts(record["covariance"]["parameters"], "parameters")
        fit = Fit(
            region=as_range(record["region"], "region"),
            side_bands=tuple(as_range(band, "A side band") for band in record["side_bands"]),
            shape=record["shape"],
            peaks=tuple(_peak(peak) for peak in record["peaks"]),
            background=record["background"],
            background_parameters=tuple(
                _measured(levels[name]) for name in KINDS[record["background"]].parameters
            ),
            statistic=record["statistic"],
            chi2=number(record["chi2"], "chi2", least=0),
            degrees_of_freedom=whole_number(
                record["degrees_of_freedom"], "degrees_of_freedom", least=1
            ),
            converged=bool(record["converged"]),
            warnings=_texts(record["warnings"], "warnings"),
            parameters=parameters,
            covariance=_symmetric(record["covariance"]["lower_triangle"], len(parameters)),
        )
        if not fit.peaks or (fit.region[0] == fit.region[1] and not fit.side_bands):
            raise ValueError("it needs a peak and more than one channel.")
        if len(parameters) <= 2 * len(fit.peaks) or fit.covariance.diagonal().min() < 0:
            raise ValueError("the covariance needs a variance, not negative, for each parameter.")
        return fit


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise ValueError(f"The saved {what} is damaged: it lacks {error}.") from None
    except (TypeError, IndexError, OverflowError):
        raise ValueError(f"The saved {what} is damaged: a value is of the wrong kind.") from None
    except ValueError as error:
        raise ValueError(f"The saved {what} cannot be read: {error}") from None


def _null_if_infinite(value: float) -> float | None:
    return None if value == np.inf else value


def _infinite_if_null(value: Any, name: str, least: float = -np.inf) -> float:
    return np.inf if value is None else number(value, name, least=least)


def _measured_to_json(measured: Measured) -> dict[str, float | None]:
    return {"value": measured.value, "error": _null_if_infinite(measured.error)}


def _measured(record: Mapping[str, Any]) -> Measured:
    return Measured(
        number(record["value"], "value"), _infinite_if_null(record["error"], "error", 0)
    )


def _peak(record: Mapping[str, Any]) -> Peak:
    peak = Peak(*(_measured(record[name]) for name in ("position", "fwhm", "area")))
    if peak.fwhm.value <= 0:
        raise ValueError(f"fwhm must be above 0, not {peak.fwhm.value}.")
    return peak


def _texts(values: Any, name: str) -> tuple[str, ...]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ValueError(f"{name} must be a list of texts.")
    return tuple(values)


def _symmetric(triangle: list[list[Any]], size: int) -> Floats:
    if [len(row) for row in triangle] != list(range(1, size + 1)):
        raise ValueError(f"the covariance must be a lower triangle of {size} rows.")
    matrix = np.empty((size, size))
    for index, row in enumerate(triangle):
        values = [_infinite_if_null(value, "A covariance") for value in row]
        matrix[index, : index + 1] = matrix[: index + 1, index] = values
    return matrix
