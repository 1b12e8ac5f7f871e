"""`run` and `test`."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from . import SetupError, display, environment, say, system

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("app", "formats", "processing", "resources", "widgets")


def main(arguments: list[str], *, usage: str) -> int:
    commands = {"run": run, "test": test}
    if not arguments or arguments[0] not in commands:
        say(usage)
        return 0 if arguments in (["-h"], ["--help"]) else 2
    # Unwind on a polite kill too, so that pip and Xvfb do not outlive this process.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        return commands[arguments[0]](ROOT, arguments[1:])
    except (SetupError, OSError) as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        return 130


def run(root: Path, files: list[str]) -> int:
    """Open the window on `files`, or on the examples."""
    installed = environment.prepare(root, dev=False)
    if not (display.available() or os.environ.get("QT_QPA_PLATFORM")):
        raise SetupError(
            "peakvis is installed, but there is no display to open its window on. Run this from a "
            "desktop, or log in with `ssh -X`. The commands that need no window are listed by:\n\n"
            f"    {environment.program(root, 'peakvis')} --help"
        )
    system.provide(system.WINDOW, ask=installed)
    # Made absolute, a file called `demo` or `fit` is not taken for a command.
    paths = [str(Path(file).absolute()) if os.path.lexists(file) else file for file in files]
    # -P: a stray numpy.py among the user's data must not be imported.
    python = str(environment.program(root, "python"))
    command = [python, "-P", "-m", "peakvis.app", *(paths or ["demo"])]
    # On Windows, exec would return to the prompt at once and split paths at their spaces.
    return subprocess.call(command) if sys.platform == "win32" else os.execv(python, command)


def test(root: Path, pytest_arguments: list[str]) -> int:
    """Run every check, even after one has failed."""
    if pytest_arguments in ([], ["--quick"]):
        tier = ["-m", "not slow"] * len(pytest_arguments)
        pytest_arguments = ["--numprocesses", "2", "--dist", "loadgroup", *tier]
    installed = environment.prepare(root, dev=True)
    headless = not display.available()
    xvfb = ["xvfb"] if headless and not shutil.which("Xvfb") else []
    system.provide([*system.WINDOW, *xvfb], ask=installed or bool(xvfb))
    module = [str(environment.program(root, "python")), "-P", "-m"]
    mypy = [*module, "mypy", "--config-file", str(root / "pyproject.toml")]
    mypy += [word for package in PACKAGES for word in ("-p", f"peakvis.{package}")]
    checks = {
        "ruff check": ([*module, "ruff", "check"], root),
        "ruff format": ([*module, "ruff", "format", "--check"], root),
        "mypy": (mypy, link_for_mypy(root)),
        "lint-imports": ([str(environment.program(root, "lint-imports"))], root),
        "pytest": ([*module, "pytest", *pytest_arguments], root),
    }
    failed = []
    with ExitStack() as stack:
        variables = dict(os.environ)
        if headless:
            variables["DISPLAY"] = stack.enter_context(display.virtual())
        for name, (command, folder) in checks.items():
            say(f"== {name}")
            if subprocess.call(command, cwd=folder, env=variables):
                failed.append(name)
    if failed:
        say(f"Failed: {', '.join(failed)}")
    return 1 if failed else 0


def link_for_mypy(root: Path) -> Path:
    """A folder in which the checkout is called `peakvis`: mypy cannot follow `package-dir`."""
    link = root / "build" / "types" / "peakvis"
    if not (link.exists() and link.samefile(root)):
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        if sys.platform != "win32":
            link.symlink_to("../..")
        # A junction, unlike a symbolic link, needs no privilege. Relative names need no quoting.
        elif subprocess.call(["cmd", "/c", "mklink", "/J", r"build\types\peakvis", "."], cwd=root):
            raise SetupError(f"Could not make the junction {link}; it needs a local NTFS drive.")
    return link.parent
