"""The largest input that trimloss accepts. docs/files.md lists these for users."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from trimloss.basics.exact import Exact, Number, exact, text
from trimloss.errors import Fault

FILE_BYTES = 50_000_000
RECORDS = 20_000  # orders, reel types or plates
DEFECTS_PER_PLATE = 200
COUNT = 1_000_000_000  # one order's demand, or one reel type's count
SIZE = 1_000_000_000
MONEY = 1e15
DECIMALS = 9
WIDTH_STEPS = 10_000_000  # a stock's width, in the widths' common step
LENGTH_STEPS = 10**15  # all lengths laid end to end, in their common step: sums stay exact in a float


def width_faults(key: str, widest: Number | Fraction, step: Exact) -> Iterator[Fault]:
    if exact(widest) // step > WIDTH_STEPS:
        yield Fault(
            f"the widths go in steps of {text(step)}, which makes a width of {text(widest)} more than the limit of "
            f"{WIDTH_STEPS:,} steps; give the widths fewer digits",
            (key,),
        )


def length_faults(lengths: Iterable[Exact], step: Exact) -> Iterator[Fault]:
    if sum(lengths) // step > LENGTH_STEPS:
        yield Fault(
            f"the lengths go in steps of {text(step)}, and end to end they pass the limit of {LENGTH_STEPS:,} steps; "
            "give the lengths fewer digits, or split the order book",
            ("orders",),
        )
