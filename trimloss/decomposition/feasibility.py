"""Keeps a master's LP solvable where its columns cannot meet its rows, and finds out whether any columns could."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import FINE_REDUCED_COST, WHOLE
from trimloss.decomposition.generation import Priced, column_generation
from trimloss.decomposition.problem import Decomposition
from trimloss.run import Run
from trimloss.solvers import Column, Master

FIRST_PENALTY, GROWTH, MOST_PENALTY = 100.0, 30.0, 1e8  # over the largest cost


@dataclass(frozen=True)
class _Key:
    slack: int


class Slacks:
    """Artificial columns for both sides of every row. A Lagrangian bound holds whatever they cost."""

    def __init__(self, master: Master, dearest: float = 1.0) -> None:
        """`dearest` is the most that a column yet to come may cost or earn."""
        self.master, self._factor, self._tickets = master, FIRST_PENALTY, itertools.count()
        self._dearest = max(dearest, 1.0)

    def cover(self) -> int:
        """Add those that are missing, and count them."""
        master = self.master
        master.drop_columns(np.array([_is_slack(each) and not len(each.rows) for each in master.columns], bool))
        present = {(int(each.rows[0]), int(each.values[0])) for each in master.columns if _is_slack(each)}
        sides = ((1, master.row_lower), (-1, master.row_upper))
        wanted = ((row, sign) for sign, side in sides for row in np.flatnonzero(np.isfinite(side)).tolist())
        if not (missing := [entry for entry in wanted if entry not in present]):
            return 0
        costs = [
            self._dearest,
            *np.abs(master.cost).tolist(),
            *(abs(each.cost) for each in master.columns if not each.artificial),
        ]
        penalty = self._factor * max(costs)
        return master.add_columns(Column.of(_Key(next(self._tickets)), penalty, [each], True) for each in missing)

    def are_used(self) -> bool:
        """In the master's LP solution."""
        master = self.master
        return any(map(_is_slack, master.columns)) and any(
            _is_slack(column) for column, _ in master.used(master.primal(), FINE_REDUCED_COST)
        )

    def raise_penalty(self) -> bool:
        """False if it is as high as an LP can bear."""
        if self._factor * GROWTH > MOST_PENALTY:
            return False
        self._factor *= GROWTH
        self.master.drop_columns(np.array(list(map(_is_slack, self.master.columns)), bool))
        return bool(self.cover())


def _is_slack(column: Column) -> bool:
    return isinstance(column.key, _Key)


def is_infeasible(problem: Decomposition, run: Run) -> bool | None:
    """Whether no columns at all can meet the rows, by the first phase of the simplex method. None if that stays open.

    The master must have its `Slacks`. It gets the columns that are found.
    """
    master, answered = problem.master, True
    fixed = np.pad(master.fixed, (0, len(master.columns) - len(master.fixed))).tolist()
    free = (column for column, held in zip(master.columns, fixed) if not held)
    first = master.over((replace(column, cost=float(column.artificial)) for column in free), 0 * master.cost)

    def price(duals: Floats) -> Priced:
        nonlocal answered
        columns = problem.price_feasibility(duals)
        answered = columns is not None
        columns = problem.added_rows.completed(list(columns or ()))
        master.add_columns(columns)
        return Priced([replace(column, cost=0.0) for column in columns])

    state = column_generation(first, price, run, stop=lambda state: state.value < FINE_REDUCED_COST, record=False)
    if state.solved and state.value < WHOLE:
        return False
    return True if answered and state.converged and not run.clock.expired else None
