import copy
import json
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from peakvis.processing import Axis, Spectrum
from peakvis.processing.core.spectrum import Step, part_of, variances_of


def test_nothing_changes_a_spectrum():
    counts, metadata = np.array([1, 2], np.uint16), {"detector": "A"}
    spectrum = Spectrum(counts, variances=counts, metadata=metadata)
    counts[0], metadata["detector"] = 9, "B"
    assert spectrum == Spectrum([1, 2], variances=[1, 2], metadata={"detector": "A"})
    assert spectrum.counts.dtype == np.uint16
    for array in (spectrum.counts, spectrum.variances, spectrum.axes[0].edges):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(TypeError, match="read-only"):
        spectrum.metadata["detector"] = "B"
    with pytest.raises(FrozenInstanceError):
        spectrum.name = "other"


def test_a_changed_copy_shares_the_arrays():
    spectrum = Spectrum([1, 2], variances=[3, 4])
    renamed = replace(spectrum, name="other")
    assert renamed.counts is spectrum.counts
    assert renamed.variances is spectrum.variances


def test_equality_looks_at_everything():
    spectrum = Spectrum([1, 2], metadata={"a": "b"}, steps=[Step("scale", {"factor": 2})])
    assert {spectrum} == {copy.deepcopy(spectrum)}
    changes = {"counts": [1, 3], "variances": [1, 2], "live_time": 1, "metadata": {}, "steps": ()}
    for name, value in changes.items():
        assert replace(spectrum, **{name: value}) != spectrum


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"counts": [1, np.nan]}, "counts holds NaN"),
        ({"counts": np.broadcast_to(0, (2**15, 2**15 + 1))}, "at most 2³⁰ cells"),
        ({"variances": [1]}, "variances has shape"),
        ({"variances": [1, -1]}, "not be negative"),
        ({"axes": [Axis(3)]}, "axes have sizes"),
        ({"live_time": -1}, "live_time must be at least 0"),
    ],
)
def test_an_inconsistent_spectrum_is_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        Spectrum(**{"counts": [1, 2]} | keywords)


def test_no_variances_means_poisson():
    assert variances_of(Spectrum(np.array([-128, 0, 5], np.int8))).tolist() == [128, 0, 5]
    assert variances_of(Spectrum([1, 2], variances=[7, 8])).tolist() == [7, 8]


def test_a_part_shares_its_arrays_and_keeps_its_energies():
    counts = np.arange(20).reshape(4, 5)
    whole = Spectrum(counts, variances=2 * counts, axes=[Axis.polynomial(4, (1, 2)), Axis(5)])
    part = part_of(whole, ((1, 2), (3, 3)))
    assert (part.counts.tolist(), part.variances.tolist()) == ([[8], [13]], [[16], [26]])
    assert [axis.energy(0) for axis in part.axes] == [3, 3]
    assert np.shares_memory(part.counts, whole.counts)


def test_a_step_survives_json():
    step = Step("snip", {"window": np.array([3, 4]), "flag": np.True_}, "net", ((np.int64(1), 2),))
    assert Step(**json.loads(json.dumps(vars(step)))) == step


def test_a_deep_copy_cannot_be_changed_either():
    twin = copy.deepcopy(Spectrum([1, 2], variances=[3, 4]))
    assert not twin.counts.flags.writeable
    assert not twin.variances.flags.writeable
