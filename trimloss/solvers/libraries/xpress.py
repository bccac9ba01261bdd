"""Xpress, through its Python package."""

import signal
import threading
import warnings
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import xpress

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.clock import Clock
from trimloss.solvers.libraries.base import Ended, Library, Loaded, like, log, senses
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.program import NewColumn, by_columns

# It says so at every start, and a model that is too large gets an error of its own.
warnings.filterwarnings("ignore", "Using the Community license", xpress.LicenseWarning)


def _finite(values: Floats) -> list[float]:
    return np.clip(values, -xpress.infinity, xpress.infinity).tolist()


def _keep_ctrl_c() -> Callable[[], None]:
    """Keep Python's handler of Ctrl-C in place, until the function returned is called.

    Xpress lets Ctrl-C kill the process from the start of its first running solve to the end of its last. So an empty
    solve is made to wait in a callback, and the handler is put back meanwhile.
    """
    waiting, released = threading.Event(), threading.Event()

    def wait(*given: Any) -> None:
        waiting.set()
        released.wait()

    def solve() -> None:
        try:
            empty.lpOptimize()
        finally:
            waiting.set()

    def release() -> None:
        released.set()
        thread.join()

    empty = xpress.problem()
    empty.setOutputEnabled(False)
    empty.addMessageCallback(wait)
    (thread := threading.Thread(target=solve, daemon=True)).start()
    waiting.wait()
    if (handler := signal.getsignal(signal.SIGINT)) is not None:
        signal.signal(signal.SIGINT, handler)
    return release


class Model(Loaded):
    errors = (xpress.SolverError, xpress.ModelError, xpress.InterfaceError)
    lp_options: ClassVar[Mapping[str, Any]] = {"presolve": 0, "threads": 1}

    def __init__(self, library: Library, matrix: Matrix) -> None:
        super().__init__(library, matrix)
        model = self._model = xpress.problem()
        model.setOutputEnabled(False)
        if library.settings.tee:
            model.addMessageCallback(lambda model, data, text, kind: log(f"{text}\n") if kind > 0 else None)
        else:
            model.controls.outputlog = 0
        count = len(matrix.cost)
        model.addCols(matrix.cost, [0] * (count + 1), [], [], _finite(matrix.lower), _finite(matrix.upper))
        if len(matrix.row_lower):
            model.addRows(*senses(matrix.row_lower, matrix.row_upper), matrix.starts, matrix.indices, matrix.values)
        model.chgObj([-1], [-matrix.offset])
        if whole := np.flatnonzero(matrix.integer).tolist():
            model.chgColType(whole, ["I"] * len(whole))

    def version(self) -> str:
        return str(xpress.__version__)

    def set_option(self, name: str, value: Any) -> None:
        name = "miprelstop" if name == "mipgap" else name.lower()
        self._model.setControl(name, like(self._model.getControl(name), value))

    def set_start(self, start: Floats) -> None:
        self._model.addMipSol(start)

    def _found(self, model: Any, data: None) -> None:
        self.solutions.put((model.attributes.mipobjval, np.array(model.getCallbackSolution())))

    def run(self) -> None:
        if self.is_mip:
            self._model.addIntsolCallback(self._found)
            self._model.mipOptimize()
        else:
            self._model.lpOptimize("p" if self.only_grew and "defaultalg" not in self.library.options else "")

    def watch(self, clock: Clock, look: Callable[[Any], object]) -> None:
        if self.library.release is None and threading.current_thread() is threading.main_thread():
            self.library.release = weakref.finalize(self.library, _keep_ctrl_c())
        super().watch(clock, look)

    def stop(self) -> None:
        self._model.interrupt()

    def ended(self) -> Ended | str:
        solved, found = self._model.attributes.solvestatus, self._model.attributes.solstatus
        if solved == xpress.SolveStatus.FAILED or found == xpress.SolStatus.UNBOUNDED:
            return f"{solved.name.lower()}, {found.name.lower()}"
        if found == xpress.SolStatus.OPTIMAL or self._model.attributes.stopstatus == xpress.StopType.MIPGAP:
            return Ended.OPTIMAL
        return Ended.NO_SOLUTION if found == xpress.SolStatus.INFEASIBLE else Ended.STOPPED

    def objective(self) -> float | None:
        attributes = self._model.attributes
        return (
            attributes.objval if attributes.solstatus in (xpress.SolStatus.OPTIMAL, xpress.SolStatus.FEASIBLE) else None
        )

    def bound(self) -> float | None:
        return float(self._model.attributes.bestbound)

    def primal(self) -> Floats:
        return np.array(self._model.getSolution())

    def duals(self) -> Any:
        return self._model.getDuals()

    def close(self) -> None:
        self._model.reset()

    def add_columns(self, columns: Sequence[NewColumn]) -> None:
        self._model.addCols(*by_columns(columns), [0.0] * len(columns), [xpress.infinity] * len(columns))

    def drop_columns(self, variables: Ints) -> None:
        self._model.delCols(variables.tolist())

    def add_row(self, lower: float, upper: float, variables: Ints, values: Floats) -> None:
        sides = senses(np.array([lower], float), np.array([upper], float))
        self._model.addRows(*sides, [0, len(variables)], variables.tolist(), values.tolist())
        self.only_grew = False

    def drop_rows(self, rows: Ints) -> None:
        self._model.delRows(rows.tolist())

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        kinds = ["L"] * len(variables) + ["U"] * len(variables)
        self._model.chgBounds(2 * variables.tolist(), kinds, _finite(np.append(lower, upper)))
        self.only_grew = False

    def set_row_bounds(self, rows: Ints | Indices, lower: Floats, upper: Floats) -> None:
        kinds, sides, spans = senses(lower, upper)
        self._model.chgRowType(rows.tolist(), ["L" if kind == "R" else kind for kind in kinds])
        self._model.chgRHS(rows.tolist(), sides)
        if ranges := [(row, span) for row, span in zip(rows.tolist(), spans) if span]:
            self._model.chgRHSRange(*map(list, zip(*ranges)))
        self.only_grew = False
