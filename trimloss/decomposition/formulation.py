"""Solves a problem as one model."""

import inspect
import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import pyomo.environ as pyo

from trimloss.basics.exact import plain
from trimloss.clock import Clock
from trimloss.decomposition.blocks.repeating import repeated_blocks
from trimloss.errors import InputError
from trimloss.methods.definition import Method, name_of
from trimloss.problems.base import Instance, Lattice, Plan
from trimloss.run import Run
from trimloss.solvers import Outcome, Request
from trimloss.solvers.matrix import objective_of


def formulation(
    build: Callable[..., pyo.ConcreteModel],
    read_plan: Callable[[Any], Plan],
    name: str | None = None,
    *,
    covers_all_plans: bool = False,
) -> Method:
    """Make a method of a Pyomo model, for `solve`, `compare` and `export`.

    A model with a block from `repeat` is solved by branch-and-price, and exported as its integer master.

    Parameters
    ----------
    build
        `build(instance)` returns the model. Its further parameters become the method's options, beside `relax`.
    read_plan
        `read_plan(model)` returns the plan in the solved model. It is checked like any other.
    name
        The method's name in results. By default, that of `build`.
    covers_all_plans
        True promises that the model's optimum is the problem's, in the user's units, so its bound is the result's. A
        model with a side constraint excludes plans, so by default the bound goes to `stats["model_bound"]`.

    Returns
    -------
    Method

    Raises
    ------
    InputError
        If `build` or `read_plan` is no function.
    """
    if not (callable(build) and callable(read_plan)):
        raise InputError("a formulation takes two functions, `build(instance)` and `read_plan(model)`")
    return Method(_Formulation(build, read_plan, covers_all_plans), build, name=name or name_of(build))


class _Formulation:
    """A class, not a closure, so that any executor can pickle it."""

    def __init__(self, build: Callable[..., Any], read_plan: Callable[[Any], Plan], covers_all_plans: bool) -> None:
        self.build, self.read_plan, self.covers_all_plans = build, read_plan, covers_all_plans
        self.__doc__ = build.__doc__

    @property
    def __signature__(self) -> inspect.Signature:
        own = list(inspect.signature(self.build).parameters.values())[1:]
        named = [each for each in own if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
        relax = inspect.Parameter("relax", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=bool)
        # A builder's annotations are for its readers, and need not be types that can be validated.
        options = [each.replace(kind=each.KEYWORD_ONLY, annotation=_plain_type(each)) for each in named]
        return inspect.Signature([*(each for each in options if each.name != "relax"), relax])

    def __call__(self, instance: Instance, run: Run, *, relax: bool = False, **options: Any) -> None:
        covers_all_plans = self.covers_all_plans and not options.get("edit_graph")  # which may drop any path
        outcome = solve_formulation(
            run,
            lambda: self.build(instance, **options),
            self.read_plan,
            relax=relax,
            covers_all_plans=covers_all_plans,
        )
        if outcome.infeasible and run.plan is None and covers_all_plans:
            run.prove_infeasible("the model has no solution")
        elif outcome.infeasible:
            run.stats["message"] = "the model has no solution, though the instance may have a plan"


def _plain_type(parameter: inspect.Parameter) -> Any:
    simple = (int, float, bool, str, int | None, float | None)
    return parameter.annotation if parameter.annotation in simple else parameter.empty


def record_size(run: Run, model: pyo.ConcreteModel) -> Callable[[int], None]:
    """Put a model's size in `stats`. The function returned is for `Request.on_nonzeros`."""
    run.stats["variables"], run.stats["constraints"] = model.nvariables(), model.nconstraints()
    return lambda nonzeros: run.stats.update(nonzeros=nonzeros)


def _solve_repeated(run: Run, model: Any, clock: Clock, request: Request) -> Outcome:
    from trimloss.decomposition.blocks.auto import solve_repeated

    return solve_repeated(run, model, clock, request)


def solve_formulation(
    run: Run,
    build: Callable[[], pyo.ConcreteModel],
    read_plan: Callable[[Any], Plan],
    *,
    relax: bool = False,
    covers_all_plans: bool = True,
    start: bool = False,
    clock: Clock | None = None,
) -> Outcome:
    """Build, solve, and offer each plan found. A model that covers only some plans has its bound put in `stats`.

    With `start`, `build` leaves a solution in the variables.
    """
    with run.phase("building"):
        model = build()
    if not isinstance(model, pyo.Block) or len(list(model.component_data_objects(pyo.Objective, active=True))) != 1:
        raise InputError("a formulation's `build` must return a Pyomo model with one active objective")
    on_nonzeros, objective, lattice = record_size(run, model), objective_of(model), run.lattice
    stated = objective.expr, objective.sense
    if covers_all_plans and objective.is_minimizing() != (lattice.step > 0):
        raise InputError("with covers_all_plans, the model's objective must have the problem's sense")
    repeated = bool(repeated_blocks(model))
    if in_steps := covers_all_plans and not repeated:  # a decomposition finds the model's own steps
        # In the user's units, the step from one plan to the next can be below the solver's tolerances.
        objective.expr = (objective.expr - plain(lattice.offset)) * plain(1 / Fraction(lattice.step))
        objective.sense = pyo.minimize

    before, best, refuted = run.dual_bound, -math.inf, False

    def record(bound: float) -> None:
        nonlocal best
        bound = Lattice(1).restated(bound, lattice) if covers_all_plans and repeated else bound
        if not covers_all_plans:
            run.stats["model_bound"] = bound
        # Before its first LP, a solver can report a negative length, which says nothing.
        elif not refuted and (bound >= 0 or lattice.step < 0 or run.incumbent < 0):
            best = max(best, bound)
            if not is_refuted():
                run.prove_steps(bound)

    def is_refuted() -> bool:
        """A model whose bound passes a plan is in other units, or excludes plans. So its lesser bounds go too."""
        nonlocal refuted
        if not refuted and run.refutes(best):
            refuted = True
            run.withdraw(
                before,
                f"the model's bound of {run.in_user_units(best):.10g} lies beyond a plan of {run.objective}: with "
                "covers_all_plans, its objective must be the problem's, in the user's units. It cannot be trusted",
            )
        return refuted

    def found() -> None:
        as_solved = objective.expr
        objective.expr = stated[0]  # `read_plan` sees the objective as its model states it
        plan = read_plan(model)
        objective.expr = as_solved
        run.offer(plan)
        is_refuted()

    request = Request(relax, start, on_solution=None if relax else found, on_bound=record, on_nonzeros=on_nonzeros)
    try:
        with run.phase("solving"):
            outcome = (partial(_solve_repeated, run) if repeated else run.solver.solve)(
                model, clock or run.clock, request
            )
    finally:
        objective.expr, objective.sense = stated  # `build` may return the same model again
    if outcome.bound is not None:
        record(outcome.bound)
    run.stats["model_solved"] = outcome.complete
    if relax and outcome.objective is not None:
        value = run.in_user_units(outcome.objective) if in_steps else outcome.objective
        run.stats.update(lp_value=value, message=f"the LP relaxation has the value {value:.10g}, and gives no plan")
    return outcome
