"""The master of linear `auto`, with its pricing.

The first rows are the stock's, and the orders' follow. A column's key lists its entries in those rows. So a stock acts
as a pattern's first piece, as wide as it is shorter than the longest, and all stock shares one set of arcs.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import FINE_REDUCED_COST, IN_USE, NEAR, REDUCED_COST, SUM_ERROR, WHOLE
from trimloss.decomposition import Column, Decomposition, Priced, Relaxation
from trimloss.decomposition.arcs import Arc, Sizes
from trimloss.decomposition.linear.bounds import lagrangian
from trimloss.decomposition.linear.incumbent import LinearIncumbent
from trimloss.decomposition.linear.parameters import Parameters
from trimloss.decomposition.problem import Chosen
from trimloss.kernels.arcs import arc_flows
from trimloss.kernels.linear.pricing import NO_ARCS, NOTHING, Found, Pricer
from trimloss.models.linear import master_rows
from trimloss.problems.linear.grid import PatternUse
from trimloss.problems.patterns import Pattern


@dataclass(frozen=True)
class Single:
    """How often the column with this key is cut. It is branched on where whole flows on arcs break a rule."""

    key: Pattern


class PatternMaster(Decomposition):
    """A master whose columns are patterns. With `totals`, it also counts the stock of each length or more.

    Attributes
    ----------
    limits_waste
        Whether a pattern is ruled out that alone wastes more than a better plan can in all. Bounds then hold only for
        plans that beat the incumbent. Call `refresh` after a change to it, or to the master's sides or bounds.
    feasible_duals
        The duals behind the last pricing's bound. No pattern has a negative reduced cost at them.
    best_duals
        The same for the best bound so far.
    """

    trusted = True

    def __init__(self, incumbent: LinearIncumbent, parameters: Parameters, totals: bool = False) -> None:
        self.incumbent, self.grid, self.run, self.parameters = incumbent, incumbent.grid, incumbent.run, parameters
        grid, model = self.grid, master_rows.build(self.grid, totals)
        self.master = self.run.solver.master(model, grid.lattice)
        self.used, self.orders = self.master.positions(model.used), self.master.positions(model.demand)
        self.totals, self._adding_up = self.master.positions(model.total), self.master.positions(model.adding_up)
        self.shortfalls, self.stocks = self.master.positions(model.short), len(self.used)
        top = int(grid.capacity[0]) + 1
        wanted = np.append(np.zeros(self.stocks, np.int64), grid.demand)
        self.sizes = Sizes(np.append(top - grid.capacity, grid.size), wanted, top)
        self.demand_rows, self._penalty = self.orders, master_rows.penalty(grid)
        self.pricer = Pricer(grid)
        self._tabu: list[Pattern] = []
        self.limits_waste, self.feasible_duals = False, self.master.duals
        self.best_duals, self._best_bound = self.master.duals, -math.inf
        self._most, self._waste = grid.fitting, top
        self._by_price = np.argsort(grid.cost / np.maximum(grid.capacity, 1), kind="stable").tolist()
        self.add(incumbent.best)
        self.refresh()  # a planner's own patterns may hold surplus

    def add(self, patterns: Iterable[PatternUse]) -> None:
        """Give the master these patterns."""
        keys = (
            ((stock, 1), *((index + self.stocks, count) for index, count in pattern)) for stock, pattern, _ in patterns
        )
        self.master.add_columns(self.added_rows.completed([Column.of(key, 0, key) for key in keys]))

    def add_from(self, other: "PatternMaster") -> None:
        """Take over the patterns of a master without branchings."""
        columns = [
            Column(each.key, 0.0, each.rows, each.values) for each in other.master.columns if not each.artificial
        ]
        self.master.add_columns(self.added_rows.completed(columns))

    def use(self, key: Pattern, times: int = 1) -> PatternUse:
        """What a column's key stands for."""
        return PatternUse(key[0][0], tuple([(row - self.stocks, count) for row, count in key[1:]]), times)

    def in_use(self, solution: Floats) -> list[tuple[Column, float]]:
        return [(column, value) for column, value in self.master.used(solution, IN_USE) if not column.artificial]

    def whole_part(self, solution: Floats) -> list[PatternUse]:
        whole = ((column, math.floor(value + WHOLE)) for column, value in self.in_use(solution))
        return [self.use(column.key, times) for column, times in whole if times]

    def plan(self, chosen: Chosen) -> None:
        self.incumbent.complete(self.use(column.key, times) for column, times in chosen)

    def is_settled(self, state: Relaxation) -> bool:
        """More columns would gain little, beside what the LP may lose before it rules out the rounded bound."""
        tuned, spare = self.parameters, self.run.dual_bound - state.value
        near = max(NEAR * tuned.resolution, SUM_ERROR * state.value, tuned.spare_share * spare)
        return state.value - state.bound < near or 0 < state.gain < tuned.tailing_off * spare

    def enter_dive(self, tabu: Sequence[Hashable]) -> None:
        self._tabu, self.limits_waste = cast(list[Pattern], tabu), True
        self.refresh()

    def coefficients(self, rows: Sequence[Hashable], columns: Sequence[Column]) -> Floats:
        owners = np.repeat(np.arange(len(columns)), [len(column.rows) for column in columns])
        entries = np.concatenate([each.rows for each in columns]), np.concatenate([each.values for each in columns])
        return np.array(
            [
                [column.key == row.key for column in columns]
                if isinstance(row, Single)
                else arc_flows(self.sizes.width, self.sizes.capacity, owners, *entries, *cast(Arc, row))
                for row in rows
            ],
            float,
        )

    def wanted(self) -> Ints:
        """The demand that the master's committed columns leave."""
        return np.maximum(np.rint(self.master.row_lower[self.orders]), 0).astype(np.int64)

    def stock_range(self) -> tuple[Floats, Floats, Floats]:
        """The pieces of each stock that are committed, and the least and the most that are used."""
        committed = -self.master.row_upper[: self.stocks]
        return committed, np.maximum(self.master.lower[self.used], committed), self.master.upper[self.used]

    def refresh(self) -> None:
        """Work out which patterns the master's present state allows, and hold all others at zero."""
        grid, master, wanted = self.grid, self.master, self.wanted()
        allowed = master.row_upper[self.orders] if grid.least_bare else wanted
        self._most = np.minimum(allowed, grid.fitting).astype(np.int64)
        self._waste = self._spare_room(wanted) if self.limits_waste else self.sizes.capacity
        owners, rows, values = master.entries()
        limit, width = np.full(len(master.duals), np.inf), np.zeros(len(master.duals))
        limit[self.orders], width[: len(self.sizes.width)] = self._most, self.sizes.width
        filled = np.bincount(owners, width[rows] * values, len(master.columns))
        fixed = (filled > 0) & (filled < self.sizes.capacity - self._waste)
        fixed[owners[values > limit[rows]]] = True
        if tabu := set(self._tabu):
            fixed |= np.array([column.key in tabu for column in master.columns])
        master.fix_to_zero(fixed)

    def _spare_room(self, wanted: Ints) -> int:
        """The most room that a better plan can pay for, less what the pieces need."""
        grid, (committed, least, most) = self.grid, self.stock_range()
        budget = self.run.cutoff - self.run.lattice.whole - float(grid.cost @ least)
        room = float(grid.capacity @ (least - committed))
        for stock in self._by_price:
            more = min(most[stock] - least[stock], budget / grid.cost[stock] if grid.cost[stock] else math.inf)
            room, budget = room + more * grid.capacity[stock], max(0.0, budget - more * grid.cost[stock])
        spare = room * (1 + SUM_ERROR) - float(grid.size @ wanted.astype(float)) + REDUCED_COST
        return int(min(max(spare, 0), self.sizes.capacity))

    def columns(self, stock: int, found: Found) -> list[Column]:
        """Without their entries in the rows of branchings."""
        starts = found.starts + np.arange(len(found.starts))
        rows, counts, is_order = (
            np.full(starts[-1], stock, np.int32),
            np.ones(starts[-1], np.int64),
            np.ones(starts[-1], bool),
        )
        is_order[starts[:-1]] = False
        rows[is_order], counts[is_order] = found.orders + self.stocks, found.counts
        entries, values = list(zip(rows.tolist(), counts.tolist())), counts.astype(float)
        return [Column(tuple(entries[a:b]), 0.0, rows[a:b], values[a:b]) for a, b in pairwise(starts.tolist())]

    def price(self, duals: Floats) -> Priced:
        """Diverse patterns for each stock, and the Lagrangian bound."""
        tuned, added = self.parameters.pricing, self.added_rows
        priced = {key: dual for key, dual in added.duals(duals).items() if not isinstance(key, Single)}
        arcs = (np.array(list(priced)) - [self.stocks, 0], np.array(list(priced.values()))) if priced else NO_ARCS
        # A pattern with a row of its own has a price that the search cannot know.
        singles = added.completed([Column.of(row.key, 0, row.key) for row in added.position if isinstance(row, Single)])
        self.pricer.set_prices(duals[self.orders], self._most, self._waste, arcs, fillers=bool(singles))
        passed_over = [self.use(key) for key in (*self._tabu, *(column.key for column in singles))]
        committed, _, most = self.stock_range()
        worth, columns = -duals[: self.stocks], []
        stocks = np.flatnonzero(most > committed).tolist()
        if len(stocks) > tuned.diverse_stocks and not self.grid.least_bare:
            stocks.sort(key=lambda stock: worth[stock] - self.pricer.promise(stock))
        diversified = 0
        for stock in stocks:
            tabu = [self.pricer.mark(use.pattern) for use in passed_over if use.stock == stock]
            least = float(worth[stock])
            margin = FINE_REDUCED_COST + SUM_ERROR * least
            diverse = NOTHING
            if diversified < tuned.diverse_stocks and not self.run.clock.expired:
                diverse = self.pricer.diverse(stock, least + margin, tuned.steps_per_order, tuned.uses, tabu)
                diversified += bool(len(diverse.values))
            known = float(diverse.values.max(initial=least))
            best, worth[stock] = self.pricer.best(stock, least, self.run.clock, tabu, known)
            columns += self.columns(stock, diverse) if len(diverse.values) else []
            columns += self.columns(stock, best) if best.values.max(initial=least) > least + margin else []
        for column in singles:
            stock = column.rows[0]
            worth[stock] = max(worth[stock], -column.reduced_cost(duals) - duals[stock])
        improving = [column for column in singles if column.reduced_cost(duals) < -FINE_REDUCED_COST]
        return Priced(columns + improving, self._bound(duals, worth))

    def _bound(self, duals: Floats, worth: Floats) -> float:
        """The duals of the rows that add up the stock stay as they are, and the others are scaled."""
        master, cost, constant = self.master, self.grid.cost, 0.0
        kept = np.zeros(len(duals))
        if len(self.totals):
            kept[self._adding_up] = duals[self._adding_up]
            reduced = master.declared_reduced_costs(kept)
            ends = np.where(reduced > 0, master.lower, master.upper)
            cost, constant = reduced[self.used], float(reduced[self.totals] @ ends[self.totals])
        scaled = duals - kept
        scaled[: self.stocks] = -worth
        sides = np.where(scaled > 0, master.row_lower, np.where(scaled < 0, master.row_upper, 0.0))
        bound, scale = lagrangian(float(scaled @ sides), worth, cost, *self.stock_range()[1:])
        self.feasible_duals = kept + scale * scaled
        if bound + constant > self._best_bound:
            self._best_bound, self.best_duals = bound + constant, self.feasible_duals
        return bound + constant
