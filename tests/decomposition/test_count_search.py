"""The search over counts, on made-up cuts and conflicts whose optimum is found by listing every point."""

import itertools
import math

import numpy as np
import pytest
from support import seeds

from trimloss.clock import Clock
from trimloss.decomposition.background import Background
from trimloss.decomposition.shelves import count_search
from trimloss.decomposition.shelves.count_search import CountSearch, widened

COUNTS, MOST = 8, 7
POINTS = np.array(list(itertools.combinations_with_replacement(range(MOST + 1), COUNTS)))


class Bounds:
    """The part of a run that the search uses."""

    cutoff = property(lambda self: self.incumbent)

    def __init__(self, incumbent=math.inf, threads=1):
        self.incumbent, self.dual_bound, self.stats, self.proofs = incumbent, 0, {}, []
        self.threads, self.clock = threads, Clock()

    @property
    def finished(self):
        return self.dual_bound >= self.incumbent

    def count(self, name, more):
        self.stats[name] = self.stats.get(name, 0) + more

    def prove_steps(self, bound):
        self.proofs.append(bound)
        self.dual_bound = max(self.dual_bound, bound)


class MadeUp(CountSearch):
    def __init__(self, rng, scale, hard):
        cost = rng.integers(1, 20, COUNTS) * scale + rng.integers(0, 3, COUNTS)
        self.rows = rng.random((300, COUNTS)) ** 3 * (rng.random((300, COUNTS)) < 0.6)
        self.sides = self.rows @ np.linspace(1, 5, COUNTS) * rng.uniform(0.8, 1.05, 300)
        self.sides[::3] = self.rows[::3] @ POINTS[len(POINTS) // 3] * (self.rows[::3] @ POINTS[len(POINTS) // 3] < 9)
        allowed = POINTS[(self.sides - 1e-9 <= POINTS @ self.rows.T).all(axis=1)]
        cheapest = allowed[np.argsort(allowed @ cost, kind="stable")[: len(allowed) // 4]]
        self.hidden, self.known, self.hard = cheapest[rng.random(len(cheapest)) < 0.3], np.zeros((0, COUNTS)), hard
        self.best = min(int(cost @ each) for each in allowed if not (each <= self.hidden).all(axis=1).any())
        super().__init__(
            Bounds(int(cost.sum()) * MOST + 1), 1.0 * cost, np.zeros(COUNTS), np.full(COUNTS, float(MOST)), 2
        )

    def separate(self, point, lower):
        row = (self.sides - self.rows @ point).argmax()
        return self.rows[row], self.sides[row] - 1e-9

    def conflicts(self):
        return self.known

    def decide(self, counts, effort):
        if not effort and counts.sum() % 3 < self.hard:
            return
        if len(holding := self.hidden[(counts <= self.hidden).all(axis=1)]):
            self.known = np.vstack((self.known, holding[:1]))
        else:
            self.run.incumbent = min(self.run.incumbent, int(self.cost @ counts))


@pytest.mark.slow
@seeds(30)
def test_it_finds_the_cheapest_point_and_proves_nothing_beyond(seed, monkeypatch):
    monkeypatch.setattr(count_search, "MOST_CUTS", (3000, 60)[seed % 2])
    monkeypatch.setattr(count_search, "MOST_POSTPONED", 10**6)
    search = MadeUp(np.random.default_rng(seed), (1, 1, 10**4, 10**8)[seed % 4], hard=seed % 3)
    while not (search.run.finished or search.stuck):
        search.explore(5)
    assert max(search.run.proofs) <= search.best <= search.run.incumbent
    assert search.run.finished or seed % 4 == 3  # there, a count a hair off a whole number can cost a step less


def test_a_better_plan_at_the_end_of_a_pass_lowers_what_the_pass_proves():
    def decide(counts, effort):
        search.run.incumbent, search.known = 90, counts[None] * 1.0

    search = MadeUp(np.random.default_rng(0), 1, hard=0)
    search.decide, search._postponed = decide, [np.ones(COUNTS, np.int64)]
    search._end_pass(100)
    assert search.run.proofs == [90]


@pytest.mark.slow
def test_counts_that_nothing_decides_end_the_search_below_their_cost():
    search = MadeUp(np.random.default_rng(0), 1, hard=0)
    search.decide = lambda counts, effort: None
    search.explore(math.inf)
    assert search.stuck and 0 < search.run.dual_bound <= search.best


def test_a_conflict_is_widened_only_as_far_as_it_is_refuted():
    others = np.array([[1, 2, 5], [2, 2, 4], [1, 4, 9]])
    assert widened(np.array([1, 3, 4]), others, lambda counts: counts.sum() <= 10).tolist() == [2, 3, 5]
    assert widened(np.array([1, 3, 4]), others, lambda counts: False).tolist() == [1, 3, 4]


@pytest.mark.parametrize("threads", [1, 2])
def test_work_beside_a_search_gives_its_result_or_its_error_and_ends_with_the_block(threads):
    with Background(Bounds(threads=threads)) as beside:
        tasks = [beside.start(lambda clock, n=n: 6 // n) for n in (2, 0)]
        assert tasks[0].result() == 3 and not beside.clock.expired
        with pytest.raises(ZeroDivisionError):
            tasks[1].result()
    assert beside.clock.expired
