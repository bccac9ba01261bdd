"""The best linear plan so far."""

import math
from collections.abc import Iterable

from trimloss.decomposition.incumbent import Incumbent
from trimloss.heuristics.linear.sequential import Fill, Residual, complete, least_waste
from trimloss.problems.linear import LinearPlan
from trimloss.problems.linear.grid import Grid, PatternUse
from trimloss.run import Run


class LinearIncumbent(Incumbent[list[PatternUse]]):
    def __init__(self, grid: Grid, run: Run) -> None:
        super().__init__(run, [])
        self.grid = grid

    def solution_of(self, plan: LinearPlan) -> list[PatternUse]:
        return self.grid.patterns(plan)

    def plan_of(self, solution: list[PatternUse]) -> LinearPlan:
        return self.grid.plan(solution)

    def may_be_better(self, solution: list[PatternUse]) -> bool:
        """Cheaper, or as cheap with fewer patterns."""
        patterns = self.run.report.measures["patterns"] if self.run.report else math.inf
        return (self.grid.cost_of(solution), len(solution)) < (self.run.cutoff, patterns)

    def complete(self, patterns: Iterable[PatternUse] = (), fill: Fill = least_waste) -> bool:
        """Offer these patterns, with whatever they leave uncut added pattern by pattern."""
        return self.offer(complete(Residual(self.grid, patterns), fill, self.run.clock))
