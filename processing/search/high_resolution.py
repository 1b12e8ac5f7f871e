"""The search that sharpens a spectrum by deconvolution before it looks for maxima."""

from collections.abc import Sequence

import numpy as np

from ..background.clipping import clip
from ..core import Counts, Floats, stage, takes_spectrum
from ..core.checks import as_counts, number, one_of, whole_number
from ..deconvolution.deconvolving import gold
from ..smoothing import smooth_markov
from .arguments import checked_sigmas
from .maxima import at, local_maxima, neighbors
from .results import DeconvolvedPeaks

# Of the largest count: anything smaller is the rounding error of clipping or of an FFT.
_ROUNDING = 1e-12


@takes_spectrum
def search_high_resolution(
    counts: Counts,
    sigma: float | Sequence[float],
    *,
    threshold: float = 0.05,
    remove_background: bool = True,
    iterations: int = 3,
    markov: int = 3,
) -> DeconvolvedPeaks:
    """Find peaks as the maxima of the Gold-deconvolved spectrum, which splits multiplets.

    Morháč et al., NIM A 443 (2000) 108; Silagadze, NIM A 376 (1996) 451. The result has the peaks'
    `positions`, tallest first, and the `deconvolved` counts.

    Parameters
    ----------
    counts
        A spectrum, matrix or cube. Variances play no part.
    sigma
        The peaks' width in channels, for all axes or for each.
    threshold
        Peaks lower than this fraction of the tallest are left out.
    remove_background
        Clip the continuum first, and with it the ridges of a matrix.
    iterations
        More split closer peaks: 3 suit single lines, 10 to 100 multiplets.
    markov
        The window of Markov smoothing in channels, which keeps noise from splitting peaks. 0 turns
        it off and resolves best.
    """
    data = as_counts(counts)
    sigmas = checked_sigmas(sigma, data.shape)
    threshold = number(threshold, "threshold", least=0, most=1)
    one_of(remove_background, "remove_background", (True, False))
    iterations = whole_number(iterations, "iterations", least=1)
    markov = whole_number(markov, "markov", least=0)

    line = data.ndim == 1
    windows = tuple(int((7 if line else 4) * width + 0.5) for width in sigmas)
    margins = windows if line else tuple(2 * window for window in windows)
    inside = tuple(slice(margin, -margin) for margin in margins)
    with stage(0, 0.3):
        net = _extended(data, sigmas, margins)
        if remove_background:
            _subtract_background(net, windows, smoothing=5 if markov and line else 0)
    with stage(0.3, 0.6):
        source = _smoothed(net, markov, windows, remove_background) if markov else np.abs(net)
    with stage(0.6, 0.95):
        sharp = gold(source, _response(sigmas), iterations)

    # Markov smoothing distorts heights, so after it they are judged on the unsmoothed counts.
    by_counts = line or markov > 0
    floor = min(threshold, 0.01) * sharp[inside].max() if by_counts else threshold * sharp.max()
    with stage(0.95, 1):
        cells = local_maxima(sharp, max(floor, _ROUNDING * sharp.max()))
    cells = cells[((cells >= margins) & (cells < np.add(margins, data.shape))).all(axis=1)]
    heights = at(net, cells)
    keep = heights > threshold * max(net[inside].max(), 0) if by_counts else np.isfinite(heights)
    highest, lowest = data.max(), data.min()
    keep &= highest > lowest and net[inside].max() > _ROUNDING * max(highest, -lowest)
    cells = cells[keep][np.argsort(-heights[keep], kind="stable")]

    before, middle, after = neighbors(sharp, cells)
    centroids = cells - margins + (after - before) / (before + middle + after)
    return DeconvolvedPeaks(np.clip(centroids, 0, np.subtract(data.shape, 1)), sharp[inside].copy())


def _extended(data: Floats, sigmas: tuple[float, ...], margins: tuple[int, ...]) -> Floats:
    """The data with margins, so that peaks near an edge are treated like the others."""
    wide = np.pad(data, [(margin, margin) for margin in margins], mode="edge")
    if data.ndim == 1:
        (margin,) = margins
        start = data[: int(2 * sigmas[0] + 0.5)]
        slope = np.polyfit(np.arange(len(start)), start, 1)[0] if len(start) > 1 else 0
        wide[:margin] += min(slope, 0) * np.arange(-margin, 0)
        for outside in (wide[:margin], wide[-margin:]):
            np.maximum(outside, min(data.min(), 0), out=outside)
    return wide


def _subtract_background(values: Floats, windows: tuple[int, ...], smoothing: int = 0) -> None:
    values -= clip(values, windows, increasing=True, positive_only=False, smoothing=smoothing)
    np.maximum(values, 0, out=values)


def _smoothed(net: Floats, markov: int, windows: tuple[int, ...], clip_again: bool) -> Floats:
    with stage(0, 0.6):
        smoothed = smooth_markov(net, markov)
    if clip_again:
        # A Markov chain rests on a pedestal even where there are no counts.
        with stage(0.6, 1):
            _subtract_background(smoothed, windows)
    return np.abs(smoothed, out=smoothed)


def _response(sigmas: tuple[float, ...]) -> Floats:
    """A Gaussian from −3 sigma to where it falls below a thousandth, in whole thousandths."""
    offsets = np.ix_(*(np.arange(int(6.72 * sigma) + 1) / sigma - 3 for sigma in sigmas))
    return np.floor(1000 * np.exp(-0.5 * sum(offset**2 for offset in offsets)))
