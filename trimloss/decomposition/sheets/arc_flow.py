"""Decides whether some sheets are enough, by the arc-flow model.

With a few pieces to a sheet, an LP often finds room for all of them in halves. Branching can then move the halves
about for ever, where a MIP solver's cuts see at once that they do not add up.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from trimloss.basics.arrays import Flags, Floats, Ints
from trimloss.basics.tolerances import SAFE_ERROR
from trimloss.clock import Clock
from trimloss.decomposition.enumeration import Stages
from trimloss.decomposition.sheets.incumbent import SheetsIncumbent
from trimloss.decomposition.sheets.reduced_costs import ReducedCosts, reduced_costs
from trimloss.methods.tuning import Enumerating
from trimloss.solvers import Outcome, Request

WIDENING = 1.5


def _within(lost: ReducedCosts, slack: float) -> Flags:
    return lost.arcs <= slack + SAFE_ERROR * lost.ordered


class ArcFlow:
    """The model is built when it is first needed, and only if it is small."""

    def __init__(self, incumbent: SheetsIncumbent) -> None:
        self.incumbent, self.grid, self.run = incumbent, incumbent.grid, incumbent.run
        self._dearest = np.argsort(-self.grid.cost, kind="stable")
        self._too_few: list[Ints] = []

    @cached_property
    def is_small(self) -> bool:
        from trimloss.models.sheets.arc_flow import arcs_in

        most = self.incumbent.parameters.arc_flow.most_arcs
        return (
            self.run.uses("arc flow")
            and len(self.grid.instance.orders) <= most**0.5
            and arcs_in(self.grid, most) <= most
        )

    @cached_property
    def model(self) -> Any:
        """With the sheets as the master adds them up, since those totals are best to branch on."""
        import pyomo.core as pyo

        from trimloss.models.sheets.arc_flow_compressed import build

        m, grid = build(self.grid.instance), self.grid
        rank = np.argsort(self._dearest)
        m.total = pyo.Var(range(len(rank)), domain=pyo.NonNegativeIntegers)

        @m.Constraint(range(len(rank)))
        def adding(m: pyo.Model, j: int) -> pyo.Expression:
            cut = sum(m.paths[place] for place, board in enumerate(m.grid.boards) if rank[board.stock] == j)
            return m.total[j] == cut + (m.total[j - 1] if j else 0)

        m.objective.expr = sum(
            rise * m.total[j] for j, rise in enumerate((-np.diff(grid.cost[self._dearest], append=0)).tolist())
        )
        return m

    def refutes(self, sheets: Ints) -> bool:
        """Whether these sheets of each stock are already known to be too few."""
        return any((sheets <= known).all() for known in self._too_few)

    def decide(self, sheets: Ints, prices: Floats, clock: Clock) -> None:
        """Offer a plan on these sheets, or learn that there is none, or neither if the time ends.

        The orders' `prices` rule out arcs. A first solve has only those that lose next to nothing.
        """
        for total, number in zip(self.model.total.values(), np.cumsum(sheets[self._dearest]).tolist()):
            total.bounds = number, number
        lost, before, parameters = self._reduced_costs(prices), self.run.cutoff, self.incumbent.parameters.arc_flow
        slack = float(lost.sheets @ sheets) - lost.ordered
        kept, thin = _within(lost, slack), _within(lost, parameters.thin_slack * slack)
        if thin.sum() < parameters.thin_arcs * kept.sum():
            self._solve(thin, clock.share(0.5))
        if self.run.cutoff == before and self._solve(kept, clock).infeasible:
            self._too_few.append(sheets)

    def search(self, prices: Floats, clock: Clock) -> None:
        """Settle many numbers of sheets at once, where most of them are too few."""
        for total in self.model.total.values():
            total.bounds = 0, int(self.grid.demand.sum())
        _Windows(self, self._reduced_costs(prices), clock).close_gap()

    def search_up_to(self, most: int, lost: ReducedCosts, clock: Clock) -> Outcome:
        import pyomo.core as pyo

        model, cost = self.model, self.grid.cost
        # No sheet is worth more than this for its cost. Free ones are counted in full.
        rate = (lost.sheets[cost > 0] / cost[cost > 0]).max(initial=0)
        slack = rate * most + lost.sheets[cost == 0] @ self.grid.count[cost == 0] - lost.ordered
        model.within = pyo.Constraint(expr=model.objective.expr <= most)
        try:
            return self._solve(_within(lost, slack), clock)
        finally:
            model.del_component(model.within)

    def _reduced_costs(self, prices: Floats) -> ReducedCosts:
        by_id = {order.id: price for group, price in zip(self.grid.groups, prices.tolist()) for order in group}
        return reduced_costs(self.model, np.array([by_id[order.id] for order in self.grid.instance.orders]))

    def _solve(self, kept: Flags, clock: Clock) -> Outcome:
        from trimloss.models.sheets.arc_flow import read_plan

        for flow, free in zip(self.model.flow.values(), kept.tolist()):
            flow.setub(None if free else 0)
        return self.run.solver.solve(
            self.model, clock, Request(on_solution=lambda: self.run.offer(read_plan(self.model)))
        )


class _Windows(Stages):
    """Looks for a plan that costs just above the bound, where few arcs are left, and then in ever wider windows.

    After a window that is not found empty, the whole gap is searched, where plans are easier to find.
    """

    def __init__(self, arc_flow: ArcFlow, lost: ReducedCosts, clock: Clock) -> None:
        super().__init__(arc_flow.run, arc_flow.run.dual_bound, Enumerating())
        self.arc_flow, self.lost, self.clock = arc_flow, lost, clock

    def stages(self) -> Iterator[tuple[float, int]]:
        window = self.arc_flow.incumbent.parameters.arc_flow.first_window * self.arc_flow.grid.cost.max()
        while not self.run.finished and not self.clock.expired:
            slack = min(self.gap, self.run.dual_bound - self.bound + window)
            last = slack == self.gap
            yield slack, self.listed(slack)
            if last:
                return
            window *= WIDENING if self.too_hard == math.inf else math.inf

    def listed(self, slack: float) -> int:
        """The greatest cost in the window."""
        return int(self.reach(slack)) - 1

    def solve(self, listing: int, clock: Clock, request: Request) -> Outcome:
        last = listing == self.run.cutoff - 1
        return self.arc_flow.search_up_to(listing, self.lost, self.clock if last else self.clock.share(0.5))
