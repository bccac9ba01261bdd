"""Cells from delimited text, workbooks and DataFrames."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from trimloss.errors import InputError
from trimloss.files.vocabulary import field_named
from trimloss.problems import limits

MOST_ROWS = 10 * limits.RECORDS
MOST_COLUMNS = 200
MOST_UNPACKED = 200_000_000
HEADER_ROWS = 50  # how far down a header is looked for


class Sheet(NamedTuple):
    """Rows by their number in the file, with None for an empty cell."""

    source: str
    title: str
    rows: dict[int, list[Any]]
    separator: str = ""
    hidden: frozenset[int] = frozenset()  # rows that a filter or the user has hidden

    @property
    def label(self) -> str:
        return f"{self.source}, sheet {self.title!r}" if self.title else self.source


def _cell(value: Any) -> Any:
    return value.strip().strip("\ufeff\u200b") or None if isinstance(value, str) else value


def _filled(rows: Iterable[Iterable[Any]], source: str) -> dict[int, list[Any]]:
    filled = {}
    for number, row in enumerate(islice(rows, 1_100_000), 1):
        cells = [_cell(value) for value in islice(row, MOST_COLUMNS)]
        if any(cell is not None for cell in cells):
            filled[number] = cells
            if len(filled) > MOST_ROWS:
                raise InputError(f"has more rows than the limit of {limits.RECORDS:,} orders allows", source)
    return filled


def from_text(text: str, source: str, table: str, labels: Iterable[str] = ()) -> Sheet:
    """The separator is the one under which some early row looks most like a header. `labels` are known headers."""
    known = {label.casefold() for label in labels}

    def rows(separator: str) -> Iterable[list[str]]:
        return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)

    def merit(separator: str) -> tuple[int, int]:
        head = [row[:MOST_COLUMNS] for row in islice(rows(separator), HEADER_ROWS)]
        named = (
            sum(bool(field_named(table, cell)) or cell.strip().casefold() in known for cell in row) for row in head
        )
        return max(named, default=0), sum(map(len, head))

    try:
        declared = re.match(r'"?sep=(.)"?\s*?[\r\n]', text)
        separator = declared[1] if declared else max(",;\t|", key=merit)
        if not declared and merit(separator)[0] < 2 < merit(" ")[0]:
            separator = " "
        filled = _filled(rows(separator), source)
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"is not a readable table: {error}", source) from None
    if declared:
        filled.pop(1, None)
    return Sheet(source, "", filled, separator)


def _shown(cell: Any) -> Any:
    """A whole number that the sheet pads with zeros is an id such as 007."""
    padded = isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or "")
    return str(cell.value).zfill(len(cell.number_format)) if padded else cell.value


def _hidden_rows(sheet: Any) -> frozenset[int]:
    """openpyxl's streaming reader drops this attribute, so it is taken from the sheet's XML."""
    with sheet._get_source() as source:
        tags = re.findall(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"[^<>]*', source.read())
    return frozenset(int(found[1]) for tag in tags if (found := re.search(rb' r="(\d+)"', tag)))


def from_workbook(content: bytes, source: str) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED:
                raise InputError(f"unpacks to more than the limit of {MOST_UNPACKED // 10**6} MB", source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = _filled((map(_shown, row) for row in sheet.iter_rows()), source)
                sheets.append(Sheet(source, sheet.title, rows, hidden=_hidden_rows(sheet)))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl
        raise InputError(f"is not a readable xlsx workbook ({error}); save it again as xlsx or CSV", source) from None
    return [sheet for sheet in sheets if sheet.rows]


def from_frame(frame: Any, source: str) -> Sheet:
    """Rows are numbered as in a spreadsheet, with the header as row 1."""
    frame = frame.reset_index() if frame.index.name else frame
    cells = frame.astype(object).where(frame.notna(), None)
    return Sheet(
        source, "", _filled([list(map(str, frame.columns)), *cells.head(MOST_ROWS + 1).to_numpy().tolist()], source)
    )


def has_header(sheet: Sheet, table: str, *needed: str) -> bool:
    """Whether an early row names three of the table's fields, with those needed among them."""
    for row in islice(sheet.rows.values(), HEADER_ROWS):
        fields = {named[0] for cell in row if cell and (named := field_named(table, cell))}
        if len(fields) > 2 and fields.issuperset(needed):
            return True
    return False
