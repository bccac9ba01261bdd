"""Fits pieces into given numbers of bins of several kinds, by local search."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.kernels.assignment import NO_FIT, assign
from trimloss.problems.patterns import Pattern, Patterns, pattern_of
from trimloss.problems.shelves import FLAT, UPRIGHT, Span

MOST_CELLS = 4_000_000  # the search lists the size of every piece that it may move, in every bin
LOOSE_COPIES = 2  # of a pattern cut many times, only this many are open to change
ROUNDED_UP = 0.3  # a pattern starts in one more bin if its fraction is at least this

Start = Iterable[tuple[Pattern, float]]


def pack(
    size: Ints, capacity: Ints, bins: Ints, demand: Ints, start: Start, moves: int, state: Ints
) -> list[Patterns] | None:
    """For each kind of bin, patterns that together meet the demand. They are found from ones cut in fractions.

    `size[kind, order]` is NO_FIT where a piece cannot go. A starting pattern takes the last kind that holds it.
    """
    left, free = demand.tolist(), bins.tolist()
    packed: list[Counter[Pattern]] = [Counter() for _ in free]
    loose: list[tuple[int, Pattern]] = []
    for pattern, value in sorted(start, key=lambda cut: -cut[1]):
        times = min(math.floor(value + 1 - ROUNDED_UP), *(left[order] // count for order, count in pattern))
        if times <= 0:
            continue
        orders, counts = map(list, zip(*pattern))
        for kind in np.flatnonzero(size[:, orders] @ np.array(counts, float) <= capacity)[::-1].tolist():
            if placed := min(times, free[kind]):
                free[kind] -= placed
                times -= placed
                for order, count in pattern:
                    left[order] -= count * placed
                loose += [(kind, pattern)] * min(placed, LOOSE_COPIES)
                packed[kind][pattern] += max(0, placed - LOOSE_COPIES)
    free = [min(number, sum(left)) for number in free]
    if not 0 < (len(loose) + sum(free)) * (sum(left) + sum(n for _, each in loose for _, n in each)) <= MOST_CELLS:
        return None
    loose += [(kind, ()) for kind, number in enumerate(free) for _ in range(number)]
    loose.sort(key=lambda entry: entry[0])
    pieces = [(order, home) for home, (_, pattern) in enumerate(loose) for order, n in pattern for _ in range(n)]
    hardest = np.argsort(-(size >= NO_FIT).sum(axis=0), kind="stable").tolist()
    pieces += [(order, -1) for order in hardest for _ in range(left[order])]
    ordered, home = (np.array(column, np.int64) for column in zip(*pieces))
    kinds = np.array([kind for kind, _ in loose], np.int64)
    sizes = np.zeros((len(kinds), len(home) + 1), np.int64)
    sizes[:, :-1] = size[kinds][:, ordered]
    if assign(sizes, capacity[kinds], home, moves, state) < 0:
        return None
    held: dict[int, list[int]] = {}
    for order, place in zip(ordered.tolist(), home.tolist()):
        held.setdefault(place, []).append(order)
    for place, members in held.items():
        packed[kinds[place]][pattern_of(members)] += 1
    return [list((+patterns).items()) for patterns in packed]


def pack_shelves(
    spans: Sequence[Span], counts: Sequence[Ints], demand: Ints, start: Start, moves: int, state: Ints
) -> list[Patterns] | None:
    """Each span's shelves, of which at most `counts[span][k]` are as long as level k or longer."""
    sizes, owners, bins = [], [], []
    for place, (span, cumulative) in enumerate(zip(spans, counts)):
        number = np.diff(np.maximum.accumulate(cumulative), prepend=0)
        length = span.level_length[number > 0, None]
        flat = np.where(span.fits & (span.orientations[:, FLAT, 1] <= length), span.orientations[:, FLAT, 0], NO_FIT)
        sizes.append(
            np.where(span.fits & (span.orientations[:, UPRIGHT, 1] <= length), span.orientations[:, UPRIGHT, 0], flat)
        )
        owners += [place] * len(length)
        bins.append(number[number > 0])
    capacity = np.array([spans[owner].capacity for owner in owners], np.int64)
    if (packed := pack(np.concatenate(sizes), capacity, np.concatenate(bins), demand, start, moves, state)) is None:
        return None
    shelves: list[Patterns] = [[] for _ in spans]
    for owner, patterns in zip(owners, packed):
        shelves[owner] += patterns
    return shelves
