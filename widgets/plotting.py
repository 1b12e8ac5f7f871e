"""`plot`: from a spectrum, results and keywords to a picture on Matplotlib axes."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..processing import Analysis, Fit, MatrixFit, PeakRegions, RegionSum, Ridge, Ring, Spectrum
from ..processing.gating.outlines import Outline
from ..processing.search.results import FoundPeaks
from .scenes import Picture, plain_picture
from .scenes.core.shown_axes import checked_viewport
from .scenes.matrix.picture import FittedBox, MatrixPicture
from .scenes.spectrum.picture import Band, FittedRegion, SpectrumPicture, SummedRegion, Trace
from .scenes.spectrum.references import reference_lines
from .style import Range, Style
from .style.choosing import named_style, with_mode, with_settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESULTS: dict[int, tuple[type, ...]] = {
    1: (FoundPeaks, Fit, Analysis, RegionSum, PeakRegions, Spectrum, np.ndarray),
    2: (FoundPeaks, MatrixFit, Ridge, Ring),
}
"""What can be drawn over data of so many dimensions. With more, only found peaks can."""


def plot(
    spectrum: Spectrum | ArrayLike,
    *results: Any,
    ax: "Axes | None" = None,
    range: ArrayLike | None = None,
    style: str | Path | None = None,
    mode: str | None = None,
    scale: str | None = None,
    dark: bool | None = None,
    **settings: Any,
) -> "Axes":
    """Draw a spectrum, a matrix or a cube with its results, as the window does.

    Parameters
    ----------
    spectrum : Spectrum or array_like
        Counts, indexed ``[x, y, z]``.
    *results
        What was measured in `spectrum`, singly or in lists: the peaks of any search; in 1D, a
        `Fit`, `Analysis`, `RegionSum` or `PeakRegions`; on a matrix, a `MatrixFit`, `Ridge` or
        `Ring`. In 1D, another `Spectrum`, or an array such as a background, is overlaid.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure, which pyplot manages if it or IPython has been imported.
    range : (low, high), or one such pair for each axis, optional
        The part to show, in the units of the axes: channels with ``channels=True``.
    style : str or Path, optional
        A preset, such as "journal", or a file saved from the Display panel.
    mode : str, optional
        Such as "points" for a spectrum, "surface" for a matrix or "slices" for a cube.
    scale : {"linear", "log", "sqrt"}, optional
        Of the counts. By default linear for a spectrum, and sqrt otherwise.
    dark : bool, optional
        The theme, which colors the whole figure. By default it follows the figure's color.
    **settings
        Any other display setting by its name, such as ``errors=True`` or ``colormap="inferno"``.

    Returns
    -------
    matplotlib.axes.Axes
        Their data coordinates are those on show, except in a 3D view. The picture is made again
        when their size or limits change.
    """
    spectrum = spectrum if isinstance(spectrum, Spectrum) else Spectrum(spectrum)
    chosen = with_mode(named_style(style, spectrum.ndim), mode, scale, spectrum.ndim)
    chosen = with_settings(chosen, settings)
    picture = _picture(spectrum, list(_flattened(results)), chosen)
    viewport = checked_viewport(_ranges(range), picture.axes, chosen)

    from .render.embedding import embed

    if ax is not None and scale is None and ax.get_yscale() == "log":
        chosen = replace(chosen, scale="log")
    return embed(ax, picture, chosen, viewport, dark)


def _ranges(given: ArrayLike | None) -> list[Range | None]:
    try:
        pairs = np.array([] if given is None else given, dtype=float, ndmin=2).tolist()
        return [] if given is None else [(low + 0.0, high + 0.0) for low, high in pairs]
    except (TypeError, ValueError):
        raise ValueError(f"range must be (low, high), or that for each axis: {given!r}.") from None


def _flattened(results: tuple | list) -> Iterator[Any]:
    for result in results:
        if isinstance(result, Analysis):
            yield from result.fits
        else:
            yield from _flattened(result) if isinstance(result, tuple | list) else [result]


def _picture(spectrum: Spectrum, results: list[Any], style: Style) -> Picture:
    kinds, markers = _RESULTS.get(spectrum.ndim, (FoundPeaks,)), list[tuple[float, ...]]()
    for result in results:
        if not isinstance(result, kinds):
            raise TypeError(
                f"A {type(result).__name__} cannot be drawn on {spectrum.ndim}D data, which takes "
                f"{', '.join(kind.__name__ for kind in kinds)}."
            )
        if isinstance(result, Fit | RegionSum | MatrixFit):
            lasts = np.reshape(result.region, (-1, 2))[:, 1]
            if (lasts >= spectrum.shape).any():
                raise ValueError(f"The channels {result.region} are not all in this spectrum.")
        if isinstance(result, FoundPeaks | PeakRegions):
            positions = np.c_[result.positions]
            if positions.shape[1] != spectrum.ndim:
                raise ValueError(f"These peaks were not found in {spectrum.ndim}D data.")
            markers += map(tuple, positions.tolist())
    picture = plain_picture(spectrum, style)
    if isinstance(picture, SpectrumPicture):
        first = replace(picture.traces[0], markers=tuple(markers))
        return _spectrum_picture(first, results, style)
    if isinstance(picture, MatrixPicture):
        boxes = [FittedBox.of(fit) for fit in results if isinstance(fit, MatrixFit)]
        outlines = [_outline(each) for each in results if isinstance(each, Ridge | Ring)]
        picture = replace(picture, boxes=tuple(boxes), outlines=tuple(outlines))
    return replace(picture, markers=tuple(markers))


def _outline(found: Ridge | Ring) -> Outline:
    if isinstance(found, Ring):
        return Outline("ring", (found.center,), found.radius)
    return Outline("curve", tuple(found.points))


def _spectrum_picture(first: Trace, results: list[Any], style: Style) -> SpectrumPicture:
    spectra, fits, sums, bands = [first.spectrum], list[Fit](), [], list[Band]()
    for result in results:
        match result:
            case Fit():
                fits.append(result)
            case RegionSum():
                sums.append(SummedRegion.of(result))
            case PeakRegions():
                bands += (Band((a - 0.5, b + 0.5), side_band=True) for a, b in result.regions)
            case Spectrum() if result.ndim == 1:
                spectra.append(result)
            case np.ndarray() if result.shape == first.spectrum.shape:
                spectra.append(Spectrum(result, axes=first.spectrum.axes))
            case Spectrum() | np.ndarray():
                size = len(first.spectrum.counts)
                raise ValueError(f"Counts of shape {result.shape} cannot overlay {size} channels.")
    names = [each.name or f"Spectrum {k + 1}" for k, each in enumerate(spectra)]
    labels = (f"{name} ({k + 1})" if name in names[:k] else name for k, name in enumerate(names))
    traces = [Trace(spectra[k], label, k) for k, label in enumerate(labels)]
    regions = tuple(FittedRegion(str(k), fit) for k, fit in enumerate(fits))
    first = replace(traces[0], regions=regions, markers=first.markers)
    references = reference_lines(first, style)
    return SpectrumPicture(
        (first, *traces[1:]), sums=tuple(sums), references=references, bands=tuple(bands)
    )
