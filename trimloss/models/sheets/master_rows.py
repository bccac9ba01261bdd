"""The masters before any column is generated. A sheet's column takes one from its board's row in `boards`."""

import numpy as np
import pyomo.core as pyo

from trimloss.basics.arrays import Ints
from trimloss.models.shelf_master import count_shelves, shelf_master
from trimloss.problems.sheets.grid import Grid


def layout_master(grid: Grid, most: Ints) -> pyo.ConcreteModel:
    """Gilmore & Gomory 1965: a column is a whole sheet. `most` bounds the sheets of each stock."""
    m = shelf_master("sheets master", [], grid.demand)
    _buy_sheets(m, grid, most)
    return m


def two_kind_master(grid: Grid, most: Ints, counted: bool) -> pyo.ConcreteModel:
    """Mrad, Meftahi & Haouari 2013: shelves cover the orders, and sheet patterns of shelf lengths supply the shelves.

    Shelves draw on the rows `shelves`, and sheet patterns supply them. With `counted`, the counts to branch on come
    between the two, and sheet patterns supply the rows `places`.
    """
    m = shelf_master("sheets master", grid.spans, grid.demand)
    _buy_sheets(m, grid, most)
    if not counted:
        m.shelves = pyo.Constraint(m.levels, rule=lambda m, s, k: (m.spare[s, k - 1] if k else 0) - m.spare[s, k] >= 0)
        return m
    count_shelves(m)
    m.idle = pyo.Var(m.levels, bounds=(0, m.pieces))

    @m.Constraint(m.levels)
    def places(m: pyo.Model, s: int, k: int) -> pyo.Expression:
        """The sheet patterns have a place for every shelf that is counted."""
        return (m.count[s, k - 1] + m.idle[s, k - 1] if k else 0) - m.count[s, k] - m.idle[s, k] >= 0

    return m


def _buy_sheets(m: pyo.ConcreteModel, grid: Grid, most: Ints) -> None:
    """The sheets by board, by stock, and in `total[j]` of the j + 1 dearest stocks, which is best to branch on."""
    dearest = np.argsort(-grid.cost, kind="stable").tolist()
    totals = np.minimum(np.cumsum(most[dearest]), m.pieces).tolist()
    stocks = range(len(dearest))
    m.cut = pyo.Var(range(len(grid.boards)), bounds=lambda _, b: (0, int(most[grid.boards[b].stock])))
    m.sheets = pyo.Var(stocks, domain=pyo.Integers, bounds=lambda _, s: (0, int(most[s])))
    m.total = pyo.Var(stocks, domain=pyo.Integers, bounds=lambda _, j: (0, totals[j]))
    m.boards = pyo.Constraint(range(len(grid.boards)), rule=lambda m, b: m.cut[b] >= 0)
    cut: list[list[pyo.Var]] = [[] for _ in stocks]
    for b, board in enumerate(grid.boards):
        cut[board.stock].append(m.cut[b])
    m.stock = pyo.Constraint(stocks, rule=lambda m, s: m.sheets[s] - sum(cut[s]) == 0)
    m.adding = pyo.Constraint(
        stocks, rule=lambda m, j: m.total[j] - (m.total[j - 1] if j else 0) == m.sheets[dearest[j]]
    )
    m.cost = pyo.Objective(expr=sum(float(grid.cost[board.stock]) * m.cut[b] for b, board in enumerate(grid.boards)))
