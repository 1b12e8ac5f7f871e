"""Smoothing by polynomial filters and by Markov chains."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, as_counts, per_axis, whole_number
from .progress import report


def smooth_markov(counts: ArrayLike, window: int | Sequence[int] = 3) -> Floats:
    """Suppress noise and emphasize peaks, keeping the total."""
    from .kernels.markov import chain

    data = as_counts(counts)
    windows = [whole_number(w, "window", least=1) for w in per_axis(window, "window", data.ndim)]
    if data.max() <= 0:
        return data.copy()
    heights, logs = data.reshape(-1) / data.max(), np.empty(data.size)
    shape, lengths = np.array(data.shape, dtype=np.int64), np.array(windows, dtype=np.int64)
    step = max(2_000_000 // sum(windows), 1)
    for first in range(0, data.size, step):
        report(first / data.size)
        chain(logs, heights, shape, lengths, first, min(first + step, data.size))
    logs -= logs.max()
    np.exp(logs, out=logs)
    logs *= data.sum() / logs.sum()
    return logs.reshape(data.shape)
