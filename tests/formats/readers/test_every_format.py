"""Each format, on a file made here, under a name that does not give it away."""

import gzip
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from peakvis.formats import read
from peakvis.formats.io.source import Source
from peakvis.formats.readers.registry import READERS, reader_for
from peakvis.formats.reading import open_file
from support.files import LIVE, REAL, SAMPLES, START, TITLE

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]

TEXTS = [name for name, sample in SAMPLES.items() if sample.is_text and not sample.is_isolated]
RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "old-mac": lambda text: text.replace("\n", "\r").encode(),
    "twice-converted": lambda text: text.replace("\n", "\r\r\n").encode(),
    "blank-lines": lambda text: f"\n \n{text}\n\n".encode(),
    "trailing-blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "dos-end": lambda text: text.rstrip().encode() + b"\x1a",
}


def check(spectrum, sample):
    assert spectrum.metadata["format"] == sample.format
    np.testing.assert_array_equal(spectrum.counts, sample.counts)
    assert spectrum.variances is None
    axis = spectrum.axes[0]
    assert axis.calibrated == (sample.energies is not None)
    if axis.calibrated:
        np.testing.assert_allclose(axis.energy(np.arange(axis.size)), sample.energies, rtol=1e-7)
    assert spectrum.live_time == (LIVE if "L" in sample.keeps else None)
    assert spectrum.real_time == (REAL if "R" in sample.keeps else None)
    assert spectrum.start_time == (START if "S" in sample.keeps else None)
    assert spectrum.title == (TITLE if "T" in sample.keeps else "")


def test_every_reader_has_a_sample(file):
    used = {reader_for(Source(file(sample.make()), {})) for sample in SAMPLES.values()}
    assert used == set(READERS.built_in.values())


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("name", SAMPLES)
def test_reads_all_that_the_file_holds(file, name, pack):
    check(read(file(pack(SAMPLES[name].make()))), SAMPLES[name])


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize("name", TEXTS)
def test_text_formats_survive_an_editor(file, name, way):
    text = SAMPLES[name].make().decode().replace("\0", "")
    check(read(file(RESAVED[way](text))), SAMPLES[name])


def test_n42_in_utf_16(file):
    sample = SAMPLES["n42-2012"]
    check(read(file(RESAVED["utf-16"](sample.make().decode()))), sample)


@pytest.mark.parametrize("suffix", [".spe", ".Spc", ".mca", ".CHN", ".mat", ".root", ".gz"])
@pytest.mark.parametrize("name", ["spe", "radware-be", "s100", "amptek", "lc-2", "mama-2d", "csv"])
def test_a_misleading_suffix_changes_nothing(file, name, suffix):
    check(read(file(SAMPLES[name].make(), f"run{suffix}")), SAMPLES[name])


@pytest.mark.parametrize("name", ["root", "hdf5", "npz"])
def test_a_name_may_hold_what_libraries_take_for_syntax(file, name):
    check(read(file(SAMPLES[name].make(), "é 测 [1] %s {a};2#b.root")), SAMPLES[name])


def test_threads_open_and_load_at_the_same_time(file):
    names = [name for name in SAMPLES if name == "hdf5" or not SAMPLES[name].is_isolated]
    paths = [file(SAMPLES[name].make(), name) for name in names]
    with ThreadPoolExecutor(4) as pool:
        items = [contents.items[contents.main] for contents in pool.map(open_file, paths)]
        loads = [[pool.submit(item.load) for _ in range(4)] for item in items]
    for name, futures in zip(names, loads, strict=True):
        for future in futures:
            check(future.result(), SAMPLES[name])
