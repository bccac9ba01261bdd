"""Shelves whose pieces may turn, as columns of a master. Sheets and strips build on this."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import IN_USE
from trimloss.decomposition.arcs import Sizes, flow_of, flows_of, follow, fractional_arcs
from trimloss.decomposition.problem import Candidates, Decomposition, remaining
from trimloss.kernels.fillings import NO_ARCS, Fillings
from trimloss.problems.patterns import Pattern, Patterns
from trimloss.problems.shelves import FLAT, UPRIGHT, Span
from trimloss.run import Run
from trimloss.solvers import Column

Used = list[tuple[Pattern, float]]  # patterns with their LP values
GroupArc = tuple[int, int, int]  # a group of columns, an item, and a width left


def shelf_fillings(span: Span, demand: Ints) -> Fillings:
    """The knapsack of a span's shelves.

    Where one shelf could hold more than an order's demand, the flat shape leaves as the upright one enters. That loses
    nothing, since the upright one is narrower, and so the two never add up to more than the demand.
    """
    upright = span.shape[span.order, UPRIGHT]
    scarce = demand[span.order] < span.capacity // span.width[upright]
    leaves = scarce & (span.shape[span.order, FLAT] != upright) & (np.arange(len(upright)) != upright)
    last_level = np.where(leaves, span.level[upright] + 1, 0)
    return Fillings(span.width, demand[span.order], span.level, span.capacity, last_level if leaves.any() else None)


class ShelfMaster(Decomposition):
    """The shelves of each span are one group of columns, with patterns over its shapes.

    A column's key is its group and its pattern. `model` comes from `models.shelf_master`. `further` are the sizes of
    further groups, which a subclass prices. Artificial columns at the `penalty` keep the master feasible, and no bound
    rests on them.
    """

    trusted = _prices_added_rows = True

    def __init__(
        self, run: Run, model: Any, spans: Sequence[Span], demand: Ints, penalty: float, further: Sequence[Sizes] = ()
    ) -> None:
        self.run, self.spans, self.demand, self._penalty = run, spans, demand, penalty
        self.master = run.solver.master(model, run.lattice)
        self.demand_rows = self.orders = self.master.positions(model.demand)
        self.levels = self.by_span(self.master.positions(model.shelves))
        shelves = [Sizes(span.width, np.zeros_like(span.width), span.capacity) for span in spans]
        self.groups = [*shelves, *further]
        self._visits: Counter[bytes] = Counter()
        self.allow_shortfall(self.orders)
        self._order_rows: list[list[int]] = [self.orders[span.order].tolist() for span in spans]
        self._level_rows: list[list[int]] = [rows[span.level].tolist() for rows, span in zip(self.levels, spans)]

    @cached_property
    def fillings(self) -> list[Fillings]:
        return [shelf_fillings(span, self.demand) for span in self.spans]

    def coefficient(self, row: Hashable, column: Column) -> float:
        group, item, room = cast(GroupArc, row)
        return flow_of(self.groups[group], (item, room), column.key[1]) if column.key[0] == group else 0

    def arc_table(self, group: int, limits: Iterable[Hashable] | None = None) -> Ints:
        """A group's arcs as the pricing kernels read them. By default, only those that have limits now."""
        added = self.added_rows
        arcs = cast(Iterable[GroupArc], added.limits if limits is None else limits)
        rows = [(*arc[1:], added.position[arc]) for arc in arcs if arc[0] == group]
        return np.array(rows, np.int64) if rows else NO_ARCS

    def effort_due(self, counts: Ints, most: int) -> int:
        """The effort to spend on these counts at this visit: it doubles with the visits, and is zero in between."""
        self._visits[counts.tobytes()] += 1
        visits = self._visits[counts.tobytes()]
        return min(visits, most) * (visits.bit_count() == 1)

    def in_use(self, solution: Floats) -> list[Used]:
        return self.grouped(self.master.used(solution, IN_USE))

    def by_span(self, positions: Ints) -> list[Ints]:
        """Split what is indexed by span and level."""
        return np.split(positions, np.cumsum([len(span.level_length) for span in self.spans])[:-1])

    def allow_shortfall(self, rows: Iterable[int], sign: int = 1) -> None:
        self.master.add_columns(
            Column.of(("short", row, sign), self._penalty or 0, [(row, sign)], True) for row in rows
        )

    def shelf_column(self, span: int, shapes: Pattern) -> Column:
        entries, rows = {self._level_rows[span][shapes[0][0]]: -1}, self._order_rows[span]
        for shape, count in shapes:
            entries[rows[shape]] = entries.get(rows[shape], 0) + count
        return self.column(span, shapes, entries)

    def column(self, group: int, pattern: Pattern, entries: dict[int, int]) -> Column:
        for arc, row in cast(dict[GroupArc, int], self.added_rows.position).items():
            if arc[0] == group and (flow := flow_of(self.groups[group], arc[1:], pattern)):
                entries[row] = flow
        return Column((group, pattern), 0.0, np.fromiter(entries, np.int32), np.fromiter(entries.values(), float))

    def price_shelves(self, duals: Floats, wanted: int) -> tuple[list[Column], list[Floats]]:
        """Up to `wanted` shelves of each span, and for each of its levels a value that no shelf exceeds."""
        most, prices = remaining(self.master, self.orders) if self.diving else self.demand, duals[self.orders]
        columns: list[Column] = []
        values = []
        for place, (span, fillings) in enumerate(zip(self.spans, self.fillings)):
            threshold, arcs = duals[self.levels[place]], self.arc_table(place)
            best, found = fillings.price(prices[span.order], most[span.order], threshold, wanted, arcs, duals)
            columns += (self.shelf_column(place, shapes) for shapes in found)
            values.append(best)
        return columns, values

    def grouped(self, columns: Iterable[tuple[Column, float]]) -> list[Used]:
        """The patterns of each group."""
        groups: list[Used] = [[] for _ in self.groups]
        for column, value in columns:
            if not column.artificial:
                groups[column.key[0]].append((column.key[1], value))
        return groups

    def over_orders(self, span: int, shelves: Iterable[tuple[Pattern, Any]]) -> list[tuple[Pattern, Any]]:
        return [(self.spans[span].orders_of(shapes), value) for shapes, value in shelves]

    def fractional_arcs(self, group: int, used: Used) -> Candidates:
        """Not those below their own limit, which an artificial column makes up: one child would have no solution."""
        arcs = fractional_arcs(flows_of(self.groups[group], used))
        named = (((group, *cast(tuple[int, int], arc)), value) for arc, value in arcs)
        return [(arc, value) for arc, value in named if value > self.added_rows.limits.get(arc, (0, 0))[0]]

    def whole_patterns(self, group: int, used: Used) -> Patterns | None:
        """The patterns that a group's flows describe, if those are whole."""
        sizes = self.groups[group]
        flows = flows_of(sizes, used)
        return None if fractional_arcs(flows) else follow(sizes, flows)
