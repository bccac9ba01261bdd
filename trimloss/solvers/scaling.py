"""Restates a model so that its numbers are within a solver's range."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import checkpoint
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.trust import BASE, Tolerances, whole_rows

LARGEST_COST = 1e9  # a larger one rounds by more than the solvers' tolerance on reduced costs
SCALED_COST = 2.0**26
COMFORTABLE = 2.0**20  # an LP's sides and costs are scaled down to this
WINDOW = 1e6  # how far one variable may move a row, in a search near a point


def power_of_two(at_least: Floats | float) -> Floats:
    """Dividing by one is exact."""
    return np.exp2(np.ceil(np.log2(np.maximum(at_least, 1.0))))


class Units(NamedTuple):
    """Powers of two by which an LP's rows, its costs and all its variables are divided."""

    rows: Floats
    cost: float
    value: float

    def applied(self, matrix: Matrix) -> Matrix:
        """Without the offset."""
        return matrix.changed(
            cost=matrix.cost / self.cost,
            offset=0.0,
            lower=matrix.lower / self.value,
            upper=matrix.upper / self.value,
            row_lower=matrix.row_lower / self.rows / self.value,
            row_upper=matrix.row_upper / self.rows / self.value,
            values=matrix.values / self.rows[matrix.rows],
        )


def units_to_try(matrix: Matrix) -> list[Units]:
    """The most promising first. No one scaling suits every LP, since tolerances are absolute."""
    rows = power_of_two(matrix.row_maxima(np.abs(matrix.values)) / 2**10)
    cost = float(power_of_two(np.abs(matrix.cost).max(initial=0) / COMFORTABLE))
    forced = np.concatenate((matrix.row_lower / rows, -matrix.row_upper / rows, matrix.lower, -matrix.upper))
    value = float(power_of_two(forced.max(initial=0) / COMFORTABLE))
    pairs = (cost, value), (cost, 1.0), (cost, value * 2**10), (cost * 2**10, value), (cost * 2**10, value * 2**10)
    return [Units(rows, *pair) for pair in dict.fromkeys(pairs)]


class Scaled(NamedTuple):
    """A model for the solver. Its first variables are the original's, and its objective is divided by `scale`."""

    matrix: Matrix
    scale: float
    loosened: bool  # some rows could be neither trusted nor split
    carries: list[tuple[Ints, Floats, float]]  # for each further variable, the rest of its low row

    def extended(self, solution: Floats) -> Floats:
        """A solution of the original, as one of this model."""
        values = np.append(solution, np.zeros(len(self.carries)))
        for place, (columns, coefficients, side) in enumerate(self.carries, len(solution)):
            values[place] = (coefficients @ values[columns] - side) // BASE
        return values


def scaled(matrix: Matrix, tolerances: Tolerances, room: float = 1.0) -> Scaled:
    """The model with small coefficients. Where it already has them, it is left as it is.

    A row of whole numbers is split exactly, if the solver copes with that.
    Any other large row is divided, and moved outwards by `room` times what the
    tolerances blur, so that no true solution lies in doubt. A negative `room` moves it inwards.
    """
    large = matrix.row_maxima(np.abs(matrix.values)) > tolerances.largest_coefficient
    carries: list[tuple[Ints, Floats, float]] = []
    loosened = False
    if large.any():
        whole = whole_rows(matrix) & tolerances.takes_digits
        if loosened := bool((large & ~whole).any()):
            largest = matrix.row_maxima(np.abs(matrix.values))
            moved = large & ~whole & ((room > 0) | (matrix.row_lower < matrix.row_upper))
            divisor = np.where(large & ~whole, power_of_two(largest / BASE), 1.0)
            blur = np.where(moved, room * 10 * tolerances.integrality * largest, 0.0)
            matrix = matrix.changed(
                values=matrix.values / divisor[matrix.rows],
                row_lower=(matrix.row_lower - blur) / divisor,
                row_upper=(matrix.row_upper + blur) / divisor,
            )
        if (large & whole).any():
            matrix = _split(matrix, np.flatnonzero(large & whole), carries)
    scale = 1.0
    if np.abs(matrix.cost).max(initial=0) > LARGEST_COST:
        cost = np.where((matrix.lower == 0) & (matrix.upper == 0), 0.0, matrix.cost)
        if (dearest := np.abs(cost).max()) > LARGEST_COST:
            scale = float(power_of_two(dearest / SCALED_COST))
        matrix = matrix.changed(cost=cost / scale, offset=matrix.offset / scale)
    return Scaled(matrix, scale, loosened, carries)


def _split(matrix: Matrix, chosen: Ints, carries: list[tuple[Ints, Floats, float]]) -> Matrix:
    """Write rows digit by digit, as in long addition.

    With a = BASE·h + l and b = BASE·p + q, whole x have a·x ≥ b just when some whole carry c has h·x + c ≥ p and
    l·x − BASE·c ≥ q. The LP relaxation is the same too.
    """
    new: list[tuple[list[int], list[int], int]] = []
    for row in chosen.tolist():
        checkpoint()
        part = slice(*matrix.starts[row : row + 2])
        for sign, end in ((1, matrix.row_lower[row]), (-1, -matrix.row_upper[row])):
            if end == -np.inf:
                continue
            columns, values = matrix.indices[part].tolist(), [sign * int(value) for value in matrix.values[part]]
            common = math.gcd(*values)
            values, side = [value // common for value in values], -(-math.ceil(end - 1e-9) // common)
            while max(map(abs, values)) > BASE:
                high, top = [(value + BASE // 2) // BASE for value in values], (side + BASE // 2) // BASE
                carry = len(matrix.cost) + len(carries)
                low = [value - BASE * digit for value, digit in zip(values, high)]
                new.append(([*columns, carry], [*low, -BASE], side - BASE * top))
                carries.append((np.array(columns), np.array(low, float), side - BASE * top))
                columns, values, side = [*columns, carry], [*high, 1], top
            new.append((columns, values, side))
    kept, first, free = ~np.isin(matrix.rows, chosen), len(matrix.row_lower), np.full(len(carries), np.inf)
    rows = np.append(matrix.rows[kept], np.repeat(first + np.arange(len(new)), [len(each[0]) for each in new]))
    entry_columns = np.concatenate((matrix.indices[kept], *(each[0] for each in new)))
    entries = np.concatenate((matrix.values[kept], *(np.array(each[1], float) for each in new)))
    row_lower = np.append(matrix.row_lower, [float(each[2]) for each in new])
    row_upper = np.append(matrix.row_upper, np.full(len(new), np.inf))
    row_lower[chosen], row_upper[chosen] = -np.inf, np.inf
    return matrix.with_entries(
        *(part[entries != 0] for part in (rows.astype(np.int64), entry_columns, entries)),
        cost=np.append(matrix.cost, np.zeros(len(carries))),
        lower=np.append(matrix.lower, -free),
        upper=np.append(matrix.upper, free),
        integer=np.append(matrix.integer, np.ones(len(carries), bool)),
        row_lower=row_lower,
        row_upper=row_upper,
    )


def window(matrix: Matrix, centre: Floats) -> Matrix:
    """The part of the model near a whole point, in variables that count from there. Its numbers are small."""
    steepest = np.ones(len(centre))
    np.maximum.at(steepest, matrix.indices, np.minimum(np.abs(matrix.values), BASE))
    radius = np.floor(WINDOW / steepest)
    used = np.flatnonzero(centre[matrix.indices])
    activity: dict[int, Fraction] = {}
    for row, value, at in zip(*(part[used].tolist() for part in (matrix.rows, matrix.values, centre[matrix.indices]))):
        activity[row] = activity.get(row, 0) + Fraction(value) * int(at)
    row_lower, row_upper = matrix.row_lower.copy(), matrix.row_upper.copy()
    for sides in (row_lower, row_upper):
        for row, total in activity.items():
            sides[row] = sides[row] if np.isinf(sides[row]) else float(Fraction(sides[row]) - total)
    farthest = matrix.row_sums(np.abs(matrix.values) * radius[matrix.indices])
    return matrix.changed(
        offset=matrix.offset + float(matrix.cost @ centre),
        lower=np.maximum(matrix.lower - centre, -radius),
        upper=np.minimum(matrix.upper - centre, radius),
        row_lower=np.where(row_lower < -farthest, -np.inf, row_lower),
        row_upper=np.where(row_upper > farthest, np.inf, row_upper),
    )
