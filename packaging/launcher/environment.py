"""The checkout's .venv: making it, and knowing when that need not be done again."""

import hashlib
import importlib.util
import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import SetupError, say, system

_RECIPE = ("pyproject.toml", "packaging/constraints.txt")


def program(root: Path, name: str) -> Path:
    """Where the environment keeps a command."""
    return root / ".venv" / (f"Scripts/{name}.exe" if sys.platform == "win32" else f"bin/{name}")


def prepare(root: Path, *, dev: bool) -> bool:
    """Bring .venv up to date, with the test tools if `dev`. Returns whether there was work to do.

    A stamp records the checkout's location from the start of an install, and what was installed
    from its end. So one that was interrupted, or moved with the checkout, is known and made anew.
    """
    if _is_current(root, dev):
        return False
    with _locked(root / "build" / "bootstrap.lock"):
        stamp, recipe = _read_stamp(root), _recipe(root)
        # With no stamp at all, it is the user's own environment, and worth keeping.
        intact = stamp is None or (stamp.get("location") == str(root) and "recipe" in stamp)
        if not (intact and _works(root)):
            _create(root)
        dev = dev or bool(stamp and stamp.get("dev"))
        _write_stamp(root)
        _install(root, dev)
        _write_stamp(root, recipe=recipe, dev=dev)
    return True


def _is_current(root: Path, dev: bool) -> bool:
    stamp = _read_stamp(root) or {}
    return (
        stamp.get("location") == str(root)
        and stamp.get("recipe") == _recipe(root)
        and (bool(stamp.get("dev")) or not dev)
        and _works(root)
    )


def _recipe(root: Path) -> str:
    return hashlib.sha256(b"\0".join((root / name).read_bytes() for name in _RECIPE)).hexdigest()


def _read_stamp(root: Path) -> dict[str, Any] | None:
    try:
        return dict(json.loads((root / ".venv" / "bootstrap.json").read_bytes()))
    except FileNotFoundError:
        return None
    except (ValueError, TypeError):
        return {}


def _write_stamp(root: Path, **finished: Any) -> None:
    stamp = json.dumps({"location": str(root), **finished})
    (root / ".venv" / "bootstrap.json").write_text(stamp, encoding="ascii")


def _works(root: Path) -> bool:
    """Whether its Python still starts and finds pip, which a system upgrade can put an end to."""
    probe = "import pip, sys; sys.exit(sys.version_info < (3, 11) or sys.prefix == sys.base_prefix)"
    try:
        command = [str(program(root, "python")), "-I", "-c", probe]
        return subprocess.call(command, stderr=subprocess.DEVNULL) == 0
    except OSError:
        return False


def _create(root: Path) -> None:
    if importlib.util.find_spec("ensurepip") is None:
        package = f"python3.{sys.version_info.minor}-venv"
        system.provide([package])
        importlib.invalidate_caches()
        if importlib.util.find_spec("ensurepip") is None:
            raise SetupError(
                "This Python cannot make virtual environments. On Debian and Ubuntu, install "
                f"{package} (or python3-venv), then run this again."
            )
    say(f"Creating {root / '.venv'}")
    # If the old environment is active, sys.executable is among the files about to be removed.
    python = getattr(sys, "_base_executable", sys.executable)
    if subprocess.call([python, "-I", "-m", "venv", "--clear", str(root / ".venv")]):
        raise SetupError(f"Could not create {root / '.venv'}; the reason is above.")


def _install(root: Path, dev: bool) -> None:
    say("Installing packages. This takes a few minutes, once.")
    # Wheels only: building LLVM or SciPy from source would fail slowly on most machines.
    command = [str(program(root, "python")), "-P", "-m", "pip", "install", "--only-binary", ":all:"]
    command += ["--disable-pip-version-check", "--editable", ".[dev]" if dev else "."]
    result = _pip([*command, "--constraint", _RECIPE[1]], root)
    unavailable = ("ResolutionImpossible", "No matching distribution")
    if result.returncode and any(words in result.stderr for words in unavailable):
        say("The tested versions were not found for this Python and system. Trying others.")
        result = _pip(command, root)
    if result.returncode:
        raise SetupError(
            "pip could not install the packages; its reason is above. Check the network and the "
            "disk space, or try Python 3.11, 3.12 or 3.13, then run this again."
        )


def _pip(command: list[str], root: Path) -> subprocess.CompletedProcess[str]:
    result = subprocess.run(command, cwd=root, stderr=subprocess.PIPE, errors="replace")
    sys.stderr.write(result.stderr)
    return result


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Keep a second run from taking an install in progress for an interrupted one."""
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise SetupError("Another run is installing; try again when it is done.") from None
        except OSError as error:  # some network file systems have no locks
            say(f"Installing without a lock: {error.strerror}.")
        yield
