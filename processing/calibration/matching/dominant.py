"""Match a source of a few strong lines, such as Cs-137, Co-60 or Na-22, by the gain alone.

So few peaks cannot beat chance if the offset is free too. Here it is taken to be small, and the
evidence is that the source's lines dominate the spectrum, at the right ratios of their positions.
One or two lines need more: the file's own calibration, or the Compton edge of one of them. That
lies at 2E / (511 keV + 2E) of the line's position, and so tells its energy whatever the gain.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.spectrum import Spectrum
from ...fitting import Peak
from ...fitting.shapes import FWHM_PER_SIGMA
from ...nuclides.lookup import ELECTRON_MASS, visibility
from ...search.noise import noise_variances
from ...widths import is_tailed
from ..axes import kev_factor
from ..least_squares import Point
from ..points import merged, usable
from .expected import ExpectedPeak, expected_peaks, usual_width
from .source import point_of

_MAIN_STRENGTH = 0.2  # of a nuclide's strongest line, from which a line must be seen
_MOST_MAIN_LINES = 4  # with more, the pattern of lines speaks for itself
_CLEAR = 5.0  # standard deviations, of a main line's area and of the drop at a Compton edge
_TRIED_PEAKS = 6  # the largest, as the source's highest line
_OFFSET = 0.05  # of the highest line's energy: the most that offset and bend are taken to be
_RESOLUTIONS = (0.3, 100.0)  # keV of FWHM at 662 keV, from the best germanium to the worst crystal
_WIDTH_RATIO = 2.0  # by which two lines' widths may depart from a usual detector's: 511 keV is wide
_AREA_RATIO = 3.0  # the same for the areas of one nuclide's lines
_STRANGER = 0.25  # of the source's photons: the most that a peak of no known origin may stand for
_X_RAYS = 100.0  # keV, below which fluorescence, thresholds and noise make peaks of any size
_ROOM = (ELECTRON_MASS, 1460.8, 2614.5)  # keV, of the lines that any room may show strongly
_AGREES = 0.05  # relative: a file's own calibration that is this near confirms a match

# As shares of the line's position.
_EDGE_WINDOW = 0.04  # to either side, over which the drop at an edge is measured
_EDGE_TOLERANCE = 0.02  # edges lie within 0.01 on measured spectra, from germanium to CsI
_LOWEST_EDGE = 0.5  # that of 255 keV; below it, backscatter makes a drop too

_Scale = Callable[[Floats], Floats]
"""From channels to something that is proportional to energy."""


class _Peaks(NamedTuple):
    """At one gain: in keV, and areas as emitted photons in any unit."""

    energies: Floats
    widths: Floats
    photons: Floats


def match_dominant(
    peaks: Iterable[Peak], names: tuple[str, ...], spectrum: Spectrum
) -> tuple[Point, ...]:
    """Energy points for the main lines of `names`; none unless just one gain suits them."""
    found = usable(merged(usable(peaks, 3)), 3)
    axis = spectrum.axes[0]
    if factor := kev_factor(axis):
        matches = list(_matches(found, names, spectrum, lambda x: factor * axis.energy(x), True))
    if not (factor and matches):  # many a file's calibration is a mere default
        matches = list(_matches(found, names, spectrum, np.asarray, False))
    return matches[0] if len(matches) == 1 else ()


def _matches(
    found: list[Peak], names: tuple[str, ...], spectrum: Spectrum, scale: _Scale, in_kev: bool
) -> Iterator[tuple[Point, ...]]:
    x, fwhms, areas = (
        np.array([getattr(peak, name).value for peak in found])
        for name in ("position", "fwhm", "area")
    )
    places, widths = scale(x), scale(x + fwhms / 2) - scale(x - fwhms / 2)
    highest = max((line.energy for line in _main_lines(names, _RESOLUTIONS[0])), default=0)
    for top in np.argsort(-areas * places)[:_TRIED_PEAKS] if highest else ():
        resolution = highest * widths[top] / max(places[top], 1e-30) / usual_width(highest)
        if not _RESOLUTIONS[0] < resolution < _RESOLUTIONS[1]:
            continue
        lines = _main_lines(names, float(resolution))
        gain = lines[-1].energy / places[top]
        seen = _Peaks(gain * places, gain * widths, areas / visibility(np.fmax(gain * places, 1)))
        own = _assigned(lines, seen, int(top))
        if not own or any(found[i].area.value < _CLEAR * found[i].area.error for i in own):
            continue
        if (_strangers(lines, seen, own) > _STRANGER).any():
            continue
        if len(lines) <= 2 and not (in_kev and abs(gain - 1) < _AGREES):
            expected = [_edge_share(line.energy) * line.energy / lines[0].energy for line in lines]
            if edge := _compton_edge(spectrum, scale, places[own[0]], widths[own[0]]):
                # Of two lines, either may have the clearer edge, and each blurs the other's.
                miss = min(abs(edge[0] - share) for share in expected)
                confirmed = miss < len(lines) * _EDGE_TOLERANCE + edge[1]
            else:
                # With no edge in sight and no other peak, only alpha tails speak against one line.
                sigmas = fwhms / FWHM_PER_SIGMA
                alone = len(found) == 1 and not is_tailed(spectrum.counts, x, sigmas)[0]
                confirmed = alone or len(lines) == 2
            if not (confirmed and expected[0] > _LOWEST_EDGE):
                continue
        yield tuple(
            point_of(line, found[i], seen.widths[i]) for line, i in zip(lines, own, strict=True)
        )


def _main_lines(names: tuple[str, ...], resolution: float) -> list[ExpectedPeak]:
    """By energy. Each nuclide has one at least, unless it emits only X-rays."""
    lines = [
        peak
        for peak in expected_peaks(names, resolution, False)
        if peak.origin == "source" and peak.line.kind != "x-ray" and peak.strength > _MAIN_STRENGTH
    ]
    return sorted(lines, key=lambda peak: peak.energy)


def _near(seen: _Peaks, energy: float, highest: float, fwhms: float) -> Floats:
    """Which peaks may be at `energy`. An offset does not move the line that sets the gain."""
    return np.abs(seen.energies - energy) < _OFFSET * abs(highest - energy) + fwhms * seen.widths


def _assigned(lines: Sequence[ExpectedPeak], seen: _Peaks, top: int) -> list[int]:
    """The peak of each line, if all have one whose width and area suit the others'."""
    if len(lines) > _MOST_MAIN_LINES:
        return []
    own = []
    for line in lines[:-1]:
        near = _near(seen, line.energy, lines[-1].energy, 0.25)
        if not near.any():
            return []
        own.append(int(np.argmax(near * seen.photons)))
    own.append(top)
    energies, strengths, families = np.array([(p.energy, p.strength, p.family) for p in lines]).T
    widths = seen.widths[own] / usual_width(energies)
    decays = seen.photons[own] * visibility(energies) / strengths
    alike = widths.max() < _WIDTH_RATIO * widths.min() and all(
        decays[families == family].max() < _AREA_RATIO * decays[families == family].min()
        for family in families
    )
    return own if alike and len(set(own)) == len(own) else []


def _strangers(lines: Sequence[ExpectedPeak], seen: _Peaks, own: list[int]) -> Floats:
    """The photons of each peak that the source does not account for, over those of its own."""
    energies = [line.energy for line in lines]
    shares = seen.photons / seen.photons[own].max()
    sums = [a + b for a, b in combinations_with_replacement(energies, 2)]
    # The backscatter peak lies a little above the energy of a photon that was turned right back.
    returned = [1.05 * energy * (1 - _edge_share(energy)) for energy in energies]
    explained = np.zeros(len(shares), dtype=bool)
    for energy in (*sums, *returned, *_ROOM):
        explained |= _near(seen, energy, energies[-1], 0.7) & (shares < 1)
    explained[own] = True
    return shares[~explained & (seen.energies > min(_X_RAYS, energies[0] / 2))]


def _edge_share(energy: float) -> float:
    return 2 * energy / (ELECTRON_MASS + 2 * energy)


def _compton_edge(
    spectrum: Spectrum, scale: _Scale, place: float, width: float
) -> tuple[float, float] | None:
    """Where the counts below a peak drop most clearly, and the error of that, as shares of its
    `place`; `None` if they drop nowhere."""
    counts = np.asarray(spectrum.counts, dtype=float)
    borders = scale(np.arange(len(counts) + 1) - 0.5) / place
    shares = np.arange(_LOWEST_EDGE, 1 - width / place - _EDGE_WINDOW, _EDGE_WINDOW / 8)
    ends = np.add.outer([-_EDGE_WINDOW, 0, _EDGE_WINDOW], shares)
    (below, above), variances = (
        np.diff(np.interp(ends, borders, np.append(0, np.cumsum(values))), axis=0)
        for values in (counts, noise_variances(counts, spectrum.variances))
    )
    drops = (below - above) / np.sqrt(variances.sum(axis=0) + 1e-300)
    if drops.max(initial=0) < _CLEAR:
        return None
    return float(shares[drops.argmax()]), float(2 * _EDGE_WINDOW / drops.max())
