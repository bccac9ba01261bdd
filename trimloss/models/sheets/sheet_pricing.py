"""The outer knapsack of Gilmore & Gomory (1965): the most valuable shelves on one sheet."""

from collections.abc import Mapping

import pyomo.core as pyo

from trimloss.basics.exact import Number, exact
from trimloss.errors import InputError
from trimloss.models.support import whole_values
from trimloss.problems.sheets import Sheet, SheetsInstance, SheetsPlan, Shelf
from trimloss.problems.sheets.data import ACROSS, ALONG, step, usable
from trimloss.problems.sheets.geometry import facing
from trimloss.problems.turning import orientations


def build(instance: SheetsInstance, stock: str, first_cut: str, values: Mapping[Number, float]) -> pyo.ConcreteModel:
    """The sheet holds `shelves[size]` shelves of each size that a piece can have.

    Parameters
    ----------
    instance
        A sheets instance.
    stock
        The id of the stock to cut.
    first_cut
        "across" or "along".
    values
        What a shelf is worth, by its size. A size that is left out gets no shelves.

    Returns
    -------
    pyomo.environ.ConcreteModel

    Raises
    ------
    InputError
        If there is no such stock or first cut.
    """
    kerf, unit, capacity = exact(instance.kerf), step(instance), room_on(instance, stock, first_cut)[1]
    depth = {size: int((exact(size) + kerf) // unit) for size in sizes_on(instance, first_cut)}

    m = pyo.ConcreteModel("sheet pricing")
    m.stock, m.first_cut = stock, first_cut
    m.sizes = pyo.Set(initialize=list(depth))
    m.shelves = pyo.Var(m.sizes, domain=pyo.Integers, bounds=lambda _, s: (0, capacity // depth[s] * (s in values)))

    @m.Objective(sense=pyo.maximize)
    def objective(m: pyo.Model) -> pyo.Expression:
        """What the shelves are worth."""
        return sum(values.get(size, 0.0) * m.shelves[size] for size in depth)

    @m.Constraint()
    def room(m: pyo.Model) -> pyo.Expression:
        """They fit on the sheet, each with a kerf."""
        return sum(depth[size] * m.shelves[size] for size in depth) <= capacity

    return m


def read_plan(model: pyo.ConcreteModel) -> SheetsPlan:
    """A plan of one sheet with the shelves in a solved `model`, which are empty."""
    shelves = (shelf_of(model.first_cut, size, count, {}, {}) for size, count in whole_values(model.shelves).items())
    return SheetsPlan((Sheet(model.stock, 1, model.first_cut, tuple(shelves)),))


def sizes_on(instance: SheetsInstance, first_cut: str) -> list[Number]:
    """The sizes that a shelf can have, from the largest."""
    lying = (sides for order in instance.orders for sides in orientations(instance, order).values())
    return sorted({facing(first_cut, sides)[1] for sides in lying}, reverse=True)


def room_on(instance: SheetsInstance, stock: str, first_cut: str) -> tuple[int, int]:
    """What a shelf's pieces may add up to, and what the shelves may, in common steps and with a kerf each."""
    sheet = next((each for each in instance.stock if each.id == stock), None)
    if sheet is None or first_cut not in (ACROSS, ALONG):
        raise InputError(f"there is no first cut {first_cut!r}" if sheet else f"there is no stock {stock!r}")
    width, length = (int((side + exact(instance.kerf)) // step(instance)) for side in usable(instance, sheet))
    return facing(first_cut, (width, length))


def shelf_of(first_cut: str, size: Number, count: int, pieces: dict[str, int], turned: dict[str, int]) -> Shelf:
    return Shelf(None if first_cut == ALONG else size, count, pieces, turned, size if first_cut == ALONG else None)
