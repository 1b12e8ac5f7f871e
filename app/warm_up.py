"""Filling Numba's cache before the user first needs a kernel.

It happens in a process of its own, because compiling holds the interpreter's lock for seconds.
"""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from .. import formats, processing
from ..formats.io.child import child_command
from ..processing.operations import OPERATIONS
from ..widgets.render.page import Page
from ..widgets.scenes import plain_picture
from ..widgets.scenes.figure.grid import Part
from ..widgets.style import Style
from .pictures.figures import figure_bytes, figure_scene
from .places import kernel_stamp

CHILD_ARGUMENT = "--warm-up-in-child"
"""A frozen application has no interpreter to start. Given this argument, it must call `serve`."""


def start(cache: Path) -> subprocess.Popen[bytes] | None:
    """Start the process, unless it has already finished for these kernels."""
    if (stamp := kernel_stamp(cache)).exists():
        return None
    return subprocess.Popen(
        [*child_command(__name__, CHILD_ARGUMENT), str(stamp)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def run_every_operation() -> None:
    """With their defaults, on a small spectrum, matrix and cube that each hold a peak."""
    formats.sort_events({"x": [1.0]}, "x")
    for ndim, size in ((1, 256), (2, 64), (3, 32)):
        squared = ((np.indices((size,) * ndim) - size / 2) ** 2).sum(axis=0)
        counts = np.random.default_rng(0).poisson(20 + 900 * np.exp(-squared / 6))
        spectrum = processing.Spectrum(counts)
        if ndim == 1:
            processing.analyze(counts)
            processing.unfold(counts, np.eye(size))
            crowded = np.tile(counts[112:144], 80)  # enough peaks for the banded solver
            processing.fit_peaks(crowded, np.arange(16, len(crowded), 32), sigma=1.7)
        elif ndim == 2:
            processing.fit_matrix_peaks(counts, [(size / 2, size / 2)])
            part = Part(plain_picture(spectrum), Style(matrix_mode="surface"))
            figure_bytes(figure_scene([part], Page(dpi=36)), Page(), "png")
        for operation in OPERATIONS.built_in.values():
            if operation.accepts(ndim):
                with suppress(ValueError):  # one that needs a second spectrum
                    operation.run(spectrum, operation.defaults(spectrum))


def serve() -> None:
    """The child's whole life. Its last argument is the stamp to leave."""
    if hasattr(os, "nice"):
        os.nice(15)
    run_every_operation()
    stamp = Path(sys.argv[-1])
    stamp.parent.mkdir(parents=True, exist_ok=True)
    stamp.touch()
