"""NumPy's .npy: the counts alone, indexed [x, y, z]."""

from pathlib import Path

import numpy as np

from ...processing.core.spectrum import Spectrum


def write(spectrum: Spectrum, path: Path) -> list[str]:
    with path.open("wb") as file:
        np.save(file, spectrum.counts, allow_pickle=False)
    return []
