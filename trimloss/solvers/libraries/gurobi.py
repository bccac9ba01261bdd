"""Gurobi, through gurobipy."""

import contextlib
import signal
import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, ClassVar

import gurobipy
import numpy as np
from gurobipy import GRB

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.clock import Clock, checkpoint
from trimloss.solvers.libraries.base import Ended, Library, Loaded, like, log, senses
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import UNBOUNDED
from trimloss.solvers.program import NewColumn

_SENSES = {"G": GRB.GREATER_EQUAL, "L": GRB.LESS_EQUAL, "E": GRB.EQUAL, "R": GRB.EQUAL, "N": GRB.LESS_EQUAL}
_NO_SOLUTION = (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF)
_FAILURES = {GRB.UNBOUNDED: UNBOUNDED, GRB.NUMERIC: "numerical difficulties"}
# These say which licence to use, and so must be set before it is taken.
_LICENCE = (
    "wls",
    "licenseid",
    "computeserver",
    "server",
    "tokenserver",
    "tsport",
    "cloud",
    "cs",
    "username",
    "memlimit",
)


def _of_licence(option: str) -> bool:
    return option.lower().startswith(_LICENCE)


def _dispose(environment: Any, models: "weakref.WeakSet[Model]") -> None:
    """An environment holds its licence for as long as any of its models lives."""
    for model in list(models):
        model.close()
    environment.dispose()


class Model(Loaded):
    errors = (gurobipy.GurobiError,)
    lp_options: ClassVar[Mapping[str, Any]] = {"Presolve": 0, "Threads": 1}

    def __init__(self, library: Library, matrix: Matrix) -> None:
        super().__init__(library, matrix)
        if library.shared is None:
            licence = {name: value for name, value in library.options.items() if _of_licence(name)}
            library.shared = gurobipy.Env(params={"OutputFlag": 0, "LogToConsole": 0, **licence}), weakref.WeakSet()
            library.release = weakref.finalize(library, _dispose, *library.shared)
        environment, models = library.shared
        self._model: Any = gurobipy.Model(env=environment)
        models.add(self)
        self._model.Params.OutputFlag = int(library.settings.tee or "logfile" in map(str.lower, library.options))
        self._model.ObjCon = matrix.offset
        kinds = np.where(matrix.integer, GRB.INTEGER, GRB.CONTINUOUS).tolist()
        self._variables = list(
            self._model.addVars(
                len(kinds), lb=matrix.lower.tolist(), ub=matrix.upper.tolist(), obj=matrix.cost.tolist(), vtype=kinds
            ).values()
        )
        self._rows: list[Any] = []
        self._slacks: list[Any] = []  # Gurobi has no ranges, so a row gets a slack when it first needs one
        held, values = [self._variables[index] for index in matrix.indices.tolist()], matrix.values.tolist()
        for first, end in pairwise(matrix.starts.tolist()):
            checkpoint()
            self._new_row(values[first:end], held[first:end])
        self.set_row_bounds(np.arange(len(self._rows)), matrix.row_lower, matrix.row_upper)

    def _new_row(self, values: list[float], variables: list[Any]) -> None:
        self._rows.append(self._model.addLConstr(gurobipy.LinExpr(values, variables), GRB.EQUAL, 0.0))
        self._slacks.append(None)

    def version(self) -> str:
        return ".".join(map(str, gurobipy.gurobi.version()))

    def set_option(self, name: str, value: Any) -> None:
        if not _of_licence(name):
            default = getattr(self._model.Params, name)
            self._model.setParam(name, like(default, value))

    def set_start(self, start: Floats) -> None:
        self._model.update()
        self._model.setAttr("Start", self._variables, start.tolist())

    def _callback(self, model: Any, where: int) -> None:
        if where == GRB.Callback.MESSAGE and self.library.settings.tee:
            log(model.cbGet(GRB.Callback.MSG_STRING))
        elif where == GRB.Callback.MIP:
            self.latest_bound = model.cbGet(GRB.Callback.MIP_OBJBND)
        elif where == GRB.Callback.MIPSOL:
            self.solutions.put((model.cbGet(GRB.Callback.MIPSOL_OBJ), np.array(model.cbGetSolution(self._variables))))

    def run(self) -> None:
        self._model.optimize(self._callback if self.is_mip or self.library.settings.tee else None)

    def watch(self, clock: Clock, look: Callable[[Any], object]) -> None:
        def take_back_ctrl_c(item: Any) -> None:
            """Before version 14, Gurobi takes it for itself, and answers on standard output."""
            if threading.current_thread() is threading.main_thread() and (handler := signal.getsignal(signal.SIGINT)):
                signal.signal(signal.SIGINT, handler)
            look(item)

        try:
            super().watch(clock, take_back_ctrl_c)
            if self._model.Status == GRB.INTERRUPTED and not clock.expired:
                clock.interrupt()  # it came before it could be taken back
        except gurobipy.GurobiError as error:
            if not str(error):  # only the thread that made the model gets an error's words
                self._model.Params.TimeLimit = 0
                self._model.optimize()
            raise gurobipy.GurobiError(error.errno, str(error) or f"error {error.errno}") from None

    def stop(self) -> None:
        self._model.terminate()

    def ended(self) -> Ended | str:
        status = self._model.Status
        if status == GRB.OPTIMAL:
            return Ended.OPTIMAL
        return Ended.NO_SOLUTION if status in _NO_SOLUTION else _FAILURES.get(status, Ended.STOPPED)

    def objective(self) -> float | None:
        return self._model.ObjVal if self._model.SolCount else None

    def bound(self) -> float | None:
        with contextlib.suppress(AttributeError, gurobipy.GurobiError):  # stopped before it had one
            return float(self._model.ObjBound)
        return None

    def primal(self) -> Floats:
        return np.array(self._model.getAttr("X", self._variables))

    def duals(self) -> Any:
        return self._model.getAttr("Pi", self._rows)

    def close(self) -> None:
        self._model.dispose()

    def add_columns(self, columns: Sequence[NewColumn]) -> None:
        for column in columns:
            entries = gurobipy.Column(column.values.tolist(), [self._rows[row] for row in column.rows.tolist()])
            self._variables.append(self._model.addVar(obj=column.cost, column=entries))

    def drop_columns(self, variables: Ints) -> None:
        self._model.update()
        for index in variables[::-1].tolist():
            self._model.remove(self._variables.pop(index))

    def add_row(self, lower: float, upper: float, variables: Ints, values: Floats) -> None:
        self._new_row(values.tolist(), [self._variables[index] for index in variables.tolist()])
        self.set_row_bounds(np.array([len(self._rows) - 1]), np.array([lower]), np.array([upper]))

    def drop_rows(self, rows: Ints) -> None:
        self._model.update()
        for row in rows[::-1].tolist():
            self._model.remove([part for part in (self._rows.pop(row), self._slacks.pop(row)) if part is not None])

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        chosen = [self._variables[index] for index in variables.tolist()]
        self._model.setAttr("LB", chosen, lower.tolist())
        self._model.setAttr("UB", chosen, upper.tolist())

    def set_row_bounds(self, rows: Ints | Indices, lower: Floats, upper: Floats) -> None:
        for row, kind, side, span in zip(rows.tolist(), *senses(lower, upper)):
            constraint = self._rows[row]
            constraint.Sense, constraint.RHS = _SENSES[kind], GRB.INFINITY if kind == "N" else side
            if self._slacks[row] is not None:
                self._slacks[row].UB = span
            elif kind == "R":
                self._slacks[row] = self._model.addVar(ub=span, column=gurobipy.Column([1.0], [constraint]))
