"""Numbers as people write them: decimal commas, thousands separators, inch fractions and units."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from trimloss.exact import exact, text
from trimloss.problems.fields import finite

MILLIMETRES = {
    "mm": Fraction(1),
    "cm": Fraction(10),
    "m": Fraction(1000),
    "in": Fraction(254, 10),
    "ft": Fraction(3048, 10),
}
UNIT_NAMES = {
    **{unit: unit for unit in MILLIMETRES},
    **dict.fromkeys(("millimeter", "millimeters", "millimetre", "millimetres"), "mm"),
    **dict.fromkeys(("centimeter", "centimeters", "centimetre", "centimetres"), "cm"),
    **dict.fromkeys(("meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("inch", "inches", "zoll", '"', "''", "″", "”", "′′"), "in"),
    **dict.fromkeys(("foot", "feet", "'", "′", "’"), "ft"),
}
_NOISE = r"[$€£¥]|eur|usd|gbp|pcs|pc|pieces|piece|ea|stk|st|x|×"
_UNITS = "|".join(map(re.escape, sorted(UNIT_NAMES, key=len, reverse=True)))
_AFFIXES = re.compile(rf"(?:[$€£¥]|eur|usd|gbp|x|×)? ?(.*?\d[.,]?) ?(?:({_UNITS})|{_NOISE})?\.?", re.IGNORECASE)
_FRACTION = re.compile(r"(?:(\d+)[ -])?(\d+) ?/ ?(\d+)")
_MARKS = {".": re.escape(", '’_"), ",": re.escape(". '’_")}  # each decimal mark's thousands separators


class Numeral(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. None where that reading is impossible."""

    by_point: Fraction | None
    by_comma: Fraction | None
    unit: str | None = None
    is_fraction: bool = False

    @property
    def ambiguous(self) -> bool:
        return None not in self[:2] and self.by_point != self.by_comma

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell proves."""
        return None if None not in self[:2] else "," if self.by_point is None else "."

    def value(self, mark: str | None, whole: bool = False) -> Fraction:
        """Under the file's decimal mark. Without one, `1,200` in a count can only be twelve hundred."""
        point, comma = self.by_point, self.by_comma
        if point is None or comma is None or point == comma:
            return point if point is not None else comma or Fraction(0)
        if mark:
            return point if mark == "." else comma
        if whole:
            return max(point, comma, key=abs)
        raise ValueError(
            f"could be {text(point)} or {text(comma)}; settle it with --decimal point for the first, "
            "or --decimal comma for the second"
        )


def _reading(digits: str, mark: str) -> Fraction | None:
    groups = rf"[1-9]\d{{0,2}}([{_MARKS[mark]}])(?:\d{{3}}\2|\d{{2}}\2)*\d{{3}}"
    match = re.fullmatch(rf"({groups}|\d*)(?:{re.escape(mark)}(\d*))?(?:e([+-]?\d{{1,2}}))?", digits, re.IGNORECASE)
    if not match or not (match[1] or match[3]):
        return None
    return Fraction(f"{re.sub('[^0-9]', '', match[1]) or 0}.{match[3] or 0}e{match[4] or 0}")


def parse(cell: Any) -> Numeral:
    """Raises ValueError with the end of a sentence about the cell."""
    if not isinstance(cell, str):
        if hasattr(cell, "isoformat"):
            raise ValueError(
                "is a date or time; a spreadsheet may have made it from a fraction, so format the column as text"
            )
        return Numeral(number := Fraction(exact(finite(cell))), number)
    spaced = re.sub("(?=[¼-¾⅐-⅞])", " ", cell[:200])  # so that 12½ does not become 121/2
    clean = "".join(c for c in unicodedata.normalize("NFKC", spaced) if unicodedata.category(c) != "Cf")
    clean = re.sub(r"\d", lambda digit: str(int(digit[0])), " ".join(clean.replace("⁄", "/").replace("−", "-").split()))
    match = _AFFIXES.fullmatch(re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", clean))
    if match and len(cell) < 200:
        sign, unit = -1 if match[1].startswith("-") else 1, UNIT_NAMES.get((match[2] or "").lower())
        digits = re.sub(r"^[+-] ?", "", match[1])
        if (fraction := _FRACTION.fullmatch(digits)) and int(fraction[3]):
            value = sign * (int(fraction[1] or 0) + Fraction(int(fraction[2]), int(fraction[3])))
            return Numeral(value, value, unit, is_fraction=True)
        point, comma = (None if (read := _reading(digits, mark)) is None else sign * read for mark in ".,")
        if point is not None or comma is not None:
            return Numeral(point, comma, unit)
    raise ValueError("is not a number")


def parsed(cell: Any) -> Numeral | None:
    """As `parse`, with None for a cell that is no number."""
    with suppress(ValueError):
        return parse(cell)
    return None


def decimal_mark(numerals: Iterable[Numeral], fallback: str | None = None) -> str | None:
    """The mark that a file's cells show. `fallback` is what its separator suggests, where they show none."""
    marks = {"." if numeral.is_fraction else numeral.mark for numeral in numerals} - {None}
    return marks.pop() if len(marks) == 1 else None if marks else fallback
