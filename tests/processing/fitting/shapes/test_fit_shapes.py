"""Each shape against its published formula, its derivatives, and simulated truth."""

import numpy as np
import pytest
from iminuit import Minuit
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.special import erfc, voigt_profile

from peakvis.processing import fit_peaks
from peakvis.processing.fitting import (
    BACKGROUNDS,
    SHAPES,
    Constraint,
    FitRequest,
    parameter_table,
    restart,
    run_fit,
    with_background,
)
from peakvis.processing.fitting.spectrum.model import SpectrumModel
from support.peaks import noisy

pytestmark = pytest.mark.slow

X = np.arange(120.0)


def manual(x, p=60.2, sigma=3.0, t=0.3, b=1.4):
    u = (x - p) / (sigma * np.sqrt(2))
    area = sigma * np.sqrt(2) * (np.sqrt(np.pi) + t * b * np.exp(-1 / (4 * b * b)))
    return (np.exp(-u * u) + t / 2 * np.exp(np.minimum(u / b, 99)) * erfc(u + 1 / (2 * b))) / area


def share(t, b):
    tail = t * b * np.exp(-1 / (4 * b * b))
    return tail / (np.sqrt(np.pi) + tail)


def two_tails(x):
    """The mirrored line is a Gaussian and a high tail; the Gaussian is taken out again."""
    high = (manual(120.4 - x, b=2) - (1 - share(0.3, 2)) * manual(x, t=0)) / share(0.3, 2)
    return 0.9 * manual(x) + 0.1 * high


def vesnovsky(x, a0=None, b=60.2, c1=4.0, c2=2.5, m1=0.9, m2=1.8, m3=2.3, m4=1.4):
    if x > b + c2:
        return np.exp((m3 - 1) * (1 / m4 - 1 / m3 - ((x - b) / c2) ** m4 / m4))
    if x > b:
        return np.exp(-(1 - 1 / m3) * ((x - b) / c2) ** m3)
    s = (b - x) / c1
    if s < 1:
        return np.exp(-(1 - 1 / m2) * s**m2)
    if a0 is None:
        return np.exp((m2 - 1) * (1 / m1 - 1 / m2 - s**m1 / m1))
    t = -np.log(a0) / (m2 - 1) - 1 / m2
    return a0 * np.exp((m2 - 1) * t * np.exp((1 - s**m1) / (m1 * t)))


def unit_area(density, shelf=0.0):
    area = quad(lambda x: density(x) - shelf, -3000, 60.2, points=[-200, 20, 56.2], limit=200)[0]
    area += quad(density, 60.2, 300, points=[62.7, 80])[0]
    return lambda x: density(x) / area


# The formula of each shape, and the values of its other parameters that this stands for.
LINES = {
    "gaussian": (lambda x: manual(x, t=0), []),
    "tail": (manual, [share(0.3, 1.4), 1.4 * np.sqrt(2)]),
    "tails": (two_tails, [share(0.3, 1.4), 1.4 * np.sqrt(2), 0.1, 2 * np.sqrt(2)]),
    "exponential": (unit_area(vesnovsky), [1.6, 0.9, 1.8, 1.4, 2.3]),
    "exponential_shelf": (
        unit_area(lambda x: vesnovsky(x, 0.02), 0.02),
        [1.6, 0.9, 1.8, 0.02, 1.4, 2.3],
    ),
    "voigt": (lambda x: voigt_profile(x - 60.2, 2.5, 1.25), [2.5]),
}


def form_of(shape):
    density, others = LINES[shape]
    top = minimize_scalar(lambda x: -density(x), (55, 60, 65), tol=1e-12).x
    left, right = (brentq(lambda x: density(x) - density(top) / 2, top, end) for end in (30, 90))
    return np.array([top if "exponential" in shape else (left + right) / 2, right - left, *others])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_channel_holds_the_integral_of_the_published_formula(shape):
    integrals = [quad(LINES[shape][0], at - 0.5, at + 0.5)[0] for at in X]
    assert SHAPES[shape].profile(X, form_of(shape)[:, None])[0] == pytest.approx(
        integrals, abs=2e-6
    )


def test_the_step_under_a_tail_is_the_manuals():
    step, _ = SHAPES["tail"].step(X, form_of("tail")[:, None])
    assert step == pytest.approx(erfc((X - 60.2) / (3 * np.sqrt(2))) / 2, abs=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("background", BACKGROUNDS)
@pytest.mark.parametrize("curve", [None, (9, 0.3, 0.002)], ids=["shared", "curve"])
def test_analytic_derivatives_match_differences(shape, background, curve):
    form = form_of(shape)
    names = SHAPES[shape].parameters
    constraints = [Constraint(n, value=v) for n, v in zip(names[2:], form[2:], strict=True)]
    constraints += [Constraint("fwhm", 2, 5.0), Constraint(names[-1], 1, 1.2 * form[-1])]
    request = FitRequest(
        (0, 119), (46.2, 53.5, 70.1), shape=shape, constraints=constraints, width_curve=curve
    )
    model = SpectrumModel(with_background(request, background, 5 + np.sin(X / 9)))
    values = model.start(np.array(request.positions), 6.5)
    values[model.areas], values[model.levels] = [400, 150, 90], [20, 12, 9, 5][: model.levels.size]
    shifts = 1e-6 * np.eye(values.size)
    differences = [model.predict(values + h).mean - model.predict(values - h).mean for h in shifts]
    expected = np.array(differences) / 2e-6
    assert model.predict(values).jacobian == pytest.approx(expected, abs=2e-6, rel=1e-6)
    quick, plain = model.predict(values), model.by_formula(values)
    assert quick.mean == pytest.approx(plain.mean, abs=1e-9)
    assert quick.jacobian == pytest.approx(plain.jacobian, abs=1e-7)


def simulated(shape, area):
    return area * SHAPES[shape].profile(X, form_of(shape)[:, None])[0]


@pytest.mark.parametrize("shape", SHAPES)
def test_exact_counts_give_back_the_shape(shape):
    counts = 20 + simulated(shape, 1e6)
    fit = fit_peaks(counts, [59], shape=shape)
    (peak,) = fit.peaks
    found = [item.value for item in (peak.position, peak.fwhm, *peak.shape_parameters.values())]
    assert found == pytest.approx(form_of(shape), rel=1e-3)
    assert fit.model(X) == pytest.approx(counts, rel=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("subtracted", [False, True], ids=["high background", "subtracted"])
def test_errors_cover_the_truth(shape, subtracted):
    form, level = form_of(shape), 1000 if subtracted else 10_000
    mean, pulls = level + simulated(shape, 1e6), []
    for seed in range(120):
        counts, variances = noisy(mean, seed), None
        if subtracted:
            room = noisy(np.full(X.size, level), 1000 + seed)
            counts, variances = counts - room, counts + room
        fit = fit_peaks(counts, [60], sigma=3, shape=shape, variances=variances)
        peak = fit.peaks[0]
        found = zip((peak.position, peak.fwhm, peak.area), (*form[:2], 1e6), strict=True)
        pulls.append([(item.value - truth) / item.error for item, truth in found])
    # Each within 3.5 of its own standard errors.
    assert np.mean(pulls, axis=0) == pytest.approx([0] * 3, abs=3.5 / np.sqrt(120))
    covered = np.mean(np.abs(pulls) < 1, axis=0)
    assert covered == pytest.approx([0.683] * 3, abs=3.5 * 0.465 / np.sqrt(120))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("subtracted", [False, True], ids=["likelihood", "variances"])
@pytest.mark.parametrize("exact", [False, True], ids=["noisy", "exact"])
def test_values_and_errors_agree_with_minuit(shape, subtracted, exact):
    counts = 200 - X + simulated(shape, 3e6)
    counts = counts if exact else noisy(counts)
    variances = counts + 400 if subtracted else None
    request = FitRequest((0, 119), (60,), shape=shape)
    fit = run_fit(request, counts, variances)
    values, errors = np.array([(row.value, row.error) for row in parameter_table(request, fit)]).T

    # Minuit's differences need coordinates without correlations of 0.999. Any such will do.
    axes = np.linalg.cholesky(fit.covariance)

    def cost(shifts):
        position, area, *form, left, right = values + axes @ shifts
        line = SHAPES[shape].profile(X, np.array([position, *form])[:, None])[0]
        mean = area * line + left + (right - left) * X / 119
        if subtracted:
            return np.sum((counts - mean) ** 2 / variances)
        return 2 * np.sum(mean - counts + counts * np.log1p((counts - mean) / mean))

    minuit = Minuit(cost, np.full(values.size, 0.5))
    minuit.tol, minuit.strategy = 1e-3, 2
    minuit.migrad().hesse()
    assert minuit.valid
    assert minuit.fval == pytest.approx(fit.chi2, abs=1e-3)
    assert np.array(minuit.values) == pytest.approx(0, abs=0.02)
    # Minuit takes the curvature that these counts happen to give, and we the expected one. The two
    # are the same for exact counts. Noise moves that of the area little, and of a shape more.
    ratios = np.sqrt(np.diagonal(axes @ minuit.covariance @ axes.T)) / errors
    assert ratios == pytest.approx(1, abs=0.01 if exact else 0.1)
    assert ratios[1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("shape", SHAPES)
def test_refitting_changes_nothing(shape):
    counts = noisy(50 + simulated(shape, 1e5))
    request = FitRequest((0, 119), (58,), shape=shape)
    fit = run_fit(request, counts)
    first = parameter_table(request, fit)
    for _ in range(5):
        request = restart(request, fit)
        fit = run_fit(request, counts)
    for before, after in zip(first, parameter_table(request, fit), strict=True):
        assert after.value == pytest.approx(before.value, abs=0.02 * before.error)
        assert after.error == pytest.approx(before.error, rel=0.02)


@pytest.mark.parametrize("shape", SHAPES)
def test_areas_survive_rebinning_and_a_change_of_units(shape):
    counts = noisy(50 + simulated(shape, 1e6))
    area = fit_peaks(counts, [60], shape=shape).peaks[0].area
    coarse = fit_peaks(counts.reshape(-1, 2).sum(1), [30], shape=shape).peaks[0].area
    assert coarse.value == pytest.approx(area.value, abs=0.3 * area.error)
    plain, rate = (
        fit_peaks(unit * counts, [60], shape=shape, variances=unit**2 * counts).peaks[0].area
        for unit in (1, 1e-6)
    )
    assert (1e6 * rate.value, 1e6 * rate.error) == pytest.approx((plain.value, plain.error), 1e-4)


@pytest.mark.parametrize("shape", ["tail", "tails", "voigt"])
@pytest.mark.parametrize("seed", range(5))
def test_a_shape_with_nothing_to_describe_keeps_the_area_known(shape, seed):
    fit = fit_peaks(noisy(50 + simulated("gaussian", 1e5), seed), [60], shape=shape)
    area = fit.peaks[0].area
    assert area.value == pytest.approx(1e5, abs=3.5 * area.error)
    assert area.error < 2000
    assert (fit.covariance.diagonal() > 0).all()
