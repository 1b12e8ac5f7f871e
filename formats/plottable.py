"""Exchange with uproot, hist, boost-histogram and whatever else follows the UHI protocol."""

import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..processing.core.axis import Axis
from ..processing.core.plottable import Plottable
from ..processing.core.spectrum import Spectrum, plottable
from .axes import binned_axis, split_title
from .contents import make_spectrum
from .errors import FormatWarning

_PLACEHOLDER = re.compile(r"Axis \d+|[xyz]axis")  # what hist and ROOT call an axis with no label


def to_plottable(spectrum: Spectrum) -> Plottable:
    """A UHI `PlottableHistogram`, which uproot can write: `file["h"] = to_plottable(spectrum)`.

    Parameters
    ----------
    spectrum : Spectrum
        `hist.Hist` and `boost_histogram.Histogram` also take it as it is.

    Returns
    -------
    PlottableHistogram
        The counts, variances, edges, labels with units, name and title; no times or history.
    """
    if not isinstance(spectrum, Spectrum):
        raise ValueError(f"spectrum must be a Spectrum, not {type(spectrum).__name__}.")
    return plottable(spectrum)


def from_plottable(histogram: Any) -> Spectrum:
    """A copy of any UHI `PlottableHistogram`, without its underflow and overflow.

    Parameters
    ----------
    histogram : PlottableHistogram
        A label such as "Energy [keV]" gives the axis its unit.

    Returns
    -------
    Spectrum
        Of a profile, the means with their variances. A `FormatWarning` tells of what is lost.
    """
    if not all(hasattr(histogram, name) for name in ("axes", "kind", "values", "variances")):
        raise ValueError(
            f"A {type(histogram).__name__} is no plottable histogram; give one from uproot, hist "
            "or boost-histogram, or make a Spectrum from its array."
        )
    lost: list[str] = []
    if (variances := histogram.variances()) is None:
        lost.append("The histogram has no variances, so Poisson errors are assumed.")
    try:
        spectrum = make_spectrum(
            np.array(histogram.values()),
            variances=None if variances is None else np.array(variances),
            axes=[_axis(axis, lost) for axis in histogram.axes],
            title=_text(histogram, "title", "label"),
            notes=lost,
        )
    except ValueError as error:
        raise ValueError(f"Cannot convert the histogram: {str(error).rstrip('.')}.") from None
    if note := spectrum.metadata.get("note"):
        warnings.warn(note, FormatWarning, stacklevel=2)
    return replace(spectrum, name=_text(histogram, "name"))


def _text(owner: Any, *names: str) -> str:
    """The first of these optional attributes that says something."""
    texts = (getattr(owner, name, None) for name in names)
    return next((text for text in texts if text and isinstance(text, str)), "")


def _axis(bins: Any, lost: list[str]) -> Axis:
    # uproot's axes have their title only as a member of the ROOT class.
    title = str(bins.member("fTitle")) if hasattr(bins, "member") else _text(bins, "label", "name")
    title = "" if _PLACEHOLDER.fullmatch(title) else title
    listed = np.array(list(bins))
    if not bins.traits.discrete:
        edges = np.append(listed[:, 0], listed[-1, 1])
    elif listed.dtype.kind in "iu" and (np.diff(listed) == 1).all():
        edges = np.append(listed, listed[-1] + 1) - 0.5
    else:
        lost.append("An axis of categories is numbered from 0, without their names.")
        return Axis(len(listed), label=split_title(title)[0])
    return binned_axis(edges, title)
