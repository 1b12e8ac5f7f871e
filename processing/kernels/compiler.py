"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while running.

    Never `parallel=True`: Numba's default threading layer aborts the process when two threads
    enter it. `pool.split` uses the cores instead.
    """
    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
