"""Slitting plans without an LP: a greedy start, and its improvement by ruin and recreate."""

from itertools import pairwise

import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.kernels.recreate import recreate
from trimloss.problems.patterns import Pattern
from trimloss.problems.slitting.grid import Grid, Runs

TIE_BREAK = 1e-3  # charged for each run, so that fewer runs win among equally long plans
LARGE_DEMAND = 25  # pieces for each order, on average, from which runs count as long
FREE_ROWS = 16  # for new runs
WORK_AT_ONCE = 5_000_000  # between looks at the clock


def order_table(grid: Grid, demand: Ints | None = None) -> Ints:
    """The orders as the kernels read them."""
    return np.array([grid.width, grid.length, grid.demand if demand is None else demand, grid.most_across])


def limits_of(grid: Grid) -> Ints:
    return np.array([grid.capacity, grid.max_strips, grid.max_types])


def fair_prices(grid: Grid) -> Floats:
    """A piece's share of the stock's width, or of the strips if that is more, times its length."""
    return np.maximum(grid.width / grid.capacity, 1 / grid.max_strips) * grid.length.astype(float)


def greedy_runs(grid: Grid, demand: Ints | None = None) -> Runs:
    """Fill each run with the widest orders that fit, and stop it when the first of them is complete."""
    left = (grid.demand if demand is None else demand).copy()
    by_width = np.argsort(-grid.width, kind="stable")
    runs = []
    while (waiting := by_width[left[by_width] > 0]).size:
        room, knives = grid.capacity, grid.max_strips
        pattern: list[tuple[int, int]] = []
        while waiting.size and knives and len(pattern) < grid.max_types:
            order = int(waiting[0])
            strips = int(min(knives, room // grid.width[order], left[order]))
            pattern.append((order, strips))
            room, knives = room - strips * int(grid.width[order]), knives - strips
            waiting = waiting[1:][grid.width[waiting[1:]] <= room]
        length = min(-(-int(left[order]) // strips) * int(grid.length[order]) for order, strips in pattern)
        for order, strips in pattern:
            left[order] -= strips * (length // grid.length[order])
        runs.append((tuple(sorted(pattern)), length))
    return grid.tidy(runs)


class Annealer:
    """A plan under ruin and recreate. `prices` guide the greedy step; an LP's duals suit best."""

    def __init__(self, grid: Grid, runs: Runs, prices: Floats, setup: float, state: Ints) -> None:
        self.grid, self.setup, self.state = grid, setup + TIE_BREAK, state
        self.shifts = 60 if grid.demand.mean() >= LARGE_DEMAND else 5
        self.prices = 0.9 * prices + 0.1 * fair_prices(grid)
        self.rows = np.full((len(runs), 2 * grid.max_types + 1), -1)
        self.rows[:, 0] = 0
        for row, (pattern, length) in zip(self.rows, runs):
            row[: 2 * len(pattern) + 1] = [length, *(entry for pair in pattern for entry in pair)]

    def run(self, hottest: float, coldest: float, steps: int, clock: Clock) -> Runs:
        """The best plan of these steps. Temperatures are shares of a piece's length."""
        grid, best = self.grid, runs_in(self.rows)
        free = np.zeros((FREE_ROWS, self.rows.shape[1]), np.int64)
        self.rows = np.vstack((self.rows[self.rows[:, 0] > 0], free))
        shared = order_table(grid), limits_of(grid), self.prices, self.rows, self.setup
        at_once = max(10, WORK_AT_ONCE // self.rows.size)
        for heat in pairwise(np.geomspace(hottest, coldest, steps // at_once + 2) * grid.length.mean()):
            if not clock.expired:
                met = runs_in(recreate(*shared, np.array(heat), min(steps, at_once), self.shifts, self.state))
                best = min(best, met, key=lambda runs: sum(length + self.setup for _, length in runs))
        return best


def aligned(grid: Grid, lengths: list[tuple[Pattern, float]], prices: Floats, rng: np.random.Generator) -> Runs:
    """Most of a continuous solution: each setting is run a little less, to where its orders end nearly together."""
    runs, longest = [], int(grid.length.max())
    held_back = rng.uniform(0.003, 0.03)  # what a unit of length is thought to lose if it is left to the dive
    for pattern, length in lengths:
        orders, strips = np.array(pattern).T
        sizes = grid.length[orders]
        ends = ((int(length + 1e-6) // sizes - np.arange(64)[:, None]) * sizes).ravel()
        ends = ends[ends > max(longest, length - 64 * longest)]
        if len(ends):
            lost = (ends[:, None] % sizes / sizes) @ (strips * prices[orders]) + held_back * (length - ends)
            runs.append((pattern, int(ends[lost.argmin()])))
    return runs


def runs_in(rows: Ints) -> Runs:
    return [
        (tuple(sorted(pair for pair in zip(row[1::2], row[2::2]) if pair[0] >= 0)), row[0])
        for row in rows.tolist()
        if row[0]
    ]
