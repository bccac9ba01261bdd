"""Slitting's dive. A run yields no more than the demand that is left, so each step changes the columns."""

import numpy as np

from trimloss.decomposition.diving import LEAST_ROUNDED_UP, Diver, Used
from trimloss.decomposition.problem import Chosen
from trimloss.decomposition.slitting.master import RunMaster, runs_in
from trimloss.heuristics.slitting.runs import greedy_runs
from trimloss.problems.slitting.grid import Runs

NEARLY_WHOLE = 0.99  # the LP value from which a run is taken as it is


class RunDiver(Diver):
    """It uses up its master, and so never backs up."""

    problem: RunMaster
    _begun = False

    def relax(self) -> Used | None:
        first, self._begun = not self._begun, True
        return (self.problem.demand.any() and self.problem.relax_quickly(first)) or None

    def choices(self, used: Used, alternatives: int) -> list[Chosen]:
        """Runs that share no order, and best of all those that complete some."""
        demand, chosen = self.problem.demand.tolist(), Chosen()
        completed = np.array([sum(made == demand[j] for j, made in column.key[2]) for column, _ in used])
        merit = np.minimum([value for _, value in used], 1) * (1 + self.problem.parameters.completing * completed)
        merit *= 1 - self.tuning.noise * self.rng.random(len(used))
        wanted, touched = self.tuning.share * np.count_nonzero(demand), set[int]()
        for index in np.argsort(-merit, kind="stable").tolist():
            column, value = used[index]
            if chosen and value < NEARLY_WHOLE and (len(chosen) >= wanted or value < LEAST_ROUNDED_UP):
                break
            if touched.isdisjoint(orders := [j for j, _ in column.key[2]]):
                touched.update(orders)
                chosen.append((column, max(1, int(value + 1 - NEARLY_WHOLE))))
        return [chosen]

    def commit(self, chosen: Chosen, sign: int) -> None:
        if chosen and sign > 0:
            self.problem.commit(runs_in(chosen))


def dive(problem: RunMaster) -> Runs:
    """Runs that cover the demand, in the order in which they were chosen."""
    chosen, _ = RunDiver(problem, problem.run, problem.parameters.diving).dive()
    return runs_in(chosen) + greedy_runs(problem.grid, problem.demand)
