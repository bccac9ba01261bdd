"""A dynamic program that fills a strip's shelves from the shortest to the longest, carrying left-overs along."""

from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Flags, Indices, Ints
from trimloss.clock import Clock
from trimloss.heuristics.strip.pieces import Pieces
from trimloss.kernels.stopping import within
from trimloss.kernels.strip.dynamic_program import MOST_STATES, fill_shelf, join, room_for, undominated
from trimloss.problems.patterns import Patterns
from trimloss.problems.strip.grid import Grid

MOST_PIECES = 30_000
MOST_PIECES_PER_LEVEL = 80
QUICK_CELLS = 300_000_000  # a kernel with less to go through ends within a moment, and needs no watching


class States(NamedTuple):
    """Rows of left-over widths, with their totals, their costs so far, and their last entries in the log."""

    left: Indices
    total: Ints
    cost: Ints
    entry: Ints

    def only(self, kept: Ints | Flags) -> "States":
        return States(self.left[kept], self.total[kept], self.cost[kept], self.entry[kept])


def is_tractable(grid: Grid) -> bool:
    pieces = np.bincount(grid.level, grid.demand)
    return bool(pieces.sum() <= MOST_PIECES and pieces.max() <= MOST_PIECES_PER_LEVEL)


class DynamicProgram:
    """A beam search that chooses the counts itself. A state is lost if `depth` others are narrower and cheaper."""

    def __init__(self, grid: Grid, depth: int, clock: Clock) -> None:
        self.grid, self.depth, self.clock, self.pieces = grid, depth, clock, Pieces(grid)
        self._log: list[tuple[int, Indices, Ints]] = []  # for each shelf filled: its level, the states, their origins
        self._entries = [0]

    def shortest(self, least: Ints, cutoff: int, carry: float) -> Patterns | None:
        """The best plan found below `cutoff` that passes at most `carry` stock widths from one level to the next."""
        length, capacity, above = self.grid.level_length, self.grid.capacity, self.pieces.above
        # What the levels above cost at least, beyond the length of the level in hand.
        base = np.append(0, np.cumsum(-np.diff(length) * least[:-1]))
        states = States(np.zeros((1, 1), np.int32), np.zeros(1, np.int64), np.zeros(1, np.int64), np.full(1, -1))
        for level in reversed(range(len(length))):
            states, passed = self._join(states, level), []
            while len(states.cost):
                if self.clock.expired:
                    return None
                fits = states.total <= (carry * capacity if level else 0)
                if level:
                    shelves = np.maximum(least[level - 1], -(-(above[level] + states.total) // capacity))
                    fits &= states.cost + base[level - 1] + length[level - 1] * shelves < cutoff
                passed.append(states.only(fits))
                states = states.only(
                    np.flatnonzero(states.total)[np.argsort(states.cost[states.total > 0], kind="stable")]
                )
                states = states._replace(cost=states.cost + length[level])
                affordable = np.minimum(
                    (cutoff - 1 - base[level] - states.cost) // length[level], len(self.pieces.order)
                )
                states = self._fill(states, level, affordable * capacity - above[level])
            states = self._select(States(*map(np.concatenate, zip(*passed))))
            if not len(states.cost) or self.clock.expired:
                return None
        return self._cuts(int(states.entry[states.cost.argmin()]))

    def _join(self, states: States, level: int) -> States:
        new = self.pieces.widths[self.pieces.first[level] : self.pieces.first[level + 1]]
        return states._replace(left=join(states.left, new), total=states.total + int(new.sum(dtype=np.int64)))

    def _fill(self, states: States, level: int, allowed: Ints) -> States:
        room = room_for(self.depth, *states.left.shape)
        long = room * states.left.shape[1] ** 2 > QUICK_CELLS
        arguments = states.left, allowed, self.grid.capacity, room
        left, total, origin, _ = within(self.clock, fill_shelf, *arguments, long=long)
        filled = self._select(States(left, total, states.cost[origin], states.entry[origin]))
        self._log.append((level, filled.left, filled.entry))
        self._entries.append(self._entries[-1] + len(filled.cost))
        return filled._replace(entry=np.arange(*self._entries[-2:]))

    def _select(self, states: States) -> States:
        if len(states.cost) < 2:
            return states
        order = np.lexsort((states.cost, states.total))
        long = states.left.size**2 > 50 * QUICK_CELLS
        arguments = states.left, states.cost, order, self.depth, self.pieces.marks
        return states.only(within(self.clock, undominated, *arguments, long=long)[0][:MOST_STATES])

    def _cuts(self, entry: int) -> Patterns:
        """Follow the log back from a final state."""
        steps = []
        while entry >= 0:
            page = int(np.searchsorted(self._entries, entry, side="right")) - 1
            level, left, origins = self._log[page]
            steps.append((level, left[entry - self._entries[page]].tolist()))
            entry = int(origins[entry - self._entries[page]])
        return self.pieces.follow(reversed(steps), len(self.grid.level_length) - 1)
