"""Peaks as the maxima of the position-width matrix, or of a single row of it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core import Floats, report
from ...widths import vertex
from .matrix import CHANNEL_BLUR, TwoPassFilter, gaussian_response

WIDTHS = 100
NARROWEST = 0.5  # channels; a one-channel spike responds most to a filter about this wide

# A true peak meets Eq. 14 with equality, so noise would reject half of them without slack.
_SLACK = 0.8
# The response to a Gaussian dips to 0.45 of its top on both sides; to an edge, on one side only.
_LEAST_DIP = 0.1
_LEAST_SIGMA = 12**-0.5  # the spread of counts within one channel


class Maximum(NamedTuple):
    """A maximum of the response. Lengths are in channels."""

    position: float
    width: float
    """Of the filter."""
    top: float
    noise: float
    left: float
    right: float
    """The sigma on each side, from where the response crosses zero (Eq. 12)."""


def sigma_of(width: float) -> float:
    """The sigma of the peak that responds most to a filter of this width."""
    return float(np.sqrt(max(width**2 - CHANNEL_BLUR, _LEAST_SIGMA**2)))


def maxima_of_matrix(
    counts: Floats, variances: Floats, max_sigma: float, threshold: float
) -> list[Maximum]:
    """The maxima over position and width that are peaks or blends, in order of position."""
    # Equal ratios, not the paper's equal steps: a generous `max_sigma` then costs narrow peaks
    # no precision. One more width at each end shows whether the last one is a maximum.
    ratio = (1.05 * np.sqrt(max_sigma**2 + CHANNEL_BLUR) / NARROWEST) ** (1 / (WIDTHS - 1))
    widths = NARROWEST * ratio ** np.arange(-1, WIDTHS + 1)
    bank = TwoPassFilter(counts, variances, widths[-1])
    wider = bank.response(NARROWEST)
    row = np.zeros_like(wider)
    maxima = []
    for step in range(1, WIDTHS + 1):
        report(step / (WIDTHS + 1))
        narrower, row, wider = row, wider, bank.response(widths[step + 1])
        channels = _row_maxima(row)
        below, above = (_best_near(other, channels) for other in (narrower, wider))
        tops = _best_near(row, channels)
        highest = (tops > below) & (tops >= above)
        if not highest.any():
            continue
        shifts = dict(zip(channels, vertex(below, tops, above) * (step > 1), strict=True))
        noise = bank.noise(widths[step])
        for channel, maximum in _clear(row, noise, channels[highest], widths[step], threshold):
            maxima.append(maximum._replace(width=maximum.width * ratio ** shifts[channel]))
    return sorted(_independent(maxima, threshold))


def maxima_of_row(
    counts: Floats, variances: Floats, width: float, threshold: float
) -> list[Maximum]:
    """The maxima of the response to one filter, in order of position."""
    report(0)
    bank = TwoPassFilter(counts, variances, width)
    row = bank.response(width)
    clear = _clear(row, bank.noise(width), _row_maxima(row), width, threshold)
    return [maximum for _, maximum in clear]


def _row_maxima(row: Floats) -> NDArray[np.intp]:
    inner = row[1:-1]
    return np.flatnonzero((inner > 0) & (inner > row[:-2]) & (inner >= row[2:])) + 1


def _best_near(row: Floats, channels: NDArray[np.intp]) -> Floats:
    """The largest value within a channel of each of `channels`."""
    return np.maximum(np.maximum(row[channels - 1], row[channels + 1]), row[channels])


def _clear(
    row: Floats, noise: Floats, channels: NDArray[np.intp], width: float, threshold: float
) -> Iterator[tuple[int, Maximum]]:
    """Of the maxima at `channels`, those that stand above the noise and fall on both sides."""
    channels = channels[row[channels] > threshold * noise[channels]]
    shifts = vertex(row[channels - 1], row[channels], row[channels + 1])
    for channel, shift in zip(channels.tolist(), shifts.tolist(), strict=True):
        left, left_dip = _flank(row[channel::-1], width)
        right, right_dip = _flank(row[channel:], width)
        if min(left_dip, right_dip) >= _LEAST_DIP * row[channel]:
            sides = (_side_sigma(left + shift, width), _side_sigma(right - shift, width))
            yield channel, Maximum(channel + shift, width, row[channel], noise[channel], *sides)


def _flank(outward: Floats, width: float) -> tuple[float, float]:
    """How far from its top the response crosses zero, and how deep it dips just beyond."""
    # Eq. 11 crosses zero at √(σ² + 2δ²); this reaches peaks ten times as wide as the filter.
    negative = outward[: int(10 * width) + 3] <= 0
    if not negative.any():
        return 0.0, 0.0
    past = int(negative.argmax())
    crossing = past - outward[past] / (outward[past] - outward[past - 1])
    return float(crossing), float(-outward[past : 2 * past + 1].min())


def _side_sigma(crossing: float, width: float) -> float:
    return float(np.sqrt(max(crossing**2 - 2 * width**2, 0)))


def _independent(maxima: list[Maximum], threshold: float) -> list[Maximum]:
    """Drop each maximum that others explain.

    From afar, a cluster of peaks looks like one wide peak; and the curvature of a wide peak lifts
    the noise on it over the threshold. So go from narrow to wide, then back.
    """
    maxima = sorted(maxima, key=lambda maximum: maximum.width)
    positions, widths, tops = np.array([maximum[:3] for maximum in maxima]).reshape(-1, 3).T
    heights = tops / gaussian_response(0 * widths, widths, widths)

    def unexplained(maximum: Maximum, by: NDArray[np.bool_]) -> float:
        by = by & (np.abs(positions - maximum.position) < 2 * np.maximum(widths, maximum.width))
        responses = gaussian_response(positions[by] - maximum.position, widths[by], maximum.width)
        return maximum.top - float(heights[by] @ np.maximum(responses, 0))

    kept = np.zeros(len(maxima), dtype=bool)
    for index, maximum in enumerate(maxima):
        own = unexplained(maximum, kept)
        kept[index] = own > max(maximum.top / 2, threshold * maximum.noise)
        # Eq. 14. The middle one of three close peaks fails it too, but holds no narrower ones.
        if own < 0.95 * maximum.top and max(maximum.left, maximum.right) < _SLACK * maximum.width:
            kept[index] = False
    return [
        maximum
        for maximum, keep in zip(maxima, kept, strict=True)
        if keep
        and unexplained(maximum, kept & (widths > 3 * maximum.width)) > threshold * maximum.noise
    ]


def blends(maxima: list[Maximum]) -> NDArray[np.bool_]:
    """Which maxima are the outline of two or more others, of comparable height, that overlap."""
    positions, widths, tops = np.array([maximum[:3] for maximum in maxima]).reshape(-1, 3).T
    parts = (
        (np.abs(positions - position) < 1.5 * width) & (widths < width) & (tops > top / 3)
        for position, width, top in zip(positions, widths, tops, strict=True)
    )
    return np.array([part.sum() > 1 for part in parts], dtype=bool)
