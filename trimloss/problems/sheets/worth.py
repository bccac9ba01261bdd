"""The greatest price of a sheet of each stock, for checking a certificate. It takes two nested integer knapsacks."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from trimloss.basics.exact import Exact, exact
from trimloss.problems.certificate import Front, Worth
from trimloss.problems.sheets.data import SheetsInstance, first_cuts, step, usable
from trimloss.problems.sheets.geometry import facing
from trimloss.problems.turning import orientations

NEVER = 1 << 62


class _Use(NamedTuple):
    """One way of an order, for shelves at least `depth` deep and less deep than `until`."""

    depth: int
    until: int
    copies: int
    breadth: int
    price: int


def stock_worth(instance: SheetsInstance, prices: Mapping[str, int]) -> list[Worth]:
    """No shelf holds an order beyond its demand. A sheet of several may, so K can be too high, but never too low."""
    kerf, unit = exact(instance.kerf), step(instance)

    def steps(first_cut: str, size: tuple[Exact, Exact]) -> tuple[int, int]:
        return facing(first_cut, (int((size[0] + kerf) // unit), int((size[1] + kerf) // unit)))

    best = [0] * len(instance.stock)
    for cut in first_cuts(instance):
        rooms = [steps(cut, usable(instance, sheet)) for sheet in instance.stock]
        capacity, uses = max(breadth for breadth, _ in rooms), []
        for order in (order for order in instance.orders if prices[order.id]):
            sizes = sorted(
                steps(cut, (exact(width), exact(length))) for width, length in orientations(instance, order).values()
            )
            # The narrower way is the better one wherever it fits. The other must go if both could pass the demand.
            until = NEVER
            for breadth, depth in sizes:
                uses.append(_Use(depth, until, order.demand, breadth, prices[order.id]))
                until = depth if order.demand < capacity // breadth else NEVER
        shelves: dict[int, dict[int, int]] = {breadth: {} for breadth, _ in rooms}  # the least depth for each price
        for depth, front in _shelves(sorted({use.depth for use in uses}), uses, Front.empty(), capacity):
            for breadth, known in shelves.items():
                known.setdefault(front.best(breadth), depth)
        for place, (breadth, room) in enumerate(rooms):
            stacks = Front.empty()
            for price, depth in shelves[breadth].items():
                if depth <= room and stacks.best(depth) < price:
                    stacks = stacks.with_up_to(room, depth, price, room)
            best[place] = max(best[place], stacks.best(room))
    return [Worth(sheet.price, sheet.count, most) for sheet, most in zip(instance.stock, best)]


def _shelves(depths: list[int], uses: list[_Use], front: Front, capacity: int) -> Iterator[tuple[int, Front]]:
    """The fillings of a shelf of each of the rising depths. Halves of the depths share what they have in common."""
    if not depths:
        return
    uses = [use for use in uses if use.depth <= depths[-1] and use.until > depths[0]]
    if all(use.until > depths[-1] for use in uses):
        waiting = sorted(uses, reverse=True)
        for depth in depths:
            while waiting and waiting[-1].depth <= depth:
                front = front.with_up_to(*waiting.pop()[2:], capacity)
            yield depth, front
        return
    rest = []
    for use in uses:
        if use.depth <= depths[0] and use.until > depths[-1]:
            front = front.with_up_to(*use[2:], capacity)
        else:
            rest.append(use)
    for half in (depths[: len(depths) // 2], depths[len(depths) // 2 :]):
        yield from _shelves(half, rest, front, capacity)
