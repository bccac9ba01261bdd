"""Solving an instance, and exporting its model."""

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Mapping
from typing import Any

import threadpoolctl

from trimloss.api.checking import with_settings
from trimloss.api.lookup import Chosen, method_for, methods_of
from trimloss.api.starts import checked_start
from trimloss.basics.history import Progress
from trimloss.clock import Clock, TimeUp, interruptible
from trimloss.errors import InputError, SolverError, TooLargeError
from trimloss.files.disk import PathLike, require_writable, write_atomically
from trimloss.files.records import keys_of
from trimloss.methods import options as kinds
from trimloss.methods.definition import Variant
from trimloss.problems import problem_of
from trimloss.problems.base import Instance
from trimloss.problems.registration import problem_named
from trimloss.result import Result, result_of
from trimloss.run import Run
from trimloss.solvers import Solver

MODEL_SUFFIXES = (".lp", ".mps")


def _limits(*, time_limit: kinds.Positive, seed: kinds.Whole, threads: kinds.Count | None, gap: kinds.Share) -> None:
    """The arguments of `solve` that are validated like options."""


def check_limits(**limits: Any) -> dict[str, Any]:
    return kinds.validated(_limits, limits, "solve")


def split_limits(time_limit: float | None, **limits: Any) -> tuple[float, dict[str, Any]]:
    """A solve's seconds, and its other limits, all checked."""
    limits = check_limits(time_limit=math.inf if time_limit is None else time_limit, **limits)
    return limits.pop("time_limit"), limits


def instance_keys(instance: Instance) -> set[str]:
    """The keys that an option may change."""
    return set(keys_of(problem_of(instance)))


def split_options(instance: Instance, chosen: Chosen, options: dict[str, Any]) -> tuple[Instance, dict[str, Any]]:
    """Options named after the instance's own keys change the instance. The rest are the method's."""
    keys, options = instance_keys(instance) - set(chosen.method.defaults), options | chosen.options
    own = {key: value for key, value in options.items() if key not in keys}
    own = chosen.method.validated(own, chosen.name)
    return with_settings(instance, {key: value for key, value in options.items() if key in keys}), own


_thread_pools = functools.cache(threadpoolctl.ThreadpoolController)


def _one_blas_thread() -> Any:
    """The products here are too small to gain from BLAS threads, which would only fight ours.

    The setting is the whole process's. So only the main thread changes it, and overlapping solves cannot mix it up.
    """
    is_main = threading.current_thread() is threading.main_thread()
    return _thread_pools().limit(limits=1, user_api="blas") if is_main else contextlib.nullcontext()


def _begin(
    instance: Instance,
    method: Any,
    solver: Any,
    options: dict[str, Any],
    progress: Callable[[Progress], object] | None = None,
    solver_options: Mapping[str, Any] | None = None,
    tee: bool = False,
    **limits: Any,
) -> tuple[Run, Chosen]:
    """Check the arguments, and start the clock. The method comes back with its own options, validated."""
    seconds, limits = split_limits(**limits)
    chosen = method_for(problem_of(instance), method)
    clock = Clock(seconds)
    # A user's method may have had options of these names before `solve` did.
    given = {"solver_options": solver_options, "tee": tee}
    options = options | {key: value for key, value in given.items() if value and key in chosen.method.defaults}
    start = None
    if "start" not in chosen.method.defaults:  # a user's method may have an option of that name
        options, chosen = options | chosen.options, chosen._replace(options={})
        start = options.pop("start", None)
    instance, options = split_options(instance, chosen, options)
    tee = kinds.validated(solve, {"tee": tee}, "solve")["tee"]
    run = Run(instance, Solver(solver, **limits, options=solver_options, tee=tee), clock, progress=progress, **limits)
    run.stats.update(problem_of(instance).record_of(instance))
    if start is not None:
        _start_from(start, run, method)
    return run, chosen._replace(options=options)


def _start_from(start: Any, run: Run, method: Any) -> None:
    method = method.method if isinstance(method, Variant) else method
    if isinstance(method, str) and method != "auto":
        raise InputError(f"start is for the method 'auto'; {method!r} runs as it is published, from no plan")
    run.offer(checked_start(run.instance, start))
    run.stats["start_objective"] = run.objective


def solve(
    instance: Instance,
    method: str | Callable[..., None] | Variant = "auto",
    solver: Any = "highs",
    time_limit: float | None = 60,
    seed: int = 0,
    *,
    threads: int | None = None,
    gap: float = 0.0,
    progress: Callable[[Progress], object] | None = None,
    solver_options: Mapping[str, Any] | None = None,
    tee: bool = False,
    **options: Any,
) -> Result:
    """Find a checked plan and a true bound. Ctrl-C or SIGTERM returns the best plan so far.

    Parameters
    ----------
    instance
        From `read`, `generate` or an instance class.
    method
        The name of one of the problem's methods, a `variant`, a `formulation`, or a function like ours.
    solver
        A name that Pyomo's `SolverFactory` knows, or a solver object, whose options hold and which is left as it is.
    time_limit
        In seconds, model building included. None lifts it.
    seed
        The same seed gives the same result, unless a time limit ends the solve or one of its phases.
    threads
        How many the solve may use. By default, one for each core.
    gap
        The search may stop once the relative gap is down to this fraction.
    progress
        Called at each better plan or bound, with an object that has `seconds`, `objective`, `bound` and `gap`.
    solver_options
        Options in the solver's own words, such as `{"MIPFocus": 1}`. They win over `gap`, `threads` and `seed`.
    tee
        Show the solver's log on standard error.
    **options
        The method's own, or keys of the instance to change, such as `kerf`. With `auto`, `start` is a plan to start
        from: a plan, a `Result`, the content of either's file, or its path. It must pass `check`, and the answer is
        never worse. `slack` asks for the fewest settings within that share of the best objective. `without` lists
        `steps` to leave out. A paper's decomposition takes `edit_pricing` and `edit_master`, which change its models.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If an argument is wrong. `TooLargeError`, one kind of it, if the method's model would be too large to build.
    SolverError
        If the solver is missing, or fails before there is a plan. After that, the plan is returned, and the error is in
        the result's message and in `stats["error"]`.
    """
    limits = {"time_limit": time_limit, "seed": seed, "threads": threads, "gap": gap}
    run, chosen = _begin(instance, method, solver, options, progress, solver_options, tee, **limits)
    return carried_out(run, chosen)


def carried_out(run: Run, chosen: Chosen) -> Result:
    with interruptible(run.clock), run.solver, run.clock.enforced(), contextlib.suppress(TimeUp), _one_blas_thread():
        try:
            chosen.method(run.instance, run, **chosen.options)
        except (SolverError, TooLargeError, MemoryError) as error:
            if run.plan is None:
                raise
            run.stats["error"] = str(error) or "ran out of memory"
    return result_of(run, chosen.name)


def export(
    instance: Instance,
    method: str | Callable[..., None] | Variant,
    path: PathLike,
    *,
    relax: bool = False,
    solver: Any = "highs",
    time_limit: float | None = 60,
    seed: int = 0,
    solver_options: Mapping[str, Any] | None = None,
    tee: bool = False,
    **options: Any,
) -> None:
    """Write a method's model for another solver. A decomposition generates columns, and writes its integer master.

    Parameters
    ----------
    instance, method, **options
        As for `solve`.
    path
        A name that ends in .lp or .mps.
    relax
        Write the LP relaxation.
    solver, time_limit, seed, solver_options, tee
        For generating a decomposition's columns, as in `solve`.

    Raises
    ------
    InputError
        If the method has no model, an argument is wrong or the file cannot be written.
    SolverError
        If the solver is missing or fails.
    """
    from trimloss.solvers.export import write_model

    require_writable(path, MODEL_SUFFIXES)
    relax = kinds.validated(export, {"relax": relax}, "export")["relax"]
    limits = {"time_limit": time_limit, "seed": seed, "threads": 1, "gap": 0.0}
    run, chosen = _begin(instance, method, solver, options, None, solver_options, tee, **limits)
    relax = chosen.options.pop("relax", relax)
    with run.solver:
        model = _model_of(chosen, run)
    write_atomically(path, lambda draft: write_model(model, draft, relax))


def master_model(
    instance: Instance,
    method: str | Callable[..., None] | Variant = "auto",
    *,
    solver: Any = "highs",
    time_limit: float | None = 60,
    seed: int = 0,
    solver_options: Mapping[str, Any] | None = None,
    tee: bool = False,
    **options: Any,
) -> Any:
    """The model that `export` writes: a decomposition's integer master over the columns that it generates.

    Parameters
    ----------
    instance, method, **options
        As for `solve`. A method that solves one model gives that model.
    solver, time_limit, seed, solver_options, tee
        For generating the columns, as in `solve`.

    Returns
    -------
    pyomo.environ.ConcreteModel

    Raises
    ------
    InputError
        If the method has no model, or an argument is wrong.
    SolverError
        If the solver is missing or fails.
    """
    limits = {"time_limit": time_limit, "seed": seed, "threads": 1, "gap": 0.0}
    run, chosen = _begin(instance, method, solver, options, None, solver_options, tee, **limits)
    chosen.options.pop("relax", None)
    with run.solver:
        return _model_of(chosen, run)


def steps(problem: str | Instance, method: str | Callable[..., None] | Variant = "auto") -> list[str]:
    """The names of a method's steps, in order. `solve` takes them in `without`, and times them in its `stats`.

    Parameters
    ----------
    problem
        A problem's name, or one of its instances.
    method
        As for `solve`.

    Returns
    -------
    list of str
        Empty if the method is not made of steps.

    Raises
    ------
    InputError
        If there is no such problem or method.
    """
    found = problem_of(problem) if isinstance(problem, Instance) else problem_named(problem)
    return method_for(found, method).method.step_names


def _model_of(chosen: Chosen, run: Run) -> Any:
    if build := chosen.method.build:
        from trimloss.decomposition.blocks import auto, repeating

        model = build(run.instance, **kinds.taken_by(build, chosen.options))
        is_repeated = hasattr(model, "block_data_objects") and repeating.repeated_blocks(model)
        return auto.integer_master(run, model) if is_repeated else model
    if master := chosen.method.master:
        return master(run.instance, run, **kinds.taken_by(master, chosen.options))
    methods = methods_of(problem_of(run.instance))
    others = ", ".join(name for name, each in methods.items() if each.build or each.master)
    raise InputError(
        f"the method {chosen.name!r} has no model to write; those that do are: {others or 'none here'}. "
        "Your own method gets one from trimloss.formulation or trimloss.Method"
    )
