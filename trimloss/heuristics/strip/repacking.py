"""Fits a strip's pieces into a given number of shelves of each length, by local search."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.kernels.strip.repacking import repack
from trimloss.problems.patterns import Pattern, Patterns, pattern_of
from trimloss.problems.shelves import by_level
from trimloss.problems.strip.grid import Grid

MOST_PIECES = 200_000  # the search lists every piece that it may move
LOOSE_COPIES = 2  # of a pattern cut many times, only this many are open to change


def counts_of(grid: Grid, patterns: Patterns) -> Ints:
    """How many shelves are at least as long as each level."""
    return np.cumsum(by_level(grid.span, patterns))


def pack(grid: Grid, counts: Ints, start: Iterable[tuple[Pattern, float]], moves: int, state: Ints) -> Patterns | None:
    """Cuts within `counts`, found from patterns that are cut a whole or a fractional number of times."""
    level, left = grid.level.tolist(), grid.demand.tolist()
    free = np.diff(counts, prepend=0).tolist()
    settled: Patterns = []
    loose: list[tuple[int, Pattern]] = []
    for pattern, value in sorted(start, key=lambda cut: -cut[1]):
        times = min(math.floor(value + 0.7), *(left[index] // count for index, count in pattern))
        shelf = level[pattern[0][0]]
        while times > 0 and shelf >= 0:
            placed = min(times, free[shelf])
            if placed > 0:
                free[shelf] -= placed
                times -= placed
                for index, count in pattern:
                    left[index] -= count * placed
                loose += [(shelf, pattern)] * min(placed, LOOSE_COPIES)
                settled += [(pattern, placed - LOOSE_COPIES)] if placed > LOOSE_COPIES else []
            shelf -= 1
    if sum(free) + sum(left) + sum(count for _, pattern in loose for _, count in pattern) > MOST_PIECES:
        return None
    loose += [(shelf, ()) for shelf, number in enumerate(free) for _ in range(number)]
    loose.sort(key=lambda entry: entry[0])
    pieces = [(index, home) for home, (_, pattern) in enumerate(loose) for index, n in pattern for _ in range(n)]
    pieces += [(index, -1) for index, number in enumerate(left) for _ in range(number)]
    order, home = (np.array(column, np.int64) for column in zip(*pieces))
    shelf_level = np.array([shelf for shelf, _ in loose], np.int64)
    if not loose or shelf_level[0] > grid.level[order].min():
        return None
    if repack(grid.width[order], grid.level[order], home, shelf_level, grid.capacity, moves, state) < 0:
        return None
    shelves: dict[int, list[int]] = {}
    for index, shelf in zip(order.tolist(), home.tolist()):
        shelves.setdefault(shelf, []).append(index)
    patterns = Counter(pattern_of(held) for held in shelves.values())
    for pattern, times in settled:
        patterns[pattern] += times
    return list(patterns.items())
