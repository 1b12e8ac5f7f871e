# What PyInstaller puts in the bundle. build_bundle.py runs this on an installed peakvis.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import (
    collect_data_files,
    collect_dynamic_libs,
    collect_submodules,
    copy_metadata,
)

from peakvis.resources import MANUAL

PACKAGES = [f"peakvis.{name}" for name in ("app", "formats", "processing", "resources", "widgets")]
# The system's graphics drivers are loaded into this process, and need their own versions of these.
LEFT_TO_THE_SYSTEM = ("libstdc++.so", "libgcc_s.so", "libgbm.so", "libdrm.so", "libfontconfig.so")

analysis = Analysis(
    [str(Path(SPECPATH) / "start.py")],
    binaries=collect_dynamic_libs("awkward_cpp"),  # loaded by their paths
    hiddenimports=[
        *(module for package in PACKAGES for module in collect_submodules(package)),
        *collect_submodules("ipykernel.inprocess"),
        *(f"matplotlib.backends.backend_{name}" for name in ("agg", "pdf", "ps", "svg")),
        "awkward.numba",
        "fsspec.implementations.local",
        "matplotlib.pyplot",
        "matplotlib_inline.backend_inline",
    ],
    datas=[
        *collect_data_files("peakvis.resources"),
        (str(MANUAL), "peakvis/docs"),
        *copy_metadata("peakvis", recursive=True),
        *copy_metadata("matplotlib-inline"),
    ],
    excludes=["debugpy", "jedi", "tkinter"],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
)
binaries = [item for item in analysis.binaries if not item[0].startswith(LEFT_TO_THE_SYSTEM)]
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    name="peakvis",
    exclude_binaries=True,
    upx=False,
    # The commands need a terminal, and the window does not.
    hide_console="hide-early" if sys.platform == "win32" else None,
)
COLLECT(program, binaries, analysis.datas, name="peakvis", upx=False)
