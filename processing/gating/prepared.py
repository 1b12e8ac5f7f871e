"""A matrix or cube, made ready to be gated many times."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from ..background import snip
from ..background.clipping import usual_windows
from ..core import Counts, Floats, Spectrum, stage
from ..core.checks import one_of, whole_number
from ..core.spectrum import as_spectrum
from ..widths import typical_sigma
from .blocks import BlockArray
from .cache import Cache
from .cells import CellStatistics
from .gates import (
    AXIS_NAMES,
    BACKGROUNDS,
    DEFAULT_BACKGROUND,
    AnyGate,
    Combination,
    Gate,
    Span,
    Window,
    is_and,
    terms,
    to_step,
)
from .labels import label_of
from .placing import SplitProjection, window_on_peak
from .projections import projected
from .weights import Profile, Term, Weights, coverage, less_side_bands, on_one_grid

_ROUNDING = 1e-13  # of a channel's counts in the projection


class Gating:
    """Gates on one matrix or cube, from any thread.

    Making it reads all the data, and so does the first use of each background: do both on a worker
    thread, the latter with `prepare`. After that, `gated` reads only the channels of the gate.
    """

    def __init__(self, source: Spectrum) -> None:
        if source.ndim not in (2, 3):
            advice = "; project it down first" if source.ndim > 3 else ""
            raise ValueError(f"Gates need a matrix or a cube, but this is {source.ndim}D{advice}.")
        self.source, self._cache = source, Cache()
        self._cells = CellStatistics(source)
        with stage(0, 0):
            for count in range(1, source.ndim):
                for kept in combinations(range(source.ndim), count):
                    self._cells.counts.summed(kept)
                    self._cells.variances.summed(kept)

    @property
    def symmetric_axes(self) -> tuple[int, ...]:
        """The axes on which a gate gives the same result, since the data are symmetrized."""
        return self._cells.symmetric

    def projection(self, axis: int = 0) -> Spectrum:
        """The total projection on an axis."""
        axis = self._axis(axis)
        return self._cache.get(("projection", axis), lambda: projected(self._cells, (axis,)))

    def prepare(self, background: str = DEFAULT_BACKGROUND) -> None:
        """Do the slow work that gates with this background need."""
        one_of(background, "background", tuple(BACKGROUNDS))
        ndim, share = self.source.ndim, 0.1 if background == "snip" else 1
        for axis in range(ndim):
            with stage(share * axis / ndim, share * (axis + 1) / ndim):
                self._split(axis)
        if background == "snip":
            with stage(share, 1):
                self._clipped()

    def propose(
        self, channel: float, axis: int = 0, *, reach: float = 0.0, on: Spectrum | None = None
    ) -> Window:
        """The window, with bands, that a click means. It fits the peak, so it is not instant.

        The click is on the projection on `axis`, or `on` a gated spectrum that runs along `axis`.
        `reach` is how many channels the pointer cannot tell apart. Raises `ValueError` where there
        is no peak.
        """
        projection = self.projection(axis)
        if on is not None and on.shape != projection.shape:
            raise ValueError(f"{on.name or 'The spectrum'} does not run along {AXIS_NAMES[axis]}.")
        with stage(0, 0.5):
            window = window_on_peak(on or projection, channel, reach, axis)
        with stage(0.5, 1):
            return self.with_bands(window)

    def window_at(self, channel: float, axis: int = 0) -> Window:
        """A window of the usual width at `channel`, with bands, for a line too weak to be seen."""
        return self.with_bands(self._split(self._axis(axis)).window_at(channel, axis))

    def with_bands(self, window: Window) -> Window:
        """`window` with new side bands, which avoid the peaks of the projection."""
        self._check(window)
        return self._split(window.axis).with_bands(window)

    def completed(self, gate: AnyGate) -> AnyGate:
        """`gate` with automatic side bands wherever it needs bands and has none."""
        if isinstance(gate, Combination):
            return replace(gate, gates=tuple(map(self.completed, gate.gates)))
        if gate.background != "sidebands":
            return gate
        windows = (window if window.bands else self.with_bands(window) for window in gate.windows)
        return replace(gate, windows=tuple(windows))

    def gated(self, gate: AnyGate) -> Spectrum:
        """What is in coincidence with `gate`, along the axes that it leaves."""
        for _, plain in terms(gate):
            for window in plain.windows:
                self._check(window)
        if not (free := self._free(gate)):
            raise ValueError("The gate leaves no axis for a spectrum; gate on one axis less.")
        with stage(0, 0):
            gate = self.completed(gate)
            counts, variances = self._least(gate)
        label = label_of(gate, self.source.axes)
        return self._cells.result(
            counts,
            variances,
            axes=[self.source.axes[axis] for axis in free],
            name=f"Gate {label}",
            steps=(*self.source.steps, to_step(gate, label)),
        )

    def _least(self, gate: AnyGate) -> tuple[Floats, Floats]:
        if not (isinstance(gate, Combination) and is_and(gate)):
            return self._net(gate)
        counts, variances = np.stack([self._least(part) for part in gate.gates], axis=1)
        chosen = counts.argmin(axis=0)[None]
        return counts.min(axis=0), np.take_along_axis(variances, chosen, 0)[0]

    def _net(self, gate: AnyGate) -> tuple[Floats, Floats]:
        """The counts and variances of a gate, or of a sum or difference of gates."""

        def using(*backgrounds: str) -> list[Term]:
            return [
                (sign, [self._profile(window, plain.background) for window in plain.windows])
                for sign, plain in terms(gate)
                if plain.background in backgrounds
            ]

        groups = using("sidebands", "snip", "none"), using("snip"), using("global")
        local, clipped, overall = on_one_grid(gate.axes, groups)
        cells, free = self._cells, self._free(gate)
        counts, variances = cells.counts.weighted(local), cells.covariance(local, local)
        if clipped.grid.any():
            counts -= self._clipped().weighted(clipped)
        if overall.grid.any():
            net, spread, kept = self._less_continuum(overall, free)
            counts += net
            variances += spread + 2 * kept * cells.covariance(local, overall)
        largest = np.abs(local.grid).max() + np.abs(overall.grid).max()
        counts[np.abs(counts) <= _ROUNDING * largest * np.abs(cells.counts.summed(free))] = 0
        return counts, variances

    def _profile(self, window: Window, background: str) -> Profile:
        size = self.source.shape[window.axis]
        if background == "sidebands":
            return less_side_bands(window, size)
        inside = coverage([window.edges], size)
        if background == "global":
            return inside - (inside[:-1] * self._continuum_shares(window.axis)).sum()
        return inside

    def _less_continuum(
        self, weights: Weights, free: tuple[int, ...]
    ) -> tuple[Floats, Floats, Floats]:
        """Counts, variances, and the share of itself that each channel keeps.

        Radford's background is what this takes away along every axis in turn: from each channel,
        the sum of all channels times the share of the projection that is continuum there. On the
        gated axes the weights have done so already.
        """
        counts = self._cells.counts.weighted(weights)
        variances = self._cells.covariance(weights, weights)
        shares = np.ix_(*map(self._continuum_shares, free))
        for place, share in enumerate(shares):
            counts = counts - share * counts.sum(place, keepdims=True)
            variances = variances * (1 - 2 * share) + share**2 * variances.sum(place, keepdims=True)
        return counts, variances, reduce(np.multiply, (1 - share for share in shares))

    def _continuum_shares(self, axis: int) -> Floats:
        split = self._split(axis)
        if (total := split.counts.sum()) <= 0:
            raise ValueError("A global background needs a positive total; use side bands.")
        return split.continuum / total

    def _split(self, axis: int) -> SplitProjection:
        axis = self.symmetric_axes[0] if axis in self.symmetric_axes else axis
        with stage(0, 0):
            projection = self.projection(axis)
        return self._cache.get(("split", axis), lambda: SplitProjection(projection))

    def _clipped(self) -> BlockArray:
        def clip() -> BlockArray:
            with stage(0, 0):
                sigmas = [typical_sigma(self.projection(a).counts)[0] for a in range(len(shape))]
            return BlockArray(snip(self.source.counts, usual_windows(sigmas, shape)))

        shape = self.source.shape
        return self._cache.get("snip", clip)

    def _free(self, gate: AnyGate) -> tuple[int, ...]:
        return tuple(axis for axis in range(self.source.ndim) if axis not in gate.axes)

    def _axis(self, axis: int) -> int:
        return whole_number(axis, "axis", least=0, most=self.source.ndim - 1)

    def _check(self, window: Window) -> None:
        (low, high), size = window.edges, self.source.shape[self._axis(window.axis)]
        if high <= -0.5 or low >= size - 0.5:
            raise ValueError(
                f"The gate at channels {low:g} to {high:g} is outside the spectrum, "
                f"channels 0 to {size - 1}."
            )


def gate(
    spectrum: Counts,
    window: Span | Sequence[Span],
    *,
    axis: int | Sequence[int] | None = None,
    background: str = DEFAULT_BACKGROUND,
    side_bands: Sequence[Span] | Sequence[Sequence[Span]] | None = None,
) -> Spectrum:
    """What is in coincidence with a window, along the other axes and with its variances.

    Parameters
    ----------
    spectrum
        A matrix or cube. Symmetrized data are recognized, and their variances allow for it.
    window
        Its two edges, in fractional channels: `(9.5, 14.5)` is channels 10 to 14. Two sigma to each
        side of a peak take 95% of it. On a cube one window gives a matrix, and two a spectrum.
    axis
        The axis that the window is on, or one for each. By default 0, and 1 for a second window.
    background
        "sidebands" subtracts gates beside the window, scaled to its width; use it for areas.
        "global" subtracts the background that D. C. Radford, Nucl. Instr. and Meth. A 361 (1995)
        306, builds from the projections; use it where the lines leave no room for bands. "snip"
        subtracts `snip` of the whole matrix, which needs many counts in each cell. "none" is the
        plain sum.
    side_bands
        Pairs of edges, or with two windows a list of pairs for each. By default they go where the
        projection has no peaks.
    """
    several = np.asarray(window, dtype=object).ndim > 1
    spans: Any = window if several else [window]
    axes = range(len(spans)) if axis is None else np.atleast_1d(axis).tolist()
    bands: Any = [()] * len(spans)
    if side_bands is not None:
        if background != "sidebands":
            raise ValueError(f"The background {background!r} uses no side_bands; leave them out.")
        bands = side_bands if several else [side_bands]
    if not len(spans) == len(axes) == len(bands):
        raise ValueError("Give one axis, and one list of side bands, for each window.")
    chosen = Gate(tuple(map(Window, spans, axes, bands)), background)
    return Gating(as_spectrum(spectrum)).gated(chosen)
