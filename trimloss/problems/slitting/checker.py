"""Checks and lists a slitting plan."""

from fractions import Fraction
from typing import Any

from trimloss.basics.exact import Exact, Number, exact, plain, text
from trimloss.problems.audit import Audit, total_width
from trimloss.problems.base import Order, Report, Row, Tables
from trimloss.problems.knives import Setting, Slitter, blocks_of, check_sequence, knife_measures, set_up_sheet
from trimloss.problems.slitting.data import RunningOrder, SlittingInstance, SlittingPlan, total_length

LENGTH_DECIMALS, WEIGHT_DECIMALS = 2, 1  # shown of what an order by running length or by weight gets


def check(instance: SlittingInstance, plan: SlittingPlan) -> Report:
    audit: Audit[Any] = Audit(instance.orders)
    made: dict[str, Exact] = dict.fromkeys(audit.orders, 0)
    usable = exact(instance.stock_width) - exact(instance.edge_trim)
    with_kerf = " with kerf" if instance.kerf else ""
    for number, run in enumerate(plan.runs, 1):
        place = f"run {number}"
        audit.positive(place, length=run.length)
        held = audit.pieces(place, run.strips, repeats=0)
        for order, strips in held:
            made[order.id] += strips * max(0, along(order, run.length))
        check_sequence(audit, place, run.strips, run.sequence)
        if (width := total_width(held, instance.kerf)) > usable:
            audit.fail(place, f"its strips are {text(width)} wide{with_kerf}, and the usable width is {text(usable)}")
        if (strips := sum(count for _, count in held)) > instance.max_strips:
            audit.fail(place, f"it has {strips} strips, and max_strips is {instance.max_strips}")
        if len(held) > instance.max_order_types:
            audit.fail(place, f"it has {len(held)} orders, and max_order_types is {instance.max_order_types}")
    length = sum(exact(run.length) for run in plan.runs)
    if instance.stock_length is not None and length > exact(instance.stock_length):
        audit.fail("the plan", f"it is {text(length)} long, and stock_length is {text(instance.stock_length)}")
    surplus: dict[str, Exact] = {}
    for order in instance.orders:
        running, over = isinstance(order, RunningOrder), made[order.id] - exact(order.demand)
        audit.produced[order.id] = plain(made[order.id])  # type: ignore[assignment]
        if over < 0:
            what = f"{text(made[order.id])} cut of {text(order.demand)} ordered" + " as running length" * running
            audit.fail(f"order {order.id!r}", what)
        measure = "surplus_length" if running else "surplus"
        surplus[measure] = surplus.get(measure, 0) + max(0, over)
    ordered_area = sum(exact(order.width) * total_length(order) for order in instance.orders)
    knives = {} if audit.violations else knife_measures(slitter(instance, plan))
    stock_area = length * exact(instance.stock_width)
    return audit.report(length, ordered_area, stock_area, runs=len(plan.runs), **knives, **surplus)


def along(order: Order | RunningOrder, length: Number) -> Exact:
    """What one strip of a run yields: pieces, or its own length."""
    return exact(length) if isinstance(order, RunningOrder) else exact(length) // exact(order.length)


def slitter(instance: SlittingInstance, plan: SlittingPlan) -> Slitter:
    settings = [
        Setting({"run": number}, blocks_of(run.strips, run.sequence), exact(instance.stock_width))
        for number, run in enumerate(plan.runs, 1)
    ]
    widths = {order.id: exact(order.width) for order in instance.orders}
    return Slitter(settings, widths, exact(instance.edge_trim), exact(instance.kerf))


def tables(instance: SlittingInstance, plan: SlittingPlan) -> Tables:
    orders = {order.id: order for order in instance.orders}
    rows: list[Row] = []
    made: dict[str, Exact] = dict.fromkeys(orders, 0)
    for number, run in enumerate(plan.runs, 1):
        for key, strips in run.strips.items():
            order = orders[key]
            made[key] += (amount := strips * along(order, run.length))
            row: Row = {"run": number, "run_length": run.length, "order": key, "width": order.width}
            row |= {"length": getattr(order, "length", None), "across": strips}
            if instance.has_running_lengths:
                rows.append(row | {"makes": _in_own_unit(order, amount), "counted_in": _unit(instance, order)})
            else:
                rows.append(row | {"pieces": amount})
    listing = {"Cut list": rows} | set_up_sheet(slitter(instance, plan))
    if instance.has_running_lengths:
        listing["Orders"] = [
            {"order": key, "width": order.width, "length": getattr(order, "length", None)}
            | {"ordered": getattr(order, "weight", None) or order.demand}
            | {"produced": _in_own_unit(order, made[key], exact(order.demand)), "counted_in": _unit(instance, order)}
            for key, order in orders.items()
        ]
    if all(isinstance(order, RunningOrder) for order in instance.orders):
        for row in (*rows, *listing["Orders"]):
            del row["length"]
    return listing


def _unit(instance: SlittingInstance, order: Order | RunningOrder) -> str:
    if not isinstance(order, RunningOrder):
        return "pieces"
    return "kg" if order.weight else instance.units.length or "running length"


def _in_own_unit(order: Order | RunningOrder, amount: Exact, exactly: Exact = 0) -> Number:
    """What lies beyond `exactly` is rounded, so that an order that is just met shows no surplus."""
    scale, decimals = Fraction(1), LENGTH_DECIMALS
    if isinstance(order, RunningOrder) and order.weight:
        scale, decimals = Fraction(exact(order.weight)) / exact(order.running_length), WEIGHT_DECIMALS
    return plain(exactly * scale + round((amount - exactly) * scale, decimals))
