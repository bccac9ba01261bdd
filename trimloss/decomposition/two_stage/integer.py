"""The last step of `gs` and `rcg`: the integer master (5)-(10), with a start."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import islice

import pyomo.environ as pyo

from trimloss.clock import Clock
from trimloss.decomposition.two_stage.restricted import Restricted
from trimloss.models.support import whole_values
from trimloss.models.two_stage import master
from trimloss.problems.two_stage.columns import Choice, Slitting, Splitting
from trimloss.solvers import Request

START_PATTERNS = 2000  # beside those in the LP, the start is sought among so many of the others
START_SHARE, STEP_SHARE = 0.5, 0.4  # of the time that is left: for the start, and for each solve within it
START_NODES = 1000


def solve_integer(restricted: Restricted, others: Iterable[Splitting | Slitting] = ()) -> None:
    """Over the LP's patterns and these `others`, the most promising first."""
    run, others = restricted.run, iter(others)
    run.stats["integer_master_found_plan"] = False
    restricted.offer_rounded()

    def found() -> None:
        if not model.short:
            run.stats["integer_master_found_plan"] = True
            restricted.offer(master.read_choice(model))

    with run.phase("integer master"), restricted.edits as edits, edits.from_master():
        first = list(islice(others, START_PATTERNS))
        model = restricted.integer_master(first)
        start = _relax_and_fix(restricted, model, run.clock.share(START_SHARE), found)
        if rest := list(others):
            model = restricted.integer_master(first + rest)
        for patterns, variables in zip(model.patterns, (model.split, model.slit)):
            variables.set_values({j: start[pattern] for j, pattern in enumerate(patterns) if not variables[j].fixed})
        outcome = run.solver.solve(model, run.clock, Request(start=bool(start), on_solution=found))
        if edits and outcome.bound is not None and not model.short:
            run.stats["model_bound"] = outcome.bound


def _relax_and_fix(restricted: Restricted, model: pyo.ConcreteModel, clock: Clock, found: Callable[[], None]) -> Choice:
    """Choose whole mill rolls for a fractional second stage, fix them, and solve the second stage in whole numbers.

    The rows (7) are equalities, so a solver on its own finds only poor solutions, or none.
    """
    solver, start = restricted.run.solver, Choice()
    stated = [(variable.domain, variable.bounds) for variable in model.slit.values()]
    for variable, (_, bounds) in zip(model.slit.values(), stated):
        variable.domain, variable.bounds = pyo.Reals, bounds
    relaxed = solver.solve(model, clock.share(STEP_SHARE), Request(nodes=START_NODES))
    for variable, (domain, _) in zip(model.slit.values(), stated):
        variable.domain = domain
    if relaxed.objective is None:
        return start
    mill_rolls = Counter(whole_values(model.split))
    bounds = {j: variable.bounds for j, variable in model.split.items()}
    # Whole patterns may need one more mill roll.
    for more in [None, *(j for j in mill_rolls if bounds[j][1] != mill_rolls[j])]:
        for j, variable in model.split.items():
            variable.bounds = (mill_rolls[j] + (j == more),) * 2
        request = Request(nodes=START_NODES, on_solution=found)
        if solver.solve(model, clock.share(STEP_SHARE), request).objective is not None:
            start = master.read_choice(model)
            break
    for j, variable in model.split.items():
        variable.bounds = bounds[j]
    return start
