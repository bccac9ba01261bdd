"""Linear `cg`: the column generation of Gilmore & Gomory (1961), and then the integer master over its patterns."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, Literal

import numpy as np
import pyomo.core as pyo

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import FINE_REDUCED_COST
from trimloss.clock import Clock
from trimloss.decomposition import Column, Decomposition, Priced, Request, solve_root
from trimloss.decomposition.editing import Dual, Edit, Edits, Solution
from trimloss.decomposition.linear.bounds import certify_duals, lagrangian
from trimloss.decomposition.linear.incumbent import LinearIncumbent
from trimloss.decomposition.linear.shortage import explain, limit_cost
from trimloss.heuristics.linear.sequential import Residual, complete
from trimloss.kernels.linear.pricing import Pricer
from trimloss.methods.definition import Method
from trimloss.models.linear import master, master_rows
from trimloss.models.linear import pricing as knapsack
from trimloss.problems.linear import LinearInstance, LinearPattern, LinearPlan
from trimloss.problems.linear.grid import Grid, PatternUse
from trimloss.problems.patterns import Pattern
from trimloss.run import Run

Pricing = Literal["kernel", "model"]
LP_SHARE = 0.7  # of the time, which leaves the integer master the rest


def cg(
    instance: LinearInstance,
    run: Run,
    *,
    pricing: Pricing = "kernel",
    relax: bool = False,
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> None:
    """Gilmore-Gomory column generation, then the integer master. Its plan need not be optimal."""
    with Edits(run, edit_pricing, edit_master, partial(_solutions, instance)) as edits:
        lp = GilmoreGomory(instance, run, pricing, edits, run.clock if relax else run.clock.share(LP_SHARE))
        if not (relax or edits.run.finished):
            with run.phase("integer master"):
                lp.solve_edited() if edits else lp.solve_integer()
    explain(lp.grid, run)


class GilmoreGomory(Decomposition):
    """Solves the LP over all patterns, and proves its bound."""

    def __init__(self, instance: LinearInstance, run: Run, pricing: Pricing, edits: Edits, clock: Clock) -> None:
        self.grid = grid = Grid(instance)
        self.run, self.edits, self.clock = edits.run, edits, clock
        self.incumbent = LinearIncumbent(grid, self.run)
        self.pricer = Pricer(grid) if pricing == "kernel" and not edits.edit_pricing else None
        self.master = run.solver.master(rows := master_rows.build(grid), grid.lattice)
        self.supply, self.demand = self.master.positions(rows.supply), self.master.positions(rows.demand)
        limit_cost(grid, run)
        self.incumbent.offer(first_fit := complete(Residual(grid)))
        self.master.add_columns(
            self.column(*use[:2]) for use in first_fit or () if edits.allow(grid.plan_as_cut([use]))
        )
        with run.phase("column generation"):
            state = solve_root(self, self.run, clock=clock, stop=lambda state: state.bound == math.inf)
            edits.steer(self.master, self.price, self.integer_model, self._duals_in)
        if state.duals is not None:  # any prices give a true bound
            certify_duals(grid, run, state.duals[self.demand], state.bound)
        self.master.set_bounds(self.master.positions(rows.short), 0, 0)

    def column(self, stock: int, pattern: Pattern) -> Column:
        entries = [(self.supply[stock], 1), *((self.demand[i], count) for i, count in pattern)]
        return Column.of(PatternUse(stock, pattern, 1), 0, entries)

    def price(self, duals: Floats) -> Priced:
        """One knapsack for each stock. Its pattern enters if it is worth more than the master pays for that stock."""
        grid, prices, worth, columns = self.grid, duals[self.demand], np.zeros(len(self.supply)), []
        if self.pricer:
            self.pricer.set_prices(prices, grid.fitting)
        for stock in np.flatnonzero(grid.available).tolist():
            if self.pricer:
                best, worth[stock] = self.pricer.best(stock, 0.0, self.clock)
                patterns = best.patterns()
            else:
                patterns, worth[stock] = self._solve_knapsack(stock, prices)
            columns += [self.column(stock, pattern) for pattern in patterns]
        ordered = float(prices @ np.where(prices > 0, grid.demand, grid.most))
        bound = lagrangian(ordered, worth, grid.cost, np.zeros(len(worth)), grid.available)[0]
        return Priced([each for each in columns if each.reduced_cost(duals) < -FINE_REDUCED_COST], bound)

    def _solve_knapsack(self, stock: int, prices: Floats) -> tuple[list[Pattern], float]:
        """The best pattern from the user's solver, if there is one, and a value that no pattern exceeds."""
        grid = self.grid
        by_id = {key: float(prices[index]) for key, index in grid.index_of.items()}
        model = self.edits.pricing(knapsack.build(grid.instance, grid.stock[stock].id, by_id))
        outcome = self.run.solver.solve(model, self.clock)
        found = [] if outcome.objective is None else grid.patterns(knapsack.read_plan(model))
        unsolved = 0.0 if outcome.infeasible else float(np.maximum(prices, 0) @ grid.fitting)
        return [use.pattern for use in found], unsolved if outcome.bound is None else max(outcome.bound, 0.0)

    def solve_integer(self) -> None:
        def found(solution: Floats) -> None:
            used = self.master.used(solution, 0.5)
            self.incumbent.offer([column.key._replace(times=round(times)) for column, times in used])

        run = self.run
        self.master.solve_integer(run.clock, found, Request(cutoff=run.cutoff - run.lattice.whole / 2))

    def integer_model(self) -> pyo.ConcreteModel:
        plans = (self.grid.plan_as_cut([column.key]) for column in self.master.columns)
        return master.build(self.grid.instance, [plan.patterns[0] for plan in plans])

    def _duals_in(self, model: Any, dual: Dual) -> Floats:
        grid, step = self.grid, float(self.grid.lattice.step)
        supply = np.array([dual(model.supply, each.id) for each in grid.stock]) / step - grid.cost
        return np.append(supply, [dual(model.demand, order.id) / step for (order,) in grid.groups])

    def solve_edited(self) -> None:
        grid, edits, model = self.grid, self.edits, self.integer_model()

        def allowed(patterns: list[LinearPattern]) -> list[LinearPattern]:
            return [each for each in patterns if edits.allow(LinearPlan((each,)))]

        def trimmed(solved: Any) -> list[LinearPattern]:
            return allowed(list(grid.plan(grid.patterns(master.read_plan(solved))).patterns))

        if not grid.least_bare:
            edits.solve_without_surplus(
                model, model.patterns, trimmed, partial(master.build, grid.instance), master.read_plan
            )
        if self.run.plan is None and (grid.least_bare or grid.instance.max_overrun is None):
            edits.solve_master(self.integer_model, master.read_plan)


def _solutions(instance: LinearInstance, plan: LinearPlan) -> Iterator[Solution]:
    number = Grid(instance).index_of
    for each in plan.patterns:
        pieces = {number[key]: count for key, count in each.pieces.items()}
        yield Solution(each.stock, partial(knapsack.build, instance, each.stock, {}), {"pieces": pieces})


def integer_master(
    instance: LinearInstance,
    run: Run,
    *,
    pricing: Pricing = "kernel",
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> pyo.ConcreteModel:
    edits = Edits(run, edit_pricing, edit_master, partial(_solutions, instance))
    return edits.master(GilmoreGomory(instance, run, pricing, edits, run.clock).integer_model())


CG = Method(cg, master=integer_master)
