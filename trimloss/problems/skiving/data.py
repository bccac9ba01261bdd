"""Skiving's instance and plan."""

from collections.abc import Iterator
from typing import ClassVar

from trimloss.basics.exact import Exact, common_step, exact
from trimloss.errors import Fault
from trimloss.problems import limits
from trimloss.problems.base import Instance, Order, Plan, record_faults
from trimloss.problems.fields import Count, Distance, Id, Real, Rows, Size, Switch, Text, Whole, record, unwritten


@record
class Reel:
    """`count` leftover reels of one size.

    Parameters
    ----------
    id
        The reel type's name, which no other has.
    width
        A reel's width.
    length
        The length on one reel.
    count
        How many such reels there are.
    """

    id: Id
    width: Size
    length: Size
    count: Count


@record
class SkivingInstance(Instance):
    """Join reels end to end into bars, and slit each bar into rolls. Minimise the reel area used.

    A bar is as wide as its narrowest reel, and as long as the rolls that are slit from it.

    Parameters
    ----------
    orders
        The orders: `Order`s or dicts with `id`, `width`, `length` and `demand`, or a DataFrame with those columns.
    reels
        The reels in stock. `Reel`s or dicts with `id`, `width`, `length` and `count`, or a DataFrame.
    divisible
        Yes pays only for the length taken from a reel, and no for whole reels.
    edge_trim
        The width lost at both edges together.
    name
        The title of its plans.
    kerf
        The width lost between neighbouring strips.
    units, notes
        The unit of its sizes, such as "mm", and remarks for the printed plan. Both are keywords; see `Instance`.
    """

    problem: ClassVar[str] = "skiving"

    orders: Rows[Order]
    reels: Rows[Reel]
    divisible: Switch
    edge_trim: Distance = 0
    name: Text = "skiving"
    kerf: Distance = unwritten(0)

    def _faults(self) -> Iterator[Fault]:
        yield from record_faults("reels", self.reels)
        if not self.reels:
            return
        widest = max(reel.width for reel in self.reels)
        yield from limits.width_faults("reels", exact(widest) + exact(self.kerf), width_step(self))
        lengths = [(order.length, order.demand) for order in self.orders]
        lengths += [(reel.length, reel.count) for reel in self.reels]
        step = common_step(length for length, _ in lengths)
        yield from limits.length_faults((exact(length) * count for length, count in lengths), step)


def width_step(instance: SkivingInstance) -> Exact:
    """The common step of the rolls' widths, each with a kerf."""
    return common_step(exact(order.width) + exact(instance.kerf) for order in instance.orders)


@record
class Segment:
    """A length taken from one reel type. It may span several reels of the type."""

    reel: Text
    length: Real


@record
class Bar:
    """`count` equal bars, each joined from `segments` in their order and slit into `pieces`."""

    length: Real
    count: Whole
    pieces: dict[Text, Whole]
    segments: tuple[Segment, ...]


@record
class SkivingPlan(Plan):
    """The bars, widest first."""

    bars: tuple[Bar, ...]
