"""Files that the first release wrote, of one simulated spectrum, still read as it read them.

They are never renewed. For a new release, add a folder: `python test_written_files.py FOLDER`.
"""

import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from peakvis import formats
from peakvis.processing import Axis, Spectrum
from peakvis.processing.core.spectrum import Step

SUFFIXES = ("h5", "root", "csv", "spe")
COUNTS = np.array([3, 5, 21, 80, 143, 77, 19, 4])
SPECTRUM = Spectrum(
    COUNTS,
    variances=COUNTS + 0.5,
    axes=[Axis.polynomial(8, [1.5, 2.25, 2.0**-7], label="Energy")],
    title="Simulated",
    live_time=100.5,
    real_time=120.5,
    start_time=datetime(2024, 3, 14, 9, 26, 53),
    steps=[Step("snip", {"window": (5, 6)}, "net", ((0, 7),))],
)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_released_file_reads_whole(suffix):
    paths = list(Path(__file__).with_name("files").glob(f"*/spectrum.{suffix}"))
    assert paths
    for spectrum in map(formats.read, paths):
        np.testing.assert_array_equal(spectrum.counts, COUNTS)
        np.testing.assert_allclose(spectrum.axes[0].edges, SPECTRUM.axes[0].edges, rtol=1e-11)
        for name in ("title", "live_time", "real_time", "start_time"):
            assert getattr(spectrum, name) == getattr(SPECTRUM, name)
        if suffix != "spe":
            np.testing.assert_array_equal(spectrum.variances, SPECTRUM.variances)
        assert spectrum.steps == (SPECTRUM.steps if suffix in ("h5", "root") else ())


if __name__ == "__main__":
    for suffix in SUFFIXES:
        formats.write(SPECTRUM, Path(sys.argv[1], f"spectrum.{suffix}"))
