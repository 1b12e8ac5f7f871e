"""The steps that gates and outlines leave in a history: their wording, and running them again."""

from ..core import Spectrum, Step
from .gates import AXIS_NAMES, GATE_STEP, from_step
from .labels import details_of
from .outline_sums import OUTLINE_STEP, outline_from_step, project_outline
from .prepared import Gating

STEPS = (GATE_STEP, OUTLINE_STEP)
"""The values of `Step.operation` that `describe` and `replay` serve."""


def describe(step: Step) -> str:
    """The history line. A damaged step gives just its name."""
    try:
        if gate := from_step(step):
            return f"Gate {step.options.get('label', '')}".strip() + f": {details_of(gate)}"
        outline, axis = outline_from_step(step)
    except ValueError:
        return step.operation
    (x, y), (last_x, last_y), reach = outline.points[0], outline.points[-1], outline.reach
    shapes = {
        "polygon": f"a polygon of {len(outline.points)} corners",
        "rectangle": f"the rectangle from channels ({x:g}, {y:g}) to ({last_x:g}, {last_y:g})",
        "ring": f"the ring of radius {reach:g} around channels ({x:g}, {y:g})",
        "curve": f"the band of ± {reach:g} channels around a curve",
    }
    return f"Projection on {AXIS_NAMES[axis]} of {shapes[outline.kind]}"


def source_axis(step: Step, axis: int) -> int | None:
    """Which of its source's axes became `axis` by a gate, an outline or a projection."""
    try:
        if step.operation == OUTLINE_STEP:
            kept = [outline_from_step(step)[1]]
        elif step.operation == "project" and "axes" in step.options:
            kept = [k for k, choice in enumerate(step.options["axes"]) if choice == "keep"]
        elif step.operation == "project":
            kept = [AXIS_NAMES.index(step.options.get("axis", "x"))]
        else:
            gate = from_step(step)
            kept = [k for k in range(len(AXIS_NAMES)) if gate and k not in gate.axes]
    except (ValueError, TypeError):  # a damaged step
        return None
    return kept[axis] if axis < len(kept) else None


def replay(step: Step, source: Spectrum) -> Spectrum:
    """What one of the `STEPS` makes of `source`, on the same channels as before."""
    if step.operation not in STEPS:
        raise ValueError(f"The step {step.operation!r} is neither a gate nor an outline.")
    if gate := from_step(step):
        return Gating(source).gated(gate)
    return project_outline(source, *outline_from_step(step))
