"""RCG-PSP, (41)-(47): a new intermediate roll, with a pattern of each stage that makes and uses it.

It maximises what the new column gains, so a positive optimum is worth adding.
"""

from collections.abc import Mapping

import pyomo.environ as pyo

from trimloss.basics.exact import Number
from trimloss.models.ids import name_orders
from trimloss.models.support import in_steps, whole_values
from trimloss.models.two_stage import first_stage_pricing
from trimloss.models.two_stage.master import in_user_units
from trimloss.models.two_stage.patterns import mill_length, order_values, roll_values
from trimloss.problems.patterns import pattern_of
from trimloss.problems.two_stage import TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.columns import Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid


def build(
    instance: TwoStageInstance,
    length: Number,
    pattern_length: Number,
    copies: int,
    roll_duals: Mapping[Number, float],
    order_duals: Mapping[str, float],
) -> pyo.ConcreteModel:
    """The new roll is `width` steps wide and holds `pieces[i]` of order i. `rolls[z]` known rolls lie beside it.

    Parameters
    ----------
    instance
        A two-stage instance. An id may stand for i.
    length
        The mill roll's length.
    pattern_length
        The length of the orders that may be cut.
    copies
        How often the new roll is cut from the mill roll: the paper's α.
    roll_duals
        The dual of one intermediate roll of this length, by its width. It may have either sign.
    order_duals
        The dual of one piece, by order id.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    grid = Grid(instance)
    mill, size = mill_length(grid, length), in_steps("length", pattern_length, grid.length_step)
    values = roll_values(grid, roll_duals), order_values(grid, size, order_duals)
    return in_user_units(build_on(grid, mill, size, copies, *values))


def build_on(
    grid: Grid, length: int, size: int, copies: int, rolls: Mapping[int, float], orders: Mapping[int, float]
) -> pyo.ConcreteModel:
    """On the grid. An order's value is its dual plus the credit for its area."""
    m = pyo.ConcreteModel("RCG-PSP")
    m.grid, m.length, m.copies = grid, length, copies
    m.rolls = pyo.Var(list(rolls), domain=pyo.NonNegativeIntegers)  # (45)
    m.pieces = pyo.Var(list(orders), domain=pyo.NonNegativeIntegers)  # (46)
    m.width = pyo.Var(domain=pyo.Integers, bounds=(max(grid.narrowest, grid.trim + 1), grid.widest))  # (47)
    m.trim = pyo.Var(bounds=(grid.stock_width - grid.capacity, None))  # (44)
    gain = sum(rolls[z] * m.rolls[z] for z in rolls) - length * m.trim
    gain += copies * (length // size * sum(orders[i] * m.pieces[i] for i in orders) - length * m.width)
    m.objective = pyo.Objective(expr=gain, sense=pyo.maximize)  # (41)
    m.across = pyo.Constraint(
        expr=m.trim == grid.stock_width - sum(z * m.rolls[z] for z in rolls) - copies * m.width
    )  # (42)
    m.snug = pyo.Constraint(expr=m.width == grid.trim + sum(int(grid.width[i]) * m.pieces[i] for i in orders))  # (43)
    name_orders(m, grid.instance.orders, m.pieces)
    return m


def read_patterns(model: pyo.ConcreteModel) -> tuple[Splitting, Slitting]:
    width, (length, known) = round(model.width.value), first_stage_pricing.read_pattern(model)
    splitting = Splitting(length, tuple(sorted(known + (width,) * model.copies)))
    return splitting, Slitting(length, width, pattern_of(whole_values(model.pieces)))


def read_plan(model: pyo.ConcreteModel) -> TwoStagePlan:
    """Both patterns in a solved `model`, as one mill roll of which only the new intermediate rolls are slit."""
    (length, widths), (_, new, pattern) = read_patterns(model)
    slit = ((pattern, length // model.grid.pattern_length(pattern)),)
    return model.grid.plan([(length, tuple((width, slit if width == new else ()) for width in widths), 1)])
