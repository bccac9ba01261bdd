"""Improves skiving's bars by annealing, choosing the best reels for them at every step."""

from collections import Counter
from itertools import pairwise

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.clock import Clock
from trimloss.heuristics.first_fit import first_fit
from trimloss.kernels.skiving.reels import anneal_bars, whole_reel_area
from trimloss.problems.patterns import Patterns, pattern_of
from trimloss.problems.skiving.grid import Grid

SEARCH_WINDOW = 320  # surplus lengths that the annealing tells apart
FINAL_CELLS = 5_000_000
LOOSE_COPIES = 6  # of a bar cut many times, only this many are open to change
MOST_ROLLS = 100_000
MOVES_PER_CALL = 20_000


def _scaled(grid: Grid, window: int) -> tuple[int, int]:
    """A unit of length, and a window of at most `window` such units that spans two of the longest reels."""
    span = 2 * int(grid.reel_length.max())
    unit = min(-(-span // window), int(grid.reel_length.min()))
    return unit, min(span // unit + 1, window)


def whole_reels(grid: Grid, patterns: Patterns) -> Ints | None:
    """Reels of each type that cover the bars, as cheaply as a dynamic program finds. None if there are too few."""
    needed = grid.length_needed(patterns)
    if (lengths := grid.cheapest_lengths(needed)) is None:
        return None
    rounded_up = -(-lengths // grid.reel_length)
    unit, window = _scaled(grid, FINAL_CELLS // len(needed))
    length, price = grid.reel_length // unit, grid.reel_length * grid.reel_cost.astype(float)
    table, least = np.empty((len(needed) + 1, window)), np.empty(len(needed) + 1, np.int64)
    needed = np.diff(-(-np.cumsum(needed) // unit), prepend=0)
    if whole_reel_area(needed, length, grid.reel_count, price, table, least) >= price @ rounded_up:
        return rounded_up
    reels, total = np.zeros_like(needed), int(least[-1])
    for reel in reversed(range(len(reels))):
        fewest = max(0, (total - least[reel] - window) // length[reel] + 1)
        options = np.arange(fewest, min(grid.reel_count[reel], fewest + window // length[reel] + 1) + 1)
        surplus = np.maximum(total - options * length[reel] - least[reel], 0)
        best = (table[reel, surplus] + options * price[reel]).argmin()
        reels[reel], total = options[best], int(least[reel] + surplus[best])
    return reels


def wide_bars(grid: Grid) -> Patterns:
    """First-fit bars for the widest reel: a start for the search, whether or not the reels cover them."""
    return [
        (tuple((int(members[place]), count) for place, count in pattern), times)
        for members in grid.members
        for pattern, times in first_fit(grid.width[members], grid.demand[members], int(grid.capacity[0]))
    ]


def anneal(grid: Grid, patterns: Patterns, moves: int, heat: float, state: Ints, clock: Clock) -> list[Patterns]:
    """The best bars of each stretch of one cooling. `heat` is the first temperature, as a share of a bar's area."""
    settled = [(pattern, times - LOOSE_COPIES) for pattern, times in patterns if times > LOOSE_COPIES]
    bars = [pattern for pattern, times in patterns for _ in range(min(times, LOOSE_COPIES))]
    if sum(count for pattern in bars for _, count in pattern) > MOST_ROLLS:
        return []
    bars.sort(key=lambda pattern: grid.length[pattern[0][0]])
    order = np.array([index for pattern in bars for index, count in pattern for _ in range(count)])
    sizes = np.array([sum(count for _, count in pattern) for pattern in bars])
    home = np.repeat(np.cumsum(sizes) - sizes, sizes)  # a bar takes the number of its first roll
    kind = np.searchsorted(grid.lengths, grid.length[order])
    first = np.searchsorted(kind, np.arange(len(grid.lengths) + 1))
    unit, window = (1, 0) if grid.instance.divisible else _scaled(grid, SEARCH_WINDOW)
    reels = grid.reel_length // unit, grid.reel_count, grid.reel_cost.astype(float)
    fixed = -(-grid.length[order] // unit), first, -(-grid.length_needed(settled) // unit), grid.capacity, reels
    table = np.empty((len(grid.reels) + 1, window))
    hottest = heat * float(grid.reel_cost.mean() * grid.length.mean()) / unit
    found = []
    for temperatures in pairwise(np.geomspace(hottest, hottest / 10, moves // MOVES_PER_CALL + 2)):
        if clock.expired:
            break
        best = anneal_bars(grid.width[order], kind, home, *fixed, table, np.array(temperatures), MOVES_PER_CALL, state)
        held: dict[int, list[int]] = {}
        for index, bar in zip(order.tolist(), best.tolist()):
            held.setdefault(bar, []).append(index)
        found.append(settled + list(Counter(map(pattern_of, held.values())).items()))
    return found
