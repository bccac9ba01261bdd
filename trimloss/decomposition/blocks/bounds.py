"""Lagrangian bounds where nothing says how many copies there can be.

Each copy lowers the bound by its pattern's gain. So the bound needs a limit on the copies, and finds one in two ways.
"""

import math

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import FINE_REDUCED_COST, SAFE_ERROR
from trimloss.clock import Clock
from trimloss.decomposition.blocks.structure import Structure
from trimloss.solvers import Master
from trimloss.solvers.lp_bound import relaxation
from trimloss.solvers.matrix import Matrix


def aggregated(structure: Structure) -> Matrix:
    """The compact model's LP, with all copies added up: a block's rows and bounds count once for each copy."""
    outer, master = structure.outer, structure.master
    lower, upper, count = outer.lower.copy(), outer.upper.copy(), len(outer.row_lower)
    lower[structure.places], upper[structure.places] = master.lower, master.upper
    entries: list[tuple[np.ndarray, ...]] = [(outer.rows, outer.indices, outer.values)]
    for kind in structure.kinds:
        own, size, copies = kind.own, len(kind.places), structure.places[kind.copies]
        lower[kind.places], upper[kind.places] = np.where(own.lower < 0, -np.inf, 0), np.where(own.upper > 0, np.inf, 0)
        rows = np.append(own.rows, len(own.row_lower) + np.arange(size))
        columns, values = kind.places[np.append(own.indices, np.arange(size))], np.append(own.values, np.ones(size))
        below = np.append(own.row_lower, np.where(own.lower == 0, -np.inf, own.lower))
        for sign, sides in ((1, np.append(own.row_upper, own.upper)), (-1, below)):
            finite = np.isfinite(sides)
            moved, kept = count + np.cumsum(finite) - 1, finite[rows]
            entries.append((moved[rows[kept]], columns[kept], sign * values[kept]))
            entries.append((moved[finite], np.full(finite.sum(), copies), -sign * sides[finite]))
            count += int(finite.sum())
    rows, columns, values = map(np.concatenate, zip(*entries))
    more = np.zeros(count - len(outer.row_lower))
    return outer.with_entries(
        *(each[values != 0] for each in (rows, columns, values)),
        lower=lower,
        upper=upper,
        row_lower=np.append(outer.row_lower, more - np.inf),
        row_upper=np.append(outer.row_upper, more),
    )


class Bounds:
    """`first` is the aggregated LP, whose bound is the first, and whose duals are the first to price at."""

    def __init__(self, structure: Structure, clock: Clock) -> None:
        self.kinds, lp = structure.kinds, aggregated(structure)
        self.copies, self.rows = (np.array([getattr(kind, name) for kind in self.kinds]) for name in ("copies", "row"))
        self.first = relaxation(lp, clock)
        self._line: tuple[float, float] | None = None
        if self.first.point is not None:
            self._line = _tangent(lp, structure.places[self.copies], float(lp.cost @ self.first.point), clock)

    def lagrangian(self, master: Master, duals: Floats, gains: Floats) -> float:
        """The bound at `duals`, where no column of a kind gains more than `gains`."""
        if not np.isfinite(gains).all():
            return -math.inf
        duals, copies = duals.copy(), self.copies
        duals[self.rows] -= gains
        reduced = master.declared_reduced_costs(duals)
        ends = np.where(reduced > 0, master.lower, master.upper)
        # A solver leaves reduced costs of about this size where they should be zero.
        noise = FINE_REDUCED_COST * (1 + np.abs(master.cost) + np.abs(master.cost - reduced))
        ends = np.where(np.isinf(ends) & (np.abs(reduced) <= noise), np.clip(0, master.lower, master.upper), ends)
        sides = np.where(duals > 0, master.row_lower, np.where(duals < 0, master.row_upper, 0.0))
        fixed = master.offset + float(duals @ sides)
        plain = fixed + float(reduced @ ends)
        if not self._line:
            return plain
        # Farley's bound (1990), in which the objective itself limits the copies
        ends[copies], (start, slope) = master.lower[copies], self._line
        rate = min(0.0, float(reduced[copies].min()))
        return max(plain, (fixed + float(reduced @ ends) + rate * (start - ends[copies].sum())) / (1 - rate * slope))


def _tangent(lp: Matrix, copies: np.ndarray, least: float, clock: Clock) -> tuple[float, float] | None:
    """Two numbers such that no solution has more copies in all than the first, plus the second times its cost.

    The most copies at a given cost are concave in that cost, so any tangent lies above them.
    """
    cost, at = np.zeros(len(lp.cost)), least + 0.05 * abs(least) + 1
    cost[copies] = -1
    point, _, duals = relaxation(lp.with_row(lp.cost, at).changed(cost=cost), clock)
    if point is None or duals is None:
        return None
    most, slope = float(point[copies].sum()), max(0.0, -float(duals[-1]))
    return most - slope * at + 10 * SAFE_ERROR * (1 + most), slope


def copies_needed(structure: Structure) -> float:
    """Where a copy can only add to rows and to the cost, some optimum has no more copies than the rows ask for."""
    outer, kinds = structure.outer, structure.kinds
    of_copy = np.ones(len(outer.cost), bool)
    of_copy[structure.places] = False
    of_copy[structure.places[[kind.copies for kind in kinds]]] = True
    mine, values = of_copy[outer.indices], outer.values
    wanting = np.isfinite(outer.row_lower)
    fractional = wanting[outer.rows] & (~outer.integer[outer.indices] | (values != np.rint(values)))
    if (outer.cost[of_copy] < 0).any() or (mine & ((values < 0) | fractional)).any():
        return math.inf
    if any((kind.own.lower < 0).any() for kind in kinds):
        return math.inf
    ends = np.where(values > 0, outer.lower[outer.indices], np.where(values < 0, outer.upper[outer.indices], 0.0))
    others = outer.row_sums(np.where(mine, 0.0, values * ends))
    asked = np.ceil(np.maximum(outer.row_lower[wanting] - others[wanting], 0)).sum()
    return float(asked + structure.master.lower[[kind.copies for kind in kinds]].sum())
