"""Turns the cells of a table's records into values."""

import itertools
import math
from fractions import Fraction
from typing import Any

from trimloss.basics.exact import text
from trimloss.files import numerals
from trimloss.files.numerals import KILOGRAMS, MILLIMETRES, Formatted, unit_named
from trimloss.files.tables.account import Column, Table, rows_named
from trimloss.files.tables.headers import is_quantity, own_sizes
from trimloss.files.tables.settings import switch
from trimloss.files.tables.sheet import Broken
from trimloss.files.tables.units import Units, stated_unit
from trimloss.files.tables.vocabulary import CELLS, is_word, spelled, switch_of, words
from trimloss.problems.schema import SIZES, WORDS, Entry

_AREAS = {"m2": Fraction(1), "ft2": (MILLIMETRES["ft"] / 1000) ** 2}


def word(field: Entry, cell: Any) -> Any:
    """The value of a switch, a choice or a text."""
    if field.kind == "switch":
        return switch(cell)
    name = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    return next((choice for choice in field.choices if spelled(choice) == spelled(name)), name)


def number(field: Entry, cell: Any, mark: str | None, unit: str | None, units: Units, place: str) -> Fraction:
    """The value of any other field. `unit` is stated beside the cell. Raises ValueError to end a sentence about it."""
    numeral = numerals.parse(cell)
    value, unit = numeral.value(mark, field.kind in ("count", "copies")), numeral.unit or unit
    if numeral.suffix == "money" and field.kind not in ("money", "price per weight"):
        raise ValueError("is an amount of money")
    if field.kind in SIZES:
        return units.size(field, value, unit, place)
    if field.kind == "share" and numeral.unit == "%":
        return value / 100
    if field.kind == "weight" and unit in KILOGRAMS:
        return value * KILOGRAMS[unit]
    if numeral.unit:
        raise ValueError(
            f"is in {numeral.unit}, and the {field.key} " + ("counts pieces" if is_quantity(field) else "is not")
        )
    return value


class Values:
    """Reads the cells of a table's records. Faults that a whole column has are given once, by `finish`."""

    def __init__(self, table: Table, units: Units) -> None:
        self.table, self._units = table, units
        self._fields, self._entries = table.fields, table.entry.columns
        self._counts = {key for key in self._fields if is_quantity(self._entries[key])}
        self._in_bulk: dict[tuple[Column, Column | None, str], list[int]] = {}
        self._grains: set[bool] = set()
        self._notes: dict[Column, str] = {}

    def cell(self, row: int, key: str) -> Any:
        """A quantity in a cell that is merged over several rows is not each row's."""
        column = self._fields.get(key)
        if column is None or (key in self._counts and (row, column.index) in self.table.sheet.merged):
            return None
        return column.cell(self.table.sheet.rows[row])

    def of(self, row: int, field: Entry, quietly: bool = False) -> Any:
        """A cell's value. None if it is empty, leaves the field at its default, or has a fault."""
        if (cell := self.cell(row, field.key)) is None:
            return None
        column = self._fields[field.key]
        try:
            if isinstance(cell, Broken):
                raise ValueError(cell.complaint)
            if field.key == "rotation" and field.kind == "switch":
                return self._may_turn(column, cell)
            if field.kind in WORDS:
                return word(field, cell.value if isinstance(cell, Formatted) else cell)
            if field.key in self._counts and self._is_no_count(row, field, column, cell):
                return None
            return self._number(row, field, column, cell)
        except ValueError as error:
            shown = "" if isinstance(cell, Broken) else f"{str(cell)[:60]!r} "
            return None if quietly else self.complain(row, field.key, f"{shown}{error}")

    def complain(self, row: int, key: str, words: str) -> Any:
        """A row with several faults may be no record at all."""
        numeric = [
            name for name in self._fields if self._entries[name].kind not in WORDS and self._entries[name].required
        ]
        unread = [name for name in numeric if not numerals.is_number(self.cell(row, name))]
        advice = f"; if the row is not to be read, give {self.table.row_flag('skip', [row])}" if unread[1:] else ""
        return self.table.ask(words + advice, row, self._fields[key])

    def finish(self) -> None:
        table = self.table
        wholes = [field for field in self._entries.values() if field.instead_of]
        takers = [field.key for field in wholes] + [
            key for key in self._entries if wholes and table.entry.is_input(key)
        ]
        for (column, beside, unit), rows in self._in_bulk.items():
            confirm = table.ignore_flag(beside) if beside else table.column_flag(column.field, column)
            other = " or ".join(table.column_flag(key, column) for key in takers)
            table.ask(
                f"{column} is in {unit}{f' in {rows_named(rows)}' if beside else ''}, and the {column.field} counts "
                f"pieces; add a column of pieces, or confirm this one with {confirm}"
                + f"; or say what it is with {other}"
                * bool(other)
            )
        if len(self._grains) > 1:
            column = self._fields["rotation"]
            advice = f"swap the sizes of the pieces whose grain runs across, or give {table.ignore_flag(column)}"
            table.ask(
                f"has grain in both directions, but a piece's length lies along the stock; {advice}", column=column
            )
        for column, note in self._notes.items():
            table.note(note, column)

    def _is_no_count(self, row: int, field: Entry, column: Column, cell: Any) -> bool:
        """Whether a quantity is without limit, or is not one of pieces."""
        beside = column.unit_column and column.unit_column.cell(self.table.sheet.rows[row])
        if beside and (unit_named(beside) or is_word(beside, "pack_units")):
            self._in_bulk.setdefault((column, column.unit_column, str(beside)), []).append(row)
        elif column.unit and not column.chosen:
            self._in_bulk.setdefault((column, None, column.unit), []).append(row)
        else:
            return field.stored and not field.required and (is_word(cell, "unlimited") or not words(cell))
        return True

    def _number(self, row: int, field: Entry, column: Column, cell: Any) -> Fraction:
        cells = self.table.sheet.rows[row]
        unit, beside = stated_unit(column, cells), column.unit_column and column.unit_column.cell(cells)
        if field.kind in SIZES and beside:
            self._check_unit_beside(column, beside)
        if field.kind == "weight" and unit not in KILOGRAMS:
            unit = self._unit_of_prices(column)
        value = number(field, cell, self.table.mark, unit, self._units, self.table.place(0, column))
        per = column.label.per or ((Fraction(1), unit) if beside and unit else None)
        if field.kind == "price per weight":
            amount, weight = per if per and per[1] in KILOGRAMS else (1, "t")
            return value / amount / KILOGRAMS[weight]
        return value * self._measure(row, per[1]) / per[0] if field.kind == "money" and per else value

    def _check_unit_beside(self, column: Column, beside: Any) -> None:
        unit, headed = unit_named(beside), column.label.unit
        if not unit and not column.unit:
            raise ValueError(f"is in {beside}, which is no unit of length")
        sharing = (other for other in self._fields.values() if other.unit_column is column.unit_column)
        if unit and headed and all(other.label.unit not in (None, unit) for other in sharing):
            raise ValueError(f"is in {headed} by its header, and in {beside} by {column.unit_column}")

    def _unit_of_prices(self, weights: Column) -> str:
        """A weight that states no unit is in the one that its price is for."""
        for key, column in self._fields.items():
            if self._entries[key].kind == "price per weight":
                unit = column.label.per[1] if column.label.per else "t"
                self._notes[weights] = f"is read in {unit}, like its price"
                return unit
        raise ValueError("states no unit of weight; give it in the header, as in 'Weight (kg)'")

    def _measure(self, row: int, unit: str) -> Fraction:
        """A record's length or area, in the unit that its price is for."""
        sizes = [self._entries[key] for key in own_sizes(self.table.entry)]
        if unit not in (MILLIMETRES if len(sizes) == 1 else _AREAS):
            raise ValueError(f"is for each {unit}; give what one piece comes to")
        if not all(map(self._units.metres, sizes)):
            raise ValueError(f"is for each {unit}, and the sizes state no unit; give theirs with --unit")
        metres = ((self.of(row, size, quietly=True) or 0) * (self._units.metres(size) or 0) for size in sizes)
        return Fraction(math.prod(metres)) / (_AREAS.get(unit) or MILLIMETRES[unit] / 1000)

    def _may_turn(self, column: Column, cell: Any) -> bool | None:
        """None leaves it to the instance. A piece without grain is not thereby allowed to turn."""
        answer, label = switch_of(cell), column.label
        if answer is None and not words(cell):
            return None
        if "grain" in label.tags and "rotation" not in label.tags:
            if answer is False or is_word(cell, "no_grain"):
                return None
            self._grains |= {is_word(cell, "across_grain")} if answer is None else set()
            return False
        if answer is not None:
            return answer != bool(CELLS["negations"] & set(label.words))
        if "can" in label.words and (numerals.rough(cell) == 2 or spelled(cell) == "sameasmaterial"):
            return None  # as MaxCut writes it
        raise ValueError(f"is neither yes nor no; if it is not about turning, give {self.table.ignore_flag(column)}")


def note_decimal_mark(table: Table) -> None:
    """Say how the first number with two readings was read."""
    numeric = {key: column for key, column in table.fields.items() if table.entry.columns[key].kind not in WORDS}
    for row, key in itertools.product(table.records, numeric):
        if (numeral := numerals.parsed(numeric[key].cell(table.sheet.rows[row]))) and numeral.ambiguous:
            if table.mark or table.entry.columns[key].kind == "count":
                chosen = numeral.value(table.mark, whole=True)
                other = numeral.by_comma if chosen == numeral.by_point else numeral.by_point
                table.note(f"read {text(chosen)} where {text(other or 0)} could be meant; --decimal overrules that")
            return
