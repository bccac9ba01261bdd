"""Writes tables so that a spreadsheet shows every text as text."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from trimloss.basics.exact import text
from trimloss.files.disk import PathLike, write_atomically, write_text
from trimloss.files.numerals import Formatted
from trimloss.problems.base import Row
from trimloss.problems.display import printable


def _inert(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from taking a text for a formula."""
    if isinstance(value, float):
        return text(value) if math.isfinite(value) else "" if math.isnan(value) else str(value)
    return "'" + value if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@") else value


def _headers(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def write_csv(path: PathLike, rows: Sequence[Row]) -> None:
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, _headers(rows))
    writer.writeheader()
    writer.writerows({key: _inert(printable(v) if isinstance(v, str) else v) for key, v in row.items()} for row in rows)
    # Excel needs the byte-order mark to know UTF-8, and other readers are spared it where they can be.
    write_text(path, buffer.getvalue(), "utf-8" if buffer.getvalue().isascii() else "utf-8-sig")


def write_workbook(
    path: PathLike, tables: Mapping[str, Sequence[Row]], empty: Mapping[str, list[str]] | None = None
) -> None:
    """A sheet for each table. `empty` gives the headers of tables without rows."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any, bold: bool = False) -> Any:
        if isinstance(value, Formatted):
            made = WriteOnlyCell(sheet, value.value)
            made.number_format = f'General" {value.suffix}"'
            return made
        if value in (math.inf, -math.inf):  # a workbook has no such number
            value = str(value)
        if not isinstance(value, str):
            return None if value != value else value
        made = WriteOnlyCell(sheet, printable(value))
        made.data_type, made.number_format = "s", "@"
        if bold:
            made.font = Font(bold=True)
        return made

    for title, rows in tables.items():
        sheet, headers = book.create_sheet(title), _headers(rows) or (empty or {}).get(title, [])
        for column, header in enumerate(headers, 1):
            longest = max(len(str(value)) for value in (header, *(row.get(header, "") for row in rows[:200])))
            sheet.column_dimensions[get_column_letter(column)].width = min(60 if headers[1:] else 160, longest + 3)
        sheet.freeze_panes = "A2"
        sheet.append([cell(sheet, header, bold=True) for header in headers])
        for row in rows:
            sheet.append([cell(sheet, row.get(header)) for header in headers])
    write_atomically(path, book.save)
