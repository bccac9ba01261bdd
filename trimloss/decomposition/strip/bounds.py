"""Bounds on how many shelves are at least each length."""

import numpy as np

from trimloss.arrays import Ints
from trimloss.problems.strip.grid import Grid

MOST_THRESHOLDS = 200


def least_counts(grid: Grid) -> Ints:
    """Bin-packing bounds on the pieces of each length or more, from dual feasible functions.

    These are the functions of Fekete & Schepers (2001), doi:10.1007/s101070100243.
    """
    capacity = grid.capacity
    last = np.flatnonzero(np.diff(grid.level, append=len(grid.level)))
    # Python's integers take over where the sums could pass 64 bits.
    demand = grid.demand if int(grid.demand.sum()) * capacity < 2**58 else grid.demand.astype(object)
    narrow = np.unique(np.minimum(grid.width, capacity + 1 - grid.width))
    narrow = narrow[2 * narrow <= capacity]
    least = np.zeros(len(last), np.int64)
    for threshold in [0, *narrow[:: len(narrow) // MOST_THRESHOLDS + 1].tolist()]:
        width = np.where(grid.width > capacity - threshold, capacity, np.where(grid.width < threshold, 0, grid.width))
        images = [(width, capacity)]
        for k in range(1, 5):
            scaled = width * (k + 1)
            images.append((np.where(scaled % capacity == 0, width * k, scaled // capacity * capacity), k * capacity))
        for image, room in images:
            least = np.maximum(least, (-(-np.cumsum(image * demand)[last] // room)).astype(np.int64))
    return least


def most_counts(grid: Grid, least: Ints, best: float) -> Ints:
    """What a plan no longer than `best` can have, when each of its shelves holds a piece of its own length."""
    last = np.flatnonzero(np.diff(grid.level, append=len(grid.level)))
    rise = -np.diff(grid.level_length, append=0)
    return np.minimum(np.cumsum(grid.demand)[last], least + (int(best) - int(rise @ least)) // rise)
