"""What is measured in a spectrum and kept with it. A request can be edited and run again."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf, isfinite

from ...processing import Fit, Measured, RegionSum
from ...processing.core import progress
from ...processing.core.arrays import Bounds
from ...processing.core.spectrum import Spectrum
from ...processing.fitting import MatrixFitRequest, run_matrix_fit
from ...processing.fitting.engine.constraints import WIDTH_FACTOR
from ...processing.fitting.engine.statistics import STATISTICS
from ...processing.fitting.matrix.model import BACKGROUND_TERMS, parameter_names
from ...processing.fitting.matrix.result import MatrixFit
from ...processing.fitting.shapes import SHAPES
from ...processing.fitting.spectrum.backgrounds import KINDS
from ...processing.fitting.spectrum.fit import run_fit
from ...processing.fitting.spectrum.parameters import Parameters
from ...processing.fitting.spectrum.request import FitRequest
from ...processing.sums import sum_region
from .items import new_id
from .marks import Extent, Mark, Position, widened


@dataclass(frozen=True)
class Result(Mark):
    @property
    def bounds(self) -> Bounds:
        raise NotImplementedError

    @property
    def extent(self) -> Extent:
        return widened(self.bounds)

    def measured_again(self, spectrum: Spectrum) -> "Result":
        """From the request and not the last result, so that a few poor counts leave no trace."""
        raise NotImplementedError

    def check(self, shape: tuple[int, ...]) -> None:
        self._check_within(self.bounds, shape)

    def _check_within(self, bounds: Bounds, shape: tuple[int, ...]) -> None:
        pairs = zip(bounds, shape, strict=False)
        if len(bounds) != len(shape) or not all(0 <= a <= b < size for (a, b), size in pairs):
            raise ValueError(f"A {self.noun} does not lie on its spectrum.")

    def _require(self, sound: bool) -> None:
        if not sound:
            raise ValueError(f"A {self.noun} is damaged.")


@dataclass(frozen=True)
class RegionFit(Result):
    """A fit in a 1D spectrum."""

    kind = noun = "fit"
    request: FitRequest
    fit: Fit

    def __post_init__(self) -> None:
        self.fit.made_by(self.request)

    @classmethod
    def of(cls, request: FitRequest, spectrum: Spectrum, fit_id: str = "") -> "RegionFit":
        fit = run_fit(request, spectrum)
        return cls(request, fit, id=fit_id or new_id())

    @property
    def bounds(self) -> Bounds:
        return (self.fit.region,)

    @property
    def peaks(self) -> list[tuple[Position, Position]]:
        """The position and the FWHM of each."""
        return [((peak.position.value,), (peak.fwhm.value,)) for peak in self.fit.peaks]

    def measured_again(self, spectrum: Spectrum) -> "RegionFit":
        return self.of(self.request, spectrum, self.id)

    def check(self, shape: tuple[int, ...]) -> None:
        request, fit, extra = self.request, self.fit, SHAPES[self.request.shape].extra
        for channels in (fit.region, *fit.side_bands):
            self._check_within((channels,), shape)
        measured = [*fit.background_parameters, *filter(None, [fit.width_factor])]
        for peak in fit.peaks:
            measured += [peak.position, peak.fwhm, peak.area, *peak.shape_parameters.values()]
        forms = [peak.shape_parameters for peak in fit.peaks]
        self._require(
            _is_sound(request, fit, measured)
            and fit.shape == request.shape
            and (fit.template is None) == (request.template is None)
            and (fit.region[0] < fit.region[1] or bool(fit.side_bands))
            and len(fit.background_parameters) == len(KINDS[fit.background].parameters)
            and fit.parameters == Parameters(request).names
            and (WIDTH_FACTOR in fit.parameters) == (fit.width_factor is not None)
            and all(peak.fwhm.value > 0 for peak in fit.peaks)
            and all(list(form) == list(extra) for form in forms)
            and all(
                each.limits[0] <= form[name].value <= each.limits[1]
                for form in forms
                for name, each in extra.items()
            )
        )


@dataclass(frozen=True)
class BoxFit(Result):
    """A fit in a matrix."""

    kind, noun = "matrix fit", "fit"
    request: MatrixFitRequest
    fit: MatrixFit

    def __post_init__(self) -> None:
        self.fit.made_by(self.request)

    @classmethod
    def of(cls, request: MatrixFitRequest, spectrum: Spectrum, fit_id: str = "") -> "BoxFit":
        fit = run_matrix_fit(request, spectrum.counts, spectrum.variances)
        return cls(request, fit, id=fit_id or new_id())

    @property
    def bounds(self) -> Bounds:
        return self.fit.region

    @property
    def peaks(self) -> list[tuple[Position, Position]]:
        return [
            (tuple(x.value for x in peak.position), tuple(x.value for x in peak.fwhm))
            for peak in self.fit.peaks
        ]

    def measured_again(self, spectrum: Spectrum) -> "BoxFit":
        return self.of(self.request, spectrum, self.id)

    def check(self, shape: tuple[int, ...]) -> None:
        super().check(shape)
        request, fit, form = self.request, self.fit, self.fit.shape_parameters
        measured = [*form.values(), *fit.background_parameters.values()]
        measured += [each for p in fit.peaks for each in (*p.position, *p.fwhm, p.volume)]
        measured += [each for ridge in fit.ridges for each in (ridge.position, ridge.area)]
        self._require(
            _is_sound(request, fit, measured)
            and tuple(form) == request.shape
            and tuple(fit.background_parameters) == tuple(BACKGROUND_TERMS[fit.background])
            and fit.parameters == parameter_names(len(fit.peaks), request.shape, fit.background)
            and list(map(len, fit.profiles)) == [last - first + 1 for first, last in fit.region]
            and isfinite(sum(map(sum, fit.profiles)))
            and all(r.axis in (0, 1) and 0 <= (r.peak or 0) < len(fit.peaks) for r in fit.ridges)
            and all(min(fwhm) > 0 for _, fwhm in self.peaks)
            and all(form[k].value > 0 for k in form if k.startswith(("sigma", "tail length")))
            and ("correlation" not in form or abs(form["correlation"].value) < 1)
        )


def _are_numbers(measured: Iterable[Measured]) -> bool:
    return all(isfinite(each.value) and each.error >= 0 for each in measured)


def _is_sound(
    request: FitRequest | MatrixFitRequest, fit: Fit | MatrixFit, measured: Iterable[Measured]
) -> bool:
    """A request checks itself, so a fit need only hold numbers and agree with its own."""
    return (
        _are_numbers(measured)
        and (fit.background, len(fit.peaks)) == (request.background, len(request.positions))
        and fit.covariance.shape == (len(fit.parameters),) * 2
        and bool((fit.covariance.diagonal() >= 0).all() and (fit.covariance > -inf).all())
        and fit.statistic in STATISTICS
        and 0 <= fit.chi2 < inf
        and fit.degrees_of_freedom > 0
    )


@dataclass(frozen=True)
class Sum(Result):
    kind = noun = "sum"
    result: RegionSum

    @classmethod
    def of(
        cls,
        region: tuple[int, int],
        bands: Sequence[tuple[int, int]] | None,
        spectrum: Spectrum,
        sum_id: str = "",
    ) -> "Sum":
        found = sum_region(spectrum, region, side_bands=bands)
        return cls(found, id=sum_id or new_id())

    @property
    def bounds(self) -> Bounds:
        return (self.result.region,)

    def measured_again(self, spectrum: Spectrum) -> "Sum":
        return self.of(self.result.region, self.result.side_bands, spectrum, self.id)

    def check(self, shape: tuple[int, ...]) -> None:
        found = self.result
        for channels in (found.region, *found.side_bands):
            self._check_within((channels,), shape)
        self._require(
            _are_numbers([found.gross, found.background, found.net, found.centroid])
            and all(0 <= limit < inf for limit in (found.critical_level, found.detection_limit))
            and isfinite(found.slope)
        )


def measured_again(results: Iterable[Result], spectrum: Spectrum) -> dict[str, Result | None]:
    """By id, each as its request gives it on these counts, or `None` if it fails."""
    found: dict[str, Result | None] = {}
    for result in results:
        progress.report(0)
        try:
            found[result.id] = result.measured_again(spectrum)
        except ValueError:
            found[result.id] = None
    return found


def peak_sizes(fit: Fit | MatrixFit) -> list[Measured]:
    """Areas or volumes."""
    return [p.area for p in fit.peaks] if isinstance(fit, Fit) else [p.volume for p in fit.peaks]
