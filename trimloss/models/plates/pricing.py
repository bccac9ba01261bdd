"""The pricing problem, (20)-(32): the best pattern of one plate under one width permutation."""

from collections.abc import Mapping, Sequence

import pyomo.environ as pyo

from trimloss.basics.exact import Number
from trimloss.errors import InputError
from trimloss.models.ids import numbers_of
from trimloss.models.plates import shelf_block
from trimloss.models.plates.mip import read_plan
from trimloss.models.support import by_order, in_steps
from trimloss.problems.plates import PlatesInstance
from trimloss.problems.plates.grid import Grid
from trimloss.problems.plates.intervals import Assignment, Permutation, PermutationShelf, allocation_intervals

__all__ = ["build", "read_plan"]


def build(
    instance: PlatesInstance,
    plate: str,
    widths: Sequence[Number],
    order_duals: Mapping[str, float],
    plate_dual: float = 0.0,
) -> pyo.ConcreteModel:
    """`shelves[s]` is a block with constraints (21), (22) and (24)-(32); see `shelf_block.fill`.

    Parameters
    ----------
    instance
        A plates instance. `produced[id]` counts an order's pieces.
    plate
        The plate's id.
    widths
        The width permutation: the shelves' widths, from y = 0 on.
    order_duals
        The dual π of each order, by id, which is zero or more.
    plate_dual
        The plate's dual μ, against the patterns' gain over scrap.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    grid = Grid(instance)
    if (number := numbers_of(instance.plates).get(plate)) is None:
        raise InputError(f"there is no plate {plate!r}")
    shelves, y = [], 0
    for width in (in_steps("width", width, grid.across) for width in widths):
        if y + width > grid.plate_width[number]:
            raise InputError(f"the shelves are wider than plate {plate!r}")
        shelves.append(PermutationShelf(y, width, allocation_intervals(grid, number, y, width)))
        y += width + grid.kerf_across
    return build_on(grid, number, tuple(shelves), (grid.gain - by_order(instance, order_duals)).tolist(), plate_dual)


def build_on(grid: Grid, plate: int, permutation: Permutation, values: Sequence[float], mu: float) -> pyo.ConcreteModel:
    """`values` are the pieces' gains less their duals π, and `mu` is the plate's dual."""
    m = pyo.ConcreteModel("plates pricing")
    m.grid = grid
    m.shelves = pyo.Block(
        range(len(permutation)), rule=lambda b, s: shelf_block.fill(b, grid, plate, permutation[s], 1)
    )
    cut = shelf_block.pieces_by_order(m.shelves)

    @m.Objective(sense=pyo.maximize)
    def objective(m: pyo.Model) -> pyo.Expression:
        """(20) The pattern's reduced cost."""
        return sum(values[i] * sum(cut[i]) for i in cut) - mu

    @m.Constraint(list(cut))
    def demand(m: pyo.Model, i: int) -> pyo.Expression:
        """(23) No order is exceeded."""
        return sum(cut[i]) <= int(grid.demand[i])

    shelf_block.name_pieces(m, cut)
    return m


def exclude(model: pyo.ConcreteModel, unplaceable: Assignment) -> None:
    """Forbid each of these shelves to hold all of its pieces: at least one order must have fewer there."""
    if model.component("excluded") is None:
        model.excluded, model.fewer = pyo.ConstraintList(), pyo.VarList(domain=pyo.Binary)
    for _, shelf, pieces in unplaceable:
        block = next(block for block in model.shelves.values() if block.shelf.y == shelf.y)
        fewer = {order: model.fewer.add() for order in pieces}
        model.excluded.add(sum(fewer.values()) >= 1)
        for order, count in pieces.items():
            held = sum(block.pieces[i, k] for i, k in block.places if i == order)
            most = int(model.grid.demand[order])
            model.excluded.add(held <= most - (most - count + 1) * fewer[order])
