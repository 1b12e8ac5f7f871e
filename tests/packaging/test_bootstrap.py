"""The set-up logic, with pip, apt and the other systems played by stand-ins."""

import ast
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from launcher import SetupError, commands, display, environment, system

SCRIPT = commands.ROOT / "packaging" / "bootstrap.py"
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX calls")


@pytest.fixture
def root(tmp_path):
    folder = tmp_path / "a checkout"
    (folder / "packaging").mkdir(parents=True)
    (folder / "pyproject.toml").write_text("[project]")
    (folder / "packaging" / "constraints.txt").write_text("numpy==2")
    return folder


@pytest.fixture
def work(monkeypatch):
    """What `prepare` did, in place of doing it."""
    done = []

    def create(root):
        done.append("create")
        shutil.rmtree(root / ".venv", ignore_errors=True)
        (root / ".venv").mkdir()

    monkeypatch.setattr(environment, "_create", create)
    monkeypatch.setattr(
        environment, "_install", lambda _, dev: done.append("dev" if dev else "app")
    )
    monkeypatch.setattr(environment, "_works", lambda root: (root / ".venv").is_dir())
    return done


@pytest.fixture
def calls(monkeypatch):
    """The commands that were started, in place of starting them."""
    started = []
    monkeypatch.setattr(subprocess, "call", lambda command, **_: started.append(command) or 0)
    monkeypatch.setattr(os, "execv", lambda _, command: started.append(command))
    return started


def pretend(monkeypatch, platform, **variables):
    for module in (commands, display, environment, system):
        monkeypatch.setattr(module, "sys", SimpleNamespace(**vars(sys) | {"platform": platform}))
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.setenv(name, variables.get(name, ""))


def test_an_old_python_is_told_so(monkeypatch):
    ast.parse(SCRIPT.read_text(), feature_version=(3, 4))
    monkeypatch.setattr(sys, "version_info", (3, 10, 0))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 or later"):
        runpy.run_path(str(SCRIPT), run_name="__main__")


def test_usage_needs_only_the_standard_library():
    result = subprocess.run([sys.executable, "-S", SCRIPT], capture_output=True, text=True)
    assert result.returncode == 2
    assert "run [FILE ...]" in result.stderr


def test_every_dependency_is_pinned_by_name_and_version_alone():
    lines = (SCRIPT.parent / "constraints.txt").read_text().splitlines()
    pins = [line for line in lines if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    project = tomllib.loads((commands.ROOT / "pyproject.toml").read_text("utf-8"))["project"]

    def names(requirements):
        return {re.match(r"[\w.-]+", item)[0].lower().replace("_", "-") for item in requirements}

    extras = [item for extra in project["optional-dependencies"].values() for item in extra]
    assert names(project["dependencies"] + extras) - {"peakvis"} <= names(pins)


def test_work_is_done_once_and_test_tools_are_added_and_kept(root, work):
    assert environment.prepare(root, dev=False)
    assert not environment.prepare(root, dev=False)
    assert environment.prepare(root, dev=True)
    assert not environment.prepare(root, dev=False)
    for name in ("pyproject.toml", "packaging/constraints.txt"):
        (root / name).write_text("changed")
        assert environment.prepare(root, dev=False)
    assert work == ["create", "app", "dev", "dev", "dev"]


def test_a_moved_checkout_gets_a_new_environment(root, work):
    environment.prepare(root, dev=False)
    environment.prepare(root.rename(root.with_name("moved")), dev=False)
    assert work == ["create", "app", "create", "app"]


def test_an_interrupted_install_is_made_anew(root, work, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    environment.prepare(root, dev=False)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(environment, "_install", interrupt)
        environment.prepare(root, dev=True)
    environment.prepare(root, dev=False)
    (root / ".venv" / "bootstrap.json").write_text('{"loc')
    environment.prepare(root, dev=False)
    assert work == ["create", "app"] * 3


def test_the_user_s_own_environment_is_kept(root, work):
    (root / ".venv").mkdir()
    environment.prepare(root, dev=False)
    assert work == ["app"]


def test_a_second_run_leaves_an_install_in_progress_alone(root, work, monkeypatch):
    monkeypatch.setattr(environment, "_install", lambda *_: environment.prepare(root, dev=False))
    with pytest.raises(SetupError, match="Another run is installing"):
        environment.prepare(root, dev=False)
    assert work == ["create"]


@pytest.mark.parametrize(
    ("complaint", "pinned"), [("ResolutionImpossible", [True, False]), ("No space left", [True])]
)
def test_pins_are_dropped_only_where_they_do_not_exist(root, monkeypatch, complaint, pinned):
    tried = []

    def pip(command, _):
        tried.append("--constraint" in command)
        return subprocess.CompletedProcess(command, 1, stderr=complaint)

    monkeypatch.setattr(environment, "_pip", pip)
    with pytest.raises(SetupError, match="pip could not install"):
        environment._install(root, dev=False)
    assert tried == pinned


def test_a_python_without_venv_names_the_package(root, monkeypatch):
    wanted = []
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    monkeypatch.setattr(system, "provide", wanted.extend)
    with pytest.raises(SetupError, match="python3-venv"):
        environment.prepare(root, dev=False)
    assert wanted == [f"python3.{sys.version_info.minor}-venv"]


@pytest.fixture
def ubuntu(monkeypatch):
    answers = {
        "dpkg": "amd64\n",
        "dpkg-query": "installed|amd64|libglib2.0-0t64,libglib2.0-0 (= 2.80.0-6)\n"
        "installed|i386|libgl1,\nconfig-files|amd64|libegl1,\ninstalled|all|fonts-dejavu-core,\n",
    }
    pretend(monkeypatch, "linux")
    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.setattr(subprocess, "check_output", lambda command, **_: answers[command[0]])
    monkeypatch.setattr(os, "geteuid", lambda: 1000, raising=False)
    return ["libglib2.0-0", "libgl1", "libegl1", "fonts-dejavu-core"]


def test_root_installs_just_what_is_missing(ubuntu, calls, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    system.provide(["libglib2.0-0"])
    assert calls == []
    system.provide(ubuntu)
    assert calls == [["apt-get", "update"], ["apt-get", "install", "-y", "libgl1", "libegl1"]]


@pytest.mark.parametrize("agrees", [False, True])
def test_others_are_offered_the_sudo_command(ubuntu, calls, monkeypatch, capsys, agrees):
    monkeypatch.setattr(system, "_agrees", lambda _: agrees)
    system.provide(ubuntu)
    offer = "sudo apt-get update && sudo apt-get install -y libgl1 libegl1\n"
    assert offer in capsys.readouterr().err
    assert calls == ([part.split() for part in offer.split("&&")] if agrees else [])


@pytest.fixture
def prepared(monkeypatch):
    monkeypatch.setattr(environment, "prepare", lambda *_, **__: False)
    monkeypatch.setattr(shutil, "which", lambda _: None)


@pytest.mark.parametrize(
    ("platform", "variables", "python"),
    [
        ("win32", {}, "Scripts/python.exe"),
        ("darwin", {}, "bin/python"),
        ("linux", {"DISPLAY": ":0"}, "bin/python"),
        ("linux", {"WAYLAND_DISPLAY": "wayland-0"}, "bin/python"),
    ],
)
def test_run_opens_files_or_the_demo(
    root, prepared, calls, monkeypatch, platform, variables, python
):
    pretend(monkeypatch, platform, **variables)
    monkeypatch.chdir(root)
    Path("fit").touch()
    commands.run(root, [])
    commands.run(root, ["fit", "no such.spe"])
    start = [str(root / ".venv" / python), "-P", "-m", "peakvis.app"]
    assert calls == [[*start, "demo"], [*start, str(root / "fit"), "no such.spe"]]


def test_without_a_display_the_commands_say_what_to_do(root, prepared, monkeypatch):
    pretend(monkeypatch, "linux")
    with pytest.raises(SetupError, match="ssh -X"):
        commands.run(root, [])
    with pytest.raises(SetupError, match="need Xvfb"), display.virtual():
        pass


def test_windows_gets_a_junction_and_every_check(root, prepared, calls, monkeypatch):
    pretend(monkeypatch, "win32")
    assert commands.test(root, ["-k", "fit"]) == 0
    assert calls[0][:4] == ["cmd", "/c", "mklink", "/J"]
    assert [call[3] for call in calls[1:] if call[1:]] == ["ruff", "ruff", "mypy", "pytest"]
    assert calls[4] == [str(root / ".venv/Scripts/lint-imports.exe")]
    assert calls[5][-2:] == ["-k", "fit"]


@posix_only
def test_one_failed_check_fails_the_run(root, prepared, monkeypatch, capsys):
    pretend(monkeypatch, "darwin")
    monkeypatch.setattr(subprocess, "call", lambda command, **_: "mypy" in command)
    assert commands.test(root, []) == 1
    assert capsys.readouterr().err.endswith("== pytest\nFailed: mypy\n")


@posix_only
def test_a_stale_link_for_mypy_is_replaced(root):
    (root / "build/types").mkdir(parents=True)
    (root / "build/types/peakvis").symlink_to("gone")
    assert (commands.link_for_mypy(root) / "peakvis").samefile(root)


@pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb")
def test_xvfb_runs_only_as_long_as_it_is_needed(monkeypatch):
    servers, start = [], subprocess.Popen

    def record(*arguments, **keywords):
        servers.append(start(*arguments, **keywords))
        return servers[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    with pytest.raises(KeyboardInterrupt), display.virtual() as name:
        assert re.fullmatch(r":\d+", name)
        assert servers[0].poll() is None
        raise KeyboardInterrupt
    assert servers[0].poll() is not None
