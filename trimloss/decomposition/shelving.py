"""Shelves whose pieces may turn, as columns of a master. Sheets and strips with rotation build on this."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, cast

import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.decomposition.arcs import ArcRows, Sizes, flows_of, follow, fractional_arcs
from trimloss.decomposition.branch_and_price import Candidates, Decomposition
from trimloss.decomposition.diving import remaining
from trimloss.kernels.shelving import NO_ARCS, Fillings
from trimloss.problems.patterns import Cuts, Pattern
from trimloss.problems.shelving import FLAT, UPRIGHT, Span
from trimloss.run import Run
from trimloss.solvers import Column, Master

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


class GroupArcs(ArcRows):
    """Arc rows for several groups of columns, each with its own sizes. A column's key is its group and its pattern."""

    def __init__(self, groups: Sequence[Sizes], master: Master, penalty: float) -> None:
        super().__init__(groups[0], master, penalty)
        self.groups = groups
        self._widths: list[list[int]] = [sizes.width.tolist() for sizes in groups]

    def is_arc(self, quantity: Hashable) -> bool:
        return False  # each group has its own table

    def coefficients(self, arc: Hashable) -> Floats:
        keys = (None if column.artificial else column.key for column in self.master.columns)
        return np.array([self._flow(cast(GroupArc, arc), *key) if key else 0 for key in keys], float)

    def entries(self, group: int, pattern: Pattern) -> list[tuple[int, int]]:
        """A new column's entries in the arcs' rows."""
        flows = (self._flow(cast(GroupArc, arc), group, pattern) for arc in self.arcs)
        return [(row, flow) for row, flow in enumerate(flows, self.first_row) if flow]

    def table_of(self, group: int) -> Ints:
        """The group's arcs that have limits now, as the pricing kernel reads them."""
        arcs = cast(list[GroupArc], self.arcs if self.limits else [])
        rows = [
            (*arc[1:], row) for row, arc in enumerate(arcs, self.first_row) if arc[0] == group and arc in self.limits
        ]
        return np.array(rows, np.int64) if rows else NO_ARCS

    def _flow(self, arc: GroupArc, group: int, pattern: Pattern) -> int:
        own, item, least = arc
        width, room = self._widths[group], self.groups[group].capacity
        for index, count in pattern if own == group else ():
            if index > item or room < least:
                break
            if index == item:
                return min(count, (room - least) // width[item] + 1)
            room -= width[index] * count
        return 0


class Shelving(Decomposition):
    """The shelves of each span are one group of columns, with patterns over its shapes.

    `model` comes from `models.shelving`. `stacks` are the sizes of further groups, which a subclass prices. Artificial
    columns at the `penalty` keep the master feasible, and no bound rests on them.
    """

    trusted = True

    def __init__(
        self, run: Run, model: Any, spans: Sequence[Span], demand: Ints, penalty: float, stacks: Sequence[Sizes] = ()
    ) -> None:
        self.run, self.spans, self.demand, self.penalty = run, spans, demand, penalty
        self.master = run.solver.master(model, run.lattice)
        self.orders = self.master.positions(model.demand)
        self.levels = self.by_span(self.master.positions(model.shelves))
        self.fillings = [shelf_fillings(span, demand) for span in spans]
        shelves = [Sizes(span.width, np.zeros_like(span.width), span.capacity) for span in spans]
        self.arcs = GroupArcs([*shelves, *stacks], self.master, penalty)
        self.diving = False
        self.allow_shortfall(self.orders)
        self._order_rows: list[list[int]] = [self.orders[span.order].tolist() for span in spans]
        self._level_rows: list[list[int]] = [rows[span.level].tolist() for rows, span in zip(self.levels, spans)]

    def by_span(self, positions: Ints) -> list[Ints]:
        """Split what is indexed by span and level."""
        return np.split(positions, np.cumsum([len(span.level_length) for span in self.spans])[:-1])

    def allow_shortfall(self, rows: Iterable[int], sign: int = 1) -> None:
        self.master.add_columns(Column.of(("short", row, sign), self.penalty, [(row, sign)], True) for row in rows)

    def shelf_column(self, span: int, shapes: Pattern) -> Column:
        entries, rows = {self._level_rows[span][shapes[0][0]]: -1}, self._order_rows[span]
        for shape, count in shapes:
            entries[rows[shape]] = entries.get(rows[shape], 0) + count
        return self.column(span, shapes, entries)

    def column(self, group: int, pattern: Pattern, entries: dict[int, int]) -> Column:
        entries.update(self.arcs.entries(group, pattern))
        return Column((group, pattern), 0.0, np.fromiter(entries, np.int32), np.fromiter(entries.values(), float))

    def price_shelves(self, duals: Floats, wanted: int) -> tuple[list[Column], list[Floats]]:
        """Up to `wanted` shelves of each span, and for each of its levels a value that no shelf exceeds."""
        most, prices = remaining(self.master, self.orders) if self.diving else self.demand, duals[self.orders]
        columns: list[Column] = []
        values = []
        for place, (span, fillings) in enumerate(zip(self.spans, self.fillings)):
            threshold, arcs = duals[self.levels[place]], self.arcs.table_of(place)
            best, found = fillings.price(prices[span.order], most[span.order], threshold, wanted, arcs, duals)
            columns += (self.shelf_column(place, shapes) for shapes in found)
            values.append(best)
        return columns, values

    def grouped(self, columns: Iterable[tuple[Column, float]]) -> list[Used]:
        """The patterns of each group."""
        groups: list[Used] = [[] for _ in self.arcs.groups]
        for column, value in columns:
            if not column.artificial:
                groups[column.key[0]].append((column.key[1], value))
        return groups

    def over_orders(self, span: int, shelves: Iterable[tuple[Pattern, Any]]) -> list[tuple[Pattern, Any]]:
        return [(self.spans[span].orders_of(shapes), value) for shapes, value in shelves]

    def fractional_arcs(self, group: int, used: Used) -> Candidates:
        """Not those below their own limit, which an artificial column makes up: one child would have no solution."""
        arcs = fractional_arcs(flows_of(self.arcs.groups[group], used))
        named = (((group, *cast(tuple[int, int], arc)), value) for arc, value in arcs)
        return [(arc, value) for arc, value in named if value > self.arcs.limits.get(arc, (0, 0))[0]]

    def whole_patterns(self, group: int, used: Used) -> Cuts | None:
        """The patterns that a group's flows describe, if those are whole."""
        sizes = self.arcs.groups[group]
        flows = flows_of(sizes, used)
        return None if fractional_arcs(flows) else follow(sizes, flows)
