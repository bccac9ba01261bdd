"""The master of §4.2: the DSCSP model's rows, before any pattern is generated."""

import pyomo.environ as pyo

from trimloss.problems.skiving.grid import Grid

PSEUDO_WIDTH = 100  # times the widest reel


def build(grid: Grid) -> pyo.ConcreteModel:
    """`pseudo[i]` rolls are cut alone from a very wide reel of unlimited supply."""
    m = pyo.ConcreteModel("skiving master")
    m.orders = pyo.RangeSet(0, len(grid.width) - 1)
    m.types = pyo.RangeSet(0, len(grid.reels) - 1)
    m.pseudo = pyo.Var(m.orders, bounds=lambda _, i: (0, int(grid.demand[i])))
    m.unused = pyo.Var(m.types, bounds=lambda _, j: (0, int(grid.supply[j])))

    @m.Objective()
    def objective(m: pyo.Model) -> pyo.Expression:
        """The area of the strips used."""
        return sum(PSEUDO_WIDTH * int(grid.reel_cost[0]) * int(grid.length[i]) * m.pseudo[i] for i in m.orders)

    @m.Constraint(m.orders)
    def demand(m: pyo.Model, i: int) -> pyo.Expression:
        """(1) Each order is met."""
        return m.pseudo[i] >= int(grid.demand[i])

    @m.Constraint(m.types)
    def supply(m: pyo.Model, j: int) -> pyo.Expression:
        """(2) No reel type gives more than its total length."""
        return m.unused[j] <= int(grid.supply[j])

    return m
