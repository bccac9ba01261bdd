"""One solve in progress. Every plan and bound passes through here, and nowhere else is a plan accepted."""

import math
import numbers
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import psutil

from trimloss.clock import Clock
from trimloss.errors import DiscardedWarning, InputError
from trimloss.exact import Exact, Number, exact, plain
from trimloss.problems import problem_of
from trimloss.problems.base import Instance, Plan, Report
from trimloss.result import IterationLog, Result, Status, relative_gap
from trimloss.solvers import Solver

NOTABLE_COMPILING = 0.5  # seconds
HISTORY_SECONDS = 0.05  # bounds that follow each other faster than this share an entry
ROUNDING = 1e-12  # the share of a bound that sums in floating point may have added to it


class Progress(NamedTuple):
    """The state of a solve, as passed to a `progress` callback."""

    seconds: float
    objective: Number | None
    bound: Number | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


def whole_bound(bound: float) -> float:
    """The least whole number that a floating-point lower bound allows, with a margin for its rounding errors."""
    if not math.isfinite(bound):
        return bound
    size = abs(bound)
    return math.ceil(bound - min(0.4, 1e-4 + 1e-7 * size) - ROUNDING * size)


def _number(bound: Any) -> Any:
    if not isinstance(bound, numbers.Real) or bound != bound:
        raise InputError(f"a bound must be a number, not {bound!r:.80}")
    return bound


def usable_cores() -> int:
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count() or 1


class Run:
    """What a method works with: the clock, the solver, random numbers, and a place to leave plans and bounds.

    `solve` makes one, and passes it to the method.

    Attributes
    ----------
    instance
        The instance being solved.
    solver
        The user's solver. `solver.solve(model, clock)` solves a Pyomo model, and `solver.master(model)` makes a
        `trimloss.decomposition.Master` of one.
    clock
        The deadline. `clock.remaining` gives its seconds, and `clock.share(fraction)` a clock for one phase.
    rng
        A numpy generator from the user's seed.
    threads
        How many threads the method may use.
    stats
        Figures for the result, by name.
    plan
        The best checked plan so far, or None.
    lattice
        The values that the objective can take.
    incumbent, dual_bound
        The best plan's objective and the best bound, in steps of the lattice, where smaller is always better.
    """

    def __init__(
        self,
        instance: Instance,
        solver: Solver,
        clock: Clock,
        *,
        seed: int = 0,
        threads: int | None = None,
        gap: float = 0.0,
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self.instance, self.solver, self.clock = instance, solver, clock
        self.threads = threads or usable_cores()
        self.rng = np.random.default_rng(seed)
        self.stats: dict[str, Any] = {}
        self.plan: Plan | None = None
        self.report: Report | None = None
        self.incumbent: float = math.inf
        self.dual_bound: float = -math.inf
        # A method may rank plans by more than their objective. Smaller is better.
        self.rank: Callable[[float, Report], tuple[float, ...]] = lambda steps, report: (steps,)
        self._problem = problem_of(instance)
        self.lattice = self._problem.lattice_of(instance)
        self._gap, self._progress = gap, progress
        self._infeasible, self._reason = False, ""
        self._history: list[Progress] = []
        self._iterations = IterationLog()

    @property
    def objective(self) -> Number | None:
        """The best plan's objective, in the user's units."""
        return self.report.objective if self.report is not None else None

    @property
    def bound(self) -> Number | None:
        """The best bound, in the user's units."""
        if self.proven:
            return self.objective
        return self._value_at(self.dual_bound) if math.isfinite(self.dual_bound) else None

    @property
    def proven(self) -> bool:
        """Whether the bound meets the plan."""
        return self.plan is not None and self.incumbent - self.dual_bound <= self._tolerance

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that there is no plan."""
        return self._infeasible

    @property
    def best(self) -> float:
        """`incumbent`, under its name in release 0.1."""
        return self.incumbent

    @property
    def floor(self) -> float:
        """`dual_bound`, under its name in release 0.1."""
        return self.dual_bound

    @property
    def _tolerance(self) -> float:
        return self.lattice.tolerance * max(abs(self.incumbent), not self.lattice.whole) if self.plan else 0.0

    def prunes(self, bound: float) -> bool:
        """Whether a lower bound, in steps of the lattice, leaves no room for a better plan."""
        if self.lattice.whole:
            return whole_bound(bound) >= self.incumbent
        return bound >= self.incumbent - self._tolerance

    @property
    def finished(self) -> bool:
        """Whether the method should stop: it has a proof, is within the user's gap, or is out of time."""
        if self.proven or self._infeasible or self.clock.expired:
            return True
        return self._gap > 0 and (relative_gap(self.objective, self.bound) or math.inf) <= self._gap

    def offer(self, plan: Plan) -> bool:
        """Check a plan, and keep it if it is the best so far.

        Parameters
        ----------
        plan
            A plan of the instance's problem. One that fails the checker is dropped with a `DiscardedWarning`.

        Returns
        -------
        bool
            Whether it was kept.
        """
        if not isinstance(plan, self._problem.plan):
            raise InputError(f"offer takes a {self._problem.plan.__name__}, not {plan!r:.80}")
        if not isinstance(report := self._problem.check(self.instance, plan), Report):
            raise InputError(f"the checker of {self._problem.name!r} must return a trimloss.Report, not {report!r:.80}")
        if not report.ok:
            self.discard(f"a plan failed the checker ({report.violations[0]})")
            return False
        if not isinstance(report.objective, numbers.Real) or not math.isfinite(report.objective):
            raise InputError(f"the checker of {self._problem.name!r} gave the objective {report.objective!r:.80}")
        steps = self._steps_of_plan(report.objective)
        if self.report is not None and self.rank(steps, report) >= self.rank(self.incumbent, self.report):
            return False
        self.plan, self.report, self.incumbent = plan, report, steps
        if self._refuted(self.dual_bound):
            self.dual_bound = -math.inf
        if self._infeasible:
            self._infeasible = False
            self.discard(f"the instance was called infeasible ({self.stats.pop('message', '')}), which a plan refutes")
        self._record(new_plan=True)
        return True

    def prove(self, bound: float) -> None:
        """Record a bound on the problem as it is defined.

        Parameters
        ----------
        bound
            In the user's units. It is rounded to the lattice, and dropped with a warning if a checked plan beats it.
        """
        if math.isfinite(_number(bound)):
            self.prove_steps(float(self._steps(bound)))

    def prove_steps(self, bound: float) -> None:
        """Record a lower bound in steps of the lattice. A Python int is taken as exact."""
        steps = bound if isinstance(_number(bound), int) or not self.lattice.whole else whole_bound(bound)
        if self.plan is None and self._reason and steps >= self.incumbent:
            self.prove_infeasible(self._reason)
        elif self.dual_bound < steps < math.inf and not self._refuted(steps):
            self.dual_bound = steps
            self._record(new_plan=False)

    def withdraw(self, bound: float, what: str) -> None:
        """Go back to an earlier `dual_bound`, because `what` shows the source of the later ones to be faulty."""
        self.discard(what)
        self._iterations.forget_bounds()
        if self.dual_bound > bound:
            self.dual_bound = bound
            self._history = [entry._replace(bound=None) for entry in self._history]
            self._record(new_plan=False)

    def in_user_units(self, steps: float) -> float | None:
        return float(self.lattice.in_floats(steps)) if math.isfinite(steps) else None

    def limit(self, steps: int, reason: str) -> None:
        """Say that no plan can be worse than this. A bound beyond it then proves infeasibility, for this reason."""
        self.incumbent, self._reason = min(self.incumbent, steps + 1), reason

    def prove_infeasible(self, reason: str) -> None:
        """Record that the instance has no plan. `reason` becomes the result's message."""
        if self.plan is not None:
            self.discard("an instance with a checked plan was called infeasible")
            return
        self._infeasible = True
        self.stats["message"] = reason

    def record_iteration(self, lp_value: float, bound: float | None, columns: int) -> None:
        """Add a row to `Result.iterations`. `column_generation` does this itself.

        Parameters
        ----------
        lp_value
            The restricted master's value, in the user's units.
        bound
            The best Lagrangian bound so far, in the user's units, or None.
        columns
            How many columns the master has.
        """
        if bound is not None and self.objective is not None:  # a search may have cut off all plans but better ones
            bound = (min if self.lattice.step > 0 else max)(bound, self.objective)
        self._iterations.add(self.clock.elapsed, lp_value, bound, columns)

    def count(self, name: str, more: int = 1) -> None:
        """Add `more` to `stats[name]`."""
        self.stats[name] = self.stats.get(name, 0) + more

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Add the time spent inside to `stats["phase_seconds"]`."""
        phases, start = self.stats.setdefault("phase_seconds", {}), time.monotonic()
        try:
            yield
        finally:
            phases[name] = round(phases.get(name, 0.0) + time.monotonic() - start, 4)

    def result(self, method: str) -> Result:
        status: Status = "optimal" if self.proven else "feasible"
        if self.plan is None:
            status = "infeasible" if self._infeasible else "unknown"
            cause = "before the interrupt" if self.clock.interrupted else "within the time limit"
            self.stats.setdefault(
                "message", f"no plan was found {cause}" if self.clock.expired else "no plan was found"
            )
        stats = {**(self.report.measures if self.report is not None else {}), **self.stats}
        if remarks := self._remarks():
            stats["message"] = "; ".join(remarks)
        if self.clock.interrupted:
            stats["interrupted"] = True
        stats["history"] = [entry._asdict() for entry in self._history]
        if rows := self._iterations.rows():
            stats["iteration_log"] = rows
        bound = None if self._infeasible else self.bound
        return Result(
            *(self.instance.problem, self.instance.name, method, self.solver.name, status),
            *(self.objective, bound, relative_gap(self.objective, bound), round(self.clock.elapsed, 3)),
            plan=self.plan,
            stats=stats,
            solved=self.instance,
        )

    def _remarks(self) -> list[str]:
        remarks = [self.stats.get("message", "")]
        if self.report is not None and self._problem.advice:
            remarks.append(self._problem.advice(self.instance, self.report))
        if Clock.counts_compiling and self.clock.compiling > max(self.clock.elapsed / 3, NOTABLE_COMPILING):
            if not Clock.cached:
                remarks.append("every start compiles anew, as no cache folder can be written: set NUMBA_CACHE_DIR")
            elif self.clock.expired and not self.proven:
                remarks.append("much of the time went on compiling: solve again, or first run `trimloss warm-up`")
        if "error" in self.stats:
            remarks.append(f"an error ended the search early: {self.stats['error']}")
        elif not self.finished and (doubt := self._doubt()):
            remarks.append(f"the search ended without a proof: {doubt}")
        return list(filter(None, remarks))

    def _doubt(self) -> str:
        """Why floating point leaves a gap, if it does."""
        size = abs(self.incumbent) if self.plan is not None else 0.0
        if size * ROUNDING > 0.5 and self.incumbent - self.dual_bound <= 2 + 10 * ROUNDING * size:
            return f"the objective has {size:.1e} steps, too many for floating point to tell apart"
        return self.solver.doubt

    def fail(self, error: Exception) -> None:
        """Record that an error ended the search after a plan had been found."""
        words = str(error) or "ran out of memory"
        self.stats["error"] = words

    def _value_at(self, steps: float) -> Number:
        return plain(self.lattice.at(int(steps))) if self.lattice.whole else float(self.lattice.in_floats(steps))

    def _steps(self, value: Number) -> Exact:
        return Fraction(exact(value) - self.lattice.offset) / self.lattice.step

    def _steps_of_plan(self, objective: Number) -> Number:
        """An objective of more than sixteen digits has been rounded, and so lies a hair off the lattice."""
        steps = self._steps(objective)
        hair = abs(float(objective) / float(self.lattice.step)) / 2**51
        return round(steps) if self.lattice.whole and abs(float(steps - round(steps))) <= hair else plain(steps)

    def refutes(self, bound: float) -> bool:
        """Whether the best plan beats a lower `bound`, in steps of the lattice."""
        steps = bound if isinstance(bound, int) or not self.lattice.whole else whole_bound(bound)
        return self.plan is not None and steps > self.incumbent + max(self._tolerance, 1e-15 * abs(self.incumbent))

    def _refuted(self, steps: float) -> bool:
        if refuted := self.refutes(steps):
            self.discard(f"a bound of {self._value_at(steps)} lies beyond a plan of {self.objective}")
        return refuted

    def discard(self, what: str) -> None:
        """Warn that `what` a method gave is not used."""
        self.count("discarded")
        warnings.warn(f"{what}, and was discarded", DiscardedWarning, stacklevel=3)

    def _record(self, new_plan: bool) -> None:
        now, history = Progress(round(self.clock.elapsed, 4), self.objective, self.bound), self._history
        recent = len(history) > 1 and now.seconds - history[-2].seconds < HISTORY_SECONDS
        if recent and not new_plan and history[-1].objective == history[-2].objective:
            history.pop()
        history.append(now)
        if self._progress:
            self._progress(now)
