import copy
import json

import numpy as np
import pytest

from peakvis.processing.fitting import (
    BACKGROUNDS,
    FitRequest,
    Measured,
    fit_from_json,
    fit_peaks,
    fit_to_json,
    request_from_json,
    request_to_json,
    run_fit,
    with_background,
)
from support.peaks import line, noisy

# Saved workspaces hold records like these two. They must be read by every later release.
REQUEST = {
    "region": [20, 60],
    "side_bands": [[0, 9]],
    "peaks": [{"position": 40.5}],
    "sigma": None,
    "shape": "gaussian",
    "background": "constant",
    "statistic": "poisson",
}
FIT = {
    "region": [20, 60],
    "side_bands": [[0, 9]],
    "shape": "gaussian",
    "peaks": [
        {
            "position": {"value": 40.25, "error": 0.5},
            "fwhm": {"value": 7.0, "error": None},
            "area": {"value": 900.0, "error": 30.0},
        }
    ],
    "background": "constant",
    "background_parameters": {"background": {"value": 20.0, "error": 2.0}},
    "statistic": "poisson",
    "chi2": 94.0,
    "degrees_of_freedom": 47,
    "converged": True,
    "warnings": ["A warning."],
    "covariance": {
        "parameters": ["position 1", "area 1", "fwhm", "background"],
        "lower_triangle": [[0.25], [0.1, 900.0], [0.0, 0.0, None], [0.0, -3.0, 0.0, 4.0]],
    },
}
READERS = pytest.mark.parametrize(
    ("read", "record"), [(request_from_json, REQUEST), (fit_from_json, FIT)], ids=["request", "fit"]
)


def through_text(record):
    return json.loads(json.dumps(record, allow_nan=False))


def paths(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from paths(value[key], (*path, key))


def changed(record, path, value):
    inner = record = copy.deepcopy(record)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return record


def test_the_saved_form_of_a_request_is_fixed():
    request = FitRequest((20, 60), (40.5,), background="constant", side_bands=((0, 9),))
    assert request_from_json(REQUEST) == request
    assert request_to_json(request) == REQUEST


def test_the_saved_form_of_a_fit_is_fixed():
    fit = fit_from_json(FIT)
    assert fit.peaks[0].fwhm == Measured(7.0, np.inf)
    assert fit.reduced_chi2 == 2
    assert fit.covariance[1, 3] == fit.covariance[3, 1] == -3
    assert fit.model(np.arange(80)) == pytest.approx(20 + line(80, 40.25, 7 / 2.354820045, 900))
    assert fit_to_json(fit) == FIT


def test_the_saved_names_of_backgrounds_are_fixed():
    counts = noisy(20 + line(80, 40, 3, 900))
    fits = {name: fit_peaks(counts, [40], background=name) for name in set(BACKGROUNDS) - {"given"}}
    fits["given"] = fit_peaks(counts, [40], background=np.ones(80))
    saved = {name: list(fit_to_json(fit)["background_parameters"]) for name, fit in fits.items()}
    assert saved == {
        "none": [],
        "constant": ["background"],
        "linear": ["background left", "background right"],
        "quadratic": ["background left", "background middle", "background right"],
        "step": ["background", "step"],
        "linear_step": ["background left", "background right", "step"],
        "quadratic_step": ["background left", "background middle", "background right", "step"],
        "given": ["background scale"],
    }


@pytest.mark.parametrize("background", BACKGROUNDS)
@pytest.mark.parametrize("area", [0, 3000], ids=["singular", "sound"])
def test_requests_and_fits_survive_strict_json(background, area):
    counts = noisy(area / 100 + line(80, 36, 3, area) + line(80, 45, 3, area))
    request = FitRequest((20, 60), np.array([45, 36]), 2.5, side_bands=((70, 79),))
    request = with_background(request, background, np.linspace(1, 2, 80))
    fit = run_fit(request, counts)
    assert request_from_json(through_text(request_to_json(request))) == request
    assert fit_from_json(through_text(fit_to_json(fit))) == fit


@READERS
def test_unknown_keys_are_ignored(read, record):
    assert read(changed(record | {"later": 1}, ("peaks", 0, "later"), 1)) == read(record)


@READERS
def test_a_missing_key_is_named(read, record):
    for key in record:
        with pytest.raises(ValueError, match=f"lacks '{key}'"):
            read({name: value for name, value in record.items() if name != key})


@READERS
@pytest.mark.parametrize("junk", [float("nan"), float("inf"), 10**400, {"a": 1}, [[[]]]], ids=type)
def test_junk_anywhere_is_refused(read, record, junk):
    for path in paths(record):
        with pytest.raises(ValueError, match="The saved fit"):
            read(changed(record, path, junk))
    with pytest.raises(ValueError, match="The saved fit"):
        read(junk)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("region",), [60, 20]),
        (("peaks",), []),
        (("peaks",), FIT["peaks"] * 2),
        (("peaks", 0, "fwhm", "value"), 0),
        (("peaks", 0, "area", "error"), -1),
        (("peaks", 0, "area", "value"), "900"),
        (("shape",), "square"),
        (("degrees_of_freedom",), 0),
        (("chi2",), -1),
        (("warnings",), "text"),
        (("covariance", "lower_triangle"), [[1.0]]),
        (("covariance", "lower_triangle", 0, 0), -1.0),
    ],
)
def test_an_impossible_fit_is_refused(path, value):
    with pytest.raises(ValueError, match="The saved fit"):
        fit_from_json(changed(FIT, path, value))
