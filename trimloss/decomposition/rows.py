"""The rows that branching and cuts add to a master."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.errors import InputError
from trimloss.solvers import Column, Master

Limits = dict[Hashable, tuple[float, float]]
Coefficients = Callable[[Sequence[Hashable], Sequence[Column]], Floats]
SPARE_ROWS = 20  # rows of other nodes' branchings that may stay in the master
FREE = -math.inf, math.inf


class Cut(NamedTuple):
    """An inequality over the generated columns that every plan meets.

    Parameters
    ----------
    key
        Anything hashable that identifies it. `Decomposition.coefficient` gets this.
    lower, upper
        Its sides.
    """

    key: Hashable
    lower: float = -math.inf
    upper: float = math.inf


class AddedRows:
    """Each row has a key. With a `penalty`, it also gets an artificial column that makes up what it lacks.

    Attributes
    ----------
    position
        Of each row in the master, by its key.
    limits
        The sides of the branching rows that are not free now.
    """

    def __init__(self, master: Master, coefficients: Coefficients, penalty: float | None = None) -> None:
        self.master, self._coefficients, self._penalty = master, coefficients, penalty
        self.position: dict[Hashable, int] = {}
        self.limits: Limits = {}
        self._branched: list[Hashable] = []

    def duals(self, duals: Floats) -> dict[Hashable, float]:
        """The `duals` of these rows by key, where they are not zero."""
        return {key: float(duals[row]) for key, row in self.position.items() if duals[row]}

    def add(self, cuts: Iterable[Cut]) -> int:
        """Add those that the master does not have, and count them."""
        new: dict[Hashable, Cut] = {}
        for cut in cuts or ():
            if not (isinstance(cut, Cut) and isinstance(cut.key, Hashable)):
                raise InputError(f"`separate` must give `Cut`s with hashable keys, not {cut!r:.80}")
            new |= {} if cut.key in self.position else {cut.key: cut}
        master = self.master
        table = self._table(list(new), master.columns)
        for (key, lower, upper), coefficients in zip(new.values(), table):
            self.position[key] = master.add_row(lower, upper, coefficients)
        for key in new if self._penalty is not None else ():
            master.add_columns([Column.of(key, self._penalty or 0, [(self.position[key], 1)], artificial=True)])
        return len(new)

    def drop(self, keys: Iterable[Hashable]) -> None:
        master, keys = self.master, set(keys)
        dropped = np.zeros(len(master.duals), bool)
        dropped[[self.position[key] for key in keys]] = True
        if keys and self._penalty is not None:
            master.drop_columns(np.array([column.artificial and column.key in keys for column in master.columns]))
        master.drop_rows(dropped)
        before = np.cumsum(dropped).tolist()
        self.position = {key: row - before[row] for key, row in self.position.items() if key not in keys}
        self._branched = [key for key in self._branched if key not in keys]

    def restrict(self, limits: Limits) -> None:
        """Hold these quantities within their `limits`, and free all others that have been branched on."""
        if limits == self.limits:
            return
        idle = [key for key in self._branched if key not in limits and key not in self.limits]
        if len(idle) > SPARE_ROWS:
            self.drop(idle)
        self._branched += (new := [key for key in limits if key not in self.position])
        self.add(map(Cut, new))
        sides = np.array([limits.get(key, FREE) for key in self._branched]).reshape(-1, 2)
        self.master.set_row_bounds(np.array([self.position[key] for key in self._branched], np.int64), *sides.T)
        self.limits = limits

    def completed(self, columns: list[Column]) -> list[Column]:
        """New columns, with their entries in these rows."""
        if not (columns and self.position):
            return columns
        owners = np.repeat(np.arange(len(columns)), [len(column.rows) for column in columns])
        rows = np.concatenate([column.rows for column in columns])
        if len(rows) and not 0 <= rows.min() <= rows.max() < len(self.master.duals):
            return columns  # the master will name the one at fault
        entries = np.zeros((len(columns), len(self.master.duals)))
        np.add.at(entries, (owners, rows), np.concatenate([column.values for column in columns]))
        entries[:, list(self.position.values())] = self._table(list(self.position), columns).T
        owners, places = np.nonzero(entries)
        rows, values = places.astype(np.int32), entries[owners, places]
        starts = np.searchsorted(owners, np.arange(len(columns) + 1)).tolist()
        for column, (start, end) in zip(columns, pairwise(starts)):
            column.rows, column.values = rows[start:end], values[start:end]
        return columns

    def _table(self, keys: Sequence[Hashable], columns: Sequence[Column]) -> Floats:
        """By key and column."""
        real = [place for place, column in enumerate(columns) if not column.artificial]
        table = np.zeros((len(keys), len(columns)))
        if keys and real:
            table[:, real] = self._coefficients(keys, [columns[place] for place in real])
        return table
