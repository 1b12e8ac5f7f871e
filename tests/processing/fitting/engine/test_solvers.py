from functools import partial

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.sparse import csr_array

from peakvis.processing import fit_matrix_peaks, fit_peaks
from peakvis.processing.core import progress
from peakvis.processing.core.codec import from_record
from peakvis.processing.fitting.engine.algebra import Bordered, solve_by_conjugate_gradients
from peakvis.processing.fitting.engine.covariance import covariance_from
from peakvis.processing.fitting.engine.minimizer import minimize
from peakvis.processing.fitting.engine.problem import Prediction, Problem
from peakvis.processing.fitting.engine.solver import (
    POWERS,
    Solver,
)
from peakvis.processing.fitting.engine.statistics import ChiSquare
from support.matrices import coincidences, crowd, line
from support.records import read_back

pytestmark = pytest.mark.slow

OTHERS = [
    Solver("stiefel_hestenes"),
    *(Solver("awmi", power=power) for power in POWERS),
    Solver("awmi", "optimal"),
    Solver("awmi", taylor=2),
    Solver("awmi", "optimal", 12, 2),
]
EACH_KIND = [Solver(), Solver("stiefel_hestenes"), Solver("awmi")]


def assert_same_minimum(fit, expected, amount):
    assert fit.converged and expected.converged
    assert fit.chi2 == pytest.approx(expected.chi2, abs=1e-3)
    for peak, other in zip(fit.peaks, expected.peaks, strict=True):
        ours, theirs = getattr(peak, amount), getattr(other, amount)
        assert ours.value == pytest.approx(theirs.value, abs=0.01 * theirs.error)
        assert ours.error == pytest.approx(theirs.error, rel=0.01)


@pytest.mark.parametrize("solver", OTHERS, ids=str)
@pytest.mark.parametrize(("area", "level"), [(20_000, 20), (150, 0.1)])
def test_solvers_agree_on_a_doublet(solver, area, level):
    mean = level + area * (line(80, 36, 3) + line(80, 44, 3))
    counts = np.random.default_rng(1).poisson(mean)
    fit = fit_peaks(counts, [35, 45], solver=solver)
    assert fit.solver == solver
    assert_same_minimum(fit, fit_peaks(counts, [35, 45]), "area")


@pytest.mark.parametrize("solver", [*OTHERS[:2], OTHERS[-1]], ids=str)
def test_solvers_agree_on_many_peaks(solver):
    rng = np.random.default_rng(2)
    positions = rng.permutation(np.linspace(30, 2970, 80) + rng.uniform(-12, 12, 80))
    counts = rng.poisson(100 + sum(9000 * line(3000, at, 3) for at in positions))
    fits = [fit_peaks(counts, positions + 0.5, sigma=3.3, solver=s) for s in (solver, "auto")]
    assert_same_minimum(*fits, "area")


@pytest.mark.parametrize("solver", OTHERS, ids=str)
def test_solvers_agree_in_a_matrix(solver):
    peaks = np.array([(12, 13, 5e4), (18, 13.3, 3e4), (27, 26, 9000)])
    counts = np.random.default_rng(3).poisson(coincidences((38, 36), peaks, rho=0.3))
    fits = [
        fit_matrix_peaks(counts, peaks[:, :2] + 0.5, sigma=2.3, solver=s) for s in (solver, "auto")
    ]
    assert fits[0].solver == solver
    assert_same_minimum(*fits, "volume")


@pytest.mark.parametrize("solver", [*OTHERS[:2], OTHERS[-1]], ids=str)
def test_solvers_agree_on_degenerate_ridges(solver):
    rng = np.random.default_rng(4)
    peaks = crowd(rng, 80, 25)
    counts = rng.poisson(coincidences((80, 80), peaks, ridge=1e-3))
    fits = [
        fit_matrix_peaks(counts, peaks[:, :2] + 0.3, sigma=2.1, solver=s) for s in (solver, "auto")
    ]
    assert_same_minimum(*fits, "volume")


class Decay:
    """a exp(−x / b) + c, whose parameters are strongly correlated."""

    x = np.linspace(0, 3, 60)

    def predict(self, values):
        a, b, c = values
        fall = np.exp(-self.x / b)
        return Prediction(a * fall + c, np.array([fall, a * fall * self.x / b**2, self.x**0]))

    def max_steps(self, values):
        return np.array([np.inf, 0.5 * values[1], np.inf])


def decay_problem(lower, upper, **options):
    counts = np.random.default_rng(5).normal(Decay().predict([100, 2, 10]).mean, 1)
    return Problem(Decay(), ChiSquare(counts, np.ones(60)), *np.array([lower, upper]), **options)


@pytest.mark.parametrize("solver", EACH_KIND, ids=str)
@pytest.mark.parametrize(
    ("lower", "upper"),
    [([0, 0.1, -50], [500, 9, 50]), ([0, 0.1, 20], [500, 9, 50]), ([0, 0.1, -50], [90, 1.5, 50])],
)
def test_the_minimum_within_bounds_is_scipys(solver, lower, upper):
    problem, start = decay_problem(lower, upper), np.array([50, 0.5, 30])
    expected = least_squares(
        lambda values: Decay().predict(values).mean - problem.statistic.counts,
        start,
        bounds=(lower, upper),
        ftol=1e-14,
    )
    found = minimize(problem, start, solver)
    assert found.converged
    assert found.values == pytest.approx(expected.x, rel=1e-3)
    assert found.cost == pytest.approx(2 * expected.cost, rel=1e-5)


@pytest.mark.parametrize("solver", EACH_KIND, ids=str)
def test_equal_bounds_hold_a_parameter(solver):
    start = np.array([50, 0.5, 30])
    one = minimize(decay_problem([0, 2.5, -50], [500, 2.5, 50]), start, solver)
    assert one.converged and one.values[1] == 2.5
    every = minimize(decay_problem([1, 2, 3], [1, 2, 3]), start, solver)
    assert every.converged and every.values.tolist() == [1, 2, 3]


@pytest.mark.parametrize("solver", EACH_KIND, ids=str)
def test_a_solver_admits_running_out_of_steps_and_can_be_cancelled(solver):
    problem = decay_problem([0, 1e-3, -50], [500, 9, 50], max_iterations=1)
    start = np.array([5, 0.01, 30])
    assert not minimize(problem, start, solver).converged

    def cancel(fraction):
        raise progress.Cancelled

    with progress.monitored(cancel), pytest.raises(progress.Cancelled):
        minimize(problem, start, solver)


def local_jacobian(rng, shared, shuffled):
    """150 parameters that each reach 30 channels, and some that reach all."""
    jacobian = np.zeros((150 + shared, 1000))
    for row in range(150):
        jacobian[row, 6 * row : 6 * row + 30] = rng.normal(size=30)
    jacobian[150:] = rng.normal(size=(shared, 1000))
    return rng.permutation(jacobian) if shuffled else jacobian


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("shared", [0, 1, 12])
def test_banded_algebra_equals_dense_algebra(shared, shuffled):
    rng = np.random.default_rng(6)
    jacobian, weights = local_jacobian(rng, shared, shuffled), rng.uniform(0.5, 2, 1000)
    normal = Prediction(weights, csr_array(jacobian)).normal_matrix(weights)
    np.testing.assert_allclose(normal, (jacobian * weights) @ jacobian.T, atol=1e-10)

    factors, right = Bordered.of(normal), rng.normal(size=len(normal))
    assert factors.border.size == shared and factors.band.shape[1] < 10
    expected = np.linalg.solve(normal, right)
    np.testing.assert_allclose(factors.solve(right), expected, atol=1e-12)
    np.testing.assert_allclose(solve_by_conjugate_gradients(normal, right), expected, atol=1e-7)
    np.testing.assert_allclose(covariance_from(normal), np.linalg.inv(normal), atol=1e-12)


def test_twins_in_a_band_are_undetermined_and_spare_the_rest():
    jacobian = local_jacobian(np.random.default_rng(7), 2, shuffled=False)
    jacobian[41] = jacobian[40]
    variances = covariance_from(jacobian @ jacobian.T).diagonal()
    without = np.delete(jacobian, 41, axis=0)
    expected = np.delete(np.linalg.inv(without @ without.T).diagonal(), 40)
    assert np.isinf(variances[40:42]).all()
    np.testing.assert_allclose(np.delete(variances, [40, 41]), expected, rtol=1e-8)


@pytest.mark.parametrize(
    "options",
    [
        {"name": "newton"},
        {"step": "golden"},
        {"power": 3},
        {"power": 14},
        {"taylor": 0},
        {"iterations": 0},
        {"iterations": 2.5},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options)).replace("name", "solver")):
        Solver(**options)


@pytest.mark.parametrize("name", ["auto", "stiefel_hestenes", "awmi"])
def test_iterations_limit_the_steps(name):
    rng = np.random.default_rng(1)
    counts = rng.poisson(20 + 20_000 * (line(80, 36, 3) + line(80, 44, 3)))
    matrix = rng.poisson(coincidences((40, 40), [(20, 19, 20_000)], rho=0.4))
    for fit, amount in (
        (partial(fit_peaks, counts, [34, 47]), "area"),
        (partial(fit_matrix_peaks, matrix, [(21, 18)], sigma=3), "volume"),
    ):
        one, two, many = (fit(solver=Solver(name, iterations=n)) for n in (1, 2, 5000))
        assert one.chi2 >= two.chi2 > many.chi2  # a step that fails counts too
        assert not two.converged and "did not converge" in two.warnings[0]
        assert_same_minimum(many, fit(), amount)


def test_a_solver_is_saved_and_read():
    solvers = [*OTHERS, Solver(iterations=7)]
    assert list(map(read_back, solvers)) == solvers
    with pytest.raises(ValueError, match="saved Solver"):
        from_record(Solver, "awmi")
