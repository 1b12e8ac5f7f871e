"""Curves as strict JSON values, which are part of the workspace and calibration formats.

JSON has no infinity, so an unknown variance is `null`. Unknown keys are ignored.
"""

from collections.abc import Mapping
from dataclasses import asdict, fields
from math import inf
from typing import Any

import numpy as np

from ..arrays import number, one_of, whole_number
from .curve import Curve, Point


def curve_to_json(curve: Curve) -> dict[str, Any]:
    """`curve` as dictionaries, lists, text and finite numbers."""
    return {
        "kind": curve.kind,
        "model": curve.model,
        "coefficients": list(curve.coefficients),
        "covariance": [
            [None if value == inf else value for value in row] for row in curve.covariance.tolist()
        ],
        "points": [asdict(point) for point in curve.points],
        "chi2": curve.chi2,
        "degrees_of_freedom": curve.degrees_of_freedom,
        "scatter": curve.scatter,
        "absolute": curve.absolute,
        "warnings": list(curve.warnings),
    }


def curve_from_json(record: Mapping[str, Any]) -> Curve:
    """The curve that `curve_to_json` was given. A damaged record raises `ValueError`."""
    try:
        one_of(record["absolute"], "absolute", (True, False))
        warnings = record["warnings"]
        if not isinstance(warnings, list) or not all(isinstance(text, str) for text in warnings):
            raise ValueError("warnings must be a list of texts.")
        covariance = [
            [inf if value is None else number(value, "A covariance") for value in row]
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
                Point(*(point[item.name] for item in fields(Point))) for point in record["points"]
            ),
            chi2=number(record["chi2"], "chi2", least=0),
            degrees_of_freedom=whole_number(
                record["degrees_of_freedom"], "degrees_of_freedom", least=0
            ),
            scatter=number(record["scatter"], "scatter", least=0),
            absolute=bool(record["absolute"]),
            warnings=tuple(warnings),
        )
    except KeyError as error:
        raise ValueError(f"The saved curve is damaged: it lacks {error}.") from None
    except TypeError:
        raise ValueError("The saved curve is damaged: a value is of the wrong kind.") from None
    except ValueError as error:
        raise ValueError(f"The saved curve cannot be read: {error}") from None
