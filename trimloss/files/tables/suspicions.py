"""Signs that the stock's size is in another unit than the orders'."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from trimloss.basics.exact import Exact, plain, text
from trimloss.errors import Fault
from trimloss.files.numerals import MILLIMETRES, parsed
from trimloss.files.tables.account import Table
from trimloss.files.tables.headers import own_sizes
from trimloss.files.tables.settings import Setting, flag, known_to
from trimloss.files.tables.units import Units
from trimloss.problems.schema import SIZES, Schema

# A stock that is both so many millimetres and so many times the largest order is suspect.
HUGE = (50_000, 300)
# So is a smaller one in a unit that people would not give it in, such as 1250 cm.
LARGE = {"across": (8_000, 8, ("cm", "dm", "m", "in", "ft")), "along": (25_000, 15, ("cm", "dm", "in"))}
TINY = 5  # and one that is this many times smaller than the smallest order
WIDEST = 50_000  # millimetres; no piece is wider


def suspicions(
    schema: Schema, tables: Sequence[Table], units: Units, settings: Mapping[str, Setting], data: Mapping[str, Any]
) -> Iterator[Fault]:
    """For one instance's data. A fault's path is that of the orders' size, whose own faults would only echo it."""
    known, orders = known_to(schema), tables[0]
    ways = {key: units.way(known[key]) for key in settings if key in known and known[key].kind in SIZES}
    bare = [key for key in ways if _is_bare(settings[key])]
    if units.varied and bare and not units.chosen:
        yield Fault(f"the rows differ in their units, so that of {flag(bare[0])} is open; give it one, or give --unit")
    for key in own_sizes(orders.entry):
        if not (sizes := [order[key] for order in data["orders"] if order.get(key)]):
            continue
        unit = units.of[way := units.way(orders.entry.columns[key])]
        headed = [bool(key in table.fields and table.fields[key].label.unit) for table in tables]
        if unit and way == "across" and min(sizes) * MILLIMETRES[unit] > WIDEST and not headed[0]:
            advice = "give each size's unit in its header, as in 'Width (mm)'"
            yield Fault(f"the orders are {text(plain(min(sizes)))} {unit} wide or more; {advice}", ("orders", key))
        flags = [name for name in ways if name.startswith("stock_") and ways[name] == way]
        if not (stock := _stock_size(schema, data, key, way)) or units.chosen or set(flags) - set(bare):
            continue
        stated = not flags and any(headed[1:])
        too_large = unit and not stated and _is_too_large(stock, max(sizes), unit, way)
        if too_large or (TINY * stock < min(sizes) and not (stated and headed[0])):
            ordered = f"{text(plain(min(sizes)))} to {text(plain(max(sizes)))} {unit or ''}".strip()
            advice = f"{flag(flags[0])} 1.25m or 1250mm" if flags else f"'{key.title()} (m)' in the header"
            yield Fault(
                f"the stock is {text(stock)} {'wide' if way == 'across' else 'long'} and the orders {ordered}, so "
                f"their units seem to differ; state the stock's unit, as in {advice}, and the unit of sizes that "
                "state none with --unit",
                ("orders", key),
            )


def _stock_size(schema: Schema, data: Mapping[str, Any], key: str, way: str) -> Exact:
    """The largest. The length of a roll or a reel says nothing, since it may be any."""
    if way == "across" and data.get("stock_width"):
        return data["stock_width"]
    tables = [each for each in schema.tables.values() if each.key != "orders" and (each.single or way == "across")]
    return max((row.get(key) or 0 for table in tables for row in data.get(table.key, ())), default=0)


def _is_too_large(stock: Exact, largest: Exact, unit: str, way: str) -> bool:
    least, ratio = LARGE[way][:2] if unit in LARGE[way][2] else HUGE
    return stock * MILLIMETRES[unit] >= least and stock > ratio * largest


def _is_bare(setting: Setting) -> bool:
    numeral = parsed(setting.cell)
    return bool(numeral and any(numeral[:2]) and not numeral.unit and not setting.unit)
