"""Solves a problem as one model."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo

from trimloss.exact import plain
from trimloss.problems import problem_of
from trimloss.problems.base import Plan
from trimloss.run import Run
from trimloss.solvers import Outcome, Request
from trimloss.solvers.matrix import objective_of


def solve_formulation(
    run: Run,
    build: Callable[[], pyo.ConcreteModel],
    read_plan: Callable[[Any], Plan],
    *,
    relax: bool = False,
    covers_all_plans: bool = True,
) -> Outcome:
    """Build, solve, and offer each plan found. A model that covers only some plans has its bound put in `stats`."""
    with run.phase("building"):
        model = build()
    run.stats["variables"], run.stats["constraints"] = model.nvariables(), model.nconstraints()
    if covers_all_plans:
        # In the user's units, the step from one plan to the next can be below the solver's tolerances.
        lattice, objective = problem_of(run.instance).lattice(run.instance), objective_of(model)
        objective.expr = (objective.expr - plain(lattice.offset)) * plain(1 / Fraction(lattice.step))

    def record(bound: float) -> None:
        if not covers_all_plans:
            run.stats["model_bound"] = bound
        elif bound >= 0:  # before its first LP, a solver can report a negative length, which says nothing
            run.prove_steps(bound)

    request = Request(relax, on_solution=None if relax else lambda: run.offer(read_plan(model)), on_bound=record)
    with run.phase("solving"):
        outcome = run.solver.solve(model, run.clock, request)
    if outcome.bound is not None:
        record(outcome.bound)
    run.stats["model_solved"] = outcome.complete
    if relax and outcome.objective is not None:
        value = run.in_user_units(outcome.objective) if covers_all_plans else outcome.objective
        run.stats.update(lp_value=value, message=f"the LP relaxation has the value {value:.10g}, and gives no plan")
    return outcome
