"""SCIP, through pyscipopt. A master lives in SCIP's LP interface, since a `Model` gives no reliable duals."""

import contextlib
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_LPPARAM, SCIP_STAGE

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.clock import Clock, checkpoint
from trimloss.errors import SolverError
from trimloss.solvers.libraries.base import Ended, Library, Solvable, like
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import UNBOUNDED
from trimloss.solvers.program import SLICE_SECONDS, NewColumn, Program, Solved

_ENDINGS = {
    "optimal": Ended.OPTIMAL,
    "gaplimit": Ended.OPTIMAL,
    "infeasible": Ended.NO_SOLUTION,
    "inforunbd": Ended.NO_SOLUTION,
}


def _finite(values: Floats) -> list[float | None]:
    return [None if np.isinf(value) else value for value in values.tolist()]


@contextlib.contextmanager
def _failures() -> Any:
    try:
        yield
    except Exception as error:
        if type(error) is not Exception:  # pyscipopt has no class of its own
            raise
        raise SolverError(f"the solver 'scip' failed: {error}") from error


class _Progress(pyscipopt.Eventhdlr):
    def __init__(self, owner: "Model") -> None:
        self.owner = owner

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)

    def eventexec(self, event: Any) -> None:
        best = self.model.getBestSol()
        self.owner.solutions.put((self.model.getSolObjVal(best), self.owner.primal()))


class Model(Solvable):
    def __init__(self, library: Library, matrix: Matrix) -> None:
        super().__init__(library, matrix)
        model = self._model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("misc/catchctrlc", False)
        if library.settings.tee:
            model.setLogfile(self.log_file())
        kinds, costs = np.where(matrix.integer, "I", "C").tolist(), matrix.cost.tolist()
        self._variables = [
            model.addVar("", *given) for given in zip(kinds, _finite(matrix.lower), _finite(matrix.upper), costs)
        ]
        model.addObjoffset(matrix.offset)
        terms, values = [pyscipopt.scip.Term(variable) for variable in self._variables], matrix.values.tolist()
        held = [terms[index] for index in matrix.indices.tolist()]
        rows = zip(pairwise(matrix.starts.tolist()), _finite(matrix.row_lower), _finite(matrix.row_upper))
        for (first, end), lower, upper in rows:
            checkpoint()
            if lower is not None or upper is not None:
                body = pyscipopt.Expr(dict(zip(held[first:end], values[first:end])))
                model.addCons(pyscipopt.ExprCons(body, lower, upper))

    @classmethod
    def program(cls, library: Library, current: Callable[[], Matrix]) -> Program:
        with _failures():
            return Lp(current())

    def version(self) -> str:
        model = self._model
        return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"

    def set_option(self, name: str, value: Any) -> None:
        self._model.setParam(name, like(self._model.getParam(name), value))

    def set_cutoff(self, cutoff: float) -> None:
        self._model.setObjlimit(cutoff)

    def set_start(self, start: Floats) -> None:
        solution = self._model.createSol()
        for index in np.flatnonzero(start).tolist():
            self._model.setSolVal(solution, self._variables[index], start[index])
        self._model.addSol(solution)

    def run(self) -> None:
        self._model.includeEventhdlr(_Progress(self), "plans", "reports each better solution")
        with _failures():
            self._model.optimizeNogil()

    def stop(self) -> None:
        if self._model.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            with contextlib.suppress(Exception):  # it is refused between two stages, and is asked for again
                self._model.interruptSolve()

    def ended(self) -> Ended | str:
        status = self._model.getStatus()
        return UNBOUNDED if status == "unbounded" else _ENDINGS.get(status, Ended.STOPPED)

    def objective(self) -> float | None:
        return self._model.getSolObjVal(self._model.getBestSol()) if self._model.getNSols() else None

    def bound(self) -> float | None:
        return float(self._model.getDualbound())

    def primal(self) -> Floats:
        best = self._model.getBestSol()
        return np.array([self._model.getSolVal(best, variable) for variable in self._variables])

    def close(self) -> None:
        self._model.freeProb()


FAR_BELOW = -1e9


class Lp(Program):
    def __init__(self, matrix: Matrix) -> None:
        lp = self._lp = pyscipopt.LP()
        self._only_grew = False
        for cost, lower, upper in zip(matrix.cost.tolist(), self._finite(matrix.lower), self._finite(matrix.upper)):
            lp.addCol([], cost, lower, upper)
        for row, (first, end) in enumerate(pairwise(matrix.starts.tolist())):
            held = matrix.indices[first:end].astype(np.int64)
            self.add_row(matrix.row_lower[row], matrix.row_upper[row], held, matrix.values[first:end])

    def _finite(self, values: Floats) -> list[float]:
        return np.clip(values, -self._lp.infinity(), self._lp.infinity()).tolist()

    def solve(self, clock: Clock) -> Solved:
        lp = self._lp
        while (remaining := clock.remaining) > 0:
            limit = Clock(seconds := min(remaining, SLICE_SECONDS))
            with _failures():
                lp.setRealParam(SCIP_LPPARAM.LPTILIM, seconds)
                value = lp.solve(dual=not self._only_grew)
                if lp.isOptimal():
                    self._only_grew = True
                    return value, lp.getDual()
            if limit.remaining > seconds / 10:  # so the time was not the cause
                raise SolverError("the solver 'scip' could not solve the master LP")
        return None

    def primal(self) -> Floats:
        return np.array(self._lp.getPrimal())

    def add_columns(self, columns: Sequence[NewColumn]) -> None:
        for column in columns:
            self._lp.addCol(_entries(column.rows, column.values), column.cost)

    def drop_columns(self, variables: Ints) -> None:
        for index in variables[::-1].tolist():
            self._lp.delCols(index, index)

    def add_row(self, lower: float, upper: float, variables: Ints, values: Floats) -> None:
        self._lp.addRow(_entries(variables, values), *self._finite(np.array([lower, upper], float)))
        self._only_grew = False

    def drop_rows(self, rows: Ints) -> None:
        for row in rows[::-1].tolist():
            self._lp.delRows(row, row)

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        for change in zip(variables.tolist(), self._finite(lower), self._finite(upper)):
            self._lp.chgBound(*change)
        self._only_grew = False

    def set_row_bounds(self, rows: Ints | Indices, lower: Floats, upper: Floats) -> None:
        # If a row that is not basic loses both sides, SoPlex may hold it at zero and call that optimal.
        lower = np.where(np.isinf(lower) & np.isinf(upper), FAR_BELOW, lower)
        for change in zip(rows.tolist(), self._finite(lower), self._finite(upper)):
            self._lp.chgSide(*change)
        self._only_grew = False


def _entries(places: Ints | Indices, values: Floats) -> list[tuple[int, float]]:
    return [entry for entry in zip(places.tolist(), values.tolist()) if entry[1]]
