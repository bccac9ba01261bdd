"""Where things lie on a sheet. Pieces lie side by side along a shelf's *breadth*, and shelves stack up by *depth*."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

from trimloss.basics.exact import Exact, exact
from trimloss.problems.base import Order
from trimloss.problems.sheets.data import ALONG, Sheet, SheetsInstance, Shelf, StockSheet, usable
from trimloss.problems.turning import sides

T = TypeVar("T")


class Lying(NamedTuple):
    """Equal pieces in one shelf."""

    order: Order
    turned: bool
    pieces: int
    breadth: Exact  # side by side
    depth: Exact  # in the direction that shelves are stacked


class Offcut(NamedTuple):
    """An untouched rectangle, with its width across the sheet."""

    width: Exact
    length: Exact

    @property
    def area(self) -> Exact:
        return self.width * self.length


def facing(first_cut: str, pair: tuple[T, T]) -> tuple[T, T]:
    """From a width and a length to a breadth and a depth, and back."""
    return (pair[1], pair[0]) if first_cut == ALONG else pair


def depth_of(sheet: Sheet, shelf: Shelf) -> Exact:
    return exact((shelf.width if sheet.first_cut == ALONG else shelf.length) or 0)


def lying(sheet: Sheet, shelf: Shelf, orders: Mapping[str, Order]) -> list[Lying]:
    """A shelf's pieces in cutting order: the deepest first, so that those which need a trim come last."""
    held = [
        Lying(orders[key], turned, count, *map(exact, facing(sheet.first_cut, sides(orders[key], turned))))
        for turned, counts in ((False, shelf.pieces), (True, shelf.turned))
        for key, count in counts.items()
        if count > 0 and key in orders
    ]
    return sorted(held, key=lambda each: (-each.depth, -each.breadth))


def offcuts(instance: SheetsInstance, stock: StockSheet, sheet: Sheet, orders: Mapping[str, Order]) -> Iterator[Offcut]:
    """What is left beyond the last shelf, and at the end of each."""
    kerf = exact(instance.kerf)
    breadth, depth = facing(sheet.first_cut, usable(instance, stock))
    left = [(breadth, depth - sum((depth_of(sheet, shelf) + kerf) * shelf.count for shelf in sheet.shelves))]
    for shelf in sheet.shelves:
        taken = sum((each.breadth + kerf) * each.pieces for each in lying(sheet, shelf, orders))
        left.append((breadth - taken, depth_of(sheet, shelf)))
    return (Offcut(*facing(sheet.first_cut, size)) for size in left if min(size) > 0)
