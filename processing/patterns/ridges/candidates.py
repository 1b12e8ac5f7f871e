"""Where ridges may be: smooth along the field, sharpen, deconvolve each slice, and link."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...core import Floats, report, stage
from ...deconvolution import deconvolve
from .slices import Slices, blurred, smoothed_along

Track = dict[int, float]
"""The bin of a ridge in each slice that shows it."""

_LINKED, _SURE = 2.0, 3.0  # standard deviations: of every peak in a track, and of its highest
_LEAST_CONTRAST = 0.05  # of the counts; a fainter ridge is not sure, however many there are
_LEAST_EXPOSURE = 0.3  # of a bin; with less of it inside the matrix, it shows no peak
_TOLERANCE = 1.5  # sigmas between a peak and the place where a track is expected
_LONGEST_GAP = 3  # slices that a track may pass without a peak
_SHORTEST = 4  # slices; noise makes shorter tracks
_MOST_TRACKS = 100  # in a round, which bounds the time of the fit


def candidates(
    slices: Slices, known: Floats, sigmas: Sequence[float], length: float
) -> tuple[list[Track], float]:
    """Tracks through the counts that `known` ridges leave, and the sigma that showed the most.

    `sigmas` are in bins, and the `length` of the smoothing in slices.
    """
    with stage(0, 0.5):
        stack = np.array([slices.counts, known, slices.exposure])
        (counts, known, exposure), (variances, *_) = smoothed_along(slices, stack, length)
    sharpened = []
    for done, sigma in enumerate(sigmas):
        report(0.5 + 0.3 * done / len(sigmas))
        sharpened.append(_sharpened(counts, known, exposure, variances, sigma))
    # Too fine a filter loses ridges in the noise, and too coarse a one merges them.
    shown = [np.clip(z[_row_maxima(z)] - _SURE, 0, 1.5).sum() for z in sharpened]
    best = int(np.argmax(shown))
    significance, sigma = np.maximum(sharpened[best], 0), sigmas[best]
    if not shown[best]:
        return [], sigma
    reach = min(int(3 * sigma), (significance.shape[1] - 1) // 2)
    response = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    with stage(0.8, 1):
        lines = deconvolve(significance, response[None], iterations=5)
    peaks = _row_maxima(lines) & (significance > _LINKED) & (slices.exposure > _LEAST_EXPOSURE)
    tracks = _linked(slices, peaks, _TOLERANCE * sigma)
    heights = [significance[list(track), np.array([*track.values()], int)] for track in tracks]
    order = np.argsort([-height.sum() for height in heights], kind="stable")[:_MOST_TRACKS]
    return [tracks[index] for index in order if heights[index].max() > _SURE], sigma


def _sharpened(
    counts: Floats, known: Floats, exposure: Floats, variances: Floats, sigma: float
) -> Floats:
    """The negated second derivative across the ridges, in standard deviations of its noise."""
    from scipy.signal import fftconvolve

    offsets = np.arange(-int(4 * sigma), int(4 * sigma) + 1)[None] / sigma
    bell = np.exp(-0.5 * offsets**2)
    taps = bell * (np.average(offsets**2, weights=bell) - offsets**2)
    # With the local level taken out, the edge of the matrix makes no step.
    rest = counts - known
    level = blurred(rest, 2 * sigma) / (blurred(exposure, 2 * sigma) + 1e-9)
    height = fftconvolve(rest - level * exposure, taps, "same", axes=1)
    variance = fftconvolve((variances + blurred(variances, 3 * sigma)) / 2, taps**2, "same", axes=1)
    # Among very many counts, any flaw in a shape would be significant.
    flaws = _LEAST_CONTRAST / _SURE * fftconvolve(counts + 2 * known, bell, "same", axes=1)
    return np.asarray(height / np.sqrt(abs(variance) + flaws**2 + 0.5))


def _row_maxima(values: Floats) -> NDArray[np.bool_]:
    middle = values[:, 1:-1]
    return np.pad((middle > values[:, :-2]) & (middle >= values[:, 2:]), ((0, 0), (1, 1)))


def _linked(slices: Slices, peaks: NDArray[np.bool_], tolerance: float) -> list[Track]:
    """Join each peak to the track that the field carries closest to it."""
    tracks: list[Track] = []
    heads: dict[int, float] = {}
    for index, row in enumerate(peaks):
        found = np.flatnonzero(row).astype(float)
        alive = [track for track in heads if index - max(tracks[track]) <= _LONGEST_GAP + 1]
        places = np.array([heads[track] for track in alive])
        slopes: Floats = np.zeros(len(alive))
        for _ in range(2):
            middles = places + slices.thickness * slopes / 2
            slopes = slices.slopes(np.array(index - 0.5), middles)
        places = places + slices.thickness * slopes
        heads = dict(zip(alive, places.tolist(), strict=True))
        gaps = abs(places[:, None] - found) / np.hypot(1, slopes)[:, None]
        free = set(range(len(found)))
        for head, peak in sorted(np.argwhere(gaps < tolerance).tolist(), key=lambda at: gaps[*at]):
            if peak in free and index not in tracks[alive[head]]:
                free.remove(peak)
                tracks[alive[head]][index] = heads[alive[head]] = found[peak]
        for peak in sorted(free):
            heads[len(tracks)] = found[peak]
            tracks.append({index: found[peak]})
    return [track for track in tracks if len(track) >= _SHORTEST]
