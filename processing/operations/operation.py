"""The declaration of an operation, and one run of it."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..core import Bounds, Floats, Spectrum, Step, freeze, slices
from ..core.progress import finished_by, watched
from ..core.spectrum import part_of
from ..gating.outlines import Outline
from .options import Option, OtherSpectrum, PeakShape


@dataclass(frozen=True, eq=False)
class Markers:
    """Peak positions in channels, of shape (peaks, ndim)."""

    positions: Floats


@dataclass(frozen=True)
class PeakGroup:
    """A 1D region to fit, both ends included, with starting values in channels."""

    region: tuple[int, int]
    positions: tuple[float, ...]
    sigmas: tuple[float, ...]


@dataclass(frozen=True)
class Regions:
    groups: tuple[PeakGroup, ...]


@dataclass(frozen=True)
class Outlines:
    items: tuple[Outline, ...]


Product = Spectrum | Markers | Regions | Outlines
"""What an operation can show as a preview and add to the workspace."""


@dataclass(frozen=True)
class Output:
    """One thing that the user can take from a run, such as a background or the data without it."""

    name: str
    label: str
    make: Callable[["Run"], Product]
    suffix: str = ""
    """Follows the source's name in the name of a derived spectrum."""
    _: KW_ONLY
    preview: Callable[["Run"], tuple[Product, ...]] | None = None
    """What to draw before Apply, where that is not just the product.

    A 1D spectrum is drawn over the data, and its name goes in the legend. A matrix or cube is drawn
    in place of the data.
    """
    dimensions: tuple[int, ...] | None = None
    apart: bool = False
    """Its axes mean something else than the data's, so even in 1D it is drawn in their place."""
    shortcut: str = ""
    """The text of a button that makes it at once, whichever output is chosen."""
    caution: str = ""
    """What to tell someone who takes errors from it, or from anything made of it."""


RESULT = Output("result", "Result", lambda run: run.result, "processed")
"""What the function returns, as it is."""


@dataclass(frozen=True, kw_only=True)
class Operation:
    """A function and the description of its options: all that a panel or a history needs."""

    name: str
    """Saved in workspaces, like the names of options and outputs: never rename one."""
    title: str
    panel: str
    """The family that it is listed under."""
    help: str
    function: Callable[..., Any]
    """Called with the `Spectrum`, and the options by keyword."""
    options: tuple[Option, ...] = ()
    outputs: tuple[Output, ...] = (RESULT,)
    dimensions: tuple[int, ...] | None = (1, 2, 3)
    """The numbers of dimensions it works on; `None` is all."""
    takes_bounds: bool = False
    """The function gets the uncropped data and `bounds=` (or `None`), and applies them itself.

    Its options then count channels from the start of the whole spectrum.
    """
    interim_results: bool = False
    """What its function gives to `progress.offer` is its result so far, and can be previewed."""
    ranged: bool = True
    """It can be confined to a range of channels."""
    synonyms: str = ""
    """What else a user may search for it by: words and phrases, with ", " between."""

    def __post_init__(self) -> None:
        if not (self.outputs and all(isinstance(output, Output) for output in self.outputs)):
            raise TypeError(f"The outputs of {self.name} must be one or more of Output.")
        if not all(isinstance(option, Option) for option in self.options):
            raise TypeError(f"The options of {self.name} must be of Number, Choice and the like.")

    def accepts(self, ndim: int) -> bool:
        return _serves(self.dimensions, ndim)

    def options_for(self, ndim: int) -> tuple[Option, ...]:
        return tuple(option for option in self.options if _serves(option.dimensions, ndim))

    def outputs_for(self, ndim: int) -> tuple[Output, ...]:
        return tuple(output for output in self.outputs if _serves(output.dimensions, ndim))

    def defaults(self, spectrum: Spectrum) -> dict[str, Any]:
        """A value for every option. It looks at the data, so it belongs on a worker thread."""
        return {o.name: o.default_for(spectrum) for o in self.options_for(spectrum.ndim)}

    def run(
        self,
        source: Spectrum,
        values: Mapping[str, Any],
        bounds: Bounds | None = None,
        watch: Callable[[Callable[[], "Run"]], object] | None = None,
    ) -> "Run":
        """Call the function on `source`, or on the part of it within `bounds`.

        Whenever the function has an unfinished result, `watch` gets the means to make a run of it.
        """
        options = [o for o in self.options_for(source.ndim) if o.when is None or o.when(values)]
        for option in options:
            if isinstance(option, OtherSpectrum) and not values[option.name]:
                raise ValueError(f"Under “{option.label}”, choose from the open spectra.")
            if isinstance(option, PeakShape) and not values[option.name]:
                raise ValueError(f"Fit a peak, then choose it for “{option.label}”.")
        used = {option.name: values[option.name] for option in options}
        part = source if bounds is None else part_of(source, bounds)
        given = source if self.takes_bounds else part
        extra = {"bounds": bounds} if self.takes_bounds else {}
        run_of = partial(Run, self, source, part, used, bounds)
        with watched(watch if self.interim_results else None):
            return finished_by(run_of, partial(self.function, given, **used, **extra))

    def describe(self, step: Step) -> str:
        """The history line of a step that this operation made."""
        parts = [
            f"{option.label.lower()} {option.describe(step.options[option.name])}"
            for option in self.options
            if option.name in step.options
        ]
        if step.bounds:
            parts.append("channels " + " × ".join(f"{lo}–{hi}" for lo, hi in step.bounds))
        labels = [output.label for output in self.outputs if output.name == step.output]
        head = f"{self.title}, {labels[0].lower()}" if labels and self.outputs[1:] else self.title
        return f"{head}: {', '.join(parts)}" if parts else head


@dataclass(frozen=True, eq=False)
class Run:
    """What an operation's function returned, and what it was given."""

    operation: Operation
    source: Spectrum
    part: Spectrum
    """What was worked on: `source`, or its channels within `bounds`."""
    values: Mapping[str, Any]
    bounds: Bounds | None
    result: Any

    @property
    def origin(self) -> Floats:
        """The channel of `source` at which `part` starts, on each axis."""
        firsts = [first for first, _ in self.bounds] if self.bounds else [0] * self.source.ndim
        return np.array(firsts, dtype=float)

    def embed(self, values: Floats, *, outside: Any = 0.0) -> Floats:
        """A frozen array shaped like `source`: `values` within the bounds, `outside` elsewhere."""
        if self.bounds is None:
            return freeze(values)
        whole = np.array(np.broadcast_to(outside, self.source.shape), dtype=float)
        whole[slices(self.bounds)] = values
        return freeze(whole)

    def curve(self, values: Floats, name: str) -> Spectrum:
        """`values` on the source's axes, for a preview."""
        return replace(self.source, counts=self.embed(values), variances=None, name=name)

    def preview(self, output: Output) -> tuple[Product, ...]:
        return output.preview(self) if output.preview else (self.product(output),)

    def product(self, output: Output) -> Product:
        """The output itself. A spectrum gets its name and one more step of history."""
        product = output.make(self)
        if not isinstance(product, Product):
            kind = type(product).__name__
            raise ValueError(f"{self.operation.title} must return a Spectrum, not {kind}.")
        if not isinstance(product, Spectrum):
            return product
        recorded = {name: _recorded(value) for name, value in self.values.items()}
        step = Step(self.operation.name, recorded, output.name, self.bounds)
        name = f"{self.source.name} {output.suffix}".strip()
        return replace(product, name=name, steps=(*self.source.steps, step))


def _recorded(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_recorded, value))
    return value.name if isinstance(value, Spectrum) else value


def _serves(dimensions: tuple[int, ...] | None, ndim: int) -> bool:
    return dimensions is None or ndim in dimensions
