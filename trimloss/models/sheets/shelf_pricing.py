"""The inner knapsack of Gilmore & Gomory (1965): the most valuable shelf of one size."""

from collections.abc import Mapping

import pyomo.core as pyo

from trimloss.basics.exact import Number, exact
from trimloss.models.sheets.sheet_pricing import room_on, shelf_of
from trimloss.models.support import by_order, whole_values
from trimloss.problems.sheets import Sheet, SheetsInstance, SheetsPlan
from trimloss.problems.sheets.data import step
from trimloss.problems.sheets.geometry import facing
from trimloss.problems.turning import orientations


def build(
    instance: SheetsInstance, stock: str, first_cut: str, size: Number, duals: Mapping[str, float]
) -> pyo.ConcreteModel:
    """The shelf holds `pieces[id]` of each order as it is, and `turned[id]` turned.

    Parameters
    ----------
    instance
        A sheets instance.
    stock
        The id of the stock to cut.
    first_cut
        "across" or "along".
    size
        The shelf's length, or its width if the first cut is along.
    duals
        What one piece is worth, by its order's id. An order that is left out is worth nothing.

    Returns
    -------
    pyomo.environ.ConcreteModel

    Raises
    ------
    InputError
        If there is no such stock, first cut or order.
    """
    orders, kerf, unit = {order.id: order for order in instance.orders}, exact(instance.kerf), step(instance)
    worth, capacity = dict(zip(orders, by_order(instance, duals))), room_on(instance, stock, first_cut)[0]
    breadth = {
        (key, turned): int((exact(facing(first_cut, sides)[0]) + kerf) // unit)
        for key, order in orders.items()
        for turned, sides in orientations(instance, order).items()
        if facing(first_cut, sides)[1] <= size
    }

    m = pyo.ConcreteModel("shelf pricing")
    m.stock, m.first_cut, m.size = stock, first_cut, size
    m.order_ids = pyo.Set(initialize=list(orders))
    m.pieces = pyo.Var(
        m.order_ids, domain=pyo.Integers, bounds=lambda _, i: (0, orders[i].demand * ((i, 0) in breadth))
    )
    m.turned = pyo.Var(
        m.order_ids, domain=pyo.Integers, bounds=lambda _, i: (0, orders[i].demand * ((i, 1) in breadth))
    )

    @m.Objective(sense=pyo.maximize)
    def objective(m: pyo.Model) -> pyo.Expression:
        """What the pieces are worth."""
        return sum(worth[i] * (m.pieces[i] + m.turned[i]) for i in orders)

    @m.Constraint()
    def room(m: pyo.Model) -> pyo.Expression:
        """They fit side by side, each with a kerf."""
        return (
            sum(breadth.get((i, False), 0) * m.pieces[i] + breadth.get((i, True), 0) * m.turned[i] for i in orders)
            <= capacity
        )

    @m.Constraint(m.order_ids)
    def demand(m: pyo.Model, i: str) -> pyo.Expression:
        """No order is exceeded."""
        return m.pieces[i] + m.turned[i] <= orders[i].demand

    return m


def read_plan(model: pyo.ConcreteModel) -> SheetsPlan:
    """A plan of one sheet that holds just the shelf in a solved `model`."""
    shelf = shelf_of(model.first_cut, model.size, 1, whole_values(model.pieces), whole_values(model.turned))
    return SheetsPlan((Sheet(model.stock, 1, model.first_cut, (shelf,)),))
