"""The Lagrangian bound of a linear master, and the certificate that it gives."""

import math

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import REDUCED_COST, SAFE_ERROR
from trimloss.decomposition.certificates import certify
from trimloss.problems.linear.grid import Grid
from trimloss.run import Run

ROUNDING = 4e-16  # of a product and a quotient together


def lagrangian(
    ordered: float, worth: Floats, cost: Floats, least: Floats | Ints, most: Floats | Ints
) -> tuple[float, float]:
    """The Farley bound for several stock sizes, which is that at the best multiple of some duals, and that multiple.

    The duals value the orders at `ordered`, and no pattern on a stock above its `worth`. From `least` to `most` pieces
    of each stock are used. The bound is infinite if all the stock together is worth less than the orders.
    """
    if ordered > float(worth @ most) * (1 + SAFE_ERROR) + REDUCED_COST:
        return math.inf, 1.0
    # The best multiple is the cost of worth on the stock that covers the last of the orders, taking the cheapest first.
    cheapest = np.flatnonzero(worth > 0)
    scales = np.maximum(cost[cheapest], 0) / worth[cheapest]
    rising = np.argsort(scales, kind="stable")
    covered = np.cumsum((worth * (most - least))[cheapest[rising]])
    missing = ordered - float(worth @ least)
    last = min(int(np.searchsorted(covered, missing)), len(covered) - 1)
    scale = float(scales[rising[last]]) if missing > 0 and len(covered) else 0.0
    reduced = cost - scale * worth
    reduced[np.abs(reduced) <= ROUNDING * cost] = 0.0
    return scale * ordered + float(reduced @ np.where(reduced > 0, least, most)), scale


def certify_duals(grid: Grid, run: Run, duals: Floats, bound: float) -> None:
    """`duals` has one for each index of the grid."""
    certify(run, {key: float(duals[index]) for key, index in grid.index_of.items()}, bound)
