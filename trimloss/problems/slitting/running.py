"""Orders by running length, restated as pieces for the methods."""

import dataclasses
import math
from fractions import Fraction

from trimloss.basics.exact import Exact, exact, plain
from trimloss.problems import limits
from trimloss.problems.base import Order
from trimloss.problems.slitting.data import RunningOrder, SlittingInstance, total_length


def in_pieces(instance: SlittingInstance, length: Exact | None = None) -> SlittingInstance:
    """Each running length becomes enough pieces of this length, so a plan for those is one for the instance.

    By default it becomes one piece. That leaves the continuous LP as it is.
    """

    def pieces(order: RunningOrder) -> Order:
        size = length or exact(order.running_length)
        return Order(order.id, order.width, plain(size), -(-exact(order.running_length) // size))

    orders = tuple(pieces(order) if isinstance(order, RunningOrder) else order for order in instance.orders)
    return dataclasses.replace(instance, orders=orders) if instance.has_running_lengths else instance


def decimal_step(instance: SlittingInstance, most: float = 0.0) -> Exact:
    """The greatest power of ten up to `most`, but none so small that `in_pieces` would pass the limits."""
    longest = max(map(total_length, instance.orders))
    finest = max(math.ceil(math.log10(longest / limits.COUNT) + 1e-9), -limits.DECIMALS)
    return Fraction(10) ** (min(max(finest, math.floor(math.log10(most))), 9) if most > 0 else finest)
