"""The fewest settings among the plans within a share of the best objective."""

import itertools
import math
import time
from fractions import Fraction
from typing import Any

from trimloss.basics.exact import Number, exact
from trimloss.clock import Clock
from trimloss.heuristics.reduction.annealing import Annealer
from trimloss.heuristics.reduction.parameters import DEFAULTS, Parameters
from trimloss.heuristics.reduction.rules import PatternUse, Reducible
from trimloss.problems import problem_of
from trimloss.problems.base import Plan, Report
from trimloss.run import Run

TINY = 1e-9  # the weight of a cost that only breaks ties, as a share of the greatest weight


class Tradeoff:
    """The checked plans met. Under `rank`, the run holds the one with the fewest settings within the slack."""

    def __init__(self, run: Run, measure: str, slack: float) -> None:
        assert run.plan is not None and run.report is not None and run.objective is not None
        self.run, self.measure, self.slack = run, measure, exact(slack)
        self.best: Number = run.objective
        self._plans: dict[int, tuple[Number, Plan]] = {self.settings: (run.objective, run.plan)}

    @property
    def settings(self) -> int:
        assert self.run.report is not None
        return int(self.run.report.measures[self.measure])

    def limit(self, share: float = 1.0) -> float:
        """The greatest objective within this share of the slack, in steps of the lattice."""
        lattice = self.run.lattice
        steps = Fraction(exact(self.best) * (1 + self.slack * exact(share)) - lattice.offset) / lattice.step
        return math.floor(steps) if lattice.whole and self.slack else float(steps) * (1 + 1e-13)

    def rank(self, steps: float, report: Report) -> tuple[float, ...]:
        beyond = exact(report.objective or 0) > exact(self.best) * (1 + self.slack)
        return beyond, report.measures[self.measure], steps, report.measures.get("surplus", 0)

    def offer(self, plan: Plan) -> None:
        run = self.run
        report = problem_of(run.instance).check(run.instance, plan)
        if report.ok and report.objective is not None:
            settings = int(report.measures[self.measure])
            if report.objective < self._plans.get(settings, (math.inf,))[0]:
                self._plans[settings] = report.objective, plan
            if report.objective < self.best:
                self.best = report.objective
                allowed = exact(self.best) * (1 + self.slack)
                plan = next(plan for _, (value, plan) in sorted(self._plans.items()) if exact(value) <= allowed)
        run.offer(plan)

    def points(self) -> list[dict[str, Any]]:
        """By rising settings, each plan that is better than all with fewer."""
        points: list[dict[str, Any]] = []
        for settings, (objective, _) in sorted(self._plans.items()):
            if not points or objective < points[-1]["objective"]:
                points.append({"settings": settings, "objective": objective})
        return points


class Reduction:
    """Coolings of growing length, each from the best plan within the limit."""

    def __init__(self, reducible: Reducible, tradeoff: Tradeoff, parameters: Parameters = DEFAULTS) -> None:
        self.rules, self.plan, self.tradeoff, self.parameters = reducible.rules, reducible.plan, tradeoff, parameters
        self.annealer = Annealer(reducible.rules, reducible.patterns, tradeoff.run.rng)
        self.met = [(len(reducible.patterns), reducible.rules.cost(reducible.patterns), reducible.patterns)]
        self.rebuild, self.misses = reducible.rebuild, 0
        self.strictness = 0.3  # the cost's weight, as a share of the settings over the waste
        self.pace = math.inf  # steps in a second

    def solve(self, clock: Clock) -> None:
        parameters, tradeoff = self.parameters, self.tradeoff
        fewest = self.rules.fewest_settings
        first = parameters.steps_per_setting * len(self.met[0][2])
        limits = {tradeoff.limit(share): share for share in parameters.stages}
        for limit, share in limits.items():
            if limit < tradeoff.limit() and tradeoff.settings > fewest:
                self.cool(tradeoff.limit(share), first, clock.share(parameters.stage_share))
        fruitless = 0
        for doublings in itertools.count():
            patience = min(parameters.patience * tradeoff.settings**2.5, parameters.most_patience)
            cheapest = tradeoff.run.objective == tradeoff.best
            if clock.expired or fruitless > patience or (tradeoff.settings <= fewest and (cheapest or fruitless)):
                return
            before, steps = tradeoff.settings, first << doublings
            self._rebuild(2 << doublings, first, clock)
            # A cooling that leaves too little time for the next one takes it all.
            possible = self.pace * clock.remaining
            self.cool(tradeoff.limit(), steps, clock, to_the_end=possible < min(3 * steps, patience))
            fruitless = 0 if tradeoff.settings < before else fruitless + steps

    def _best(self, limit: float) -> tuple[int, float, list[PatternUse]]:
        """The latest among equals, so that the search drifts."""
        return min(reversed(self.met), key=lambda each: (max(each[1], limit), each[0], each[1]))

    def _rebuild(self, attempts: int, steps: int, clock: Clock) -> None:
        parameters, tradeoff = self.parameters, self.tradeoff
        most_misses, margin = parameters.rebuild_patience
        for _ in range(attempts):
            limit = tradeoff.limit()
            settings, _, patterns = self._best(limit)
            if not self.rebuild or self.misses >= most_misses or settings < parameters.rebuild_from or clock.expired:
                return
            tradeoff.run.count("rebuilds")
            rebuilt = self.rebuild(patterns, limit, clock.share(parameters.rebuild_share))
            reached = self.cool(limit, steps // 2, clock, rebuilt) if rebuilt else math.inf
            self.misses = 0 if reached <= settings + margin else self.misses + 1

    def cool(
        self, limit: float, steps: int, clock: Clock, rebuilt: list[PatternUse] | None = None, to_the_end: bool = False
    ) -> int:
        """From the best plan or a rebuilt one. Returns the fewest settings met.

        It lasts these steps, or the clock's time if that is shorter or with `to_the_end`.
        """
        annealer, parameters, run = self.annealer, self.parameters, self.tradeoff.run
        settings, cost, patterns = (len(rebuilt), self.rules.cost(rebuilt), rebuilt) if rebuilt else self._best(limit)
        annealer.restart(patterns)
        limit, cheapest = max(limit, cost), self.tradeoff.limit(0)
        waste = max(limit - annealer.least_cost, 1e-6 * abs(limit), 1e-9)
        at_once = max(10, min(parameters.steps_at_once, steps // 50, 200 * parameters.steps_at_once // settings))
        hottest, coldest = parameters.rebuild_heat if rebuilt else parameters.heat
        annealer.run(0, limit, 1, 1, (0, 0))  # compiles
        best, done, seconds, began = rebuilt, 0, clock.remaining, time.monotonic()
        while not clock.expired and (to_the_end or done < steps):
            progress = 0.0 if to_the_end else done / steps
            if to_the_end or self.pace * seconds < 2 * steps:
                progress = max(progress, 1 - clock.remaining / seconds)
            weight = (TINY if limit <= run.dual_bound else self.strictness) * annealer.settings / waste
            heat = hottest * (coldest / hottest) ** progress
            if found := annealer.run(at_once, limit, weight, heat, (settings, cost)):
                best, settings, cost = found, len(found), self.rules.cost(found)
            if limit > cheapest:
                tight = limit - annealer.cost < parameters.headroom * (limit - cheapest)
                self.strictness = min(max(self.strictness * (1.05 if tight else 0.95), 1e-4), 1.0)
            done += at_once
            self.pace = done / max(time.monotonic() - began, 1e-9)
        run.count("reduction_steps", done)
        if best:
            self.met.append((settings, cost, best))
            self.tradeoff.offer(self.plan(best))
        return settings
