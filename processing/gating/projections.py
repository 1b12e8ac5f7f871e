"""Projections on the axes and on the diagonals."""

from collections.abc import Sequence

import numpy as np

from ..arithmetic.channels import snapped, unit_ratio
from ..core import Axis, Bounds, Counts, Spectrum, stage
from ..core.checks import whole_number
from ..core.energy_scales import Polynomial
from ..core.spectrum import as_spectrum, part_of
from .cells import CellStatistics
from .gates import AXIS_NAMES
from .weights import coverage, on_one_grid


def project(spectrum: Counts, axis: int | Sequence[int] = 0) -> Spectrum:
    """Sum over all axes but some. To project a slice, `crop` first.

    The variances allow for symmetrized data, in which several cells hold the same events.

    Parameters
    ----------
    axis
        The one to keep, or several, which stay in their order.
    """
    return project_within(as_spectrum(spectrum), axis, None)


def project_within(
    spectrum: Spectrum, axis: int | Sequence[int], bounds: Bounds | None
) -> Spectrum:
    """The projection of the channels within `bounds`."""
    given = axis if isinstance(axis, list | tuple | range | np.ndarray) else [axis]
    kept = sorted({whole_number(a, "axis", least=0, most=spectrum.ndim - 1) for a in given})
    if not 0 < len(kept) < spectrum.ndim:
        raise ValueError("A projection keeps at least one axis, and sums at least one.")
    if bounds is None:
        return projected(CellStatistics(spectrum), tuple(kept))
    if spectrum.ndim > 3 or not (cells := CellStatistics(spectrum)).symmetric:
        return projected(CellStatistics(part_of(spectrum, bounds)), tuple(kept))
    # A part cut from symmetrized data no longer shows which of its cells hold the same events.
    return part_of(projected(cells, tuple(kept), bounds), tuple(bounds[a] for a in kept))


def projected(
    cells: CellStatistics, kept: tuple[int, ...], bounds: Bounds | None = None
) -> Spectrum:
    """The projection on the whole of the `kept` axes; `bounds` confine the others."""
    source = cells.spectrum
    others = tuple(axis for axis in range(source.ndim) if axis not in kept)
    profiles = [
        coverage([(bounds[a][0] - 0.5, bounds[a][1] + 0.5)], source.shape[a])
        if bounds
        else np.ones(source.shape[a] + 1)
        for a in others
    ]
    (weights,) = on_one_grid(others, [[(1, profiles)]])
    with stage(0, 0):
        counts = cells.counts.weighted(weights)
    with stage(0.5, 0.5):
        variances = cells.covariance(weights, weights)
    name = f"{source.name} {''.join(AXIS_NAMES[axis : axis + 1] for axis in kept)} projection"
    return cells.result(counts, variances, axes=[source.axes[a] for a in kept], name=name.strip())


def project_diagonal(matrix: Spectrum, *, difference: bool = False) -> Spectrum:
    """The spectrum of x + y, or of x - y, in the unit of x and with the coarser of the two gains.

    Where a cell's energy falls between two channels, they share its counts and, as in
    `gain_match`, its variance.
    """
    x, y = matrix.axes
    if (ratio := unit_ratio(x, y)) is None:
        raise ValueError(
            f"x is in {x.unit or 'channels'} and y in {y.unit or 'channels'}; "
            "calibrate both in the same unit first."
        )
    across = x.energy(np.arange(x.size))
    up = y.energy(np.arange(y.size)) * (-ratio if difference else ratio)
    gain = float(max(np.ptp(x.edges) / x.size, ratio * np.ptp(y.edges) / y.size))
    if not 0 < gain < np.inf:
        raise ValueError("The calibration gives every channel the same energy; remove it first.")
    start = across.min() + up.min()
    across, up = (snapped((values - values.min()) / gain) for values in (across, up))
    size = int(np.ceil(across.max() + up.max())) + 1

    cells, totals = CellStatistics(matrix), np.zeros((2, size + 1))
    for box in cells.counts.boxes():
        places = (across[box[0], None] + up[box[1]]).ravel()
        below = places.astype(np.intp)
        beyond = places - below
        variances = cells.variances.block(box)
        if cells.symmetric and not difference:  # a cell and its mirror image land in one channel
            rows, columns = np.ogrid[box]
            variances = variances * np.where(rows == columns, 1, 2)
        for total, values in zip(totals, (cells.counts.block(box), variances), strict=True):
            upper = values.ravel() * beyond
            total += np.bincount(below, values.ravel() - upper, size + 1)
            total[1:] += np.bincount(below, upper, size)
    label = f"{x.label or 'x'} {'−' if difference else '+'} {y.label or 'y'}"
    axis = Axis(size, calibration=Polynomial((start, gain)), unit=x.unit, label=label)
    return cells.result(totals[0, :size].copy(), totals[1, :size], axes=[axis])
