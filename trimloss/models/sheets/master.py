"""The master of Gilmore & Gomory (1965): how often to cut each of a given set of sheets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pyomo.core as pyo

from trimloss.basics.exact import plain
from trimloss.models.support import pattern_counts, whole_values
from trimloss.problems.sheets import Sheet, SheetsInstance, SheetsPlan


def build(instance: SheetsInstance, patterns: Sequence[Sheet]) -> pyo.ConcreteModel:
    """`frequency[k]` is how often `patterns[k]` is cut.

    Parameters
    ----------
    instance
        A sheets instance. `produced` and `demand` are indexed by its orders' ids, and `used` and `supply` by its
        stock's.
    patterns
        The sheets to choose from. Their own counts play no part.

    Returns
    -------
    pyomo.environ.ConcreteModel

    Raises
    ------
    InputError
        If a sheet names an order or a stock that the instance does not have.
    """
    wanted, stock = {order.id: order.demand for order in instance.orders}, {each.id: each for each in instance.stock}
    m = pyo.ConcreteModel("sheets master")
    m.patterns = tuple(patterns)
    pattern_counts(m, instance, [(sheet.stock, pieces_on(sheet)) for sheet in patterns])

    @m.Objective()
    def objective(m: pyo.Model) -> pyo.Expression:
        """The cost of the sheets."""
        return sum(plain(stock[s].price) * m.used[s] for s in stock)

    @m.Constraint(m.order_ids)
    def demand(m: pyo.Model, i: str) -> pyo.Expression:
        """Each order is cut at least as often as it is wanted."""
        return m.produced[i] >= wanted[i]

    @m.Constraint([s for s in stock if stock[s].count is not None])
    def supply(m: pyo.Model, s: str) -> pyo.Expression:
        """No stock is used beyond its count."""
        return m.used[s] <= stock[s].count

    return m


def pieces_on(sheet: Sheet) -> Counter[str]:
    """Of one such `sheet`, by order id."""
    pieces: Counter[str] = Counter()
    for shelf in sheet.shelves:
        for key, count in (*shelf.pieces.items(), *shelf.turned.items()):
            pieces[key] += count * shelf.count
    return pieces


def read_plan(model: pyo.ConcreteModel) -> SheetsPlan:
    """The plan in a solved `model`, without the surplus pieces, which a plan may not have."""
    left = Counter({key: round(row.lb) for key, row in model.demand.items()})
    sheets = []
    for k, times in whole_values(model.frequency).items():
        while times and (sheet := _within(model.patterns[k], left.copy())).shelves:
            pieces = pieces_on(sheet)
            repeats = min(times, *(left[key] // count for key, count in pieces.items()))
            left.subtract({key: count * repeats for key, count in pieces.items()})
            sheets.append(replace(sheet, count=repeats))
            times -= repeats
    return SheetsPlan(tuple(sheets))


def _within(sheet: Sheet, left: Counter[str]) -> Sheet:
    """The sheet with no more pieces than are `left`. Its shelves keep their sizes."""
    shelves = []
    for shelf in sheet.shelves:
        times = shelf.count
        while times:
            pieces = Counter(shelf.pieces) & left
            turned = Counter(shelf.turned) & (left - pieces)
            if not (held := pieces + turned):
                break
            repeats = min(times, *(left[key] // count for key, count in held.items()))
            left.subtract({key: count * repeats for key, count in held.items()})
            shelves.append(replace(shelf, count=repeats, pieces=dict(pieces), turned=dict(turned)))
            times -= repeats
    return replace(sheet, shelves=tuple(shelves))
