"""The patterns of a linear instance that are worth most at some prices."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.kernels.arcs import ORDER, ROOM
from trimloss.kernels.linear import patterns
from trimloss.problems.linear.grid import Grid
from trimloss.problems.patterns import Pattern

LEAST_CELLS, MOST_CELLS = 250_000, 32_000_000  # of a table
CELLS_PER_STEP = 10  # filling this many takes about as long as one step of the search
LEAST_ROOMS = 200  # a table counts pieces or orders only while it keeps this many steps of room
MOST_EXACT_CELLS = 8_000_000  # beyond this, a table with a step of 1 is too slow for a tree
MOST_STEPS = 20_000_000  # of one search, which is at most about half a second
CLEAR_GAIN = 1e-6  # a pattern that gains a smaller share may be in the master already, within its tolerance
NO_ARCS: tuple[Ints, Floats] = np.zeros((0, 2), np.int64), np.zeros(0)


class Found(NamedTuple):
    """Pattern p holds `counts[starts[p]:starts[p + 1]]` of those `orders`. `complete` if the search came to its end."""

    starts: Ints
    orders: Ints
    counts: Ints
    values: Floats
    complete: bool

    def patterns(self) -> list[Pattern]:
        pairs = list(zip(self.orders.tolist(), self.counts.tolist()))
        return [tuple(pairs[start:end]) for start, end in pairwise(self.starts.tolist())]


NOTHING = Found(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), True)


def has_exact_table(grid: Grid) -> bool:
    """Whether a table with a step of 1 is quick enough for a tree."""
    return (int(grid.capacity[0]) + 1) * len(grid.size) <= MOST_EXACT_CELLS


class Pricer:
    """Call `set_prices`, and then ask about any stock.

    The table starts small and coarse. It grows while the search takes longer than filling it, and shrinks while the
    search is far quicker.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid, self._cells, self._steps = grid, LEAST_CELLS, 0
        marks = np.random.default_rng(0).integers(2**62 // grid.max_pieces, size=len(grid.size))
        self._all = np.array([grid.size, grid.bare, grid.fitting, marks, np.ones_like(marks)])
        self._rooms = int(grid.capacity[0]) + 1
        self._memory = np.empty(0)
        self.takes_arcs = has_exact_table(grid)

    def mark(self, pattern: Pattern) -> int:
        """What stands for a pattern among the `tabu` ones."""
        return sum(int(self._all[patterns.MARK, index]) * count for index, count in pattern)

    def set_prices(
        self,
        price: Floats,
        most: Ints,
        most_waste: int | None = None,
        arcs: tuple[Ints, Floats] = NO_ARCS,
        fillers: bool = False,
    ) -> None:
        """Patterns may hold `most` of each order, and leave `most_waste` unused. An arc is an order and a room.

        `fillers` lets in pieces that are worth nothing. A bound needs that if patterns are tabu, since such a piece
        makes another pattern of a tabu one.
        """
        self._waste = self._rooms if most_waste is None else min(most_waste, self._rooms)
        # Without these, a piece that is worth nothing can be left out of any pattern.
        needs_fillers = fillers or self.grid.least_bare or self._waste < self._rooms or len(arcs[1])
        self._active = np.flatnonzero((most > 0) & ((price > 0) | bool(needs_fillers)))
        self._orders, self._price = self._all.take(self._active, axis=1), price[self._active]
        np.minimum(self._orders[patterns.MOST], most[self._active], out=self._orders[patterns.MOST])
        self._arcs = arcs
        if len(arcs[1]):
            kept = np.flatnonzero(most[arcs[0][:, ORDER]] > 0)
            kept = kept[np.argsort(arcs[0][kept, ROOM], kind="stable")]
            places = np.searchsorted(self._active, arcs[0][kept, ORDER])
            self._arcs = np.column_stack((places, arcs[0][kept, ROOM])), arcs[1][kept]
        self._reshape()

    def _reshape(self) -> None:
        """Choose the table's step, and which limits it counts."""
        grid, per_order, exact = self.grid, self._cells // (len(self._price) + 1), len(self._arcs[1])
        types, pieces = 1 + grid.max_types * grid.limits_types, 1 + grid.max_pieces * grid.limits_pieces
        for t, k in ((types, pieces), (1, pieces) if pieces > 1 else (types, 1), (types, 1), (1, 1)):
            if (rooms := per_order // (t * k)) >= (self._rooms if exact else min(self._rooms, LEAST_ROOMS)):
                break
        self._step = 1 if exact else -(-self._rooms // max(rooms, LEAST_ROOMS))
        self._plane = t, k, (self._rooms - 1) // self._step + 1
        self._filled_for: int | None = None

    def _table(self, stock: int) -> Floats:
        """One table serves every stock, unless `min_used_length` leaves each another waste."""
        grid, waste = self.grid, self._waste
        if grid.least_bare:
            waste = min(waste, int(grid.capacity[stock]) - grid.least_filled)
        # Rounding down takes less than a step off each piece, and that shows as waste.
        waste = min(self._rooms, (waste + (self._step - 1) * grid.max_pieces) // self._step)
        if waste != self._filled_for:
            size = (len(self._price) + 2) * self._plane[0] * self._plane[1] * self._plane[2]
            self._memory = self._memory if len(self._memory) >= size else np.empty(size)
            planes = self._memory[:size].reshape(-1, *self._plane)
            self._filled, self._filled_for = planes[:-1], waste
            self._filled[-1] = 0.0
            self._filled[-1, :, :, max(waste + 1, 0) :] = -np.inf
            patterns.fill_table(self._filled, planes[-1, 0], self._orders, self._step, self._price, *self._arcs)
        return self._filled

    def promise(self, stock: int) -> float:
        """A value that no pattern on this stock exceeds."""
        capacity = self.grid.capacity[stock]
        promise = float(self._table(stock)[0, -1, -1, capacity // self._step])
        if self._step > 1:  # a coarse table lets in more than fits
            return min(promise, float((self._price / self._orders[patterns.SIZE]).max(initial=0)) * capacity)
        return promise

    def diverse(self, stock: int, least: float, budget: int, uses: int, tabu: Sequence[int] = ()) -> Found:
        """For each order, a good pattern that begins with it and is worth more than `least`."""
        if not len(self._price) or self.promise(stock) <= least:
            return NOTHING
        found = self._search(stock, least, patterns.DIVERSE, budget, len(self._price), uses, tabu)
        if self._steps * CELLS_PER_STEP > 2 * self._cells:
            self._cells = min(self._cells * 4 // 3, MOST_CELLS)
        return found

    def best(
        self, stock: int, least: float, clock: Clock, tabu: Sequence[int] = (), known: float = -math.inf
    ) -> tuple[Found, float]:
        """The best pattern if it is worth more than `least` and a `known` value, and a value that no pattern exceeds.

        Once some pattern is clearly worth more than `least`, a long search is cut short, which raises that value.
        """
        clear, floor = least + CLEAR_GAIN * abs(least), max(least, known)
        while (promise := self.promise(stock)) > floor + patterns.TIE * abs(promise) and not clock.expired:
            even = self._cells // CELLS_PER_STEP
            budget = even if known > clear else MOST_STEPS if self._cells == MOST_CELLS else 4 * even
            found = self._search(stock, floor, patterns.BEST, budget, 1, 1, tabu)
            reached = float(found.values.max(initial=floor))
            if found.complete:
                if known <= clear and 4 * self._steps < even:
                    self._cells = max(self._cells * 9 // 10, LEAST_CELLS)
                return found, min(promise, reached + patterns.TIE * abs(promise))
            if reached > clear or self._cells == MOST_CELLS:
                if promise - reached > reached - least:  # the table's slack is what holds the bound back
                    self._cells = min(self._cells * 9 // 8, MOST_CELLS)
                return found, promise
            self._cells = min(2 * self._cells, MOST_CELLS)
            self._reshape()
        return NOTHING, max(promise, 0.0)

    def _search(
        self, stock: int, least: float, mode: int, budget: int, wanted: int, uses: int, tabu: Sequence[int]
    ) -> Found:
        grid = self.grid
        rules = grid.capacity[stock], self._step, grid.least_bare, self._waste, grid.max_pieces, grid.max_types
        self._orders[patterns.USES] = uses
        starts, values = np.empty(wanted + 1, np.int64), np.empty(wanted)
        found = np.empty((2, min(wanted * grid.max_types, (uses + 1) * len(self._price))), np.int64)
        given = self._table(stock), self._orders, self._price, *self._arcs
        asked = np.array(rules, np.int64), np.array(tabu, np.int64), float(least), mode, budget
        count, steps = patterns.search(*given, *asked, starts, found, values)
        self._steps = steps
        end = starts[count]
        return Found(starts[: count + 1], self._active[found[0, :end]], found[1, :end], values[:count], steps < budget)
