"""Strip cutting as the branch-and-price engine sees it."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.decomposition.dive import dive, remaining
from trimloss.decomposition.generation import Priced
from trimloss.decomposition.strip.bounds import most_counts
from trimloss.decomposition.tree import WHOLE, Decomposition, Limits, Node, P
from trimloss.heuristics.shelf_packing import pack
from trimloss.kernels.shelves import ROW, arc_flows, price_shelves
from trimloss.models.strip import master
from trimloss.problems.patterns import Cuts, Pattern
from trimloss.problems.strip.grid import Grid
from trimloss.run import Run
from trimloss.solvers import Column

Arc = tuple[int, int]  # an order, and the least room that is left where its pieces are counted
SPARE_ARC_ROWS = 20
WANTED=int(P("WANT",8)); MOVES=int(P("MOVES",1000))


class Shelves(Decomposition):
    smoothing = P("SMO",0)
    def __init__(self, grid: Grid, run: Run, least: Ints, cuts: Cuts) -> None:
        self.grid, self.run, self.cuts = grid, run, cuts
        model = master.build(grid, least, most_counts(grid, least, run.best))
        self.master = run.solver.master(model)
        self.counts, self.orders = self.master.positions(model.count), self.master.positions(model.demand)
        self.rise = self.master.cost[self.counts]
        self.first_arc_row = len(self.master.duals)
        self.arcs = np.zeros((0, 3), np.int64)
        self.arc_rows: dict[Hashable, int] = {}
        self.limits: Limits = {}
        self.most = grid.demand
        self.diving = False
        self.tried: dict[bytes, int] = {}
        self.state = run.rng.integers(1 << 62, size=1)
        self.add(cuts)

    def add(self, cuts: Cuts) -> None:
        self.master.add_columns(self._column(pattern) for pattern, _ in cuts)

    def _column(self, pattern: Pattern) -> Column:
        level_row = len(self.orders) + int(self.grid.level[pattern[0][0]])
        return Column.of(pattern, 0, [*pattern, (level_row, -1)])

    def offer(self, cuts: Cuts) -> None:
        if self.grid.cost(cuts) < self.run.best and self.run.offer(self.grid.plan(cuts)):
            self.cuts = cuts

    def price(self, duals: Floats) -> Priced:
        grid, orders = self.grid, len(self.orders)
        most = remaining(self.master, self.orders) if self.diving else grid.demand
        worst, starts, rows, values = price_shelves(
            grid.width, most, grid.level, grid.level_length, grid.capacity, duals, self.arcs, WANTED
        )
        ends, entries = starts.tolist(), list(zip(rows.tolist(), values.astype(np.int64).tolist()))
        columns = [
            Column(tuple(entry for entry in entries[a:b] if entry[0] < orders), 0.0, rows[a:b], values[a:b])
            for a, b in zip(ends, ends[1:])
        ]
        return Priced(columns, self.master.dual_value(duals) / (1 + worst))

    def tighten(self, lower: Floats, upper: Floats) -> None:
        np.maximum.accumulate(lower, out=lower)
        np.minimum(upper, lower + (self.run.best - 1 - self.rise @ lower) // self.rise, out=upper)
        upper[::-1] = np.minimum.accumulate(upper[::-1])

    def _shelves(self, solution: Floats) -> list[tuple[Pattern, float]]:
        return [(column.key, value) for column, value in self.master.used(solution) if not column.artificial]

    def visit(self, solution: Floats, node: Node) -> None:
        counts = np.maximum.accumulate(np.ceil(solution[self.counts] - WHOLE)).astype(np.int64)
        if self.rise @ counts >= self.run.best:
            return
        shelves = self._shelves(solution)
        if node.limits and not self.split(solution) and (cuts := self._follow_flows(shelves)):
            self.offer(cuts)
        tries = self.tried[counts.tobytes()] = self.tried.get(counts.tobytes(), 0) + 1
        if tries & (tries - 1) == 0:
          with self.run.phase("pack"):
            self.run.count("packs")
            if cuts := pack(self.grid, counts, shelves, MOVES * min(tries, 16), self.state):
                self.run.count("packed")
                self.offer(cuts)
        if not node.limits and not self.split(solution) and (cuts := self._follow_flows(shelves)):
            self.offer(cuts)

    def dive(self) -> None:
        self.diving = True
        chosen, done = dive(self.master, self.price, self.run.clock, self.orders, cutoff=self.run.best, rng=self.run.rng)
        self.diving = False
        if done:
            self.offer([(column.key, times) for column, times in chosen])

    def _flows(self, shelves: Iterable[tuple[Pattern, float]]) -> dict[Arc, float]:
        """The pieces of each order placed with exactly so much room left, by rising order and falling room."""
        flows: dict[Arc, float] = defaultdict(float)
        width = self.grid.width.tolist()
        for pattern, value in shelves:
            room = self.grid.capacity
            for index, count in pattern:
                for _ in range(count):
                    flows[index, -room] += value
                    room -= width[index]
        return {(index, -room): flow for (index, room), flow in sorted(flows.items())}

    def split(self, solution: Floats) -> list[tuple[Hashable, float]]:
        fractional: list[tuple[Hashable, float]] = []
        order, total = -1, 0.0
        for arc, flow in self._flows(self._shelves(solution)).items():
            total = flow + (total if arc[0] == order else 0.0)
            order = arc[0]
            if abs(total - round(total)) > WHOLE:
                fractional.append((arc, total))
        return fractional[:int(P("ARCS",1000))]

    def _follow_flows(self, shelves: list[tuple[Pattern, float]]) -> Cuts | None:
        """Whole flows are a plan, even where the shelves that carry them are fractional."""
        by_room: dict[int, Cuts] = defaultdict(list)
        left = self.grid.demand.copy()
        for (index, room), flow in self._flows(shelves).items():
            wanted = round(flow)
            left[index] -= wanted
            if room == self.grid.capacity:
                by_room[room] = [((), wanted)]
            while wanted and by_room[room]:
                pattern, times = by_room[room].pop()
                moved = min(times, wanted)
                if moved < times:
                    by_room[room].append((pattern, times - moved))
                counts = dict(pattern)
                counts[index] = counts.get(index, 0) + 1
                by_room[room - int(self.grid.width[index])].append((tuple(counts.items()), moved))
                wanted -= moved
            if wanted:
                return None
        return None if (left > 0).any() else [cut for cuts in by_room.values() for cut in cuts if cut[0]]

    def restrict(self, limits: Limits) -> None:
        if limits == self.limits:
            return
        master = self.master
        idle = [arc for arc in self.arc_rows if arc not in limits and arc not in self.limits]
        if len(idle) > SPARE_ARC_ROWS:
            self._drop_arcs(idle)
        for arc in limits:
            if arc not in self.arc_rows:
                flows = arc_flows(self.grid.width, self.grid.capacity, *master.entries(), *arc)
                row = self.arc_rows[arc] = master.add_row(-math.inf, math.inf, flows)
                master.add_columns([Column.of(arc, master.cost[-1], [(row, 1)], artificial=True)])
                self.arcs = np.vstack((self.arcs, (*arc, row)))
        bounds = np.array([limits.get(arc, (-math.inf, math.inf)) for arc in self.arc_rows]).reshape(-1, 2)
        master.set_row_bounds(self.arcs[:, ROW], bounds[:, 0], bounds[:, 1])
        self.limits = limits

    def _drop_arcs(self, idle: list[Hashable]) -> None:
        gone = set(idle)
        self.master.drop_columns(np.array([column.key in gone for column in self.master.columns]))
        dropped = np.zeros(len(self.master.duals), bool)
        dropped[[self.arc_rows.pop(arc) for arc in idle]] = True
        self.master.drop_rows(dropped)
        self.arc_rows = {arc: self.first_arc_row + place for place, arc in enumerate(self.arc_rows)}
        self.arcs = np.array([(*arc, row) for arc, row in self.arc_rows.items()], np.int64).reshape(-1, 3)
