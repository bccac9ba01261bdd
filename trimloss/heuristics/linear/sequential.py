"""Plans built one pattern at a time, each repeated as often as the demand allows."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.clock import Clock
from trimloss.problems.certificate import doublings
from trimloss.problems.linear.grid import Grid, PatternUse
from trimloss.problems.patterns import Pattern

MOST_STOCK_TRIED = 8  # for one pattern
MOST_WORK = 600  # orders to cut × stock sizes tried. With more, subset sums take longer than the LP.
MOST_ROOMS = 20_000  # of the subset sums. Finer sizes are rounded up.

Fill = Callable[["Residual", int], Pattern]


class Residual:
    """A partial plan, and what it leaves.

    Attributes
    ----------
    cuts
        The patterns so far. Pieces beyond the demand are dropped from them, where the rules allow that.
    wanted, allowed
        For each order: the pieces still to cut, and the most that may still be cut.
    open
        The orders that are still wanted, longest first.
    available
        The pieces left of each stock.
    uncut
        The pieces of each order that `complete` has given up on.
    """

    def __init__(self, grid: Grid, patterns: Iterable[PatternUse] = ()) -> None:
        self.grid = grid
        self.patterns: list[PatternUse] = []
        self.uncut: dict[int, int] = {}
        self.wanted, self.allowed, self.available = grid.demand.copy(), grid.most.copy(), grid.available.copy()
        self.size: list[int] = grid.size.tolist()
        self.open = list(range(len(self.size)))
        for use in patterns:
            self.add(*use)

    def want_fewer(self, index: int, pieces: int) -> None:
        if 0 < self.wanted[index] <= pieces:
            del self.open[bisect_left(self.open, index)]
        self.wanted[index] = max(0, self.wanted[index] - pieces)

    def add(self, stock: int, pattern: Pattern, times: int) -> None:
        """Cut a pattern up to so many times, as far as the stock lasts and any of its pieces is wanted."""
        while (times := min(times, int(self.available[stock]))) > 0:
            pattern = tuple(
                (index, min(count, int(self.allowed[index]))) for index, count in pattern if self.allowed[index]
            )
            useful = max((-(-int(self.wanted[index]) // count) for index, count in pattern), default=0)
            if not useful or (self.grid.least_bare and not self.grid.allows(stock, pattern)):
                return
            repeats = min(times, useful, *(int(self.allowed[index]) // count for index, count in pattern))
            for index, count in pattern:
                self.want_fewer(index, count * repeats)
                self.allowed[index] -= count * repeats
            self.available[stock] -= repeats
            self.patterns.append(PatternUse(stock, pattern, repeats))
            times -= repeats


def first_fit(left: Residual, stock: int) -> Pattern:
    """The longest pieces that fit, in turn."""
    return _laid(left, stock, {}, left.open, left.wanted)


def _laid(left: Residual, stock: int, counts: dict[int, int], orders: Sequence[int], most: Ints) -> Pattern:
    """Add the longest pieces of these orders that fit, up to `most` of each."""
    grid, size = left.grid, left.size
    room = int(grid.capacity[stock]) - sum(size[index] * count for index, count in counts.items())
    pieces, place = grid.max_pieces - sum(counts.values()), 0
    while pieces and (place := bisect_left(orders, -room, place, key=lambda index: -size[index])) < len(orders):
        index, place = orders[place], place + 1
        count = min(int(most[index]) - counts.get(index, 0), room // size[index], pieces)
        if count and (index in counts or len(counts) < grid.max_types):
            counts[index] = counts.get(index, 0) + count
            room, pieces = room - count * size[index], pieces - count
        elif count and index > max(counts):
            break
    return tuple(sorted(counts.items()))


def least_waste(left: Residual, stock: int) -> Pattern:
    """The longest piece, which must fit, and then the fullest subset, of pieces as long as can be."""
    grid, size, first = left.grid, left.size, left.open[0]
    room = int(grid.capacity[stock]) - size[first]
    step = room // MOST_ROOMS + 1
    sums, within, bundles = [1], (2 << room // step) - 1, []
    for index in left.open[bisect_left(left.open, -room, key=lambda index: -size[index]) :]:
        for count in doublings(min(int(left.wanted[index]) - (index == first), room // size[index])):
            bundles.append((index, count, taken := -(-count * size[index] // step)))
            sums.append((sums[-1] | sums[-1] << taken) & within)
        if sums[-1] >> room // step:
            break
    counts, total = {first: 1}, sums.pop().bit_length() - 1
    for (index, count, taken), before in zip(reversed(bundles), reversed(sums)):
        if not before >> total & 1:
            counts[index] = counts.get(index, 0) + count
            total -= taken
    if len(counts) > grid.max_types or sum(counts.values()) > grid.max_pieces:
        return first_fit(left, stock)
    return _laid(left, stock, counts, left.open, left.wanted)


def complete(left: Residual, fill: Fill = first_fit, clock: Clock | None = None) -> list[PatternUse] | None:
    """Cut what is left, each time on the stock that costs least for its pieces. None if that comes to a dead end."""
    grid = left.grid
    by_price = np.argsort(grid.cost / np.maximum(grid.capacity, 1), kind="stable")
    if len(left.open) * min(len(by_price), MOST_STOCK_TRIED) > MOST_WORK:
        fill = first_fit
    while left.open:
        fill = first_fit if clock and clock.expired else fill
        longest = left.size[first := left.open[0]]
        options = []
        for stock in by_price[(left.available[by_price] > 0) & (grid.capacity[by_price] >= longest)].tolist():
            pattern = fill(left, stock)
            filled = grid.filled(pattern)
            if grid.least_bare and not grid.allows(stock, pattern):
                pattern = _laid(left, stock, dict(pattern), range(len(left.size)), left.allowed)
            if not grid.least_bare or grid.allows(stock, pattern):
                options.append((grid.cost[stock] / filled, -filled, stock, pattern))
            if len(options) == MOST_STOCK_TRIED:
                break
        if not options:
            left.uncut[first] = int(left.wanted[first])
            left.want_fewer(first, left.uncut[first])
            continue
        *_, stock, pattern = min(options)
        left.add(stock, pattern, max(1, min(int(left.wanted[index]) // count for index, count in pattern)))
    return None if left.uncut else on_cheapest_stock(left)


def on_cheapest_stock(left: Residual) -> list[PatternUse]:
    """Move each pattern to the cheapest stock that is left and holds it."""
    grid, available, patterns = left.grid, left.available.copy(), []
    if len(available) == 1:
        return left.patterns
    by_cost = np.argsort(grid.cost, kind="stable")
    for stock, pattern, times in sorted(left.patterns, key=lambda use: -grid.cost[use.stock]):
        cheaper = (grid.cost < grid.cost[stock]) & (grid.capacity >= grid.filled(pattern)) & (available > 0)
        for other in by_cost[cheaper[by_cost]].tolist():
            if moved := min(times, int(available[other])):
                patterns.append(PatternUse(other, pattern, moved))
                available[other], available[stock] = available[other] - moved, available[stock] + moved
                times -= moved
        patterns += [PatternUse(stock, pattern, times)] * (times > 0)
    return patterns
