"""Lists a sheets plan in the order that a saw cuts it."""

from collections import Counter
from collections.abc import Iterator, Mapping

from trimloss.basics.exact import Exact, exact, plain, text
from trimloss.problems.base import Order, Row, Tables
from trimloss.problems.sheets.data import ACROSS, ALONG, Sheet, SheetsInstance, SheetsPlan, StockSheet, usable
from trimloss.problems.sheets.geometry import depth_of, facing, lying, offcuts

MOST_IN_SUMMARY = 4  # stock sizes


def tables(instance: SheetsInstance, plan: SheetsPlan) -> Tables:
    """The pieces by shelf, every cut, the sheets used, and each layout's largest offcut."""
    orders = {order.id: order for order in instance.orders}
    stock = {sheet.id: sheet for sheet in instance.stock}
    pieces: list[Row] = []
    cuts: list[Row] = []
    left: list[Row] = []
    used: Counter[str] = Counter()
    for number, sheet in enumerate(plan.sheets, 1):
        lead = {"layout": number, "stock": sheet.stock, "sheets": sheet.count}
        used[sheet.stock] += sheet.count
        pieces += (lead | row for row in _pieces(sheet, orders))
        steps = enumerate(_cuts(instance, stock[sheet.stock], sheet, orders), 1)
        cuts += ({"layout": number, "sheets": sheet.count, "step": step} | row for step, row in steps)
        if best := max(offcuts(instance, stock[sheet.stock], sheet, orders), key=lambda each: each.area, default=None):
            left.append(lead | {"width": plain(best.width), "length": plain(best.length)})
    taken = [
        {"stock": key, "width": sheet.width, "length": sheet.length, "sheets": used[key]}
        | {"cost": plain(sheet.price * used[key])}
        for key, sheet in stock.items()
        if used[key]
    ]
    left.sort(key=lambda row: -row["width"] * row["length"])
    return {"Cut list": pieces, "Stock used": taken, "Saw cuts": cuts, "Offcuts": left}


def headline(instance: SheetsInstance, plan: SheetsPlan) -> dict[str, str]:
    """The sheets of each size, and the largest offcut."""
    listing, named = tables(instance, plan), len(instance.stock) > 1

    def size(row: Row) -> str:
        return f"{text(row['width'])}×{text(row['length'])}"

    used = [f"{row['sheets']:,} × {size(row)}" + f" ({row['stock']})" * named for row in listing["Stock used"]]
    more = f", and {len(used) - MOST_IN_SUMMARY} more sizes" * (len(used) > MOST_IN_SUMMARY)
    offcut = size(listing["Offcuts"][0]) if listing["Offcuts"] else "none"
    return {"stock used": ", ".join(used[:MOST_IN_SUMMARY]) + more, "largest offcut": offcut}


def _pieces(sheet: Sheet, orders: Mapping[str, Order]) -> Iterator[Row]:
    for number, shelf in enumerate(sheet.shelves, 1):
        lead = {"first_cut": sheet.first_cut, "shelf": number, "count": shelf.count}
        for order, turned, count, _, _ in lying(sheet, shelf, orders):
            yield {
                **lead,
                "shelf_size": plain(depth_of(sheet, shelf)),
                **{"order": order.id, "width": order.width, "length": order.length, "turned": "yes" if turned else ""},
                **{"across": count, "pieces": count * shelf.count * sheet.count},
            }


def _cuts(instance: SheetsInstance, stock: StockSheet, sheet: Sheet, orders: Mapping[str, Order]) -> Iterator[Row]:
    """The trim, all the shelves, and then each shelf's pieces. `size` is what a cut takes off, without its kerf.

    `cuts` counts for one sheet. A part that ends at the edge needs no cut, so it can be one less than `parts`.
    """
    kerf, trim = exact(instance.kerf), exact(instance.edge_trim)
    first, second = facing(sheet.first_cut, (ACROSS, ALONG))
    breadth, depth = facing(sheet.first_cut, usable(instance, stock))

    def row(source: str, direction: str, size: Exact, cuts: int, parts: int, gives: str) -> Row:
        return {"from": source, "cut": direction, "size": plain(size), "cuts": cuts, "parts": parts, "gives": gives}

    if trim:
        yield row("sheet", first, depth, 2, 1, "trimmed sheet")
        yield row("sheet", second, breadth, 2, 1, "trimmed sheet")
    reached = -kerf
    for number, shelf in enumerate(sheet.shelves, 1):
        size = depth_of(sheet, shelf)
        reached += (size + kerf) * shelf.count
        yield row("sheet", first, size, shelf.count - (reached == depth), shelf.count, f"shelf {number}")
    for number, shelf in enumerate(sheet.shelves, 1):
        reached, held = -kerf, lying(sheet, shelf, orders)
        for each in held:
            reached += (each.breadth + kerf) * each.pieces
            cuts, parts = (each.pieces - (reached == breadth)) * shelf.count, each.pieces * shelf.count
            yield row(f"shelf {number}", second, each.breadth, cuts, parts, each.order.id)
        for each in held:
            if each.depth < depth_of(sheet, shelf):
                parts = each.pieces * shelf.count
                yield row(f"piece of shelf {number}", first, each.depth, parts, parts, each.order.id)
