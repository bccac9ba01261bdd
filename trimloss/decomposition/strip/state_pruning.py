"""Dual-based state pruning: the duals met in the search rule out states of the dynamic program."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.heuristics.strip.pieces import Prices
from trimloss.kernels.strip.fitting import BLOCK
from trimloss.problems.strip.grid import Grid

POOL = 2000  # the latest duals that are kept
APPLIED = 2 * BLOCK  # of them, in one pass of the dynamic program


class DualPruning:
    """Order prices under which no shelf of a level is worth more than that level's price.

    Whatever the prices, the pieces still to be cut cannot be worth more than the shelves still to come.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._table = np.zeros((POOL, len(grid.width) + len(grid.level_length)))
        self._seen = 0

    def add(self, order_prices: Floats, level_prices: Floats) -> None:
        if (scale := level_prices.max()) > 0:
            self._table[self._seen % POOL] = np.append(order_prices, level_prices) / scale
            self._seen += 1

    def copy(self) -> "DualPruning":
        other = DualPruning(self.grid)
        other._table[: self._seen], other._seen = self._table[: self._seen], self._seen
        return other

    def tightest(self, counts: Ints) -> Prices | None:
        """The prices at which the counts of the first levels have the least to spare."""
        if not self._seen:
            return None
        grid, known, orders = self.grid, self._table[: self._seen], len(self.grid.width)
        weights = np.zeros(known.shape[1])
        weights[:orders] = -grid.demand * (grid.level < len(counts))
        weights[orders : orders + len(counts)] = np.diff(counts, prepend=0) * (1 + 1e-9)
        slack = known @ weights + 1e-9
        shelves = slack / (known[:, orders + len(counts) - 1] + 1e-9)
        chosen = np.flatnonzero(shelves <= np.partition(shelves, last := min(APPLIED, len(shelves)) - 1)[last])
        chosen = chosen[np.argsort(shelves[chosen], kind="stable")[:APPLIED]]
        chosen = np.resize(chosen, -(-len(chosen) // BLOCK) * BLOCK)
        table = np.ascontiguousarray(known[chosen].T)
        return table[:orders], table[orders:], slack[chosen]
