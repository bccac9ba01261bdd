"""A bound that rests on no solver's tolerances: the Lagrangian value of an LP's duals, less its rounding errors.

Any duals give a true bound, so it does not matter how well the LP was solved. HiGHS solves it, whatever the user's
solver.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.errors import SolverError
from trimloss.solvers.backend import Settings
from trimloss.solvers.choice import choose
from trimloss.solvers.libraries.base import Ended, Library
from trimloss.solvers.libraries.highs import Model
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.scaling import units_to_try

ROUNDING = 2.0**-52
MOST_PASSES = 200  # of bound propagation


class Relaxed(NamedTuple):
    """An LP solution if one was found, and a true bound, which is infinite if the rows cannot be met."""

    point: Floats | None
    bound: float
    duals: Floats | None = None


def relaxation(matrix: Matrix, clock: Clock) -> Relaxed:
    """Solve the LP relaxation, scaled by powers of two in one way after another until it is solved."""
    library = Library(choose("highs", {"presolve": "off", "primal_feasibility_tolerance": 1e-9}), Settings(), Model)
    free = matrix.changed(cost=np.zeros(len(matrix.cost)), offset=0.0)
    cost = np.where(matrix.lower < matrix.upper, matrix.cost, 0.0)
    relaxed = matrix.changed(cost=cost, integer=np.zeros_like(matrix.integer))
    for units in units_to_try(relaxed):
        if clock.expired:
            break
        lp = cast(Model, library.load(units.applied(relaxed), {}))
        try:
            solved = lp.solve(clock)
        except SolverError:
            ray = lp.ray() if lp.ended() is Ended.NO_SOLUTION else None
            if ray is not None and any(_lagrangian(free, sign * ray / units.rows, free) > 0 for sign in (1, -1)):
                return Relaxed(None, math.inf)  # Farkas's lemma
            continue
        if solved:
            point, duals = lp.primal() * units.value, np.array(solved[1]) * units.cost / units.rows
            # Solutions that cost far more need no bound, and leaving them out bounds the variables that have a cost.
            ceiling = 2 * abs(float(matrix.cost @ point)) + 1
            bound = _lagrangian(matrix, duals, matrix.with_row(matrix.cost, ceiling))
            return Relaxed(point, min(bound, ceiling + matrix.offset), duals)
    return Relaxed(None, -math.inf)


def _lagrangian(matrix: Matrix, duals: Floats, confined: Matrix) -> float:
    duals = np.where(np.isinf(np.where(duals > 0, matrix.row_lower, matrix.row_upper)), 0.0, duals)
    sides = np.where(duals > 0, matrix.row_lower, np.where(duals < 0, matrix.row_upper, 0.0))
    count, terms = len(matrix.cost), duals[matrix.rows] * matrix.values
    reduced = matrix.cost - np.bincount(matrix.indices, terms, count)
    sizes = np.abs(matrix.cost) + np.bincount(matrix.indices, np.abs(terms), count)
    error = ROUNDING * (np.bincount(matrix.indices, minlength=count) + 2) * sizes
    with np.errstate(invalid="ignore"):  # zero times no bound is zero
        corners = [rate * end for rate in (reduced - error, reduced + error) for end in implied_bounds(confined)]
    least = np.where(np.isnan(corners), 0.0, corners).min(axis=0, initial=np.inf)
    parts = np.concatenate(([matrix.offset], duals * sides, least))
    if not np.isfinite(parts).all():
        return -math.inf
    return math.fsum(parts.tolist()) - 2 * ROUNDING * float(np.abs(parts).sum())


def implied_bounds(matrix: Matrix) -> tuple[Floats, Floats]:
    """Finite bounds for as many variables as the rows confine, rounded well outwards."""
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    rows, columns = matrix.rows, matrix.indices
    for _ in range(MOST_PASSES):
        before = int(np.isinf(lower).sum() + np.isinf(upper).sum())
        for values, sides in ((matrix.values, matrix.row_upper), (-matrix.values, -matrix.row_lower)):
            least = values * np.where(values > 0, lower[columns], np.where(values < 0, upper[columns], 0.0))
            endless = np.isinf(least)
            least[endless] = 0.0
            spare = sides - matrix.row_sums(least) + 1e-9 * (matrix.row_sums(np.abs(least)) + np.abs(sides))
            known = (matrix.row_sums(endless)[rows] == endless) & (values != 0)
            limit = (spare[rows] + least)[known] / values[known]
            rising = values[known] > 0
            np.minimum.at(upper, columns[known][rising], limit[rising])
            np.maximum.at(lower, columns[known][~rising], limit[~rising])
        if int(np.isinf(lower).sum() + np.isinf(upper).sum()) in (0, before):
            break
    return lower, upper
