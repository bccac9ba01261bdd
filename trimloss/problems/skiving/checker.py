"""Checks and lists a skiving plan."""

from trimloss.basics.exact import Exact, exact, plain, text
from trimloss.problems.audit import Audit, total_width
from trimloss.problems.base import Report, Row, Tables
from trimloss.problems.patterns import piece_rows
from trimloss.problems.skiving.data import Reel, SkivingInstance, SkivingPlan


def lengths_taken(instance: SkivingInstance, plan: SkivingPlan) -> dict[str, Exact]:
    taken: dict[str, Exact] = {reel.id: 0 for reel in instance.reels}
    for bar in plan.bars:
        for segment in bar.segments:
            if segment.reel in taken:
                taken[segment.reel] += exact(segment.length) * bar.count
    return taken


def reels_opened(reel: Reel, taken: Exact) -> int:
    return -(-taken // exact(reel.length))


def check(instance: SkivingInstance, plan: SkivingPlan) -> Report:
    audit = Audit(instance.orders)
    reels = {reel.id: reel for reel in instance.reels}
    parts = "rolls, kerf and trim" if instance.kerf else "rolls and trim"
    for number, bar in enumerate(plan.bars, 1):
        place = f"bar {number}"
        audit.positive(place, length=bar.length, count=bar.count)
        held = audit.pieces(place, bar.pieces, bar.count)
        for order, _ in held:
            if order.length != bar.length:
                audit.fail(place, f"order {order.id!r} is {text(order.length)} long, the bar {text(bar.length)}")
        needed = total_width(held, instance.kerf) + exact(instance.edge_trim)
        for segment in bar.segments:
            audit.positive(f"{place}, reel {segment.reel!r}", length=segment.length)
            if segment.reel not in reels:
                audit.fail(place, f"there is no reel {segment.reel!r}")
            elif exact(width := reels[segment.reel].width) < needed:
                audit.fail(place, f"reel {segment.reel!r} is {text(width)} wide; {parts} need {text(needed)}")
        joined = sum(exact(segment.length) for segment in bar.segments)
        if joined != exact(bar.length):
            audit.fail(place, f"its segments are {text(joined)} long in all, the bar {text(bar.length)}")
    area: Exact = 0
    for reel_id, taken in lengths_taken(instance, plan).items():
        reel = reels[reel_id]
        if taken > (supply := exact(reel.length) * reel.count):
            audit.fail(f"reel {reel_id!r}", f"{text(taken)} is taken, and there is only {text(supply)}")
        area += exact(reel.width) * (taken if instance.divisible else reels_opened(reel, taken) * exact(reel.length))
    audit.require_demand()
    return audit.report(area, audit.ordered_area, area, bars=sum(bar.count for bar in plan.bars), surplus=audit.surplus)


def tables(instance: SkivingInstance, plan: SkivingPlan) -> Tables:
    orders = {order.id: order for order in instance.orders}
    rows: list[Row] = []
    for number, bar in enumerate(plan.bars, 1):
        joins = ", then ".join(f"{text(segment.length)} of reel {segment.reel}" for segment in bar.segments)
        lead = {"bar": number, "count": bar.count, "bar_length": bar.length, "join": joins}
        rows += piece_rows(lead, bar.pieces, orders, bar.count)
    taken = lengths_taken(instance, plan)
    stock = []
    for reel in instance.reels:
        opened = reels_opened(reel, taken[reel.id])
        stock.append(
            {
                "reel": reel.id,
                "width": reel.width,
                "length": reel.length,
                "taken": plain(taken[reel.id]),
                "reels_opened": opened,
                "left_on_last_reel": plain(opened * exact(reel.length) - taken[reel.id]),
                "whole_reels_left": reel.count - opened,
            }
        )
    return {"Cut list": rows, "Reels": stock}
