import subprocess
import sys

HEAVY = {
    "h5py", "llvmlite", "matplotlib", "numba", "OpenGL", "pyqtgraph", "PySide6", "scipy",
    "SpecUtils", "uproot",
}  # fmt: skip


def test_importing_the_library_loads_nothing_heavy():
    code = (
        "import sys, peakvis.formats, peakvis.processing.examples, peakvis.processing.operations;"
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split())
    assert "numpy" in loaded
    assert loaded & HEAVY == set()
