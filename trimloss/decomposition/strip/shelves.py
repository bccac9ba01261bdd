"""Strip cutting as the engine sees it."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pyomo.core as pyo

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import WHOLE
from trimloss.decomposition import Column, Node, Priced, remaining
from trimloss.decomposition.problem import Candidates, Chosen
from trimloss.decomposition.rows import Limits
from trimloss.decomposition.shelves.columns import ShelfMaster, Used
from trimloss.decomposition.strip.conflicts import Conflicts
from trimloss.decomposition.strip.incumbent import StripIncumbent
from trimloss.decomposition.strip.parameters import DEFAULTS, Parameters
from trimloss.heuristics.strip.dynamic_program import is_tractable
from trimloss.kernels.coarse import coarsen
from trimloss.kernels.fillings import NO_ARCS
from trimloss.kernels.strip.pricing import LEAST_DUAL, price_shelves
from trimloss.models.shelf_master import count_shelves, shelf_master

PENALTY = 20  # what an artificial column costs, in longest shelves


class StripMaster(ShelfMaster):
    """Columns are shelves. Whole counts go to repacking, then the dynamic program, then branching on arcs."""

    def __init__(
        self, incumbent: StripIncumbent, dynamic_program: bool | None = None, parameters: Parameters = DEFAULTS
    ) -> None:
        self.incumbent, self.grid, self.parameters = incumbent, incumbent.grid, parameters
        grid, run, most = self.grid, incumbent.run, incumbent.most.astype(float)
        count_shelves(m := shelf_master("strip master", [grid.span], grid.demand))
        m.length = pyo.Objective(expr=sum(rise * m.count[0, k] for k, rise in enumerate(incumbent.rise.tolist())))
        super().__init__(run, m, [grid.span], grid.demand, PENALTY * float(grid.level_length[0]))
        self.counts, self.spares = self.master.positions(m.count), self.master.positions(m.spare)
        self.master.set_bounds(self.counts, incumbent.least.astype(float), most)
        self.master.set_bounds(self.spares, 0, most)
        if grid.turns or len(self.orders) > parameters.diving.many_rows:  # a dive may then cut a shelf too many
            self.allow_shortfall(self.levels[0][:1].tolist())
        self.rise, self.conflicts = self.master.cost[self.counts], Conflicts(grid, most, run.clock)
        crowded = grid.demand.sum() >= parameters.pieces_per_shelf * incumbent.least[-1]
        wanted = run.uses("dynamic program") and bool(crowded if dynamic_program is None else dynamic_program)
        self.uses_dynamic_program = wanted and not grid.turns and is_tractable(grid)
        self._table, self._arcs = coarsen(grid.width, grid.demand[grid.span.order], grid.capacity), NO_ARCS
        self._wanted = max(parameters.shelves.least_columns, len(self.counts) // parameters.shelves.rows_per_column)
        self.master.add_columns(self.shelf_column(0, grid.span.shapes_of(pattern)) for pattern, _ in incumbent.best)

    @contextmanager
    def briefly(self) -> Iterator[None]:
        """Within this, whole counts get no repacking and only a brief dynamic program."""
        visits, self._visits, self.conflicts.thorough = self._visits, Counter(), False
        yield
        self._visits, self.conflicts.thorough = visits, True

    def price(self, duals: Floats) -> Priced:
        if self.grid.turns:
            columns, (worth,) = self.price_shelves(duals, self._wanted)
        else:
            columns, worth = self._price_unturned(duals)
        worst = max(0.0, float(((worth - duals[self.levels[0]]) / self.grid.level_length).max()))
        if self.uses_dynamic_program and not columns and not self.diving and not self.added_rows.limits:
            self.conflicts.pruning.add(self.order_prices(duals), worth)
        # The Farley bound: no shelf gains more than `worst` for each unit of the plan's length.
        return Priced(columns, self.master.dual_value(duals) / (1 + worst))

    def _price_unturned(self, duals: Floats) -> tuple[list[Column], Floats]:
        """This kernel is up to twice as fast as the one for any orientations, and can run uncompiled."""
        grid, table, orders = self.grid, self._table, len(self.orders)
        most = remaining(self.master, self.orders) if self.diving else grid.demand
        shared = most, grid.level, table.capacity, duals, self._arcs
        worth, starts, rows, values = price_shelves(table.up, *shared, self._wanted)
        entries = list(zip(rows.tolist(), values.astype(np.int64).tolist()))
        columns = [
            Column((0, tuple([entry for entry in entries[a:b] if entry[0] < orders])), 0.0, rows[a:b], values[a:b])
            for a, b in pairwise(starts.tolist())
        ]
        return columns, price_shelves(table.down, *shared, 0)[0] if table.step > 1 else worth

    def order_prices(self, duals: Floats) -> Floats:
        """Pricing takes the least duals for zero, so a cut must too."""
        return np.where(duals[self.orders] > LEAST_DUAL, duals[self.orders], 0.0)

    def best_values(self, duals: Floats) -> Floats:
        """By level, a value that no unturned shelf exceeds at the `order_prices`."""
        grid, table = self.grid, self._table
        return price_shelves(table.down, grid.demand, grid.level, table.capacity, duals, NO_ARCS, 0)[0]

    def plan(self, chosen: Chosen) -> None:
        self.incumbent.complete(self.over_orders(0, self.grouped(chosen)[0]))

    def tighten(self, lower: Floats, upper: Floats) -> None:
        np.maximum.accumulate(lower, out=lower)
        np.minimum(upper, lower + (self.run.cutoff - 1 - self.rise @ lower) // self.rise, out=upper)
        upper[::-1] = np.minimum.accumulate(upper[::-1])
        self.conflicts.tighten(lower, upper)
        np.maximum.accumulate(lower, out=lower)

    def restrict(self, limits: Limits) -> None:
        if limits != self.added_rows.limits:
            super().restrict(limits)
            self._arcs = self.arc_table(0, self.added_rows.position)

    def visit(self, solution: Floats, node: Node) -> None:
        values = solution[self.counts]
        counts = np.rint(values).astype(np.int64)
        if np.abs(counts - values).max() > WHOLE or len(self.conflicts.violated_by(counts)):
            return
        counts = np.maximum.accumulate(counts)
        effort = self.effort_due(counts, self.parameters.shelves.most_move_factor)
        is_new = self._visits[counts.tobytes()] == 1
        if not self.repack(counts, self.in_use(solution)[0], effort) and self.uses_dynamic_program and is_new:
            self.decide(counts)

    def repack(self, counts: Ints, shelves: Used, effort: int) -> bool:
        """Look for a plan within whole counts, from the shelves of an LP solution, with `effort` times the moves."""
        whole = self.whole_patterns(0, shelves)
        patterns = self.over_orders(0, whole) if whole else None
        if not (patterns and self.grid.covers(patterns)):
            patterns = None
            if effort and self.conflicts.thorough and self.run.uses("repacking"):
                with self.run.phase("repacking"):
                    moves = self.parameters.shelves.moves * effort
                    patterns = self.incumbent.repacked(counts, self.over_orders(0, shelves), moves)
                    self.incumbent.offer(patterns)
        self.incumbent.offer(patterns)
        return bool(patterns)

    def decide(self, counts: Ints) -> None:
        with self.run.phase("dynamic program"):
            self.incumbent.offer(self.conflicts.decide(counts))
        self.run.stats["conflicts"] = self.conflicts.decided

    def rivals(self, solution: Floats, node: Node) -> Candidates:
        return self.fractional_arcs(0, self.in_use(solution)[0]) if self._table.step == 1 else []

    def split(self, solution: Floats, node: Node) -> Candidates:
        """A conflict is a disjunction: one of its counts must be greater."""
        violated = self.conflicts.violated_by(np.rint(solution[self.counts]))
        if not len(violated):
            return self.rivals(solution, node)
        possible = node.upper > violated
        conflict = possible.sum(axis=1).argmin()
        if not possible[conflict].any():
            node.bound = math.inf
        return [(level, violated[conflict, level] + 0.5) for level in np.flatnonzero(possible[conflict]).tolist()]
