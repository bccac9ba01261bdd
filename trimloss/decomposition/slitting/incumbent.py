"""The best slitting plan so far, where each run may be charged for."""

import math
from fractions import Fraction

from trimloss.basics.exact import Exact, Number, common_step, exact, plain
from trimloss.decomposition.slitting.continuous import offer
from trimloss.problems.base import Report
from trimloss.problems.slitting.grid import Grid, Runs
from trimloss.run import Child, Run


class Charged(Child):
    """A sub-problem whose objective is the length plus `setup` steps of length for each run."""

    def __init__(self, parent: Run, setup: Exact) -> None:
        super().__init__(parent, math.inf)
        self.setup, self.unit, self.gap, self.stats = setup, common_step([1, setup]), 0.0, {}
        self.lattice = parent.lattice._replace(step=parent.lattice.step * self.unit)

    def steps_of(self, report: Report) -> Number:
        return plain(exact(super().steps_of(report)) + Fraction(self.setup * int(report.measures["runs"])) / self.unit)


class SlittingIncumbent:
    """Minimises the length plus `setup` for each run, and then the number of runs. Costs are in steps of length.

    The searches move on among plans that are equally good, so it keeps runs of its own beside the solve's plan.
    """

    def __init__(self, grid: Grid, run: Run) -> None:
        self.grid, self.run, self.setup = grid, run, float(run.setup) if isinstance(run, Charged) else 0.0
        self.best: Runs = []
        self.cost = math.inf

    def cost_of(self, runs: Runs) -> float:
        return sum(length for _, length in runs) + self.setup * len(runs)

    def offer(self, runs: Runs, sideways: bool = False) -> Runs:
        """Returns the runs, tidied. With `sideways`, they also take the place of equally good ones."""
        runs = self.grid.tidy(runs)
        cost, stock = self.cost_of(runs), self.grid.stock_length
        fits = stock is None or sum(length for _, length in runs) <= stock
        if fits and (cost, len(runs)) < (self.cost, len(self.best)):
            self.cost, self.best = cost, runs
            offer(self.grid, self.run, runs)
        elif fits and sideways and (cost, len(runs)) == (self.cost, len(self.best)):
            self.best = runs
        return runs
