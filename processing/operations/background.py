"""Declarations of the background operations."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import freeze
from ..background import snip
from ..background.fixed_window import ORDERS, SMOOTHINGS, largest_window
from ..spectrum import Spectrum, variances_of
from ..widths import typical_sigma
from .operation import Operation, Output, Product, Run
from .options import Choice, Flag, Number


def _for_form(values: tuple[int, ...]) -> Any:
    return values if values[1:] else values[0]


def _largest_windows(spectrum: Spectrum) -> Any:
    return _for_form(tuple(largest_window(size) for size in spectrum.shape))


def _default_windows(spectrum: Spectrum) -> Any:
    sigmas = typical_sigma(spectrum.counts)
    pairs = zip(sigmas, spectrum.shape, strict=True)
    return _for_form(tuple(min(round(6 * sigma), largest_window(size)) for sigma, size in pairs))


def _background(run: Run) -> Spectrum:
    return replace(run.source, counts=run.embed(run.result), variances=None)


def _net(run: Run) -> Spectrum:
    counts = run.embed(np.subtract(run.part.counts, run.result, dtype=float))
    return replace(run.source, counts=counts, variances=freeze(variances_of(run.source)))


def _preview(run: Run) -> tuple[Product, ...]:
    return (replace(_background(run), name="Background") if run.source.ndim == 1 else _net(run),)


SNIP = Operation(
    name="snip",
    title="SNIP",
    panel="Background",
    help="Clips away everything narrower than the window; what remains is the background.",
    function=snip,
    options=(
        Number(
            name="window",
            label="Window",
            help="Half the width of the widest peak or multiplet to keep, at its base.",
            default=_default_windows,
            least=0,
            most=_largest_windows,
            unit="channels",
            per_axis=True,
        ),
        Choice(
            name="smoothing",
            label="Smoothing",
            help="Averages while clipping, so the background runs through the noise, not under it.",
            default=5,
            choices={n: f"{n} channels" if n else "none" for n in SMOOTHINGS},
        ),
        Choice(
            name="order",
            label="Order",
            help="Higher orders follow a curved continuum, and take more from wide peaks.",
            default=2,
            choices={n: str(n) for n in ORDERS},
            advanced=True,
        ),
        Flag(
            name="compton",
            label="Compton edges",
            help="Puts a smooth step under each peak.",
            default=False,
            advanced=True,
            dimensions=(1,),
        ),
    ),
    outputs=(
        Output(name="subtract", label="Subtract", make=_net, suffix="net", preview=_preview),
        Output(name="background", label="Keep background", make=_background, suffix="background"),
    ),
)

OPERATIONS: tuple[Operation, ...] = (SNIP,)
