"""Checks a sheets plan."""

from collections import Counter

from trimloss.basics.exact import Exact, exact, text
from trimloss.problems.audit import Audit
from trimloss.problems.base import Report
from trimloss.problems.sheets.data import Sheet, SheetsInstance, SheetsPlan, StockSheet, first_cuts, usable
from trimloss.problems.sheets.geometry import depth_of, facing, offcuts
from trimloss.problems.turning import TurnableOrder, laid, sides


def check(instance: SheetsInstance, plan: SheetsPlan) -> Report:
    audit = Audit(instance.orders)
    stock = {sheet.id: sheet for sheet in instance.stock}
    used: Counter[str] = Counter()
    largest: Exact = 0
    for number, sheet in enumerate(plan.sheets, 1):
        place = f"layout {number}"
        audit.positive(place, count=sheet.count)
        if sheet.stock not in stock:
            audit.fail(place, f"there is no stock {sheet.stock!r}")
            continue
        if sheet.first_cut not in first_cuts(instance):
            audit.fail(place, f"its first cut is {sheet.first_cut}, and must be {instance.first_cut}")
        used[sheet.stock] += max(sheet.count, 0)
        _check_sheet(audit, place, instance, stock[sheet.stock], sheet)
        largest = max([largest, *(each.area for each in offcuts(instance, stock[sheet.stock], sheet, audit.orders))])
    for key, count in used.items():
        if count > (most := stock[key].count or count):
            audit.fail(f"stock {key!r}", f"{count} sheets are cut, and there are {most}")
    audit.require_demand()
    for order in instance.orders:
        if audit.produced[order.id] > order.demand:
            audit.fail(f"order {order.id!r}", f"{audit.produced[order.id]} cut, more than the {order.demand} ordered")
    cost = sum(stock[key].price * count for key, count in used.items())
    area = sum(stock[key].area * count for key, count in used.items())
    return audit.report(
        cost, audit.ordered_area, area, sheets=used.total(), layouts=len(plan.sheets), largest_offcut=largest
    )


def _check_sheet(
    audit: Audit[TurnableOrder], place: str, instance: SheetsInstance, stock: StockSheet, sheet: Sheet
) -> None:
    kerf, with_kerf = exact(instance.kerf), " with kerf" if instance.kerf else ""
    breadth, depth = facing(sheet.first_cut, usable(instance, stock))
    spanned, stacked = facing(sheet.first_cut, ("width", "length"))
    broad, deep = facing(sheet.first_cut, ("wide", "long"))
    for number, shelf in enumerate(sheet.shelves, 1):
        here, size = f"{place}, shelf {number}", depth_of(sheet, shelf)
        if getattr(shelf, stacked) is None or getattr(shelf, spanned) is not None:
            audit.fail(here, f"with the first cut {sheet.first_cut}, a shelf has a {stacked} and no {spanned}")
        audit.positive(here, count=shelf.count, **{stacked: getattr(shelf, stacked) or 0})
        taken, repeats = -kerf, max(sheet.count, 0) * shelf.count
        for order, turned, count in laid(audit, instance, here, shelf.pieces, shelf.turned, repeats):
            piece = facing(sheet.first_cut, sides(order, turned))
            taken += (exact(piece[0]) + kerf) * count
            if exact(piece[1]) > size:
                how = ", turned," if turned else ""
                audit.fail(here, f"order {order.id!r}{how} is {text(piece[1])} {deep}, the shelf {text(size)}")
        if taken > breadth:
            what = f"its pieces are {text(taken)} {broad}{with_kerf}, and the usable {spanned} is {text(breadth)}"
            audit.fail(here, what)
    total = sum((depth_of(sheet, shelf) + kerf) * shelf.count for shelf in sheet.shelves) - kerf
    if total > depth:
        what = f"its shelves are {text(total)} {deep}{with_kerf}, and the usable {stacked} is {text(depth)}"
        audit.fail(place, what)
