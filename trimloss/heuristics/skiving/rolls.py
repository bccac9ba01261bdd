"""The rolls of one length: all their bars, and bounds on what any set of them costs to cut.

A bar's *level* is the narrowest reel that holds it, and `price[level]` is what such a bar is charged.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.kernels.skiving.rolls import INDEX, cut_bars
from trimloss.kernels.stopping import within
from trimloss.problems.patterns import Pattern, pattern_from
from trimloss.problems.skiving.grid import Grid

WORD_BITS = 62
QUICK_STEPS = 200_000_000  # a set and a bar each. Fewer end within a moment, and need no watching.
LEAST_BLOCK = 64  # sets that `cut_bars` takes together
NEVER = Clock()


def _bars(width: list[int], most: list[int], room: int) -> Iterator[tuple[int, ...]]:
    if not width:
        yield ()
        return
    for count in range(min(most[0], room // width[0]) + 1):
        for rest in _bars(width[1:], most[1:], room - count * width[0]):
            yield count, *rest


def _sums(radix: Ints, weights: Any) -> Any:
    """For every index of these radices, its digits times the weights. The first digit is the least significant."""
    sums = np.zeros(1, weights.dtype)
    for base, weight in zip(radix, weights):
        sums = np.add.outer(np.arange(base) * weight, sums).ravel()
    return sums


class Rolls:
    """The widest orders are tabled, as far as that takes at most `most_sets` sets of rolls. The rest are `priced`.

    A tabled roll is cut exactly once. A priced one earns its order's dual on any bar, and that is charged up front.
    """

    def __init__(self, grid: Grid, members: Ints, counts: Ints, most_sets: int) -> None:
        self.members, self.length = members, int(grid.length[members[0]])
        self.demand, width = grid.demand[members], grid.width[members]
        self.counts = counts[np.argsort(-counts @ width, kind="stable")]  # the bars, widest first
        self.level = np.searchsorted(-grid.capacity, -self.counts @ width, side="right") - 1
        radix = self.demand + 1
        stride = np.cumprod(np.append(1, radix))
        self.sets, self._stride = int(stride[-1]), stride
        bits = np.array([int(demand).bit_length() for demand in self.demand])
        unit = 1 << np.cumsum(np.append(0, bits + 1))[:-1]
        self.guard = int((unit << bits).sum())
        room = (grid.capacity[self.level] - self.counts @ width)[:, None]
        better = width <= room
        for order, narrower in enumerate(width.tolist()):
            better |= (self.counts[:, order, None] > 0) & (width > narrower) & (width - narrower <= room)
        self.bars = np.array([self.counts @ unit, self.counts @ stride[:-1], better @ ((unit << bits) - unit)])
        self._split = int(np.searchsorted(stride, most_sets, side="right")) - 1
        self.priced = slice(self._split, None)
        self._words = _sums(radix[: self._split], unit[: self._split]), _sums(radix[self.priced], unit[self.priced])
        self._tabled = self.bars[INDEX] % stride[self._split]  # each bar's index, without its priced rolls

    @classmethod
    def of(cls, grid: Grid, members: Ints, most_bars: int, most_sets: int) -> "Rolls | None":
        """None if the bars or the sets are too many."""
        demand = grid.demand[members].tolist()
        sets = np.cumprod(np.append(1.0, np.add(demand, 1)))
        if (
            sum(each.bit_length() + 1 for each in demand) > WORD_BITS
            or sets[-1] > most_sets * sets[sets <= most_sets][-1]
        ):
            return None
        bars = list(islice(_bars(grid.width[members].tolist(), demand, int(grid.capacity[0])), 1, most_bars + 2))
        return cls(grid, members, np.array(bars), most_sets) if len(bars) <= most_bars else None

    @property
    def cells(self) -> int:
        """The entries of the tables that `bounds` makes."""
        return len(self._words[0]) * len(np.unique(self.level))

    def finer(self, grid: Grid, most_cells: int, most_steps: int) -> "Rolls":
        """The same rolls with as many orders tabled as `bounds` can afford, and no fewer than now."""
        most = min(most_cells // len(np.unique(self.level)), most_steps // len(self.counts))
        return Rolls(grid, self.members, self.counts, max(most, len(self._words[0])))

    def pattern(self, bar: int) -> Pattern:
        return pattern_from(self.counts[bar], self.members)

    def words(self, index: Ints) -> Ints:
        high, low = np.divmod(index, len(self._words[0]))
        return self._words[0][low] + self._words[1][high]

    def fair(self, price: Floats, duals: Floats) -> Floats:
        """The priced orders' duals, scaled so that no bar of only their rolls is worth more than it is charged."""
        alone = self._tabled == 0
        worth = np.maximum(self.counts[alone, self.priced] @ duals, 1e-300)
        return duals * float((price[self.level[alone]] / worth).min(initial=1.0))

    def reduced_costs(self, price: Floats, duals: Floats) -> Floats:
        return price[self.level] - self.counts[:, self.priced] @ duals

    def untabled_bars(self) -> Ints:
        """Those that hold priced rolls alone."""
        return np.flatnonzero(self._tabled == 0)

    def cheapest(self, price: Floats, duals: Floats) -> tuple[float, list[int]]:
        """A bound on the cost of all the rolls at `fair` duals, and the bars that hold the tabled ones then."""
        table, cost = self._nothing_cut(), self.reduced_costs(price, duals)
        bars = self._best_of(np.flatnonzero(self._tabled), cost)
        # Some bar holds a set's last order, so only those need to be tried.
        last = np.searchsorted(self._stride, self._tabled[bars], side="right") - 1
        for order in range(self._split):
            sets = int(self._stride[order]), int(self._stride[order + 1])
            within(NEVER, cut_bars, table, *self._cutting(*sets, bars[last == order], cost), long=False)
        chosen, index, words = [], len(table) - 1, self._words[0]
        while index:
            there = bars[((words[index] | self.guard) - words[self._tabled[bars]]) & self.guard == self.guard]
            chosen.append(int(there[(cost[there] + table[index - self._tabled[there]]).argmin()]))
            index -= int(self._tabled[chosen[-1]])
        return float(table[-1] + duals @ self.demand[self.priced]), chosen

    def bounds(self, price: Floats, duals: Floats, clock: Clock) -> list[tuple[Floats, Floats]]:
        """For each number of the widest levels, from none: what the tabled and the priced rolls cost there at least.

        They are false if the clock ends meanwhile.
        """
        long = len(self._words[0]) * len(self.counts) > QUICK_STEPS
        tables, cost = [self._nothing_cut()], self.reduced_costs(price, duals)
        for level in range(len(price)):
            bars = self._best_of(np.flatnonzero((self.level == level) & (self._tabled > 0)), cost)
            tables.append(tables[-1].copy() if len(bars) else tables[-1])
            if len(bars) and not clock.expired:
                within(clock, cut_bars, tables[-1], *self._cutting(1, len(tables[-1]), bars, cost), long=long)
        worth = _sums(self.demand[self.priced] + 1, duals)
        return [(tables[0], np.where(np.arange(len(worth)), np.inf, 0.0)), *((table, worth) for table in tables[1:])]

    def _best_of(self, bars: Ints, cost: Floats) -> Ints:
        """Among bars with the same tabled rolls, the cheapest."""
        bars = bars[np.argsort(cost[bars], kind="stable")]
        return bars[np.unique(self._tabled[bars], return_index=True)[1]]

    def _nothing_cut(self) -> Floats:
        return np.append(0.0, np.full(len(self._words[0]) - 1, np.inf))

    def _cutting(self, start: int, stop: int, bars: Ints, cost: Floats) -> tuple[Any, ...]:
        block = int(self._stride[min(self._split, int(np.searchsorted(self._stride, LEAST_BLOCK)))])
        return start, stop, block, self._words[0], self.guard, self._tabled[bars], cost[bars]
