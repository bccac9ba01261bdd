"""Loads numba when a kernel first needs it, and keeps account of the time that it takes."""

import contextlib
import functools
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from trimloss.clock import Clock


class _NoScipy:
    """An import finder that hides scipy from one thread."""

    def __init__(self) -> None:
        self.thread = threading.get_ident()

    def find_spec(self, name: str, *_: Any) -> None:
        if name == "scipy" and threading.get_ident() == self.thread:
            raise ModuleNotFoundError("scipy is hidden while numba loads", name=name)


@contextlib.contextmanager
def _without_scipy() -> Iterator[None]:
    """numba looks whether scipy is there, and Pyomo then imports scipy.stats, which takes longer than numba itself.

    numba looks again whenever a function needs linear algebra, so a user's own kernels lose nothing by this.
    """
    sys.meta_path.insert(0, finder := _NoScipy())
    try:
        yield
    finally:
        sys.meta_path.remove(finder)


@functools.cache
def _numba() -> Any:
    start = time.monotonic()
    with _without_scipy():
        import numba
        from numba.core import event, registry

        registry.cpu_target.target_context.refresh()  # the rest of numba's imports

    class Stopwatch(event.Listener):
        """One lock covers compiling and loading from the cache. Helpers take it again, within their callers."""

        depth, began = 0, 0.0

        def on_start(self, event: Any) -> None:
            self.began = self.began if self.depth else time.monotonic()
            self.depth += 1

        def on_end(self, event: Any) -> None:
            self.depth -= 1
            Clock.excused += 0.0 if self.depth else time.monotonic() - self.began

    event.register("numba:compiler_lock", Stopwatch())
    Clock.excused += time.monotonic() - start
    return numba


def is_loaded() -> bool:
    return _numba.cache_info().currsize > 0


def dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        compiled = _numba().njit(cache=True, **options)(function)
    except RuntimeError:  # no folder for the cache can be written
        Clock.cached = False
        return _numba().njit(**options)(function)
    if cache := getattr(compiled, "_cache", None):
        cache.load_overload = _forgiving(cache.load_overload, cache)
        cache.save_overload = _forgiving(cache.save_overload, cache)
    return compiled


def _forgiving(access: Callable[..., Any], cache: Any) -> Callable[..., Any]:
    """A file that a full disk or a crash has damaged is forgotten, so that its kernel is compiled and stored again."""

    def tried(*arguments: Any) -> Any:
        try:
            return access(*arguments)
        except Exception:  # unpickling what is damaged can raise anything
            with contextlib.suppress(OSError):
                cache.flush()
            return None

    return tried


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether numba seems to have the function in one of its cache folders. A wrong guess costs only time."""
    source = Path(function.__code__.co_filename)
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    name = f"{source.stem}.{function.__name__}-{function.__code__.co_firstlineno}.{python}*.nbi"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return any(Path(chosen).glob(f"{source.parent.name}_*/{name}"))
    fallback = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "numba"  # noqa: PTH111
    return any((source.parent / "__pycache__").glob(name)) or any(fallback.glob(f"{source.parent.name}_*/{name}"))
