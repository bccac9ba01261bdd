"""A strip's pieces one by one, and whether they pack within given numbers of shelves."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.clock import Clock
from trimloss.kernels.stopping import within
from trimloss.kernels.strip.fitting import fit_counts
from trimloss.problems.patterns import Patterns, pattern_of
from trimloss.problems.strip.grid import Grid

QUICK_WORK = 10_000_000  # comparisons. A kernel with fewer ends within a moment, and needs no watching.


class Fit(NamedTuple):
    """`exact` means that no state was lost. After a failure, `unfilled` shelves were not reached."""

    exact: bool
    unfilled: int
    work: int
    steps: Indices

    @property
    def packs(self) -> bool:
        return len(self.steps) > 0

    @property
    def refuted(self) -> bool:
        return self.exact and not self.packs


# For dual-based state pruning: a column for each price vector, of the orders and of the levels, and its slack
Prices = tuple[Floats, Floats, Floats]


class Pieces:
    """A strip's pieces, from the longest. `first` and `above` give each level's start, by number and by width."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.order = np.repeat(np.arange(len(grid.width)), grid.demand)
        self.widths = grid.width[self.order].astype(np.int32)
        self.first = np.searchsorted(grid.level[self.order], np.arange(len(grid.level_length) + 1))
        self.above = np.append(0, np.cumsum(self.widths, dtype=np.int64))[self.first]
        self.marks = np.sort(self.widths)[(np.linspace(0.9, 0.1, 7) * len(self.widths)).astype(int)].astype(np.int64)
        self._no_prices = np.zeros((len(grid.width), 0)), np.zeros((len(grid.level_length), 0)), np.zeros(0)

    def fit(self, counts: Ints, depth: int, clock: Clock, effort: float = np.inf, prices: Prices | None = None) -> Fit:
        """Whether the first levels' pieces pack within their `counts`. A finite `effort` asks only for a proof."""
        arrays = self.widths, self.first, self.above, self.marks, int(self.grid.capacity)
        priced = self.order, *(prices or self._no_prices)
        long = min(effort, 300 * depth * len(self.widths)) > QUICK_WORK or self.first[len(counts)] > 10 * counts[-1]
        return Fit(*within(clock, fit_counts, arrays, counts, depth, float(effort), priced, long=long))

    def patterns(self, counts: Ints, fit: Fit) -> Patterns:
        """The packing that `fit` has found."""
        levels = np.repeat(np.arange(len(counts)), np.diff(counts, prepend=0))[::-1]
        return self.follow(zip(levels.tolist(), fit.steps.tolist()), len(counts) - 1)

    def follow(self, steps: Iterable[tuple[int, list[int]]], last: int) -> Patterns:
        """Real pieces, from each shelf's level and the widths that it leaves over."""
        width, orders = self.grid.width.tolist(), self.order.tolist()
        patterns: Counter = Counter()
        at_hand: list[int] = []
        joined = self.first[last + 1]
        for level, widths in steps:
            carried = Counter(widths)
            shelf: list[int] = []
            kept: list[int] = []
            for index in at_hand + orders[self.first[level] : joined][::-1]:
                carried[width[index]] -= 1
                (kept if carried[width[index]] >= 0 else shelf).append(index)
            at_hand, joined = kept, self.first[level]
            patterns[pattern_of(shelf)] += 1
        return [cut for cut in patterns.items() if cut[0]]
