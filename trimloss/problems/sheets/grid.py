"""A sheets instance in whole numbers, as every method sees it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from trimloss.basics.arrays import Ints, ints
from trimloss.basics.exact import common_step, exact
from trimloss.problems.base import Lattice, Order
from trimloss.problems.patterns import Pattern, deal
from trimloss.problems.sheets.data import (
    ACROSS,
    ALONG,
    Sheet,
    SheetsInstance,
    SheetsPlan,
    Shelf,
    first_cuts,
    step,
    usable,
)
from trimloss.problems.sheets.geometry import facing
from trimloss.problems.shelves import Board, Layout, Layouts, Span
from trimloss.problems.turning import group_alike, orientations

MOST_COST_STEPS = 10**8  # in one sheet's cost. Beyond this, an LP cannot tell neighbouring steps apart
FINE_STEPS, FINE_TOLERANCE = 10**4, 1e-7  # so the dearest sheet counts this much, and a bound this near is a proof


def lattice(instance: SheetsInstance) -> Lattice:
    prices = [sheet.price for sheet in instance.stock]
    common = common_step(prices)
    if max(prices) <= MOST_COST_STEPS * common:
        return Lattice(common)
    return Lattice(Fraction(max(prices)) / FINE_STEPS, tolerance=FINE_TOLERANCE, whole=False)


class Grid:
    """Sizes grow by the kerf and are divided by their common step, which leaves a problem without kerf or trim.

    Attributes
    ----------
    groups, demand, area
        The orders that share an index, their pieces, and the area of one.
    cost, count
        Of each stock: a sheet's cost in steps of the lattice, and the most sheets that a plan can use.
    limited
        Whether each stock has a `count`.
    boards, spans
        Each stock with each first cut, unless no piece fits it, and the different shelves that these take.
    room, stock_room
        The area of each board and of each stock. It is zero for a stock that no piece fits.
    """

    def __init__(self, instance: SheetsInstance, merge: bool = True) -> None:
        self.instance, self.lattice, self.step = instance, lattice(instance), step(instance)
        self.groups: list[list[Order]] = group_alike(instance) if merge else [[order] for order in instance.orders]
        self.demand = ints(sum(order.demand for order in group) for group in self.groups)
        self._orders = {order.id: order for order in instance.orders}
        self._index = {order.id: index for index, group in enumerate(self.groups) for order in group}
        sizes = [[self._steps(size) for size in orientations(instance, group[0]).values()] for group in self.groups]
        self.orientations: Ints = np.array([(each[0], each[-1]) for each in sizes], np.int64)
        self.area = self.orientations[:, 0].prod(axis=1).astype(float)
        pieces = int(self.demand.sum())
        self.cost = np.array([float(sheet.price / self.lattice.step) for sheet in instance.stock])
        self.count = ints(min(sheet.count or pieces, pieces) for sheet in instance.stock)
        self.limited = np.array([sheet.count is not None for sheet in instance.stock])
        self.spans: list[Span] = []
        self.boards: list[Board] = []
        self._lay_out()
        self.room = [float(board.length * self.spans[board.span].capacity) for board in self.boards]
        self.stock_room = [0] * len(instance.stock)
        for board in self.boards:
            self.stock_room[board.stock] = board.length * self.spans[board.span].capacity

    def _steps(self, size: tuple[Any, Any]) -> tuple[int, int]:
        kerf = exact(self.instance.kerf)
        return int((exact(size[0]) + kerf) // self.step), int((exact(size[1]) + kerf) // self.step)

    def _lay_out(self) -> None:
        # Where every piece may turn, shelves along a length are just shelves across an equal width.
        alike = bool((self.orientations[:, 0] == self.orientations[:, 1, ::-1]).all())
        rooms: dict[tuple[bool, int], dict[tuple[int, int], bool]] = {}
        for stock, sheet in enumerate(self.instance.stock):
            size = self._steps(usable(self.instance, sheet))
            if (self.orientations <= size).all(axis=2).any():
                for cut in first_cuts(self.instance):
                    capacity, length = facing(cut, size)
                    rooms.setdefault((cut == ALONG and not alike, capacity), {}).setdefault(
                        (stock, length), cut == ALONG
                    )
        for (swapped, capacity), boards in rooms.items():
            self.boards += (Board(stock, len(self.spans), length, along) for (stock, length), along in boards.items())
            longest = max(length for _, length in boards)
            self.spans.append(Span(self.orientations[:, :, ::-1] if swapped else self.orientations, capacity, longest))

    def cost_of(self, layouts: Layouts) -> float:
        return sum(float(self.cost[self.boards[layout.board].stock]) * times for layout, times in layouts)

    def layouts(self, plan: SheetsPlan) -> Layouts:
        """A checked plan on the grid."""
        boards: dict[tuple[str, str], int] = {}
        for place, board in enumerate(self.boards):
            name = self.instance.stock[board.stock].id
            boards[name, ALONG if board.along else ACROSS] = place
            boards.setdefault((name, ACROSS if board.along else ALONG), place)  # a square sheet has one board
        layouts = []
        for sheet in plan.sheets:
            shelves = [(self._pattern(shelf.pieces, shelf.turned), shelf.count) for shelf in sheet.shelves]
            if held := tuple(shelf for shelf in shelves if shelf[0]):
                layouts.append((Layout(boards[sheet.stock, sheet.first_cut], held), sheet.count))
        return layouts

    def _pattern(self, *pieces: Mapping[str, int]) -> Pattern:
        counts: Counter[int] = Counter()
        for each in pieces:
            for key, count in each.items():
                counts[self._index[key]] += count
        return tuple(sorted((+counts).items()))

    def plan(self, layouts: Layouts) -> SheetsPlan:
        """The plan that cuts exactly the demand, with each shelf as short as it can be."""
        # Each layout takes one ticket from a queue of its own, which says afterwards whose pieces these were.
        queues: list[dict[Any, int]] = [{order.id: order.demand for order in group} for group in self.groups]
        patterns = []
        for place, (layout, times) in enumerate(layouts):
            held: Counter[int] = Counter({len(queues): 1})
            for pattern, repeats in layout.shelves:
                held.update({order: count * repeats for order, count in pattern})
            patterns.append((tuple(held.items()), times))
            queues.append({place: times})
        sheets: Counter[tuple[int, tuple[Any, ...]]] = Counter()
        for filled, times in deal(patterns, queues):
            layout = layouts[next(iter(filled))][0]
            if shelves := self._named(layout, list(filled.items())[1:]):
                sheets[layout.board, shelves] += times
        ranked = sorted(
            sheets.items(), key=lambda entry: (self.boards[entry[0][0]].stock, -entry[1], -_depth(entry[0][1]))
        )
        return SheetsPlan(tuple(self._sheet(self.boards[board], shelves, times) for (board, shelves), times in ranked))

    def sheet_as_cut(self, layout: Layout) -> Sheet:
        """One sheet with all its pieces. Each index must stand for one order."""
        span = self.spans[self.boards[layout.board].span]
        named = (
            (span.shortest(pattern), tuple((self.groups[index][0].id, count) for index, count in pattern), repeats)
            for pattern, repeats in layout.shelves
        )
        return self._sheet(self.boards[layout.board], tuple(sorted(named, reverse=True)), 1)

    def _named(self, layout: Layout, pieces: Iterable[tuple[str, int]]) -> tuple[Any, ...]:
        """A sheet's shelves by falling length: each length, the pieces by id, and how many such shelves there are."""
        queues: dict[int, dict[str, int]] = {order: {} for pattern, _ in layout.shelves for order, _ in pattern}
        for key, count in pieces:
            queues[self._index[key]][key] = count
        places = {order: place for place, order in enumerate(queues)}
        patterns = [(tuple((places[order], n) for order, n in pattern), repeats) for pattern, repeats in layout.shelves]
        span = self.spans[self.boards[layout.board].span]
        dealt = deal(patterns, list(queues.values()))
        named = ((span.shortest(self._pattern(held)), tuple(held.items()), repeats) for held, repeats in dealt)
        return tuple(sorted(named, reverse=True))

    def _sheet(self, board: Board, shelves: tuple[Any, ...], times: int) -> Sheet:
        cut: Any = ALONG if board.along else ACROSS
        span, made = self.spans[board.span], []
        for length, pieces, repeats in shelves:
            lying: tuple[dict[str, int], dict[str, int]] = {}, {}
            size: Any = 0
            for key, count in pieces:
                order, index = self._orders[key], self._index[key]
                breadth, depth = facing(cut, (order.width, order.length))
                turned = self._steps((breadth, depth))[1] != int(span.orientations[index, span.way(index, length), 1])
                lying[turned][key], size = count, max(size, breadth if turned else depth)
            made.append(Shelf(None if board.along else size, repeats, *lying, size if board.along else None))
        return Sheet(self.instance.stock[board.stock].id, times, cut, tuple(made))


def _depth(shelves: tuple[Any, ...]) -> int:
    return sum(length * repeats for length, _, repeats in shelves)
