"""Recognises a knapsack row in a block of whole variables, and prices by a search that its table bounds."""

import math

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import SAFE_ERROR
from trimloss.decomposition.blocks.pricing import Found, Prices
from trimloss.kernels.constrained_knapsack import best_fillings
from trimloss.solvers.matrix import Matrix

MOST_CELLS = 1_000_000  # of the table. A longer row is scaled down for it, and still holds as it is in the search.
MOST_VALUES = 100_000  # of one variable, since the search tries them one by one


def suits(own: Matrix) -> bool:
    return bool(own.integer.all() and (own.upper - own.lower <= MOST_VALUES).all())


class KnapsackSearch:
    """The variables are counted from their lower bounds, and each side of a row becomes an upper one."""

    def __init__(self, own: Matrix) -> None:
        self.own, self.span = own, own.upper - own.lower
        base, count = own.row_sums(own.values * own.lower[own.indices]), len(own.row_lower)
        sides = np.append(own.row_upper - base, base - own.row_lower)
        rows, columns = np.append(own.rows, own.rows + count), np.tile(own.indices, 2).astype(np.int64)
        values = np.append(own.values, -own.values)
        kept = np.isfinite(sides[rows]) & (values != 0)
        order = np.flatnonzero(kept)[np.argsort(columns[kept], kind="stable")]
        self.rows, self.columns, self.values = rows[order], columns[order], values[order]
        self.sides = sides + SAFE_ERROR / 2
        self.starts = np.searchsorted(self.columns, np.arange(len(self.span) + 1))
        self.weight, self.empty = self._table_row()

    def _table_row(self) -> tuple[Ints, Floats]:
        """The row without negative entries that shuts out most, and what each unused capacity is worth."""
        size, count, sides = len(self.span), len(self.sides), self.sides
        load = np.bincount(self.rows, np.where(self.values > 0, self.values * self.span[self.columns], -np.inf), count)
        tightness = np.where(np.isfinite(sides) & (sides > 0) & (load > sides), load / np.abs(sides), 0.0)
        tightness *= np.bincount(self.rows, minlength=count)
        if not tightness.any():
            return np.zeros(size, np.int64), np.zeros(1)
        row = int(tightness.argmax())
        weight = np.bincount(self.columns, self.values * (self.rows == row), size)
        room, longest = sides[row], max(MOST_CELLS // size, 100)
        digits = next((10**n for n in range(4) if np.allclose(weight * 10**n, np.rint(weight * 10**n), 1e-14, 0)), 0)
        if not digits or room * digits > longest:
            return np.floor(np.minimum(weight / room, 2) * longest).astype(np.int64), np.zeros(longest + 1)
        capacity, least = math.floor(room * digits), -sides[(row + count // 2) % count] * digits
        unused = np.where(capacity - np.arange(capacity + 1) >= least, 0.0, -np.inf)
        return np.rint(np.minimum(weight * digits, capacity + 1)).astype(np.int64), unused

    def search(self, prices: Prices, wanted: int, steps: int) -> Found:
        """The best pattern, and up to `wanted` that each begin with another variable, within so many `steps`."""
        own, size = self.own, len(self.span)
        most = (prices.upper - own.lower).astype(np.int64)
        slack = self.sides - np.bincount(self.rows, np.minimum(self.values, 0) * most[self.columns], len(self.sides))
        if (slack < 0).any() or (most < 0).any():
            return Found(np.zeros((0, size)), -math.inf, True)
        # Variables that go together put all their weight and gain on the first, which makes the table's bound tight.
        leader = np.arange(size)
        for pair in prices.together:
            first, second = sorted(leader[[*pair]])
            leader[leader == second] = first
        weight = np.bincount(leader, self.weight, size).astype(np.int64)
        gain = np.bincount(leader, prices.gain, size).astype(np.float64)
        base, conditions = float(prices.gain @ own.lower), []
        bonuses: list[float] = []
        for met, bonus in prices.bonuses.items():
            ranges: dict[int, tuple[float, float]] = {}
            for variable, level, above in met:
                (low, high), level = ranges.get(variable, (0, math.inf)), level - int(own.lower[variable])
                ranges[variable] = (max(low, level), high) if above else (low, min(high, level - 1))
            leaders = {leader[variable] for variable in ranges}
            plain = all(low == 1 <= high and self.span[each] == 1 for each, (low, high) in ranges.items())
            if not ranges:
                base += bonus
            elif plain and len(leaders) == 1 and math.isfinite(bonus):
                gain[leaders.pop()] += bonus
            else:
                conditions += [(each, len(bonuses), low, min(high, most[each])) for each, (low, high) in ranges.items()]
                bonuses.append(bonus)
        table = np.array(sorted(conditions), np.int64).reshape(-1, 4)
        order: Ints = np.lexsort((np.arange(size), leader, -(gain / np.maximum(weight, 1e-9))[leader]))
        items = order, most, gain, weight, self.empty
        rows = self.starts, self.rows, self.values, slack
        terms = np.searchsorted(table[:, 0], np.arange(size + 1)), table, np.array(bonuses, float)
        fillings, bound, ended = best_fillings(*items, *rows, *terms, prices.threshold - base, wanted, steps)
        return Found(prices.improving(fillings + own.lower), bound + base if base > -math.inf else base, ended)
