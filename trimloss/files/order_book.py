"""Turns tables and settings, as planners keep them, into an instance."""

import dataclasses
import typing
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from trimloss.errors import Fault, InputError, Path
from trimloss.exact import exact, plain, text
from trimloss.files import numerals, records
from trimloss.files.disk import notify
from trimloss.files.numerals import MILLIMETRES, Numeral
from trimloss.files.settings import ACROSS, ALONG, COUNTS, SWITCHES, TEXTS, Setting, flag, listed, switch
from trimloss.files.sheets import Sheet
from trimloss.files.table import NAMES, Table
from trimloss.problems import limits
from trimloss.problems.base import Instance, Problem
from trimloss.problems.fields import suggestion

TONS = {None: Fraction(1), "t": Fraction(1), "kg": Fraction(1, 1000), "lb": Fraction(45359237, 10**11)}
SUSPECT_RATIO = 300  # a stock this many times its widest order is more likely in another unit


def tables_of(problem: Problem) -> dict[str, dict[str, bool]]:
    """Each table that a problem's instance is made of, with its fields and whether each is required."""
    tables: dict[str, dict[str, bool]] = {}

    def collect(record: Any, name: str) -> None:
        for key, hint in typing.get_type_hints(record).items():
            if dataclasses.is_dataclass(inner := next(iter(typing.get_args(hint)), None)):
                tables[key] = {name.removesuffix("s"): True} if name else {}
                tables[key] |= {field.name: field.default is dataclasses.MISSING for field in dataclasses.fields(inner)}
                collect(inner, key)
                tables.get(name, {}).pop(key, None)

    collect(problem.instance, "")
    return tables


class OrderBook:
    """Reads every cell, and keeps each value's place so that the instance's own faults can name it."""

    def __init__(self, problem: Problem, decimal: str | None, unit: str | None, columns: Mapping[str, str]) -> None:
        self.problem, self._decimal, self._unit, self._columns = problem, decimal, unit, columns
        self._faults: list[Fault] = []
        self._places: dict[Path, str] = {}
        self._unread: set[Path] = set()
        self._tables: dict[str, Table] = {}
        self._units: dict[bool, str | None] = {}  # across and along

    def read(self, sheets: Mapping[str, Sheet], settings: Mapping[str, Setting], source: str) -> Instance:
        shapes = tables_of(self.problem)
        for kind, sheet in sheets.items():
            self._open(kind, sheet, shapes[kind])
        if self._faults and any(not {"width", "length"} <= set(table.columns) for table in self._tables.values()):
            raise InputError(self._faults)
        self._units = {across: self._unit or self._unit_of(across, settings) for across in (True, False)}
        data: dict[str, Any] = {kind: self._records(table) for kind, table in self._tables.items() if kind != "defects"}
        if "defects" in self._tables and "plates" in data:
            self._attach_defects(data["plates"])
        data |= {key: self._setting(key, setting) for key, setting in settings.items() if self._is_known(key, setting)}
        for key, required in records.keys_of(self.problem).items():
            if required and key not in data:
                where = f"a sheet named {key!r}" if key in shapes else "a settings sheet"
                flags = f"{flag(key)} or --no-{flag(key)[2:]}" if key in SWITCHES else flag(key)
                self._faults.append(Fault(f"{source}: {key} is missing; give it with {flags}, or in {where}"))
                self._unread.add((key,))
        self._check_units(data, settings)
        try:
            instance = records.build(self.problem, data)
        except InputError as error:
            self._faults += [self._placed(fault, source) for fault in error.faults if not self._is_echo(fault.path)]
        if self._faults:
            raise InputError(self._faults)
        for table in self._tables.values():
            table.announce()
        return instance

    def _open(self, kind: str, sheet: Sheet, shape: dict[str, bool]) -> None:
        extra = ["weight", "price_per_ton"] if "value" in shape else ["count"] if kind == "plates" else []
        try:
            table = self._tables[kind] = Table(sheet, kind, [*shape, *extra], self._columns)
        except InputError as error:
            self._faults.append(Fault(str(error)))
            self._unread.add((kind,))
            return
        self._faults += table.faults
        if len(table.rows) > limits.RECORDS and kind != "defects":
            raise InputError(f"has {len(table.rows):,} {kind}, more than the limit of {limits.RECORDS:,}", sheet.label)
        for field, required in shape.items():
            if field in table.columns or (field == "value" and {"weight", "price_per_ton"} <= set(table.columns)):
                continue
            if field == "id":
                notify(sheet.label, f"has no id column, so the {kind} are numbered from 1")
            elif field in ("demand", "count") and not table.has_spare_numbers():
                notify(sheet.label, f"has no {field} column, so each row counts once")
            elif required:
                either = " (or weight and price per ton)" * (field == "value")
                self._faults.append(
                    Fault(
                        f"{table.place(table.header_row)}: no column gives the {field}{either}; "
                        f"name it with --column {field}=HEADER"
                    )
                )
                self._unread.add((kind, field))

    def _unit_of(self, across: bool, settings: Mapping[str, Setting]) -> str | None:
        """Answers come in the unit of the orders' own column, or else in the first one that is stated."""
        keys = ACROSS if across else ALONG
        for table in self._tables.values():
            for field in sorted(keys & set(table.columns), key=len, reverse=True):
                stated = (numeral.unit for row in table.rows.values() if (numeral := _parsed(row[field])))
                if unit := table.units[field] or next(filter(None, stated), None):
                    if table.kind != "orders":
                        notify(table.sheet.label, f"the orders state no unit, so they are read in {unit} too")
                    return unit
        return None

    def _number(self, key: str, numeral: Numeral, mark: str | None, unit: str | None, place: str) -> Any:
        value, unit = numeral.value(mark, key in COUNTS), numeral.unit or unit
        if key not in ACROSS | ALONG:
            if numeral.unit:
                raise ValueError("is not a size, and can have no unit")
            return value
        target = self._units[key in ACROSS]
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

    def _records(self, table: Table) -> list[dict[str, Any]]:
        cells = [
            (field, _parsed(cell)) for row in table.rows.values() for field, cell in row.items() if field not in NAMES
        ]
        parsed = [numeral for _, numeral in cells if numeral]
        mark = self._decimal or numerals.decimal_mark(parsed, "." if table.sheet.separator == "," else None)
        doubtful = next(((field, numeral) for field, numeral in cells if numeral and numeral.ambiguous), None)
        if doubtful and not self._decimal and (mark or doubtful[0] in COUNTS):
            chosen = doubtful[1].value(mark, whole=True)
            other = doubtful[1].by_comma if chosen == doubtful[1].by_point else doubtful[1].by_point
            notify(
                table.sheet.label,
                f"read {text(chosen)} where {text(other or 0)} could be meant; --decimal overrules that",
            )
        rows: list[dict[str, Any]] = []
        for number, row in table.rows.items():
            record = {field: self._cell(table, number, field, cell, mark) for field, cell in row.items()}
            record = {"id": str(len(rows) + 1)} | record if table.kind != "defects" else record
            for field in {"orders": ["demand"], "reels": ["count"]}.get(table.kind, []):
                record.setdefault(field, 1)
            weight, price = record.pop("weight", None), record.pop("price_per_ton", None)
            if record.get("value") is None and weight is not None and price is not None:
                record["value"] = weight * TONS.get(table.units["weight"], 1) * price
            for copy in self._copies(table, number, record):
                self._note_places((table.kind, len(rows)), table, number, copy)
                rows.append(copy)
        return rows

    def _copies(self, table: Table, number: int, record: dict[str, Any]) -> list[dict[str, Any]]:
        """A plate with a count stands for that many plates."""
        count = record.pop("count", 1) if table.kind == "plates" else 1
        if count is None or count == 1:
            return [record]
        if count.denominator != 1 or not 1 < count <= limits.RECORDS // len(table.rows):
            self._faults.append(
                Fault(
                    f"{table.place(number, 'count')}: must be a whole number, "
                    f"within the limit of {limits.RECORDS:,} plates"
                )
            )
            return [record]
        return [record | {"id": f"{record['id']}#{copy}"} for copy in range(1, int(count) + 1)]

    def _note_places(self, path: Path, table: Table, number: int, record: dict[str, Any]) -> None:
        for field, value in record.items():
            self._places[*path, field] = table.place(number, field)
            if value is None:
                self._unread.add((*path, field))

    def _cell(self, table: Table, number: int, field: str, cell: Any, mark: str | None) -> Any:
        row = table.rows[number]
        if cell is None:
            by_weight = row.get("weight") is not None and row.get("price_per_ton") is not None
            if not {"value": by_weight, "weight": row.get("value"), "price_per_ton": row.get("value")}.get(field):
                self._faults.append(Fault(f"{table.place(number, field)}: is empty"))
            return None
        if field in NAMES:
            return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        try:
            return self._number(field, numerals.parse(cell), mark, table.units[field], table.place(None, field))
        except ValueError as error:
            self._faults.append(Fault(f"{table.place(number, field)}: {str(cell)[:60]!r} {error}"))
            return None

    def _attach_defects(self, plates: list[dict[str, Any]]) -> None:
        table, index_of = self._tables["defects"], {plate["id"]: index for index, plate in enumerate(plates)}
        for number, defect in zip(table.rows, self._records(table)):
            name = defect.pop("plate", None)
            if name in index_of:
                defects = plates[index_of[name]].setdefault("defects", [])
                self._note_places(("plates", index_of[name], "defects", len(defects)), table, number, defect)
                defects.append(defect)
            elif name is not None:
                self._faults.append(Fault(f"{table.place(number, 'plate')}: there is no plate {name!r}"))

    def _is_known(self, key: str, setting: Setting) -> bool:
        known = [name for name in records.keys_of(self.problem) if name not in records.TABLES]
        if key not in known:
            self._faults.append(Fault(f"{setting.place}: is no setting of this problem{suggestion(key, known)}"))
        return key in known

    def _setting(self, key: str, setting: Setting) -> Any:
        self._places[key,] = setting.place
        try:
            if key in TEXTS | SWITCHES:
                return switch(setting.cell) if key in SWITCHES else str(setting.cell)
            cells = listed(setting.cell) if key == "length_ratios" else [setting.cell]
            # On a command line a point is a decimal point.
            typed = "." if setting.place.startswith("--") and "," not in str(setting.cell) else None
            values = [
                self._number(key, numerals.parse(cell), typed or self._decimal, setting.unit, setting.place)
                for cell in cells
            ]
            return values if key == "length_ratios" else values[0]
        except ValueError as error:
            self._faults.append(Fault(f"{setting.place}: {str(setting.cell)[:60]!r} {error}"))
            self._unread.add((key,))
            return None

    def _check_units(self, data: dict[str, Any], settings: Mapping[str, Setting]) -> None:
        across, along = self._units[True], self._units[False]
        if across and along and across != along and (data.get("kerf") or data.get("scrap_value")):
            both = f"widths are in {across} and lengths in {along}"
            self._faults.append(
                Fault(f"{both}, but kerf and scrap_value need one unit; choose it with --unit {across}")
            )
        widths = [order["width"] for order in data.get("orders", ()) if order.get("width")]
        stock = data.get("stock_width") or max(
            (row.get("width") or 0 for key in ("reels", "plates") for row in data.get(key, ())), default=0
        )
        given = settings.get("stock_width")
        stated = self._unit or (given and (given.unit or ((numeral := _parsed(given.cell)) and numeral.unit)))
        if not widths or not stock or stated:
            return
        # Too large a stock is only suspect where the table's unit makes it absurd, such as 1250 m.
        absurd = across and stock * MILLIMETRES[across] > 50_000 and stock > SUSPECT_RATIO * max(widths)
        if absurd or 5 * stock < min(widths):
            ordered = f"{text(exact(plain(min(widths))))} to {text(exact(plain(max(widths))))} {across or ''}".strip()
            advice = "--stock-width 1.25m or 1250mm" if given else "'Width (m)' in the header"
            self._faults.insert(
                0,
                Fault(
                    f"the stock is {text(stock)} wide and the orders {ordered}, so their units seem to differ; "
                    f"state the stock's unit, as in {advice}, and the unit of sizes that state none with --unit"
                ),
            )
            self._unread.add(("orders", "width"))

    def _is_echo(self, path: Path) -> bool:
        """Whether a fault only repeats that a value could not be read."""
        nested = (path[-3], path[-1]) if len(path) > 2 else ()
        return path in self._unread or path[:1] in self._unread or nested in self._unread

    def _placed(self, fault: Fault, source: str) -> Fault:
        place = self._places.get(fault.path) or self._places.get(fault.path[:1])
        return Fault(f"{place}: {fault.message}" if place else f"{source}: {fault}")


def _parsed(cell: Any) -> Numeral | None:
    with suppress(ValueError):
        return numerals.parse(cell)
    return None
