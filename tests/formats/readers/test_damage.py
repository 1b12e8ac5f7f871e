"""Bad input gets a quick refusal in one sentence, and never a crash or a huge allocation."""

import gzip
import io
import os
import struct
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peakvis.formats import FormatError, read, read_all
from peakvis.formats.io.source import MIB
from peakvis.processing.core.progress import Cancelled, monitored
from support import files
from support.files import COUNTS, SAMPLES

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.timeout(120), pytest.mark.slow]

# Where these are cut, what is left is a shorter file of the same kind.
UNCOUNTED = {"tka", "csv", "text-matrix", "headerless", "raw"}
EXTREMES = [b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"\xff" * 4, bytes(4), b"9" * 25, b"1e999"]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 160) | st.integers(0, 2**16) | st.integers(-160, -1),
        st.binary(max_size=4) | st.sampled_from([*EXTREMES, *(bytes([c]) for c in b'\n,-" ')]),
        st.none() | st.integers(0, 8),
    ),
    min_size=1,
    max_size=4,
)


def outcome(path):
    """The spectra in a file, or the one sentence that refuses it."""
    try:
        return read_all(path)
    except FormatError as error:
        assert path.name in str(error) and "\n" not in str(error) and len(str(error)) < 800
        return str(error)


def examples(sample):
    return settings(max_examples=3 if sample.is_isolated else 60)  # each starts a process


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_cut_short_is_refused_or_has_all_its_counts(file, name):
    sample = SAMPLES[name]
    content = sample.make()

    @examples(sample)
    @given(st.randoms(use_true_random=True))
    def cut(random):
        length = random.randrange(len(content))
        found = outcome(file(content[:length]))
        if isinstance(found, str) or found[0].metadata["format"] != sample.format:
            assert isinstance(found, str) or name in UNCOUNTED
        elif name not in UNCOUNTED:
            # No text format shows whether its last number has lost a digit.
            assert found[0].shape == sample.counts.shape
            np.testing.assert_array_equal(found[0].counts.T.flat[:-1], sample.counts.T.flat[:-1])

    cut()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_mutated_file_is_refused_or_read(file, name):
    content = SAMPLES[name].make()

    @examples(SAMPLES[name])
    @given(EDITS)
    def mutate(edits):
        data = bytearray(content)
        for place, new, removed in edits:
            place %= len(data)
            data[place : place + (len(new) if removed is None else removed)] = new
        found = outcome(file(bytes(data)))
        assert isinstance(found, str) or all(np.isfinite(each.counts).all() for each in found)

    mutate()


@pytest.mark.parametrize("run", [" ", "7", "a", ",", '"', "(", "\n", "a,", "1 ", "<a "])
def test_a_long_run_of_one_thing_costs_no_more_than_its_length(file, run):
    """A pattern that backtracks on such a run would outlast the time limit."""
    for name in ("csv", "spe", "amptek", "iec", "text-spc", "mama-2d", "radiacode"):
        content = SAMPLES[name].make()
        for place in (10, content.index(b"\n", 100), len(content) // 2):
            stuffed = content[:place] + run.encode() * 100_000 + b"x" + content[place:]
            assert outcome(file(stuffed))


def npy_claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return files.saved(np.lib.format.write_array_header_1_0, header) + bytes(64)


def zipped(name, content, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as archive:
        archive.writestr(name, content)
    return stream.getvalue()


def tarred():
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("run.spe"))
    return stream.getvalue()


def expanding(start, piece, mebibytes):
    """A gzip file of many members, which is quick to make."""
    return gzip.compress(start) + gzip.compress(piece * (MIB // len(piece))) * mebibytes


def root_claiming(length):
    content = files.root({"h": (COUNTS.astype(float), np.arange(257.0))})
    at = content.index(b"\x04TH1D\x01h") - 20  # in the folder's list of keys
    return content[:at] + struct.pack(">i", length) + content[at + 4 :]


def hdf5_claiming(shape):
    return files.hdf5(lambda stored: stored.create_dataset("counts", shape, "f8", chunks=True))


ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
LAUGHS = f'<?xml version="1.0"?><!DOCTYPE x [<!ENTITY e0 "1 ">{ENTITIES}]><TAG>&e9;</TAG>'
ENDLESS_ZEROS = '<ChannelData Compression="CountedZeroes">5 0 2000000000 7</ChannelData>'
REFUSED = {
    "empty": (lambda: b"", "is empty"),
    "empty gzip": (lambda: gzip.compress(b""), "is empty"),
    "blank": (lambda: b" \n\n", "no table"),
    "noise": (lambda: np.random.default_rng(0).bytes(65536), "no format"),
    "cut gzip": (lambda: gzip.compress(files.spe())[:-30], "cut short"),
    "damaged gzip": (lambda: gzip.compress(files.spe())[:-8] + bytes(8), "damaged"),
    "gzip of zeros": (lambda: expanding(b"", b"\0", 4096), "expands"),
    "gzip of text": (lambda: expanding(b"", b"0 0\n", 60), "expands"),
    "gzip of lines": (lambda: expanding(b"", b"0\n", 16), "expands"),
    "gzip of one line": (lambda: expanding(b"", b"0 ", 40), "expands"),
    "long log": (lambda: "INFO channel 12 was fine\n" * MIB, "no table"),
    "gzip of XML": (lambda: expanding(b"<ResultDataFile>", b"<a/>", 16), "expands"),
    "gzip of JSON": (lambda: expanding(b'{"a": [', b"[], ", 16), "expands"),
    "entities": (lambda: LAUGHS.replace("TAG", "ResultDataFile"), "entities"),
    "N42 entities": (lambda: LAUGHS.replace("TAG", "RadInstrumentData"), "entities"),
    "N42 zeros": (lambda: files.n42_2006(ENDLESS_ZEROS), "damaged|memory|no spectr"),
    "N42 nesting": (lambda: files.n42_2006("<a>" * 500_000), "damaged"),
    "JSON nesting": (lambda: '{"a":' + "[" * 100_000, "too deeply"),
    "Spe claim": (lambda: "$DATA:\n0 99999999999\n1\n", "limit"),
    "Spe claim within the limit": (lambda: "$DATA:\n0 999999999\n1\n", "header says"),
    "MAMA claim": (lambda: "!FILE=Disk\n!DIMENSION=2,0:99999,0:99999\n1\n", "limit"),
    "lc claim": (lambda: files.lc([b""], 2**30), "more than the file can hold"),
    "raw claim": (lambda: files.raw(COUNTS, "32k.32k.le4"), "takes"),
    "channel claim": (lambda: "channel,counts\n0,1\n1,1\n999999999,1\n", "can hold"),
    "cell claim": (lambda: "x,y,counts\n0,0,1\n1,1,1\n30000,30000,1\n", "can hold"),
    "npy claim": (lambda: npy_claiming((2**20, 2**20)), "limit"),
    "npy claim within the limit": (lambda: npy_claiming((2**30,)), "cut short"),
    "npz claim": (lambda: zipped("a.npy", npy_claiming((2**30,))), "can hold"),
    "npz in bzip2": (lambda: zipped("a.npy", npy_claiming((8,)), zipfile.ZIP_BZIP2), "unpack"),
    "ROOT claim": (lambda: root_claiming(2**31 - 1), "can hold"),
    "HDF5 claim": (lambda: hdf5_claiming((2**20, 2**20)), "limit|can hold"),
    "HDF5 claim within the limit": (lambda: hdf5_claiming((2**14, 2**14)), "can hold"),
    "pickle": (lambda: files.saved(np.save, np.array([{}])), "pickled"),
    "spreadsheet": (lambda: zipped("xl/workbook.xml", ""), "save the sheet as CSV"),
    "tar": (tarred, "tar archive"),
    "gzipped tar": (lambda: gzip.compress(tarred()), "tar archive"),
    "MATLAB": (lambda: b"MATLAB 5.0 MAT-file".ljust(1024, b"\0"), "MATLAB"),
    "PDF": (lambda: "%PDF-1.4\n1 0\n2 0\n", "PDF"),
    "web page": (lambda: "<!DOCTYPE html>\n<html>\n404\n</html>", "no format"),
    "other JSON": (lambda: '{"spectrum": [1, 2]}', "schemaVersion"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused_with_its_cause_and_little_memory(file, name):
    make, cause = REFUSED[name]
    path = file(make())
    tracemalloc.start()
    try:
        with pytest.raises(FormatError, match=cause):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 128 * MIB
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files and named pipes")
def test_what_is_no_ordinary_file(tmp_path, file):
    os.truncate(huge := file(b"", "huge.spn"), 2**36)
    os.mkfifo(pipe := tmp_path / "pipe")
    for path, cause in [(huge, "limit"), (pipe, "not a regular file"), (tmp_path, "folder")]:
        with pytest.raises(FormatError, match=cause):
            read(path)
    with pytest.raises(FileNotFoundError, match=r"Cannot read .*missing"):
        read(tmp_path / "missing")


def test_hdf5_data_in_another_file_are_not_followed(file):
    other = file(bytes(80), "other")
    outside = [(str(other), 0, 80)]
    content = files.hdf5(lambda stored: stored.create_dataset("a", (10,), "f8", external=outside))
    with pytest.raises(FormatError, match="other files"):
        read(file(content))


@pytest.mark.parametrize("name", ["csv", "lc-2", "hdf5"])
def test_reading_can_be_cancelled(file, name):
    def stop(fraction):
        raise Cancelled

    with pytest.raises(Cancelled), monitored(stop):
        read(file(SAMPLES[name].make()))
