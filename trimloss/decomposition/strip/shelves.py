"""Strip cutting as the branch-and-price engine sees it."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.decomposition.arcs import ArcRows, Sizes, flows_of, follow, fractional_arcs
from trimloss.decomposition.branch_and_price import WHOLE, Candidates, Decomposition, Limits, Node
from trimloss.decomposition.diving import dive, remaining
from trimloss.decomposition.generation import Priced
from trimloss.decomposition.strip.bounds import most_counts
from trimloss.decomposition.strip.conflicts import Conflicts
from trimloss.decomposition.strip.incumbent import Incumbent
from trimloss.decomposition.strip.parameters import DEFAULTS, Parameters
from trimloss.heuristics.strip.dynamic_program import is_tractable
from trimloss.heuristics.strip.repacking import pack
from trimloss.kernels.coarse import coarsen
from trimloss.kernels.shelving import NO_ARCS
from trimloss.kernels.strip.pricing import LEAST_DUAL, price_shelves
from trimloss.models.strip import master
from trimloss.problems.patterns import Pattern
from trimloss.solvers import Column


class Shelves(Decomposition):
    """Columns are shelves. Whole counts go to the local search, then the dynamic program, then branching on arcs."""

    trusted = True

    def __init__(
        self,
        incumbent: Incumbent,
        heuristics: bool = True,
        dynamic_program: bool | None = None,
        parameters: Parameters = DEFAULTS,
    ) -> None:
        self.incumbent, self.grid, self.run = incumbent, incumbent.grid, incumbent.run
        grid, most = self.grid, most_counts(self.grid, incumbent.least, self.run.incumbent)
        model = master.build(grid, incumbent.least, most)
        self.master = self.run.solver.master(model, grid.lattice)
        self.counts, self.orders = self.master.positions(model.count), self.master.positions(model.demand)
        self.levels, self.shortfalls = self.master.positions(model.shelves), self.master.positions(model.short)
        self.sizes = Sizes(grid.width, grid.demand, grid.capacity)
        self.arcs = ArcRows(self.sizes, self.master, penalty=self.master.cost[-1])
        self.conflicts = Conflicts(grid, most.astype(float), self.run.clock)
        self.spares = self.master.positions(model.spare)
        self._heuristics, self.parameters = heuristics, parameters
        crowded = grid.demand.sum() >= parameters.pieces_per_shelf * incumbent.least[-1]
        self.uses_dynamic_program = is_tractable(grid) and bool(crowded if dynamic_program is None else dynamic_program)
        self.rise = self.master.cost[self.counts]
        self._table = coarsen(grid.width, grid.demand, grid.capacity)
        self._wanted = max(parameters.least_columns, len(self.levels) // parameters.levels_per_column)
        self._diving = False
        self.tries: Counter[bytes] = Counter()
        self.master.add_columns(self.column(pattern) for pattern, _ in incumbent.cuts)

    @contextmanager
    def briefly(self) -> Iterator[None]:
        """Within this, whole counts get no local search and only a brief dynamic program."""
        heuristics, tries, self.tries = self._heuristics, self.tries, Counter()
        self._heuristics, self.conflicts.thorough = False, False
        yield
        self._heuristics, self.conflicts.thorough = heuristics, True
        self.tries = tries

    def column(self, pattern: Pattern) -> Column:
        return Column.of(pattern, 0, [*pattern, (self.levels[self.grid.level[pattern[0][0]]], -1)])

    def price(self, duals: Floats) -> Priced:
        grid, table, orders = self.grid, self._table, len(self.orders)
        most = remaining(self.master, self.orders) if self._diving else grid.demand
        shared = most, grid.level, table.capacity, duals, self.arcs.table
        worth, starts, rows, values = price_shelves(table.up, *shared, self._wanted)
        if table.step > 1:
            worth = price_shelves(table.down, *shared, 0)[0]
        worst = max(0.0, float(((worth - duals[self.levels]) / grid.level_length).max()))
        entries = list(zip(rows.tolist(), values.astype(np.int64).tolist()))
        columns = [
            Column(tuple([entry for entry in entries[a:b] if entry[0] < orders]), 0.0, rows[a:b], values[a:b])
            for a, b in pairwise(starts.tolist())
        ]
        if self.uses_dynamic_program and not columns and not self._diving and not self.arcs.limits:
            self.conflicts.pruning.add(self.order_prices(duals), worth)
        # The Farley bound: no shelf gains more than `worst` for each unit of the plan's length.
        return Priced(columns, self.master.dual_value(duals) / (1 + worst))

    def order_prices(self, duals: Floats) -> Floats:
        """Pricing takes the least duals for zero, so a cut must too."""
        return np.where(duals[self.orders] > LEAST_DUAL, duals[self.orders], 0.0)

    def best_values(self, duals: Floats) -> Floats:
        """By level, a value that no shelf exceeds at the `order_prices`."""
        grid, table = self.grid, self._table
        return price_shelves(table.down, grid.demand, grid.level, table.capacity, duals, NO_ARCS, 0)[0]

    def tighten(self, lower: Floats, upper: Floats) -> None:
        np.maximum.accumulate(lower, out=lower)
        np.minimum(upper, lower + (self.run.incumbent - 1 - self.rise @ lower) // self.rise, out=upper)
        upper[::-1] = np.minimum.accumulate(upper[::-1])
        self.conflicts.tighten(lower, upper)
        np.maximum.accumulate(lower, out=lower)

    def restrict(self, limits: Limits) -> None:
        self.arcs.restrict(limits)

    def in_use(self, solution: Floats) -> list[tuple[Pattern, float]]:
        return [(column.key, value) for column, value in self.master.used(solution, 1e-9) if not column.artificial]

    def visit(self, solution: Floats, node: Node) -> None:
        values = solution[self.counts]
        counts = np.rint(values).astype(np.int64)
        if np.abs(counts - values).max() > WHOLE or len(self.conflicts.violated_by(counts)):
            return
        counts = np.maximum.accumulate(counts)
        self.tries[counts.tobytes()] += 1
        tries = self.tries[counts.tobytes()]
        factor = min(tries, self.parameters.most_move_factor) if tries.bit_count() == 1 else 0
        if not self.repack(counts, self.in_use(solution), factor) and self.uses_dynamic_program and tries == 1:
            self.decide(counts)

    def repack(self, counts: Ints, shelves: list[tuple[Pattern, float]], factor: int) -> bool:
        """Look for a plan within whole counts, from the shelves of an LP solution, with `factor` times the moves."""
        flows = flows_of(self.sizes, shelves)
        cuts = None if fractional_arcs(flows) else follow(self.sizes, flows)
        if not cuts and self._heuristics and factor:
            with self.run.phase("repacking"):
                cuts = pack(self.grid, counts, shelves, self.parameters.moves * factor, self.incumbent.random_state)
        self.incumbent.offer(cuts)
        return bool(cuts)

    def decide(self, counts: Ints) -> None:
        with self.run.phase("dynamic program"):
            self.incumbent.offer(self.conflicts.decide(counts))
        self.run.stats["conflicts"] = self.conflicts.decided

    def rivals(self, solution: Floats, node: Node) -> Candidates:
        return fractional_arcs(flows_of(self.sizes, self.in_use(solution))) if self._table.step == 1 else []

    def split(self, solution: Floats, node: Node) -> Candidates:
        violated = self.conflicts.violated_by(np.rint(solution[self.counts]))
        if not len(violated):
            return self.rivals(solution, node)
        escapes = node.upper > violated
        conflict = escapes.sum(axis=1).argmin()
        if not escapes[conflict].any():
            node.bound = math.inf
        return [(level, violated[conflict, level] + 0.5) for level in np.flatnonzero(escapes[conflict]).tolist()]

    def dive(self, lower: Ints | Floats, upper: Ints | Floats) -> None:
        """Look for a plan within these counts."""
        self.master.set_bounds(self.counts, np.asarray(lower, float), np.asarray(upper, float))
        self.arcs.restrict({})
        self._diving = True
        share = self.parameters.dive_share if len(self.orders) > self.parameters.many_orders else 0.0
        chosen, done = dive(
            self.master, self.price, self.run, self.orders, cutoff=self.run.incumbent, share=share, rng=self.run.rng
        )
        self._diving = False
        if done:
            self.incumbent.offer([(column.key, times) for column, times in chosen])
