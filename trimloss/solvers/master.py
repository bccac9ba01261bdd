"""A linear program that grows: the one interface that column generation needs from a solver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trimloss.arrays import Flags, Floats, Indices, Ints
from trimloss.clock import Clock
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import Outcome, Request

_NO_ENTRIES: tuple[Ints, Indices, Floats] = np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0)


@dataclass(slots=True, eq=False)
class Column:
    """A generated variable, whole in the integer master. `key` identifies it, and says what it means to its driver."""

    key: Any
    cost: float
    rows: Indices
    values: Floats
    artificial: bool = False  # only there to keep the LP feasible

    @classmethod
    def of(cls, key: Hashable, cost: float, entries: Iterable[tuple[int, float]], artificial: bool = False) -> "Column":
        pairs = np.array(list(entries), float).reshape(-1, 2)
        return cls(key, float(cost), pairs[:, 0].astype(np.int32), pairs[:, 1].copy(), artificial)

    def reduced_cost(self, duals: Floats) -> float:
        return self.cost - float(duals[self.rows] @ self.values)


class Master(ABC):
    """The rows and variables that a Pyomo model declares, and the columns and rows generated since.

    A master always minimises: the objective of a maximising model is negated, and so must its columns' costs be.
    Declared variables need finite bounds, so that any duals give a finite `dual_value`.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.declared = len(matrix.variables)
        self.cost, self.integer = matrix.cost, matrix.integer
        self.lower, self.upper = matrix.lower.copy(), matrix.upper.copy()
        self.row_lower, self.row_upper = matrix.row_lower.copy(), matrix.row_upper.copy()
        self.offset = matrix.offset
        self.columns: list[Column] = []
        self.barred: Flags = np.zeros(0, bool)
        self.value = np.inf
        self.duals: Floats = np.zeros(len(self.row_lower))
        self._position = {
            id(part): i for parts in (matrix.variables, matrix.constraints) for i, part in enumerate(parts)
        }
        self._entry_rows = np.repeat(np.arange(len(self.row_lower)), np.diff(matrix.starts))
        self._entry_columns, self._entry_values = matrix.indices, matrix.values
        self._keys: set[Hashable] = set()
        self._listed = 0  # the columns that `_entries` covers
        self._entries = _NO_ENTRIES
        self._sign_limits()

    def positions(self, component: Any) -> Ints:
        """Where the members of one of the model's variables or constraints stand."""
        return np.array([self._position[id(member)] for member in component.values()], np.int64)

    def add_columns(self, columns: Iterable[Column]) -> int:
        """Add those that the master does not have, and count them."""
        new = []
        for column in columns:
            if column.key not in self._keys:
                self._keys.add(column.key)
                new.append(column)
        if new:
            self.columns += new
            self._add_columns(new)
        return len(new)

    def drop_columns(self, dropped: Flags) -> None:
        if not dropped.any():
            return
        self._drop_columns(np.flatnonzero(dropped))
        self.barred = self._barred_now()[~dropped]
        self.columns = [column for column, gone in zip(self.columns, dropped.tolist()) if not gone]
        self._keys = {column.key for column in self.columns}
        self._forget_entries()

    def add_row(self, lower: float, upper: float, coefficients: Floats | None = None) -> int:
        """Add a row with one coefficient for each generated column, and return its position."""
        row = len(self.row_lower)
        self.row_lower, self.row_upper = np.append(self.row_lower, lower), np.append(self.row_upper, upper)
        self.duals = np.append(self.duals, 0.0)
        coefficients = np.zeros(0) if coefficients is None else coefficients
        touched = np.flatnonzero(coefficients)
        for index in touched.tolist():
            column = self.columns[index]
            column.rows = np.concatenate((column.rows, np.array([row], np.int32)))
            column.values = np.concatenate((column.values, coefficients[index : index + 1]))
        self._add_row(lower, upper, touched, coefficients[touched])
        self._forget_entries()
        self._sign_limits()
        return row

    def drop_rows(self, dropped: Flags) -> None:
        """Drop generated rows. Those after them move up."""
        moved = (np.cumsum(~dropped) - 1).astype(np.int32)
        self._drop_rows(np.flatnonzero(dropped))
        self.row_lower, self.row_upper = self.row_lower[~dropped], self.row_upper[~dropped]
        self.duals = self.duals[~dropped]
        owners, rows, _ = self.entries()
        for index in np.unique(owners[rows >= np.argmax(dropped)]).tolist():
            column = self.columns[index]
            kept = ~dropped[column.rows]
            column.rows, column.values = moved[column.rows[kept]], column.values[kept]
        self._forget_entries()
        self._sign_limits()

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        """Bound declared variables."""
        self.lower[variables], self.upper[variables] = lower, upper
        self._set_bounds(variables, self.lower[variables], self.upper[variables])

    def set_row_bounds(self, rows: Ints | Indices, lower: Floats | float, upper: Floats | float) -> None:
        self.row_lower[rows], self.row_upper[rows] = lower, upper
        self._set_row_bounds(rows)
        self._sign_limits()

    def commit(self, column: Column, times: int) -> None:
        """Take a column out of the problem as cut `times` times. A negative number puts it back."""
        self.offset += column.cost * times
        self.row_lower[column.rows] -= column.values * times
        self.row_upper[column.rows] -= column.values * times
        self._set_row_bounds(column.rows)

    def bar(self, barred: Flags | None) -> None:
        """Hold these generated columns at zero, and free all others."""
        barred = np.zeros(len(self.columns), bool) if barred is None else barred
        changed = np.flatnonzero(barred != self._barred_now())
        self.barred = barred
        if len(changed):
            self._set_bounds(changed + self.declared, np.zeros(len(changed)), np.where(barred[changed], 0.0, np.inf))

    def entries(self) -> tuple[Ints, Indices, Floats]:
        """The column, row and value of every entry of the generated columns."""
        if self._listed < len(self.columns):
            new = self.columns[self._listed :]
            owners = np.repeat(np.arange(self._listed, len(self.columns)), [len(column.rows) for column in new])
            self._entries = (
                np.concatenate((self._entries[0], owners)),
                np.concatenate((self._entries[1], *(column.rows for column in new))),
                np.concatenate((self._entries[2], *(column.values for column in new))),
            )
            self._listed = len(self.columns)
        return self._entries

    def reduced_costs(self, duals: Floats) -> Floats:
        """Of the generated columns."""
        owners, rows, values = self.entries()
        costs = np.array([column.cost for column in self.columns])
        return costs - np.bincount(owners, duals[rows] * values, len(costs))

    def declared_reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - np.bincount(self._entry_columns, duals[self._entry_rows] * self._entry_values, self.declared)

    def declared_activity(self, values: Floats) -> Floats:
        """What the declared variables add to each row at these values."""
        terms = values[self._entry_columns] * self._entry_values
        return np.bincount(self._entry_rows, terms, len(self.duals)).astype(float)

    def dual_value(self, duals: Floats) -> float:
        """The Lagrangian value of duals with valid signs, before the generated columns are counted.

        It is computed here, and not taken from the solver, so that a bound never rests on a solver's tolerances.
        """
        reduced = self.declared_reduced_costs(duals)
        sides = np.where(duals > 0, self.row_lower, np.where(duals < 0, self.row_upper, 0.0))
        return self.offset + float(duals @ sides) + float(reduced @ np.where(reduced > 0, self.lower, self.upper))

    def solve(self, clock: Clock) -> bool:
        """Solve the LP, and set `value` and `duals`. False if the time ended first."""
        solved = self._solve(clock)
        if solved is None:
            return False
        self.value = solved[0] + self.offset
        self.duals = np.minimum(np.maximum(solved[1], self._least_dual), self._most_dual)
        return True

    def used(self, solution: Floats, least: float = 1e-6) -> list[tuple[Column, float]]:
        """The generated columns in a solution, with their values."""
        values = solution[self.declared :]
        return [(self.columns[index], float(values[index])) for index in np.flatnonzero(values > least).tolist()]

    def _barred_now(self) -> Flags:
        return np.concatenate((self.barred, np.zeros(len(self.columns) - len(self.barred), bool)))

    def _forget_entries(self) -> None:
        self._listed, self._entries = 0, _NO_ENTRIES

    def _sign_limits(self) -> None:
        self._least_dual = np.where(np.isinf(self.row_upper), 0.0, -np.inf)
        self._most_dual = np.where(np.isinf(self.row_lower), 0.0, np.inf)

    @abstractmethod
    def primal(self) -> Floats:
        """The last LP solution: the declared variables, then the generated columns."""

    @abstractmethod
    def solve_integer(
        self, clock: Clock, found: Callable[[Floats], object], request: Request, start: Floats | None = None
    ) -> Outcome:
        """Solve the integer master over the present columns, and pass each better solution to `found`."""

    @abstractmethod
    def _solve(self, clock: Clock) -> tuple[float, Sequence[float]] | None: ...
    @abstractmethod
    def _add_columns(self, columns: list[Column]) -> None: ...
    @abstractmethod
    def _drop_columns(self, columns: Ints) -> None: ...
    @abstractmethod
    def _add_row(self, lower: float, upper: float, columns: Ints, values: Floats) -> None: ...
    @abstractmethod
    def _drop_rows(self, rows: Ints) -> None: ...
    @abstractmethod
    def _set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None: ...
    @abstractmethod
    def _set_row_bounds(self, rows: Ints | Indices) -> None: ...
