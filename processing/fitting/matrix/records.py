"""Requests and fits of matrices as strict JSON values, which are part of the workspace format.

JSON has no infinity, so an undetermined error or variance is `null`. Keys may be added later;
unknown ones are ignored.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.checks import number, one_of, whole_number
from ...core.measured import Measured
from ...core.saved import (
    infinite_if_null,
    measured_from_json,
    measured_to_json,
    null_if_infinite,
    reading,
    texts,
)
from ..engine.constraints import constraint_from_json
from ..engine.solver import solver_from_json, solver_to_json
from ..engine.statistics import STATISTICS
from .model import BACKGROUND_TERMS, parameter_names, shape_names
from .request import SWITCHES, MatrixFitRequest, as_box
from .result import MatrixFit, MatrixPeak, MatrixRidge, fwhm_of

# A fit of more parameters than this keeps only the correlations that could matter.
_WHOLE_COVARIANCE = 100
_LEAST_CORRELATION = 0.02


def matrix_request_to_json(request: MatrixFitRequest) -> dict[str, Any]:
    """`request` as dictionaries, lists, text and finite numbers."""
    return {
        "region": [list(ends) for ends in request.region],
        "peaks": [{"position": list(position)} for position in request.positions],
        "sigma": request.sigma and list(request.sigma),
        **{name: getattr(request, name) for name in (*SWITCHES, "background", "statistic")},
        "solver": solver_to_json(request.solver),
        **({"constraints": list(map(asdict, request.constraints))} if request.constraints else {}),
    }


def matrix_request_from_json(record: Mapping[str, Any]) -> MatrixFitRequest:
    """The request that `matrix_request_to_json` was given. Damage raises `ValueError`."""
    with reading("matrix fit request"):
        plain = ("region", "sigma", *SWITCHES, "background", "statistic")
        return MatrixFitRequest(
            positions=tuple(peak["position"] for peak in record["peaks"]),
            solver=solver_from_json(record["solver"]),
            constraints=tuple(map(constraint_from_json, record.get("constraints", ()))),
            **{name: record[name] for name in plain},
        )


def matrix_fit_to_json(fit: MatrixFit) -> dict[str, Any]:
    """`fit` as dictionaries, lists, text and finite numbers.

    Above 100 parameters, correlations under 0.02 are left out. Values and errors are always exact.
    """
    return {
        "region": [list(ends) for ends in fit.region],
        "peaks": [
            {
                "position": [measured_to_json(at) for at in peak.position],
                "volume": measured_to_json(peak.volume),
            }
            for peak in fit.peaks
        ],
        "shape_parameters": {
            name: measured_to_json(item) for name, item in fit.shape_parameters.items()
        },
        "background": fit.background,
        "background_parameters": {
            name: measured_to_json(item) for name, item in fit.background_parameters.items()
        },
        "ridges": [
            {
                "axis": ridge.axis,
                "position": measured_to_json(ridge.position),
                "area": measured_to_json(ridge.area),
                "peak": ridge.peak,
            }
            for ridge in fit.ridges
        ],
        "profiles": [list(profile) for profile in fit.profiles],
        "statistic": fit.statistic,
        "solver": solver_to_json(fit.solver),
        "chi2": fit.chi2,
        "degrees_of_freedom": fit.degrees_of_freedom,
        "converged": fit.converged,
        "warnings": list(fit.warnings),
        "covariance": _covariance_to_json(fit.covariance),
    }


def matrix_fit_from_json(record: Mapping[str, Any]) -> MatrixFit:
    """The fit that `matrix_fit_to_json` was given. A damaged record raises `ValueError`."""
    with reading("matrix fit"):
        background, warnings = record["background"], record["warnings"]
        one_of(background, "background", tuple(BACKGROUND_TERMS))
        one_of(record["statistic"], "statistic", tuple(STATISTICS))
        one_of(record["converged"], "converged", (True, False))
        region, shape = as_box(record["region"]), _shape(record["shape_parameters"])
        profiles = tuple(tuple(number(at, "A level") for at in row) for row in record["profiles"])
        if [len(row) for row in profiles] != [last - first + 1 for first, last in region]:
            raise ValueError("profiles must have a level for each channel of the region.")
        peaks = tuple(_peak(peak, shape) for peak in record["peaks"])
        if not peaks:
            raise ValueError("it needs a peak.")
        parameters = parameter_names(len(peaks), tuple(shape), background)
        terms = record["background_parameters"]
        return MatrixFit(
            peaks=peaks,
            region=region,
            shape_parameters=shape,
            background=background,
            background_parameters={
                name: measured_from_json(terms[name]) for name in BACKGROUND_TERMS[background]
            },
            ridges=tuple(_ridge(ridge, len(peaks)) for ridge in record["ridges"]),
            profiles=profiles,
            statistic=record["statistic"],
            solver=solver_from_json(record["solver"]),
            chi2=number(record["chi2"], "chi2", least=0),
            degrees_of_freedom=whole_number(
                record["degrees_of_freedom"], "degrees_of_freedom", least=1
            ),
            converged=bool(record["converged"]),
            warnings=texts(warnings, "warnings"),
            parameters=parameters,
            covariance=_covariance(record["covariance"], len(parameters)),
        )


def _shape(record: Mapping[str, Any]) -> dict[str, Measured]:
    names = shape_names(
        correlation="correlation" in record, tails="tail x" in record, steps="step x" in record
    )
    shape = {name: measured_from_json(record[name]) for name in names}
    for name, item in shape.items():
        if name.startswith(("sigma", "tail length")) and item.value <= 0:
            raise ValueError(f"{name} must be above 0, not {item.value}.")
        if name == "correlation" and abs(item.value) >= 1:
            raise ValueError(f"correlation must be between −1 and 1, not {item.value}.")
    return shape


def _peak(record: Mapping[str, Any], shape: Mapping[str, Measured]) -> MatrixPeak:
    x, y = (measured_from_json(at) for at in record["position"])
    return MatrixPeak((x, y), fwhm_of(shape), measured_from_json(record["volume"]))


def _ridge(record: Mapping[str, Any], peaks: int) -> MatrixRidge:
    axis = whole_number(record["axis"], "A ridge's axis", least=0, most=1)
    position, area = (measured_from_json(record[name]) for name in ("position", "area"))
    if (peak := record.get("peak")) is not None:
        peak = whole_number(peak, "A ridge's peak", least=0, most=peaks - 1)
    return MatrixRidge(axis, position, area, peak)


def _covariance_to_json(covariance: Floats) -> dict[str, Any]:
    variances = covariance.diagonal()
    below = np.tril(covariance, -1)
    if variances.size > _WHOLE_COVARIANCE:
        below[below**2 < _LEAST_CORRELATION**2 * np.outer(variances, variances)] = 0
    rows, columns = np.nonzero(below)
    return {
        "variances": [null_if_infinite(variance) for variance in variances.tolist()],
        "rows": rows.tolist(),
        "columns": columns.tolist(),
        "values": below[rows, columns].tolist(),
    }


def _covariance(record: Mapping[str, Any], size: int) -> Floats:
    if len(record["variances"]) != size:
        raise ValueError(f"the covariance must have {size} variances.")
    covariance = np.diag(
        [infinite_if_null(variance, "A variance", 0) for variance in record["variances"]]
    )
    for row, column, value in zip(record["rows"], record["columns"], record["values"], strict=True):
        row = whole_number(row, "A row", least=1, most=size - 1)
        column = whole_number(column, "A column", least=0, most=row - 1)
        covariance[row, column] = covariance[column, row] = number(value, "A covariance")
    return covariance
