"""Checks and lists a two-stage plan."""

from collections import Counter
from itertools import groupby

from trimloss.basics.exact import Exact, exact, text
from trimloss.problems.audit import Audit, total_width
from trimloss.problems.base import Order, Report, Row, Tables
from trimloss.problems.knives import Setting, Slitter, blocks_of, check_sequence, knife_measures, set_up_sheet
from trimloss.problems.patterns import piece_rows
from trimloss.problems.two_stage.data import Intermediate, MillRoll, TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.places import runs_in, surplus_of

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
    for order in instance.orders:
        if (most := instance.most_of(order)) is not None and audit.produced[order.id] > most:
            audit.fail(f"order {order.id!r}", f"{audit.produced[order.id]} cut, and max_overrun allows {most}")
    patterns = (pattern for mill in plan.mill_rolls for roll in mill.intermediates for pattern in roll.patterns)
    produced = sum(order.area * audit.produced[order.id] for order in instance.orders)
    return audit.report(
        area - (audit.ordered_area if instance.surplus_is_waste else produced),
        audit.ordered_area,
        area,
        mill_rolls=sum(mill.count for mill in plan.mill_rolls),
        intermediate_widths=len({roll.width for mill in plan.mill_rolls for roll in mill.intermediates}),
        knife_settings=len({frozenset(blocks_of(pattern.pieces)) for pattern in patterns} - {frozenset()}),
        **({} if audit.violations else knife_measures(*slitters(instance, plan))),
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
        check_sequence(audit, here, pattern.pieces, pattern.sequence)
        if not held:
            continue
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


def slitters(instance: TwoStageInstance, plan: TwoStagePlan) -> tuple[Slitter, Slitter]:
    """Of both stages. The second takes the rolls of one width and pattern length together, each pattern once."""
    rolls = {text(roll.width): exact(roll.width) for mill in plan.mill_rolls for roll in mill.intermediates}
    first = [
        Setting(
            {"stage": 1, "roll_width": instance.stock_width, "repeats": mill.count},
            blocks_of({}, [text(roll.width) for roll in mill.intermediates]),
            exact(instance.stock_width),
        )
        for mill in plan.mill_rolls
    ]
    second = [
        Setting({"stage": 2, "roll_width": width, "repeats": times}, blocks, exact(width))
        for (width, _), patterns in runs_in(plan).items()
        for blocks, times in patterns.items()
        if blocks
    ]
    widths = {order.id: exact(order.width) for order in instance.orders}
    return (
        Slitter(_joined(first), rolls, exact(instance.first_stage_trim)),
        Slitter(second, widths, exact(instance.second_stage_trim)),
    )


def _joined(settings: list[Setting]) -> list[Setting]:
    """Mill rolls in a row that are split alike are one setting."""
    rows = (list(same) for _, same in groupby(settings, lambda setting: setting.blocks))
    return [row[0]._replace(lead=row[0].lead | {"repeats": sum(each.lead["repeats"] for each in row)}) for row in rows]


def headline(instance: TwoStageInstance, plan: TwoStagePlan) -> dict[str, str]:
    """The order that is overrun most, as a share of its demand."""
    surplus = surplus_of(instance, runs_in(plan))
    if not surplus or instance.surplus_is_waste:
        return {}
    order = max(instance.orders, key=lambda order: surplus[order.id] / order.demand)
    made, share = order.demand + surplus[order.id], surplus[order.id] / order.demand
    return {"most overrun": f"order {order.id}: {made:,} made for {order.demand:,} ordered (+{share:,.0%})"}


def advice(instance: TwoStageInstance, report: Report) -> str:
    ordered, surplus = sum(order.demand for order in instance.orders), report.measures["surplus"]
    if surplus <= NOTABLE_SURPLUS * ordered or instance.max_overrun is not None:
        return ""
    worst = max(instance.orders, key=lambda order: report.produced[order.id] / order.demand)
    remarks = [f"the plan makes {surplus:,} rolls beyond the {ordered:,} ordered"]
    if instance.surplus_is_waste:
        remarks[0] += ", which are scrap"
    else:
        remarks.append(f"order {worst.id!r} is overrun most, with {report.produced[worst.id]:,} for {worst.demand:,}")
        remarks.append("surplus costs nothing unless you set surplus_is_waste, and max_overrun limits it")
    if min(instance.length_ratios) > ordered:
        remarks.append("check length_ratios, which are a mill roll's length over an ordered roll's")
    return "; ".join(remarks)


def tables(instance: TwoStageInstance, plan: TwoStagePlan) -> Tables:
    orders = {order.id: order for order in instance.orders}
    rows: list[Row] = []
    for number, mill in enumerate(plan.mill_rolls, 1):
        for position, roll in enumerate(mill.intermediates, 1):
            for step, pattern in enumerate(roll.patterns, 1):
                lead = {"mill_roll": number, "count": mill.count, "roll_length": mill.length}
                lead |= {"intermediate": position, "roll_width": roll.width, "pattern": step, "repeats": pattern.count}
                rows += piece_rows(lead, pattern.pieces, orders, pattern.count * mill.count)
                if not pattern.pieces:
                    rows.append(lead | {"order": "", "width": None, "length": pattern.length, "across": 0, "pieces": 0})
    listing = {"Cut list": rows} | set_up_sheet(*slitters(instance, plan))
    return listing | ({"Orders": _mark_scrap(instance, rows)} if instance.surplus_is_waste else {})


def _mark_scrap(instance: TwoStageInstance, rows: list[Row]) -> list[Row]:
    """Each order takes the first rolls that are cut for it, and the rest are scrap. Gives the orders' own rows."""
    product: Counter[str] = Counter()
    scrap: Counter[str] = Counter()
    demand = {order.id: order.demand for order in instance.orders}
    for row in rows:
        wanted = min(row["pieces"], demand.get(row["order"], 0) - product[row["order"]])
        row |= {"pieces": wanted, "scrap": row["pieces"] - wanted}
        product[row["order"]] += wanted
        scrap[row["order"]] += row["scrap"]
    return [
        {"order": order.id, "width": order.width, "length": order.length, "ordered": order.demand}
        | {"produced": product[order.id], "scrap": scrap[order.id]}
        for order in instance.orders
    ]
