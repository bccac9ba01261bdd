"""Slitting's instance and plan."""

from collections.abc import Iterator
from typing import ClassVar

from trimloss.errors import Fault
from trimloss.exact import common_step, exact
from trimloss.problems import limits
from trimloss.problems.base import Instance, Order, Plan, too_wide_faults
from trimloss.problems.fields import Count, Distance, Real, Rows, Size, Text, Total, Whole, record


@record
class SlittingInstance(Instance):
    """Slit a roll in runs of at most `max_strips` strips of at most `max_order_types` orders. Minimise the length."""

    problem: ClassVar[str] = "slitting"

    orders: Rows[Order]
    stock_width: Size
    max_strips: Count
    max_order_types: Count
    stock_length: Total | None = None
    edge_trim: Distance = 0
    name: Text = "slitting"

    def _faults(self) -> Iterator[Fault]:
        yield from too_wide_faults(self.orders, self.stock_width, self.edge_trim, "the stock's width")
        yield from limits.width_faults("stock_width", self.stock_width, common_step(o.width for o in self.orders))
        step = common_step(order.length for order in self.orders)
        yield from limits.length_faults((exact(order.length) * order.demand for order in self.orders), step)


@record
class SlitRun:
    """One knife setting, run for `length`. `strips` maps an order's id to its number of strips."""

    length: Real
    strips: dict[Text, Whole]


@record
class SlittingPlan(Plan):
    """The runs, longest first."""

    runs: tuple[SlitRun, ...]
