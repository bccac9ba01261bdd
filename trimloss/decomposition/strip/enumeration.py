"""Lists the unturned shelves that a better plan could use, for reduced-cost enumeration."""

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.kernels.coarse import MOST_CELLS
from trimloss.kernels.knapsack import bundles
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.problems.strip.grid import Grid

MOST_SHELVES = 60_000
MOST_STEPS = 300_000


def shelves_within(grid: Grid, prices: Floats, least: Floats, clock: Clock) -> list[Pattern] | None:
    """The maximal shelves worth at least their level's `least`, or None if there are too many."""
    orders, width = len(grid.width), grid.width
    if orders * grid.capacity > MOST_CELLS // 4:
        return None
    # What the orders from each one on can add within each width
    onward = np.zeros((orders + 1, grid.capacity + 1))
    items, copies = bundles(width, grid.demand, np.ones(orders, bool), grid.capacity, np.zeros(orders, bool))
    for order in reversed(range(orders)):
        onward[order] = onward[order + 1]
        for count in copies[items == order]:
            row, taken = onward[order], count * width[order]
            row[taken:] = np.maximum(row[taken:], row[:-taken] + count * prices[order])
    found: list[Pattern] = []
    stack: list[tuple[tuple[int, ...], int, float]] = [
        ((first,), grid.capacity - int(width[first]), prices[first] - least[grid.level[first]])
        for first in range(orders)
    ]
    for _ in range(MOST_STEPS):
        if not stack:
            return found
        if len(found) > MOST_SHELVES or clock.expired:
            break
        held, room, surplus = stack.pop()
        fitting = np.flatnonzero((width <= room) & (np.bincount(held, minlength=orders) < grid.demand))
        if surplus >= 0 and not (fitting >= held[0]).any():
            found.append(pattern_of(held))
        fitting = fitting[fitting >= held[-1]]
        hopeful = fitting[surplus + prices[fitting] + onward[fitting, room - width[fitting]] >= 0]
        stack += [((*held, order), room - int(width[order]), surplus + prices[order]) for order in hopeful.tolist()]
    return None
