"""Install peakvis outside the checkout, make it read-only, and fit a peak in its window, twice.

    .venv/bin/python packaging/check_install.py wheel    a wheel, built from the sdist of this tree
    .venv/bin/python packaging/check_install.py git      the last commit, by a git URL

The second launch is from another folder, and must compile nothing. The dependencies are borrowed
from the environment that runs this script.
"""

import json
import os
import shutil
import stat
import subprocess
import sys
import sysconfig
import tempfile
import venv
from contextlib import nullcontext
from pathlib import Path

import numpy as np
from launcher import display
from launcher.commands import PACKAGES, ROOT
from launcher.environment import program
from launcher.sources import copy_sources

CHANNEL, SIGMA, AREA = 300, 3, 50_000
_SECONDS = 600


def require(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"The install is faulty: {fault}")


def quietly(*command: str | Path) -> None:
    ended = subprocess.run(command, capture_output=True, text=True, errors="replace")
    require(ended.returncode == 0, f"{ended.stdout}{ended.stderr}")


def build_wheel(scratch: Path) -> Path:
    """With no options, `build` makes the wheel from the sdist, and so proves both."""
    quietly(sys.executable, "-P", "-m", "build", "--outdir", scratch / "dist", scratch / "sources")
    return next((scratch / "dist").glob("*.whl"))


def install(requirement: str | Path, scratch: Path) -> Path:
    """Returns the installed package's folder."""
    prefix = scratch / ".venv"
    venv.create(prefix, symlinks=os.name == "posix")
    pip = [sys.executable, "-P", "-m", "pip", "--python", str(program(scratch, "python"))]
    quietly(*pip, "install", "--no-deps", requirement)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": prefix}))
    # The .pth files of a folder that is added in this way are not run, so the checkout's editable
    # install stays out of reach.
    borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    (packages / "borrowed.pth").write_text("\n".join(borrowed))
    return packages / "peakvis"


def check_contents(package: Path, sources: Path) -> None:
    folders = (*PACKAGES, "docs")
    wanted = [path for name in folders for path in (sources / name).rglob("*") if path.is_file()]
    wanted += [sources / name / "py.typed" for name in PACKAGES]
    names = (path.relative_to(sources) for path in wanted)
    missing = [str(name) for name in names if not (package / name).is_file()]
    require(not missing, f"it lacks {', '.join(missing)}.")


def set_writable(folder: Path, writable: bool) -> None:
    for path in (folder, *folder.rglob("*")):
        if not path.is_symlink():
            mode = path.stat().st_mode
            path.chmod(mode | stat.S_IWUSR if writable else mode & ~0o222)


def launch(scratch: Path, folder: str, screen: dict[str, str]) -> dict:
    """Run the installed command in a new folder, and return what `install_probe.py` saw."""
    (scratch / folder).mkdir()
    ours = ("PYTHON", "NUMBA_", "XDG_", "PEAKVIS_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    home = {"HOME": str(scratch / "home"), "PEAKVIS_HOME": str(scratch / "home" / "peakvis")}
    # File modes bind root only once it has given up this capability.
    bound = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    probe = shutil.copy(ROOT / "packaging" / "install_probe.py", scratch)
    command = [program(scratch, "python"), "-I", probe, program(scratch, "peakvis")]
    ended = subprocess.run(
        [*bound, *command, scratch / "line.npy"],
        cwd=scratch / folder,
        env=kept | home | screen,
        stdout=subprocess.PIPE,
        timeout=_SECONDS,
    )
    require(ended.returncode == 0, f"the window ended with status {ended.returncode}.")
    return json.loads(ended.stdout)


def check(way: str, scratch: Path, screen: dict[str, str]) -> None:
    sources = scratch / "sources"
    if way == "wheel":
        copy_sources(ROOT, sources)
        package = install(build_wheel(scratch), scratch)
    else:
        quietly("git", "clone", ROOT, sources)
        package = install(f"git+{sources.as_uri()}", scratch)
    check_contents(package, sources)

    line = np.exp(-0.5 * ((np.arange(1024) - CHANNEL) / SIGMA) ** 2)
    counts = np.random.default_rng(0).poisson(100 + AREA * line / line.sum())
    np.save(scratch / "line.npy", counts)
    set_writable(scratch / ".venv", False)
    try:
        first, second = (launch(scratch, folder, screen) for folder in ("first", "second"))
    finally:
        set_writable(scratch / ".venv", True)

    for seen in (first, second):
        strays = [file for file in seen["modules"] if not Path(file).is_relative_to(package)]
        require(not strays, f"it ran code from elsewhere: {strays[:3]}")
        require(not seen["writable"], "it could not be made read-only.")
        require(seen["manual"].startswith("Fit peaks"), "F1 does not open the manual.")
        area, error = seen["area"]
        require(abs(area - AREA) < 4 * error < AREA / 10, f"an area of {AREA} came out as {area}.")
    require(any((scratch / "home").rglob("*.nbc")), "no kernel is in the user's cache folder.")
    require(not second["compiled"], f"the second launch compiled {second['compiled']}.")
    print(
        f"Installed from {way}, read-only: the area of {AREA} is fitted as {area:.0f} ± "
        f"{error:.0f}. The launches compiled {len(first['compiled'])} functions, then none."
    )


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"]):
        sys.exit(__doc__)
    with (
        tempfile.TemporaryDirectory(prefix="peakvis-") as name,
        nullcontext("") if display.available() else display.virtual() as number,
    ):
        check(sys.argv[1], Path(name).resolve(), {"DISPLAY": number} if number else {})
