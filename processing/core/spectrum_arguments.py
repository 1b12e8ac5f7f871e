"""Wherever counts go, a `Spectrum` may go.

An algorithm is written for arrays, and one of these decorators lets it take spectra. The function
gets their counts, and as its `variances`, unless the caller gives those, the first spectrum's.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from inspect import signature
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

from numpy.typing import ArrayLike, NDArray

from .energies import located
from .spectrum import Spectrum

Arguments = Mapping[str, Any]
"""Those of a call by name, as they were given, with the defaults filled in."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Rest = ParamSpec("_Rest")


class _CountsToCounts(Protocol[_Rest]):
    @overload
    def __call__(self, data: Spectrum, /, *a: _Rest.args, **k: _Rest.kwargs) -> Spectrum: ...
    @overload
    def __call__(self, data: ArrayLike, /, *a: _Rest.args, **k: _Rest.kwargs) -> NDArray[Any]: ...


def takes_spectrum(function: _Function) -> _Function:
    """For a function or method that measures: what it returns is `located` on the axes."""
    return cast(_Function, _wrapped(function, lambda source, made, _: located(made, source.axes)))


def keeps_spectrum(function: _Function) -> _Function:
    """As `takes_spectrum`, for one that is to get the `Spectrum` itself, with its live time."""
    wrapped = _wrapped(function, lambda source, made, _: located(made, source.axes), lambda s, _: s)
    return cast(_Function, wrapped)


def returns_spectrum(
    make: Callable[[Spectrum, NDArray[Any], Arguments], Spectrum],
    counts_of: Callable[[Spectrum, Arguments], NDArray[Any]] | None = None,
) -> Callable[[Callable[Concatenate[Any, _Rest], Any]], _CountsToCounts[_Rest]]:
    """For a function that returns counts, which `make` turns into a spectrum like the source.

    `counts_of` gives what the function should get, if that is not just the source's counts.
    """
    return lambda function: _wrapped(function, make, counts_of)


def _wrapped(
    function: Callable[..., Any],
    finish: Callable[..., Any],
    counts_of: Callable[..., Any] | None = None,
) -> Any:
    parameters = signature(function)
    first = next(name for name in parameters.parameters if name != "self")

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if not any(isinstance(value, Spectrum) for value in (*arguments, *keywords.values())):
            return function(*arguments, **keywords)
        bound = parameters.bind(*arguments, **keywords)
        bound.apply_defaults()
        given, passed = dict(bound.arguments), bound.arguments
        for name, value in given.items():
            if isinstance(value, Spectrum) and name != "variances":
                passed[name] = value.counts
        if not isinstance(source := given[first], Spectrum):
            return function(*bound.args, **bound.kwargs)
        if given.get("variances") is not None:
            source = replace(source, variances=given["variances"])
        elif "variances" in given:
            passed["variances"] = source.variances
        if counts_of:
            passed[first] = counts_of(source, given)
        return finish(source, function(*bound.args, **bound.kwargs), given)

    return call
