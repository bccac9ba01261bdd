"""Pricing for `cg` and `acg`: the problem (20)-(32) under each width permutation, by a kernel or by the solver."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock, TimeUp, checkpoint
from trimloss.decomposition.editing import Edit, edited
from trimloss.decomposition.generation import Priced
from trimloss.decomposition.plates.master import PlateMaster
from trimloss.heuristics.plates.acceleration import Acceleration
from trimloss.heuristics.plates.permutations import PlateTables, WidthSequences, sequences_of
from trimloss.heuristics.plates.placement import place
from trimloss.kernels.plates.permutations import FIRST, STOP, PricingInput, best_pattern
from trimloss.kernels.stopping import within
from trimloss.models.plates import pricing, shelf_block
from trimloss.problems.plates.grid import GridShelf, Layout
from trimloss.problems.plates.intervals import Interval, Permutation, PermutationShelf, orders_within
from trimloss.solvers import Column, Request

LEAST_GAIN = 1e-4  # a column's reduced cost, in money
NODES = (20_000, 400_000, 4_000_000)  # for one plate; the next limit is tried only when no plate has given a column


@dataclass(frozen=True)
class Rules:
    """The options that `cg` and `acg` share, and the acceleration that parts them."""

    pricing: str
    all_plates: bool
    all_permutations: bool
    acceleration: Acceleration | None = None
    edit_pricing: Edit = None
    edit_master: Edit = None


class Pricer:
    """Prices plate after plate. `exact` says whether the last call proved that no other column would improve."""

    def __init__(self, patterns: PlateMaster, clock: Clock, rules: Rules) -> None:
        self.patterns, self.clock, self.rules = patterns, clock, rules
        self.tables: dict[int, PlateTables] = {}
        self.exact = False
        grid = self.grid = patterns.grid
        self._turn = deque(range(len(patterns.plates)))
        self._orders = np.array([grid.width, grid.length, grid.max_grade, grid.demand])
        self._sequences: dict[int, WidthSequences] = {}  # by the plate's width
        self._unsettled: set[int] = set()

    def __call__(self, duals: Floats) -> Priced:
        grid, values = self.grid, self.patterns.values(duals)
        by_density = np.argsort(-values / (grid.length + grid.kerf_along), kind="stable")
        given = self._orders, values, by_density[values[by_density] > 0]
        columns: list[Column] = []
        self._unsettled = set(self._turn)
        try:
            with self.clock.enforced(), self.patterns.run.phase("pricing"):
                for nodes in NODES:
                    for plate in [plate for plate in self._turn if plate in self._unsettled]:
                        if columns and not self.rules.all_plates:
                            break
                        self._turn.rotate(-1 - self._turn.index(plate))
                        least = LEAST_GAIN - float(duals[self.patterns.plates[plate]])
                        for layout in self._layouts(plate, given, least, nodes):
                            columns.append(self.patterns.column(plate, layout))
                    if columns:
                        break
        except TimeUp:
            pass
        self.exact = not self._unsettled and not self.clock.expired
        return Priced(columns)

    def _layouts(self, plate: int, given: PricingInput, least: float, nodes: int) -> Iterator[Layout]:
        """The plate's best layout above `least`, or that of each permutation."""
        checkpoint()
        if plate not in self.tables:
            if (width := int(self.grid.plate_width[plate])) not in self._sequences:
                self._sequences[width] = sequences_of(self.grid, plate)
            self.tables[plate] = PlateTables.of(self.grid, plate, self._sequences[width])
        tables, acceleration = self.tables[plate], self.rules.acceleration
        if acceleration:
            given = *given[:2], acceleration.orders(tables, *given[1:])
        tables, worth = tables.ranked(given)
        tables = acceleration.narrowed(tables) if acceleration else tables
        self._unsettled.remove(plate)
        for group in tables.permutations[:, None] if self.rules.all_permutations else [tables.permutations]:
            checkpoint()
            problems = replace(tables, permutations=group)
            self.patterns.run.count("pricing_problems", len(group))
            by_kernel = self.rules.pricing == "kernel" and not self.rules.edit_pricing
            if layout := (
                self._search(problems, given, worth, least, nodes) if by_kernel else self._solve(problems, given, least)
            ):
                yield layout

    def _search(self, tables: PlateTables, given: PricingInput, worth: Floats, least: float, nodes: int) -> Layout:
        grid = self.grid
        most = int(grid.plate_length[tables.plate] // grid.length.min()) * tables.permutations.shape[1]
        found = np.empty((min(most, int(grid.demand.sum())), 3), np.int64)
        arguments = given, tables.for_kernel(), tables.permutations, worth, least, nodes, found
        best, count, exact = within(self.clock, best_pattern, *arguments, long=nodes > NODES[0])
        if not exact:
            self._unsettled.add(tables.plate)
        rows = found[:count].tolist()
        return tuple(
            GridShelf(y, width, tuple((order, x) for on, order, x in rows if on == shelf))
            for shelf, (y, width) in enumerate(tables.places(tables.permutations[best]) if count else ())
        )

    def _solve(self, tables: PlateTables, given: PricingInput, least: float) -> Layout:
        """One model for each permutation. A shelf that has no placement is excluded, and the model solved again."""
        grid, run, best = self.grid, self.patterns.run, Layout()
        values = np.full(len(grid.width), -1.0)
        values[given[2]] = given[1][given[2]]
        for row in tables.permutations:
            model = pricing.build_on(grid, tables.plate, _permutation(tables, row, values), values.tolist(), 0.0)
            model = edited(model, self.rules.edit_pricing, "edit_pricing") if model.nvariables() else model
            while model.nvariables():
                if (run.solver.solve(model, self.clock, Request(cutoff=least)).objective or 0) <= least:
                    break
                assignment = shelf_block.read_assignment(model)
                placed = [place(grid, plate, *shelf[:2], pieces) for plate, shelf, pieces in assignment]
                value = sum(values[order] for shelf, _ in placed for order, _ in shelf.pieces)
                unplaceable = [each for each, (_, whole) in zip(assignment, placed) if not whole]
                if value > least and not (unplaceable and self.rules.edit_pricing):  # which need not allow a part
                    best, least = tuple(shelf for shelf, _ in placed), value + LEAST_GAIN
                run.count("unplaceable_shelves", len(unplaceable))
                if not unplaceable:
                    break
                pricing.exclude(model, unplaceable)
            if self.clock.expired:
                break
        return best


def _permutation(tables: PlateTables, row: Ints, values: Floats) -> Permutation:
    """With only the orders that gain. An interval keeps at least one order, or (27) could not measure by it."""
    grid, shelves = tables.grid, []
    for shelf, (y, width) in zip(tables.shelves[row], tables.places(row)):
        intervals = []
        for begin, end, worst in tables.intervals[shelf[FIRST] : shelf[STOP]].tolist():
            orders = [order for order in orders_within(grid, end - begin, worst) if grid.width[order] <= width]
            intervals.append(
                Interval(begin, end, tuple([order for order in orders if values[order] > 0] or orders[:1]))
            )
        shelves.append(PermutationShelf(y, width, tuple(intervals)))
    return tuple(shelves)
