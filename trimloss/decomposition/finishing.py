"""What `auto` does for the mill once it has its plan: fewer settings within a slack, and fewer knife moves."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from trimloss.clock import Clock, TimeUp
from trimloss.decomposition.schedule import Step, run_rounds
from trimloss.heuristics.reduction.parameters import DEFAULTS
from trimloss.heuristics.reduction.rules import Reducible
from trimloss.methods.definition import Method
from trimloss.methods.options import Amount
from trimloss.problems.base import Plan
from trimloss.run import Run

if TYPE_CHECKING:
    from trimloss.heuristics.reduction.search import Tradeoff

FEWER_SETTINGS, KNIVES = "fewer settings", "knife order"  # its steps
MANY_SETTINGS, MANY_PER_ORDER = 12, 0.75  # from both of these on, the summary points to `slack`
SECONDS_PER_KNIFE_STEP = 1e-4
# The first order of the settings, with its check, cannot be cut short. It is left out if it would end too late.
SECONDS_PER_SETTING, MOST_SECONDS_LATE = 2e-4, 0.1


@dataclass(frozen=True)
class Finishing:
    """A problem's part in it.

    Parameters
    ----------
    measure
        The checker's name for the number of settings.
    reducible
        `reducible(instance, run, slack)` gives the run's plan as the reduction needs it.
    arrange
        `arrange(instance, plan, steps, seed, clock)` gives the plan in an order with few knife moves.
    prepare
        A step at the end that first improves the plan in other ways. Its work gets the run.
    reduce_exactly
        `reduce_exactly(instance, tradeoff)` solves a small instance, and says whether it did.
    """

    measure: str
    reducible: Callable[[Any, Run, float], Reducible]
    arrange: Callable[[Any, Any, int, int, Clock], Plan] | None = None
    prepare: Step | None = None
    reduce_exactly: Callable[[Any, "Tradeoff"], bool] | None = None

    def after(self, auto: Callable[..., None], steps: Sequence[Step], master: Callable[..., Any]) -> Method:
        """A method of these steps, followed by the finishing, with the option `slack`."""

        @functools.wraps(auto)
        def solve(instance: Any, run: Run, *, slack: Amount | None = None, **options: Any) -> None:
            self._solve(run, functools.partial(auto, instance, run, **options), slack)

        signature = inspect.signature(auto)
        slack = inspect.Parameter("slack", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Amount | None)
        instance, run, *options = signature.parameters.values()
        solve.__signature__ = signature.replace(parameters=[instance, run, slack, *options])  # type: ignore[attr-defined]
        own = [self.prepare] if self.prepare else []
        return Method(solve, master=master, steps=(*steps, *own, FEWER_SETTINGS, *[KNIVES] * bool(self.arrange)))

    def _solve(self, run: Run, search: Callable[[], None], slack: float | None) -> None:
        slack = slack if run.uses(FEWER_SETTINGS) else None
        clock, start, wanted = run.clock, run.plan, slack is not None
        each, most = DEFAULTS.knife_steps_with_slack if wanted else DEFAULTS.knife_steps
        for_knives = min(DEFAULTS.knife_share[wanted] * clock.remaining, SECONDS_PER_KNIFE_STEP * most)
        with clock.keeping_back(for_knives if self.arrange else 0.0):
            later = DEFAULTS.prepare_share if self.prepare else 0.0
            if wanted:
                later = 1 - (DEFAULTS.objective_share if slack else DEFAULTS.strict_objective_share)
            with clock.keeping_back(later and later * clock.remaining):
                with contextlib.suppress(TimeUp):
                    search()
                cut_short = clock.expired
            if wanted and cut_short and run.plan is None and not run.finished:
                search()
            if self.prepare and run.plan is not None:
                run_rounds(run, [self.prepare], run)
            if slack is not None and run.plan is not None:
                with run.phase(FEWER_SETTINGS), contextlib.suppress(TimeUp):
                    self._reduce(run, slack, start)
            out_of_time = clock.expired or (cut_short and not wanted)
        if run.report is not None:
            settings = int(run.report.measures[self.measure])
            in_time = settings * SECONDS_PER_SETTING < clock.remaining + MOST_SECONDS_LATE
            if "knife_moves" in run.report.measures and in_time and run.uses(KNIVES):
                with run.phase(KNIVES):
                    self._arrange(run, min(each * settings, most))
            if not wanted and settings >= max(MANY_SETTINGS, MANY_PER_ORDER * len(run.instance.orders)):
                hint = f"the plan has {settings:,} settings; the option slack, such as 0 or 0.01, asks for fewer"
                run.stats["message"] = "; ".join(filter(None, [run.stats.get("message"), hint]))
        if out_of_time:
            clock.run_out()

    def _reduce(self, run: Run, slack: float, start: Plan | None) -> None:
        from trimloss.heuristics.reduction.search import Reduction, Tradeoff

        tradeoff = Tradeoff(run, self.measure, slack)
        run.stats["slack"] = slack
        try:
            with run.ranking(tradeoff.rank):
                if start is not None:
                    tradeoff.offer(start)
                settled = self.reduce_exactly is not None and self.reduce_exactly(run.instance, tradeoff)
                if not settled and tradeoff.settings > 1 and not run.clock.expired:
                    Reduction(self.reducible(run.instance, run, slack), tradeoff).solve(run.clock)
        finally:
            run.stats.update(best_objective=tradeoff.best, tradeoff=tradeoff.points())

    def _arrange(self, run: Run, steps: int) -> None:
        if self.arrange:
            plan = self.arrange(run.instance, run.plan, steps, int(run.rng.integers(1 << 62)), run.clock)
            with run.ranking(lambda steps, report: (steps, report.measures["knife_moves"], report is run.report)):
                run.offer(plan)
