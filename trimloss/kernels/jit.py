"""The one way that kernels are compiled, and their random numbers.

Loading numba takes half a second, and compiling a problem's kernels ten times that or more, which is far longer than
a small order book needs. So nothing is loaded until a kernel is called, and a `light_kernel` starts out uncompiled.
"""

import functools
import threading
import time
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.clock import Clock
from trimloss.kernels import compiler, interpreter

Function = TypeVar("Function", bound=Callable[..., Any])
# Seconds that one process may spend in uncompiled kernels. Each is well below the cost that it may save.
BEFORE_LOADING, BEFORE_COMPILING = 0.1, 1.5
_lock = threading.RLock()


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


class Kernel:
    """A function on plain arrays, which numba compiles when it is first needed."""

    interpreted: ClassVar[float] = 0.0  # the seconds spent in uncompiled kernels so far

    def __init__(self, function: Callable[..., Any], light: bool = False, **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.function, self.light, self._options = function, light, options
        self.in_python: Callable[..., Any] | None = None
        self._compiled: Any = None

    def _callees(self) -> dict[str, "Kernel"]:
        scope = self.function.__globals__
        return {name: scope[name] for name in _names_in(self.function.__code__) if isinstance(scope.get(name), Kernel)}

    def _copy(self, names: dict[str, Any]) -> Any:
        """The function, with other values for some of its global names."""
        original = self.function
        copy = FunctionType(original.__code__, original.__globals__ | names, None, original.__defaults__)
        copy.__qualname__ = original.__qualname__
        return copy

    def compiled(self) -> Any:
        """numba's dispatcher, which calls the dispatchers of other kernels."""
        with _lock:
            if self._compiled is None:
                self._compiled = compiler.dispatcher(copy := self._copy({}), **self._options)
                copy.__globals__.update({name: callee.compiled() for name, callee in self._callees().items()})
            return self._compiled

    @functools.cached_property
    def uncompiled(self) -> Callable[..., Any]:
        """For `interpreter.call`."""
        callees = {name: callee.uncompiled for name, callee in self._callees().items()}
        return self.in_python or self._copy(callees | {"range": interpreter.timed_range})

    @functools.cached_property
    def _cached(self) -> bool:
        return compiler.is_cached(self.function)

    def _allowance(self) -> float:
        if not self._cached:
            return BEFORE_COMPILING - Kernel.interpreted
        return 0.0 if compiler.is_loaded() else BEFORE_LOADING - Kernel.interpreted

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._call(*arguments, **keywords)

    def _call(self, *arguments: Any, **keywords: Any) -> Any:
        """The first calls. Once the kernel is compiled, its dispatcher takes this method's place."""
        if self.light and not keywords and (seconds := self._allowance()) > 0:
            start = time.monotonic()
            try:
                return interpreter.call(self.uncompiled, arguments, seconds)
            except interpreter.TooSlow:
                pass
            finally:
                Kernel.interpreted += (spent := time.monotonic() - start)
                Clock.excused += spent
        self._call = self.compiled()  # type: ignore[method-assign]
        return self._call(*arguments, **keywords)


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function on first use, so that threads can run it side by side."""
    return cast(Function, Kernel(function, **options))


def light_kernel(function: Function) -> Function:
    """A kernel that runs as plain Python while its work is small.

    It must then give the very same results, which tests/kernels/test_interpreter.py checks call by call. So it may not
    calculate with entries of 32-bit arrays as they are, add two truth values, or return one of its arguments.
    """
    return kernel(function, light=True)


def helper(function: Function) -> Function:
    """A kernel's helper that makes no arrays and returns none, so it needs no reference counts or Python wrapper."""
    return kernel(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def uncompiled_form_of(original: Any) -> Callable[[Function], Function]:
    """Mark a function that does the same as a helper, and is much quicker than its loops in plain Python."""

    def mark(function: Function) -> Function:
        original.in_python = function
        return function

    return mark


@helper
def random_below(state: Ints, limit: int) -> int:
    """A number in range(limit), from a generator whose whole state is `state[0]`."""
    # Unsigned, because the compiler assumes that signed numbers never overflow
    bits = np.uint64(state[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    state[0] = np.int64(bits)
    return (((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31
