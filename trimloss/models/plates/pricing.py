"""The pricing problem, (20)-(32): the best pattern of one plate under one width permutation."""

from collections.abc import Sequence

import pyomo.environ as pyo

from trimloss.models.plates import shelf
from trimloss.problems.plates.grid import Grid
from trimloss.problems.plates.intervals import Permutation


def build(grid: Grid, plate: int, permutation: Permutation, values: Sequence[float], mu: float) -> pyo.ConcreteModel:
    """`values` are the pieces' gains less their duals π, and `mu` is the plate's dual. See also `shelf.fill`."""
    m = pyo.ConcreteModel("plates pricing")
    m.shelves = pyo.Block(range(len(permutation)), rule=lambda b, s: shelf.fill(b, grid, plate, permutation[s], 1))
    cut = shelf.pieces_by_order(m.shelves)

    @m.Objective(sense=pyo.maximize)
    def objective(m: pyo.Model) -> pyo.Expression:
        """(20) The pattern's reduced cost."""
        return sum(values[i] * sum(cut[i]) for i in cut) - mu

    @m.Constraint(list(cut))
    def demand(m: pyo.Model, i: int) -> pyo.Expression:
        """(23) No order is exceeded."""
        return sum(cut[i]) <= int(grid.demand[i])

    return m
