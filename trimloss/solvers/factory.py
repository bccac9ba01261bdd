"""Any solver through Pyomo's `SolverFactory`: CBC, GLPK, a user's own object, and models that are not linear."""

import contextlib
import math
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition as Ended
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock, TimeUp
from trimloss.errors import SolverError, SolverWarning
from trimloss.solvers.backend import MOST_SECONDS, Backend, Found, Settings
from trimloss.solvers.choice import Choice, merged
from trimloss.solvers.matrix import Matrix, objective_of, with_model
from trimloss.solvers.outcome import UNBOUNDED, Outcome, Request, finite_or_none
from trimloss.solvers.processes import quiet, watched
from trimloss.solvers.program import Program
from trimloss.solvers.restated import Restated
from trimloss.solvers.vendors import number_in, plain_name

USUAL_GAP = 1e-4  # taken for a solver whose gap we cannot set
_GAP_OPTION = re.compile("gap|^ratio|^allow|stop$")
_ABSOLUTE = re.compile("abs|^allow")
_COMPLAINT = re.compile(r"^(No match for|Invalid|Multiple matches|String of|.* is illegal|.* valid range).*", re.M)


def _available(solver: Any) -> bool:
    try:
        return bool(solver.available(exception_flag=False))
    except Exception:  # each plugin fails in its own way
        return False


@contextlib.contextmanager
def _left_as_found(solver: Any) -> Iterator[None]:
    """Pyomo's newer interfaces keep the arguments of a solve on the object."""
    config: Any = getattr(solver, "config", None)
    if not hasattr(config, "solver_options"):
        yield
        return
    before = config.value()
    try:
        yield
    finally:
        config.solver_options.clear()
        config.set_value(before)
        for added in set(config) - set(before):
            del config[added]


class FactorySolver(Backend):
    """Passes the settings to a solver under the names that it knows."""

    def __init__(self, choice: Choice, settings: Settings) -> None:
        super().__init__(choice, settings)
        self.family, self.solver = choice.family, choice.custom
        self._has_duals: bool | None = None
        with quiet(None, tee=False):
            if choice.plugin is not None:
                self.solver = choice.plugin()
            # Pyomo has interfaces of its own for a program, and for the packages of CPLEX and SCIP.
            for name in ("cbc",) if self.family == "cbc" else (choice.name, f"{self.family}_direct"):
                if choice.users_code is None and not _available(self.solver):
                    self.solver = pyo.SolverFactory(
                        name, **{"executable": choice.executable} if choice.executable else {}
                    )
        with quiet(self.solver, tee=False):
            if not _available(self.solver):
                advice = self.vendor.install or "check the name and install it"
                raise SolverError(f"the solver {self.name!r} is not available: {advice}, or use the solver 'highs'")
        if not self.family:
            warnings.warn(
                f"trimloss does not know the option names of {self.name!r}. It gets the time limit through Pyomo; set "
                "its gap and threads in solver_options. Only a bound that it reports is trusted.",
                SolverWarning,
                stacklevel=2,
            )
        if self.options and choice.users_code is None:
            self._probe()  # so that a mistyped option shows before any work is done

    def version(self) -> str:
        with quiet(self.solver, tee=False), contextlib.suppress(Exception):  # not every plugin knows
            return ".".join(map(str, self.solver.version()))
        return "unknown"

    def program(self, current: Callable[[], Matrix]) -> Program:
        return Restated(current, self.solve_model, self.name)

    def _probe(self) -> bool:
        """Whether the solver gives the dual of an LP whose dual is known."""
        probe = pyo.ConcreteModel()
        probe.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
        probe.cover = pyo.Constraint(expr=probe.x[0] + probe.x[1] >= 1)
        probe.cost = pyo.Objective(expr=2 * probe.x[0] + 3 * probe.x[1])
        if self.family != "scip":  # which refuses the request
            probe.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        self.solve_model(probe, Clock())
        return bool(abs(getattr(probe, "dual", {}).get(probe.cover, 0) - 2) < 1e-6) if self.family != "scip" else False

    def require_duals(self) -> None:
        self._has_duals = self._probe() if self._has_duals is None else self._has_duals
        if not self._has_duals:
            raise SolverError(
                f"the solver {self.name!r} returns no duals through Pyomo, and column generation needs them: use the "
                "solver 'highs', or a method that solves one model (see `trimloss methods`)"
            )

    def solve(self, matrix: Matrix, clock: Clock, request: Request, found: Found, start: Floats | None) -> Outcome:
        # Solvers differ in whether their bound includes the objective's constant.
        offset, plain = matrix.offset, matrix.model is not None and not matrix.offset and matrix.sign > 0
        matrix = matrix if plain else with_model(matrix.changed(offset=0.0))
        # Not every solver has a node limit, so a step that should be short gets a share of the time instead.
        outcome = self.solve_model(matrix.model, clock.share(0.25) if request.nodes else clock, request.relax)
        if outcome.objective is not None:
            found(np.array([variable.value for variable in matrix.variables], float))
        outcome = self.below_cutoffs(outcome, None)
        objective, bound = (None if value is None else value + offset for value in outcome[:2])
        return Outcome(objective, bound, outcome.complete)

    def solve_model(self, model: pyo.ConcreteModel, clock: Clock, relax: bool = False) -> Outcome:
        """Solve a model as it is, and load the solution if there is one."""
        whole = [variable for variable in model.component_data_objects(pyo.Var) if variable.is_integer()]
        relaxed = [(variable, variable.domain, variable.bounds) for variable in whole if relax]
        for variable, _, bounds in relaxed:
            variable.domain, variable.bounds = pyo.Reals, bounds
        is_mip = bool(whole) and not relax
        try:
            with quiet(self.solver, self.settings.tee):
                results = self._call(model, clock, is_mip)
                return Outcome() if results is None else self._read(model, results, clock, is_mip)
        finally:
            for variable, domain, _ in relaxed:
                variable.domain = domain

    def _arguments(self, seconds: float, is_mip: bool) -> dict[str, Any]:
        vendor, limit = (
            self.vendor,
            min(seconds, MOST_SECONDS, number_in(self.options, self.vendor.seconds) or math.inf),
        )
        arguments: dict[str, Any] = {"load_solutions": False, "tee": self.settings.tee}
        if not self.family:
            return arguments | {"timelimit": max(1, int(limit)), "options": dict(self.options)}
        options = self.common_options()
        if not is_mip:
            del options[vendor.gap]
        # For CBC, one thread means a helper beside the main one, and a seed of zero the time of day.
        if self.settings.threads == 1 and self.family in ("cbc", "highs"):
            del options[vendor.threads]
        if self.family == "cbc" and not options[vendor.seed]:
            del options[vendor.seed]
        ours = {vendor.seconds: max(1, math.floor(limit)) if self.family == "glpk" else limit}
        return arguments | {"options": merged(merged(options, self.options), ours)}

    def _call(self, model: pyo.ConcreteModel, clock: Clock, is_mip: bool, presolve: bool = True) -> Any:
        solver, arguments = self.solver, self._arguments(max(clock.remaining, 0.01), is_mip)
        arguments["options"] |= {} if presolve else {"nointopt": ""}
        try:
            with watched(solver, clock), _left_as_found(solver):
                if isinstance(solver, PersistentSolver):
                    solver.set_instance(model)
                results = solver.solve(model, **arguments)
        except (TimeUp, MemoryError):
            raise
        except Exception as error:  # each solver has its own
            if clock.expired:
                return None
            if self.family == "glpk" and presolve and "Assertion failed" in str(getattr(solver, "_log", "")):
                return self._call(model, clock, is_mip, presolve=False)  # its MIP presolver trips on large numbers
            raise SolverError(f"the solver {self.name!r} failed: {self._complaint() or error}") from error
        if self.options and (complaint := self._complaint()):
            raise SolverError(f"the solver {self.name!r} refused an option: {complaint}")
        return results

    def _complaint(self) -> str:
        """What a program has said of its options. CBC goes on without them."""
        said = getattr(self.solver, "_log", "") if isinstance(self.solver, SystemCallSolver) else ""
        return match[0].strip() if (match := _COMPLAINT.search(str(said))) else ""

    def _allowed_gap(self, value: float) -> float:
        """How far from the optimum the solver may have stopped."""
        gaps = [(self.settings.gap if self.family else max(self.settings.gap, USUAL_GAP)) * abs(value)]
        for name in self.options:
            if _GAP_OPTION.search(plain_name(name)) and (gap := number_in(self.options, name)):
                gaps.append(gap * (1 if _ABSOLUTE.search(plain_name(name)) else max(1, abs(value))))
        return max(gaps)

    def _read(self, model: pyo.ConcreteModel, results: Any, clock: Clock, is_mip: bool) -> Outcome:
        ended, objective = results.solver.termination_condition, objective_of(model)
        if ended == Ended.userInterrupt:
            clock.interrupt()  # some solvers take Ctrl-C for themselves
        if ended == Ended.unbounded and not is_mip:
            raise SolverError(UNBOUNDED)
        # A MIP's relaxation may be unbounded though it has no solution. `guard` tells these cases apart.
        if ended in (Ended.infeasible, Ended.infeasibleOrUnbounded, Ended.unbounded):
            # CBC says "infeasible" when its time ends during preprocessing.
            return Outcome(complete=clock.remaining > 0 and number_in(self.options, self.vendor.seconds) is None)
        sense, optimal = int(objective.sense), ended in (Ended.optimal, Ended.globallyOptimal)
        bound = finite_or_none(results.problem.lower_bound if sense > 0 else results.problem.upper_bound)
        is_empty = not len(results.solution) or not (optimal or len(results.solution(0).variable))
        if is_empty or ended == Ended.intermediateNonInteger or not (optimal or is_mip):
            return Outcome(None, self._printed(bound, sense) if is_mip and ended == Ended.maxTimeLimit else None)
        results.solver.status = pyo.SolverStatus.ok  # or Pyomo refuses a solution found before a limit
        for variable in model.component_data_objects(pyo.Var):
            if not variable.fixed:  # solvers leave out the variables that they do not meet
                lower, upper = variable.bounds
                variable.set_value(min(max(lower or 0, 0), math.inf if upper is None else upper), skip_validation=True)
        model.solutions.load_from(results)
        value = float(pyo.value(objective))
        if not optimal:
            is_copy = bound is None or sense * (value - bound) <= 0
            return Outcome(value, None if is_copy else self._printed(bound, sense))
        gap = self._allowed_gap(value) if is_mip else 0.0
        if gap and bound is not None and sense * (value - bound) > 1e-6 * abs(value):
            return Outcome(value, self._printed(bound, sense), complete=True)
        # Some interfaces give the objective as the bound, though the solver stopped at its gap.
        return Outcome(value, self._optimum(results, value, is_mip, sense) - sense * gap, complete=True)

    def _printed(self, bound: float | None, sense: int) -> float | None:
        """A bound read from a log may have been rounded to six digits."""
        return None if bound is None else bound - sense * 1e-5 * abs(bound)

    def _optimum(self, results: Any, value: float, is_mip: bool, sense: int) -> float:
        """The solver's objective. CBC writes only eight digits of each variable, so `value` is rough."""
        if self.family != "cbc":
            return value
        reported = finite_or_none(results.problem.upper_bound if sense > 0 else results.problem.lower_bound)
        if is_mip and reported is not None and math.isclose(reported, value, rel_tol=1e-6):
            return reported
        return value - sense * 1e-7 * abs(value)
