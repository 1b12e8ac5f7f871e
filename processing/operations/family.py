"""What the declarations of the built-in operations share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..core import Spectrum, variances_of
from .operation import RESULT, Operation, Output, Run
from .options import Option

ADVANCED = Option("advanced", "")
"""Among the options of an operation, it folds away all that follow."""


class Family:
    """The operations of one panel, in order. `shared` are the fields that most of them have."""

    def __init__(self, panel: str, **shared: Any) -> None:
        self.operations: list[Operation] = []
        self._shared = {"panel": panel, **shared}

    def add(
        self, function: Callable[..., Any], title: str, help: str, *options: Option, **fields: Any
    ) -> Operation:
        """A public function lends its `name`. With a `suffix`, its result is the only output."""
        if ADVANCED in options:
            at = options.index(ADVANCED)
            options = (*options[:at], *(replace(o, advanced=True) for o in options[at + 1 :]))
        if "suffix" in fields:
            fields["outputs"] = (replace(RESULT, suffix=fields.pop("suffix")),)
        fields = {"name": function.__name__, **self._shared, **fields, "options": options}
        self.operations.append(Operation(function=function, title=title, help=help, **fields))
        return self.operations[-1]


def in_place(name: str, label: str) -> Output:
    """The function's spectrum where the data was, for smoothing and filters."""

    def make(run: Run) -> Spectrum:
        if run.bounds is None:
            return run.result
        counts = run.embed(run.result.counts, outside=run.source.counts)
        variances = run.embed(variances_of(run.result), outside=variances_of(run.source))
        return replace(run.source, counts=counts, variances=variances)

    return Output(name, label, make, name, preview=lambda r: (replace(make(r), name=name.title()),))
