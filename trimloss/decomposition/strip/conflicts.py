"""Decides whole shelf counts by a dynamic program, and keeps those that are proven too few."""

import math
from collections import deque
from functools import cached_property, partial

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.decomposition.background import Background, Task
from trimloss.decomposition.shelves.count_search import widened
from trimloss.decomposition.strip.state_pruning import DualPruning
from trimloss.heuristics.strip.pieces import Fit, Pieces
from trimloss.problems.patterns import Patterns
from trimloss.problems.strip.grid import Grid

ANY = 1 << 40  # in a conflict: this count plays no part
SCOUT_DEPTH = 40  # of a beam that only looks for a packing
FIRST_SEARCHES, SEARCH_INTERVAL = 8, 16  # how often a conflict's end is looked for among all the levels
MOST_PACKED = 2000  # prefixes that are remembered to pack
PROOF_DEPTH = 12_000  # of a pass that is meant to lose no state
BRIEF_EFFORT = 2e6  # comparisons in a proof that is not `thorough`
PROOF_EFFORT = 2e9  # comparisons, after which branching on arcs is quicker
JOIN_DEPTH, JOIN_EFFORT = 200, 2.5e6  # of a try to widen a conflict. One that takes more is not worth its proof.
WIDE_DEPTH = 300  # of a beam before that pass, which settles half of the counts in a fifth of its time
LAG = 4  # conflicts that may be widened while the search goes on


class Conflicts:
    """A conflict is a vector of counts: no better plan has all its counts at or below it."""

    def __init__(self, grid: Grid, most: Floats, clock: Clock) -> None:
        self.grid, self.most, self.clock = grid, most, clock
        self.table = np.zeros((0, len(grid.level_length)))
        self.pruning = DualPruning(grid)
        self.decided = self.undecided = self._calls = 0
        self.work = 0  # of the dynamic program, in comparisons
        self.thorough = True  # False leaves counts undecided where a thin beam does not settle them
        self.background: Background | None = None  # where new conflicts are widened
        self._widening: deque[Task[tuple[Ints, int]]] = deque()
        self._ends = np.zeros(0, np.int64)  # the last level of each conflict
        self._packed, self._packed_ends = np.zeros((0, len(grid.level_length)), np.int64), np.zeros(0, np.int64)

    @cached_property
    def _pieces(self) -> Pieces:
        return Pieces(self.grid)

    def violated_by(self, counts: Ints | Floats) -> Floats:
        return self.table[(counts <= self.table).all(axis=1)]

    def tighten(self, lower: Floats, upper: Floats) -> None:
        """Where only one count can still escape a conflict, it must."""
        possible = upper > self.table
        for conflict in np.flatnonzero(possible.sum(axis=1) <= 1).tolist():
            level = possible[conflict].argmax()
            lower[level] = max(lower[level], self.table[conflict, level] + 1)

    def decide(self, counts: Ints) -> Patterns | None:
        """Cuts within the counts, or else a new conflict, or neither if the dynamic program grows too large.

        The fewer levels a conflict speaks of, the more it rules out. So thin beams first look for the shortest prefix
        of the levels that does not pack. That nearly always ends where an earlier conflict did.
        """
        while len(self._widening) >= LAG:
            wider, work = self._widening.popleft().result(meanwhile=self._widening)
            self.keep(wider)
            self.work += work
        if self.undecided > 2 + self.decided:  # many small pieces: the dynamic program is the wrong tool
            return None
        if len(self.violated_by(counts)):
            return None
        bottom = len(counts) - 1
        anew = self._calls < FIRST_SEARCHES or not self._calls % SEARCH_INTERVAL
        self._calls += 1
        if anew and (fit := self._fit(counts, bottom, SCOUT_DEPTH)).packs:
            return self._pieces.patterns(counts, fit)
        ends = range(bottom) if anew else sorted(set(self._ends.tolist()) - {bottom})
        while True:
            packed = self._packed_down_to(counts)
            last, failed = self._first_failure(counts, [end for end in ends if end > packed], prune=not anew)
            if anew and failed and failed.exact:
                # It looked only at widths, so it would fail just the same if the shelves beyond its end were longer.
                self._found(np.maximum(counts[: last + 1], failed.unfilled))
                return None
            fit = self._fit(counts, last, SCOUT_DEPTH, prune=True) if anew or not failed else failed
            if self.thorough and not (fit.packs or fit.exact):
                fit = self._fit(counts, last, WIDE_DEPTH, prune=True)
            if not (fit.packs or fit.exact):
                fit = self._fit(counts, last, PROOF_DEPTH, PROOF_EFFORT if self.thorough else BRIEF_EFFORT, prune=True)
            if not fit.packs or last == bottom:
                break
        if fit.refuted:
            self._found(counts[: last + 1])
            return None
        if self.thorough and not fit.packs:
            fit = self._fit(counts, bottom, 20 * SCOUT_DEPTH, prune=True)
            self.undecided += not fit.packs
        return self._pieces.patterns(counts, fit) if fit.packs else None

    def _first_failure(self, counts: Ints, ends: list[int], prune: bool) -> tuple[int, Fit | None]:
        """By bisection, the first of these levels at which a thin beam fails, and that beam. Else the last level."""
        last, failed = len(counts) - 1, None
        while ends:
            middle = len(ends) // 2
            beam = self._fit(counts, ends[middle], SCOUT_DEPTH, prune=prune)
            if beam.packs:
                ends = ends[middle + 1 :]
            elif beam.exact or not (failed and failed.exact):
                last, failed, ends = ends[middle], beam, ends[:middle]
            else:
                break
        return last, failed

    def _packed_down_to(self, counts: Ints) -> int:
        """The last level of the longest prefix that is known to pack within these counts."""
        within = (self._packed <= counts).all(axis=1)
        return int(self._packed_ends[within].max(initial=-1))

    def _fit(self, counts: Ints, last: int, depth: int, effort: float = math.inf, prune: bool = False) -> Fit:
        first = counts[: last + 1]
        fit = self._pieces.fit(first, depth, self.clock, effort, self.pruning.tightest(first) if prune else None)
        self.work += fit.work
        if fit.packs:
            prefix = np.where(np.arange(len(counts)) <= last, counts, 0)
            self._packed = np.vstack((self._packed[-MOST_PACKED:], prefix))
            self._packed_ends = np.append(self._packed_ends[-MOST_PACKED:], last)
        return fit

    def _ending_at(self, last: int) -> Ints:
        """The counts, down to that level, of the conflicts that end there."""
        counts = np.minimum(self.table[self._ends == last], self.most)[:, last::-1]
        return np.minimum.accumulate(counts, axis=1)[:, ::-1].astype(np.int64)

    def _widen(self, counts: Ints, others: Ints, packed: Ints, pruning: DualPruning, clock: Clock) -> tuple[Ints, int]:
        fits = []

        def refutes(join: Ints) -> bool:
            if (packed <= join).all(axis=1).any():
                return False
            fits.append(self._pieces.fit(join, JOIN_DEPTH, clock, JOIN_EFFORT, pruning.tightest(join)))
            return fits[-1].refuted

        return widened(counts, others[others[:, -1] <= counts[-1]], refutes), sum(fit.work for fit in fits)

    def _found(self, counts: Ints) -> None:
        if self.background and len(others := self._ending_at(len(counts) - 1)):
            packed = self._packed[self._packed_ends >= len(counts) - 1, : len(counts)]
            task = partial(self._widen, counts, others, packed, self.pruning.copy())
            self._widening.append(self.background.start(task))
        self.keep(counts)
        self.decided += 1

    def keep(self, counts: Ints) -> None:
        """Record that the pieces of the first levels do not pack within these counts."""
        last, conflict = len(counts) - 1, np.full(self.table.shape[1], ANY)
        # A count that equals the next one is limited by it, and one at its greatest cannot escape.
        named = (np.diff(counts, append=ANY) > 0) & (counts < self.most[: last + 1])
        conflict[: last + 1] = np.where(named, counts, ANY)
        conflict[last] = counts[last]
        kept = ~(self.table <= conflict).all(axis=1)
        self.table, self._ends = np.vstack((self.table[kept], conflict)), np.append(self._ends[kept], last)
