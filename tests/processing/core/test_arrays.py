import numpy as np
import pytest

from peakvis.processing.core import arrays, checks


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "y is empty"),
        (3, "not a single number"),
        ([[1, 2], [3]], "rectangular"),
        (["1"], "real numbers"),
        ([1j], "real numbers"),
        ([None], "real numbers"),
        ([[0, 1], [np.nan, 3]], "NaN at channel 1, 0"),
        ([0, -np.inf], "infinity at channel 1"),
        (np.ma.masked_equal([1, 2], 2), "masked"),
        (np.ones((1, 1, 1, 1)), "at most 3 dimensions"),
    ],
)
def test_unusable_arrays_are_refused_by_cause(values, message):
    with pytest.raises(ValueError, match=message):
        checks.as_counts(values, "y")


@pytest.mark.parametrize("dtype", ["?", "u1", ">i4", "f2", "f8", ">f8"])
@pytest.mark.parametrize("order", "CF")
def test_kernels_get_one_type_of_array(dtype, order):
    given = np.array([[1, 0, 1], [0, 0, 1]], dtype, order=order)
    counts = checks.as_counts(given)
    assert np.array_equal(counts, given)
    assert (counts.dtype, counts.flags.c_contiguous, counts.flags.writeable) == (float, True, False)
    assert given.flags.writeable
    assert np.shares_memory(counts, given) == (dtype == "f8" and order == "C")


def test_unaligned_data_is_copied():
    unaligned = np.frombuffer(bytes(17), offset=1)
    assert checks.as_counts(unaligned).flags.aligned


def test_immutable_copies_only_what_could_still_change():
    owner = np.arange(4)
    view = owner[1:]
    view.flags.writeable = False
    for changeable in (owner, view, np.frombuffer(memoryview(bytearray(8)).toreadonly())):
        kept = arrays.immutable(changeable)
        assert not kept.flags.writeable
        assert not np.shares_memory(kept, changeable)
    for fixed in (arrays.freeze(np.arange(4)[1:]), np.frombuffer(bytes(8))):
        assert arrays.immutable(fixed) is fixed


@pytest.mark.parametrize(
    ("value", "message"),
    [
        *((value, "a finite number") for value in (True, "3", None, np.nan, np.inf, [3], 3j)),
        (0, "at least 1, not 0"),
        (10, "at most 9, not 10"),
        (2.5, "a whole number"),
    ],
)
def test_bad_numbers_are_refused(value, message):
    with pytest.raises(ValueError, match=f"window must be {message}"):
        checks.whole_number(value, "window", least=1, most=9)


@pytest.mark.parametrize("value", [5, 5.0, np.uint8(5), np.float32(5)])
def test_whole_numbers_of_any_type_become_int(value):
    assert repr(checks.whole_number(value, "window", least=5, most=5)) == "5"


def test_choices_and_values_for_each_axis():
    checks.one_of(2, "order", (2, 4))
    for value in (3, [2], np.array([2, 4])):
        with pytest.raises(ValueError, match="order must be one of 2, 4"):
            checks.one_of(value, "order", (2, 4))
    assert checks.per_axis(3, "window", 2) == (3, 3)
    assert checks.per_axis(np.array([3, 4]), "window", 2) == (3, 4)
    with pytest.raises(ValueError, match="each of the 3 axes"):
        checks.per_axis([3, 4], "window", 3)


def test_bounds_include_both_ends():
    assert np.arange(9)[arrays.slices(((2, 4),))].tolist() == [2, 3, 4]


def test_numbers_of_any_origin_are_judged_by_value():
    assert checks.number(np.array(2.5), "x") == 2.5
    with pytest.raises(ValueError, match="x must be a finite number"):
        checks.number(10**400, "x")
    with pytest.raises(ValueError, match="at most 16777215,"):
        checks.number(2**24, "x", most=2**24 - 1)
