"""The user's choice of solver, behind one interface."""

import importlib
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.errors import SolverError
from trimloss.problems.base import Lattice
from trimloss.solvers import guard
from trimloss.solvers.backend import Backend, Found, Settings
from trimloss.solvers.choice import Choice, choose
from trimloss.solvers.libraries.base import Library
from trimloss.solvers.libraries.isolation import Isolated
from trimloss.solvers.master import Master
from trimloss.solvers.matrix import Matrix, NotLinearError, count_nonzeros, objective_of, to_matrix
from trimloss.solvers.outcome import PLAIN, UNBOUNDED, Outcome, Request

if TYPE_CHECKING:
    from trimloss.solvers.factory import FactorySolver


def _backend(choice: Choice, settings: Settings) -> Backend:
    """Only the chosen solver's modules are imported."""
    if choice.is_library:
        try:
            module = importlib.import_module(f"trimloss.solvers.libraries.{choice.family}")
        except (ImportError, AttributeError) as error:
            raise SolverError(f"the solver {choice.name!r} is not available: {error}; upgrade its package") from error
        return (Isolated if choice.vendor.overruns else Library)(choice, settings, module.Model)
    return _through_pyomo(choice, settings)


def _through_pyomo(choice: Choice, settings: Settings) -> "FactorySolver":
    from trimloss.solvers.factory import FactorySolver

    return FactorySolver(choice, settings)


class Solver:
    """A method's way to the user's solver. Whichever that is, what comes back has been checked.

    Parameters
    ----------
    choice, gap, threads, seed, options, tee
        As `solver`, `gap`, `threads`, `seed`, `solver_options` and `tee` in `solve`.
    """

    def __init__(
        self,
        choice: Any = "highs",
        gap: float = 0.0,
        threads: int | None = None,
        seed: int = 0,
        options: Mapping[str, Any] | None = None,
        tee: bool = False,
    ) -> None:
        self._choice = choose(choice, options)
        self._backend = _backend(self._choice, Settings(gap, threads, seed, tee or self._choice.tee))
        self.name: str = self._choice.name

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def version(self) -> str:
        return self._backend.version()

    @property
    def doubt(self) -> str:
        """Why an answer of the solver's was not taken in full, or nothing."""
        return self._backend.doubt

    def solve(self, model: Any, clock: Clock, request: Request | None = None) -> Outcome:
        """Solve a Pyomo model, and leave the best solution in its variables.

        Parameters
        ----------
        model
            Linear, unless the solver takes more. Its solutions are checked against its rows before they are loaded.
        clock
            When to stop.
        request
            A cut-off, callbacks and the like.

        Returns
        -------
        Outcome
        """
        request = request or PLAIN
        if clock.expired:
            return Outcome()
        try:
            matrix = to_matrix(model)
        except NotLinearError:
            if self._choice.family == "highs":
                raise
            return self._solve_nonlinear(model, clock, request)
        if request.on_nonzeros:
            request.on_nonzeros(int(np.count_nonzero(matrix.values)))
        start = np.array([variable.value or 0 for variable in matrix.variables], float) if request.start else None
        last: list[Floats] = []

        def signed(value: float | None) -> float | None:
            return None if value is None else matrix.sign * value

        def found(solution: Floats) -> None:
            last[:] = [solution]
            matrix.load(solution)
            if request.on_solution:
                request.on_solution()

        def bounded(bound: float) -> None:
            if request.on_bound:
                request.on_bound(matrix.sign * bound)

        minimising = replace(request, cutoff=signed(request.cutoff), on_bound=bounded)
        outcome = guard.solve(self._backend, matrix, clock, minimising, found, start)
        if last:
            matrix.load(last[0])  # Pyomo may since have loaded one that failed the check
        return Outcome(signed(outcome.objective), signed(outcome.bound), outcome.complete)

    def solve_matrix(self, matrix: Matrix, clock: Clock, found: Found) -> Outcome:
        """Minimise a model that is in arrays already. `found` gets each better solution."""
        return guard.solve(self._backend, matrix, clock, PLAIN, found)

    def _solve_nonlinear(self, model: Any, clock: Clock, request: Request) -> Outcome:
        """Only the objective's size can be judged."""
        if request.on_nonzeros:
            request.on_nonzeros(count_nonzeros(model))
        backend = _through_pyomo(self._choice, self._backend.settings)
        outcome = backend.solve_model(model, clock, request.relax)
        if outcome.infeasible:  # or unbounded, which it cannot be without its objective
            objective = objective_of(model)
            stated, objective.expr = objective.expr, 0
            try:
                outcome = backend.solve_model(model, clock, request.relax)
            finally:
                objective.expr = stated
            if outcome.objective is not None:
                raise SolverError(UNBOUNDED)
        if outcome.objective is not None and request.on_solution:
            request.on_solution()
        if outcome.bound is None:
            return outcome
        margin = self._backend.tolerances.margin(abs(outcome.bound))
        return outcome._replace(bound=outcome.bound - int(objective_of(model).sense) * margin)

    def master(self, model: Any, units: Lattice | None = None) -> Master:
        """A growing LP that starts as a Pyomo model.

        Parameters
        ----------
        model
            The master's rows, and any variables that are not generated. It is taken over.
        units
            What the minimised objective means to the user, if it is not their own: `run.lattice` if it counts steps.

        Returns
        -------
        Master
        """
        self.require_duals()
        master = Master(model if isinstance(model, Matrix) else to_matrix(model), self._backend)
        master.units = units or master.units
        return master

    def close(self) -> None:
        """Give back what the solver holds between models. `solve` does this at its end."""
        self._backend.close()

    def require_duals(self) -> None:
        """Raise a `SolverError` if the solver returns no duals."""
        self._backend.require_duals()
