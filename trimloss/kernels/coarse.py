"""Coarser widths for knapsack tables that would be too large."""

from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Ints

MOST_CELLS = 20_000_000


class Coarse(NamedTuple):
    """What fits with widths rounded `up` really fits. What really fits also fits with them rounded `down`."""

    up: Ints
    down: Ints
    capacity: int
    step: int


def coarsen(width: Ints, most: Ints, capacity: int, cells: int = MOST_CELLS) -> Coarse:
    """A step of 1 means that nothing was rounded. A piece that fits alone always still does."""
    passes = int(np.log2(np.minimum(most, capacity // width) + 1).sum()) + len(width)
    step = max(1, min(-(-passes * capacity // cells), capacity // 500))
    small = capacity // step
    up = np.where(width <= capacity, np.minimum(-(-width // step), small), small + 1)
    return Coarse(up, width // step, small, step)
