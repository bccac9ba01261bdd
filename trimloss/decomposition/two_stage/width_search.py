"""A local search over the intermediate widths. Each first stage that it tries is slit by column generation."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.exact import exact
from trimloss.basics.tolerances import REDUCED_COST, SAFE_ERROR, whole_bound
from trimloss.decomposition.two_stage.nested import Nested
from trimloss.decomposition.two_stage.parameters import Parameters
from trimloss.decomposition.two_stage.second_stage import SecondStageMaster
from trimloss.decomposition.two_stage.widths import Mix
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


def improve(
    grid: Grid,
    run: Run,
    parameters: Parameters,
    first: Mapping[Splitting, int],
    bound: float,
    steps: int,
    known: Sequence[Pattern] = (),
) -> None:
    """Slit a first stage, and try new widths for a few of its intermediate rolls at a time, as the duals suggest."""
    current: SecondStageMaster | None = None
    value = math.inf
    for _ in range(steps):
        if not first or run.finished:
            return
        trial = SecondStageMaster(grid, run, first, known, parameters)
        if not trial.relax(bound).solved:
            return
        run.count("first_stages")
        duals = trial.lp.duals[: len(grid.width)]
        if trial.lp.value <= value + REDUCED_COST:
            current, value, prices = trial, trial.lp.value, duals
            if whole_bound(value) < run.cutoff:
                promising = whole_bound(value) <= whole_bound(bound)
                trial.cut(careful=promising or run.rng.random() < parameters.widths.careful_dives)
        if current is None or run.cutoff <= whole_bound(bound):
            return
        first = _vary(grid, current.first, prices, run.rng, parameters)


def _vary(grid: Grid, first: First, prices: Floats, rng: np.random.Generator, parameters: Parameters) -> First:
    length, widths = old = list(first)[rng.integers(len(first))]
    kept = rng.permutation(widths)[rng.integers(1, len(widths) + 1) + 1 :].tolist()
    area = grid.area
    # Where the duals are zero, a little noise still varies the patterns, without trading trim for it.
    level = parameters.widths.noise / grid.stock_width if grid.surplus_earns else parameters.widths.waste_noise
    noise = rng.random(len(area)) ** 3 * area * level
    weight = rng.choice(parameters.widths.dual_weights) * min(1.0, float((area / np.maximum(prices, SAFE_ERROR)).min()))
    rolls = Nested(grid, area + noise + weight * prices * rng.uniform(0.5, 1.5, len(area))).mill_roll(
        length, grid.capacity - sum(kept)
    )[1]
    times = int(rng.integers(1, first[old] + 1))
    return (
        first - Counter({old: times}) + Counter({Splitting(length, tuple(sorted(kept + [z for z, _ in rolls]))): times})
    )


def first_stage(grid: Grid, plan: TwoStagePlan) -> First:
    first: First = Counter()
    for mill in plan.mill_rolls:
        widths = sorted(int(exact(roll.width) // grid.width_step) for roll in mill.intermediates)
        if (length := int(exact(mill.length) // grid.length_step)) in grid.pattern_lengths:
            first[Splitting(length, tuple(widths))] += mill.count
    return first
