"""Skiving's sequential heuristics (Chen et al., §4.3 and §6): GetPat, one greedy pass, and value correction."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.kernels.knapsack import Knapsack
from trimloss.kernels.skiving.reels import cheapest_strips, strip_bar_costs
from trimloss.problems.patterns import Pattern, Patterns, pattern_from
from trimloss.problems.skiving.grid import Grid


class BarPattern(NamedTuple):
    """A roll-bar and the strip-bar under it: rolls by order, and lengths by reel."""

    rolls: Pattern
    strips: Pattern


class Pass(NamedTuple):
    """The patterns of one pass with their frequencies. `complete` is false if it ran out of reels."""

    patterns: list[tuple[BarPattern, int]]
    complete: bool

    @property
    def rolls(self) -> Patterns:
        return [(pattern.rolls, times) for pattern, times in self.patterns]


GetPat = Callable[[Grid, Ints, Ints, Floats, Floats], tuple[BarPattern | None, float]]


def best_pattern(
    grid: Grid, supply: Ints, demand: Ints, value: Floats, cost: Floats
) -> tuple[BarPattern | None, float]:
    """GetPat and GetPatLR: the pattern with the most value for its strips' cost, and a bound on that output."""
    by_cost = np.argsort(cost, kind="stable")
    best, output, bound = None, 0.0, 0.0
    for length, members in zip(grid.lengths.tolist(), grid.members):
        if not demand[members].any():
            continue
        rolls = Knapsack(grid.width[members], demand[members], value[members], int(grid.capacity[0]))
        costs = strip_bar_costs(by_cost, cost, supply, length)
        outputs = rolls.values(grid.capacity) / costs
        bound = max(bound, float((rolls.bounds(grid.capacity) / costs).max()))
        if outputs.max() > output:
            reel, output = int(outputs.argmax()), float(outputs.max())
            strips = np.empty_like(supply)
            cheapest_strips(by_cost, supply, length, reel, strips)
            best = BarPattern(pattern_from(rolls.counts(int(grid.capacity[reel])), members), pattern_from(strips))
    return best, bound


def sequential_pass(
    grid: Grid,
    value: Floats,
    clock: Clock,
    *,
    sigma: float = 0.0,
    p: float = 1.0,
    left: tuple[Ints, Ints] | None = None,
    get_pattern: GetPat = best_pattern,
) -> Pass:
    """Steps 3 and 4 of SVCIP, which correct `value` in place. With `sigma` at 0 this is the SHP.

    `left` is the supply and demand to start from, if not all of both.
    """
    supply, demand = (part.copy() for part in left or (grid.supply, grid.demand))
    cost = np.array([reel.width for reel in grid.reels], float)
    width = roll_widths(grid)
    patterns: list[tuple[BarPattern, int]] = []
    while demand.any():
        pattern = None if clock.expired else get_pattern(grid, supply, demand, value, cost)[0]
        if pattern is None:
            return Pass(patterns, False)
        (orders, rolls), (reels, strips) = (np.array(part).T for part in pattern)
        times = int(min((demand[orders] // rolls).min(), (supply[reels] // strips).min()))
        patterns.append((pattern, times))
        demand[orders] -= rolls * times
        supply[reels] -= strips * times
        utilisation = (width[orders] @ rolls) * grid.length[orders[0]] / (cost[reels] @ strips)
        share = sigma * rolls * times / grid.demand[orders]
        value[orders] = (1 - share) * value[orders] + share * width[orders] ** p / utilisation
    return Pass(patterns, True)


def roll_widths(grid: Grid) -> Floats:
    return np.array([group[0].width for group in grid.groups], float)


def corrected_passes(
    grid: Grid, clock: Clock, passes: int, sigma: float, p: float, get_pattern: GetPat = best_pattern
) -> Iterator[Pass]:
    """Steps 1 to 6 of SVCIP."""
    value = roll_widths(grid)
    for _ in range(passes):
        if not clock.expired:
            yield sequential_pass(grid, value, clock, sigma=sigma, p=p, get_pattern=get_pattern)
