"""Checks and lists a strip plan."""

from trimloss.exact import Exact, exact, text
from trimloss.problems.audit import Audit, total_width
from trimloss.problems.base import Report, Row, Tables
from trimloss.problems.patterns import piece_rows
from trimloss.problems.strip.data import StripInstance, StripPlan


def check(instance: StripInstance, plan: StripPlan) -> Report:
    audit = Audit(instance.orders)
    kerf = exact(instance.kerf)
    usable = exact(instance.stock_width) - exact(instance.edge_trim)
    length: Exact = 0
    for number, shelf in enumerate(plan.shelves, 1):
        place = f"shelf {number}"
        audit.positive(place, length=shelf.length, count=shelf.count)
        held = audit.pieces(place, shelf.pieces, shelf.count)
        width = total_width(held) + kerf * (sum(count for _, count in held) - 1)
        if width > usable:
            with_kerf = " with kerf" if kerf else ""
            audit.fail(place, f"its pieces are {text(width)} wide{with_kerf}, and the usable width is {text(usable)}")
        for order, _ in held:
            if order.length > shelf.length:
                audit.fail(place, f"order {order.id!r} is {text(order.length)} long, the shelf {text(shelf.length)}")
        length += exact(shelf.length) * shelf.count
    shelves = sum(shelf.count for shelf in plan.shelves)
    length += kerf * max(shelves - 1, 0)
    audit.require_demand()
    stock_area = length * exact(instance.stock_width)
    return audit.report(length, audit.ordered_area, stock_area, shelves=shelves, surplus=audit.surplus)


def tables(instance: StripInstance, plan: StripPlan) -> Tables:
    orders = {order.id: order for order in instance.orders}
    rows: list[Row] = []
    for number, shelf in enumerate(plan.shelves, 1):
        lead = {"shelf": number, "count": shelf.count, "shelf_length": shelf.length}
        rows += piece_rows(lead, shelf.pieces, orders, shelf.count)
    return {"Cut list": rows}
