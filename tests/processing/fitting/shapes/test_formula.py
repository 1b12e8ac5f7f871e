"""Shapes that are given by a formula, against the built-in ones with the same formula."""

import numpy as np
import pytest
from scipy.special import log_ndtr

from peakvis.processing import Constraint, fit_peaks
from peakvis.processing.extension import peak_shape
from peakvis.processing.fitting import SHAPES, FitRequest, with_shape
from support.peaks import line, noisy

X = np.arange(120.0)


@peak_shape("Bell")
def bell(z):
    return 7 * np.exp(-(((z - 2) / 3) ** 2))


@peak_shape("Smeared", share=(0, 0.2, 1), length=(0.5, 1.5, 10))
def smeared(z, share, length):
    tail = np.exp(z / length + 0.5 / length**2 + log_ndtr(-z - 1 / length)) / length
    return (1 - share) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi) + share * tail


@peak_shape("Lorentzian")
def lorentzian(z):
    return 1 / (1 + z * z)


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setitem(SHAPES.built_in, "smeared", smeared)


@pytest.mark.parametrize(
    ("shape", "built_in", "extra"),
    [(bell, "gaussian", []), (smeared, "tail", [0.3, 2.0]), (smeared, "tail", [1.0, 0.5])],
)
def test_profile_and_derivatives_are_those_of_the_built_in_shape(shape, built_in, extra):
    form = np.array([[60.2, 7.5, *extra], [40.0, 3.0, *extra]]).T[:, :, None]
    for found, expected in zip(
        shape.profile(X, form), SHAPES[built_in].profile(X, form), strict=True
    ):
        np.testing.assert_allclose(found, expected, atol=2e-5)


def test_long_tails_count_in_the_area():
    expected = np.diff(np.arctan((np.arange(121) - 60.5) / 4)) / np.pi
    np.testing.assert_allclose(lorentzian.profile(X, np.array([[60.0], [8.0]]))[0], expected, 1e-5)


def test_a_fit_equals_that_of_the_built_in_shape(registered):
    mean = 20 + 1e5 * SHAPES["tail"].profile(X, np.array([[60.2], [7.5], [0.3], [2.0]]))[0]
    ours, theirs = (fit_peaks(noisy(mean), [60], shape=name) for name in ("smeared", "tail"))
    assert list(ours.peaks[0].shape_parameters) == ["share", "length"]
    for name in ("position", "fwhm", "area"):
        found, expected = (getattr(fit.peaks[0], name) for fit in (ours, theirs))
        assert found.value == pytest.approx(expected.value, abs=0.02 * expected.error)
        assert found.error == pytest.approx(expected.error, rel=0.01)
    np.testing.assert_allclose(ours.model(X), theirs.model(X), rtol=1e-3)


def test_its_parameters_take_constraints_within_their_range(registered):
    fixed = Constraint("share", value=0.1, fixed=True)
    fit = fit_peaks(noisy(20 + line(120, 60, 3, 9000)), [60], shape="smeared", constraints=[fixed])
    assert str(fit.peaks[0].shape_parameters["share"]) == "0.1 (fixed)"
    request = FitRequest((0, 119), (60,), shape="smeared", constraints=(fixed,))
    assert with_shape(request, "tail").constraints == ()
    with pytest.raises(ValueError, match="at most 1"):
        FitRequest((0, 119), (60,), shape="smeared", constraints=[Constraint("share", value=2)])


@pytest.mark.parametrize(
    ("formula", "parameters", "message"),
    [
        (np.ones_like, {}, "does not fall to zero"),
        (np.sinc, {}, "negative or undefined"),
        (np.ones_like, {"area": (0, 1, 2)}, "something else"),
        (np.ones_like, {"power": (1, 0, 2)}, "in order"),
        (np.ones_like, {"power": (0, 1, np.inf)}, "finite"),
    ],
)
def test_a_bad_declaration_is_named(formula, parameters, message):
    with pytest.raises(ValueError, match=message):
        peak_shape("Odd", **parameters)(formula).profile(X, np.array([[60.0], [8.0]]))
