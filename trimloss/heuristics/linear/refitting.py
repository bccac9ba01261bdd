"""Chooses the bars that a better plan may use, and fits the pieces on them by local search."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from trimloss.clock import Clock
from trimloss.heuristics.linear.exchange import MOST_PIECES, Bars, Exchanging, Pieces, exchanged
from trimloss.heuristics.linear.sequential import Residual
from trimloss.heuristics.loosening import loosened
from trimloss.methods.options import Count, tuning
from trimloss.problems.covers import cheapest_cover, roomiest
from trimloss.problems.linear.grid import Grid, PatternUse


@tuning
class Refitting:
    """The tuning values of the local search."""

    exchanging: Exchanging = Exchanging()
    #: Before any LP, it is given up when this many times the moves of a first try have failed.
    first_effort: Count = 16
    #: The most tries in a row. Where each gains little, the LP gets there sooner.
    tries: Count = 8
    #: The bars that are open to change. The others stay as they are.
    loose_bars: Count = 250


def refitted(
    grid: Grid,
    start: Iterable[PatternUse],
    budget: int,
    effort: int,
    rng: np.random.Generator,
    clock: Clock,
    tuned: Refitting,
) -> list[PatternUse] | None:
    """A plan within a `budget` of whole steps, or None. The `start` need not meet the demand."""
    loose, settled = _loosened(grid, Residual(grid, start).patterns, tuned.loose_bars, rng)
    left = Residual(grid, settled)
    budget -= round(grid.cost_of(left.patterns))
    if budget < 0 or not 0 < left.wanted.sum() <= MOST_PIECES or not (stocks := _bars_for(left, budget, rng)):
        return None
    pieces = Pieces(grid.size, grid.bare, left.wanted, left.allowed)
    bars = Bars(grid.capacity[stocks], grid.least_bare, grid.max_pieces, grid.max_types)
    fullest_first = sorted((use.pattern for use in loose), key=grid.filled, reverse=True)
    if (patterns := exchanged(pieces, bars, fullest_first, effort, rng, clock, tuned.exchanging)) is None:
        return None
    return left.patterns + [PatternUse(*each, n) for each, n in Counter(zip(stocks, patterns)).items() if each[1]]


def _loosened(
    grid: Grid, patterns: list[PatternUse], most: int, rng: np.random.Generator
) -> tuple[list[PatternUse], list[PatternUse]]:
    """Some bars, the emptiest most likely first, and then the rest that stay as they are."""
    patterns = sorted(patterns, key=lambda use: grid.filled(use.pattern) / grid.capacity[use.stock])
    loose, times = loosened([use.times for use in patterns], most, rng)
    return [patterns[place] for place in loose], [use._replace(times=n) for use, n in zip(patterns, times) if n]


def _bars_for(left: Residual, budget: int, rng: np.random.Generator) -> list[int]:
    """The stock of each bar, longest first. More room helps, unless the pieces must fill it."""
    grid = left.grid
    given = [round(cost) for cost in grid.cost.tolist()], grid.capacity.tolist(), left.available.tolist()
    needed = sum(size * count for size, count in zip(left.size, left.wanted.tolist()))
    leeway = max(0.0, grid.capacity[0] / grid.least_filled - 1) * rng.uniform(0.2, 0.6) if grid.least_bare else 1.0
    cover = cheapest_cover(*given, int(needed * (1 + leeway)))
    counts = cover.counts if cover and cover.cost <= budget else roomiest(*given, budget)
    if sum(room * count for room, count in zip(given[1], counts)) < needed:
        return []
    return np.repeat(np.arange(len(counts)), np.minimum(counts, left.wanted.sum())).tolist()
