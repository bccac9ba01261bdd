"""A two-stage instance in whole numbers, as every method sees it."""

from collections.abc import Iterable

import numpy as np

from trimloss.basics.arrays import Floats, ints
from trimloss.basics.exact import common_step, exact, plain
from trimloss.problems.base import Lattice
from trimloss.problems.patterns import Pattern
from trimloss.problems.two_stage.data import (
    Intermediate,
    MillRoll,
    RollPattern,
    TwoStageInstance,
    TwoStagePlan,
    width_step,
)
from trimloss.problems.two_stage.places import within_overrun

Roll = tuple[int, tuple[tuple[Pattern, int], ...]]  # an intermediate roll: its width, and its patterns with repeats
Mills = list[tuple[int, tuple[Roll, ...], int]]  # each mill roll's length, intermediate rolls and count


def lattice(instance: TwoStageInstance) -> Lattice:
    return Lattice(width_step(instance) * common_step(order.length for order in instance.orders))


class Grid:
    """Orders in the instance's own sequence, with sizes divided by their common step."""

    def __init__(self, instance: TwoStageInstance) -> None:
        self.instance = instance
        self.lattice = lattice(instance)
        self.width_step = step = width_step(instance)
        self.length_step = common_step(order.length for order in instance.orders)
        self.width = ints(exact(order.width) // step for order in instance.orders)
        self.length = ints(exact(order.length) // self.length_step for order in instance.orders)
        self.demand = ints(order.demand for order in instance.orders)
        self.stock_width = int(exact(instance.stock_width) // step)
        self.capacity = self.stock_width - int(exact(instance.first_stage_trim) // step)
        self.trim = int(exact(instance.second_stage_trim) // step)
        self.narrowest = int(exact(instance.min_intermediate_width) // step)
        self.widest = min(self.capacity, int(exact(instance.max_intermediate_width) // step))
        # The number of intermediate rolls that leaves the most width for pieces, and that width
        numbers = (min(self.capacity // self.narrowest, self.capacity // self.widest + more) for more in (0, 1))
        useful = {number: min(self.capacity, number * self.widest) - number * self.trim for number in numbers}
        self.best_number, self.useful_width = max(useful.items(), key=lambda entry: entry[1])
        self.members = {int(length): np.flatnonzero(self.length == length) for length in np.unique(self.length)}
        # For each length that a mill roll can have, the lengths of the patterns that may be run on it.
        self.pattern_lengths: dict[int, list[int]] = {}
        for mill, length in sorted({(size * r, size) for size in self.members for r in instance.length_ratios}):
            self.pattern_lengths.setdefault(mill, []).append(length)
        self.ordered_area = sum(int(w) * int(n) * int(d) for w, n, d in zip(self.width, self.length, self.demand))
        # The objective is the mill rolls' area, less each piece's `credit`, plus `constant`. Under `max_overrun` the
        # methods aim at `target`, the most rolls allowed, and pay the area of each that they miss. They may also pass
        # it, for nothing: `plan` leaves those rolls out.
        self.capped = instance.max_overrun is not None
        self.surplus_earns = not (instance.surplus_is_waste or self.capped)
        self.target = self.demand
        if self.capped and not instance.surplus_is_waste:
            self.target = ints(instance.most_of(order) or 0 for order in instance.orders)
        self.area = self.width.astype(float) * self.length.astype(float)
        self.credit = self.area * float(self.surplus_earns)
        aimed = sum(int(w) * int(n) * int(d) for w, n, d in zip(self.width, self.length, self.target))
        self.constant = 0 if self.surplus_earns else -aimed

    def paid(self, duals: Floats) -> float:
        """The part of a Lagrangian bound that does not depend on the rolls, at the orders' `duals`."""
        return self.constant + float(
            duals @ self.target + np.minimum(self.area - duals, 0) @ (self.target - self.demand)
        )

    def pattern_width(self, pattern: Pattern) -> int:
        return sum(int(self.width[index]) * count for index, count in pattern)

    def pattern_length(self, pattern: Pattern) -> int:
        return int(self.length[pattern[0][0]])

    def roll_width(self, pattern: Pattern) -> int:
        """The narrowest intermediate roll that takes a pattern."""
        return max(self.narrowest, self.pattern_width(pattern) + self.trim)

    def plan(self, mills: Iterable[tuple[int, tuple[Roll, ...], int]]) -> TwoStagePlan:
        made = []
        for length, rolls, count in sorted(mills, reverse=True):
            intermediates = tuple(self._roll(length, roll) for roll in sorted(rolls, reverse=True))
            made.append(MillRoll(plain(length * self.length_step), count, intermediates))
        plan = TwoStagePlan(tuple(made))
        return within_overrun(self.instance, plan) if self.capped else plan

    def _roll(self, length: int, roll: Roll) -> Intermediate:
        """Empty patterns use up what the others leave. Where they can, they have a length that the roll allows."""
        orders = self.instance.orders
        patterns = [
            RollPattern(orders[pattern[0][0]].length, repeats, {orders[index].id: count for index, count in pattern})
            for pattern, repeats in roll[1]
        ]
        if rest := length - sum(self.pattern_length(pattern) * repeats for pattern, repeats in roll[1]):
            size = max((size for size in self.pattern_lengths[length] if not rest % size), default=rest)
            patterns.append(RollPattern(plain(size * self.length_step), rest // size, {}))
        return Intermediate(plain(roll[0] * self.width_step), tuple(patterns))
