"""The one way that kernels are compiled, and their random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from trimloss.arrays import Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function so that threads can run it side by side."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no folder for the cache can be written
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


@kernel
def random_below(state: Ints, limit: int) -> int:
    """A number in range(limit), from a generator whose whole state is `state[0]`."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return (((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31
