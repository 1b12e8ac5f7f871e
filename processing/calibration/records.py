"""Curves as strict JSON values, which are part of the workspace and calibration formats.

JSON has no infinity, so an unknown variance is `null`. Unknown keys are ignored.
"""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from ..core.checks import number, one_of, whole_number
from ..core.saved import infinite_if_null, null_if_infinite, reading, texts
from .curve import Curve, Point


def curve_to_json(curve: Curve) -> dict[str, Any]:
    """`curve` as dictionaries, lists, text and finite numbers."""
    return {
        "kind": curve.kind,
        "model": curve.model,
        "coefficients": list(curve.coefficients),
        "covariance": [list(map(null_if_infinite, row)) for row in curve.covariance.tolist()],
        "points": [asdict(point) for point in curve.points],
        "chi2": curve.chi2,
        "degrees_of_freedom": curve.degrees_of_freedom,
        "scatter": curve.scatter,
        "absolute": curve.absolute,
        "warnings": list(curve.warnings),
        "original": list(curve.original),
    }


def curve_from_json(record: Mapping[str, Any]) -> Curve:
    """The curve that `curve_to_json` was given. A damaged record raises `ValueError`."""
    with reading("curve"):
        one_of(record["absolute"], "absolute", (True, False))
        covariance = [
            [infinite_if_null(value, "A covariance") for value in row]
            for row in record["covariance"]
        ]
        if any(len(row) != len(covariance) for row in covariance):
            raise ValueError("the covariance must be square.")
        return Curve(
            kind=record["kind"],
            model=record["model"],
            coefficients=tuple(number(value, "A coefficient") for value in record["coefficients"]),
            covariance=np.array(covariance),
            points=tuple(
                Point(*(({"fwhm": 0} | point)[item.name] for item in fields(Point)))
                for point in record["points"]
            ),
            chi2=number(record["chi2"], "chi2", least=0),
            degrees_of_freedom=whole_number(
                record["degrees_of_freedom"], "degrees_of_freedom", least=0
            ),
            scatter=number(record["scatter"], "scatter", least=0),
            absolute=bool(record["absolute"]),
            warnings=texts(record["warnings"], "warnings"),
            original=record.get("original", ()),
        )
