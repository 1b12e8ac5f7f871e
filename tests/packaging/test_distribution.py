"""What can be checked of the bundle and the desktop files without building anything."""

import os
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from launcher.commands import PACKAGES, ROOT

from peakvis import resources
from peakvis.formats.io.child import child_command

DESKTOP = ROOT / "packaging" / "desktop"
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def test_the_bundle_serves_every_kind_of_child(monkeypatch):
    servers = runpy.run_path(str(ROOT / "packaging" / "bundle" / "start.py"))["SERVERS"]
    modules = {
        ".".join(["peakvis", *path.relative_to(ROOT).with_suffix("").parts])
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
        if "\nCHILD_ARGUMENT = " in path.read_text(encoding="utf-8")
    }
    assert set(servers.values()) == modules
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    for argument, name in servers.items():
        own = __import__(name, fromlist=["serve"]).CHILD_ARGUMENT
        assert child_command(name, own) == [sys.executable, argument]


def test_the_desktop_has_the_windows_icon():
    assert (DESKTOP / "peakvis.svg").read_text() == resources.read_text("icons/peakvis.svg")


def install(script, data, *arguments):
    variables = os.environ | {"XDG_DATA_HOME": str(data)}
    return subprocess.run(["sh", script, *arguments], env=variables, capture_output=True, text=True)


@linux
def test_a_bundle_is_put_in_the_menu_and_taken_out(tmp_path):
    bundle, data = tmp_path / "my programs", tmp_path / "data"
    script = shutil.copytree(DESKTOP, bundle / "desktop") / "install.sh"
    (bundle / "peakvis").touch(0o755)
    assert install(script, data).returncode == 0
    lines = (data / "applications" / "peakvis.desktop").read_text().splitlines()
    entry = dict(line.split("=", 1) for line in lines[1:])
    assert shlex.split(entry["Exec"]) == [str(bundle / "peakvis"), "%F"]
    assert list(data.glob(f"icons/hicolor/*/apps/{entry['Icon']}.svg"))
    if shutil.which("update-mime-database"):
        kind = entry["MimeType"].rstrip(";")
        assert f"{kind}:*.peakvis" in (data / "mime" / "globs2").read_text()

    assert install(script, data, "--remove").returncode == 0
    assert not list(data.rglob("*peakvis*"))


@linux
def test_a_missing_program_is_not_put_in_the_menu(tmp_path):
    ended = install(DESKTOP / "install.sh", tmp_path, str(tmp_path / "nothing"))
    assert (ended.returncode, list(tmp_path.iterdir())) == (1, [])
    assert "There is no program" in ended.stderr


KERNEL = """
from peakvis.processing.kernels.compiler import kernel

@kernel
def twice(x):
    return 2 * x
"""


@linux
@pytest.mark.slow
def test_a_bundled_kernel_is_compiled_once_whatever_the_folder(tmp_path):
    """As PyInstaller loads a module: `__file__` is absolute, but its code has a relative name."""
    code = (
        f"import sys, numba; sys.frozen = True; __file__ = {str(tmp_path / 'bundle/k.py')!r};"
        f"exec(compile({KERNEL!r}, 'k.py', 'exec')); twice(1); print(len(twice.stats.cache_hits))"
    )
    variables = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    hits = [
        subprocess.check_output([sys.executable, "-P", "-c", code], cwd=folder, env=variables)
        for folder in (tmp_path, Path(__file__).parent)
    ]
    assert hits == [b"0\n", b"1\n"]


def test_a_kernel_runs_where_no_cache_can_be_kept():
    names = {"__name__": "nowhere"}
    exec(KERNEL, names)  # with no source file, Numba finds no place for it
    assert names["twice"](21) == 42
