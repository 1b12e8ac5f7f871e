import gzip
import json
import struct
import sys
from pathlib import Path

import pytest

from peakvis.formats import read
from peakvis.formats.extension import Reader
from peakvis.formats.readers import registry
from peakvis.processing.core.registry import Registry
from peakvis.processing.extension import ExtensionWarning
from support.manual import DOCS

CONTENT = struct.pack("<4sIf3I", b"LMCA", 3, 12.5, 7, 8, 9)

READ = """
import sys
from peakvis import formats

print("peakvis_sample" in sys.modules)
for name in ("run", "run.gz"):
    spectrum = formats.read(name)
    print(spectrum.counts, spectrum.live_time, spectrum.metadata["format"])
try:
    formats.read("cut")
except formats.FormatError as error:
    print(error)
"""

OTHERS = """
from peakvis.formats.extension import Contents, ListedSpectrum, Reader, Spectrum

PICKY = Reader("Picky", lambda source: 1 / 0, None)
ITEMS = tuple(
    ListedSpectrum(key, "", (1,), lambda key=key: Spectrum([len(key)])) for key in ("a", "bb")
)
TEXT = Reader("Lab text", lambda source: source.head.startswith(b"#lab"), lambda _: Contents(ITEMS))
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs `OTHERS` with one entry point, for this test alone."""

    def add(entry):
        (info := tmp_path / "others-1.0.dist-info").mkdir()
        (info / "METADATA").write_text("Name: others\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[peakvis.readers]\nmine = {entry}\n")
        (tmp_path / "other_readers.py").write_text(OTHERS)
        monkeypatch.syspath_prepend(tmp_path)
        fresh = Registry("peakvis.readers", Reader, registry.READERS.built_in)
        monkeypatch.setattr(registry, "READERS", fresh)
        (table := tmp_path / "table").write_text("#lab\n4\n5\n6\n")
        return table

    yield add
    sys.modules.pop("other_readers", None)


def test_it_reads_with_the_built_in_limits_and_messages(with_sample, tmp_path):
    for name, content in {"run": CONTENT, "run.gz": gzip.compress(CONTENT)}.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "cut").write_bytes(CONTENT[:-1])
    assert with_sample(READ).splitlines() == [
        "False",
        *["[7 8 9] 12.5 Lab MCA"] * 2,
        "Cannot read cut (Lab MCA): it is cut short, at 23 bytes of 24.",
    ]


def test_the_command_line_has_it(with_sample, tmp_path):
    (tmp_path / "run").write_bytes(CONTENT)
    printed = with_sample("from peakvis.app.cli import main; main(['info', 'run', '--json'])")
    assert "Lab MCA" in str(json.loads(printed))


def test_it_is_asked_before_the_built_in_readers_and_may_list_several_spectra(install):
    assert read(install("other_readers:TEXT"), "bb").counts.tolist() == [2]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("other_readers:PICKY", "ZeroDivisionError"),
        ("other_readers:ITEMS", "expected Reader"),
        ("no_such_module:READER", "no_such_module"),
    ],
)
def test_a_broken_one_is_named_and_stops_nothing(install, entry, cause):
    with pytest.warns(ExtensionWarning, match=f"'mine'.*{cause}"):
        assert read(install(entry)).counts.tolist() == [4, 5, 6]


def test_the_manual_shows_this_very_reader():
    code = Path(__file__).with_name("site") / "peakvis_sample" / "reader.py"
    page = DOCS / "reference/extending.md"
    assert code.read_text(encoding="utf-8") in page.read_text(encoding="utf-8")
