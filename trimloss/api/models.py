"""Solving a Pyomo model that has repeated blocks."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, cast

from trimloss.api.lookup import Chosen
from trimloss.api.solving import carried_out, split_limits
from trimloss.basics.history import Progress
from trimloss.clock import Clock
from trimloss.decomposition.blocks.auto import AUTO, run_on
from trimloss.decomposition.blocks.solutions import Solution, put_in_model
from trimloss.decomposition.blocks.structure import Structure
from trimloss.methods.options import validated
from trimloss.result import Result
from trimloss.solvers import Solver


def solve_model(
    model: Any,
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
    """Solve a model with repeated blocks by branch-and-price. Ctrl-C or SIGTERM returns the best solution so far.

    The solution is checked against the model's constraints and left in its variables, where a block's variables hold
    their sums over all copies. `patterns` reads the copies.

    Parameters
    ----------
    model
        A linear Pyomo model with at least one block from `repeat`. A block's variables must be bounded, by their own
        bounds or by its constraints.
    solver, time_limit, seed, threads, gap, progress, solver_options, tee
        As for `solve`.
    **options
        `relax=True` gives only the Dantzig-Wolfe bound, unrounded in `stats["lp_value"]`. `pricing="model"` hands
        every block to the solver, even a knapsack. `without` lists steps to leave out, of "root", "diving",
        "branch-and-price" and "integer master". `parameters` holds tuning values.

    Returns
    -------
    Result
        With no `plan`.

    Raises
    ------
    InputError
        If an argument is wrong, or the model does not fit. The message names the component.
    SolverError
        If the solver is missing or fails, or the model is unbounded.
    """
    seconds, limits = split_limits(time_limit, seed=seed, threads=threads, gap=gap)
    clock, tee = Clock(seconds), validated(solve_model, {"tee": tee}, "solve_model")["tee"]
    chosen, structure = Chosen(AUTO.name, AUTO, AUTO.validated(options, "solve_model")), Structure(model)
    exact = Solver(solver, 0.0, limits["threads"], limits["seed"], solver_options, tee)  # since pricing gives the bound
    run = run_on(structure, exact, clock, progress=progress, **limits)
    try:
        return replace(carried_out(run, chosen), plan=None, solved=None)
    finally:
        put_in_model(structure, cast(Solution | None, run.plan))
