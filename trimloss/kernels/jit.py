"""The one way that kernels are compiled, and their random numbers."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from trimloss.arrays import Ints
from trimloss.clock import Clock

Function = TypeVar("Function", bound=Callable[..., Any])


class _Stopwatch(event.Listener):
    """Compiling holds one lock, and helpers compile inside their callers, so only the outermost event counts."""

    depth, began = 0, 0.0

    def on_start(self, event: Any) -> None:
        self.began = self.began if self.depth else time.monotonic()
        self.depth += 1

    def on_end(self, event: Any) -> None:
        self.depth -= 1
        Clock.excused += 0.0 if self.depth else time.monotonic() - self.began


event.register("numba:compile", _Stopwatch())


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function so that threads can run it side by side."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder for the cache can be written
        return cast(Function, numba.njit(**options)(function))


def helper(function: Function) -> Function:
    """A kernel's helper that makes no arrays and returns none, so it needs no reference counts or Python wrapper."""
    return kernel(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@helper
def random_below(state: Ints, limit: int) -> int:
    """A number in range(limit), from a generator whose whole state is `state[0]`."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return (((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31
