"""The searches that improve a slitting plan: annealing, dives, and both on the runs of a few orders."""

from itertools import pairwise

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.decomposition.background import Background
from trimloss.decomposition.slitting.continuous import Continuous
from trimloss.decomposition.slitting.diving import dive
from trimloss.decomposition.slitting.incumbent import SlittingIncumbent
from trimloss.decomposition.slitting.master import RunMaster
from trimloss.decomposition.slitting.parameters import Parameters
from trimloss.heuristics.slitting.runs import COLD, Annealer, aligned, fair_prices, has_long_runs, neighbourhood
from trimloss.problems.slitting.grid import Grid, Runs
from trimloss.run import Run

LONG = 4  # of the longest pieces, from which a run is worth keeping in part


class Improvement(SlittingIncumbent):
    """`prices` say what a piece of each order is worth. An LP's duals suit best."""

    def __init__(self, grid: Grid, run: Run, parameters: Parameters) -> None:
        super().__init__(grid, run)
        self.parameters, self.prices = parameters, fair_prices(grid)

    def _annealer(self, runs: Runs, kept: Runs | tuple[()] = ()) -> Annealer:
        return Annealer(self.grid, runs, self.prices, self.setup, self.run.rng.integers(1 << 62, size=1), kept)

    def anneal(self, starts: list[Runs], steps: int) -> None:
        """Cool each start, side by side."""
        run, tuned, long = self.run, self.parameters.annealing, has_long_runs(self.grid)
        annealers = [self._annealer(runs) for runs in starts]
        hottest: Floats = run.rng.uniform(*tuned.heat, len(starts))
        if long:
            hottest = np.where([runs is self.best for runs in starts], *tuned.long_run_heat)
        coldest = np.full(len(starts), COLD) if long else hottest / tuned.cooling_ratio
        with Background(run) as background:
            for heats in pairwise(np.geomspace(hottest, coldest, tuned.stretches + 1)):
                if run.clock.expired:
                    return
                tasks = zip(annealers, *heats)
                for runs in background.map(
                    lambda task: task[0].run(*task[1:], steps // tuned.stretches, run.clock), tasks
                ):
                    self.offer(runs)

    def anneal_neighbourhoods(self, tries: int) -> None:
        """Anneal the runs of a few orders alone. A gain there is not drowned by chance losses in the rest."""
        run, rng, tuned = self.run, self.run.rng, self.parameters.neighbourhoods
        with Background(run) as background:
            for _ in range(tries):
                if run.finished or not self.best:
                    return
                size = int(rng.integers(*tuned.orders))
                freed = [neighbourhood(self.best, size, rng) for _ in range(2)]
                parts = [self._annealer(free, [each for each in self.best if each not in free]) for free in freed]
                tasks = [(part, rng.uniform(*tuned.heat), tuned.steps * size) for part in parts]
                for free, new in zip(freed, background.map(lambda task: task[0].cool(*task[1:], run.clock), tasks)):
                    runs = [each for each in self.best if each not in free] + new
                    if not self.grid.shortfall(runs).any():  # the other part may have changed what was kept
                        self.offer(runs, sideways=True)

    def dive_in_neighbourhoods(self, tries: int) -> None:
        """For a few orders: end their long runs a little sooner, drop their short ones, and dive for what is left."""
        grid, run, rng, tuned = self.grid, self.run, self.run.rng, self.parameters.neighbourhoods
        runs, piece = self.best, float(grid.length.mean())
        for _ in range(tries):
            if run.finished or not runs:
                return
            free = neighbourhood(runs, int(rng.integers(*tuned.orders)), rng)
            long = [(pattern, float(length)) for pattern, length in free if length > LONG * grid.length.max()]
            first = [each for each in runs if each not in free] + aligned(grid, long, self.prices, rng)
            new = grid.tidy(self._completed(first))
            part, kept = [each for each in new if each not in runs], [each for each in new if each in runs]
            if part and self.cost_of(new) < self.cost_of(runs) + piece:
                new = self.offer(kept + self._annealer(part, kept).cool(tuned.dive_heat, tuned.steps, run.clock))
                if self.cost_of(new) < self.cost_of(runs) + rng.exponential(tuned.dive_heat * piece):
                    runs = new

    def _completed(self, first: Runs) -> Runs:
        return first + dive(RunMaster(self.grid, self.run, self.grid.shortfall(first), self.setup, self.parameters))

    def dive(self, root: RunMaster, continuous: Continuous | None) -> Runs:
        """A dive loses most in its last steps, so those are tried again."""
        grid, run, tuned = self.grid, self.run, self.parameters
        if not (continuous and has_long_runs(grid)) or self.setup or run.rng.random() < tuned.plain_dives:
            best = dive(root.copy())
        else:
            best = self._completed(aligned(grid, continuous.lengths, continuous.duals, run.rng))
        tidied = self.offer(best)
        for _ in range(tuned.new_endings):
            if run.finished:
                break
            runs = self._completed(best[: -int(run.rng.integers(*tuned.ending_runs))])
            if self.cost_of(other := self.offer(runs)) <= self.cost_of(tidied):
                best, tidied = runs, other
        return tidied
