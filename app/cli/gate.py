"""`peakvis gate`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from math import isfinite
from pathlib import Path
from typing import Any

import click

from ...formats.writing import save
from ...processing import Axis, gating
from ...processing.gating.gates import Span
from ..wording import unit_of
from .shared import PATH, InputFile, TakesLists, channels, printable, reads_a_file, warn

_AXES = ("x", "y", "z")
_EDGES: dict[str, Any] = {"type": float, "nargs": 2, "multiple": True, "metavar": "LO HI ..."}


@click.command(cls=TakesLists)
@reads_a_file
@click.option(
    "--gate",
    "gates",
    required=True,
    help="The edges of a gate; channel i spans i ± 0.5. Gates on one axis are added.",
    **_EDGES,
)
@click.option(
    "--background",
    "bands",
    help="The edges of a side band, which serves the nearest gate.",
    **_EDGES,
)
@click.option(
    "--method",
    type=click.Choice(list(gating.BACKGROUNDS)),
    help="The background to subtract. By default sidebands if there is a --background, else none. "
    "With sidebands and no --background, the bands are placed automatically.",
)
@click.option(
    "--axis",
    "names",
    type=click.Choice(_AXES),
    multiple=True,
    help="The axis of all gates, or repeat it for each. By default x; two gates on a cube are a "
    "double gate on x and y.",
)
@channels
@click.option("-o", "--output", type=PATH, required=True, help="Its suffix names the format.")
def gate(
    file: InputFile,
    gates: tuple[Span, ...],
    bands: tuple[Span, ...],
    method: str | None,
    names: tuple[str, ...],
    channels: bool,
    output: Path,
) -> None:
    """Write what is in coincidence with gates on a matrix or cube."""
    if not all(isfinite(edge) for edges in gates + bands for edge in edges):
        raise ValueError("--gate and --background take finite numbers.")
    method = method or ("sidebands" if bands else "none")
    if bands and method != "sidebands":
        raise ValueError(f"--method {method} uses no side bands; leave out --background.")
    _, source = file.read(output=output)
    prepared = gating.Gating(source)
    scales = [Axis(size) for size in source.shape] if channels else source.axes
    axes = _axes(names, len(gates), source.ndim)
    windows = [
        gating.Window(
            _in_channels(edges, scales[axis], "gate"),
            axis,
            tuple(_in_channels(band, scales[axis], "side band") for band in own),
        )
        for edges, axis, own in zip(gates, axes, _shared_out(bands, gates), strict=True)
    ]
    on_each_axis = ([w for w in windows if w.axis == axis] for axis in sorted(set(axes)))
    parts = tuple(gating.Gate(chosen, method) for chosen in product(*on_each_axis))
    result = prepared.gated(gating.Combination("sum", parts) if parts[1:] else parts[0])
    warnings = save(replace(result, title=result.name), output, None)
    click.echo(printable(gating.describe(result.steps[-1])))
    warn(*warnings, source.metadata.get("note"))


def _axes(names: Sequence[str], gates: int, ndim: int) -> list[int]:
    if not names and ndim == 3 and gates > 1:
        if gates > 2:
            raise ValueError("With more than two gates on a cube, give an --axis for each.")
        return [0, 1]
    if len(names) not in (0, 1, gates):
        raise ValueError("Give --axis once, or once for each gate.")
    axes = [_AXES.index(name) for name in names or "x"]
    if max(axes) >= ndim:
        raise ValueError("A matrix has no z axis; use --axis x or y.")
    return axes if axes[1:] else axes * gates


def _shared_out(bands: Sequence[Span], gates: Sequence[Span]) -> list[Sequence[Span]]:
    """The bands of each gate: those that lie nearest to it, or all if none does."""

    def distance(band: Span, edges: Span) -> float:
        return abs(sum(band) - sum(edges))

    return [
        [b for b in bands if distance(b, edges) == min(distance(b, other) for other in gates)]
        or bands
        for edges in gates
    ]


def _in_channels(edges: Span, axis: Axis, name: str) -> Span:
    low, high = sorted(axis.channel(edges).tolist())
    if high <= -0.5 or low >= axis.size - 0.5:
        advice = "; for channel numbers add --channels" if axis.calibrated else ""
        raise ValueError(
            f"The {name} {edges[0]:g} to {edges[1]:g} is outside the spectrum, which spans "
            f"{axis.edges[0]:.6g} to {axis.edges[-1]:.6g} {unit_of(axis)}".strip()
            + f"{advice}."
        )
    # Rounding in the calibration must not add a speck of the next channel.
    return round(low, 9), round(high, 9)
