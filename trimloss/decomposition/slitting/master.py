"""Slitting's tighter master, whose columns are knife settings together with their lengths."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import cast

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import REDUCED_COST, SUM_ERROR
from trimloss.clock import Clock
from trimloss.decomposition import Cut, Decomposition, Priced, Relaxation, Smoothing, column_generation
from trimloss.decomposition.generation import Pricing, prune_columns
from trimloss.decomposition.problem import Chosen
from trimloss.decomposition.slitting.continuous import settings_in
from trimloss.decomposition.slitting.parameters import DEFAULTS, Parameters
from trimloss.decomposition.slitting.rounding import RoundingCut, most_violated
from trimloss.heuristics.slitting.runs import fair_prices, limits_of, order_table
from trimloss.kernels.slitting.pricing import search_runs
from trimloss.models.slitting import master
from trimloss.problems.patterns import Pattern
from trimloss.problems.slitting.grid import Grid, Runs
from trimloss.run import Run
from trimloss.solvers import Column, Master

MOST_LENGTHS = 30_000  # more than these are not priced one by one
BATCH = 256  # lengths priced between looks at the clock
QUICK_NODES, FULL_NODES = 2_000, 2_000_000
WANTED = 60  # columns in a round
FEW_LENGTHS = 400  # up to these, quick pricing tries them all
VIOLATION, DIVE_VIOLATION = 1e-3, 0.02  # of a cut, relative to its right-hand side, from which it is added


def all_lengths(grid: Grid, demand: Ints) -> Ints | None:
    """Every length at which a run can usefully end, or None if they are too many."""
    if demand.sum() > MOST_LENGTHS:
        return None
    return np.unique(np.concatenate([np.arange(1, wanted + 1) * length for length, wanted in zip(grid.length, demand)]))


def finishing_lengths(grid: Grid, demand: Ints) -> Ints:
    """The lengths at which some number of strips completes an order."""
    strips = np.arange(1, min(int(grid.most_across.max()), 64) + 1)[:, None]
    lengths = (-(-demand // strips) * grid.length)[strips <= grid.most_across]
    return np.unique(lengths[lengths > 0])


class RunMaster(Decomposition):
    """A covering LP over runs, each of which yields at most the demand and costs its length and `setup`.

    Its rows are the orders', then the `cuts`. A column's key is its setting, its length and its yields. `found` gets
    the runs of each whole solution.
    """

    _prices_added_rows = True

    def __init__(
        self,
        grid: Grid,
        run: Run,
        demand: Ints,
        setup: float,
        parameters: Parameters = DEFAULTS,
        found: Callable[[Runs], object] = lambda runs: None,
    ) -> None:
        self.parameters, self.found = parameters, found
        self.grid, self.run, self.demand, self.setup = grid, run, demand.copy(), setup
        self.rows = np.arange(len(demand))
        self.master = run.solver.master(master.build_cover(grid, setup), grid.lattice)
        self.master.set_row_bounds(self.rows, demand.astype(float), math.inf)
        self.master.set_bounds(self.rows, 0.0, 0.0)
        self.lengths = all_lengths(grid, demand)
        self.state = Relaxation()
        self._cuts_of: dict[int, list[tuple[int, list[float]]]] = {}  # by order: the rows, with their coefficients
        self._limits, self._size, self._clock = limits_of(grid), grid.length.tolist(), run.clock
        self._add_alone()

    @property
    def cuts(self) -> list[RoundingCut]:
        return cast(list[RoundingCut], list(self.added_rows.position))

    def copy(self, runs: Runs | None = None, charge: float = 0.0) -> "RunMaster":
        """A new LP over these runs, each with a further `charge`, and with the cuts that the best bound rests on."""
        other = RunMaster(self.grid, self.run, self.demand, self.setup + charge, self.parameters)
        duals = () if self.state.duals is None else self.state.duals[len(self.rows) :]
        other._add_cuts([cut for cut, dual in zip(self.cuts, duals) if dual > 0])
        other.add(self.runs() if runs is None else runs)
        return other

    def runs(self) -> Runs:
        return [column.key[:2] for column in self.master.columns]

    def column(self, pattern: Pattern, length: int) -> Column:
        yields = ((j, min(int(self.demand[j]), strips * (length // self._size[j]))) for j, strips in pattern)
        made = tuple(entry for entry in yields if entry[1])
        rounded = [(row, by_yield[count]) for j, count in made for row, by_yield in self._cuts_of.get(j, ())]
        return Column.of((pattern, length, made), length + self.setup, [*made, *rounded])

    def add(self, runs: Iterable[tuple[Pattern, int]]) -> None:
        self.master.add_columns(column for each in runs if (column := self.column(*each)).key[2])

    def _add_alone(self) -> None:
        """A run for each order by itself keeps the LP feasible under any cut."""
        strips = np.minimum(self.grid.most_across, self.demand)
        self.add(
            (((j, int(strips[j])),), -(-int(self.demand[j]) // int(strips[j])) * self._size[j])
            for j in np.flatnonzero(strips).tolist()
        )

    def plan(self, chosen: Chosen) -> None:
        self.found(runs_in(chosen))

    def coefficients(self, rows: Sequence[Hashable], columns: Sequence[Column]) -> Floats:
        made = np.zeros((len(self.rows), len(columns)), np.int64)
        for place, column in enumerate(columns):
            for j, count in column.key[2]:
                made[j, place] = count
        return np.array([cut.by_yield[made[cut.order]] for cut in cast(Sequence[RoundingCut], rows)])

    def _add_cuts(self, cuts: list[RoundingCut]) -> None:
        self.added_rows.add(Cut(cut, lower=cut.by_yield[-1]) for cut in cuts)
        self._index_cuts()

    def _index_cuts(self) -> None:
        self._cuts_of = {}
        for row, cut in enumerate(self.cuts, len(self.rows)):
            self._cuts_of.setdefault(cut.order, []).append((row, cut.by_yield.tolist()))

    def _violated(self, violation: float) -> list[RoundingCut]:
        """The most violated cut of each order, at the master's solution."""
        runs: dict[int, tuple[list[int], list[float]]] = defaultdict(lambda: ([], []))
        for column, times in self.master.used(self.master.primal()):
            for j, made in column.key[2]:
                runs[j][0].append(made)
                runs[j][1].append(times)
        cuts = (most_violated(j, int(self.demand[j]), *own, violation) for j, own in runs.items())
        return [cut for cut in cuts if cut and cut not in self.added_rows.position]

    def _prices(self, duals: Floats) -> tuple[Floats, Floats]:
        """What a piece of each order is worth, and what the cuts add to each yield."""
        extra = np.zeros((len(self.rows), max((cut.demand + 1 for cut in self.cuts), default=0)))
        for cut, dual in zip(self.cuts, duals[len(self.rows) :].tolist()):
            if dual > 0:
                extra[cut.order, : cut.demand + 1] += dual * cut.by_yield
        return duals[: len(self.rows)] * (self.demand > 0), extra

    def _price(self, duals: Floats, lengths: Ints, nodes: int) -> tuple[list[Column], float]:
        """The best few columns, and a bound on the value over the cost of any with these lengths."""
        shared = order_table(self.grid, self.demand), self._limits, *self._prices(duals)
        found = np.empty((BATCH, 2 * self.grid.max_types + 2), np.int64)
        ranked, worth = [], 1.0
        for start in range(0, len(lengths), BATCH):
            if self._clock.expired:
                return [], math.inf
            batch = lengths[start : start + BATCH]
            costs = batch.astype(float) + self.setup
            filled, values, bounds = search_runs(*shared, batch, costs + REDUCED_COST, nodes, False, found)
            worth = max(worth, float((bounds / costs).max()))
            ratios = values / costs[found[:filled, 0]]
            best = np.argsort(-ratios, kind="stable")[:WANTED]
            ranked += [
                (-ratios[i], int(batch[place]), runs) for i, (place, runs) in zip(best, settings_in(found[best]))
            ]
        return [self.column(pattern, length) for _, length, pattern in sorted(ranked)[:WANTED]], worth

    def _quick_pricing(self) -> Pricing:
        few = self.demand.sum() <= FEW_LENGTHS
        lengths = (all_lengths if few else finishing_lengths)(self.grid, self.demand)
        assert lengths is not None

        def price(duals: Floats) -> Priced:
            columns = self._price(duals, lengths, QUICK_NODES)[0]
            worth = max((1 - column.reduced_cost(duals) / column.cost for column in columns[:1]), default=1.0)
            return Priced(columns, float(duals @ self.master.row_lower) / worth, estimate=True)

        return price

    def price(self, duals: Floats) -> Priced:
        assert self.lengths is not None
        for nodes in (QUICK_NODES, FULL_NODES):
            columns, worth = self._price(duals, self.lengths, nodes)
            if len(columns) > WANTED // 4 or worth <= 1 + REDUCED_COST:
                break
        return Priced(columns, float(duals @ self.master.row_lower) / worth)

    def _generate(self, price: Pricing, iterations: float, centre: Floats | None, record: bool = False) -> Relaxation:
        def enough(state: Relaxation) -> bool:
            return (
                state.iterations >= iterations
                or state.value - state.estimate < self.parameters.root.converged * state.value
            )

        return column_generation(
            self.master,
            price,
            self.run,
            clock=self._clock,
            stabilisation=Smoothing(self.parameters.root.smoothing),
            stop=enough,
            start=Relaxation(duals=None if centre is None else self._padded(centre)),
            record=record,
        )

    def _padded(self, duals: Floats) -> Floats:
        """For the cuts that have been added since."""
        return np.pad(duals, (0, len(self.master.duals) - len(duals)))

    def relax(self, clock: Clock, centre: Floats) -> None:
        """Solve the LP without cuts, and keep the best bound and its duals in `state`."""
        parameters, self._clock = self.parameters, clock.share(self.parameters.quick_share)
        record = self.lengths is not None and not self.setup
        quick = self._generate(self._quick_pricing(), parameters.quick_iterations, centre, record)
        self._clock = clock
        if self.lengths is not None:
            self.state = self._generate(self.price, math.inf, quick.duals, record)
            self.run.count("iterations", self.state.iterations)
        self._clock = self.run.clock

    def tighten_by_cuts(self, clock: Clock) -> None:
        """After `relax`: add cuts in rounds, while any is violated."""
        self._clock, state = clock, self.state
        for _ in range(self.parameters.cut_rounds):
            if not state.solved or not (cuts := self._violated(VIOLATION)):
                break
            self._prune()
            self._add_cuts(cuts)
            state = self._generate(self.price, math.inf, state.duals)
            self.run.count("iterations", state.iterations)
            self.state = max(self.state, state, key=lambda each: each.bound)
        self._clock = self.run.clock

    def relax_quickly(self, first: bool) -> list[tuple[Column, float]]:
        """A few iterations and a round of cuts, for one step of a dive. Returns the columns in use."""
        iterations, price = self.parameters.diving.iterations or math.inf, self._quick_pricing()
        fresh = first and not self.cuts
        centre = fair_prices(self.grid) if fresh else None
        state = self._generate(price, self.parameters.quick_iterations if fresh else iterations, centre)
        for _ in range(1 + 2 * fresh):
            if state.solved and (cuts := self._violated(DIVE_VIOLATION)):
                self._add_cuts(cuts)
                state = self._generate(price, iterations, state.duals)
        return self.master.used(self.master.primal()) if state.solved or self.master.solve(self._clock) else []

    def _prune(self) -> None:
        prune_columns(self.master, self.parameters.diving.columns_per_row, spare=0)
        self._add_alone()

    def commit(self, runs: Runs) -> None:
        """Take what these runs make off the demand. The master must hold a solution."""
        lp, before = self.master, self.demand
        self.demand = np.maximum(before - (self.grid.demand - self.grid.shortfall(runs)), 0)
        changed = self.demand < before
        prune_columns(lp, self.parameters.diving.columns_per_row, int(np.count_nonzero(before)) + len(self.cuts), 0)
        owners, rows, _ = lp.entries()
        outdated, emptied = (
            np.bincount(owners, np.pad(orders, (0, len(self.cuts)))[rows], len(lp.columns)) > 0
            for orders in (changed, changed & (self.demand == 0))
        )
        again = [lp.columns[index].key[:2] for index in np.flatnonzero(outdated & ~emptied).tolist()]
        lp.drop_columns(outdated)
        self.added_rows.drop(
            cut for cut, dual in zip(self.cuts, lp.duals[len(self.rows) :]) if changed[cut.order] or dual <= 0
        )
        self._index_cuts()
        lp.set_row_bounds(self.rows, self.demand.astype(float), math.inf)
        self.add(again)
        self._add_alone()

    def listed(self, duals: Floats, gap: float, most: int) -> Ints | None:
        """The maximal runs within a gap, as `search_runs` gives them but each with its length. None if too many."""
        if self.lengths is None:
            return None
        found, filled = np.empty((most + 1, 2 * self.grid.max_types + 2), np.int64), 0
        shared = order_table(self.grid, self.demand), self._limits, *self._prices(duals)
        for start in range(0, len(self.lengths), 16):
            batch = self.lengths[start : start + 16]
            least = batch.astype(float) + self.setup - gap
            more, _, bounds = search_runs(*shared, batch, least, 10 * FULL_NODES, True, new := found[filled:])
            new[:more, 0], filled = batch[new[:more, 0]], filled + more
            if (bounds > least).any() or filled > most or self.run.clock.expired:
                return None
        return found[:filled]

    def within(self, duals: Floats, gap: float, most: int) -> list[Column] | None:
        listed = self.listed(duals, gap, most)
        return None if listed is None else [self.column(pattern, length) for length, pattern in settings_in(listed)]

    def duals_of_bound(self, duals: Floats) -> Floats:
        """Those of the best bound, scaled so that no column is worth more than it costs."""
        duals = self._padded(duals)
        return duals * self.state.bound / max(float(duals @ self.master.row_lower), SUM_ERROR)

    def over(self, runs: Runs, charge: float = 0.0) -> Master:
        """The integer master over these runs. Unlike the LP, it holds them to the stock's length."""
        other = self.copy(runs, charge)
        if (limit := self.grid.stock_length) is not None:
            other.master.add_row(-math.inf, limit, np.array([length for _, length in other.runs()], float))
        return other.master

    def integer_master(self, columns: list[Column]) -> Master:
        """Two runs of one setting yield no more than one as long as both. So, over all useful runs, one is enough."""
        lp, places = self.over([column.key[:2] for column in columns]), defaultdict(list)
        for place, column in enumerate(lp.columns):
            places[column.key[0]].append(place)
        for own in places.values():
            lp.add_row(-math.inf, 1, np.bincount(own, minlength=len(lp.columns)).astype(float))
        return lp


def runs_in(chosen: Chosen) -> Runs:
    return [(column.key[0], column.key[1] * times) for column, times in chosen]
