"""The Gilmore-Gomory master before any pattern is generated. Patterns draw on a variable for each stock."""

import pyomo.core as pyo

from trimloss.models.ids import name_orders, numbers_of, reach_by_id
from trimloss.problems.linear.grid import Grid

PENALTY = 1000  # for a piece that is not cut, in costs of the dearest stock


def penalty(grid: Grid) -> float:
    return PENALTY * max(1.0, float(grid.cost.max()))


def build(grid: Grid, totals: bool = False) -> pyo.ConcreteModel:
    """A generated pattern enters `supply` once, at its stock, and `demand` with its pieces.

    Costs count steps of the lattice. With `totals` there are variables for the stock of each length or more, which
    make better branchings than one size alone.
    """
    m = pyo.ConcreteModel("linear master")
    m.stock = pyo.RangeSet(0, len(grid.stock) - 1)
    m.orders = pyo.RangeSet(0, len(grid.size) - 1)
    m.used = pyo.Var(m.stock, domain=pyo.Integers, bounds=lambda _, s: (0, int(grid.available[s])))
    m.short = pyo.Var(m.orders, bounds=lambda _, i: (0, int(grid.demand[i])))

    @m.Constraint(m.stock)
    def supply(m: pyo.Model, s: int) -> pyo.Expression:
        """The patterns on a stock take no more of it than is paid for."""
        return -m.used[s] <= 0

    @m.Constraint(m.orders)
    def demand(m: pyo.Model, i: int) -> pyo.Expression:
        """Patterns cover the demand. A shortfall keeps the LP feasible, at a prohibitive price."""
        return int(grid.demand[i]), m.short[i], int(grid.most[i]) if grid.capped else None

    m.shorter = pyo.Set(initialize=range(1, len(grid.stock)) if totals else [])
    m.total = pyo.Var(m.shorter, domain=pyo.Integers, bounds=lambda _, s: (0, int(grid.available[: s + 1].sum())))

    @m.Constraint(m.shorter)
    def adding_up(m: pyo.Model, s: int) -> pyo.Expression:
        return m.total[s] - m.used[s] - (m.total[s - 1] if s > 1 else m.used[0]) == 0

    m.cost = pyo.Objective(
        expr=sum(float(grid.cost[s]) * m.used[s] for s in m.stock) + penalty(grid) * sum(m.short.values())
    )
    name_orders(m, grid.groups, m.short, m.demand)
    reach_by_id(numbers_of(grid.stock), m.used, m.supply)
    return m
