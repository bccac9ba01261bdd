"""Exact two-stage pricing: a knapsack for every intermediate width at once, inside one for the mill roll."""

from collections.abc import Mapping

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.kernels.knapsack import ExactFill
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.problems.two_stage.grid import Grid


class Nested:
    """The best patterns and mill rolls when a piece of each order is worth `value`.

    `per_pattern` adds to the worth of each pattern, by its length. With it, a pattern may also be empty.
    """

    def __init__(self, grid: Grid, value: Floats, per_pattern: Mapping[int, float] | None = None) -> None:
        self.grid, self._value = grid, value
        self._tables = {
            size: ExactFill(grid.width[members], value[members], grid.widest - grid.trim)
            for size, members in grid.members.items()
        }
        self._within = {size: table.within() for size, table in self._tables.items()}
        for size, (best, totals) in self._within.items() if per_pattern else ():
            best += (per_pattern or {})[size]
            totals[best < 0] = 0
            np.maximum(best, 0, out=best)

    def values(self, size: int) -> Floats:
        """The best value of a pattern of one length, for each width that its pieces may take."""
        return self._within[size][0]

    def pattern(self, size: int, width: int) -> tuple[float, Pattern]:
        """The best pattern of one length on an intermediate roll, and its value."""
        value, total = (part[width - self.grid.trim] for part in self._within[size])
        return float(value), pattern_of(self.grid.members[size][self._tables[size].items(int(total))].tolist())

    def others(self, size: int, width: int, wanted: int) -> list[Pattern]:
        """Good patterns for an intermediate roll, each built around another order. They give a master more choice."""
        grid, (best, totals), members = self.grid, self._within[size], self.grid.members[size]
        rest = width - grid.trim - grid.width[members]
        worth = np.where(rest >= 0, self._value[members] + best[np.maximum(rest, 0)], -np.inf)
        places = (place for place in np.argsort(-worth, kind="stable")[:wanted].tolist() if worth[place] > -np.inf)
        held = ([place, *self._tables[size].items(int(totals[rest[place]]))] for place in places)
        return list(dict.fromkeys(pattern_of(members[each].tolist()) for each in held))

    def mill_roll(
        self, length: int, room: int | None = None, bonus: Floats | None = None
    ) -> tuple[float, list[tuple[int, Pattern]]]:
        """The most valuable intermediate rolls within `room`, each with its best pattern, and their value.

        A roll that mixes pattern lengths is worth no more than its best pattern throughout. `bonus` adds to
        the value of a roll, by its width.
        """
        grid = self.grid
        room = grid.capacity if room is None else room
        sizes = grid.pattern_lengths[length]
        widths = np.arange(max(grid.narrowest, grid.trim + 1), min(grid.widest, room) + 1)
        by_size = np.array([length // size * self._within[size][0][widths - grid.trim] for size in sizes])
        values = by_size.max(axis=0, initial=-np.inf)
        values += 0 if bonus is None else bonus[widths]
        better = np.flatnonzero(values > np.append(-np.inf, np.maximum.accumulate(values)[:-1]))
        if not len(better):
            return -np.inf, []
        # Any mill roll falls into two halves that differ by less than one roll, so half the table will do.
        table = ExactFill(widths[better], values[better], min(room, (room + int(widths[better[-1]])) // 2))
        (filled, totals), (rest, rest_totals) = table.within(), table.within(allow_empty=True)
        other = np.minimum(room - np.arange(len(filled)), len(filled) - 1)
        half = int((filled + rest[other]).argmax())
        chosen = better[table.items(int(totals[half])) + table.items(int(rest_totals[other[half]]))]
        rolls = [(int(widths[z]), self.pattern(sizes[by_size[:, z].argmax()], int(widths[z]))[1]) for z in chosen]
        return float(values[chosen].sum()), sorted(rolls)
