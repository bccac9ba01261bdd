"""One solve in progress. Every plan and bound passes through here, and nowhere else is a plan accepted."""

import math
import numbers
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np
import psutil

from trimloss.basics.exact import Exact, Number, exact, plain
from trimloss.basics.history import History, IterationLog, Progress, relative_gap
from trimloss.basics.tolerances import whole_bound
from trimloss.clock import Clock
from trimloss.errors import DiscardedWarning, InputError
from trimloss.problems import Problem, problem_of
from trimloss.problems.base import Instance, Plan, Report
from trimloss.problems.covers import cheapest_cover
from trimloss.solvers import Solver

Rank = Callable[[float, Report], tuple[float, ...]]  # of a plan's steps and its report. Smaller is better.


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
    without
        The names of the steps that the user has left out.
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
        problem: Problem | None = None,
    ) -> None:
        self.instance, self.solver, self.clock, self.gap = instance, solver, clock, gap
        self.problem = problem or problem_of(instance)
        self.lattice = self.problem.lattice_of(instance)
        self.threads = threads or usable_cores()
        self.rng = np.random.default_rng(seed)
        self.without: frozenset[str] = frozenset()
        self.stats: dict[str, Any] = {}
        self.plan: Plan | None = None
        self.report: Report | None = None
        self.incumbent: float = math.inf
        self.dual_bound: float = -math.inf
        self.certificate: dict[str, Any] = {}
        self.infeasibility = ""  # why there is no plan, once that is proven
        self.doubt = ""  # why a search has ended without a proof
        self.history, self.iterations = History(progress), IterationLog()
        self.rank: Rank = self.problem.rank
        self._limit, self._beyond_limit = math.inf, ""
        self._phases: list[str] = []
        self._terms: tuple[list[int], list[int]] | None = None

    def child(
        self,
        *,
        cutoff: float | None = None,
        clock: Clock | None = None,
        instance: Instance | None = None,
        completed: Callable[[Any], Plan] | None = None,
    ) -> "Run":
        """A run for a sub-problem. Its bounds stay its own, and its plans are offered to this run too.

        Parameters
        ----------
        cutoff
            It looks for plans below this many steps. By default, for plans that beat this run's best.
        clock
            When it ends. By default, with this run.
        instance
            Another instance to solve, whose plans are also plans of this run's.
        completed
            Where they are only parts of such plans, `completed(plan)` makes the whole one.

        Returns
        -------
        Run
        """
        return Child(self, cutoff, clock, instance, completed)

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
    def cutoff(self) -> float:
        """A better plan has fewer steps than this: the incumbent's, or before any plan, those from `limit`."""
        return min(self.incumbent, self._limit)

    @property
    def proven(self) -> bool:
        """Whether the bound meets the plan."""
        return self.plan is not None and self.incumbent - self.dual_bound <= self._tolerance(self.incumbent)

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that there is no plan."""
        return bool(self.infeasibility)

    @property
    def finished(self) -> bool:
        """Whether the method should stop: it has a proof, is within the user's gap, or is out of time."""
        if self.proven or self.infeasibility or self.clock.expired:
            return True
        return self.gap > 0 and (relative_gap(self.objective, self.bound) or math.inf) <= self.gap

    best = property(lambda self: self.incumbent, doc="`incumbent`, under its name in release 0.1.")
    floor = property(lambda self: self.dual_bound, doc="`dual_bound`, under its name in release 0.1.")

    def prunes(self, bound: float) -> bool:
        """Whether a lower bound, in steps of the lattice, leaves no room for a better plan."""
        if self.lattice.whole:
            return whole_bound(bound) >= self.cutoff
        return bound >= self.cutoff - self._tolerance(self.cutoff)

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
        if not isinstance(plan, self.problem.plan):
            raise InputError(f"offer takes a {self.problem.plan.__name__}, not {plan!r:.80}")
        if not isinstance(report := self.problem.check(self.instance, plan), Report):
            raise InputError(f"the checker of {self.problem.name!r} must return a trimloss.Report, not {report!r:.80}")
        if not report.ok:
            self.discard(f"a plan failed the checker ({report.violations[0]})")
            return False
        if not isinstance(report.objective, numbers.Real) or not math.isfinite(report.objective):
            raise InputError(f"the checker of {self.problem.name!r} gave the objective {report.objective!r:.80}")
        return self._keep(plan, report)

    @contextmanager
    def ranking(self, rank: Rank) -> Iterator[None]:
        """Inside, `offer` keeps the plan with the least `rank(steps, report)`, even if its objective is worse."""
        before, self.rank = self.rank, rank
        try:
            yield
        finally:
            self.rank = before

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
        steps = self._rounded(_number(bound))
        if self._terms and max(self.dual_bound, 0) < steps < self.cutoff:
            costs, most = self._terms
            cover = cheapest_cover(costs, costs, most, int(steps))
            steps = cover.cost if cover and cover.least else steps
        if self.plan is None and self._beyond_limit and steps >= self._limit:
            self.prove_infeasible(self._beyond_limit)
        elif self.dual_bound < steps < math.inf and not self._refuted(steps):
            self.dual_bound = steps
            self._record(new_plan=False)

    def add_up(self, costs: Sequence[float], most: Sequence[int]) -> None:
        """Say that a plan's steps are a sum of these `costs`, each up to `most` times. Bounds are rounded to one."""
        if self.lattice.whole and len({cost for cost in costs if cost}) > 1:
            self._terms = [round(cost) for cost in costs], [int(each) for each in most]

    def limit(self, steps: int, reason: str) -> None:
        """Say that no plan has more `steps`. A bound beyond that then proves infeasibility, for this `reason`."""
        self._limit, self._beyond_limit = min(self._limit, steps + 1), reason

    def prove_infeasible(self, reason: str) -> None:
        """Record that the instance has no plan. `reason` becomes the result's message."""
        if self.plan is not None:
            self.discard("an instance with a checked plan was called infeasible")
        else:
            self.infeasibility = reason or "there is no plan"

    def refutes(self, bound: float) -> bool:
        """Whether the best plan beats a lower `bound`, in steps of the lattice."""
        margin = max(self._tolerance(self.incumbent), 1e-15 * abs(self.incumbent))
        return self.plan is not None and self._rounded(bound) > self.incumbent + margin

    def withdraw(self, bound: float, what: str) -> None:
        """Go back to an earlier `dual_bound`, because `what` shows the source of the later ones to be faulty."""
        self.discard(what)
        self.iterations.forget_bounds()
        if self.dual_bound > bound:
            self.dual_bound = bound
            self.history.forget_bounds()
            self._record(new_plan=False)

    def discard(self, what: str) -> None:
        """Warn that `what` a method gave is not used."""
        self.count("discarded")
        warnings.warn(f"{what}, and was discarded", DiscardedWarning, stacklevel=3)

    def in_user_units(self, steps: float) -> float | None:
        return float(self.lattice.in_floats(steps)) if math.isfinite(steps) else None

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
        self.iterations.add(self.clock.elapsed, lp_value, bound, columns)

    def count(self, name: str, more: int = 1) -> None:
        """Add `more` to `stats[name]`."""
        self.stats[name] = self.stats.get(name, 0) + more

    def uses(self, step: str) -> bool:
        """Whether the `step` of this name has not been left out."""
        return step not in self.without

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Add the time spent inside to `stats["phase_seconds"]`, and its plans and bounds to `stats["phase_gains"]`."""
        phases, start = self.stats.setdefault("phase_seconds", {}), self.clock.elapsed
        self._phases.append(name)
        try:
            yield
        finally:
            self._phases.pop()
            if name not in self._phases:
                phases[name] = round(phases.get(name, 0.0) + self.clock.elapsed - start, 4)

    def steps_of(self, report: Report) -> Number:
        """A plan's objective in steps. One of over sixteen digits has been rounded, and lies a hair off the lattice."""
        steps = self._steps(objective := report.objective or 0)
        hair = abs(float(objective) / float(self.lattice.step)) / 2**51
        return round(steps) if self.lattice.whole and abs(float(steps - round(steps))) <= hair else plain(steps)

    def _keep(self, plan: Plan, report: Report) -> bool:
        steps = self.steps_of(report)
        if self.report is not None and self.rank(steps, report) >= self.rank(self.incumbent, self.report):
            return False
        self.plan, self.report, self.incumbent = plan, report, steps
        if self._refuted(self.dual_bound):
            self.dual_bound = -math.inf
        if reason := self.infeasibility:
            self.infeasibility = ""
            self.discard(f"the instance was called infeasible ({reason}), which a plan refutes")
        self._record(new_plan=True)
        return True

    def _tolerance(self, steps: float) -> float:
        return self.lattice.tolerance * max(abs(steps), not self.lattice.whole) if steps < math.inf else 0.0

    def _rounded(self, bound: float) -> float:
        return bound if isinstance(bound, int) or not self.lattice.whole else whole_bound(bound)

    def _value_at(self, steps: float) -> Number:
        return plain(self.lattice.at(int(steps))) if self.lattice.whole else float(self.lattice.in_floats(steps))

    def _steps(self, value: Number) -> Exact:
        return Fraction(exact(value) - self.lattice.offset) / self.lattice.step

    def _refuted(self, steps: float) -> bool:
        if refuted := self.refutes(steps):
            self.discard(f"a bound of {self._value_at(steps)} lies beyond a plan of {self.objective}")
        return refuted

    def _record(self, new_plan: bool) -> None:
        for name in self._phases[-1:]:
            gains = self.stats.setdefault("phase_gains", {})
            gains[name] = gains.get(name, 0) + 1
        self.history.add(Progress(round(self.clock.elapsed, 4), self.objective, self.bound), new_plan)


class Child(Run):
    """See `Run.child`. It is finished once its bound reaches its cut-off."""

    def __init__(
        self,
        parent: Run,
        cutoff: float | None = None,
        clock: Clock | None = None,
        instance: Instance | None = None,
        completed: Callable[[Any], Plan] | None = None,
    ) -> None:
        super().__init__(
            instance or parent.instance, parent.solver, clock or parent.clock, threads=parent.threads, gap=parent.gap
        )
        self.parent, self.rng, self.without = parent, parent.rng, parent.without
        self._completed = completed
        self._follows = cutoff is None and instance is None
        self._limit = math.inf if cutoff is None else _number(cutoff)
        if instance is None:
            self.stats, self.iterations = parent.stats, parent.iterations

    @property
    def cutoff(self) -> float:
        return min(super().cutoff, self.parent.cutoff if self._follows else math.inf)

    @property
    def finished(self) -> bool:
        return super().finished or self.prunes(self.dual_bound) or (self._follows and self.parent.finished)

    def count(self, name: str, more: int = 1) -> None:
        self.parent.count(name, more)

    def phase(self, name: str) -> Any:
        return self.parent.phase(name)

    def _keep(self, plan: Plan, report: Report) -> bool:
        kept = self.steps_of(report) < self._limit and super()._keep(plan, report)
        if self.instance is self.parent.instance:
            self.parent._keep(plan, report)
        elif kept:
            self.parent.offer(self._completed(plan) if self._completed else plan)
        return kept
