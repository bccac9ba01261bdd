"""One-dimensional cutting's instance and plan."""

from collections.abc import Iterator
from typing import ClassVar

from trimloss.basics.exact import Exact, common_step, exact, text
from trimloss.errors import Fault
from trimloss.problems import limits
from trimloss.problems.base import Instance, Plan, record_faults
from trimloss.problems.fields import Count, Distance, Grade, Id, Money, Rows, Size, Text, Whole, record, unwritten


@record
class LinearOrder:
    """Pieces of one length.

    Parameters
    ----------
    id
        The order's name, which no other order has.
    length
        A piece's length, or its width if rolls are slit.
    demand
        How many pieces are wanted.
    """

    id: Id
    length: Size
    demand: Count


@record
class LinearStock:
    """Bars, profiles or rolls of one length.

    Parameters
    ----------
    id
        The stock's name, which no other stock has.
    length
        The length of one piece of it, or its width if rolls are slit.
    count
        How many pieces there are. By default, any number.
    cost
        Of one piece. By default, its length.
    """

    id: Id
    length: Size
    count: Grade | None = unwritten(None)
    cost: Money | None = unwritten(None)

    @property
    def unit_cost(self) -> Exact:
        """The cost of one piece, given or not."""
        return exact(self.length if self.cost is None else self.cost)


@record
class LinearInstance(Instance):
    """Cut pieces from bars, profiles or rolls. Minimise the cost of the stock used.

    Parameters
    ----------
    orders
        `LinearOrder`s, dicts with their keys, or a DataFrame.
    stock
        `LinearStock`s, likewise.
    kerf
        What the saw takes between two neighbouring pieces.
    edge_trim
        What is lost at the two ends of a stock piece together.
    max_pieces
        The most pieces from one stock piece.
    max_order_types
        The most different orders from one stock piece.
    min_used_length
        The least that the pieces from one stock piece add up to. Only this can make a plan cut more than was ordered.
    max_overrun
        At most ⌊demand × (1 + max_overrun)⌋ pieces of each order are cut. By default there is no limit.
    name
        The instance's name in results.
    """

    problem: ClassVar[str] = "linear"

    orders: Rows[LinearOrder]  # type: ignore[assignment]
    stock: Rows[LinearStock]
    kerf: Distance = 0
    edge_trim: Distance = 0
    max_pieces: Count | None = None
    max_order_types: Count | None = None
    min_used_length: Distance = unwritten(0)
    max_overrun: Distance | None = None
    name: Text = "linear"

    def most_of(self, order: LinearOrder) -> int | None:
        """How many pieces of an order `max_overrun` allows, or None for any number."""
        return None if self.max_overrun is None else int(order.demand * (1 + exact(self.max_overrun)))

    def _faults(self) -> Iterator[Fault]:
        yield from record_faults("stock", self.stock)
        if not self.stock:
            return
        longest, kerf = max(stock.length for stock in self.stock), exact(self.kerf)
        usable = exact(longest) - exact(self.edge_trim)
        room = f"the longest stock of {text(longest)}" + f" less the trim of {text(self.edge_trim)}" * bool(
            self.edge_trim
        )
        for index, order in enumerate(self.orders):
            if exact(order.length) > usable:
                yield Fault(
                    f"order {order.id!r} is {text(order.length)} long, more than {room}", ("orders", index, "length")
                )
        if self.min_used_length and exact(self.min_used_length) > usable:
            yield Fault(f"{text(self.min_used_length)} is more than {room}", ("min_used_length",))
        step = common_step(exact(order.length) + kerf for order in self.orders)
        if exact(longest) // step > limits.WIDTH_STEPS:
            yield Fault(
                f"the lengths with the kerf go in steps of {text(step)}, which makes a stock of {text(longest)} more "
                f"than the limit of {limits.WIDTH_STEPS:,} steps; give the lengths fewer digits",
                ("stock",),
            )


@record
class LinearPattern:
    """Pieces of one stock, all cut alike.

    Parameters
    ----------
    stock
        The stock's id.
    count
        How many pieces of it are cut like this.
    pieces
        Each order's pieces from one of them, by id, as they lie from the edge.
    sequence
        The id of every piece from the edge, where some order's pieces do not lie together.
    """

    stock: Text
    count: Whole
    pieces: dict[Text, Whole]
    sequence: tuple[Text, ...] = unwritten(())


@record
class LinearPlan(Plan):
    """The patterns, in cutting order."""

    patterns: tuple[LinearPattern, ...]
