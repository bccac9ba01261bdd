"""A linear instance in whole numbers, as every method sees it."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import ints
from trimloss.basics.exact import common_step, exact
from trimloss.problems.base import Lattice
from trimloss.problems.linear.data import LinearInstance, LinearOrder, LinearPattern, LinearPlan
from trimloss.problems.patterns import Pattern, deal, pattern_of

MOST_COST_STEPS = 10**7  # in one stock piece's cost. An LP solver cannot tell finer steps apart.


class PatternUse(NamedTuple):
    """A pattern on the stock with this index, and how often it is cut."""

    stock: int
    pattern: Pattern
    times: int


def lattice(instance: LinearInstance) -> Lattice:
    costs = [stock.unit_cost for stock in instance.stock]
    if max(costs) // (step := common_step(costs)) <= MOST_COST_STEPS:
        return Lattice(step)
    return Lattice(Fraction(max(costs)) / MOST_COST_STEPS * 1000, tolerance=1e-9, whole=False)


class Grid:
    """Orders and stock by falling length, with sizes divided by their common step.

    Each piece grows by the kerf, and so does the stock, which leaves a problem without kerf. With `merge`, orders of
    one length share an index, unless `max_order_types` tells them apart.

    Attributes
    ----------
    groups, stock
        The orders behind each index, and the stock.
    size, demand, most
        For each index: a piece with its kerf, the pieces wanted, and the most that a plan may cut.
    capped
        Whether a model must hold the orders to `most`. Without `min_used_length`, any surplus is just left uncut.
    bare, least_bare
        The pieces without kerf and `min_used_length`, in a step of their own. The latter is 0 without that rule.
    least_filled
        The least room that a pattern takes under that rule.
    capacity, cost, available
        For each stock: the room, the cost in steps of the lattice, and the most pieces that a plan can use.
    max_pieces, max_types
        The limits on a pattern. Where the instance has none, they are as many as fit.
    limits_pieces, limits_types
        Whether they shut out any pattern.
    """

    def __init__(self, instance: LinearInstance, merge: bool = False) -> None:
        kerf, trim = exact(instance.kerf), exact(instance.edge_trim)
        merge = merge and (instance.max_order_types or len(instance.orders)) >= len(instance.orders)
        groups: dict[object, list[LinearOrder]] = {}
        for order in instance.orders:
            groups.setdefault(order.length if merge else order.id, []).append(order)
        self.instance, self.lattice = instance, lattice(instance)
        self.groups = sorted(groups.values(), key=lambda group: -group[0].length)
        self.index_of = {order.id: index for index, group in enumerate(self.groups) for order in group}
        self.stock = sorted(instance.stock, key=lambda stock: (-stock.length, stock.unit_cost))
        lengths = [exact(group[0].length) for group in self.groups]
        self.step, bare_step = common_step(length + kerf for length in lengths), common_step(lengths)
        self.size = ints((length + kerf) // self.step for length in lengths)
        self.bare = ints(length // bare_step for length in lengths)
        self.least_bare = int(-(-exact(instance.min_used_length) // bare_step))
        self.least_filled = int(-(-(exact(instance.min_used_length) + kerf) // self.step))
        self.capacity = ints(max(0, (exact(stock.length) - trim + kerf) // self.step) for stock in self.stock)
        self.cost = np.array([float(Fraction(stock.unit_cost) / self.lattice.step) for stock in self.stock])
        self.demand = ints(sum(order.demand for order in group) for group in self.groups)
        # A stock piece is worth cutting only for a piece that was ordered.
        pieces = int(self.demand.sum())
        self.available = ints(pieces if stock.count is None else min(stock.count, pieces) for stock in self.stock)
        self.most = ints(min(sum(map(self._most_of, group)), 2**62) for group in self.groups)
        self.capped = bool(self.least_bare) and instance.max_overrun is not None
        self.fitting = np.minimum(self.most, self.capacity[0] // self.size)  # of each index, in one pattern
        fit = self._how_many_fit(self.fitting.tolist()), self._how_many_fit([1] * len(lengths))
        self.max_pieces = min(instance.max_pieces or fit[0], fit[0])
        self.max_types = min(instance.max_order_types or fit[1], fit[1], self.max_pieces)
        self.limits_pieces, self.limits_types = self.max_pieces < fit[0], self.max_types < min(fit[1], self.max_pieces)

    def _most_of(self, order: LinearOrder) -> int:
        return (self.instance.most_of(order) or 2**62) if self.least_bare else order.demand

    def _how_many_fit(self, copies: list[int]) -> int:
        count, room = 0, int(self.capacity[0])
        for size, most in zip(self.size.tolist()[::-1], copies[::-1]):
            taken = min(most, room // size)
            count, room = count + taken, room - taken * size
        return count

    def filled(self, pattern: Pattern) -> int:
        """The room that a pattern takes."""
        return sum(int(self.size[index]) * count for index, count in pattern)

    def allows(self, stock: int, pattern: Pattern) -> bool:
        """Whether a pattern keeps every rule on this stock."""
        return (
            self.filled(pattern) <= self.capacity[stock]
            and len(pattern) <= self.max_types
            and sum(count for _, count in pattern) <= self.max_pieces
            and sum(int(self.bare[index]) * count for index, count in pattern) >= self.least_bare
        )

    def cost_of(self, patterns: Iterable[PatternUse]) -> float:
        """In steps of the lattice."""
        return sum(float(self.cost[use.stock]) * use.times for use in patterns)

    def patterns(self, plan: LinearPlan) -> list[PatternUse]:
        """A plan on the grid, with any surplus that it has."""
        place = {stock.id: index for index, stock in enumerate(self.stock)}
        patterns = []
        for pattern in plan.patterns:
            counts: Counter[int] = Counter()
            for key, count in pattern.pieces.items():
                counts[self.index_of[key]] += count
            patterns.append(PatternUse(place[pattern.stock], pattern_of(counts), pattern.count))
        return [use for use in patterns if use.pattern]

    def plan_as_cut(self, patterns: Iterable[PatternUse]) -> LinearPlan:
        """The patterns with their surplus. Each index must stand for one order."""
        counts: Counter[tuple[int, Pattern]] = Counter()
        for stock, pattern, times in patterns:
            counts[stock, pattern] += times
        return self._listed(
            (stock, {self.groups[index][0].id: count for index, count in pattern}, times)
            for (stock, pattern), times in counts.items()
        )

    def plan(self, patterns: Iterable[PatternUse]) -> LinearPlan:
        """The plan that names each piece's order. It has no surplus, unless `min_used_length` may need that."""
        patterns = sorted(patterns, key=lambda use: -use.times)
        wanted = [{order.id: order.demand for order in group} for group in self.groups]
        if self.least_bare:
            self._share_surplus(wanted, patterns)
        # Each stock is dealt like one more order, which keeps a pattern with its stock.
        first = len(wanted)
        queues: list[dict[str | int, int]] = [*wanted, *({stock: 2**62} for stock in range(len(self.stock)))]  # type: ignore[list-item]
        dealt = deal((((*pattern, (first + stock, 1)), times) for stock, pattern, times in patterns), queues)
        return self._listed(
            (int(pieces.popitem()[0]), {str(key): count for key, count in pieces.items()}, times)
            for pieces, times in dealt
            if len(pieces) > 1
        )

    def _share_surplus(self, wanted: list[dict[str, int]], patterns: list[PatternUse]) -> None:
        made: Counter[int] = Counter()
        for _, pattern, times in patterns:
            made.update({index: count * times for index, count in pattern})
        for index, group in enumerate(self.groups):
            surplus = max(0, made[index] - int(self.demand[index]))
            for order in sorted(group, key=lambda order: -order.demand):
                wanted[index][order.id] += (more := min(surplus, self._most_of(order) - order.demand))
                surplus -= more

    def _listed(self, patterns: Iterable[tuple[int, dict[str, int], int]]) -> LinearPlan:
        """Stock by stock, with the fullest patterns first."""
        size = self.size.tolist()

        def place(entry: tuple[int, dict[str, int], int]) -> tuple[int, int, int]:
            return entry[0], -sum(size[self.index_of[key]] * count for key, count in entry[1].items()), -entry[2]

        ordered = sorted(patterns, key=place)
        return LinearPlan(tuple(LinearPattern(self.stock[stock].id, times, pieces) for stock, pieces, times in ordered))
