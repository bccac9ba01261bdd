"""The public benchmark formats, each turned into the content of one of our own files."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from trimloss.errors import InputError
from trimloss.files.disk import decode, read_bytes

Data = dict[str, Any]


def _strip(width: Any, orders: Iterable[tuple[Any, ...]]) -> Data:
    rows = [{"id": str(i), "width": w, "length": n, "demand": d} for i, (w, n, d) in enumerate(orders, 1)]
    return {"problem": "strip", "stock_width": width, "orders": rows}


def or_datasets(data: Data, source: str) -> Data:
    try:
        orders = ((item["Length"], item["Height"], item["Demand"]) for item in data["Items"])
        return _strip(data["Objects"][0]["Length"], orders) | ({"name": data["Name"]} if data.get("Name") else {})
    except (LookupError, TypeError) as error:
        raise InputError(f"is not a whole OR-Datasets file: an object or item lacks {error}", source) from None


class _Lines:
    """The leading numbers of each line that has any."""

    def __init__(self, text: str, source: str, first: int = 1) -> None:
        self._source, self._number = source, 0
        self._lines = iter([(n, line) for n, line in enumerate(text.splitlines(), first) if line.strip()])

    def take(self, count: int, what: str) -> list[int]:
        self._number, line = next(self._lines, (self._number, None))
        if line is None:
            raise InputError(f"ends after line {self._number}, where {what} should follow", self._source)
        fields = line.split()[:count]
        if len(fields) < count or not all(re.fullmatch(r"-?\d{1,18}", field) for field in fields):
            raise InputError(f"line {self._number}: expected {what}, found {line.strip()[:60]!r}", self._source)
        return list(map(int, fields))

    def has_more(self) -> bool:
        rest = list(self._lines)
        self._lines = iter(rest)
        return bool(rest)

    def finish(self) -> None:
        if self.has_more():
            raise InputError(f"has more lines after line {self._number} than its counts announce", self._source)


def _cpackgen(text: str, source: str) -> Iterator[Data]:
    header = text[: text.rindex("***")].count("\n")
    lines = _Lines(text[text.rindex("***") + 3 :], source, header + 1)
    for _ in range(lines.take(1, "the number of instances")[0]):
        width, items = lines.take(2, "the stock's size")[0], lines.take(1, "the number of items")[0]
        yield _strip(width, [(*lines.take(3, "an item's two sizes and demand"),) for _ in range(items)])
    lines.finish()


def _two_bp(text: str, source: str) -> Iterator[Data]:
    lines = _Lines(text, source)
    while lines.has_more():
        lines.take(1, "the problem class")
        items = lines.take(1, "the number of items")[0]
        lines.take(2, "the instance's numbers")
        width = lines.take(2, "the bin's height and width")[1]
        yield _strip(width, [(*reversed(lines.take(2, "an item's height and width")), 1) for _ in range(items)])


def _ins2d(text: str, source: str) -> Iterator[Data]:
    lines = _Lines(text, source)
    items, width = lines.take(1, "the number of items")[0], lines.take(2, "the stock's size")[0]
    yield _strip(width, [(*lines.take(4, "an item's number, sizes and demand")[1:],) for _ in range(items)])
    lines.finish()


def from_text(text: str, source: str) -> list[Data] | None:
    """The instances in a 2DCPackGen, .2bp or 2DPackLib file, or None if the text is none of these."""
    head = text.lstrip()[:500]
    if head.startswith("***") and "2D Rectangular" in head:
        return list(_cpackgen(text, source))
    if re.match(r"\d+\s+PROBLEM CLASS", head):
        return list(_two_bp(text, source))
    if re.match(r"\d+[ \t]*[\r\n]\s*\d+[ \t]+-?\d+[ \t]*[\r\n]\s*\d+[ \t]+\d+", head):
        return list(_ins2d(text, source))
    return None


def _packingsolver_rows(path: Path, required: tuple[str, ...]) -> list[dict[str, str]]:
    try:
        reader = csv.DictReader(io.StringIO(decode(read_bytes(path), str(path)), newline=""))
        rows = list(islice(reader, 1_000_000))
    except csv.Error as error:
        raise InputError(f"is not a readable table: {error}", str(path)) from None
    if missing := [name for name in required if name not in (reader.fieldnames or ())]:
        raise InputError(f"is not in packingsolver's format: it has no column {missing[0]}", str(path))
    return rows


def packingsolver(path: Path, text: str, problem: str | None) -> Data | None:
    """Items beside their bins are a strip instance, or plates if there are defects too or the user says so."""
    name = re.fullmatch(r"(.*?)(items|bins|defects)(\.csv)", path.name)
    if not name or not {"WIDTH", "HEIGHT"} <= set(text.partition("\n")[0].strip().split(",")):
        return None
    items, bins, defects = (path.with_name(name[1] + part + name[3]) for part in ("items", "bins", "defects"))
    if not (items.exists() and bins.exists()):
        return None
    pieces, stock = (_packingsolver_rows(part, ("WIDTH", "HEIGHT")) for part in (items, bins))
    if not stock:
        raise InputError("lists no bins", str(bins))
    common = {"name": name[1].rstrip("_") or path.resolve().parent.name}
    orders = [{"id": row.get("ID") or str(i), "demand": row.get("COPIES") or 1} for i, row in enumerate(pieces)]
    if (problem or ("plates" if defects.exists() else "strip")) != "plates":
        sized = [order | {"width": row["WIDTH"], "length": row["HEIGHT"]} for order, row in zip(orders, pieces)]
        return common | {"problem": "strip", "stock_width": stock[0]["WIDTH"], "orders": sized}
    flaws = _packingsolver_rows(defects, ("BIN", "X", "Y", "WIDTH", "HEIGHT")) if defects.exists() else []
    try:
        return common | _plates(orders, pieces, stock, flaws)
    except (ValueError, TypeError, ZeroDivisionError) as error:
        raise InputError(f"is not in packingsolver's format: {error}", str(path)) from None


def _plates(orders: list[Data], pieces: list[Data], stock: list[Data], flaws: list[Data]) -> Data:
    """WIDTH and X run along a plate. Defects have no grade, so each bars every piece."""

    def sizes(row: Data) -> Data:
        return {"length": row["WIDTH"], "width": row["HEIGHT"]}

    for order, row in zip(orders, pieces):
        order |= sizes(row) | {"max_grade": 0, "value": row.get("PROFIT") or float(row["WIDTH"]) * float(row["HEIGHT"])}
    defects: dict[str, list[Data]] = {row.get("ID") or str(i): [] for i, row in enumerate(stock)}
    for number, row in enumerate(flaws, 2):
        if row["BIN"] not in defects:
            raise ValueError(f"row {number} of the defects names the bin {row['BIN']!r}, which does not exist")
        defects[row["BIN"]].append({"x": row["X"], "y": row["Y"], "grade": 1} | sizes(row))
    plates: list[Data] = []
    for i, row in enumerate(stock):
        name, copies = row.get("ID") or str(i), int(row.get("COPIES") or 1)
        if len(plates) + copies > 100_000:
            raise ValueError("it has far more bins than the limit")
        plates += [
            {"id": name + f"#{n + 1}" * (copies > 1), "defects": defects[name]} | sizes(row) for n in range(copies)
        ]
    return {"problem": "plates", "orders": orders, "plates": plates}
