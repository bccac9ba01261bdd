"""The units of an order book's sizes: which ones the answer is in, conversion to them, and signs of a mix-up."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from trimloss.errors import Fault
from trimloss.exact import exact, plain, text
from trimloss.files.disk import notify
from trimloss.files.numerals import MILLIMETRES, Numeral, parsed
from trimloss.files.settings import ACROSS, ALONG, COUNTS, Setting
from trimloss.files.table import Table
from trimloss.problems import limits

SUSPECT_RATIO = 300  # a stock this many times its widest order is more likely in another unit


def _stated(keys: set[str], tables: Sequence[Table]) -> str | None:
    """The unit of the orders' own column, or else the first one that is stated."""
    for table in tables:
        for field in sorted(keys & set(table.columns), key=len, reverse=True):
            stated = (numeral.unit for row in table.rows.values() if (numeral := parsed(row[field])))
            if unit := table.units[field] or next(filter(None, stated), None):
                if table.kind != "orders":
                    notify(table.sheet.label, f"the orders state no unit, so they are read in {unit} too")
                return unit
    return None


class Units:
    """The answer's unit across the stock and along it. `chosen` is the user's, for both."""

    def __init__(self, chosen: str | None, tables: Sequence[Table]) -> None:
        self._chosen = chosen
        self._across, self._along = (chosen or _stated(keys, tables) for keys in (ACROSS, ALONG))
        differ = self._across and self._along and self._across != self._along
        self._mixed = f"widths are in {self._across} and lengths in {self._along}" if differ else ""

    def number(self, key: str, numeral: Numeral, mark: str | None, unit: str | None, place: str) -> Fraction:
        value, unit = numeral.value(mark, key in COUNTS), numeral.unit or unit
        if key not in ACROSS | ALONG:
            if numeral.unit:
                raise ValueError("is not a size, and can have no unit")
            return value
        target = self._across if key in ACROSS else self._along
        if unit and not target:
            raise ValueError(f"is in {unit}, and the table's sizes state no unit; give theirs with --unit")
        if unit and target and unit != target:
            notify(place, f"converted from {unit} to {target}")
            value *= MILLIMETRES[unit] / MILLIMETRES[target]
            if (value * 10**limits.DECIMALS).denominator != 1:
                raise ValueError(f"is no exact decimal in {target}; have everything converted with --unit mm")
        if (value * 10**limits.DECIMALS).denominator != 1:
            raise ValueError(f"has more than the limit of {limits.DECIMALS} decimals")
        return value

    def announce(self, source: str) -> None:
        if self._mixed:
            notify(source, f"{self._mixed}, in the plan too")

    def mixed_faults(self, data: dict[str, Any]) -> list[Fault]:
        if not self._mixed or not (data.get("kerf") or data.get("scrap_value")):
            return []
        return [Fault(f"{self._mixed}, but kerf and scrap_value need one unit; choose it with --unit {self._across}")]

    def stock_fault(self, data: dict[str, Any], given: Setting | None) -> Fault | None:
        """A fault if the stock seems to be in another unit than the orders. `given` is the stock's width as typed."""
        widths = [order["width"] for order in data.get("orders", ()) if order.get("width")]
        stock = data.get("stock_width") or max(
            (row.get("width") or 0 for key in ("reels", "plates") for row in data.get(key, ())), default=0
        )
        stated = self._chosen or (given and (given.unit or ((numeral := parsed(given.cell)) and numeral.unit)))
        if not widths or not stock or stated:
            return None
        # Too large a stock is only suspect where the table's unit makes it absurd, such as 1250 m.
        absurd = self._across and stock * MILLIMETRES[self._across] > 50_000 and stock > SUSPECT_RATIO * max(widths)
        if not absurd and 5 * stock >= min(widths):
            return None
        least, most = (text(exact(plain(pick(widths)))) for pick in (min, max))
        ordered = f"{least} to {most} {self._across or ''}".strip()
        advice = "--stock-width 1.25m or 1250mm" if given else "'Width (m)' in the header"
        return Fault(
            f"the stock is {text(stock)} wide and the orders {ordered}, so their units seem to differ; "
            f"state the stock's unit, as in {advice}, and the unit of sizes that state none with --unit"
        )
