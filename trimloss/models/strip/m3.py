"""M3, (17)-(22): cutting a piece from a board leaves a narrower board, from which more can be cut."""

from collections import defaultdict

import pyomo.environ as pyo

from trimloss.clock import checkpoint
from trimloss.graphs.arcflow import paths
from trimloss.models.ids import name_orders
from trimloss.models.support import require_size, whole_values
from trimloss.problems.patterns import pattern_of
from trimloss.problems.strip import StripInstance, StripPlan
from trimloss.problems.strip.grid import Grid

STRIP = (0, 0)  # board 0; every other board is (length, width)
Board = tuple[int, int]


def _residual(grid: Grid, order: int, board: Board) -> Board:
    length, width = (int(grid.length[order]), grid.capacity) if board == STRIP else board
    return length, width - int(grid.width[order])


def _cuts(grid: Grid) -> dict[Board, list[int]]:
    """The orders that can be cut from each board that can arise."""
    patterns = {STRIP: list(range(len(grid.width)))}
    waiting, size = [STRIP], 0
    while waiting:
        board = waiting.pop()
        for residual in (_residual(grid, order, board) for order in patterns[board]):
            if residual not in patterns:
                patterns[residual] = ((grid.length <= residual[0]) & (grid.width <= residual[1])).nonzero()[0].tolist()
                waiting.append(residual)
                require_size("m3", size := size + len(patterns[residual]) + 1)
        checkpoint()
    return {board: orders for board, orders in patterns.items() if orders}


def build(instance: StripInstance) -> pyo.ConcreteModel:
    """`cut[j, length, width]` pieces of order j are cut from boards of that size. Board (0, 0) is the strip.

    Parameters
    ----------
    instance
        A strip instance. An id may stand for j, in `cut` and `demand`.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    grid = Grid(instance)
    patterns = _cuts(grid)
    sources, of_order = defaultdict(list), defaultdict(list)
    for board, orders in patterns.items():
        checkpoint()
        for j in orders:
            sources[_residual(grid, j, board)].append((j, *board))
            of_order[j].append((j, *board))

    m = pyo.ConcreteModel("M3")
    m.grid = grid
    m.orders = pyo.RangeSet(0, len(grid.width) - 1)
    m.boards = pyo.Set(initialize=[board for board in patterns if board != STRIP], dimen=2)
    m.cut = pyo.Var([cut for j in m.orders for cut in of_order[j]], domain=pyo.NonNegativeIntegers)
    m.total = pyo.Var(domain=pyo.NonNegativeReals)

    @m.Objective()
    def objective(m: pyo.Model) -> pyo.Expression:
        """(17) The length used."""
        return grid.lattice.in_floats(m.total)

    @m.Constraint()
    def total_length(m: pyo.Model) -> pyo.Expression:
        """(18) Each piece cut from the strip itself opens a shelf."""
        return sum(int(grid.length[j]) * m.cut[j, *STRIP] for j in m.orders) <= m.total

    @m.Constraint(m.orders)
    def demand(m: pyo.Model, j: int) -> pyo.Expression:
        """(19) Each order is cut as often as it is wanted."""
        checkpoint()
        return sum(m.cut[cut] for cut in of_order[j]) == int(grid.demand[j])

    @m.Constraint(m.boards)
    def board_supply(m: pyo.Model, *board: int) -> pyo.Expression:
        """(20), (21) A board is cut no more often than it is left over."""
        checkpoint()
        size = board[0], board[1]
        return sum(m.cut[cut] for cut in sources[size]) >= sum(m.cut[j, *size] for j in patterns[size])

    name_orders(m, grid.groups, m.cut, m.demand)
    return m


def read_plan(model: pyo.ConcreteModel) -> StripPlan:
    """The plan in a solved `model`."""
    grid, flows = model.grid, {}
    for (order, length, width), times in whole_values(model.cut).items():
        flows[(length, width), _residual(grid, order, (length, width)), order] = times
    return grid.plan((pattern_of(pieces), times) for pieces, times in paths(flows, STRIP))
