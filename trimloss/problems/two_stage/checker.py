"""Checks and lists a two-stage plan."""

from trimloss.exact import Exact, exact, text
from trimloss.problems.audit import Audit, total_width
from trimloss.problems.base import Order, Report, Row, Tables
from trimloss.problems.patterns import piece_rows
from trimloss.problems.two_stage.data import Intermediate, MillRoll, TwoStageInstance, TwoStagePlan

NOTABLE_SURPLUS = 0.25  # as a share of the rolls ordered


def check(instance: TwoStageInstance, plan: TwoStagePlan) -> Report:
    audit = Audit(instance.orders)
    usable = exact(instance.stock_width) - exact(instance.first_stage_trim)
    area: Exact = 0
    for number, mill in enumerate(plan.mill_rolls, 1):
        place = f"mill roll {number}"
        audit.positive(place, length=mill.length, count=mill.count)
        if not mill.intermediates:
            audit.fail(place, "it has no intermediate rolls")
        if (width := sum(exact(roll.width) for roll in mill.intermediates)) > usable:
            audit.fail(place, f"its intermediate rolls are {text(width)} wide, and the usable width is {text(usable)}")
        for position, roll in enumerate(mill.intermediates, 1):
            _check_intermediate(instance, audit, f"{place}, intermediate {position}", mill, roll)
        area += exact(instance.stock_width) * exact(mill.length) * mill.count
    audit.require_demand()
    produced = sum(order.area * audit.produced[order.id] for order in instance.orders)
    return audit.report(
        area - (audit.ordered_area if instance.surplus_is_waste else produced),
        audit.ordered_area,
        area,
        mill_rolls=sum(mill.count for mill in plan.mill_rolls),
        intermediate_widths=len({roll.width for mill in plan.mill_rolls for roll in mill.intermediates}),
        trim_area=area - produced,
        surplus=audit.surplus,
        surplus_area=produced - audit.ordered_area,
    )


def _check_intermediate(
    instance: TwoStageInstance, audit: Audit[Order], place: str, mill: MillRoll, roll: Intermediate
) -> None:
    least, most = instance.min_intermediate_width, instance.max_intermediate_width
    if not least <= roll.width <= most:
        audit.fail(place, f"its width of {text(roll.width)} is outside {text(least)} to {text(most)}")
    usable = exact(roll.width) - exact(instance.second_stage_trim)
    for number, pattern in enumerate(roll.patterns, 1):
        here = f"{place}, pattern {number}"
        audit.positive(here, length=pattern.length, count=pattern.count)
        held = audit.pieces(here, pattern.pieces, pattern.count * mill.count)
        if not held:
            audit.fail(here, "it holds no pieces")
        for order, _ in held:
            if order.length != pattern.length:
                audit.fail(here, f"order {order.id!r} is {text(order.length)} long, the pattern {text(pattern.length)}")
        if (width := total_width(held)) > usable:
            audit.fail(here, f"its pieces are {text(width)} wide, and the usable width is {text(usable)}")
        if all(exact(pattern.length) * ratio != exact(mill.length) for ratio in instance.length_ratios):
            audit.fail(here, f"{text(mill.length)} over its length of {text(pattern.length)} is not in length_ratios")
    used = sum(exact(pattern.length) * pattern.count for pattern in roll.patterns)
    if used != exact(mill.length):
        audit.fail(place, f"its patterns are {text(used)} long in all, and must use up exactly {text(mill.length)}")


def advice(instance: TwoStageInstance, report: Report) -> str:
    ordered, surplus = sum(order.demand for order in instance.orders), report.measures["surplus"]
    if surplus <= NOTABLE_SURPLUS * ordered:
        return ""
    remedies = [] if instance.surplus_is_waste else ["surplus costs nothing unless you set surplus_is_waste"]
    if min(instance.length_ratios) > ordered:
        remedies.append("check length_ratios, which are a mill roll's length over an ordered roll's")
    return "; ".join([f"the plan makes {surplus:,} rolls beyond the {ordered:,} ordered", *remedies])


def tables(instance: TwoStageInstance, plan: TwoStagePlan) -> Tables:
    orders = {order.id: order for order in instance.orders}
    rows: list[Row] = []
    for number, mill in enumerate(plan.mill_rolls, 1):
        for position, roll in enumerate(mill.intermediates, 1):
            for step, pattern in enumerate(roll.patterns, 1):
                lead = {"mill_roll": number, "count": mill.count, "roll_length": mill.length}
                lead |= {"intermediate": position, "roll_width": roll.width, "pattern": step, "repeats": pattern.count}
                rows += piece_rows(lead, pattern.pieces, orders, pattern.count * mill.count)
    return {"Cut list": rows}
