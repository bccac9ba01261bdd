"""A master's LP for any `SolverFactory` solver that returns duals."""

from collections.abc import Callable, Sequence

import numpy as np
from pyomo.core import ConcreteModel, Suffix

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.clock import Clock
from trimloss.errors import SolverError
from trimloss.solvers.matrix import Matrix, with_model
from trimloss.solvers.outcome import Outcome
from trimloss.solvers.program import NewColumn, Program, Solved


class Restated(Program):
    """States the LP as a new model for each solve. Nothing is edited in place, so no solver can go stale."""

    def __init__(
        self, current: Callable[[], Matrix], solve: Callable[[ConcreteModel, Clock], Outcome], name: str
    ) -> None:
        self._current, self._solve, self._name = current, solve, name
        self._solution: Floats = np.zeros(0)

    def solve(self, clock: Clock) -> Solved:
        if clock.expired:
            return None
        matrix = with_model(self._current())
        duals = matrix.model.dual = Suffix(direction=Suffix.IMPORT)
        outcome = self._solve(matrix.model, clock)
        if outcome.objective is None:
            if clock.remaining < 1:  # GLPK counts whole seconds
                return None
            raise SolverError(f"the solver {self._name!r} could not solve the master LP")
        self._solution = np.array([variable.value for variable in matrix.variables], float)
        return outcome.objective, [0.0 if row is None else duals.get(row, 0.0) for row in matrix.constraints]

    def primal(self) -> Floats:
        return self._solution

    def add_columns(self, columns: Sequence[NewColumn]) -> None: ...
    def drop_columns(self, variables: Ints) -> None: ...
    def add_row(self, lower: float, upper: float, variables: Ints, values: Floats) -> None: ...
    def drop_rows(self, rows: Ints) -> None: ...
    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None: ...
    def set_row_bounds(self, rows: Ints | Indices, lower: Floats, upper: Floats) -> None: ...
