"""The slitting paper's methods: the integrated model, and column generation with an integer master."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import pyomo.environ as pyo

from trimloss.basics.tolerances import FINISHED, SAFE_ERROR
from trimloss.decomposition import Generation
from trimloss.decomposition.editing import Edit, Edits
from trimloss.decomposition.formulation import solve_formulation
from trimloss.decomposition.slitting.continuous import (
    Continuous,
    as_solution,
    holds_all,
    master_over,
    offer,
    relax,
    screen,
)
from trimloss.errors import InputError
from trimloss.heuristics.slitting.runs import greedy_runs, has_long_runs
from trimloss.methods.definition import Method
from trimloss.methods.options import Amount, Count
from trimloss.models.slitting import im, master, master_by_lengths
from trimloss.problems.patterns import Pattern
from trimloss.problems.slitting import SlittingInstance, SlittingPlan
from trimloss.problems.slitting.grid import Grid, Runs
from trimloss.run import Run
from trimloss.solvers import Request

GENERATION_SHARE, START_SHARE = 0.6, 0.4  # of the time that is left


def _tidily(read_plan: Callable[[Any], SlittingPlan]) -> Callable[[Any], SlittingPlan]:
    """The models allow runs longer than the demand needs, and spare strips. The methods' plans have neither."""
    return lambda model: model.grid.plan(model.grid.tidy(model.grid.runs(read_plan(model))))


def integrated(
    instance: SlittingInstance,
    run: Run,
    *,
    max_runs: Count | None = None,
    run_weight: Amount | None = None,
    relax: bool = False,
) -> None:
    """The integrated model (1)-(24), with a cap on the runs."""
    screen(Grid(instance), run)
    if run.finished:
        return
    outcome = solve_formulation(
        run,
        lambda: im.build(instance, max_runs, run_weight),
        _tidily(im.read_plan),
        relax=relax,
        covers_all_plans=False,
    )
    if outcome.infeasible:
        run.stats["message"] = "no plan has so few runs, which proves nothing; raise max_runs or try the method 'auto'"


def _edits(grid: Grid, run: Run, pricing: Edit, master: Edit) -> Edits:
    return Edits(run, pricing, master, lambda plan: (as_solution(grid, pattern) for pattern, _ in grid.runs(plan)))


def _generate(grid: Grid, edits: Edits, share: float, pricing: str, initial: str) -> Continuous:
    start = greedy_runs(grid) if initial == "greedy" else None
    tuning = Generation(share=share, converged=FINISHED if start else 0.0)
    with edits.run.phase("continuous LP"):
        return relax(grid, edits.run, tuning, by_model=pricing == "model", start=start, edits=edits)


def cg(
    instance: SlittingInstance,
    run: Run,
    *,
    pricing: Literal["kernel", "model"] = "kernel",
    initial: Literal["greedy", "single"] = "greedy",
    by_lengths: bool | None = None,
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> None:
    """Column generation on the continuous LP, then the integer master (25)-(30) over its settings."""
    screen(grid := Grid(instance), run)
    if run.finished:
        return
    with _edits(grid, run, edit_pricing, edit_master) as edits:
        lp = _generate(grid, edits, GENERATION_SHARE, pricing, initial)
        # The LP rounded up is a solution of the integer master, in case the solver finds none in time.
        rounded = [
            (pattern, max(math.ceil(length / grid.length[j] - SAFE_ERROR) * int(grid.length[j]) for j, _ in pattern))
            for pattern, length in lp.lengths
        ]
        offer(grid, edits.run, grid.tidy(rounded + greedy_runs(grid, grid.shortfall(rounded))))
        if edits.run.finished or not holds_all(grid, lp.patterns):
            return
        if not edit_master and (not has_long_runs(grid) if by_lengths is None else by_lengths):
            read_plan = master_by_lengths.read_plan if edits else _tidily(master_by_lengths.read_plan)
            edits.solve_master(partial(master_by_lengths.build_on, grid, lp.patterns), read_plan)
        else:
            _solve_master(grid, edits, lp.patterns, rounded)


def _solve_master(grid: Grid, edits: Edits, patterns: list[Pattern], rounded: Runs) -> None:
    """(25)-(30), started from its solution over only the settings that the LP uses, which is far easier to find."""
    run, start = edits.run, [] if grid.shortfall(rounded).any() else rounded

    def started(settings: list[Pattern]) -> pyo.ConcreteModel:
        master.set_start(model := master_over(grid, settings), start)
        return model

    def found() -> None:
        start[:] = grid.runs(master.read_plan(small))
        offer(grid, run, grid.tidy(start))

    if start and not edits.edit_master:
        small = started([pattern for pattern, _ in start])
        with run.phase("start"):
            run.solver.solve(small, run.clock.share(START_SHARE), Request(start=True, on_solution=found))
    read_plan = master.read_plan if edits else _tidily(master.read_plan)
    edits.solve_master(partial(started, patterns), read_plan, start=bool(start))


def _cg_master(
    instance: SlittingInstance,
    run: Run,
    *,
    pricing: str = "kernel",
    initial: str = "greedy",
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> pyo.ConcreteModel:
    edits = _edits(grid := Grid(instance), run, edit_pricing, edit_master)
    if not holds_all(grid, patterns := _generate(grid, edits, 1.0, pricing, initial).patterns):
        raise InputError("the patterns generated do not hold every order, so there is no master to write")
    return edits.master(master_over(grid, patterns))


IM, CG = Method(integrated, im.build), Method(cg, master=_cg_master)
