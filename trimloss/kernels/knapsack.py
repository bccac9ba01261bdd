"""The bounded knapsack, solved for every capacity at once."""

import numpy as np

from trimloss.arrays import Flags, Floats, Ints
from trimloss.kernels.jit import kernel


@kernel
def relax(before: Floats, after: Floats, taken: Flags, width: int, value: float) -> None:
    """One 0/1 step: `after[c]` is the best value within capacity c, with or without one more bundle."""
    for c in range(width):
        after[c], taken[c] = before[c], False
    lighter, same, best, took = before[: len(before) - width], before[width:], after[width:], taken[width:]
    for c in range(len(same)):
        with_it = lighter[c] + value
        took[c] = with_it > same[c]
        best[c] = max(with_it, same[c])


@kernel
def bundles(width: Ints, most: Ints, value: Floats, capacity: int, single: Flags) -> tuple[Ints, Ints]:
    """Split each useful item's copies into bundles of 1, 2, 4, …, or into ones where `single` says so."""
    size = 0
    for item in range(len(width)):
        size += min(most[item], capacity // max(width[item], 1)) if single[item] else 32
    items, copies = np.empty(size, np.int64), np.empty(size, np.int64)
    size = 0
    for item in range(len(width)):
        left = min(most[item], capacity // width[item]) if width[item] else most[item]
        bundle = 1
        while left > 0 and (value[item] > 1e-9 or single[item]):
            items[size], copies[size] = item, min(bundle, left)
            left -= copies[size]
            size += 1
            bundle *= 1 if single[item] else 2
    return items[:size], copies[:size]


@kernel
def fill(width: Ints, most: Ints, value: Floats, capacity: int) -> tuple[Floats, Ints, Ints, Flags]:
    """The best value for each capacity, and what `contents` needs to trace it."""
    items, copies = bundles(width, most, value, capacity, np.zeros(len(width), np.bool_))
    taken = np.empty((len(items), capacity + 1), np.bool_)
    best, spare = np.zeros(capacity + 1), np.empty(capacity + 1)
    for step in range(len(items)):
        relax(best, spare, taken[step], width[items[step]] * copies[step], value[items[step]] * copies[step])
        best, spare = spare, best
    return best, items, copies, taken


@kernel
def contents(width: Ints, items: Ints, copies: Ints, taken: Flags, capacity: int) -> Ints:
    """How many of each item the best filling of a capacity holds."""
    counts = np.zeros(len(width), np.int64)
    for step in range(len(items) - 1, -1, -1):
        if taken[step, capacity]:
            counts[items[step]] += copies[step]
            capacity -= width[items[step]] * copies[step]
    return counts
