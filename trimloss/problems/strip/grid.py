"""A strip instance in whole numbers, as every method sees it."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from trimloss.basics.arrays import ints
from trimloss.basics.exact import Exact, exact, plain
from trimloss.problems.base import Lattice, Order
from trimloss.problems.patterns import Pattern, Patterns, deal_orders, pattern_of
from trimloss.problems.shelves import Span
from trimloss.problems.strip.data import Shelf, StripInstance, StripPlan, steps
from trimloss.problems.turning import group_alike, orientations, require_unturned, sides


def lattice(instance: StripInstance) -> Lattice:
    return Lattice(steps(instance)[1], -exact(instance.kerf))


class Grid:
    """Orders by falling length, then falling width, with sizes divided by their common step.

    Each piece grows by the kerf in both directions, and so does the stock, which leaves a problem without kerf.
    With `merge`, orders that may lie in the same ways share an index. Only a method that says that it is `turning` gets
    the grid of an instance whose pieces may turn.

    Attributes
    ----------
    span
        The strip's shelves.
    width, length, level, level_length
        Of the span's shapes. Unless the grid `turns`, each order has one shape, with the order's own index.
    """

    def __init__(self, instance: StripInstance, merge: bool = False, turning: bool = False) -> None:
        if not turning:
            require_unturned(instance)
        kerf, room = exact(instance.kerf), exact(instance.stock_width) - exact(instance.edge_trim)
        self.instance, self.lattice, (self.width_step, along) = instance, lattice(instance), steps(instance)
        self.capacity = int((room + kerf) // self.width_step)

        def sizes(group: list[Order]) -> list[tuple[int, int]]:
            fitting = (size for size in orientations(instance, group[0]).values() if exact(size[0]) <= room)
            listed = [((exact(w) + kerf) // self.width_step, (exact(n) + kerf) // along) for w, n in fitting]
            return [listed[0], listed[-1]]

        groups = group_alike(instance) if merge else [[order] for order in instance.orders]
        sized = sorted(((sizes(group), group) for group in groups), key=lambda each: (-each[0][0][1], -each[0][0][0]))
        self.groups, both = [group for _, group in sized], np.array([each for each, _ in sized], np.int64)
        self.demand = ints(sum(order.demand for order in group) for group in self.groups)
        self.span = span = Span(both, self.capacity, int(both[:, :, 1].max()))
        self.width, self.length, self.level, self.level_length = span.width, span.length, span.level, span.level_length
        self.turns = len(span.order) > len(self.groups)
        self._index = {order.id: index for index, group in enumerate(self.groups) for order in group}
        self._orders = {order.id: order for order in instance.orders}

    def cost(self, patterns: Iterable[tuple[Pattern, int]]) -> int:
        return sum(self.span.shortest(pattern) * times for pattern, times in patterns if pattern)

    def covers(self, patterns: Patterns) -> bool:
        """Whether they meet the demand."""
        left = self.demand.tolist()
        for pattern, times in patterns:
            for index, count in pattern:
                left[index] -= count * times
        return max(left) <= 0

    def _pattern(self, *pieces: Mapping[str, int]) -> Pattern:
        counts: Counter[int] = Counter()
        for key, count in (item for each in pieces for item in each.items()):
            counts[self._index[key]] += count
        return pattern_of(counts)

    def patterns(self, plan: StripPlan) -> Patterns:
        times: Counter[Pattern] = Counter()
        for shelf in plan.shelves:
            times[self._pattern(shelf.pieces, shelf.turned)] += shelf.count
        return [use for use in times.items() if use[0]]

    def plan_as_cut(self, shelves: Iterable[tuple[Pattern, int, float]]) -> StripPlan:
        """Shelves with their counts and least lengths, surplus and all. Each index must stand for one order."""
        counts: Counter[tuple[Exact, Pattern]] = Counter()
        for pattern, times, length in shelves:
            steps = max([exact(round(length, 4)), *(int(self.length[index]) for index, _ in pattern)])
            counts[self.lattice.at(steps), pattern] += times
        return StripPlan(
            tuple(
                Shelf(plain(length), times, {self.groups[index][0].id: count for index, count in pattern})
                for (length, pattern), times in sorted(counts.items(), key=lambda shelf: (-shelf[0][0], shelf[0][1]))
            )
        )

    def plan(self, patterns: Iterable[tuple[Pattern, int]]) -> StripPlan:
        """The plan that cuts exactly the demand, with each shelf as short as it can be."""
        shelves, span = [], self.span
        for pieces, times in deal_orders(sorted(patterns), self.groups):
            length = span.shortest(self._pattern(pieces))
            lying: tuple[dict[str, int], dict[str, int]] = {}, {}
            for key, count in pieces.items():
                index = self._index[key]
                along = self.lattice.at(int(span.orientations[index, span.way(index, length), 1]))
                lying[exact(self._orders[key].length) != along][key] = count
            longest = max(sides(self._orders[key], bool(turned))[1] for turned in (0, 1) for key in lying[turned])
            shelves.append(Shelf(longest, times, *lying))
        return StripPlan(tuple(sorted(shelves, key=lambda shelf: -shelf.length)))
