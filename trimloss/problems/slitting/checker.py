"""Checks and lists a slitting plan."""

from trimloss.exact import exact, text
from trimloss.problems.audit import Audit, total_width
from trimloss.problems.base import Report, Row, Tables
from trimloss.problems.patterns import piece_rows
from trimloss.problems.slitting.data import SlittingInstance, SlittingPlan


def check(instance: SlittingInstance, plan: SlittingPlan) -> Report:
    audit = Audit(instance.orders)
    usable = exact(instance.stock_width) - exact(instance.edge_trim)
    for number, run in enumerate(plan.runs, 1):
        place = f"run {number}"
        audit.positive(place, length=run.length)
        held = audit.pieces(place, run.strips, repeats=0)
        for order, strips in held:
            audit.produced[order.id] += strips * max(0, exact(run.length) // exact(order.length))
        if (width := total_width(held)) > usable:
            audit.fail(place, f"its strips are {text(width)} wide, and the usable width is {text(usable)}")
        if (strips := sum(count for _, count in held)) > instance.max_strips:
            audit.fail(place, f"it has {strips} strips, and max_strips is {instance.max_strips}")
        if len(held) > instance.max_order_types:
            audit.fail(place, f"it has {len(held)} orders, and max_order_types is {instance.max_order_types}")
    length = sum(exact(run.length) for run in plan.runs)
    if instance.stock_length is not None and length > exact(instance.stock_length):
        audit.fail("the plan", f"it is {text(length)} long, and stock_length is {text(instance.stock_length)}")
    audit.require_demand()
    stock_area = length * exact(instance.stock_width)
    return audit.report(length, audit.ordered_area, stock_area, runs=len(plan.runs), surplus=audit.surplus)


def tables(instance: SlittingInstance, plan: SlittingPlan) -> Tables:
    orders = {order.id: order for order in instance.orders}
    rows: list[Row] = []
    for number, run in enumerate(plan.runs, 1):
        for order_id, strips in run.strips.items():
            along = exact(run.length) // exact(orders[order_id].length)
            rows += piece_rows({"run": number, "run_length": run.length}, {order_id: strips}, orders, along)
    return {"Cut list": rows}
