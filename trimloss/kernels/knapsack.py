"""The bounded knapsack, solved for every capacity at once."""

import numpy as np

from trimloss.basics.arrays import Flags, Floats, Ints
from trimloss.kernels.coarse import coarsen
from trimloss.kernels.jit import helper, light_kernel, uncompiled_form_of


@helper
def relax(before: Floats, after: Floats, taken: Flags, width: int, value: float) -> None:
    """One 0/1 step: `after[c]` is the best value within capacity c, with or without one more bundle."""
    for c in range(width):
        after[c], taken[c] = before[c], False
    lighter, same, best, took = before[: len(before) - width], before[width:], after[width:], taken[width:]
    for c in range(len(same)):
        with_it = lighter[c] + value
        took[c] = with_it > same[c]
        best[c] = max(with_it, same[c])


@uncompiled_form_of(relax)
def _relax(before: Floats, after: Floats, taken: Flags, width: int, value: float) -> None:
    after[:width], taken[:width] = before[:width], False
    with_it = before[: len(before) - width] + value
    taken[width:] = with_it > before[width:]
    np.maximum(with_it, before[width:], out=after[width:])


@light_kernel
def bundles(width: Ints, most: Ints, useful: Flags, capacity: int, single: Flags) -> tuple[Ints, Ints]:
    """Split each useful item's copies into bundles of 1, 2, 4, …, or into ones where `single` says so."""
    size = 0
    for item in range(len(width)):
        size += min(most[item], capacity // max(width[item], 1)) if single[item] else 64
    items, copies = np.empty(size, np.int64), np.empty(size, np.int64)
    size = 0
    for item in range(len(width)):
        left = min(most[item], capacity // width[item]) if width[item] else most[item]
        bundle = 1
        while left > 0 and (useful[item] or single[item]):
            items[size], copies[size] = item, min(bundle, left)
            left -= copies[size]
            size += 1
            bundle *= 1 if single[item] else 2
    return items[:size], copies[:size]


@light_kernel
def fill(width: Ints, most: Ints, value: Floats, empty: Floats) -> tuple[Floats, Ints, Ints, Flags]:
    """The best value for each capacity, and what `contents` needs to trace it. `empty` is what unused room is worth."""
    capacity = len(empty) - 1
    items, copies = bundles(width, most, value > 1e-9, capacity, np.zeros(len(width), np.bool_))
    taken = np.empty((len(items), capacity + 1), np.bool_)
    best, spare = empty.copy(), np.empty(capacity + 1)
    for step in range(len(items)):
        relax(best, spare, taken[step], width[items[step]] * copies[step], value[items[step]] * copies[step])
        best, spare = spare, best
    return best, items, copies, taken


@light_kernel
def contents(width: Ints, items: Ints, copies: Ints, taken: Flags, capacity: int) -> Ints:
    """How many of each item the best filling of a capacity holds."""
    counts = np.zeros(len(width), np.int64)
    for step in range(len(items) - 1, -1, -1):
        if taken[step, capacity]:
            counts[items[step]] += copies[step]
            capacity -= width[items[step]] * copies[step]
    return counts


class Knapsack:
    """The best bounded filling of every capacity up to `capacity`. A table too large is coarsened."""

    def __init__(self, width: Ints, most: Ints, value: Floats, capacity: int) -> None:
        self._width, self._value = width, np.where(most > 0, value, 0.0)
        table = coarsen(width, most, capacity)
        self._step, self._up = table.step, -(-width // table.step)
        empty = np.zeros(table.capacity + 1)
        self._best, self._items, self._copies, self._taken = fill(self._up, most, value, empty)
        self._bound = self._best if table.step == 1 else fill(table.down, most, value, empty)[0]

    def bounds(self, capacities: Ints) -> Floats:
        """Values that no filling exceeds."""
        return self._bound[capacities // self._step]

    def values(self, capacities: Ints) -> Floats:
        """The values of `counts`."""
        values = self._best[capacities // self._step]
        if self._step == 1:
            return values
        return np.maximum(values, np.where(self._width <= capacities[:, None], self._value, 0).max(axis=1))

    def counts(self, capacity: int) -> Ints:
        counts = contents(self._up, self._items, self._copies, self._taken, capacity // self._step)
        if self._step > 1:  # rounding can shut out a piece that fits alone
            alone = np.where(self._width <= capacity, self._value, 0)
            if alone.max() > counts @ self._value:
                return (np.arange(len(counts)) == alone.argmax()).astype(np.int64)
        return counts


@light_kernel
def exact_fill(width: Ints, value: Floats, capacity: int) -> tuple[Floats, Ints]:
    """The unbounded knapsack for every exact total width: its value (−∞ if out of reach) and its last item.

    `width` rises. Items are added in rising order, so that each filling is built once.
    """
    best, last = np.empty(capacity + 1), np.zeros(capacity + 1, np.int64)
    for total in range(capacity + 1):
        best[total] = -np.inf if total else 0.0
    for total in range(capacity + 1):
        if best[total] > -np.inf:
            for item in range(last[total], len(width)):
                reached = total + width[item]
                if reached > capacity:
                    break
                with_it = best[total] + value[item]
                if with_it > best[reached] + 1e-9 or (with_it >= best[reached] - 1e-9 and item < last[reached]):
                    best[reached], last[reached] = max(with_it, best[reached]), item
    return best, last


class ExactFill:
    """`exact_fill`, with what it takes to read fillings off it."""

    def __init__(self, width: Ints, value: Floats, capacity: int) -> None:
        self._order = np.argsort(width, kind="stable")
        self._width = width[self._order]
        self.exact, self._last = exact_fill(self._width, value[self._order], capacity)

    def within(self, allow_empty: bool = False) -> tuple[Floats, Ints]:
        """For each capacity, the best value at that total width or less, and that total."""
        exact = self.exact if allow_empty else np.append(-np.inf, self.exact[1:])
        best = np.maximum.accumulate(exact)
        return best, np.maximum.accumulate(np.where((exact >= best) & (best > -np.inf), np.arange(len(best)), 0))

    def items(self, total: int) -> list[int]:
        """The items, with repeats, of the best filling of this exact total."""
        items = []
        while total > 0:
            items.append(int(self._order[self._last[total]]))
            total -= int(self._width[self._last[total]])
        return items
