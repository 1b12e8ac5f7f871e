"""The places in a spectrum that marks, labels and notes stand over."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ....processing import Spectrum
from ...style import Style
from ..core.scene import Frame
from .additions import Additions
from .factors import Factors
from .fit_curves import FitCurve
from .peak_labels import ShownPeak, is_among
from .picture import SpectrumPicture

_AROUND = np.arange(-2, 3)  # the channels whose counts a mark stands over


class ShownPeaks:
    """Those of the first spectrum within `frame`. `spectrum` is that one as it is drawn."""

    def __init__(
        self,
        picture: SpectrumPicture,
        spectrum: Spectrum,
        curves: list[FitCurve],
        factors: Factors,
        frame: Frame,
        style: Style,
    ) -> None:
        self._spectrum, self._axis, self._frame = spectrum, factors.axis, frame
        self._errors, main = style.errors, picture.traces[0]
        self.fitted = self._of_fits(curves) if curves else []
        self.markers = self._at("marker", (at[0] for at in main.markers))
        self.previewed = self._at("preview", (at[0] for at in picture.preview_markers))
        self.notes = self._at("note", (note.position[0] for note in main.notes))
        self.all = [*self.fitted, *self.markers, *self.previewed]
        if picture.additions:
            self._add(picture.additions, factors)

    def _add(self, additions: Additions, factors: Factors) -> None:
        """The found peaks that are high enough or were edited, and the labels that were added."""
        found = self._at("found", (channel for channel, _ in additions.found))
        heights = [additions.found[p.index][1] * factors.at([p.channel])[0] for p in found]
        least = additions.least_height * max(heights, default=0)
        for peak, height in zip(found, heights, strict=True):
            edited = any(is_among(label.channel, [peak]) for label in additions.labels)
            if (height >= least or edited) and not is_among(peak.channel, self.all):
                self.all.append(peak)
        for peak in self._at("found", (label.channel for label in additions.labels if label.added)):
            if not is_among(peak.channel, self.all):
                self.all.append(peak)

    def _of_fits(self, curves: list[FitCurve]) -> list[ShownPeak]:
        samples = [curve.samples for curve in curves]
        owners = [(k, c.region) for c in curves for k in range(len(c.samples.centers))]
        channels = np.concatenate([each.centers for each in samples])
        fitted = np.concatenate([np.interp(s.centers, s.channels, s.model) for s in samples])
        peaks = []
        for peak in self._at("peak", channels, fitted):
            index, region = owners[peak.index]
            fwhm = region.fit.peaks[index].fwhm.value
            peaks.append(ShownPeak(peak.channel, peak.counts, "peak", index, region.id, fwhm))
        return peaks

    def _at(
        self, kind: str, places: Iterable[float], least: ArrayLike = -np.inf
    ) -> list[ShownPeak]:
        """Each is over the counts around it, their error bars, and `least`."""
        if not len(channels := np.fromiter(places, float)):
            return []
        near, spectrum = np.rint(channels).astype(int)[:, None] + _AROUND, self._spectrum
        counts = spectrum.counts.take(near, mode="clip").astype(float)
        if self._errors:
            own = spectrum.variances
            counts += np.sqrt(abs(counts) if own is None else own.take(near, mode="clip"))
        tops = np.maximum(counts.max(axis=1), least)
        shown = np.flatnonzero(self._frame.shows(self._axis.energy(channels))).tolist()
        return [ShownPeak(float(channels[k]), float(tops[k]), kind, k) for k in shown]
