"""Slitting plans without an LP: a greedy start, and its improvement by ruin and recreate."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.kernels.slitting.ruin_and_recreate import recreate
from trimloss.problems.patterns import Pattern
from trimloss.problems.slitting.grid import Grid, Runs

TIE_BREAK = 1e-3  # charged for each run, so that fewer runs win among equally long plans
LARGE_DEMAND = 25  # pieces for each order, on average, from which runs count as long
COLD = 0.01  # the temperature at which a plan is frozen
MELTING_CHARGE = 2.0  # for each run, over the temperature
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


def has_long_runs(grid: Grid) -> bool:
    return bool(grid.demand.mean() >= LARGE_DEMAND)


class Annealer:
    """Runs under ruin and recreate, which make what `kept` leaves open. An LP's duals suit best as `prices`."""

    def __init__(
        self,
        grid: Grid,
        runs: Runs,
        prices: Floats,
        setup: float,
        state: Ints,
        kept: Iterable[tuple[Pattern, int]] = (),
    ) -> None:
        self.setup, self.state, self.limits = setup + TIE_BREAK, state, limits_of(grid)
        self.long, self.piece = has_long_runs(grid), float(grid.length.mean())
        self.members = sorted({order for pattern, _ in runs for order, _ in pattern})
        self.orders = order_table(grid, grid.shortfall(kept)).take(self.members, axis=1)
        self.prices = (0.9 * prices + 0.1 * fair_prices(grid))[self.members]
        place = {order: place for place, order in enumerate(self.members)}
        self.rows = np.full((len(runs), 2 * grid.max_types + 1), -1)
        for row, (pattern, length) in zip(self.rows, runs):
            row[: 2 * len(pattern) + 1] = [length, *(entry for j, strips in pattern for entry in (place[j], strips))]

    def run(self, hottest: float, coldest: float, steps: int, clock: Clock) -> Runs:
        """The best plan of these steps. Temperatures are shares of a piece's length."""
        # Heat would melt long runs into many short ones that never pair up again, so each run is charged for it.
        setup = self.setup + self.long * MELTING_CHARGE * max(0.0, coldest - COLD) * self.piece
        best = self._runs_in(self.rows)
        free = np.zeros((FREE_ROWS, self.rows.shape[1]), np.int64)
        self.rows = np.vstack((self.rows[self.rows[:, 0] > 0], free))
        shared = self.orders, self.limits, self.prices, self.rows, setup
        at_once, shifts = max(10, WORK_AT_ONCE // self.rows.size), 30 if self.long else 5
        for heat in pairwise(np.geomspace(hottest, coldest, steps // at_once + 2) * self.piece):
            if not clock.expired:
                met = self._runs_in(recreate(*shared, np.array(heat), min(steps, at_once), shifts, self.state))
                best = min(best, met, key=lambda runs: sum(length + setup for _, length in runs))
        return best

    def cool(self, hottest: float, steps: int, clock: Clock) -> Runs:
        """The plan at the end of one short cooling."""
        for heat in pairwise(np.geomspace(hottest, COLD, 7)):
            runs = self.run(*heat, steps // 6, clock)
        return runs

    def _runs_in(self, rows: Ints) -> Runs:
        return [
            (tuple(sorted((self.members[j], strips) for j, strips in zip(row[1::2], row[2::2]) if j >= 0)), row[0])
            for row in rows.tolist()
            if row[0]
        ]


def neighbourhood(runs: Runs, size: int, rng: np.random.Generator) -> Runs:
    """The runs of up to `size` orders, most of which share runs with each other."""
    held = [{order for order, _ in pattern} for pattern, _ in runs]
    core: set[int] = set()
    for _ in range(size):
        near = [order for orders in held if orders & core for order in sorted(orders - core)]
        choices = near if near and rng.random() < 0.85 else sorted(held[rng.integers(len(held))])
        core.add(choices[rng.integers(len(choices))])
    return [each for each, orders in zip(runs, held) if orders & core]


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
