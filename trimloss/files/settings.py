"""An instance's single values, from flags, keywords or a settings sheet."""

import re
from itertools import takewhile
from typing import Any, NamedTuple

from trimloss.files.numerals import UNIT_NAMES
from trimloss.files.sheets import Sheet
from trimloss.files.vocabulary import split_unit, words

ACROSS = {"width", "y", "stock_width", "edge_trim", "kerf"}
ACROSS |= {"min_intermediate_width", "max_intermediate_width", "first_stage_trim", "second_stage_trim"}
ALONG = {"length", "x", "stock_length"}
COUNTS = {"demand", "count", "grade", "max_grade", "max_strips", "max_order_types", "length_ratios"}
SWITCHES = {"divisible", "surplus_is_waste"}
TEXTS = {"problem", "name", "id", "plate"}
NUMBERS = ACROSS | ALONG | COUNTS | {"value", "cost", "scrap_value"}
_YES, _NO = "true yes y 1 ja wahr oui vrai si on", "false no n 0 nein falsch non faux off"
_ALIASES = {
    "strip_width": "stock_width",
    "roll_width": "stock_width",
    "mill_roll_width": "stock_width",
    "blade": "kerf",
}


class Setting(NamedTuple):
    """A value as it was given, and where."""

    cell: Any
    place: str
    unit: str | None = None


def flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def switch(cell: Any) -> bool:
    word = "".join(words(cell))
    if word not in (_YES + " " + _NO).split():
        raise ValueError("is neither yes nor no")
    return word in _YES.split()


def listed(cell: Any) -> list[Any]:
    """The entries of a list, or of a text such as "20, 30"."""
    if isinstance(cell, list | tuple):
        return [entry for part in cell for entry in listed(part)]
    return re.findall(r"[^\s,;|\[\](){}]+", cell) if isinstance(cell, str) else [cell]


def _key_of(cell: Any) -> tuple[str, str | None]:
    name, unit = split_unit(cell)
    key = "_".join(name).replace("minimum", "min").replace("maximum", "max")
    return _ALIASES.get(key, key), unit


def _until_remark(cells: list[Any]) -> list[Any]:
    """A list may run on over several cells, up to the first one with a letter."""
    return [cells[0], *takewhile(lambda cell: not re.search(r"[^\W\d]", str(cell)), cells[1:])]


def from_sheet(sheet: Sheet) -> tuple[dict[str, Setting], list[int]]:
    """A setting on each row with its value beside it, or names on one row above their values. Also the rows skipped."""
    known = NUMBERS | SWITCHES | TEXTS
    rows = list(sheet.rows.items())
    if len(rows) == 2 and sum(_key_of(cell)[0] in known for cell in rows[0][1]) > 1:
        entries = [(rows[1][0], [name, value]) for name, value in zip(rows[0][1], rows[1][1]) if name is not None]
    else:
        entries = [(number, [cell for cell in cells if cell is not None]) for number, cells in rows]
    settings, skipped = {}, []
    for number, (name, *values) in entries:
        key, unit = _key_of(name)
        if not values or values[0] is None or words(values[0]) in (["value"], ["values"], ["wert"]):
            skipped += [number] * (not values)
            continue
        # Only a bare unit beside the value is one. A remark there may well hold "in" or "m".
        beside = UNIT_NAMES.get(str(values[1]).strip("()[]. ").lower().removeprefix("in ")) if values[1:] else None
        place = f"{sheet.label}, row {number} ({name})"
        # A second row for one setting is kept apart, and so is reported as unknown.
        key += " again" * (key in settings)
        settings[key] = Setting(_until_remark(values) if key == "length_ratios" else values[0], place, unit or beside)
    return settings, skipped
