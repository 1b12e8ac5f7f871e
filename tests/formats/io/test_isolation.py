"""Whatever a library does in the child process, the parent gets a spectrum or a cause."""

import sys

import pytest

from peakvis.formats.io import isolation
from peakvis.formats.io.source import Source
from support import bad_readers

pytestmark = pytest.mark.slow


@pytest.fixture
def run(file):
    return lambda read, library="json": isolation.read_isolated(
        read, library, Source(file("x"), {})
    )


def test_a_crash(run):
    with pytest.raises(ValueError, match="crashed"):
        run(bad_readers.crashing)


def test_a_hang(run, monkeypatch):
    monkeypatch.setattr(isolation, "READ_SECONDS", -1)  # the allowance for size adds 2 s
    with pytest.raises(ValueError, match="did not finish"):
        run(bad_readers.hanging)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps to the limit")
def test_a_huge_allocation(run):
    with pytest.raises(ValueError, match="more memory"):
        run(bad_readers.greedy)


def test_a_library_that_does_not_load(run):
    with pytest.raises(ValueError, match="no_such_library does not load"):
        run(bad_readers.chatty, "no_such_library")


def test_spectra_beyond_the_first_batch_arrive_and_the_noise_does_not(run, capfd):
    items = run(bad_readers.chatty).items
    assert [items[index].load().counts[-1] for index in (0, 5, 1)] == [0, 5, 1]
    assert capfd.readouterr() == ("", "")


def test_what_python_prints_as_it_starts_is_no_message(run, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome\\nto the lab', end='', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    assert run(bad_readers.chatty).items[1].load().counts[0] == 1


def test_a_child_that_ends_at_once(run, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(1)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ValueError, match="did not start"):
        run(bad_readers.chatty)
