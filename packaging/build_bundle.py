"""Build a folder that runs peakvis on a computer with no Python.

    python3 packaging/build_bundle.py [FOLDER]

The bundle is FOLDER/peakvis; by default dist/peakvis. It is made from an environment of its own,
with the pinned versions, so that no test tool is swept into it.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from launcher.commands import ROOT
from launcher.environment import program
from launcher.sources import copy_sources

HERE = ROOT / "packaging"


def build(folder: Path, scratch: Path) -> Path:
    sources, python = copy_sources(ROOT, scratch / "sources"), program(scratch, "python")
    subprocess.check_call([sys.executable, "-m", "venv", scratch / ".venv"])
    install = [python, "-m", "pip", "install", "--quiet", "--no-compile", "--only-binary", ":all:"]
    wanted = [f"{sources}[console]", "pyinstaller", "--constraint", HERE / "constraints.txt"]
    subprocess.check_call([*install, "--disable-pip-version-check", *wanted])
    places = ["--distpath", folder, "--workpath", scratch / "work", "--noconfirm"]
    freeze = [python, "-P", "-m", "PyInstaller", "--log-level", "WARN", *places]
    subprocess.check_call([*freeze, HERE / "bundle" / "peakvis.spec"])
    bundle = folder / "peakvis"
    shutil.copy(ROOT / "LICENSE", bundle)
    if sys.platform == "linux":
        shutil.copytree(HERE / "desktop", bundle / "desktop")
    return bundle


if __name__ == "__main__":
    if sys.argv[2:] or any(argument.startswith("-") for argument in sys.argv[1:]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(prefix="peakvis-") as name:
        try:
            print(build(Path(sys.argv[1] if sys.argv[1:] else ROOT / "dist").resolve(), Path(name)))
        except subprocess.CalledProcessError:
            sys.exit("The bundle was not built; the reason is above.")
