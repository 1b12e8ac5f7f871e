"""How every kernel is compiled."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, *freedoms: str) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while running.

    Numba keeps it beside the source or, where that is read-only, in the user's cache folder. If
    neither can be written, as for a batch job with no home folder, each process compiles anew.

    Never `parallel=True`: Numba's default threading layer aborts the process when two threads
    enter it. `pool.split` uses the cores instead.

    Arithmetic is done as written, unless `freedoms` name some of LLVM's fast-math flags.
    """
    if getattr(sys, "frozen", False):
        # A bundle's file names are relative, which would give each working folder its own cache.
        function.__code__ = function.__code__.replace(co_filename=function.__globals__["__file__"])
    options = {"nogil": True, "error_model": "numpy", "fastmath": set(freedoms)}
    compiler = partial(numba.njit, function, **options)
    try:
        return cast(Function, compiler(cache=True))
    except RuntimeError:
        return cast(Function, compiler(cache=False))


def fusing_kernel(function: Function) -> Function:
    """A kernel in which `a * b + c` may be one instruction, and so be rounded only once."""
    return kernel(function, "contract")


def summing_kernel(function: Function) -> Function:
    """One that may also add terms in any order, without which a dot product stays scalar."""
    return kernel(function, "contract", "reassoc")
