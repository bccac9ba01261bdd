"""Branch-and-check (Thorsteinsson 2001) for a cost that depends only on some rising whole counts.

The search branches on the counts alone, against Benders cuts and conflicts. The master and its pricing are asked only
at whole points and at every hundredth node or so. A pass looks for plans below a cut-off, and raises the bound to it.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels import count_search as kernel
from trimloss.kernels.count_search import CONFLICTS, CUTS, LOWER, NODES, ORIGIN, POINT, SIDE, TOP
from trimloss.run import Run

MOST_COUNTS = 120  # a pivot takes their square
MOST_COST = 1e11  # in steps of the lattice. Beyond, rounding errors come near a step.
MOST_CUTS = 3000  # the one unused for longest gives way
PERIOD = 100  # the most nodes between cuts at fractional points
VIOLATION = 1e-5  # in counts, from which a cut is added
GROWTH = 2.7  # the nodes of a pass over those of the one before. More would overshoot the optimum by more.
NODES_PER_WORK = 45  # that take as long as a call of `separate`
FEW_NODES = 5000  # a pass with fewer says nothing about that growth
FEW_POSTPONED, MOST_POSTPONED = 6, 200  # undecided points in one pass
FAILURES = 2  # tries to widen a conflict that may fail. They cost several times as much as those that succeed.
REPEATS = 5  # of one whole point in a row, which only rounding errors can cause


def widened(counts: Ints, others: Ints, refutes: Callable[[Ints], bool]) -> Ints:
    """Greater counts that are too few as well, so that the conflict rules out points which the search has yet to meet.

    Each try takes in the nearest of the `others`, which are earlier conflicts.
    """
    failures = 0
    while failures < FAILURES and len(others := others[(others > counts).any(axis=1)]):
        joins = np.maximum(others, counts)
        # What a join adds to `counts` weighs twice as much as what it adds to the other conflict.
        if refutes(join := joins[(3 * joins - others).sum(axis=1).argmin()]):
            counts = join
        else:
            failures += 1
            others = others[(joins < join).any(axis=1)]
    return counts


class CountSearch(ABC):
    """Minimises `cost @ counts`, in steps of the run's lattice. More of any count must never make a plan impossible.

    `lower` and `upper` hold for every plan that beats the run's best, and that one must exist. `decide` has so
    many `efforts`, and that of `proof` looks hardest for a conflict.
    """

    def __init__(self, run: Run, cost: Floats, lower: Floats, upper: Floats, efforts: int, proof: int = 0) -> None:
        self._efforts, self._proof, self._separations = efforts, proof, 0
        self.run, self.cost, self.lower, self.upper = run, cost, lower.copy(), upper.copy()
        self.stuck = len(cost) > MOST_COUNTS or run.cutoff > MOST_COST  # whether it cannot go on
        n = 0 if self.stuck else len(cost)
        self._stack = np.zeros((32, n + 4, 2 * n + 3))
        self._cuts, self._conflicts = np.zeros((n + 2, MOST_CUTS)), np.zeros((n, 0))
        self._gains = np.array([np.repeat(self.cost, 2), np.ones(2 * len(cost))])
        self._state = np.array([-1, 0, 0, 0])
        self._cutoff, self._step, self._began, self._last_pass, self._budget = 0.0, 1, 0, 0, 0
        self._until, self._period = 0, 1
        self._last_point, self._repeats = b"", 0
        self._postponed: list[Ints] = []  # undecided counts, which act as conflicts until the pass ends

    @abstractmethod
    def separate(self, point: Floats, lower: Floats) -> tuple[Floats, float] | None:
        """The coefficients, none negative, and the right-hand side of a cut that every plan meets and `point` may not.

        `lower` are the node's lower bounds, which the cut may not rest on.
        """

    @abstractmethod
    def decide(self, counts: Ints, effort: int) -> None:
        """Try to offer a plan within the counts, or to find a conflict that holds them.

        `effort` is 0 straight after `separate` at this point, and rises by one with each further try.
        """

    @abstractmethod
    def conflicts(self) -> Floats:
        """One in each row. No better plan has all its counts at or below one of them."""

    @property
    def work(self) -> float:
        """What has been done so far, in calls of `separate`. A subclass adds its own. Unlike time, it is repeatable."""
        return self._separations

    @property
    def _spent(self) -> int:
        """In nodes. Where whole points are hard to decide, they take nearly all of it."""
        return int(self._state[NODES] + NODES_PER_WORK * self.work)

    def explore(self, work: float) -> None:
        """Go on until so much more `work` has been done. The search can be resumed."""
        run, state, until = self.run, self._state, self.work + work
        while self.work < until and not (run.finished or self.stuck):
            if state[TOP] < 0:
                self._begin_pass()
            if self._spent - self._began > self._budget and self._step > 1:
                # The pass is much larger than foreseen. What it has done holds for a lower cut-off too.
                self._step, self._budget = (self._step + 1) // 2, 2 * self._budget
                self._cutoff = min(self._cutoff, run.dual_bound + self._step)
            cutoff, before = min(self._cutoff, run.cutoff), int(state[NODES])
            limit = cutoff - 1 + min(0.4, 1e-3 + 1e-9 * cutoff)
            ended = kernel.search_counts(
                self.cost, limit, self._stack, self._cuts, self._conflicts, self._gains, state, self._until
            )
            run.count("count_nodes", int(state[NODES]) - before)
            point, lower = self._stack[state[TOP], [POINT, LOWER], : len(self.cost)]
            point = np.maximum.accumulate(np.clip(point, lower, self.upper))
            if ended == kernel.EXHAUSTED:
                self._end_pass(cutoff)
            elif ended == kernel.FULL:
                self._stack = np.concatenate((self._stack, self._stack))
            elif ended == kernel.PAUSED:
                # Early on, the pool is so small that nearly every node gains from a cut.
                gained = self._cut_off(point, lower)
                self._period = max(2, self._period // 2) if gained else min(2 * self._period, PERIOD)
                self._until = state[NODES] + max(self._period, min(PERIOD, state[NODES] // PERIOD))
            else:
                self._check(np.rint(point), lower)

    def _begin_pass(self) -> None:
        """Raise the cut-off by as much as makes the earlier passes a small part of the work."""
        run, n, nodes = self.run, len(self.cost), self._spent - self._began
        growth = nodes / self._last_pass if self._last_pass >= FEW_NODES else nodes / FEW_NODES
        self._step = max(1, round(self._step * math.log(GROWTH) / math.log(max(growth, GROWTH**0.6))))
        self._budget = round(GROWTH**2) * max(nodes, FEW_NODES)
        self._began, self._last_pass = self._spent, nodes
        self._cutoff = run.dual_bound + self._step
        if run.cutoff - self._cutoff <= self._step / 2:
            self._cutoff = run.cutoff
        root, self._state[TOP] = self._stack[0], 0
        root[:] = 0
        root[:n, : 2 * n] = np.tile(np.eye(n), 2)
        root[:n, SIDE:] = np.column_stack((self.lower, self.cost, np.ones(n)))
        root[POINT:ORIGIN, :n] = self.lower, self.lower, self.upper

    def _cut_off(self, point: Floats, lower: Floats) -> bool:
        self._separations += 1
        if (cut := self.separate(point, lower)) is None:
            return False
        (coefficients, side), size = cut, int(self._state[CUTS])
        scale = float(coefficients.max())
        if not side - coefficients @ point > VIOLATION * scale > 0:
            return False
        place = size if size < MOST_CUTS else int(self._cuts[-1].argmin())
        self._cuts[:, place] = *(coefficients / scale), side / scale, self._state[NODES]
        self._state[CUTS] = min(size + 1, MOST_CUTS)
        return True

    def _check(self, point: Floats, lower: Floats) -> None:
        self._repeats = self._repeats + 1 if point.tobytes() == self._last_point else 0
        self._last_point = point.tobytes()
        if self._repeats > REPEATS:
            self.stuck = True
        elif not self._cut_off(point, lower) and not self.run.finished:
            # Postponed points rule out little else. Where they pile up, a proof at once is quicker.
            effort = self._proof if len(self._postponed) >= FEW_POSTPONED else 0
            self.decide(counts := point.astype(np.int64), effort)
            self._postponed += [] if self.is_settled(counts) else [counts]
            self.stuck = len(self._postponed) > MOST_POSTPONED
            self._load_conflicts()

    def is_settled(self, counts: Ints) -> bool:
        """Whether the counts hold no better plan than the best."""
        return bool(self.run.cutoff <= self.cost @ counts) or self._is_refuted(counts)

    def _is_refuted(self, counts: Ints) -> bool:
        return bool((counts <= self.conflicts()).all(axis=1).any())

    def _load_conflicts(self) -> None:
        conflicts = np.vstack((self.conflicts(), *self._postponed))
        self._conflicts, self._state[CONFLICTS] = np.ascontiguousarray(conflicts.T), len(conflicts)

    def _end_pass(self, cutoff: float) -> None:
        """The cut-off is a bound if all postponed counts turn out too few. The cheapest come first, at each effort."""
        run, postponed = self.run, sorted(self._postponed, key=lambda counts: self.cost @ counts)
        for effort, counts in itertools.product(range(1, self._efforts), postponed):
            if run.finished or run.cutoff <= self.cost @ postponed[-1]:
                break  # after a better plan, the next pass meets what lies below the postponed counts
            if not self.is_settled(counts):
                self.decide(counts, effort)
                self.stuck |= effort == self._efforts - 1 and not self.is_settled(counts)
            if self.stuck:
                return
        self._postponed = []
        self._load_conflicts()
        if all(map(self._is_refuted, postponed)):
            run.prove_steps(min(int(cutoff), run.cutoff))  # deciding them may have found a better plan
