"""The tolerances of the engine and its drivers. How far a solver is believed is decided in `solvers/trust.py`."""

import math

WHOLE = 1e-5  # how near an LP value must be to a whole number
IN_USE = 1e-9  # the LP value from which a column is part of a solution
REDUCED_COST = 1e-6  # how negative it must be for a column to improve a master
FINE_REDUCED_COST = 1e-7  # the same where a column is worth about 1. The LP solvers see no less.
NEAR = 0.01  # steps of the lattice between an LP's value and its bound, at which more columns would gain nothing
FINISHED = 1e-6  # the share of an LP's value that may lie between it and its bound, once it counts as solved
ROUGH = 1e-5  # the share of an LP's value by which any solver may be out
SUM_ERROR = 1e-12  # the share of a figure that sums in floating point may have added to it
SAFE_ERROR = 1e-9  # the same for long sums, and far more than they can be out by


def whole_bound(bound: float) -> float:
    """The least whole number that a floating-point lower bound allows, with a margin for its rounding errors."""
    if not math.isfinite(bound):
        return bound
    size = abs(bound)
    return math.ceil(bound - min(0.4, 1e-4 + 1e-7 * size) - SUM_ERROR * size)


def is_whole(value: float) -> bool:
    return abs(value - round(value)) <= WHOLE
