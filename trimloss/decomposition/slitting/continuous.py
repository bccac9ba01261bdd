"""Slitting's continuous LP, in which a run may have any length and pieces come in fractions."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.exact import text
from trimloss.basics.tolerances import SAFE_ERROR
from trimloss.decomposition import Generation, Priced, solve_root
from trimloss.decomposition.editing import Dual, Edits, Solution
from trimloss.decomposition.problem import Simple
from trimloss.decomposition.root import is_finished
from trimloss.heuristics.slitting.runs import fair_prices, limits_of, order_table
from trimloss.kernels.slitting.pricing import CONTINUOUS, NO_EXTRA, search_runs
from trimloss.models.slitting import knapsack, master
from trimloss.problems.patterns import Pattern
from trimloss.problems.slitting.grid import Grid, Runs
from trimloss.run import Run
from trimloss.solvers import Column

NODES = (100_000, 100_000_000)  # a quick search for any column, and a full one if that finds none


class Continuous(NamedTuple):
    patterns: list[Pattern]
    lengths: list[tuple[Pattern, float]]
    duals: Floats
    converged: bool


def screen(grid: Grid, run: Run) -> None:
    """Set the limit that `stock_length` gives, and prove the bounds that need no LP."""
    if grid.stock_length is not None and (stock := grid.instance.stock_length) is not None:
        run.limit(grid.stock_length, f"stock_length is {text(stock)}, and every plan is longer")
    needs = [int(length) * int(demand) for length, demand in zip(grid.length, grid.demand)]
    by_area = -(-sum(need * int(width) for need, width in zip(needs, grid.width)) // grid.capacity)
    alone = int((-(-grid.demand // grid.most_across) * grid.length).max())
    run.prove_steps(max(by_area, alone, -(-sum(needs) // grid.max_strips)))


def offer(grid: Grid, run: Run, runs: Runs) -> None:
    if grid.stock_length is None or sum(length for _, length in runs) <= grid.stock_length:
        run.offer(grid.plan(runs))


def settings_in(found: Ints) -> list[tuple[int, Pattern]]:
    """The rows that `search_runs` fills: the place of each one's length, and its pattern."""
    rows = [row[: row.index(-1)] for row in found.tolist()]
    return [(row[0], tuple(sorted(zip(row[1::2], row[2::2])))) for row in rows]


def as_solution(grid: Grid, pattern: Pattern) -> Solution:
    values = {"strips": dict(pattern), "included": {j: 1 for j, _ in pattern}}
    return Solution(None, partial(knapsack.build, grid.instance, {}), values)


def master_over(grid: Grid, patterns: list[Pattern]) -> Any:
    orders = grid.instance.orders
    return master.build(grid.instance, [{orders[j].id: strips for j, strips in pattern} for pattern in patterns])


def holds_all(grid: Grid, patterns: list[Pattern]) -> bool:
    return len({j for pattern in patterns for j, _ in pattern}) == len(grid.demand)


def relax(
    grid: Grid,
    run: Run,
    tuning: Generation,
    by_model: bool = False,
    start: Runs | None = None,
    record: bool = True,
    edits: Edits | None = None,
) -> Continuous:
    """Column generation from one setting for each order, and from the runs of `start`."""
    changes, clock = Edits(run) if edits is None else edits, run.clock.share(tuning.share)
    lp = run.solver.master(master.build_cover(grid), grid.lattice)
    orders, limits = order_table(grid), limits_of(grid)
    # A column is a stretch about as long as a piece, which keeps the LP's numbers near 1.
    unit = float(grid.length.mean())

    def column(pattern: Pattern) -> Column:
        return Column.of(pattern, unit, ((j, unit * strips / grid.length[j]) for j, strips in pattern))

    def by_kernel(duals: Floats) -> tuple[list[Pattern], float]:
        found = np.empty((1, 2 * grid.max_types + 2), np.int64)
        for nodes in NODES:
            filled, _, bounds = search_runs(
                orders, limits, duals, NO_EXTRA, np.array([CONTINUOUS]), np.array([1 + SAFE_ERROR]), nodes, False, found
            )
            if filled or bounds[0] <= 1 + SAFE_ERROR:
                break
        return [pattern for _, pattern in settings_in(found[:filled])], float(bounds[0])

    def by_knapsack(duals: Floats) -> tuple[list[Pattern], float]:
        outcome = run.solver.solve(model := changes.pricing(knapsack.build_on(grid, duals.tolist())), clock)
        improving = outcome.objective is not None and outcome.objective < -SAFE_ERROR
        return [
            knapsack.read_pattern(model)
        ] if improving else [], 1.0 if outcome.infeasible else math.inf if outcome.bound is None else 1 - outcome.bound

    def price(duals: Floats) -> Priced:
        patterns, worth = by_knapsack(duals) if by_model or changes.edit_pricing else by_kernel(duals)
        return Priced([column(pattern) for pattern in patterns], float(duals @ grid.demand) / max(worth, 1))

    def settings() -> list[Pattern]:
        return [generated.key for generated in lp.columns]

    def duals_in(model: Any, dual: Dual) -> Floats:
        return np.array([dual(model.meet_demand, j) for j in model.orders]) / float(grid.lattice.step)

    first = [*(((j, most),) for j, most in enumerate(grid.most_across.tolist())), *(each for each, _ in start or ())]
    lp.add_columns(column(pattern) for pattern in first if changes.allows(as_solution(grid, pattern)))
    state = solve_root(Simple(lp, price, trusted=True), run, replace(tuning, share=1.0), clock=clock, record=record)
    lengths = [(used.key, unit * value) for used, value in lp.used(lp.primal())] if state.solved else []
    if holds_all(grid, settings()):
        changes.steer(lp, price, lambda: master_over(grid, settings()), duals_in)
    return Continuous(
        settings(), lengths, fair_prices(grid) if state.duals is None else state.duals, is_finished(state)
    )
