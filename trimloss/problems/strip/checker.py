"""Checks and lists a strip plan."""

from trimloss.basics.exact import Exact, exact, text
from trimloss.problems.audit import Audit
from trimloss.problems.base import Report, Row, Tables
from trimloss.problems.patterns import piece_rows
from trimloss.problems.strip.data import StripInstance, StripPlan
from trimloss.problems.turning import laid, sides


def check(instance: StripInstance, plan: StripPlan) -> Report:
    audit = Audit(instance.orders)
    kerf = exact(instance.kerf)
    usable = exact(instance.stock_width) - exact(instance.edge_trim)
    length: Exact = 0
    for number, shelf in enumerate(plan.shelves, 1):
        place = f"shelf {number}"
        audit.positive(place, length=shelf.length, count=shelf.count)
        held = laid(audit, instance, place, shelf.pieces, shelf.turned, shelf.count)
        width = sum((exact(sides(order, turned)[0]) + kerf) * count for order, turned, count in held) - kerf
        if width > usable:
            with_kerf = " with kerf" if kerf else ""
            audit.fail(place, f"its pieces are {text(width)} wide{with_kerf}, and the usable width is {text(usable)}")
        for order, turned, _ in held:
            if (along := sides(order, turned)[1]) > shelf.length:
                name = f"order {order.id!r}" + ", turned," * turned
                audit.fail(place, f"{name} is {text(along)} long, the shelf {text(shelf.length)}")
        length += exact(shelf.length) * shelf.count
    shelves = sum(shelf.count for shelf in plan.shelves)
    length += kerf * max(shelves - 1, 0)
    audit.require_demand()
    stock_area = length * exact(instance.stock_width)
    return audit.report(length, audit.ordered_area, stock_area, shelves=shelves, surplus=audit.surplus)


def tables(instance: StripInstance, plan: StripPlan) -> Tables:
    orders = {order.id: order for order in instance.orders}
    rows: list[Row] = []
    any_turned = any(shelf.turned for shelf in plan.shelves)
    for number, shelf in enumerate(plan.shelves, 1):
        lead = {"shelf": number, "count": shelf.count, "shelf_length": shelf.length}
        for mark, pieces in (("", shelf.pieces), ("yes", shelf.turned)):
            turned = {"turned": mark} if any_turned else {}
            rows += (row | turned for row in piece_rows(lead, pieces, orders, shelf.count))
    return {"Cut list": rows}
