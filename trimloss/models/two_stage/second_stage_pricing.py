"""2S-CG-PSP, (22)-(25): the best pattern of one length on a known intermediate roll.

It maximises what the new column gains, so a positive optimum is worth adding.
"""

from collections.abc import Mapping

import pyomo.environ as pyo

from trimloss.basics.exact import Number
from trimloss.models.ids import name_orders
from trimloss.models.support import in_steps, whole_values
from trimloss.models.two_stage.master import in_user_units
from trimloss.models.two_stage.patterns import mill_length, order_values
from trimloss.problems.patterns import pattern_of
from trimloss.problems.two_stage import TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.columns import Slitting
from trimloss.problems.two_stage.grid import Grid


def build(
    instance: TwoStageInstance,
    length: Number,
    width: Number,
    pattern_length: Number,
    roll_dual: float,
    order_duals: Mapping[str, float],
) -> pyo.ConcreteModel:
    """`pieces[i]` pieces of order i lie side by side.

    Parameters
    ----------
    instance
        A two-stage instance. An id may stand for i.
    length, width
        The intermediate roll's size.
    pattern_length
        The length of the orders that may be cut.
    roll_dual
        The dual of one such roll.
    order_duals
        The dual of one piece, by order id.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    grid = Grid(instance)
    mill, size = mill_length(grid, length), in_steps("length", pattern_length, grid.length_step)
    share = roll_dual / float(grid.lattice.step) * size / mill
    steps = in_steps("width", width, grid.width_step)
    return in_user_units(build_on(grid, mill, size, steps, share, order_values(grid, size, order_duals)))


def build_on(
    grid: Grid, length: int, size: int, width: int, roll_dual: float, orders: Mapping[int, float]
) -> pyo.ConcreteModel:
    """`roll_dual` is for one pattern's share of the roll. An order's value is its dual plus the credit for its area."""
    m = pyo.ConcreteModel("2S-CG-PSP")
    m.grid, m.roll = grid, (length, width)
    m.pieces = pyo.Var(list(orders), domain=pyo.NonNegativeIntegers)  # (25)
    m.trim = pyo.Var(bounds=(grid.trim, width - 1))  # (24), and at least one piece
    gain = sum(orders[i] * m.pieces[i] for i in orders) - size * width - roll_dual
    m.objective = pyo.Objective(expr=gain, sense=pyo.maximize)  # (22)
    m.across = pyo.Constraint(expr=m.trim == width - sum(int(grid.width[i]) * m.pieces[i] for i in orders))  # (23)
    name_orders(m, grid.instance.orders, m.pieces)
    return m


def read_pattern(model: pyo.ConcreteModel) -> Slitting:
    length, width = model.roll
    return Slitting(length, width, pattern_of(whole_values(model.pieces)))


def read_plan(model: pyo.ConcreteModel) -> TwoStagePlan:
    """The pattern in a solved `model`, run all along the one intermediate roll of one mill roll."""
    length, width, pattern = read_pattern(model)
    return model.grid.plan([(length, ((width, ((pattern, length // model.grid.pattern_length(pattern)),)),), 1)])
