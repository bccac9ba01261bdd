"""Fits the pieces on a chosen set of bars by local search. Unlike a plan built bar by bar, it leaves no hard rest."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from trimloss.basics.arrays import Ints, ints
from trimloss.clock import Clock
from trimloss.heuristics.linear.sequential import Residual
from trimloss.kernels.linear.exchange import TYPES, UNPLACED, exchange
from trimloss.methods.options import Amount, Count, Share, tuning
from trimloss.problems.covers import cheapest_cover, roomiest
from trimloss.problems.linear.grid import Grid, PatternUse

MOST_PIECES = 20_000  # on the bars that are open to change
SLICE, COOLING_STEPS = 500_000, 10  # moves between two looks at the clock, and the least number of slices
SPARE_TYPES = 2  # the orders that a bar may hold beyond its limit, on the way


@tuning
class Exchanging:
    """The tuning values of the local search."""

    #: Moves of a first try, for each piece that may move.
    moves: Count = 500
    #: Before any LP, it is given up when this many times those moves have failed.
    first_effort: Count = 16
    #: The most tries in a row. Where each gains little, the LP gets there sooner.
    tries: Count = 8
    #: The bars that are open to change. The others stay as they are.
    loose_bars: Count = 250
    #: The mean rise in faults that the first move may bring, as a share of a mean piece's length.
    temperature: Amount = 0.03
    #: The share of that which is left at the last.
    cooling: Share = 0.03


def refitted(
    grid: Grid,
    start: Iterable[PatternUse],
    budget: int,
    effort: int,
    rng: np.random.Generator,
    clock: Clock,
    tuned: Exchanging,
) -> list[PatternUse] | None:
    """A plan within a `budget` of whole steps, or None. The `start` need not meet the demand."""
    loose, settled = _loosened(grid, Residual(grid, start).patterns, tuned.loose_bars, rng)
    left = Residual(grid, settled)
    budget -= round(grid.cost_of(left.patterns))
    if budget < 0 or not 0 < left.wanted.sum() <= MOST_PIECES or not (stocks := _bars_for(left, budget, rng)):
        return None
    orders, bars, held = _laid_out(left, stocks, loose)
    pieces = int(left.wanted.sum())
    mean = float(grid.size.astype(float) @ left.wanted) / pieces
    rules = np.array([grid.least_bare, grid.max_pieces, grid.max_types, grid.size[0] / grid.bare[0], mean / 2], float)
    moves, state = effort * tuned.moves * pieces, rng.integers(1 << 62, size=1)
    for done in range(0, moves, step := min(SLICE, -(-moves // COOLING_STEPS))):
        if exchange(orders, bars, held, rules, step, mean * tuned.temperature * tuned.cooling ** (done / moves), state):
            patterns = (tuple(sorted(map(tuple, own[:n].tolist()))) for own, n in zip(held, bars[:, TYPES].tolist()))
            times = Counter(each for each in zip(stocks, patterns) if each[1])
            return left.patterns + [PatternUse(*each, count) for each, count in times.items()]
        if clock.expired or orders[UNPLACED].any():
            break
    return None


def _loosened(
    grid: Grid, patterns: list[PatternUse], most: int, rng: np.random.Generator
) -> tuple[list[PatternUse], list[PatternUse]]:
    """One bar of each pattern in turn, the emptiest most likely first, and then the rest that stay as they are."""
    patterns = sorted(patterns, key=lambda use: grid.filled(use.pattern) / grid.capacity[use.stock])
    times = [use.times for use in patterns]
    sequence = np.argsort((1 + np.arange(len(patterns))) * rng.exponential(size=len(patterns))).tolist()
    loose: list[PatternUse] = []
    while sequence := [place for place in sequence if times[place]][: most - len(loose)]:
        for place in sequence:
            loose.append(patterns[place])
            times[place] -= 1
    return loose, [use._replace(times=count) for use, count in zip(patterns, times) if count]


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


def _laid_out(left: Residual, stocks: list[int], loose: list[PatternUse]) -> tuple[Ints, Ints, Ints]:
    """The kernel's tables. The fullest of the loose bars go on the longest stock, without their surplus."""
    grid, unplaced = left.grid, left.wanted.tolist()
    bars, held = np.zeros((len(stocks), 5), np.int64), np.zeros((len(stocks), grid.max_types + SPARE_TYPES, 2), np.int64)
    bars[:, 0] = grid.capacity[stocks]
    for bar, use in enumerate(sorted(loose, key=lambda use: -grid.filled(use.pattern))[: len(stocks)]):
        if lots := [(order, min(count, unplaced[order])) for order, count in use.pattern if unplaced[order]]:
            held[bar, : len(lots)] = lots
            places, counts = held[bar].T
            bars[bar, 1:] = grid.size[places] @ counts, grid.bare[places] @ counts, counts.sum(), len(lots)
        for order, count in lots:
            unplaced[order] -= count
    surplus = np.minimum(left.allowed - left.wanted, MOST_PIECES)
    return np.array([grid.size, grid.bare, 0 * surplus, surplus, ints(unplaced)]), bars, held
