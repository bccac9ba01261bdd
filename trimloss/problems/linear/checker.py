"""Checks and lists a linear plan."""

from collections import Counter
from typing import Any

from trimloss.basics.exact import Exact, exact, plain, text
from trimloss.problems.audit import Audit
from trimloss.problems.base import Report, Row, Tables
from trimloss.problems.knives import Setting, Slitter, blocks_of, check_sequence, knife_measures, set_up_sheet
from trimloss.problems.linear.data import LinearInstance, LinearPlan

MOST_IN_SUMMARY = 6  # stock sizes, or offcut lengths


def offcut_of(instance: LinearInstance, stock_length: float, used: Exact, pieces: int) -> Exact:
    """What is left after the trim, the pieces, and the cut that parts the last piece from it."""
    return max(0, exact(stock_length) - exact(instance.edge_trim) - used - exact(instance.kerf) * pieces)


def check(instance: LinearInstance, plan: LinearPlan) -> Report:
    audit = Audit(instance.orders)
    stock, kerf = {each.id: each for each in instance.stock}, exact(instance.kerf)
    taken: Counter[str] = Counter()
    longest_offcut: Exact = 0
    for number, pattern in enumerate(plan.patterns, 1):
        place = f"pattern {number}"
        audit.positive(place, count=pattern.count)
        held = audit.pieces(place, pattern.pieces, pattern.count)
        check_sequence(audit, place, pattern.pieces, pattern.sequence)
        pieces, used = sum(count for _, count in held), sum(exact(order.length) * count for order, count in held)
        if instance.max_pieces and pieces > instance.max_pieces:
            audit.fail(place, f"it has {pieces} pieces, and max_pieces is {instance.max_pieces}")
        if instance.max_order_types and len(held) > instance.max_order_types:
            audit.fail(place, f"it holds {len(held)} orders, and max_order_types is {instance.max_order_types}")
        if used < exact(instance.min_used_length):
            least = text(instance.min_used_length)
            audit.fail(place, f"its pieces are {text(used)} long, and min_used_length is {least}")
        if pattern.stock not in stock:
            audit.fail(place, f"there is no stock {pattern.stock!r}")
            continue
        taken[pattern.stock] += pattern.count
        length = stock[pattern.stock].length
        if (needed := used + kerf * max(pieces - 1, 0)) > (usable := exact(length) - exact(instance.edge_trim)):
            with_kerf = " with kerf" if kerf else ""
            audit.fail(place, f"its pieces are {text(needed)} long{with_kerf}, and the usable length is {text(usable)}")
        longest_offcut = max(longest_offcut, offcut_of(instance, length, used, pieces))
    for key, count in taken.items():
        if (available := stock[key].count) is not None and count > available:
            audit.fail(f"stock {key!r}", f"{count} used, and there {'is' if available == 1 else 'are'} {available}")
    audit.require_demand()
    for order in instance.orders:
        if (most := instance.most_of(order)) is not None and audit.produced[order.id] > most:
            audit.fail(f"order {order.id!r}", f"{audit.produced[order.id]} cut, and max_overrun allows {most}")
    return audit.report(
        sum(stock[key].unit_cost * count for key, count in taken.items()),
        sum(exact(order.length) * order.demand for order in instance.orders),
        sum(exact(stock[key].length) * count for key, count in taken.items()),
        stock_pieces=sum(taken.values()),
        patterns=len({(each.stock, frozenset(each.pieces.items())) for each in plan.patterns}),
        **({} if audit.violations else knife_measures(slitter(instance, plan))),
        longest_offcut=longest_offcut,
        surplus=audit.surplus,
    )


def slitter(instance: LinearInstance, plan: LinearPlan) -> Slitter:
    stock = {each.id: exact(each.length) for each in instance.stock}
    settings = [
        Setting({"pattern": number}, blocks_of(pattern.pieces, pattern.sequence), stock[pattern.stock])
        for number, pattern in enumerate(plan.patterns, 1)
    ]
    widths = {order.id: exact(order.length) for order in instance.orders}
    return Slitter(settings, widths, exact(instance.edge_trim), exact(instance.kerf))


def tables(instance: LinearInstance, plan: LinearPlan) -> Tables:
    length = {order.id: order.length for order in instance.orders}
    stock = {each.id: each for each in instance.stock}
    rows: list[Row] = []
    taken: Counter[str] = Counter()
    offcuts: Counter[tuple[Exact, str]] = Counter()
    for number, pattern in enumerate(plan.patterns, 1):
        used = sum(exact(length[key]) * count for key, count in pattern.pieces.items())
        offcut = offcut_of(instance, stock[pattern.stock].length, used, sum(pattern.pieces.values()))
        taken[pattern.stock] += pattern.count
        offcuts[offcut, pattern.stock] += pattern.count
        lead = {"pattern": number, "count": pattern.count, "stock": pattern.stock}
        lead |= {"stock_length": stock[pattern.stock].length, "offcut": plain(offcut)}
        for key, count in pattern.pieces.items():
            rows.append({**lead, "order": key, "length": length[key], "each": count, "pieces": count * pattern.count})
    stock_rows = [
        {
            "stock": each.id,
            "length": each.length,
            "used": taken[each.id],
            "left": None if each.count is None else each.count - taken[each.id],
            "cost": plain(each.unit_cost * taken[each.id]),
        }
        for each in instance.stock
    ]
    offcut_rows = [
        {"offcut": plain(offcut), "count": count, "stock": key}
        for (offcut, key), count in sorted(offcuts.items(), key=lambda entry: -entry[0][0])
        if offcut
    ]
    listing = {"Cut list": rows} | set_up_sheet(slitter(instance, plan)) | {"Stock used": stock_rows}
    return listing | ({"Offcuts": offcut_rows} if offcut_rows else {})


def headline(instance: LinearInstance, plan: LinearPlan) -> dict[str, Any]:
    """The stock pieces of each size, and the longest offcuts."""

    def listed(parts: list[str], rest: str) -> str:
        return ", ".join(parts[:MOST_IN_SUMMARY]) + f", and {rest}" * (len(parts) > MOST_IN_SUMMARY)

    listing = tables(instance, plan)
    named = len(instance.stock) > 1
    used = [
        f"{row['used']:,} × {text(row['length'])}" + f" ({row['stock']})" * named
        for row in listing["Stock used"]
        if row["used"]
    ]
    offcuts: Counter[float] = Counter()
    for row in listing.get("Offcuts", ()):
        offcuts[row["offcut"]] += row["count"]
    left = [f"{count:,} × {text(offcut)}" for offcut, count in offcuts.items()]
    return {
        "stock used": listed(used, f"{len(used) - MOST_IN_SUMMARY} more"),
        "offcuts": listed(left, f"{sum(list(offcuts.values())[MOST_IN_SUMMARY:]):,} shorter") or "none",
    }
