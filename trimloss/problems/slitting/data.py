"""Slitting's instance and plan."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import PlainValidator

from trimloss.basics.exact import Exact, Number, common_step, exact
from trimloss.errors import Fault
from trimloss.problems import limits
from trimloss.problems.base import Instance, Order, Plan, too_wide_faults
from trimloss.problems.fields import Count, Distance, Id, Real, Rows, Size, Text, Total, Whole, record, unwritten


@record
class RunningOrder:
    """Strips of one width, whose lengths add up.

    Parameters
    ----------
    id
        The order's name, which no other order has.
    width
        A strip's width.
    running_length
        The length wanted, over all its strips. It stands in place of a length and a demand.
    weight
        The kilograms that this length weighs, if the order was placed by weight. Outputs then give kilograms.
    """

    id: Id
    width: Size
    running_length: Size
    weight: Total | None = unwritten(None)

    @property
    def demand(self) -> Number:
        """The running length: it is wanted as an `Order`'s pieces are."""
        return self.running_length


def _order(value: Any) -> Order | RunningOrder:
    """A record of the kind that its keys show. In a table with both kinds, the other kind's cells are empty."""
    if isinstance(value, Order | RunningOrder):
        return value
    if not isinstance(value, Mapping):
        raise ValueError("must be an object with keys")
    keys = {key: cell for key, cell in value.items() if key not in _EITHER or (cell is not None and cell == cell)}
    if "running_length" in keys and keys.keys() & {"length", "demand"}:
        raise ValueError("has a running_length, which stands in place of length and demand; give one or the other")
    return RunningOrder(**keys) if keys.keys() & {"running_length", "weight"} else Order(**keys)


def total_length(order: Order | RunningOrder) -> Exact:
    """Of all that is ordered, end to end."""
    return exact(order.demand) * (1 if isinstance(order, RunningOrder) else exact(order.length))


_EITHER = ("length", "demand", "running_length", "weight")


@record
class SlittingInstance(Instance):
    """Slit a roll in runs of at most `max_strips` strips of at most `max_order_types` orders. Minimise the length.

    A run is one setting of the knives. Each of its strips is cut across into the pieces of one order.

    Parameters
    ----------
    orders
        The orders: `Order`s or dicts with `id`, `width`, `length` and `demand`, or a DataFrame with those columns.
        A `RunningOrder` has a `running_length` in place of the last two.
    stock_width
        The stock's width.
    max_strips
        The most strips in a run.
    max_order_types
        The most orders in a run.
    stock_length
        The length of roll that there is. None for no limit.
    edge_trim
        The width lost at both edges together.
    name
        The title of its plans.
    kerf
        The width lost between neighbouring strips.
    units, notes
        The unit of its sizes, such as "mm", and remarks for the printed plan. Both are keywords; see `Instance`.
    """

    problem: ClassVar[str] = "slitting"

    orders: Rows[Annotated[Order | RunningOrder, PlainValidator(_order)]]  # type: ignore[assignment]
    stock_width: Size
    max_strips: Count
    max_order_types: Count
    stock_length: Total | None = None
    edge_trim: Distance = 0
    name: Text = "slitting"
    kerf: Distance = unwritten(0)

    @property
    def has_running_lengths(self) -> bool:
        """Whether any order is a `RunningOrder`."""
        return any(isinstance(order, RunningOrder) for order in self.orders)

    def _faults(self) -> Iterator[Fault]:
        strips: Any = self.orders  # of either kind, they have a width
        yield from too_wide_faults(strips, self.stock_width, self.edge_trim, "the stock's width")
        yield from limits.width_faults("stock_width", exact(self.stock_width) + exact(self.kerf), width_step(self))
        yield from limits.length_faults(map(total_length, self.orders), length_step(self))


def length_step(instance: SlittingInstance) -> Exact:
    """The common step of the pieces' lengths and the running lengths."""
    return common_step(
        each.running_length if isinstance(each, RunningOrder) else each.length for each in instance.orders
    )


def width_step(instance: SlittingInstance) -> Exact:
    """The common step of the strips' widths, each with a kerf."""
    return common_step(exact(order.width) + exact(instance.kerf) for order in instance.orders)


@record
class SlitRun:
    """One knife setting.

    Parameters
    ----------
    length
        How long it runs.
    strips
        Each order's number of strips, by id, as they lie from the edge.
    sequence
        The id of every strip from the edge, where some order's strips do not lie together.
    """

    length: Real
    strips: dict[Text, Whole]
    sequence: tuple[Text, ...] = unwritten(())


@record
class SlittingPlan(Plan):
    """The runs, in running order."""

    runs: tuple[SlitRun, ...]
