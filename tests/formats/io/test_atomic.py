import errno
import os

import pytest

from peakvis.formats.io.atomic import replacing


@pytest.fixture
def target(tmp_path):
    path = tmp_path / "run.spe"
    path.write_text("old")
    return path


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_the_file_changes_only_at_the_end(target):
    with replacing(target) as temporary:
        temporary.write_text("new")
        assert (temporary.parent, temporary.suffix) == (target.parent, ".spe")
        assert target.read_text() == "old"
    assert contents(target.parent) == {"run.spe": "new"}


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        (KeyboardInterrupt(), None),
        (ValueError("Too many channels."), "^Too many channels"),
        (OSError(errno.ENOSPC, "No space left"), r"Cannot write .*run\.spe: No space left\.$"),
    ],
)
def test_a_failure_leaves_the_old_file_and_nothing_else(target, failure, message):
    with pytest.raises(type(failure), match=message), replacing(target) as temporary:
        temporary.write_text("half")
        raise failure
    assert contents(target.parent) == {"run.spe": "old"}


@pytest.mark.parametrize("name", ["missing/run.spe", "folder"])
def test_an_impossible_place_is_named(tmp_path, name):
    (tmp_path / "folder").mkdir()
    with pytest.raises(OSError, match="Cannot write"), replacing(tmp_path / name) as temporary:
        temporary.write_text("new")
    assert [path.name for path in tmp_path.rglob("*")] == ["folder"]


def test_a_read_only_file_is_not_replaced(target, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write to anything
    with pytest.raises(OSError, match="read-only"), replacing(target):
        pass
    assert contents(target.parent) == {"run.spe": "old"}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes and name lengths")
def test_links_permissions_and_long_names_survive(target):
    target.chmod(0o640)
    link, long = target.with_name("link.spe"), target.with_name("x" * 250 + ".spe")
    link.symlink_to(target)
    for path in (link, long):
        with replacing(path) as temporary:
            temporary.write_text("new")
    assert link.is_symlink()
    assert target.read_text() == long.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o640
