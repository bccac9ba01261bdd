"""The one place that decides how far a solver may be believed, from its tolerances and the size of the numbers.

A solver works in floating point, and takes a value within its tolerance of a whole number as whole. So it can tell
one step from the next only while three things are small enough: a row's coefficients, the values that rows reach, and
the objective. docs/solvers.md gives the limits in words.
"""

from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Flags, Floats
from trimloss.solvers.matrix import Matrix

#: Past this, the gap between neighbouring floats nears the solvers' feasibility tolerances.
LARGEST_VALUE = 1e9
#: A smaller margin is within the one that `whole_bound` always leaves.
LEAST_MARGIN = 0.1
#: Of the digits into which a large coefficient is split.
BASE = 10_000
#: Sums of whole numbers are exact in a float up to here.
EXACT = 2.0**53
#: How far a row with continuous variables may be missed, beyond the rounding of its own terms.
ROW_TOLERANCE = 1e-6


class Tolerances(NamedTuple):
    """A solver's tolerances.

    Attributes
    ----------
    integrality
        How far from a whole number a value may lie, or outside its bounds.
    objective
        The share of the objective by which it may prune a better solution.
    absolute
        The same as an amount.
    takes_digits
        Whether its simplex method copes with rows that `scaling` has restated. If not, it is only asked for plans.
    """

    integrality: float = 1e-6
    objective: float = 1e-10
    absolute: float = 0.0
    takes_digits: bool = True

    @property
    def largest_coefficient(self) -> float:
        """With a larger one, a value that passes as whole moves its row by more than half a step."""
        return max(0.5 / self.integrality, BASE)

    def margin(self, size: float, scale: float = 1.0) -> float:
        """What to take off a bound, on an objective of this size that the solver saw divided by `scale`."""
        margin = self.objective * size + self.absolute * scale + (10 * self.integrality * scale if scale > 1 else 0.0)
        return margin if margin > LEAST_MARGIN else 0.0


def whole_rows(matrix: Matrix) -> Flags:
    """The rows that have only whole variables and whole coefficients."""
    return matrix.row_sums(~matrix.integer[matrix.indices] | (matrix.values != np.rint(matrix.values))) == 0


def whole_costs(matrix: Matrix) -> Floats | None:
    """The costs, if the objective moves in whole steps. A change of units may have left them a rounding error off."""
    costs = np.rint(matrix.cost)
    near = np.abs(matrix.cost - costs) <= np.minimum(1e-14 * np.abs(costs), 0.01)
    return costs if (near & (matrix.integer | (costs == 0)) & (np.abs(costs) < EXACT / 1000)).all() else None


def reach(matrix: Matrix, values: Floats, tolerances: Tolerances) -> float:
    """The largest number that the solver meets at these values, once large coefficients have been made small."""
    terms = np.minimum(np.abs(matrix.values), tolerances.largest_coefficient) * np.abs(values)[matrix.indices]
    return float(max(terms.max(initial=0), np.abs(values).max(initial=0)))


def has_large_coefficients(matrix: Matrix, tolerances: Tolerances) -> bool:
    return bool(np.abs(matrix.values).max(initial=0) > tolerances.largest_coefficient)


def is_plainly_small(matrix: Matrix, tolerances: Tolerances) -> bool:
    """Whether the rows stay in range even with each variable at its bound, or else at the largest side or bound."""
    ends = np.maximum(np.abs(matrix.lower), np.abs(matrix.upper))
    given = np.abs(np.concatenate((matrix.row_lower, matrix.row_upper, matrix.lower, matrix.upper)))
    largest = given[np.isfinite(given)].max(initial=1)
    return largest <= LARGEST_VALUE and reach(matrix, np.minimum(ends, largest), tolerances) <= LARGEST_VALUE / 10


def rounded(matrix: Matrix, solution: Floats) -> Floats:
    """The solution within its bounds, with its whole variables whole."""
    within = np.clip(solution, matrix.lower, matrix.upper)
    lower, upper = np.ceil(matrix.lower - 1e-9), np.floor(matrix.upper + 1e-9)
    return np.where(matrix.integer, np.clip(np.rint(solution), lower, upper), within)


def broken_rows(matrix: Matrix, solution: Floats, whole: Flags) -> Flags:
    """The rows that a rounded solution misses. `whole` rows are checked exactly."""
    terms = matrix.values * solution[matrix.indices]
    activity, size = matrix.row_sums(terms), matrix.row_sums(np.abs(terms))
    allowed = np.where(whole, 1e-9, ROW_TOLERANCE + 1e-14 * size)
    broken = ~((activity >= matrix.row_lower - allowed) & (activity <= matrix.row_upper + allowed))
    for row in np.flatnonzero(whole & (size >= EXACT)).tolist():
        part = slice(*matrix.starts[row : row + 2])
        total = sum(int(a) * int(x) for a, x in zip(matrix.values[part], solution[matrix.indices[part]]))
        broken[row] = not float(matrix.row_lower[row]) <= total <= float(matrix.row_upper[row])
    return broken
