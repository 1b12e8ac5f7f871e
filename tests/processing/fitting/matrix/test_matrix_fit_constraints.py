"""Fixed and bounded parameters in fits of matrices."""

from dataclasses import replace

import numpy as np
import pytest

from peakvis.processing import Constraint, fit_matrix_peaks, fitting
from peakvis.processing.core.codec import from_record
from peakvis.processing.fitting import MatrixFitRequest, run_matrix_fit
from support.matrices import coincidences, line
from support.records import as_saved, read_back
from support.scenery import CROSSINGS, crossing_ridges

COUNTS = crossing_ridges()
WHOLE = ((0, 127), (0, 111))


def fit(*constraints, **options):
    return fit_matrix_peaks(COUNTS, CROSSINGS, sigma=2, constraints=constraints, **options)


def rows_of(request, result):
    rows = fitting.matrix_parameter_table(request, result)
    return {(row.name, row.peak): row for row in rows}


@pytest.mark.parametrize("solver", ["auto", "awmi", "stiefel_hestenes"])
@pytest.mark.parametrize(
    ("name", "peak"), [("volume", 1), ("x", 0), ("sigma y", None), ("level", None)]
)
def test_holding_a_parameter_one_error_off_costs_one_in_chi2(name, peak, solver):
    free = fit()
    request = MatrixFitRequest(free.region, CROSSINGS, (2, 2))
    rows = fitting.matrix_parameter_table(request, free)
    slot, row = next((i, row) for i, row in enumerate(rows) if (row.name, row.peak) == (name, peak))
    held = fit(Constraint(name, peak, row.value + row.error, fixed=True), solver=solver)
    assert held.chi2 - free.chi2 == pytest.approx(1, abs=0.1)
    assert held.degrees_of_freedom == free.degrees_of_freedom + 1
    assert not held.covariance[slot].any()
    assert not held.warnings


@pytest.mark.parametrize("solver", ["auto", "awmi", "stiefel_hestenes"])
@pytest.mark.parametrize("key", [("ridge area x", 1), ("ridge area y", 0), ("ridge position y", 1)])
def test_so_does_holding_a_ridge(key, solver):
    free = fit()
    request = MatrixFitRequest(free.region, CROSSINGS, (2, 2))
    row = rows_of(request, free)[key]
    constraint = Constraint(*key, row.value + row.error, fixed=True)
    held = fit(constraint, solver=solver)
    assert held.chi2 - free.chi2 == pytest.approx(1, abs=0.1)
    assert held.degrees_of_freedom == free.degrees_of_freedom + 1
    assert not held.warnings
    after = rows_of(replace(request, constraints=(constraint,)), held)[key]
    assert (after.value, after.error, after.fixed) == (constraint.value, 0, True)


def test_ridges_name_their_peaks():
    ridges = fit_matrix_peaks(COUNTS, CROSSINGS[::-1], sigma=2).ridges
    found = {(ridge.peak, ridge.axis): round(ridge.position.value) for ridge in ridges}
    assert found == {(0, 0): 90, (0, 1): 40, (1, 0): 30, (1, 1): 80}


def test_a_faint_ridge_stays_at_its_peak_unless_it_is_placed():
    mean = coincidences((40, 40), [(20, 20, 5000)], ridge=0) + 6 * line(40, 23, 2)[:, None]
    request = MatrixFitRequest(((0, 39), (0, 39)), [(20, 20)], (2, 2))
    assert ("ridge position x", 0) not in rows_of(request, run_matrix_fit(request, mean))
    request = replace(request, constraints=[Constraint("ridge area x", 0, 6, fixed=True)])
    assert ("ridge position x", 0) not in rows_of(request, run_matrix_fit(request, mean))
    request = replace(request, constraints=[Constraint("ridge position x", 0, 22.0)])
    rows = rows_of(request, run_matrix_fit(request, mean))
    assert rows["ridge position x", 0].value == pytest.approx(23, abs=0.01)
    assert rows["ridge area x", 0].value == pytest.approx(6, rel=0.01)


def test_a_known_ridge_leaves_its_bundle():
    peaks = [(20, 15, 20_000), (21, 45, 10_000)]
    mean = coincidences((40, 60), peaks)
    positions = [peak[:2] for peak in peaks]
    assert {ridge.axis for ridge in fit_matrix_peaks(mean, positions, sigma=2).ridges} == {1}
    known = Constraint("ridge area x", 0, 200, fixed=True)
    found = fit_matrix_peaks(mean, positions, sigma=2, constraints=[known])
    areas = {ridge.peak: ridge.area.value for ridge in found.ridges if ridge.axis == 0}
    assert areas == pytest.approx({0: 200, 1: 100}, rel=1e-3)
    assert [peak.volume.value for peak in found.peaks] == pytest.approx([20_000, 10_000], rel=1e-3)


def test_a_constraint_that_a_bundle_absorbs_is_told():
    peaks = [(20, 15, 20_000), (21, 40, 10_000), (20, 65, 10_000)]
    counts = np.random.default_rng(0).poisson(coincidences((40, 80), peaks))
    absent = Constraint("ridge area x", 2, 0, fixed=True)
    found = fit_matrix_peaks(counts, [peak[:2] for peak in peaks], sigma=2, constraints=[absent])
    assert found.warnings == (
        "The constraint on ridge area x 3 has no effect: that ridge lies in a bundle, whose sum "
        "is free.",
    )


def test_a_bound_on_a_ridge_holds_and_is_told():
    bounded = fit(Constraint("ridge area y", 1, upper=150))
    (ridge,) = (ridge for ridge in bounded.ridges if (ridge.axis, ridge.peak) == (1, 1))
    assert ridge.area.value == pytest.approx(150)
    assert "The ridge area y 2 is at a bound" in " ".join(bounded.warnings)


@pytest.mark.parametrize("change", [{"ridges": False}, {"background": "profiles"}])
def test_ridge_constraints_go_with_the_ridges(change):
    constraint = Constraint("ridge area x", 0, 0, fixed=True)
    request = MatrixFitRequest(WHOLE, CROSSINGS, constraints=(constraint,))
    assert not fitting.with_options(request, **change).constraints
    with pytest.raises(ValueError, match="no parameter 'ridge area x'"):
        fit(constraint, **change)


def test_a_saved_ridge_need_not_name_its_peak():
    record = as_saved(result := fit())
    del record["ridges"][0]["peak"]
    assert from_record(type(result), record).ridges[0].peak is None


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
    assert fitting.without_peaks(constrained, {0}).constraints[0].key == ("y", 0)
    assert [c.name for c in fitting.without_peaks(constrained, {1}).constraints] == ["correlation"]
    assert [c.name for c in fitting.with_options(constrained, correlation=False).constraints] == [
        "y"
    ]


def test_constraints_and_fixed_values_are_saved(constrained):
    result = run_matrix_fit(constrained, COUNTS)
    assert (read_back(constrained), read_back(result)) == (constrained, result)
    assert result.peaks[1].position[1].fixed
