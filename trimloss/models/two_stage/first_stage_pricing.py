"""1S-CG-PSP, (17)-(20): the best way to split a mill roll into known intermediate rolls.

It maximises what the new column gains, so a positive optimum is worth adding.
"""

from collections.abc import Mapping

import pyomo.environ as pyo

from trimloss.basics.exact import Number
from trimloss.models.support import whole_values
from trimloss.models.two_stage.master import in_user_units
from trimloss.models.two_stage.patterns import mill_length, roll_values
from trimloss.problems.two_stage import TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.columns import Splitting
from trimloss.problems.two_stage.grid import Grid


def build(instance: TwoStageInstance, length: Number, roll_duals: Mapping[Number, float]) -> pyo.ConcreteModel:
    """`rolls[z]` intermediate rolls of z steps of width are cut from the mill roll.

    Parameters
    ----------
    instance
        A two-stage instance.
    length
        The mill roll's length.
    roll_duals
        The dual of one intermediate roll of this length, by its width. It may have either sign.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    grid = Grid(instance)
    return in_user_units(build_on(grid, mill_length(grid, length), roll_values(grid, roll_duals)))


def build_on(grid: Grid, length: int, rolls: Mapping[int, float]) -> pyo.ConcreteModel:
    """On the grid."""
    m = pyo.ConcreteModel("1S-CG-PSP")
    m.grid, m.length = grid, length
    m.rolls = pyo.Var(list(rolls), domain=pyo.NonNegativeIntegers)  # (20)
    m.trim = pyo.Var(bounds=(grid.stock_width - grid.capacity, grid.stock_width - 1))  # (19), and at least one roll
    m.objective = pyo.Objective(
        expr=sum(rolls[z] * m.rolls[z] for z in rolls) - length * m.trim, sense=pyo.maximize
    )  # (17)
    m.across = pyo.Constraint(expr=m.trim == grid.stock_width - sum(z * m.rolls[z] for z in rolls))  # (18)
    return m


def read_pattern(model: pyo.ConcreteModel) -> Splitting:
    held = (width for width, count in whole_values(model.rolls).items() for _ in range(count))
    return Splitting(model.length, tuple(sorted(held)))


def read_plan(model: pyo.ConcreteModel) -> TwoStagePlan:
    """The pattern in a solved `model`, as one mill roll whose intermediate rolls are not slit."""
    length, widths = read_pattern(model)
    return model.grid.plan([(length, tuple((width, ()) for width in widths), 1)])
