"""Benders cuts on the intermediate widths: the Lagrangian bound of any first stage, at duals that one has given."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.decomposition.two_stage.nested import Nested
from trimloss.kernels.two_stage.widths import END, ENOUGH, FIRST, next_allowed, search_widths
from trimloss.problems.two_stage.columns import Splitting
from trimloss.problems.two_stage.grid import Grid

MOST_CUTS, MOST_CELLS = 120, 8_000_000
STEPS = 5_000_000  # of an enumeration, between two looks at the clock
MOST_GROUPS = 3  # into which the mill rolls that are split alike may part


def splittings_of_one(grid: Grid) -> int:
    """About how many ways there are to split a mill roll."""
    spare = ((rolls, grid.capacity - rolls * grid.narrowest) for rolls in range(1, grid.capacity // grid.narrowest + 1))
    span = grid.widest - grid.narrowest
    return sum(
        min(left, span, max(0, rolls * span - left)) ** (rolls - 1) // math.factorial(rolls) for rolls, left in spare
    )


class WidthCuts:
    """The first cut is that of no duals, and stays. Of the others, the oldest makes way."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self._lengths, self._added = grid, list(grid.pattern_lengths), 0
        most = min(MOST_CUTS, max(2, MOST_CELLS // (len(self._lengths) * (grid.widest + 1))))
        self._worth = np.zeros((len(self._lengths), grid.widest + 1, most))
        self._paid, self._weight = np.zeros(most), np.zeros(most)
        self._limits = np.array([grid.narrowest, grid.widest, grid.capacity], np.int64)
        self.add(np.zeros(len(grid.width)))

    def add(self, duals: Floats) -> None:
        """A cut is scaled by a piece's mean worth, since a shortfall's duals are a thousand times the others."""
        grid, value = self.grid, duals + self.grid.credit
        place = self._added and 1 + (self._added - 1) % (len(self._paid) - 1)
        self._added += 1
        self._weight[place] = weight = 1 / max(1.0, float(value @ grid.demand / (grid.area @ grid.demand)))
        self._paid[place] = grid.paid(duals)
        nested = Nested(grid, value)
        for worth, (length, sizes) in zip(self._worth, grid.pattern_lengths.items()):
            best = np.max([length // size * nested.values(size) for size in sizes], axis=0)
            worth[grid.trim :, place] = weight * np.maximum(best, 0)

    def suggest(
        self, first: Mapping[Splitting, int], target: float, moves: int, rng: np.random.Generator
    ) -> Counter[Splitting]:
        """Other widths for these mill rolls, at which the cuts allow a plan that costs the `target`. May be none."""
        groups: list[tuple[Splitting, int]] = []
        for splitting, times in first.items():
            parts = np.diff(np.sort([0, times, *rng.integers(times + 1, size=MOST_GROUPS - 1)])).tolist()
            groups += [(splitting, part) for part in ([1] * times if times <= MOST_GROUPS else parts) if part]
        ends = np.cumsum([len(each.widths) for each, _ in groups])
        mills = np.array([(0, 0, self._lengths.index(each.length), times) for each, times in groups], np.int64)
        mills[1:, FIRST], mills[:, END] = ends[:-1], ends
        widths = np.array([width for each, _ in groups for width in each.widths], np.int64)
        needed = self._needed(sum(each.length * times for each, times in groups), target)
        suggested: Counter[Splitting] = Counter()
        if (
            search_widths(self._worth, needed, mills, widths, self._limits, moves, rng.integers(1 << 62, size=1))
            > ENOUGH
        ):
            return suggested
        for (splitting, times), own in zip(groups, np.split(widths, ends[:-1])):
            suggested[Splitting(splitting.length, tuple(sorted(own.tolist())))] += times
        return suggested

    def allowed(self, length: int, target: Callable[[], float]) -> Iterator[Splitting | None]:
        """Each way to split a plan's only mill roll that the cuts allow when its turn comes, and None now and then."""
        grid = self.grid
        for rolls in range(1, grid.capacity // grid.narrowest + 1):
            # Where the rolls cannot fill the mill roll, wider ones can only do better.
            widths = np.full(rolls, max(grid.narrowest, min(grid.widest, grid.capacity - (rolls - 1) * grid.widest)))
            widths[-1], found = min(grid.widest, grid.capacity - widths[:-1].sum()), 1
            while found >= 0:
                yield Splitting(length, tuple(widths.tolist())) if found else None
                worth = self._worth[self._lengths.index(length)]
                found = next_allowed(worth, self._needed(length, target()), widths, self._limits, STEPS)

    def _needed(self, length: int, target: float) -> Floats:
        """What the intermediate rolls must be worth, on mill rolls of this `length` in all."""
        return (self._weight * (self._paid + float(self.grid.stock_width * length) - target))[: self._added]
