"""The master, (16)-(19): one cutting pattern for each plate. Patterns are generated columns."""

import pyomo.environ as pyo

from trimloss.problems.plates.grid import Grid


def build(grid: Grid) -> pyo.ConcreteModel:
    """A pattern adds its gain over scrap to the objective, its pieces to `demand`, and 1 to `one_pattern`."""
    m = pyo.ConcreteModel("plates master")
    m.orders = pyo.RangeSet(0, len(grid.width) - 1)
    m.plates = pyo.RangeSet(0, len(grid.defects) - 1)
    m.uncut = pyo.Var(m.plates, domain=pyo.Binary)  # (19), for the empty pattern
    m.unsold = pyo.Var(m.orders, bounds=(0, 0))  # only gives the rows a variable before any pattern comes

    @m.Objective(sense=pyo.maximize)
    def objective(m: pyo.Model) -> pyo.Expression:
        """(16), without the plates' scrap value and cost, which are constant."""
        return 0 * m.uncut[0]

    @m.Constraint(m.orders)
    def demand(m: pyo.Model, i: int) -> pyo.Expression:
        """(17) No order is exceeded."""
        return m.unsold[i] <= int(grid.demand[i])

    @m.Constraint(m.plates)
    def one_pattern(m: pyo.Model, j: int) -> pyo.Expression:
        """(18) Each plate gets one pattern."""
        return m.uncut[j] == 1

    return m
