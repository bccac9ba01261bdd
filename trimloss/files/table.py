"""Finds the header and the records in one sheet."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

from trimloss.errors import Fault, InputError
from trimloss.files import numerals
from trimloss.files.disk import notify
from trimloss.files.sheets import HEADER_ROWS, Sheet
from trimloss.files.vocabulary import bulk_unit, field_named, says_total, split_unit, words

MOST_ROWS_NAMED = 12
NAMES = ("id", "plate")  # the fields that hold text
PIECES = ("demand", "count")
CHOSEN, IN_BULK = -2, 9  # the ranks of a header that the user names, and of a quantity that is not in pieces


def _letter(column: int) -> str:
    return (_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _listed(rows: list[int]) -> str:
    more = f" and {len(rows) - MOST_ROWS_NAMED} more" if len(rows) > MOST_ROWS_NAMED else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:MOST_ROWS_NAMED]))}{more}"


def is_number(cell: Any) -> bool:
    return numerals.parsed(cell) is not None


class Table:
    """`rows` holds each record's cells by field, under its row number. What is left out is announced."""

    def __init__(self, sheet: Sheet, kind: str, fields: list[str], chosen: Mapping[str, str]) -> None:
        """`chosen` maps a field to the header that the user says it has."""
        self.sheet, self.kind, self._fields, self._chosen = sheet, kind, fields, chosen
        self.faults: list[Fault] = []
        head = {number: self._candidates(cells) for number, cells in islice(sheet.rows.items(), HEADER_ROWS)}
        self.header_row = max(head, key=lambda number: len(head[number]), default=0)
        if len(head.get(self.header_row, ())) < 2:
            raise InputError(
                f"no header row was found for the {kind}: expected columns such as {', '.join(fields[:4])}. "
                "Add one, or name the columns with --column FIELD=HEADER",
                sheet.label,
            )
        self._header = sheet.rows[self.header_row]
        self.columns = {field: self._choose(field, found) for field, found in head[self.header_row].items()}
        self.units = {field: split_unit(self._header[column])[1] for field, column in self.columns.items()}
        self.rows: dict[int, dict[str, Any]] = {}
        self._skipped: dict[str, list[int]] = {}
        for number, cells in sheet.rows.items():
            if number != self.header_row:
                self._take(number, cells)
        if blank := [number for number in range(self.header_row, max(sheet.rows)) if number not in sheet.rows]:
            self._skipped["blank"] = blank

    def place(self, row: int | None = None, field: str | None = None) -> str:
        column = self.columns.get(field or "")
        parts = [self.sheet.label, row and f"row {row}", column is not None and self._named(column)]
        return ", ".join(part for part in parts if isinstance(part, str))

    def spare_columns(self) -> list[int]:
        return [
            column
            for column, cell in enumerate(self._header)
            if cell is not None and column not in self.columns.values()
        ]

    def has_spare_numbers(self) -> bool:
        rows = [self.sheet.rows[number] for number in self.rows]
        return any(
            all(is_number(cells[column]) for cells in rows if column < len(cells)) for column in self.spare_columns()
        )

    def announce(self) -> None:
        for reason, rows in self._skipped.items():
            notify(self.sheet.label, f"skipped {_listed(rows)}: {reason}")
        if hidden := [number for number in self.rows if number in self.sheet.hidden]:
            notify(self.sheet.label, f"read the hidden {_listed(hidden)} too; delete what should not count")
        if self.spare_columns():
            notify(self.sheet.label, f"ignored {self.spare_names()}")

    def spare_names(self) -> str:
        return ", ".join(map(self._named, self.spare_columns()))

    def _named(self, column: int) -> str:
        return f"column {_letter(column)} ({self._header[column]})"

    def _candidates(self, cells: list[Any]) -> dict[str, list[tuple[int, int]]]:
        """For each field, the rank and column of the cells that could be its header."""
        found: dict[str, list[tuple[int, int]]] = {}
        for column, cell in enumerate(cells):
            if not isinstance(cell, str):
                continue
            picked = [field for field, label in self._chosen.items() if label.casefold() == cell.casefold()]
            field, rank = (picked[0], CHOSEN) if picked else field_named(self.kind, cell) or ("", 0)
            if field in PIECES and not picked and bulk_unit(cell):
                rank = IN_BULK
            if field in self._fields:
                found.setdefault(field, []).append((rank, column))
        return found

    def _choose(self, field: str, found: list[tuple[int, int]]) -> int:
        (rank, column), *others = sorted(found)
        rivals = [other for other_rank, other in others if other_rank == rank]
        if rank == IN_BULK:
            self._refuse_bulk(field, column, self._header[column])
        elif rivals and field not in NAMES:
            each = f"{' and '.join(map(self._named, [column, *rivals]))} could {'all' if rivals[1:] else 'both'}"
            self.faults.append(
                Fault(f'{self.sheet.label}: {each} be the {field}; choose with --column "{field}=HEADER"')
            )
        return column

    def _refuse_bulk(self, field: str, column: int, label: Any) -> None:
        self.faults.append(
            Fault(
                f"{self.sheet.label}: {self._named(column)} is in {bulk_unit(label)}, and the {field} counts pieces; "
                f'add a column of pieces, or confirm this one with --column "{field}={self._header[column]}"'
            )
        )

    def _take(self, number: int, cells: list[Any]) -> None:
        row = {field: cells[column] if column < len(cells) else None for field, column in self.columns.items()}
        if reason := self._reason_to_skip(number, cells, row):
            self._skipped.setdefault(reason, []).append(number)
            return
        if self.sheet.separator and any(cell is not None for cell in cells[len(self._header) :]):
            cause = f"a number or name with a {self.sheet.separator!r} in it needs quotes"
            self.faults.append(Fault(f"{self.place(number)}: has more cells than the header; {cause}"))
        elif (
            self.sheet.separator == ","
            and len(cells) > len(self._header)
            and self._header[-1] is not None
            and self._ragged()
        ):
            self.faults.append(
                Fault(f"{self.place(number)}: has more cells than the other rows; a ',' in a number needs quotes")
            )
        else:
            self.rows[number] = row

    def _ragged(self) -> bool:
        later = (cells for number, cells in self.sheet.rows.items() if number > self.header_row)
        return any(len(cells) == len(self._header) for cells in islice(later, 100))

    def _reason_to_skip(self, number: int, cells: list[Any], row: dict[str, Any]) -> str | None:
        filled = [cell for cell in cells if cell is not None]
        sizes = [row.get("width"), row.get("length")]
        if number < self.header_row:
            if all(map(is_number, sizes)):
                self.faults.append(Fault(f"{self.place(number)}: looks like a record, but stands above the header"))
            return "above the header"
        if [words(cell) for cell in filled] == [words(cell) for cell in self._header if cell is not None]:
            return "the header again"
        if any(map(says_total, filled)) and (not all(map(is_number, sizes)) or self._is_sum(row, "width")):
            return "a total"
        if not any(map(is_number, filled)):
            return self._reason_without_numbers(number, row, filled)
        count = next((field for field in PIECES if field in row), "")
        if sizes == [None, None] and row.get("id") is None and self._is_sum(row, count):
            return "a total"
        return f"a {count} of zero" if is_number(row.get(count)) and not any(numerals.parse(row[count])[:2]) else None

    def _reason_without_numbers(self, number: int, row: dict[str, Any], filled: list[Any]) -> str | None:
        units = {field: numerals.UNIT_NAMES.get(str(cell).strip("()[]").lower()) for field, cell in row.items()}
        if not self.rows and units.get("width") and units.get("length"):
            self.units |= {field: unit for field, unit in units.items() if unit}
            for field in PIECES:
                if field not in self._chosen and bulk_unit(row.get(field)):
                    self._refuse_bulk(field, self.columns[field], row[field])
            return "units"
        if all(not words(cell) for cell in filled):
            return "a rule"
        if all(cell is None for cell in row.values()) or str(filled[0]).startswith("#"):
            return "a remark"
        # One word in the id column may well be a record that lacks its numbers.
        return (
            "a remark"
            if len(filled) == 1 and (len(words(filled[0])) > 1 or number - 1 not in self.sheet.rows)
            else None
        )

    def _is_sum(self, row: dict[str, Any], field: str) -> bool:
        """Whether a cell is the sum of those above it, under either decimal mark."""
        with suppress(ValueError, KeyError):
            cells = [numerals.parse(each[field]) for each in (row, *self.rows.values())]
            return len(cells) > 1 and any(
                2 * cells[0].value(mark) == sum(cell.value(mark) for cell in cells) for mark in ".,"
            )
        return False
