"""Splits a book by material, and gives each part its stock."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from trimloss.basics.exact import text
from trimloss.files.numerals import parsed
from trimloss.files.tables.account import Column, Table, named
from trimloss.files.tables.headers import is_quantity, size_subject
from trimloss.files.tables.sheet import is_error
from trimloss.files.tables.vocabulary import words

Key = tuple[str, ...]


class Part(NamedTuple):
    """The rows of each table that make one instance."""

    material: str
    rows: dict[str, list[int]]


def material_key(cell: Any) -> str:
    """The same for "Oak 18" and "oak  18", and for 18 and "18.0 mm". Empty for a cell that says nothing."""
    if numeral := parsed(cell):
        return text(numeral.value(None, whole=True))
    return "".join(str(cell).casefold().split()) if cell is not None and words(cell) else ""


def _aspect(column: Column) -> str:
    """What a column says of the material, so that the orders' and the stock's can be matched."""
    label = column.label
    if column.part is not None or "thickness" in (label.weak, *label.tags):
        return "thickness"
    known = size_subject(label) or min(label.tags & {"material", "section"}, default="")
    return f"{known} type" if "type" in label.words else known or label.spelled


def _aspects(table: Table) -> list[str]:
    """Of two columns with one aspect, such as Material and Decor, the second goes by its header."""
    found: list[str] = []
    for column in table.with_role("material"):
        found.append(column.label.spelled if _aspect(column) in found else _aspect(column))
    return found


def _keys(table: Table) -> dict[int, Key]:
    """Each record's material. A cell that is empty among filled ones could be a ditto, or another material."""
    columns, rows = table.with_role("material"), table.sheet.rows
    keys = {number: tuple(material_key(column.cell(rows[number])) for column in columns) for number in table.records}
    for at, column in enumerate(columns):
        # A thickness may be missing for all rows of one material, but not for some.
        others = {number: key[:at] + key[at + 1 :] for number, key in keys.items()}
        filled = {others[number] for number, key in keys.items() if key[at]}
        empty = [n for n, key in keys.items() if filled and not key[at] and (others[n] in filled or not any(key))]
        broken = [number for number in keys if is_error(column.cell(rows[number]))]
        for numbers, what in ((empty, "is empty, and other rows name a material"), (broken, "has no value")):
            if numbers:
                flags = f"{table.row_flag('skip', numbers)} or {table.ignore_flag(column)}"
                table.ask(f"{what}; fill it in, or give {flags}", numbers, column)
    return keys


def _described(column: Column, cell: Any) -> str:
    """A bare number needs its unit or its header to be understood."""
    if (numeral := parsed(cell)) is None or numeral.unit:
        return str(cell)
    number = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if column.unit:
        return f"{number} {column.unit}"
    return f"{column.handle if column.part is None else 'thickness'} {number}"


def split(orders: Table, stocks: Sequence[Table]) -> list[Part]:
    """A part for each material, in the order in which they first appear."""
    keys, groups = _keys(orders), dict[Key, list[int]]()
    for number, key in keys.items():
        groups.setdefault(key, []).append(number)
    columns = orders.with_role("material")
    telling = [column for at, column in enumerate(columns) if len({key[at] for key in groups}) > 1] or columns
    parts = {}
    for key, rows in groups.items():
        cells = ((column, column.cell(orders.sheet.rows[rows[0]])) for column in telling)
        parts[key] = Part(", ".join(_described(*cell) for cell in cells if cell[1] is not None), {"orders": rows})
    if not parts:
        return [Part("", {table.key: table.records for table in (orders, *stocks)})]
    for stock in stocks:
        _share_out(orders, stock, parts)
    return list(parts.values())


def _fitting(orders: Table, stock: Table, keys: dict[int, Key], wanted: Collection[Key]) -> dict[Key, list[int]]:
    """The rows of the stock for each material: by the columns that both tables have, or else by the stock's names."""
    aspects, own = _aspects(orders), _aspects(stock)
    shared = [(aspects.index(aspect), at) for at, aspect in enumerate(own) if aspect in aspects]
    if not shared and len(own) == len(aspects) == 1 and set(wanted) & set(keys.values()):
        shared = [(0, 0)]
    if not own and len(wanted) > 1 and (column := stock.fields.get("id")):
        names = {number: material_key(column.cell(stock.sheet.rows[number])) for number in keys}
        if all((by_name := {key: [n for n, name in names.items() if name and name in key] for key in wanted}).values()):
            return by_name
    return {key: [n for n, other in keys.items() if all(key[i] == other[j] for i, j in shared)] for key in wanted}


def _share_out(orders: Table, stock: Table, parts: dict[Key, Part]) -> None:
    keys, own = _keys(stock), stock.with_role("material")
    users: dict[int, list[str]] = {number: [] for number in keys}
    for part, fitting in zip(parts.values(), _fitting(orders, stock, keys, parts).values()):
        part.rows[stock.key] = fitting
        for number in fitting:
            users[number].append(part.material)
        if len({keys[number] for number in fitting}) > 1:
            column = next(column for at, column in enumerate(own) if len({keys[n][at] for n in fitting}) > 1)
            flags = f"leave the others out with --skip-rows {stock.key}:ROW, or give {stock.ignore_flag(column)}"
            stock.ask(f"lists several materials, and the orders do not say which they need; {flags}", column=column)
            return
        if keys and not fitting:
            flags = f"add some, or leave those orders out with {orders.row_flag('skip', part.rows['orders'])}"
            stock.ask(f"has no {stock.key} of {part.material!r}; {flags}")
    if contested := [number for number, materials in users.items() if materials[1:] and _is_limited(stock, number)]:
        column = orders.with_role("material")[0]
        stock.ask(
            f"the orders are of several materials ({named(users[contested[0]])}), and the {stock.key} do not say which "
            f"they are; add columns like the orders' {named(each.handle for each in orders.with_role('material'))}, "
            f"or cut all as one with {orders.ignore_flag(column)}"
        )
    stock.left_out |= {number: "no order is of its material" for number, materials in users.items() if not materials}
    stock.records = [number for number in stock.records if users[number]]


def _is_limited(stock: Table, number: int) -> bool:
    """Only stock without end can be offered to each material in turn."""
    count = next((field for field in stock.entry.columns.values() if is_quantity(field)), None)
    if count is None or count.required or not count.stored or count.default is not None:
        return True
    return count.key in stock.fields and parsed(stock.fields[count.key].cell(stock.sheet.rows[number])) is not None
