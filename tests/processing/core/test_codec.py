import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from peakvis.processing import Axis, Measured
from peakvis.processing.core.arrays import Floats
from peakvis.processing.core.codec import from_record, to_record
from peakvis.processing.fitting import BACKGROUNDS, FitRequest, run_fit, with_background
from support.peaks import line, noisy
from support.records import as_saved, changed, read_back


@dataclass(frozen=True)
class Sample:
    name: str
    count: int = 0
    on: bool = False
    limit: float = 0.0
    pair: tuple[int, float] = (0, 0.0)
    words: tuple[str, ...] = ()
    found: Measured | None = None
    when: datetime | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Grid:
    cells: Floats


PLAIN = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
UNTYPED = st.recursive(
    PLAIN, lambda of: st.lists(of) | st.dictionaries(st.text(), of), max_leaves=5
)


@given(
    st.builds(
        Sample,
        *(st.text(), st.integers(), st.booleans(), st.floats()),
        st.tuples(st.integers(), st.floats()),
        st.lists(st.text()).map(tuple),
        st.none() | st.builds(Measured, st.floats(), st.floats(), st.booleans()),
        st.none() | st.datetimes().map(lambda when: when.replace(fold=0)),
        st.dictionaries(st.text(), UNTYPED),
    )
)
def test_any_value_survives_strict_json(sample):
    assert repr(read_back(sample)) == repr(sample)  # which tells −0 from 0, and equates NaNs


@given(arrays(float, array_shapes(max_dims=2, max_side=5) | st.just((33, 32))))
def test_any_array_survives_strict_json(cells):
    np.testing.assert_array_equal(read_back(Grid(cells.T)).cells, cells.T, strict=True)


def test_the_saved_form_is_fixed():
    sample = Sample("a", limit=-np.inf, found=Measured(1, np.inf), options={"upper": np.inf})
    assert to_record(sample, but=("count", "on", "words")) == {
        "name": "a",
        "limit": "-inf",
        "pair": [0, 0.0],
        "found": {"value": 1.0, "error": None, "fixed": False},
        "when": None,
        "options": {"upper": {"float64": "inf"}},
    }
    assert to_record(Grid(np.array([[1, np.inf]]))) == {"cells": [[1.0, None]]}
    assert to_record(Grid(np.zeros(1026))) == {"cells": {"shape": [1026], "float64": "A" * 10944}}


def test_numpy_scalars_become_json():
    sample = Sample(np.str_("a"), np.uint8(3), np.True_, np.float32(0.5), options={"n": np.int8(1)})
    assert read_back(sample) == sample


@pytest.mark.parametrize(
    "axis", [Axis(3), Axis.polynomial(3, [1, 2]), Axis.from_edges([0, 1, 3], unit="ns", label="t")]
)
def test_an_axis_survives(axis):
    assert read_back(axis) == axis


@pytest.mark.parametrize("background", BACKGROUNDS)
@pytest.mark.parametrize("area", [0, 3000], ids=["singular", "sound"])
def test_requests_and_fits_survive_strict_json(background, area):
    counts = noisy(area / 100 + line(80, 36, 3, area) + line(80, 45, 3, area))
    request = FitRequest((20, 60), np.array([45, 36]), 2.5, side_bands=((70, 79),))
    request = with_background(request, background, np.linspace(1, 2, 80))
    fit = run_fit(request, counts)
    assert (read_back(request), read_back(fit)) == (request, fit)


def test_absent_keys_take_defaults_and_unknown_ones_are_ignored():
    record = {"name": "a", "later": 1, "found": {"value": 1, "error": 2, "later": 1}}
    assert from_record(Sample, record) == Sample("a", found=Measured(1, 2))


def test_a_whole_number_may_have_a_decimal_point():
    assert repr(from_record(Sample, json.loads('{"name": "a", "count": 5.0}')).count) == "5"


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ({}, "lacks 'name'"),
        ({"name": "a", "found": {"value": 1}}, "lacks 'error'"),
        ({"name": "a", "limits": 1}, "'limits' should be 'limit'"),
        ("a", "wrong kind: 'a'"),
    ],
)
def test_the_cause_is_named(record, words):
    with pytest.raises(ValueError, match=words):
        from_record(Sample, record)


@pytest.mark.parametrize(
    ("key", "junk"),
    [
        *(("name", junk) for junk in (1, None)),
        *(("count", junk) for junk in (1.5, True, "1", np.nan, np.inf)),
        *(("on", junk) for junk in ("no", 1)),
        *(("limit", junk) for junk in ("1", True, [1], 10**400)),
        *(("pair", junk) for junk in ([1], [1, 2, 3])),
        *(("words", junk) for junk in ("text", {"a": 1}, [1])),
        ("found", [1, 2]),
        ("when", 1),
        ("options", 1),
    ],
    ids=lambda value: str(value)[:10],
)
def test_a_value_of_the_wrong_kind_is_not_converted(key, junk):
    with pytest.raises(ValueError, match="The saved Sample has a value of the wrong kind"):
        from_record(Sample, changed(as_saved(Sample("a")), (key,), junk))


@pytest.mark.parametrize("junk", [1, [[1], [1, 2]], ["1"], [True], {"shape": [2], "float64": ""}])
def test_a_damaged_array_is_refused(junk):
    with pytest.raises(ValueError, match=r"wrong kind|shape"):
        from_record(Grid, {"cells": junk})
