"""An LP inside a solver, which is edited in place and keeps its basis."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple, Protocol

import numpy as np

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.clock import Clock
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.scaling import Units

Solved = tuple[float, Sequence[float] | Floats] | None
SLICE_SECONDS = 0.5  # an LP that cannot be stopped is solved in slices, so that Ctrl-C gets through


class NewColumn(Protocol):
    """A variable from zero up."""

    @property
    def cost(self) -> float: ...
    @property
    def rows(self) -> Indices: ...
    @property
    def values(self) -> Floats: ...


def by_columns(columns: Sequence[NewColumn]) -> tuple[Floats, Indices, Indices, Floats]:
    """The costs, and the starts, rows and values of the entries. The last start is their number."""
    starts = np.array(list(accumulate((len(column.rows) for column in columns), initial=0)), np.int32)
    rows = np.concatenate([column.rows for column in columns])
    return np.array([column.cost for column in columns]), starts, rows, np.concatenate([c.values for c in columns])


class Program(ABC):
    """Variables and rows go by position, and those behind one that is dropped move up."""

    @abstractmethod
    def solve(self, clock: Clock) -> Solved:
        """The optimal value and the duals, or None if the time ended first. Anything else is a `SolverError`."""

    @abstractmethod
    def primal(self) -> Floats: ...
    @abstractmethod
    def add_columns(self, columns: Sequence[NewColumn]) -> None: ...
    @abstractmethod
    def drop_columns(self, variables: Ints) -> None: ...
    @abstractmethod
    def add_row(self, lower: float, upper: float, variables: Ints, values: Floats) -> None: ...
    @abstractmethod
    def drop_rows(self, rows: Ints) -> None: ...
    @abstractmethod
    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None: ...
    @abstractmethod
    def set_row_bounds(self, rows: Ints | Indices, lower: Floats, upper: Floats) -> None: ...


class _Column(NamedTuple):
    cost: float
    rows: Indices
    values: Floats


class Rescaled(Program):
    """A program that its solver sees in other units."""

    def __init__(
        self, load: Callable[[Callable[[], Matrix]], Program], current: Callable[[], Matrix], units: Units
    ) -> None:
        self._units = units
        self._inner = load(lambda: self._units.applied(current()))

    def solve(self, clock: Clock) -> Solved:
        rows, cost, value = self._units
        solved = self._inner.solve(clock)
        return solved and (solved[0] * cost * value, np.asarray(solved[1]) * cost / rows)

    def primal(self) -> Floats:
        return self._inner.primal() * self._units.value

    def add_columns(self, columns: Sequence[NewColumn]) -> None:
        rows, cost, _ = self._units
        self._inner.add_columns([_Column(c.cost / cost, c.rows, c.values / rows[c.rows]) for c in columns])

    def drop_columns(self, variables: Ints) -> None:
        self._inner.drop_columns(variables)

    def add_row(self, lower: float, upper: float, variables: Ints, values: Floats) -> None:
        self._units = self._units._replace(rows=np.append(self._units.rows, 1.0))
        self._inner.add_row(lower / self._units.value, upper / self._units.value, variables, values)

    def drop_rows(self, rows: Ints) -> None:
        self._units = self._units._replace(rows=np.delete(self._units.rows, rows))
        self._inner.drop_rows(rows)

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        self._inner.set_bounds(variables, lower / self._units.value, upper / self._units.value)

    def set_row_bounds(self, rows: Ints | Indices, lower: Floats, upper: Floats) -> None:
        divisor = self._units.rows[rows] * self._units.value
        self._inner.set_row_bounds(rows, lower / divisor, upper / divisor)
