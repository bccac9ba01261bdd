"""The sheets problem's instance and plan."""

import dataclasses
from collections.abc import Iterator
from typing import ClassVar, Final, Literal

from trimloss.basics.exact import Exact, common_step, exact, text
from trimloss.errors import Fault
from trimloss.problems import limits
from trimloss.problems.base import Instance, Order, Plan, record_faults
from trimloss.problems.fields import (
    Count,
    Distance,
    Id,
    Money,
    Real,
    Rows,
    Size,
    Switch,
    Text,
    Whole,
    record,
    unwritten,
)
from trimloss.problems.turning import Sides, TurnableOrders, may_turn, orientations, sides

ACROSS: Final = "across"
ALONG: Final = "along"


@record
class StockSheet:
    """Sheets of one size.

    Parameters
    ----------
    id
        The stock's name, which no other stock has.
    width, length
        A sheet's size, before the trim.
    count
        How many there are. None stands for as many as are needed.
    cost
        Of one sheet. None stands for its area.
    """

    id: Id
    width: Size
    length: Size
    count: Count | None = unwritten(None)
    cost: Money | None = unwritten(None)

    @property
    def area(self) -> Exact:
        """The area of one sheet."""
        return exact(self.width) * exact(self.length)

    @property
    def price(self) -> Exact:
        """What one sheet adds to the objective."""
        return self.area if self.cost is None else exact(self.cost)


@record
class SheetsInstance(Instance):
    """Cut sheets into shelves, and shelves into exactly the pieces ordered. Minimise the cost of the sheets.

    Parameters
    ----------
    orders
        Each an `Order`, a `TurnableOrder` or a dict with their keys. A DataFrame will do for the list.
    stock
        Each a `StockSheet` or a dict with its keys.
    kerf
        What a cut takes between neighbouring pieces, and between neighbouring shelves.
    edge_trim
        What comes off a sheet's width, and off its length, both edges together.
    rotation
        Whether pieces may be turned by a quarter. An order's own `rotation` wins.
    first_cut
        Whether shelves span a sheet's width ("across") or its length ("along"), or each sheet takes "either".
    name
        For results and drawings.
    """

    problem: ClassVar[str] = "sheets"

    orders: TurnableOrders
    stock: Rows[StockSheet]
    kerf: Distance = 0
    edge_trim: Distance = 0
    rotation: Switch = False
    first_cut: Literal["across", "along", "either"] = "either"
    name: Text = "sheets"

    def _faults(self) -> Iterator[Fault]:
        yield from record_faults("stock", self.stock)
        if not self.stock:
            return
        largest = _largest([usable(self, sheet) for sheet in self.stock])
        for index, order in enumerate(self.orders):
            if not any(_within(size, largest) for size in orientations(self, order).values()):
                yield Fault(_misfit(self, order, largest), ("orders", index, "width"))
        yield from limits.width_faults("stock", max(max(sheet.width, sheet.length) for sheet in self.stock), step(self))


def usable(instance: SheetsInstance, sheet: StockSheet) -> tuple[Exact, Exact]:
    """A sheet's width and length after the trim."""
    return exact(sheet.width) - exact(instance.edge_trim), exact(sheet.length) - exact(instance.edge_trim)


def first_cuts(instance: SheetsInstance) -> tuple[str, ...]:
    return (ACROSS, ALONG) if instance.first_cut == "either" else (instance.first_cut,)


def step(instance: SheetsInstance) -> Exact:
    """The common step of the pieces' sides, each with a kerf."""
    kerf = exact(instance.kerf)
    return common_step(exact(side) + kerf for order in instance.orders for side in (order.width, order.length))


def _largest(sizes: list[tuple[Exact, Exact]]) -> list[tuple[Exact, Exact]]:
    """The sizes that fit in no other."""
    kept: list[tuple[Exact, Exact]] = []
    for size in sorted(sizes, reverse=True):
        if not kept or size[1] > kept[-1][1]:
            kept.append(size)
    return kept


def _within(size: Sides, rooms: list[tuple[Exact, Exact]]) -> bool:
    return any(exact(size[0]) <= width and exact(size[1]) <= length for width, length in rooms)


def _misfit(instance: SheetsInstance, order: Order, largest: list[tuple[Exact, Exact]]) -> str:
    rooms = " or ".join(f"{text(max(width, 0))} × {text(max(length, 0))}" for width, length in largest[:3])
    trimmed = " after the trim" if instance.edge_trim else ""
    turning = not may_turn(instance, order) and _within(sides(order, True), largest)
    return (
        f"order {order.id!r} is {text(order.width)} wide and {text(order.length)} long, and fits no sheet: the stock "
        f"is {rooms}{' or the like' * (len(largest) > 3)}{trimmed}{'; it would fit turned, with rotation' * turning}"
    )


@record
class Shelf:
    """Equal shelves on one sheet.

    Parameters
    ----------
    length
        Its size along the sheet, where the first cut is across.
    count
        How many of them lie on the sheet.
    pieces
        By order id, how many pieces in one shelf have their width along the sheet's width.
    turned
        Likewise, how many are turned.
    width
        Its size across the sheet, where the first cut is along.
    """

    length: Real | None = unwritten(None)
    count: Whole = 1
    pieces: dict[Text, Whole] = dataclasses.field(default_factory=dict)
    turned: dict[Text, Whole] = unwritten({})
    width: Real | None = unwritten(None)


@record
class Sheet:
    """Sheets with one layout.

    Parameters
    ----------
    stock
        The stock's id.
    count
        How many sheets are cut like this.
    first_cut
        "across" or "along".
    shelves
        In cutting order.
    """

    stock: Text
    count: Whole
    first_cut: Literal["across", "along"]
    shelves: tuple[Shelf, ...]


@record
class SheetsPlan(Plan):
    """The layouts, in cutting order."""

    sheets: tuple[Sheet, ...]
