"""GetPat's knapsack, (5): the most valuable rolls of one length that lie side by side on one reel."""

from collections.abc import Mapping

import pyomo.environ as pyo

from trimloss.basics.exact import Number
from trimloss.errors import InputError
from trimloss.models.ids import numbers_of
from trimloss.models.support import by_order, whole_values
from trimloss.problems.skiving import Bar, Segment, SkivingInstance, SkivingPlan
from trimloss.problems.skiving.grid import Grid


def build(instance: SkivingInstance, length: Number, reel: str, values: Mapping[str, float]) -> pyo.ConcreteModel:
    """`rolls[id]` rolls of each order lie on the bar. The methods solve this for all reels at once, by a kernel.

    Parameters
    ----------
    instance
        A skiving instance.
    length
        The bar's length, which some order must have.
    reel
        The id of the bar's narrowest reel.
    values
        What a roll of each order is worth, by id: its dual, or its corrected value.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    grid, worth = Grid(instance), dict(zip(numbers_of(instance.orders), by_order(instance, values)))
    orders = {order.id: order for order in instance.orders if order.length == length}
    if not orders or reel not in numbers_of(grid.reels):
        raise InputError(f"there is no reel {reel!r}" if orders else f"no order is {length} long")

    m = pyo.ConcreteModel("GetPat")
    m.length, m.reel = length, reel
    m.order_ids = pyo.Set(initialize=list(orders))
    m.rolls = pyo.Var(m.order_ids, domain=pyo.NonNegativeIntegers, bounds=lambda _, i: (0, orders[i].demand))

    @m.Objective(sense=pyo.maximize)
    def objective(m: pyo.Model) -> pyo.Expression:
        """(5) What the rolls are worth."""
        return sum(worth[i] * m.rolls[i] for i in orders)

    @m.Constraint()
    def bar_width(m: pyo.Model) -> pyo.Expression:
        """(5) They fit across the reel, less the edge trim."""
        capacity = int(grid.capacity[numbers_of(grid.reels)[reel]])
        return sum(int(grid.width[grid.index_of[i]]) * m.rolls[i] for i in orders) <= capacity

    return m


def read_plan(model: pyo.ConcreteModel) -> SkivingPlan:
    """The bar in a solved `model`, as a plan of one bar. `dscsp.build` takes such bars."""
    return SkivingPlan((Bar(model.length, 1, whole_values(model.rolls), (Segment(model.reel, model.length),)),))
