"""Slitting plans without an LP: a greedy start, and its improvement by ruin and recreate."""

import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.kernels.recreate import recreate
from trimloss.problems.slitting.grid import Grid, Runs

TIE_BREAK = 1e-3  # charged for each run, so that fewer runs win among equally long plans


def order_table(grid: Grid, demand: Ints | None = None) -> Ints:
    """The orders as the kernels read them."""
    return np.array([grid.width, grid.length, grid.demand if demand is None else demand, grid.most_across])


def limits_of(grid: Grid) -> Ints:
    return np.array([grid.capacity, grid.max_strips, grid.max_types])


def fair_prices(grid: Grid) -> Floats:
    """A piece's share of the stock's width, or of the strips if that is more, times its length."""
    return grid.length * np.maximum(grid.width / grid.capacity, 1 / grid.max_strips)


def greedy_runs(grid: Grid, demand: Ints | None = None) -> Runs:
    """Fill each run with the widest orders that fit, and stop it when the first of them is complete."""
    left = (grid.demand if demand is None else demand).copy()
    by_width = np.argsort(-grid.width, kind="stable")
    runs = []
    while (waiting := by_width[left[by_width] > 0]).size:
        room, knives, pattern = grid.capacity, grid.max_strips, []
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
        self.prices = 0.9 * prices + 0.1 * fair_prices(grid)
        self.rows = np.full((len(runs) + max(8, len(runs) // 2), 2 * grid.max_types + 1), -1)
        self.rows[:, 0] = 0
        for row, (pattern, length) in zip(self.rows, runs):
            row[: 2 * len(pattern) + 1] = [length, *(entry for pair in pattern for entry in pair)]

    def run(self, hottest: float, coldest: float, steps: int) -> Runs:
        """The best plan of these steps. Temperatures are shares of a piece's length."""
        grid, heat = self.grid, np.array([hottest, coldest]) * self.grid.length.mean()
        best = recreate(order_table(grid), limits_of(grid), self.prices, self.rows, self.setup, heat, steps, self.state)
        return grid.tidy(runs_in(best))


def runs_in(rows: Ints) -> Runs:
    return [
        (tuple(sorted(pair for pair in zip(row[1::2], row[2::2]) if pair[0] >= 0)), row[0])
        for row in rows.tolist()
        if row[0]
    ]
