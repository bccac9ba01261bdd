"""The greatest price of a pattern on each stock, for checking a certificate."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from trimloss.basics.exact import common_step, exact
from trimloss.clock import checkpoint
from trimloss.problems.certificate import Front, Worth, doublings
from trimloss.problems.linear.data import LinearInstance

# A knapsack takes a pass for each bundle of pieces, and for each number of pieces and orders that has a limit.
MOST_ROOMS = 250_000  # up to here, a pass over a `Table` is quicker than one over a `Front`
MOST_FRONT_PASSES = 600
MOST_CELLS = 600_000_000  # in all passes. Beyond this, sizes are rounded down, which can only raise K.
LEAST_ROOMS = 100

Fronts = dict[tuple[int, int], Any]  # by the numbers of orders and of pieces, each 0 where it has no limit


class Item(NamedTuple):
    size: int
    copies: int
    price: int


class Table(NamedTuple):
    """A `Front` that lists the greatest price for every room."""

    price: Any

    def best(self, capacity: int) -> int:
        return int(self.price[capacity])

    def plus(self, size: int, price: int, capacity: int) -> "Table":
        shifted = np.zeros_like(self.price)
        np.add(self.price[: max(0, capacity + 1 - size)], price, out=shifted[size:])
        return Table(shifted)

    def merged(self, other: "Table") -> "Table":
        return Table(np.maximum(self.price, other.price))


def stock_worth(instance: LinearInstance, prices: Mapping[str, int]) -> list[Worth]:
    """`min_used_length` is left out: a plan with its surplus taken away breaks that rule, but keeps all others."""
    kerf, trim = exact(instance.kerf), exact(instance.edge_trim)
    step = common_step(exact(order.length) + kerf for order in instance.orders)
    rooms = [max(0, int((exact(stock.length) - trim + kerf) // step)) for stock in instance.stock]
    sized = ((int((exact(order.length) + kerf) // step), order.demand, prices[order.id]) for order in instance.orders)
    items = sorted(Item(size, min(demand, max(rooms) // size), price) for size, demand, price in sized if price)
    most_pieces = _binding(instance.max_pieces, items, max(rooms))
    most_orders = _binding(instance.max_order_types, [item._replace(copies=1) for item in items], max(rooms))
    best = _best_prices(items, rooms, most_pieces, most_orders)
    return [Worth(stock.unit_cost, stock.count, price) for stock, price in zip(instance.stock, best)]


def _binding(limit: int | None, rising: list[Item], room: int) -> int:
    """The limit, or 0 if no more than that many of the items fit anyway."""
    fitting = 0
    for size, copies, _ in rising:
        taken = min(copies, room // size)
        fitting, room = fitting + taken, room - taken * size
    return limit if limit and limit < fitting else 0


def _best_prices(items: list[Item], rooms: list[int], most_pieces: int, most_orders: int) -> list[int]:
    densest = max(items, key=lambda item: Fraction(item.price, item.size), default=Item(1, 0, 0))
    ceilings = [room * densest.price // densest.size for room in rooms]
    passes = sum(item.copies.bit_length() for item in items) * (most_pieces + 1) * (most_orders + 1)
    empty: Any = Front.empty()
    if max(rooms) < MOST_ROOMS or passes > MOST_FRONT_PASSES:
        coarse = max(rooms) // max(LEAST_ROOMS, MOST_CELLS // max(passes, 1)) + 1
        items, rooms = [item._replace(size=item.size // coarse) for item in items], [room // coarse for room in rooms]
        # Python's integers take over where a sum could pass 64 bits.
        small = sum(item.price * item.copies for item in items) < 2**63 or (coarse == 1 and max(ceilings) < 2**62)
        empty = Table(np.zeros(max(rooms) + 1, np.int64 if small else object))
    fronts: Fronts = {(0, 0): empty}

    def best(room: int) -> int:
        return max(front.best(room) for front in fronts.values())

    for item in items:
        checkpoint()
        fronts = _with(fronts, item, max(rooms), most_pieces, most_orders)
        if all(best(room) >= ceiling for room, ceiling in zip(rooms, ceilings)):
            break
    return [min(best(room), ceiling) for room, ceiling in zip(rooms, ceilings)]


def _with(fronts: Fronts, item: Item, room: int, most_pieces: int, most_orders: int) -> Fronts:
    """The fillings once any number of this item's copies may be added."""

    def grown(fronts: Fronts, pieces: int, orders: int) -> Iterator[tuple[tuple[int, int], Any]]:
        for (had_orders, had_pieces), front in fronts.items():
            key = had_orders + orders, had_pieces + pieces if most_pieces else 0
            if key[0] <= most_orders and key[1] <= most_pieces:
                yield key, front.plus(pieces * item.size, pieces * item.price, room)

    def merged(fronts: Fronts, others: Iterable[tuple[tuple[int, int], Any]]) -> Fronts:
        return fronts | {key: fronts[key].merged(front) if key in fronts else front for key, front in others}

    # Where orders are counted, the first piece counts this one, and the others are free.
    with_it = dict(grown(fronts, 1, 1)) if most_orders else fronts
    for count in doublings(min(item.copies, most_pieces or item.copies) - bool(most_orders)):
        with_it = merged(with_it, grown(with_it, count, 0))
    return merged(fronts, with_it.items()) if most_orders else with_it
