"""Strip cutting's instance and plan."""

from collections.abc import Iterator
from typing import ClassVar

from trimloss.basics.exact import Exact, common_step, exact
from trimloss.errors import Fault
from trimloss.problems import limits
from trimloss.problems.base import Instance, Plan, too_wide_faults
from trimloss.problems.fields import Distance, Real, Size, Switch, Text, Whole, record, unwritten
from trimloss.problems.turning import PlainOrTurnableOrders, may_turn, orientations


@record
class StripInstance(Instance):
    """Cut a strip across into shelves, and each shelf into pieces. Minimise the length used.

    Width runs across the strip, and length along it. Sizes are exact decimals in any one unit.

    Parameters
    ----------
    orders
        The orders: `Order`s or dicts with `id`, `width`, `length` and `demand`, or a DataFrame with those columns.
    stock_width
        The stock's width.
    kerf
        Lost between neighbouring pieces and shelves, but not at the outer edges.
    edge_trim
        The width lost at both edges together.
    name
        The title of its plans.
    rotation
        Whether pieces may be turned by a quarter. An order's own `rotation` wins, as in `TurnableOrder`.
    units, notes
        The unit of its sizes, such as "mm", and remarks for the printed plan. Both are keywords; see `Instance`.
    """

    problem: ClassVar[str] = "strip"

    orders: PlainOrTurnableOrders
    stock_width: Size
    kerf: Distance = 0
    edge_trim: Distance = 0
    name: Text = "strip"
    rotation: Switch = unwritten(False)

    def _faults(self) -> Iterator[Fault]:
        room = exact(self.stock_width) - exact(self.edge_trim)
        for fault in too_wide_faults(self.orders, self.stock_width, self.edge_trim, "the stock's width"):
            order = self.orders[int(fault.path[1])]
            if exact(order.length) > room:
                yield fault._replace(message=fault.message + ", and too long to turn" * may_turn(self, order))
            elif not may_turn(self, order):
                yield fault
        kerf, (across, along) = exact(self.kerf), steps(self)
        yield from limits.width_faults("stock_width", self.stock_width, across)
        longest = (max(length for _, length in orientations(self, order).values()) for order in self.orders)
        yield from limits.length_faults(((exact(n) + kerf) * o.demand for n, o in zip(longest, self.orders)), along)


def steps(instance: StripInstance) -> tuple[Exact, Exact]:
    """The common steps across the strip and along it, of the pieces' sides with a kerf each."""
    kerf, sizes = (
        exact(instance.kerf),
        [size for order in instance.orders for size in orientations(instance, order).values()],
    )
    across, along = (common_step(exact(side) + kerf for side in set(each)) for each in zip(*sizes))
    return across, along


@record
class Shelf:
    """`count` equal shelves. `pieces` maps an order's id to its pieces in one, and `turned` to its turned ones."""

    length: Real
    count: Whole
    pieces: dict[Text, Whole]
    turned: dict[Text, Whole] = unwritten({})


@record
class StripPlan(Plan):
    """The shelves, in cutting order."""

    shelves: tuple[Shelf, ...]
