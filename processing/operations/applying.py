"""Any step of a history by its name, as recipes and their scripts repeat it."""

from collections.abc import Mapping
from typing import Any

from ..core import Bounds, Spectrum, Step
from ..core.checks import as_range, one_of, per_axis
from ..core.spectrum import part_of
from ..gating import history
from .catalog import OPERATIONS
from .operation import Operation

_GATE_OPTIONS = ("gate", "label", "kind", "points", "reach", "axis")


def apply_operation(
    spectrum: Spectrum,
    operation: str,
    /,
    *,
    output: str | None = None,
    bounds: Bounds | None = None,
    **options: Any,
) -> Spectrum:
    """What Apply in the window makes of a spectrum.

    The names are those of a derived spectrum's `steps`, such as
    `apply_operation(spectrum, "snip", output="subtract", window=20)`. A name that is not known
    raises `ValueError` with the ones that are. The result has its variances, axes and history.

    Parameters
    ----------
    operation
        Any of the Process menu, or a gate as a history records it.
    output
        Which of its results, such as "background". By default the first.
    bounds
        The first and last channel on each axis, to work on those alone.
    **options
        One that is left out is taken from the data, as the panel suggests it. Where a history has
        the name of a second spectrum, give the `Spectrum`.
    """
    if not isinstance(spectrum, Spectrum):
        raise ValueError("apply_operation needs a Spectrum, such as Spectrum(counts).")
    check_names(step := Step(operation, options, output or ""))
    if operation in history.STEPS:
        return history.replay(step, spectrum)
    chosen = OPERATIONS[operation]
    outputs = [o for o in chosen.outputs_for(spectrum.ndim) if output in (None, "", o.name)]
    if not (chosen.accepts(spectrum.ndim) and outputs):
        raise ValueError(f"{chosen.title} cannot do this on a {spectrum.ndim}D spectrum.")
    bounds = None if bounds is None else _within(bounds, spectrum)
    part = spectrum if bounds is None or chosen.takes_bounds else part_of(spectrum, bounds)
    product = chosen.run(spectrum, _Values(chosen, part, step.options), bounds).product(outputs[0])
    if not isinstance(product, Spectrum):
        raise ValueError(f"The output {outputs[0].name!r} of {operation} is not a spectrum.")
    return product


def check_names(step: Step) -> None:
    """Raise `ValueError` unless the operation, its output and its options all exist."""
    if step.operation not in tuple(OPERATIONS.built_in):  # which spares loading extensions
        one_of(step.operation, "The operation", (*OPERATIONS, *history.STEPS))
    known: tuple[str, ...] = _GATE_OPTIONS
    if operation := OPERATIONS.get(step.operation):
        known = tuple(option.name for option in operation.options)
        if step.output:
            outputs = tuple(output.name for output in operation.outputs)
            one_of(step.output, f"The output of {step.operation}", outputs)
    for name in step.options:
        one_of(name, f"An option of {step.operation}", known)


class _Values(dict[str, Any]):
    """A default can take a search of the data, so it is found only if it is asked for."""

    def __init__(self, operation: Operation, part: Spectrum, given: Mapping[str, Any]) -> None:
        super().__init__(given)
        self._options, self._part = {option.name: option for option in operation.options}, part

    def __missing__(self, name: str) -> Any:
        return self.setdefault(name, self._options[name].default_for(self._part))


def _within(bounds: Any, spectrum: Spectrum) -> Bounds:
    ends = tuple(as_range(pair, "bounds") for pair in per_axis(bounds, "bounds", spectrum.ndim))
    for (first, last), size in zip(ends, spectrum.shape, strict=True):
        if first < 0 or last >= size:
            raise ValueError(f"bounds, {first} to {last}, must lie in channels 0 to {size - 1}.")
    return ends
