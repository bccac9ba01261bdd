"""Gilmore and Gomory's pricing problem: the knapsack of one stock piece, with the rules on a pattern."""

from collections.abc import Mapping

import pyomo.core as pyo

from trimloss.errors import InputError
from trimloss.models.ids import name_orders, numbers_of
from trimloss.models.support import by_order, whole_values
from trimloss.problems.linear import LinearInstance, LinearPlan
from trimloss.problems.linear.grid import Grid, PatternUse
from trimloss.problems.patterns import pattern_of


def build(instance: LinearInstance, stock: str, duals: Mapping[str, float]) -> pyo.ConcreteModel:
    """`pieces[i]` of order i make the pattern that is worth most.

    Parameters
    ----------
    instance
        A linear instance. An id may stand for i, in `pieces` and `included`.
    stock
        The id of the stock to cut.
    duals
        What one piece is worth, by its order's id. An order that is left out is worth nothing.

    Returns
    -------
    pyomo.environ.ConcreteModel

    Raises
    ------
    InputError
        If there is no such stock or order.
    """
    grid, value = Grid(instance), dict(zip((order.id for order in instance.orders), by_order(instance, duals)))
    if (place := numbers_of(grid.stock).get(stock)) is None:
        raise InputError(f"there is no stock {stock!r}")

    m = pyo.ConcreteModel("linear pricing")
    m.grid, m.stock = grid, place
    m.orders = pyo.RangeSet(0, len(grid.size) - 1)
    m.pieces = pyo.Var(m.orders, domain=pyo.Integers, bounds=lambda _, i: (0, int(grid.fitting[i])))
    m.worth = pyo.Objective(expr=sum(value[grid.groups[i][0].id] * m.pieces[i] for i in m.orders), sense=pyo.maximize)
    m.room = pyo.Constraint(expr=sum(int(grid.size[i]) * m.pieces[i] for i in m.orders) <= int(grid.capacity[place]))
    if grid.limits_pieces:
        m.max_pieces = pyo.Constraint(expr=sum(m.pieces.values()) <= grid.max_pieces)
    if grid.least_bare:
        m.min_used = pyo.Constraint(expr=sum(int(grid.bare[i]) * m.pieces[i] for i in m.orders) >= grid.least_bare)
    m.included = pyo.Var(m.orders if grid.limits_types else [], domain=pyo.Binary)
    if grid.limits_types:
        m.link = pyo.Constraint(m.orders, rule=lambda m, i: m.pieces[i] <= int(grid.fitting[i]) * m.included[i])
        m.max_order_types = pyo.Constraint(expr=sum(m.included.values()) <= grid.max_types)
    name_orders(m, grid.groups, m.pieces, m.included)
    return m


def read_plan(model: pyo.ConcreteModel) -> LinearPlan:
    """A plan that holds just the pattern in a solved `model`."""
    return model.grid.plan_as_cut([PatternUse(model.stock, pattern_of(whole_values(model.pieces)), 1)])
