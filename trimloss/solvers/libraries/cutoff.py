"""A cut-off for a solver that takes none. HiGHS proves up to ten times sooner from a solution of that cost."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import ROUGH
from trimloss.solvers import trust
from trimloss.solvers.backend import Found
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import Outcome, Request

Solve = Callable[[Matrix, Request, Found, Floats], Outcome]


def solve_below(solve: Solve, matrix: Matrix, request: Request, found: Found) -> Outcome | None:
    """Start from one more variable, which meets all rows by itself at the cut-off's cost. None if that is unsafe.

    The others start where they cost least, so no solution that has the new variable at 1 passes the cut-off.
    """
    point, cutoff = np.where(np.isfinite(matrix.lower), matrix.lower, 0.0), request.cutoff
    if cutoff is None or (matrix.cost < 0).any() or not np.isfinite(matrix.lower).all():
        return None
    point = np.where(matrix.integer, np.ceil(point), point)
    cost = cutoff - matrix.offset - float(matrix.cost @ point)
    # The solver rounds its bounds only while all costs are whole.
    cost = math.ceil(cost) if trust.whole_costs(matrix) is not None else cost + ROUGH * (1 + abs(cutoff))
    if not 0 < cost < trust.LARGEST_VALUE:
        return None
    activity = matrix.row_sums(matrix.values * point[matrix.indices])
    lacking = np.clip(activity, matrix.row_lower, matrix.row_upper) - activity
    rows, best = np.flatnonzero(lacking), None
    ends = {"cost": cost, "lower": 0.0, "upper": 1.0, "integer": True}
    wider = matrix.with_entries(
        np.append(matrix.rows, rows),
        np.append(matrix.indices, np.full(len(rows), len(point))),
        np.append(matrix.values, lacking[rows]),
        **{name: np.append(getattr(matrix, name), end) for name, end in ends.items()},
    )

    def take(solution: Floats) -> None:
        nonlocal best
        if solution[-1] < 0.5:
            best = float(matrix.cost @ solution[:-1]) + matrix.offset
            found(solution[:-1])

    def bounded(bound: float) -> None:
        if request.on_bound:
            request.on_bound(min(bound, cutoff))

    _, bound, complete = solve(wider, replace(request, cutoff=None, on_bound=bounded), take, np.append(point, 1.0))
    if bound is None:
        return Outcome(best)
    return Outcome(best, min(bound, cutoff), complete and (best is not None or bound >= cutoff))
