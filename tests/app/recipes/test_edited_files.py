"""Recipes and calibration files that were edited by hand are refused with the cause."""

import json
from pathlib import Path

import pytest

from peakvis.app.recipes.files import load_recipe
from peakvis.formats.calibrations import read_calibrations, write_calibrations
from peakvis.processing.calibration import Point, fit_curve
from support.records import changed

RECIPE = json.loads((Path(__file__).parents[1] / "saved" / "version-1.recipe").read_bytes())


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("shape", "square", "square"),
        ("solver", "awmi", "wrong kind: 'awmi'"),
        ("region", [1.5, 900], "wrong kind: 1.5"),
        ("sigma", -1, "sigma must be above 0"),
        ("side_bands", "none", "wrong kind: 'none'"),
        ("width_cruve", [4], "'width_cruve' should be 'width_curve'"),
        ("peaks", [{"position": None}], "positions holds infinity"),
        ("peaks", [{}], "lacks 'position'"),
    ],
)
def test_a_recipe(tmp_path, key, value, words):
    path = tmp_path / "edited.recipe"
    path.write_text(json.dumps(changed(RECIPE, ("fits", 0, key), value)))
    with pytest.raises(ValueError, match=f"Cannot open the recipe .*{words}"):
        load_recipe(path)


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (("coefficients", 0), None, "coefficients holds infinity"),
        (("coefficients",), [1, 2, 3], "has 2 coefficients"),
        (("covariance", 0, 1), "nan", "covariance holds NaN"),
        (("covariance", 0), [1], "wrong kind"),
        (("chi2",), None, "chi2 must be a finite number"),
        (("absolute",), "no", "wrong kind: 'no'"),
        (("points", 0, "x_error"), -1, "x_error must be at least 0"),
    ],
)
def test_a_calibration_file(tmp_path, place, value, words):
    curve = fit_curve("energy", [Point(x, 2 * x, 0.1) for x in (100, 200, 400)], "linear")
    write_calibrations([curve], path := tmp_path / "edited.json")
    record = changed(json.loads(path.read_bytes()), ("curves", 0, *place), value)
    path.write_text(json.dumps(record))
    with pytest.raises(ValueError, match=f"as a calibration: .*{words}"):
        read_calibrations(path)
