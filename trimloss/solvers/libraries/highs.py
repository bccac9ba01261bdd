"""HiGHS, through highspy."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, cast

import highspy
import numpy as np

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.clock import Clock
from trimloss.errors import SolverError
from trimloss.solvers.libraries.base import Ended, Library, Loaded, like
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import UNBOUNDED
from trimloss.solvers.program import SLICE_SECONDS, NewColumn, Solved, by_columns

Status = highspy.HighsModelStatus
CHOOSE_SIMPLEX = 0  # primal after new columns, dual after new bounds
_STOPPED = (
    *(Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit),
    *(Status.kObjectiveTarget, Status.kUnknown),
)
_NO_SOLUTION = (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound)


def _heed(status: Any, what: str) -> None:
    """highspy raises nothing. After an error, the model is as it was."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}")


class Model(Loaded):
    lp_options: ClassVar[Mapping[str, Any]] = {"presolve": "off", "simplex_strategy": CHOOSE_SIMPLEX, "threads": 0}
    takes_cutoff: ClassVar[bool] = False

    def __init__(self, library: Library, matrix: Matrix) -> None:
        super().__init__(library, matrix)
        self._highs = cast(Any, highspy.Highs())
        self._stopping, self._cutoff = False, np.inf
        self._highs.setOptionValue("output_flag", library.settings.tee or "log_file" in library.options)
        self._highs.setOptionValue("log_to_console", False)
        if library.settings.tee:
            self._highs.setOptionValue("log_file", self.log_file())
        status = self._highs.passModel(
            *(len(matrix.cost), len(matrix.row_lower), len(matrix.values)),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            matrix.offset,
            *(matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
            *(matrix.starts, matrix.indices, matrix.values, matrix.integer.astype(np.int32)),
        )
        _heed(status, "the model, whose numbers are too large for it; use larger units")

    def version(self) -> str:
        return str(self._highs.version())

    def set_option(self, name: str, value: Any) -> None:
        status, default = self._highs.getOptionValue(name)
        if status == highspy.HighsStatus.kError:
            raise LookupError("HiGHS has no such option")
        if isinstance(default, str) and isinstance(value, bool):
            value = "on" if value else "off"
        if self._highs.setOptionValue(name, like(default, value)) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS takes no such value; the default is {default}")

    def set_cutoff(self, cutoff: float) -> None:
        """Where `solve_below` does not serve, HiGHS is stopped when its bound gets there."""
        self._cutoff = cutoff

    def set_start(self, start: Floats) -> None:
        if (
            self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
            == highspy.HighsStatus.kError
        ):
            self._highs.clearSolver()  # it lies outside the bounds, and is only a hint

    def run(self) -> None:
        def stop_if_asked(event: Any) -> None:
            if self._stopping or self._is_cut_off():
                event.interrupt()

        def poll(event: Any) -> None:
            self.latest_bound = event.data_out.mip_dual_bound
            stop_if_asked(event)

        def found(event: Any) -> None:
            self.solutions.put((event.data_out.objective_function_value, np.array(event.data_out.mip_solution)))

        highs = self._highs
        if self.is_mip:
            highs.cbMipInterrupt.subscribe(poll)
            highs.cbMipImprovingSolution.subscribe(found)
        else:
            highs.cbSimplexInterrupt.subscribe(stop_if_asked)
        highs.run()
        highs.clearCallbacks()
        # As highspy does when it solves in a thread. On Windows, that thread would otherwise never end.
        getattr(highspy.Highs, "resetThreadScheduler", highspy.Highs.resetGlobalScheduler)(False)

    def _is_cut_off(self) -> bool:
        return self.latest_bound is not None and self._cutoff <= self.latest_bound < np.inf

    def stop(self) -> None:
        self._stopping = True

    def ended(self) -> Ended | str:
        status = self._highs.getModelStatus()
        if status == Status.kOptimal:
            return Ended.OPTIMAL
        if status in _NO_SOLUTION or (status == Status.kInterrupt and self._is_cut_off()):
            return Ended.NO_SOLUTION
        if status == Status.kUnbounded:
            return UNBOUNDED
        return Ended.STOPPED if status in _STOPPED else str(self._highs.modelStatusToString(status))

    def objective(self) -> float | None:
        info = self._highs.getInfo()
        return info.objective_function_value if info.primal_solution_status == highspy.kSolutionStatusFeasible else None

    def bound(self) -> float | None:
        info = self._highs.getInfo()
        return info.mip_dual_bound if info.mip_node_count >= 0 else None

    def primal(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> Any:
        return self._highs.getSolution().row_dual

    def ray(self) -> Floats | None:
        """Multipliers that show an LP to be infeasible."""
        _, exists, ray = self._highs.getDualRay()
        return np.array(ray) if exists else None

    def solve(self, clock: Clock) -> Solved:
        """In this thread, since most rounds take less time than starting another."""
        highs, seconds = self._highs, SLICE_SECONDS
        while (remaining := clock.remaining) > 0:
            # HiGHS counts its limit over all runs of one object.
            highs.setOptionValue("time_limit", highs.getRunTime() + min(remaining, seconds))
            highs.run()
            self.show_log()
            status = highs.getModelStatus()
            if status == Status.kOptimal:
                return highs.getObjectiveValue(), highs.getSolution().row_dual
            if status != Status.kTimeLimit:
                raise self.unsolved(str(highs.modelStatusToString(status)))
            # Only the simplex method goes on where it stopped, and the user may have chosen another.
            seconds = 2 * seconds if self.library.options else min(2 * seconds, 2 * SLICE_SECONDS)
        return None

    def add_columns(self, columns: Sequence[NewColumn]) -> None:
        highs = self._highs
        if (count := len(columns)) == 1:
            column = columns[0]
            status = highs.addCol(column.cost, 0.0, np.inf, len(column.rows), column.rows, column.values)
        else:
            costs, starts, rows, values = by_columns(columns)
            status = highs.addCols(
                count, costs, np.zeros(count), np.full(count, np.inf), len(rows), starts, rows, values
            )
        _heed(status, "new columns")

    def drop_columns(self, variables: Ints) -> None:
        _heed(self._highs.deleteCols(len(variables), variables.astype(np.int32)), "to drop columns")

    def add_row(self, lower: float, upper: float, variables: Ints, values: Floats) -> None:
        _heed(self._highs.addRow(lower, upper, len(variables), variables.astype(np.int32), values), "a new row")

    def drop_rows(self, rows: Ints) -> None:
        _heed(self._highs.deleteRows(len(rows), rows.astype(np.int32)), "to drop rows")

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        _heed(self._highs.changeColsBounds(len(variables), variables.astype(np.int32), lower, upper), "new bounds")

    def set_row_bounds(self, rows: Ints | Indices, lower: Floats, upper: Floats) -> None:
        _heed(self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper), "new sides")
