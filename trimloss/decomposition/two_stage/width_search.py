"""A local search over the intermediate widths. Each first stage that it tries is slit by column generation."""

import copy
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.basics.exact import exact
from trimloss.basics.tolerances import NEAR, REDUCED_COST, whole_bound
from trimloss.decomposition.two_stage.benders import WidthCuts
from trimloss.decomposition.two_stage.enumeration import settle
from trimloss.decomposition.two_stage.parameters import Parameters
from trimloss.decomposition.two_stage.second_stage import SecondStageMaster
from trimloss.decomposition.two_stage.widths import Mix
from trimloss.methods.tuning import Enumerating
from trimloss.problems.patterns import Pattern
from trimloss.problems.two_stage import TwoStagePlan
from trimloss.problems.two_stage.columns import Splitting
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run

First = Counter[Splitting]


def draw(mix: Mix, rng: np.random.Generator) -> First:
    """Round an LP's mill rolls at random, keeping their number of each length."""
    first: First = Counter()
    for length in sorted({splitting.length for splitting, _ in mix}):
        splittings, values = zip(*(entry for entry in mix if entry[0].length == length))
        ends = np.floor(np.cumsum(np.append(0, values)) + rng.uniform(0.001, 0.999))
        for splitting, times in zip(splittings, np.diff(ends).astype(int).tolist()):
            first[splitting] += times
    return +first


class WidthSearch:
    """It keeps the cuts of every first stage that it has tried."""

    def __init__(self, grid: Grid, run: Run, parameters: Parameters) -> None:
        self.grid, self.run, self.parameters = grid, run, parameters
        self.credit = parameters.widths.first_credit  # the dives that it may still make

    @cached_property
    def cuts(self) -> WidthCuts:
        return WidthCuts(self.grid)

    def improve(self, first: Mapping[Splitting, int], bound: float, steps: int, known: Sequence[Pattern] = ()) -> None:
        """Slit a first stage, and then others on the same mill rolls whose widths the cuts allow."""
        grid, run, tuned = self.grid, self.run, self.parameters.widths
        current: First = Counter()
        value = math.inf
        for step in range(steps):
            if not first or run.finished or (step and self.credit <= 0):
                return
            trial = SecondStageMaster(grid, run, first, known, self.parameters)
            if not trial.relax(bound).solved:
                return
            run.count("first_stages")
            self.credit, before = self.credit - tuned.lp_credit, run.cutoff
            duals, reached = trial.lp.duals[: len(grid.width)], trial.lp.value
            if reached <= value + REDUCED_COST:
                current, value = trial.first, reached
                if whole_bound(value) < run.cutoff:
                    promising = whole_bound(value) <= whole_bound(bound)
                    trial.cut(careful=promising or run.rng.random() < tuned.careful_dives)
                    self.credit += 1 if run.cutoff < before else -1
            if run.cutoff <= whole_bound(bound):
                return
            self.cuts.add(duals)
            if step + 1 == steps:
                return
            least, beaten = whole_bound(bound), run.cutoff - 1
            level = least + run.rng.choice(tuned.levels) * max(min(beaten, value) - least, 0)
            tries = (self.cuts.suggest(current, target + NEAR, tuned.moves, run.rng) for target in (level, beaten))
            first = next(filter(None, tries), Counter())

    def cut_exactly(self, first: Mapping[Splitting, int], pieces: Ints, bound: float) -> None:
        """The trim follows from the `pieces` that are cut, so it is enough to find room for them."""
        grid = copy.copy(self.grid)
        grid.demand = grid.target = np.maximum(pieces, grid.demand)
        trial = SecondStageMaster(grid, self.run, first, (), self.parameters)
        if trial.relax(bound).solved and whole_bound(trial.lp.value) < self.run.cutoff:
            trial.cut(careful=True)

    def exhaust(self, length: int, tuning: Enumerating) -> Iterator[bool | None]:
        """Try every first stage on one mill roll. Yields None after each step, and at last whether all are settled."""
        grid, run = self.grid, self.run
        for splitting in self.cuts.allowed(length, lambda: run.cutoff - 1 + NEAR):
            if splitting is not None:
                trial = SecondStageMaster(grid, run, {splitting: 1}, (), self.parameters)
                if not trial.relax(-math.inf).solved:
                    break
                self.cuts.add(duals := trial.lp.duals[: len(grid.width)])
                if trial.first and not settle(grid, run, trial.first, duals, tuning):
                    break
            yield None
        else:
            yield True
        yield False


def first_stage(grid: Grid, plan: TwoStagePlan) -> First:
    first: First = Counter()
    for mill in plan.mill_rolls:
        widths = sorted(int(exact(roll.width) // grid.width_step) for roll in mill.intermediates)
        if (length := int(exact(mill.length) // grid.length_step)) in grid.pattern_lengths:
            first[Splitting(length, tuple(widths))] += mill.count
    return first
