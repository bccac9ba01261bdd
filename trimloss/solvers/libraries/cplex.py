"""CPLEX, through its Python package."""

import contextlib
import functools
import re
import sys
import threading
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, ClassVar

import cplex
import numpy as np
from cplex.callbacks import MIPInfoCallback

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.solvers.libraries.base import THREAD_NAME, Ended, Library, Loaded, like, senses
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.program import NewColumn

_OPTIMAL = (1, 101, 102)  # an LP, a MIP, and a MIP within its gap
_NO_SOLUTION = (3, 4, 103, 119)  # infeasible, or that or unbounded
_FAILURES = (2, 5, 6, 109, 110, 118)  # unbounded, or numerical trouble
_DOUBTFUL = 115  # a MIP's solution that is optimal only as CPLEX has scaled it


def _leave_ctrl_c_to_python() -> None:
    """CPLEX takes Ctrl-C for itself during a solve, and tells nobody. In our threads, it now does not."""
    module = sys.modules.get("cplex._internal._procedural")
    if own := getattr(module, "SigIntHandler", None):
        vars(module)["SigIntHandler"] = lambda: (
            contextlib.nullcontext() if threading.current_thread().name == THREAD_NAME else own()
        )


_leave_ctrl_c_to_python()


def _finite(values: Floats) -> list[float]:
    return np.clip(values, -cplex.infinity, cplex.infinity).tolist()


def _sides(lower: Floats, upper: Floats) -> tuple[list[str], list[float], list[float]]:
    """CPLEX has no free rows, and counts a range from its side."""
    kinds, sides, spans = senses(lower, upper)
    sides = [cplex.infinity if kind == "N" else side for kind, side in zip(kinds, sides)]
    return ["L" if kind == "N" else kind for kind in kinds], sides, [-span for span in spans]


class _Progress(MIPInfoCallback):
    model: "Model"
    best = np.inf

    def __call__(self) -> None:
        self.model.latest_bound = self.get_best_objective_value()
        if self.has_incumbent() and (value := self.get_incumbent_objective_value()) < self.best:
            self.best = value
            self.model.solutions.put((value, np.array(self.get_incumbent_values())))


class Model(Loaded):
    errors = (cplex.exceptions.CplexError,)
    lp_options: ClassVar[Mapping[str, Any]] = {"preprocessing_presolve": 0, "threads": 1, "read_datacheck": 0}

    def __init__(self, library: Library, matrix: Matrix) -> None:
        super().__init__(library, matrix)
        model = self._model = cplex.Cplex()
        for set_stream in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
            set_stream(sys.stderr if library.settings.tee else None)
        model.set_error_stream(None)
        self._aborter = model.use_aborter(cplex.Aborter())
        kinds = "".join(np.where(matrix.integer, "I", "C").tolist()) if self.is_mip else ""
        model.variables.add(matrix.cost.tolist(), _finite(matrix.lower), _finite(matrix.upper), kinds)
        model.objective.set_offset(matrix.offset)
        held, values = matrix.indices.tolist(), matrix.values.tolist()
        rows = [[held[first:end], values[first:end]] for first, end in pairwise(matrix.starts.tolist())]
        model.linear_constraints.add(rows, *_sides(matrix.row_lower, matrix.row_upper))

    def version(self) -> str:
        return str(self._model.get_version())

    def set_option(self, name: str, value: Any) -> None:
        path = re.split(r"[_. ]", "mip_tolerances_mipgap" if name == "mipgap" else name.lower())
        parameter = functools.reduce(getattr, path, self._model.parameters)
        parameter.set(like(parameter.default(), value))

    def set_start(self, start: Floats) -> None:
        starts = self._model.MIP_starts
        starts.add([list(range(len(start))), start.tolist()], starts.effort_level.auto)

    def run(self) -> None:
        if self.is_mip:
            self._model.register_callback(_Progress).model = self
        elif "lpmethod" not in self.library.options:
            methods = self._model.parameters.lpmethod
            methods.set(methods.values.primal if self.only_grew else methods.values.dual)
        self._aborter.clear()
        self._model.solve()

    def stop(self) -> None:
        self._aborter.abort()

    def ended(self) -> Ended | str:
        status = self._model.solution.get_status()
        if status in _FAILURES:
            return str(self._model.solution.get_status_string())
        return Ended.OPTIMAL if status in _OPTIMAL else Ended.NO_SOLUTION if status in _NO_SOLUTION else Ended.STOPPED

    def objective(self) -> float | None:
        solution = self._model.solution
        return solution.get_objective_value() if solution.get_solution_type() != solution.type.none else None

    def bound(self) -> float | None:
        with contextlib.suppress(cplex.exceptions.CplexError):  # stopped before it had one
            if self._model.solution.get_status() != _DOUBTFUL:
                return float(self._model.solution.MIP.get_best_objective())
        return None

    def primal(self) -> Floats:
        return np.array(self._model.solution.get_values())

    def duals(self) -> Any:
        return self._model.solution.get_dual_values()

    def close(self) -> None:
        self._model.end()

    def add_columns(self, columns: Sequence[NewColumn]) -> None:
        entries = [[column.rows.tolist(), column.values.tolist()] for column in columns]
        self._model.variables.add([float(column.cost) for column in columns], columns=entries)

    def drop_columns(self, variables: Ints) -> None:
        self._model.variables.delete(variables.tolist())

    def add_row(self, lower: float, upper: float, variables: Ints, values: Floats) -> None:
        sides = _sides(np.array([lower], float), np.array([upper], float))
        self._model.linear_constraints.add([[variables.tolist(), values.tolist()]], *sides)
        self.only_grew = False

    def drop_rows(self, rows: Ints) -> None:
        self._model.linear_constraints.delete(rows.tolist())

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        self._model.variables.set_lower_bounds(list(zip(variables.tolist(), _finite(lower))))
        self._model.variables.set_upper_bounds(list(zip(variables.tolist(), _finite(upper))))
        self.only_grew = False

    def set_row_bounds(self, rows: Ints | Indices, lower: Floats, upper: Floats) -> None:
        constraints, (kinds, sides, spans) = self._model.linear_constraints, _sides(lower, upper)
        constraints.set_senses(list(zip(rows.tolist(), kinds)))
        constraints.set_rhs(list(zip(rows.tolist(), sides)))
        if ranges := [(row, span) for row, span in zip(rows.tolist(), spans) if span]:
            constraints.set_range_values(ranges)
        self.only_grew = False
