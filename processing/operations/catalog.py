"""The catalog: every operation that the window offers, in the order it offers them."""

from ..core import Spectrum, Step
from ..core.registry import Registry
from ..events.result import SORT_STEP, describe_sort
from ..gating import history
from . import (
    arithmetic,
    background,
    deconvolution,
    gating,
    patterns,
    regions,
    search,
    smoothing,
    transforms,
    unfolding,
)
from .operation import Operation

_MODULES = (
    background,
    search,
    regions,
    smoothing,
    arithmetic,
    deconvolution,
    unfolding,
    transforms,
    patterns,
    gating,
)

OPERATIONS: Registry[Operation] = Registry(
    "peakvis.operations",
    Operation,
    {operation.name: operation for module in _MODULES for operation in module.FAMILY.operations},
    reserved=(*history.STEPS, SORT_STEP),
)


def describe(step: Step) -> str:
    """The history line of a step."""
    if step.operation in history.STEPS:
        return history.describe(step)
    if step.operation == SORT_STEP:
        return describe_sort(step)
    operation = OPERATIONS.get(step.operation)
    return operation.describe(step) if operation else step.operation


def caution_for(spectrum: Spectrum) -> str:
    """Why errors that are taken from it do not hold, if its history gives a reason."""
    known = ((s, OPERATIONS[s.operation]) for s in spectrum.steps if s.operation in OPERATIONS)
    cautions = (o.caution for s, made in known for o in made.outputs if o.name == s.output)
    return next(filter(None, cautions), "")
