"""Lets a long kernel hear the clock. It takes a flag as its last argument, and returns early once `stopped(flag)`."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.clock import Clock
from trimloss.kernels.jit import Kernel

Returned = TypeVar("Returned")
POLL_SECONDS = 0.05
_NEVER = np.zeros(1, np.int64)


class _AtomicRead(Kernel):
    """Compiled, a plain read could be moved out of its loop."""

    def compiled(self) -> Any:
        from numba import types
        from numba.extending import intrinsic

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            array = context.make_array(signature.args[0])(context, builder, arguments[0])
            return builder.load_atomic(array.data, "monotonic", 8)

        def read(context: Any, flag: Any) -> Any:
            return types.int64(flag), emit

        return intrinsic(read)


@_AtomicRead
def stopped(flag: Ints) -> int:
    return int(flag[0])


def within(clock: Clock, kernel: Callable[..., Returned], *arguments: Any, long: bool = True) -> Returned:
    """Call a kernel, and raise its flag when the clock ends. A call that cannot be `long` is spared the thread."""
    if not long:
        return kernel(*arguments, _NEVER)
    flag = np.zeros(1, np.int64)
    # Python hears a signal only in its main thread, and only between calls.
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(kernel, *arguments, flag)
        try:
            while not clock.expired and not wait([call], POLL_SECONDS).done:
                pass
        finally:
            flag[0] = 1
        return call.result()
