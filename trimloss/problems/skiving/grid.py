"""A skiving instance in whole numbers, as every method sees it."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from trimloss.basics.arrays import Ints, ints
from trimloss.basics.exact import Exact, common_step, exact, plain
from trimloss.problems.base import Lattice
from trimloss.problems.patterns import Pattern, Patterns, deal_orders, group_by_size, pattern_of
from trimloss.problems.skiving.data import Bar, Segment, SkivingInstance, SkivingPlan, width_step


def _length_step(instance: SkivingInstance) -> Exact:
    return common_step([*(order.length for order in instance.orders), *(reel.length for reel in instance.reels)])


def lattice(instance: SkivingInstance) -> Lattice:
    return Lattice(common_step(reel.width for reel in instance.reels) * _length_step(instance))


class Grid:
    """Reels and orders by falling width, with sizes divided by their common step.

    `capacity` is what a reel holds after the edge trim, in the orders' width step. `reel_cost` is its width in the
    reels' own step, so that cost × length counts lattice steps. Each roll grows by the kerf, and so does `capacity`.
    """

    def __init__(self, instance: SkivingInstance, merge: bool = False) -> None:
        groups = group_by_size(instance.orders) if merge else [[order] for order in instance.orders]
        self.instance = instance
        self.groups = sorted(groups, key=lambda group: -group[0].width)
        self.reels = sorted(instance.reels, key=lambda reel: -reel.width)
        self.lattice = lattice(instance)
        self.length_step = _length_step(instance)
        self.width_step, kerf = width_step(instance), exact(instance.kerf)
        self.width = ints((exact(group[0].width) + kerf) // self.width_step for group in self.groups)
        self.length = ints(exact(group[0].length) // self.length_step for group in self.groups)
        self.demand = ints(sum(order.demand for order in group) for group in self.groups)
        trim, cost_step = exact(instance.edge_trim), common_step(reel.width for reel in self.reels)
        self.capacity = ints(max(0, (exact(reel.width) - trim + kerf) // self.width_step) for reel in self.reels)
        self.reel_cost = ints(exact(reel.width) // cost_step for reel in self.reels)
        self.reel_length = ints(exact(reel.length) // self.length_step for reel in self.reels)
        self.reel_count = ints(reel.count for reel in self.reels)
        self.ordered_area = float(sum(order.area * order.demand for order in instance.orders))  # in the user's units
        self.supply = self.reel_length * self.reel_count
        self.index_of = {order.id: index for index, group in enumerate(self.groups) for order in group}
        self.lengths = np.unique(self.length)
        self.members = [np.flatnonzero(self.length == length) for length in self.lengths]

    def pattern(self, pieces: Mapping[str, int]) -> Pattern:
        counts: Counter[int] = Counter()
        for key, count in pieces.items():
            counts[self.index_of[key]] += count
        return pattern_of(counts)

    def patterns(self, plan: SkivingPlan) -> Patterns:
        return [(self.pattern(bar.pieces), bar.count) for bar in plan.bars]

    def bar(self, pattern: Pattern, strips: Pattern) -> Bar:
        """One bar, from its rolls by order and its lengths by reel."""
        pieces = {self.groups[index][0].id: count for index, count in pattern}
        return Bar(self.groups[pattern[0][0]][0].length, 1, pieces, self._segments(strips))

    def _segments(self, strips: Iterable[tuple[int, int]]) -> tuple[Segment, ...]:
        return tuple(Segment(self.reels[reel].id, plain(part * self.length_step)) for reel, part in strips)

    def area(self, lengths: Ints) -> int:
        """Of these lengths of each reel, in steps of the lattice."""
        return sum(cost * length for cost, length in zip(self.reel_cost.tolist(), lengths.tolist()))

    def pattern_width(self, pattern: Pattern) -> int:
        return sum(int(self.width[index]) * count for index, count in pattern)

    def narrowest_reel(self, width: int) -> int:
        """The last reel that holds this width, or -1."""
        return int(np.searchsorted(-self.capacity, -width, side="right")) - 1

    def length_needed(self, patterns: Iterable[tuple[Pattern, int]]) -> Ints:
        """For each reel, the length of the bars that fit on no narrower one. Every bar must fit the widest."""
        needed = np.zeros(len(self.reels), np.int64)
        for pattern, times in patterns:
            needed[self.narrowest_reel(self.pattern_width(pattern))] += self.length[pattern[0][0]] * times
        return needed

    def cheapest_lengths(self, needed: Ints) -> Ints | None:
        """The length to take of each divisible reel, narrowest first; None if the supply falls short."""
        taken, short = np.zeros_like(needed), 0
        for reel in reversed(range(len(needed))):
            short += needed[reel]
            taken[reel] = min(short, self.supply[reel])
            short -= taken[reel]
        return None if short else taken

    def plan(
        self, patterns: Iterable[tuple[Pattern, int]], whole_reels: Ints | None = None, lengths: Ints | None = None
    ) -> SkivingPlan:
        """Lay the bars, widest first, on the given reels or lengths, or else the cheapest. These must cover them."""
        dealt = [(pieces, self.pattern(pieces), times) for pieces, times in deal_orders(patterns, self.groups)]
        taken = lengths if whole_reels is None else whole_reels * self.reel_length
        if taken is None:
            taken = self.cheapest_lengths(self.length_needed((pattern, times) for _, pattern, times in dealt))
        left = (self.supply if taken is None else taken).tolist()
        bars = []
        for pieces, pattern, times in sorted(dealt, key=lambda bar: -self.pattern_width(bar[1])):
            first = pattern[0][0]
            while times:
                joined = _join(left, int(self.length[first]))
                repeats = min([times, *(left[reel] // part for reel, part in joined)])
                for reel, part in joined:
                    left[reel] -= part * repeats
                times -= repeats
                bars.append(Bar(self.groups[first][0].length, repeats, pieces, self._segments(joined)))
        return SkivingPlan(tuple(bars))


def _join(left: list[int], length: int) -> list[tuple[int, int]]:
    """The widest reels that are left, up to a bar's length."""
    joined = []
    for reel, available in enumerate(left):
        if available:
            joined.append((reel, min(available, length)))
            length -= joined[-1][1]
            if not length:
                break
    return joined
