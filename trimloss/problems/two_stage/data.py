"""Two-stage slitting's instance and plan."""

from collections.abc import Iterator
from typing import ClassVar

from trimloss.basics.exact import Exact, common_step, exact, text
from trimloss.errors import Fault
from trimloss.problems import limits
from trimloss.problems.base import Instance, Order, Plan, too_wide_faults
from trimloss.problems.fields import Count, Distance, Real, Rows, Size, Switch, Text, Whole, record, unwritten


@record
class TwoStageInstance(Instance):
    """Split mill rolls into intermediate rolls, and slit those into finished rolls. Minimise the trim area.

    An order's `length` is that of one finished roll, and its `demand` counts rolls.

    Parameters
    ----------
    orders
        The orders: `Order`s or dicts with `id`, `width`, `length` and `demand`, or a DataFrame with those columns.
    stock_width
        The stock's width. It is that of a mill roll.
    min_intermediate_width
        The narrowest intermediate roll.
    max_intermediate_width
        The widest intermediate roll.
    length_ratios
        How many times longer than an ordered roll a mill roll may be, as in 20,30.
    first_stage_trim
        The least trim of a mill roll, at both edges together.
    second_stage_trim
        The least trim of an intermediate roll, at both edges together.
    surplus_is_waste
        Count rolls beyond the demand as waste. Otherwise they count as product, and a plan may make many.
    name
        The title of its plans.
    max_overrun
        At most ⌊demand × (1 + max_overrun)⌋ rolls of each order are made.
    units, notes
        The unit of its sizes, such as "mm", and remarks for the printed plan. Both are keywords; see `Instance`.
    """

    problem: ClassVar[str] = "two-stage"

    orders: Rows[Order]
    stock_width: Size
    min_intermediate_width: Size
    max_intermediate_width: Size
    length_ratios: Rows[Count]
    first_stage_trim: Distance = 0
    second_stage_trim: Distance = 0
    surplus_is_waste: Switch = False
    name: Text = "two-stage"
    max_overrun: Distance | None = None

    def most_of(self, order: Order) -> int | None:
        """How many rolls of an order `max_overrun` allows, or None for any number."""
        return None if self.max_overrun is None else int(order.demand * (1 + exact(self.max_overrun)))

    def _faults(self) -> Iterator[Fault]:
        least, most = self.min_intermediate_width, self.max_intermediate_width
        usable = exact(self.stock_width) - exact(self.first_stage_trim)
        if not self.length_ratios:
            yield Fault("must not be empty", ("length_ratios",))
        if least > most:
            message = f"{text(least)} is more than max_intermediate_width, {text(most)}"
            yield Fault(f"{message}, so there is no first-stage pattern", ("min_intermediate_width",))
        elif exact(least) > usable:
            message = f"{text(least)} is more than stock_width less first_stage_trim, {text(usable)}"
            yield Fault(f"{message}, so there is no first-stage pattern", ("min_intermediate_width",))
        else:
            widest = most if exact(most) <= usable else float(usable)
            yield from too_wide_faults(self.orders, widest, self.second_stage_trim, "the widest intermediate roll")
        yield from limits.width_faults("stock_width", self.stock_width, width_step(self))
        ratio = max(self.length_ratios, default=1)
        lengths = (exact(order.length) * (order.demand + ratio) for order in self.orders)
        yield from limits.length_faults(lengths, common_step(order.length for order in self.orders))


def width_step(instance: TwoStageInstance) -> Exact:
    limits_and_trims = (
        instance.stock_width,
        instance.min_intermediate_width,
        instance.max_intermediate_width,
        instance.first_stage_trim,
        instance.second_stage_trim,
    )
    return common_step([*limits_and_trims, *(order.width for order in instance.orders)])


@record
class RollPattern:
    """A second-stage pattern on one intermediate roll.

    Parameters
    ----------
    length
        That of its orders.
    count
        How often it runs along the roll.
    pieces
        Each order's pieces, by id, as they lie from the edge. With none, that length of the roll is trim.
    sequence
        The id of every piece from the edge, where some order's pieces do not lie together.
    """

    length: Real
    count: Whole
    pieces: dict[Text, Whole]
    sequence: tuple[Text, ...] = unwritten(())


@record
class Intermediate:
    """One intermediate roll, and the patterns that use it up."""

    width: Real
    patterns: tuple[RollPattern, ...]


@record
class MillRoll:
    """`count` equal mill rolls."""

    length: Real
    count: Whole
    intermediates: tuple[Intermediate, ...]


@record
class TwoStagePlan(Plan):
    """The mill rolls, in running order."""

    mill_rolls: tuple[MillRoll, ...]
