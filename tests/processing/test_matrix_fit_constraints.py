"""Fixed and bounded parameters in fits of matrices."""

import json

import numpy as np
import pytest

from peakvis.processing import Constraint, fit_matrix_peaks, matrix_fitting
from peakvis.processing.matrix_fitting import MatrixFitRequest, run_matrix_fit
from support.scenery import CROSSINGS, crossing_ridges

COUNTS = crossing_ridges()
WHOLE = ((0, 127), (0, 111))


def fit(*constraints, **options):
    return fit_matrix_peaks(COUNTS, CROSSINGS, sigma=2, constraints=constraints, **options)


@pytest.mark.parametrize("solver", ["auto", "awmi", "stiefel_hestenes"])
@pytest.mark.parametrize(
    ("name", "peak"), [("volume", 1), ("x", 0), ("sigma y", None), ("level", None)]
)
def test_holding_a_parameter_one_error_off_costs_one_in_chi2(name, peak, solver):
    free = fit()
    request = MatrixFitRequest(free.region, CROSSINGS, (2, 2))
    rows = matrix_fitting.matrix_parameter_table(request, free)
    slot, row = next((i, row) for i, row in enumerate(rows) if (row.name, row.peak) == (name, peak))
    held = fit(Constraint(name, peak, row.value + row.error, fixed=True), solver=solver)
    assert held.chi2 - free.chi2 == pytest.approx(1, abs=0.1)
    assert held.degrees_of_freedom == free.degrees_of_freedom + 1
    assert not held.covariance[slot].any()
    assert not held.warnings


def test_a_bound_holds_and_is_told():
    bounded = fit(Constraint("volume", 0, upper=22_000))
    assert bounded.peaks[0].volume.value == pytest.approx(22_000)
    assert 0 < bounded.peaks[0].volume.error < np.inf
    assert "The volume 1 is at a bound" in " ".join(bounded.warnings)


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        (Constraint("area", 0), "no parameter"),
        (Constraint("x", 2), "no parameter"),
        (Constraint("tail x"), "no parameter"),
        (Constraint("x", 0, fixed=True), "needs a value"),
        (Constraint("correlation", value=1, fixed=True), "-0.98 to 0.98"),
    ],
)
def test_a_constraint_that_cannot_hold_is_refused(constraint, cause):
    with pytest.raises(ValueError, match=cause):
        fit(constraint)


@pytest.fixture
def constrained():
    constraints = (Constraint("y", 1, 40.0, fixed=True), Constraint("correlation", upper=0.5))
    return MatrixFitRequest(WHOLE, CROSSINGS, (2, 2), constraints=constraints)


def test_constraints_follow_edits(constrained):
    assert matrix_fitting.without_peaks(constrained, {0}).constraints[0].key == ("y", 0)
    assert [c.name for c in matrix_fitting.without_peaks(constrained, {1}).constraints] == [
        "correlation"
    ]
    assert [
        c.name for c in matrix_fitting.with_options(constrained, correlation=False).constraints
    ] == ["y"]


def test_constraints_and_fixed_values_are_saved(constrained):
    result = run_matrix_fit(constrained, COUNTS)
    records = (
        matrix_fitting.matrix_request_to_json(constrained),
        matrix_fitting.matrix_fit_to_json(result),
    )
    request, found = json.loads(json.dumps(records, allow_nan=False))
    assert matrix_fitting.matrix_request_from_json(request) == constrained
    assert matrix_fitting.matrix_fit_from_json(found) == result
    assert result.peaks[1].position[1].fixed
