"""Takes the patterns that dominate all others out of a book on one stock, and leaves a smaller book."""

from collections.abc import Iterable

import numpy as np

from trimloss.heuristics.linear.sequential import Residual
from trimloss.kernels.linear.dominance import TIMES, dominant
from trimloss.problems.linear import LinearInstance, LinearOrder, LinearPlan, LinearStock
from trimloss.problems.linear.grid import Grid, PatternUse
from trimloss.problems.patterns import pattern_of

MOST_STEPS = 400_000_000  # of the search for dominant patterns, which is about half a second
MOST_ORDERS, MOST_CAPACITY = 3000, 10**6


def is_plain(grid: Grid) -> bool:
    """Pieces can change bars freely only on one stock, and under no rule but its length."""
    plain = not (grid.least_bare or grid.limits_pieces or grid.limits_types) and (np.diff(grid.size) < 0).all()
    small = len(grid.size) <= MOST_ORDERS and grid.capacity[0] <= MOST_CAPACITY
    return bool(plain and small and grid.cost.tolist() == [1])


def dominant_patterns(grid: Grid, bars: int) -> list[PatternUse]:
    """If there is a plan on so many `bars`, one cuts all these patterns."""
    capacity = int(grid.capacity[0])
    waste = bars * capacity - sum(size * count for size, count in zip(grid.size.tolist(), grid.demand.tolist()))
    rows = dominant(grid.size, grid.demand, capacity, min(waste, capacity), MOST_STEPS).tolist()
    return [PatternUse(0, pattern_of(index for index in row[:TIMES] if index >= 0), row[TIMES]) for row in rows]


class Rest:
    """What some fixed patterns leave of a plain book.

    Attributes
    ----------
    instance
        The book of those pieces, in which an order's id is its index.
    fixed_bars
        The bars that the patterns take.
    """

    def __init__(self, grid: Grid, fixed: Iterable[PatternUse]) -> None:
        self.grid, self._left = grid, Residual(grid, fixed)
        self.fixed_bars = sum(use.times for use in self._left.patterns)
        orders = tuple(LinearOrder(str(i), int(grid.size[i]), int(self._left.wanted[i])) for i in self._left.open)
        self.instance = LinearInstance(orders, (LinearStock("bar", int(grid.capacity[0]), cost=1),))

    def completed(self, plan: LinearPlan) -> LinearPlan:
        """The plan of the whole book, from one of the rest."""
        patterns = (({int(key): n for key, n in each.pieces.items()}, each.count) for each in plan.patterns)
        return self.grid.plan([*self._left.patterns, *(PatternUse(0, pattern_of(each), n) for each, n in patterns)])
