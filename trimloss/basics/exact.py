"""Exact arithmetic on users' decimal numbers.

A float stands for the decimal that it prints as, so 0.1 is one tenth. Sums and comparisons are made on fractions.
"""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from functools import lru_cache

Number = int | float
Exact = int | Fraction


@lru_cache(maxsize=1 << 16)
def _decimal(number: float) -> Fraction:
    return Fraction(repr(float(number)))


def exact(number: Number | Fraction) -> Exact:
    """The number as the user wrote it."""
    return _decimal(number) if isinstance(number, float) else number


def plain(number: Exact) -> Number:
    """An int where the number is whole, and otherwise the float that prints as it."""
    return int(number) if number.denominator == 1 else float(number)


def at_least(number: Exact) -> Number:
    """As `plain`, but rounded up where the number has more than the 15 digits that a plan's sizes keep."""
    if number.denominator == 1:
        return int(number)
    return plain(Fraction(Context(15, ROUND_CEILING).divide(number.numerator, number.denominator)))


def text(number: Number | Fraction) -> str:
    """The number in full, with no exponent."""
    return f"{Decimal(repr(plain(exact(number)))):f}"


def common_step(numbers: Iterable[Number | Fraction]) -> Exact:
    """The largest step of which every number is a whole multiple, or 1 if all are zero."""
    values = {exact(number) for number in numbers}
    denominator = math.lcm(*(value.denominator for value in values))
    step = Fraction(math.gcd(*(int(value * denominator) for value in values)), denominator)
    return (int(step) or 1) if step.denominator == 1 else step
