"""Numbers as people write them: decimal commas, thousands separators, inch fractions and units."""

import functools
import math
import re
import struct
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from trimloss.basics.exact import exact, text
from trimloss.problems import limits
from trimloss.problems.fields import finite

MILLIMETRES = {
    "mm": Fraction(1),
    "cm": Fraction(10),
    "m": Fraction(1000),
    "in": Fraction(254, 10),
    "ft": Fraction(3048, 10),
    "dm": Fraction(100),
    "km": Fraction(10**6),
    "yd": Fraction(9144, 10),
}
KILOGRAMS = {"g": Fraction(1, 1000), "kg": Fraction(1), "t": Fraction(1000), "lb": Fraction(45359237, 10**8)}
_SPELLINGS = {
    "mm": "millimeter millimeters millimetre millimetres milimetros millimetri мм 毫米",
    "cm": "centimeter centimeters centimetre centimetres zentimeter centimetros centimetri см 厘米",
    "m": "meter meters metre metres metro metros metri mtr mtrs lm lfm rm mb м 米",
    "in": "inch inches zoll pouces pulgadas pollici \" '' ″ ” ′′",
    "ft": "foot feet lf ' ′ ’",
    "yd": "yds yard yards",
    "kg": "kgs kilo kilos kilogram kilograms kilogramm кг 公斤 千克",
    "t": "ton tons tonne tonnes tonnen tonelada toneladas mt т 吨",
    "lb": "lbs pound pounds",
    "m2": "sqm qm mq squaremetre squaremeter м2 平方米",
    "ft2": "sqft sf squarefoot",
    "m3": "cbm",
}
UNIT_NAMES = {name: unit for unit, names in _SPELLINGS.items() for name in (unit, *names.split())}
UNIT_NAMES |= {unit: unit for unit in (*MILLIMETRES, *KILOGRAMS)}
CURRENCY = (
    r"[$€£¥₹₽₺]|(?<![^\W\d_])(?:eur|euros?|usd|gbp|chf|sek|nok|dkk|pln|czk|cad|aud|inr|cny|jpy|zł|kč|kr)(?![^\W\d_])"
)
_PIECES = r"pcs?|pieces?|ea|off|nos|stk|stück|st|szt|ks|kpl|pz|uds?|шт|rolls?|sheets?|[x×个件片张枚本個]"
_AFFIXES = re.compile(rf"(?:({CURRENCY})|[x×~≈])? ?(.*?\d[.,]?)(?:,-)? ?(\D*|(?:m|м|ft)[23])", re.IGNORECASE)
_FEET_AND_INCHES = re.compile(r"(\d+) ?(?:['′’]|ft|feet|foot)[ -]*(\d[^a-z]*?) ?(?:[\"″”]|''|′′|in|inch|inches)?")
NOISE_DIGITS = 12  # a number with too many decimals may be a shorter one, to this many digits, with a float's noise
SINGLE_DIGITS = 7  # or one to this many that was kept in single precision, as CAD programs do
_FRACTION = re.compile(r"(?:(\d+)[ -])?(\d+) ?/ ?(\d+)")
_MARKS = {".": re.escape(", '’_"), ",": re.escape(". '’_")}  # each decimal mark's thousands separators


class Formatted(NamedTuple):
    """A spreadsheet's number, with the unit that its format prints."""

    value: float
    suffix: str

    def __str__(self) -> str:
        return f"{self.value:.15g} {self.suffix}"


def unit_named(name: Any) -> str | None:
    """The unit of length, area or weight that a word or sign stands for."""
    word = unicodedata.normalize("NFKD", str(name)[:30]).strip("()[]. ").lower().removeprefix("in ")
    return UNIT_NAMES.get(re.sub("[ .^\u0300-\u036f]", "", word))


def suffix_named(suffix: str) -> str | None:
    """What follows a number: a unit, "%", "money" or "pieces". None if it is none of these."""
    if re.fullmatch(CURRENCY, suffix, re.IGNORECASE):
        return "money"
    if re.fullmatch(rf"(?:{_PIECES})\.?", suffix, re.IGNORECASE):
        return "pieces"
    return "%" if suffix == "%" else unit_named(suffix)


class Numeral(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. None where that reading is impossible."""

    by_point: Fraction | None
    by_comma: Fraction | None
    suffix: str | None = None  # as `suffix_named` gives it
    is_fraction: bool = False

    @property
    def unit(self) -> str | None:
        """Of length, area or weight, or "%"."""
        return None if self.suffix in ("money", "pieces") else self.suffix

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


def _without_noise(number: Fraction | None) -> Fraction | None:
    if number is None or (number * 10**limits.DECIMALS).denominator == 1 or not 0 < abs(number) < limits.MONEY:
        return number
    rounded = Fraction(f"{float(number):.{NOISE_DIGITS}g}")
    if (rounded * 10 ** (NOISE_DIGITS // 2)).denominator == 1:
        return rounded
    short = f"{float(number):.{SINGLE_DIGITS}g}"
    [single] = struct.unpack("f", struct.pack("f", float(short)))
    return Fraction(short) if math.isclose(single, number, rel_tol=10**-NOISE_DIGITS) else number


@functools.lru_cache(maxsize=1 << 16)
def _from_text(cell: str) -> Numeral | None:
    if len(cell) >= 200 or not re.search(r"[\d¼-¾⅐-⅞]", cell):
        return None
    spaced = re.sub("(?=[¼-¾⅐-⅞])", " ", cell)  # so that 12½ does not become 121/2
    clean = "".join(c for c in unicodedata.normalize("NFKC", spaced) if unicodedata.category(c) != "Cf")
    clean = re.sub(r"\d", lambda digit: str(int(digit[0])), " ".join(clean.replace("⁄", "/").replace("−", "-").split()))
    clean = re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", clean)
    # 1'200 is twelve hundred, as the Swiss write it.
    if (both := _FEET_AND_INCHES.fullmatch(clean.lstrip("~ ").lower())) and not re.match(r"\d{3}", both[2]):
        if (inches := _from_text(both[2])) is None or inches.suffix:
            return None
        point, comma = (None if read is None else 12 * int(both[1]) + read for read in inches[:2])
        return Numeral(point, comma, "in", inches.is_fraction)
    match = _AFFIXES.fullmatch(clean)
    if not match or (match[3] and not suffix_named(match[3])):
        return None
    sign, suffix = -1 if match[2].startswith("-") else 1, suffix_named(match[3] or match[1] or "")
    digits = re.sub(r"^[+-] ?", "", match[2])
    if (fraction := _FRACTION.fullmatch(digits)) and int(fraction[3]):
        value = sign * (int(fraction[1] or 0) + Fraction(int(fraction[2]), int(fraction[3])))
        return Numeral(value, value, suffix, is_fraction=True)
    point, comma = (None if (read := _reading(digits, mark)) is None else _without_noise(sign * read) for mark in ".,")
    return Numeral(point, comma, suffix) if point is not None or comma is not None else None


def parse(cell: Any) -> Numeral:
    """Raises ValueError with the end of a sentence about the cell."""
    if isinstance(cell, Formatted):
        return parse(cell.value)._replace(suffix=suffix_named(cell.suffix))
    if hasattr(cell, "isoformat"):
        raise ValueError(
            "is a date or time; a spreadsheet may have made it from a fraction, so format the column as text"
        )
    if not isinstance(cell, str):
        return Numeral(number := _without_noise(Fraction(exact(finite(cell)))), number)
    if (numeral := _from_text(cell)) is None:
        raise ValueError("is not a number")
    return numeral


def parsed(cell: Any) -> Numeral | None:
    """As `parse`, with None for a cell that is no number."""
    if cell is None or isinstance(cell, str):
        return _from_text(cell) if cell else None
    try:
        return parse(cell)
    except ValueError:
        return None


def is_number(cell: Any) -> bool:
    return parsed(cell) is not None


def rough(cell: Any, mark: str | None = None) -> float | None:
    """A cell's value where only its size matters, or None."""
    return None if (numeral := parsed(cell)) is None else float(numeral.value(mark, whole=True))


def parts_of(cell: Any) -> list[str]:
    """The sizes in a cell such as "420 x 1200 mm", where a unit after the last holds for all. Empty for other cells."""
    parts = [part.strip() for part in re.split("[xX×*хХ]", cell)] if isinstance(cell, str) else []
    numerals = [numeral for part in parts if (numeral := parsed(part))]
    if len(parts) not in (2, 3) or len(numerals) < len(parts):
        return []
    last = numerals[-1].unit
    shared = last and not any(numeral.unit for numeral in numerals[:-1])
    return [f"{part} {last}" for part in parts[:-1]] + parts[-1:] if shared else parts


def decimal_mark(numerals: Iterable[Numeral], fallback: str | None = None) -> str | None:
    """The mark that a file's cells show. `fallback` is what its separator suggests, where they show none."""
    marks = {"." if numeral.is_fraction else numeral.mark for numeral in numerals} - {None}
    return marks.pop() if len(marks) == 1 else None if marks else fallback
