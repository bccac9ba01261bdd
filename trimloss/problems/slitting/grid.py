"""A slitting instance in whole numbers, as every method sees it."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from trimloss.basics.arrays import Ints, ints
from trimloss.basics.exact import at_least, exact
from trimloss.errors import InputError
from trimloss.problems.base import Lattice, Order
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.problems.registration import CONTINUOUS_TOLERANCE
from trimloss.problems.slitting.data import SlitRun, SlittingInstance, SlittingPlan, length_step, width_step

Runs = list[tuple[Pattern, int]]  # strips by order index, and the run's length


def lattice(instance: SlittingInstance) -> Lattice:
    if instance.has_running_lengths:
        return Lattice(length_step(instance), tolerance=CONTINUOUS_TOLERANCE, whole=False)
    return Lattice(length_step(instance))


class Grid:
    """Orders in the instance's own sequence, with sizes divided by their common step.

    Each strip grows by the kerf, and so does the stock, which leaves a problem without kerf.
    """

    def __init__(self, instance: SlittingInstance) -> None:
        if instance.has_running_lengths:
            raise InputError("the models count pieces, so orders by running length or weight need solving by 'auto'")
        self.instance = instance
        orders = [order for order in instance.orders if isinstance(order, Order)]
        self.lattice = lattice(instance)
        step, kerf = width_step(instance), exact(instance.kerf)
        self.capacity = int((exact(instance.stock_width) - exact(instance.edge_trim) + kerf) // step)
        self.width = ints((exact(order.width) + kerf) // step for order in instance.orders)
        self.length = ints(exact(order.length) // self.lattice.step for order in orders)
        self.demand = ints(order.demand for order in orders)
        self.max_strips = min(instance.max_strips, self.capacity // int(self.width.min()))
        self.max_types = min(instance.max_order_types, self.max_strips, len(self.width))
        self.most_across = np.minimum(self.max_strips, self.capacity // self.width)
        self.stock_length = None
        if instance.stock_length is not None:
            self.stock_length = int(exact(instance.stock_length) // self.lattice.step)

    def shortfall(self, runs: Iterable[tuple[Pattern, int]]) -> Ints:
        """The demand that these runs leave open."""
        left = self.demand.copy()
        for pattern, length in runs:
            for index, strips in pattern:
                left[index] = max(0, int(left[index]) - strips * (length // int(self.length[index])))
        return left

    def tidy(self, runs: Iterable[tuple[Pattern, int]]) -> Runs:
        """Join equal knife settings, shorten each run as far as the demand allows, and drop spare strips."""
        joined: Counter[Pattern] = Counter()
        for pattern, length in runs:
            joined[pattern] += int(length)
        size, spare = self.length.tolist(), (-self.demand).tolist()
        for pattern, length in joined.items():
            for index, strips in pattern:
                spare[index] += strips * (length // size[index])
        tidied: Counter[Pattern] = Counter()
        for pattern, length in sorted(joined.items(), key=lambda run: run[1]):
            owed = {index: strips * (length // size[index]) - spare[index] for index, strips in pattern}
            length = max((-(-owed[index] // strips) * size[index] for index, strips in pattern), default=0)
            kept = tuple((index, -(-owed[index] // (length // size[index]))) for index in owed if owed[index] > 0)
            for index in owed:
                spare[index] = -owed[index]
            for index, strips in kept:
                spare[index] += strips * (length // size[index])
            if kept:
                tidied[kept] += length
        return list(tidied.items())

    def runs(self, plan: SlittingPlan) -> Runs:
        index = {order.id: j for j, order in enumerate(self.instance.orders)}
        return [
            (pattern_of({index[key]: n for key, n in run.strips.items()}), int(exact(run.length) // self.lattice.step))
            for run in plan.runs
        ]

    def plan_as_run(self, runs: Iterable[tuple[Pattern, float, int]]) -> SlittingPlan:
        """From a model's strips, its real lengths, and the whole lengths that its pieces need. Nothing is shortened."""
        orders = self.instance.orders
        exactly = [(max(exact(round(length, 4)), needed), pattern) for pattern, length, needed in runs]
        return SlittingPlan(
            tuple(
                SlitRun(at_least(length * self.lattice.step), {orders[index].id: strips for index, strips in pattern})
                for length, pattern in sorted(exactly, key=lambda run: -run[0])
                if length
            )
        )

    def plan(self, runs: Iterable[tuple[Pattern, int]]) -> SlittingPlan:
        return self.plan_as_run((pattern, 0, length) for pattern, length in runs if pattern)
