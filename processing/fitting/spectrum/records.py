"""Requests and fits as strict JSON values, which are part of the workspace format.

The functions give and take what `json.dumps` and `json.loads` do. JSON has no infinity, so an
undetermined error or variance is `null`. Keys may be added later; unknown ones are ignored. Keys
for what a plain fit does not use, such as constraints, are left out then.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.checks import number, one_of, whole_number
from ...core.saved import (
    infinite_if_null,
    measured_from_json,
    measured_to_json,
    null_if_infinite,
    reading,
    texts,
)
from ..engine.constraints import constraint_from_json
from ..engine.ranges import as_range
from ..engine.solver import Solver, solver_from_json, solver_to_json
from ..engine.statistics import STATISTICS
from ..shapes import SHAPES
from .backgrounds import KINDS, Template
from .request import FitRequest
from .result import Fit, Peak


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
        **_used(
            constraints=[asdict(constraint) for constraint in request.constraints],
            width_curve=list(request.width_curve or ()),
        ),
        **_method_to_json(request),
    }


def request_from_json(record: Mapping[str, Any]) -> FitRequest:
    """The request that `request_to_json` was given. A damaged record raises `ValueError`."""
    with reading("fit request"):
        return FitRequest(
            region=record["region"],
            side_bands=record["side_bands"],
            positions=tuple(peak["position"] for peak in record["peaks"]),
            sigma=record["sigma"],
            shape=record["shape"],
            background=record["background"],
            statistic=record["statistic"],
            constraints=tuple(map(constraint_from_json, record.get("constraints", ()))),
            width_curve=record.get("width_curve"),
            **_method(record),
        )


def fit_to_json(fit: Fit) -> dict[str, Any]:
    """`fit` as dictionaries, lists, text and finite numbers."""
    levels = zip(KINDS[fit.background].parameters, fit.background_parameters, strict=True)
    return {
        "region": list(fit.region),
        "side_bands": [list(band) for band in fit.side_bands],
        "shape": fit.shape,
        "peaks": [_peak_to_json(peak) for peak in fit.peaks],
        "background": fit.background,
        "background_parameters": {name: measured_to_json(level) for name, level in levels},
        "statistic": fit.statistic,
        "chi2": fit.chi2,
        "degrees_of_freedom": fit.degrees_of_freedom,
        "converged": fit.converged,
        "warnings": list(fit.warnings),
        "covariance": {
            "parameters": list(fit.parameters),
            "lower_triangle": [
                [null_if_infinite(value) for value in row[: index + 1]]
                for index, row in enumerate(fit.covariance.tolist())
            ],
        },
        **_used(width_factor=fit.width_factor and measured_to_json(fit.width_factor)),
        **_method_to_json(fit),
    }


def fit_from_json(record: Mapping[str, Any]) -> Fit:
    """The fit that `fit_to_json` was given. A damaged record raises `ValueError`."""
    with reading("fit"):
        one_of(record["shape"], "shape", tuple(SHAPES))
        one_of(record["background"], "background", tuple(KINDS))
        one_of(record["statistic"], "statistic", tuple(STATISTICS))
        one_of(record["converged"], "converged", (True, False))
        levels = record["background_parameters"]
        parameters = texts(record["covariance"]["parameters"], "parameters")
        fit = Fit(
            region=as_range(record["region"], "region"),
            side_bands=tuple(as_range(band, "A side band") for band in record["side_bands"]),
            shape=record["shape"],
            peaks=tuple(_peak(peak, record["shape"]) for peak in record["peaks"]),
            background=record["background"],
            background_parameters=tuple(
                measured_from_json(levels[name]) for name in KINDS[record["background"]].parameters
            ),
            statistic=record["statistic"],
            chi2=number(record["chi2"], "chi2", least=0),
            degrees_of_freedom=whole_number(
                record["degrees_of_freedom"], "degrees_of_freedom", least=1
            ),
            converged=bool(record["converged"]),
            warnings=texts(record["warnings"], "warnings"),
            parameters=parameters,
            covariance=_symmetric(record["covariance"]["lower_triangle"], len(parameters)),
            width_factor=measured_from_json(record["width_factor"])
            if "width_factor" in record
            else None,
            **_method(record),
        )
        if (fit.background == "given") != (fit.template is not None):
            raise ValueError("a given background, and no other, needs its spectrum.")
        if not fit.peaks or (fit.region[0] == fit.region[1] and not fit.side_bands):
            raise ValueError("it needs a peak and more than one channel.")
        if len(parameters) <= 2 * len(fit.peaks) or fit.covariance.diagonal().min() < 0:
            raise ValueError("the covariance needs a variance, not negative, for each parameter.")
        return fit


def _used(**entries: Any) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value}


def _method_to_json(item: FitRequest | Fit) -> dict[str, Any]:
    template = item.template
    return _used(
        solver=item.solver != Solver() and solver_to_json(item.solver),
        template=template and {"first": template.first, "counts": list(template.counts)},
    )


def _method(record: Mapping[str, Any]) -> dict[str, Any]:
    given = record.get("template")
    return {
        "solver": solver_from_json(record["solver"]) if "solver" in record else Solver(),
        "template": None if given is None else Template(given["first"], given["counts"]),
    }


def _peak_to_json(peak: Peak) -> dict[str, Any]:
    others = {name: measured_to_json(value) for name, value in peak.shape_parameters.items()}
    return {
        **{name: measured_to_json(getattr(peak, name)) for name in ("position", "fwhm", "area")},
        **_used(shape_parameters=others),
    }


def _peak(record: Mapping[str, Any], shape: str) -> Peak:
    position, fwhm, area = (
        measured_from_json(record[name]) for name in ("position", "fwhm", "area")
    )
    if fwhm.value <= 0:
        raise ValueError(f"fwhm must be above 0, not {fwhm.value}.")
    others = {}
    for name in SHAPES[shape].parameters[2:]:
        others[name] = measured_from_json(record["shape_parameters"][name])
        least, most = SHAPES[shape].extra[name].limits
        number(others[name].value, name, least=least, most=most)
    return Peak(position, fwhm, area, others)


def _symmetric(triangle: list[list[Any]], size: int) -> Floats:
    if [len(row) for row in triangle] != list(range(1, size + 1)):
        raise ValueError(f"the covariance must be a lower triangle of {size} rows.")
    matrix = np.empty((size, size))
    for index, row in enumerate(triangle):
        values = [infinite_if_null(value, "A covariance") for value in row]
        matrix[index, : index + 1] = matrix[: index + 1, index] = values
    return matrix
