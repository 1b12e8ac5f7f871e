"""Change one thing about a request and keep the rest of it valid, as a window does."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from ...core.arrays import Range
from ...core.checks import as_range
from ...core.measured import Measured
from ..engine.constraints import WIDTH_FACTOR, Constraint, Key, ParameterRow
from ..engine.ties import read_ties, renumbered, resolved
from ..shapes import FWHM_PER_SIGMA, SHAPES
from .backgrounds import Template
from .parameters import Parameters
from .request import FitRequest, span_of
from .result import Fit

_LABELS_AND_UNITS = {
    "position": ("Position", "channel"),
    "area": ("Area", "counts"),
    "fwhm": ("FWHM", "channels"),
    WIDTH_FACTOR: ("FWHM over its calibration", ""),
    "background scale": ("Background scale", ""),
}


def parameter_table(request: FitRequest, fit: Fit) -> tuple[ParameterRow, ...]:
    """One row for each parameter of `fit`, the result of `request`, in the covariance's order."""
    parameters = Parameters(request)
    extra = {name: (each.label, each.unit) for name, each in parameters.shape.extra.items()}
    rows = []
    for slot, ((name, peak), found) in enumerate(_measured(parameters, fit).items()):
        label, unit = (_LABELS_AND_UNITS | extra).get(name, (name.capitalize(), "counts"))
        given = parameters.constraints.get(slot, Constraint(name))
        state = (found.value, found.error, found.fixed, given.lower, given.upper)
        shareable = name in ("fwhm", WIDTH_FACTOR, *extra)
        rows.append(ParameterRow(name, label, peak, unit, *state, shareable))
    return tuple(rows)


def restart(request: FitRequest, fit: Fit) -> FitRequest:
    """`request`, starting from its result `fit`."""
    values = {key: found.value for key, found in _measured(Parameters(request), fit).items()}
    return started_at(request, values, fit.peaks[0].fwhm.value / FWHM_PER_SIGMA)


def started_at(request: FitRequest, values: Mapping[Key, float], sigma: float) -> FitRequest:
    """`request`, starting from these values. Areas and levels follow from the others."""
    constraints = {constraint.key: constraint for constraint in request.constraints}
    several_widths = sum(name in ("fwhm", WIDTH_FACTOR) for name, _ in values) > 1
    for key, constraint in constraints.items():
        if not constraint.fixed:
            constraints[key] = replace(constraint, value=None)
    for key, value in values.items():
        name, old = key[0], constraints.get(key)
        is_width = name in ("fwhm", WIDTH_FACTOR)
        own_width = is_width and (several_widths or (old and old.fixed))
        if own_width or name in SHAPES[request.shape].extra:
            constraints[key] = replace(old or Constraint(*key), value=value)
    positions = tuple(values["position", peak] for peak in range(len(request.positions)))
    kept = tuple(constraints.values())
    return replace(request, positions=positions, sigma=sigma, constraints=kept)


def with_peaks(
    request: FitRequest, positions: Sequence[float], kept: Sequence[int | None]
) -> FitRequest:
    """`request` with other peaks. `kept[i]` is the old index of new peak `i`, or `None`.

    Constraints and ties follow their peaks. A moved peak stays fixed if it was, at its new place,
    and takes along those whose positions are tied to it.
    """
    if len(kept) != len(positions) or set(kept) - {None, *range(len(request.positions))}:
        raise ValueError("kept needs the index of an old peak, or None, for each new peak.")
    ties = _ties_following(request, kept)
    moved = [
        i for i, k in enumerate(kept) if k is not None and positions[i] != request.positions[k]
    ]
    places = _taken_along(ties, positions, moved, request.region)
    return _changed(request, _following(request, places, kept), positions=places, ties=ties)


def with_shape(request: FitRequest, shape: str) -> FitRequest:
    """`request` with another shape, less the constraints that this has no use for."""
    return _changed(request, request.constraints, shape=shape)


def with_background(
    request: FitRequest, background: str, given: ArrayLike | None = None
) -> FitRequest:
    """`request` on another background. "given" needs the counts of a whole spectrum at first."""
    template = request.template if given is None else Template.around(given, request.span)
    return _changed(request, request.constraints, background=background, template=template)


def with_width_curve(request: FitRequest, curve: Sequence[float] | None) -> FitRequest:
    """`request` with widths that follow `curve`, or with `None` share one value again."""
    request = replace(request, priors=tuple(p for p in request.priors if p[0] != request.shared[0]))
    return _changed(request, request.constraints, width_curve=curve)


def with_region(request: FitRequest, region: Range, given: ArrayLike | None = None) -> FitRequest:
    """`request` in another region, less the peaks outside it.

    A given background is kept for one region's length on each side. To go further, pass it again.
    """
    first, last = region = as_range(region, "region")
    kept = [i for i, x in enumerate(request.positions) if first - 0.5 <= x <= last + 0.5]
    if not kept:
        raise ValueError(f"No peak of the fit is left in channels {first} to {last}.")
    positions = tuple(request.positions[index] for index in kept)
    span = span_of(region, *request.side_bands)
    template = request.template if given is None else Template.around(given, span)
    constraints, ties = _following(request, positions, kept), _ties_following(request, kept)
    changes = {"region": region, "positions": positions, "template": template, "ties": ties}
    return _changed(request, constraints, **changes)


def _ties_following(request: FitRequest, kept: Sequence[int | None]) -> tuple[str, ...]:
    return renumbered(request.ties, {old: kept.index(old) for old in kept if old is not None})


def _taken_along(
    ties: Sequence[str], positions: Sequence[float], moved: Sequence[int], region: Range
) -> tuple[float, ...]:
    """`positions`, with the peaks that are tied to one that has `moved` where that puts them."""
    places = list(positions)
    links = [
        (tie.target[1] or 0, tie.source[1] or 0, tie)
        for tie in resolved(read_ties(ties)).values()
        if tie.target[0] == tie.source[0] == "position"
    ]
    led = {source: positions[source] for source in moved}
    led |= {s: (positions[t] - tie.offset) / tie.factor for t, s, tie in links if t in moved}
    for target, source, tie in links:
        if source in led:
            for peak, x in (source, led[source]), (target, tie.factor * led[source] + tie.offset):
                places[peak] = min(max(x, region[0]), region[1])
    return tuple(places)


def _following(
    request: FitRequest, positions: Sequence[float], kept: Sequence[int | None]
) -> list[Constraint]:
    constraints = [constraint for constraint in request.constraints if constraint.peak is None]
    for new, (old, position) in enumerate(zip(kept, positions, strict=True)):
        for constraint in request.constraints:
            if old is None or constraint.peak != old:
                continue
            moved = replace(constraint, peak=new)
            if moved.name == "position" and position != request.positions[old]:
                moved = replace(moved, value=None)
                if not moved.reach[0] <= position <= moved.reach[1]:
                    moved = replace(moved, lower=None, upper=None)
            constraints.append(moved)
    return constraints


def _changed(request: FitRequest, constraints: Sequence[Constraint], **changes: Any) -> FitRequest:
    ties = read_ties(changes.pop("ties", request.ties))
    bare = replace(request, constraints=(), ties=(), priors=(), **changes)
    return replace(
        bare,
        priors=tuple(prior for prior in request.priors if prior[0] in bare.shared),
        constraints=tuple(each for each in constraints if not bare.fault_of(each)),
        ties=tuple(str(tie) for tie in ties if not bare.fault_of_tie(tie)),
    )


def _measured(parameters: Parameters, fit: Fit) -> dict[Key, Measured]:
    if parameters.names != fit.parameters:
        raise ValueError("The fit is not the result of this request; fit it again.")
    found = dict(zip(parameters.levels.tolist(), fit.background_parameters, strict=True))
    for index, peak in enumerate(fit.peaks):
        width = fit.width_factor if parameters.on_curve[index] and fit.width_factor else peak.fwhm
        items = (peak.position, width, *peak.shape_parameters.values(), peak.area)
        found.update(zip(parameters.slots[:, index].tolist(), items, strict=True))
    return {key: found[slot] for slot, key in enumerate(parameters.keys)}
