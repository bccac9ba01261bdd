"""The best strip plan so far, and the searches that improve it without an LP."""

from collections.abc import Iterable

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.decomposition.incumbent import Incumbent
from trimloss.decomposition.shelves.counts import least_in_span
from trimloss.heuristics.assignment import pack_shelves
from trimloss.heuristics.shelf_first_fit import first_fit_shelves
from trimloss.heuristics.strip.repacking import counts_of, pack
from trimloss.problems.patterns import Pattern, Patterns
from trimloss.problems.shelves import FLAT, UPRIGHT
from trimloss.problems.strip import StripPlan
from trimloss.problems.strip.grid import Grid
from trimloss.run import Run


class StripIncumbent(Incumbent[Patterns]):
    """Starts as a first-fit plan, beside the bound that the area and the shelf counts give.

    `least[k]` shelves are at least as long as level k in any plan, and each adds `rise[k]` to its length.
    """

    def __init__(self, grid: Grid, run: Run) -> None:
        super().__init__(run, [])
        self.grid, span = grid, grid.span
        self.random_state = run.rng.integers(1 << 62, size=1)
        if self.best:  # a start, which may have surplus and shelves longer than their pieces
            run.offer(grid.plan(self.best))
        self.complete([])
        self.least = least_in_span(span, grid.demand)
        self.rise: Ints = -np.diff(span.level_length, append=0)
        area = span.orientations.astype(object).prod(axis=2).min(axis=1) @ grid.demand
        run.prove_steps(max(int(self.rise @ self.least), -(-area // span.capacity)))

    def solution_of(self, plan: StripPlan) -> Patterns:
        return self.grid.patterns(plan)

    def plan_of(self, solution: Patterns) -> StripPlan:
        return self.grid.plan(solution)

    def may_be_better(self, solution: Patterns) -> bool:
        return self.grid.cost(solution) < self.run.cutoff

    @property
    def most(self) -> Ints:
        """The counts of a plan that is no longer than the best, and whose shelves are as short as they can be."""
        grid = self.grid
        pieces = np.zeros(len(self.rise), np.int64)
        np.add.at(pieces, grid.level[grid.span.shape[:, UPRIGHT]], grid.demand)
        return np.minimum(
            np.cumsum(pieces), self.least + (int(self.run.cutoff) - int(self.rise @ self.least)) // self.rise
        )

    def complete(self, patterns: Patterns) -> None:
        """Offer some shelves with the rest of the demand by first fit."""
        span, left = self.grid.span, self.grid.demand.copy()
        for pattern, times in patterns:
            for order, count in pattern:
                left[order] = max(0, left[order] - count * times)
        for way in (FLAT, UPRIGHT)[: 1 + self.grid.turns]:
            self.offer(patterns + first_fit_shelves(span, left, way, int(span.level_length[0])))

    def repacked(self, counts: Ints, start: Iterable[tuple[Pattern, float]], moves: int) -> Patterns | None:
        """Shelves within these counts, by local search. With one orientation, a piece's width is the same in all."""
        grid = self.grid
        if not grid.turns:
            return pack(grid, counts, start, moves, self.random_state)
        packed = pack_shelves([grid.span], [counts], grid.demand, start, moves, self.random_state)
        return packed[0] if packed else None

    def shorten(self, moves: int, patience: int) -> None:
        """Shorten one shelf at a time and repack, until `patience` tries in a row have failed."""
        failed: set[int] = set()
        failures = 0
        while failures < patience and not self.run.finished:
            counts = counts_of(self.grid, self.best)
            loose = counts > np.maximum(self.least, np.append(0, counts[:-1]))
            if not (levels := [level for level in np.flatnonzero(loose).tolist() if level not in failed]):
                return
            counts[level := int(self.run.rng.choice(levels)) if self.grid.turns else levels[0]] -= 1
            failures = 0 if self.offer(self.repacked(counts, self.best, moves)) else failures + 1
            failed |= {level} if failures else set()
