"""Solving an instance, and exporting its model."""

import contextlib
import functools
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

import threadpoolctl

from trimloss import options as kinds
from trimloss.checking import with_settings
from trimloss.clock import Clock, TimeUp
from trimloss.errors import InputError
from trimloss.files.disk import PathLike, require_writable, write_atomically
from trimloss.files.records import TABLES, keys_of
from trimloss.methods import METHODS, Method, method_for
from trimloss.problems import problem_of
from trimloss.problems.base import SHOP_RULES, Instance
from trimloss.result import Result
from trimloss.run import Progress, Run
from trimloss.solvers import Solver
from trimloss.solvers.export import write_model

MODEL_SUFFIXES = (".lp", ".mps")


def _limits(*, time_limit: kinds.Positive, seed: kinds.Whole, threads: kinds.Count | None, gap: kinds.Share) -> None:
    """The arguments of `solve` that are validated like options."""


def check_limits(**limits: Any) -> dict[str, Any]:
    return kinds.validated(_limits, limits, "solve")


def split_options(
    instance: Instance, name: str, method: Method, options: dict[str, Any]
) -> tuple[Instance, dict[str, Any]]:
    """Options named after the instance's own keys change the instance. The rest are the method's."""
    keys = set(keys_of(problem_of(instance))) - set(TABLES) - set(method.defaults)
    own = kinds.validated(
        method.solve, {key: value for key, value in options.items() if key not in keys}, f"the method {name!r}"
    )
    return with_settings(instance, {key: value for key, value in options.items() if key in keys}), own


@contextlib.contextmanager
def _interruptible(clock: Clock) -> Iterator[None]:
    """The first Ctrl-C ends the clock, so that the method can wind up. A second one cuts it short."""

    def handle(number: int, frame: Any) -> None:
        if clock.interrupted:
            raise KeyboardInterrupt
        clock.interrupt()

    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, handle) if in_main_thread else None
    try:
        yield
    except KeyboardInterrupt:
        clock.interrupt()
    finally:
        if in_main_thread:
            signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)


_thread_pools = functools.cache(threadpoolctl.ThreadpoolController)


def solve(
    instance: Instance,
    method: str | Callable[..., None] = "auto",
    solver: Any = "highs",
    time_limit: float | None = 60,
    seed: int = 0,
    *,
    threads: int | None = None,
    gap: float = 0.0,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Result:
    """Find a checked plan and a true bound.

    `solver` is a `SolverFactory` name or object. `time_limit` is in seconds and covers model building; None lifts it.
    The search may stop at a relative `gap`. `progress` is called with each better plan or bound. `options` are the
    method's own, or keys of the instance to change, such as `kerf`. Ctrl-C returns the best plan so far.
    """
    limits = check_limits(
        time_limit=float("inf") if time_limit is None else time_limit, seed=seed, threads=threads, gap=gap
    )
    clock = Clock(limits.pop("time_limit"))
    name, entry = method_for(problem_of(instance).instance.problem, method)
    instance, options = split_options(instance, name, entry, options)
    run = Run(instance, Solver(solver, **limits), clock, progress=progress, **limits)
    if rules := {key: value for key in SHOP_RULES if (value := getattr(instance, key, None))}:
        run.stats["settings"] = rules
    # The products here are too small to gain from BLAS threads, which would only fight ours.
    with (
        _interruptible(clock),
        clock.enforced(),
        contextlib.suppress(TimeUp),
        _thread_pools().limit(limits=1, user_api="blas"),
    ):
        entry.solve(instance, run, **options)
    return run.result(name)


def export(instance: Instance, method: str, path: PathLike, **options: Any) -> None:
    """Write a method's model as an .lp or .mps file. With `relax=True`, write its LP relaxation."""
    require_writable(path, MODEL_SUFFIXES)
    name, entry = method_for(problem_of(instance).instance.problem, method)
    if entry.build is None:
        models = (
            ", ".join(key for key, other in METHODS[instance.problem].items() if other.build) or "none for this problem"
        )
        raise InputError(f"the method {name!r} solves no single model; those that do are: {models}")
    instance, options = split_options(instance, name, entry, options)
    relax = options.pop("relax", False)
    model = entry.build(instance, **options)
    write_atomically(path, lambda draft: write_model(model, draft, relax))
