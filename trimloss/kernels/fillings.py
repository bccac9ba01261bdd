"""Pricing for shelves whose pieces may turn, and for the shelves on a sheet: one knapsack serves every length."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Flags, Floats, Ints
from trimloss.kernels.arcs import ORDER, ROOM, ROW
from trimloss.kernels.coarse import coarsen
from trimloss.kernels.jit import helper, kernel
from trimloss.kernels.knapsack import relax
from trimloss.problems.patterns import Pattern

# A step of a schedule goes back to a saved table, adds some items, and then saves the table or reads a level off it.
RESTORE, FIRST, LAST, SAVE, LEVEL = range(5)
NO_ARCS = np.zeros((0, 3), np.int64)


class Schedule(NamedTuple):
    steps: Ints
    items: Ints


def schedule(level: Ints, last_level: Ints) -> Schedule:
    """Item j may be used at the levels from `level[j]` down to `last_level[j]`.

    A knapsack table cannot lose an item. So where one must leave, the levels are halved, and each half starts from the
    table of the items that both share. If none leaves, items enter one table by falling index.
    """
    steps: list[list[int]] = []
    items: list[int] = []
    enters, leaves = level.tolist(), last_level.tolist()

    def add(restore: int, entering: list[int], save: int, read: int) -> None:
        steps.append([restore, len(items), len(items) + len(entering), save, read])
        items.extend(entering)

    def cover(low: int, high: int, waiting: list[int], restore: int, depth: int) -> None:
        waiting = [j for j in waiting if enters[j] >= low and leaves[j] <= high]
        if all(leaves[j] <= low for j in waiting):
            by_level: dict[int, list[int]] = {}
            for j in waiting:
                by_level.setdefault(min(enters[j], high), []).append(j)
            for read in range(high, low - 1, -1):
                add(restore if read == high else -1, by_level.get(read, []), -1, read)
            return
        add(restore, [j for j in waiting if enters[j] >= high and leaves[j] <= low], depth, -1)
        waiting, middle = [j for j in waiting if enters[j] < high or leaves[j] > low], (low + high) // 2
        cover(middle + 1, high, waiting, -1, depth + 1)
        cover(low, middle, waiting, depth, depth + 1)

    cover(0, max(enters), list(range(len(enters)))[::-1], -1, 0)
    return Schedule(np.array(steps, np.int64), np.array(items, np.int64))


@kernel
def fill_levels(
    width: Ints,
    most: Ints,
    value: Floats,
    level: Ints,
    steps: Ints,
    items: Ints,
    capacity: int,
    arcs: Ints,
    duals: Floats,
    threshold: Floats,
    saved: Floats,
    taken: Flags,
    found: Ints,
) -> tuple[Floats, Floats, Ints]:
    """Each level's best value, and the gains and starts in `found` of fillings worth more than their threshold.

    Those are each level's best, and the best around each item, which gives a master more varied columns. `found`
    gets an item and its copies in each row. `saved` and `taken` are room to work in.
    """
    count, size = len(width), capacity + 1
    useful, branched = np.empty(count, np.int64), np.zeros(count, np.int64)
    for item in range(count):
        useful[item] = value[item] > 1e-9
    for arc in range(len(arcs)):
        if duals[arcs[arc, ROW]] != 0:
            branched[arcs[arc, ORDER]] = useful[arcs[arc, ORDER]] = 1
        if duals[arcs[arc, ROW]] < 0:  # a worthless piece laid earlier can push this one past its penalty
            for item in range(arcs[arc, ORDER]):
                useful[item] = 1
    best, spare, bonus = np.zeros(size), np.zeros(size), np.zeros(size)
    bundle_item, bundle_copies = np.zeros(len(taken), np.int64), np.zeros(len(taken), np.int64)
    tops, starts = np.zeros(len(saved), np.int64), np.zeros(count + len(threshold) + 1, np.int64)
    values, gains = np.zeros(len(threshold)), np.zeros(len(starts))
    top = columns = 0
    opener, shorter = count - 1, 0.0
    for step in range(len(steps)):
        if steps[step, RESTORE] >= 0:
            top = tops[steps[step, RESTORE]]
            _copy(saved[steps[step, RESTORE]], best)
        for place in range(steps[step, FIRST], steps[step, LAST]):
            item, copies = items[place], 1
            left = useful[item] * (min(most[item], capacity // width[item]) if width[item] else most[item])
            while left > 0:
                copies = min(copies, left)
                if branched[item]:
                    _relax_with_arcs(best, spare, bonus, taken[top], item, width[item], value[item], arcs, duals)
                else:
                    relax(best, spare, taken[top], width[item] * copies, value[item] * copies)
                best, spare = spare, best
                bundle_item[top], bundle_copies[top] = item, copies
                top, left, copies = top + 1, left - copies, copies * (2 - branched[item])
        if steps[step, SAVE] >= 0:
            tops[steps[step, SAVE]] = top
            _copy(best, saved[steps[step, SAVE]])
        read = steps[step, LEVEL]
        if read < 0:
            continue
        values[read], around = best[capacity], -1
        while True:
            room = capacity - (width[around] if around >= 0 else 0)
            worth = -1.0
            if around < 0 and best[capacity] > shorter:
                worth = best[capacity]
            elif around >= 0 and room >= 0 and len(arcs) == 0 and useful[around] and most[around]:
                worth = value[around] + best[room] if value[around] + best[room] < best[capacity] - 1e-9 else -1.0
            if worth > threshold[read] + 1e-6:
                start = starts[columns]
                end = _trace(width, bundle_item, bundle_copies, taken, top, room, around, found, start)
                if around < 0 or found[start, 1] <= most[around]:
                    gains[columns], starts[columns + 1] = worth - threshold[read], end
                    columns += 1
            if opener < 0 or level[opener] != read:
                break
            around, opener = opener, opener - 1
        shorter = best[capacity]
    return values, gains[:columns], starts[: columns + 1]


@helper
def _copy(source: Floats, target: Floats) -> None:
    for cell in range(len(source)):
        target[cell] = source[cell]


@helper
def _relax_with_arcs(
    before: Floats,
    after: Floats,
    worth: Floats,
    taken: Flags,
    item: int,
    width: int,
    value: float,
    arcs: Ints,
    duals: Floats,
) -> None:
    """As `relax`, for a piece whose worth depends on the room that is left when it is placed."""
    for room in range(len(before)):
        worth[room] = value
    for arc in range(len(arcs)):
        if arcs[arc, ORDER] == item:
            for room in range(arcs[arc, ROOM], len(before)):
                worth[room] += duals[arcs[arc, ROW]]
    for room in range(len(before)):
        taken[room] = room >= width and before[room - width] + worth[room] > before[room]
        after[room] = before[room - width] + worth[room] if taken[room] else before[room]


@helper
def _trace(
    width: Ints, items: Ints, copies: Ints, taken: Flags, top: int, room: int, around: int, found: Ints, start: int
) -> int:
    """Write a filling from row `start` on, with the item that it is built `around` first. Returns its end."""
    end = start
    if around >= 0:
        found[start, 0], found[start, 1] = around, 1
        end += 1
    for bundle in range(top - 1, -1, -1):
        if taken[bundle, room]:
            item = items[bundle]
            room -= width[item] * copies[bundle]
            if item != around and (end == start or found[end - 1, 0] != item):
                found[end, 0], found[end, 1] = item, 0
                end += 1
            found[start if item == around else end - 1, 1] += copies[bundle]
    return end


class Fillings:
    """The best fillings of one capacity at each level. A table too large is coarsened.

    Items rise in `level`, and level k may use those at k or beyond, up to `most` copies of each. With `last_level`,
    an item is not used at levels before that one, unless there are arcs: those need the items in one sequence.
    """

    def __init__(self, width: Ints, most: Ints, level: Ints, capacity: int, last_level: Ints | None = None) -> None:
        self.table, self._level = coarsen(width, most, capacity), level
        self._plain = schedule(level, np.zeros_like(level))
        self._tight = self._plain if last_level is None else schedule(level, last_level)
        self._copies = np.minimum(most, self.table.capacity // np.maximum(self.table.down, 1))
        self._bundles = int(np.log2(np.where(self.table.down > 0, self._copies, most) + 1).sum()) + len(width)
        self._rows = 2 * len(width) * (1 + min(len(width), self.table.capacity // int(self.table.up.min())))

    @property
    def exact(self) -> bool:
        return self.table.step == 1

    def price(
        self, value: Floats, most: Ints, threshold: Floats, wanted: int, arcs: Ints, duals: Floats
    ) -> tuple[Floats, list[Pattern]]:
        """By level, a value that no filling exceeds. Also the `wanted` fillings that most exceed their threshold."""
        best, gains, starts, found = self._fill(value, most, threshold, arcs, duals)
        places = np.argsort(-gains, kind="stable")[:wanted].tolist()
        return best, [_pattern(found, starts, place) for place in places]

    def by_level(self, value: Floats, most: Ints) -> tuple[Floats, Floats, Callable[[int], Pattern]]:
        """By level: a value that no filling exceeds, that of the best which begins there, and a way to get that one."""
        values = np.zeros(int(self._level[-1]) + 1)
        best, gains, starts, found = self._fill(value, most, values, NO_ARCS, values)
        places, rising = np.zeros(len(values), np.int64), np.argsort(-gains, kind="stable")[::-1]
        levels = self._level[np.minimum.reduceat(found[: starts[-1], 0], starts[:-1])[rising]]
        values[levels], places[levels] = gains[rising], rising
        return best, values, lambda level: _pattern(found, starts, int(places[level]))

    def _fill(
        self, value: Floats, most: Ints, threshold: Floats, arcs: Ints, duals: Floats
    ) -> tuple[Floats, Floats, Ints, Ints]:
        table, (steps, items) = self.table, self._plain if len(arcs) else self._tight
        bundles = self._bundles + (int(self._copies[np.unique(arcs[:, ORDER])].sum()) if len(arcs) else 0)
        saved = np.empty((len(threshold).bit_length() + 1, table.capacity + 1))
        taken, found = np.empty((bundles, table.capacity + 1), np.bool_), np.empty((self._rows, 2), np.int64)
        shared = most, value, self._level, steps, items, table.capacity, arcs, duals
        best, gains, starts = fill_levels(table.up, *shared, threshold, saved, taken, found)
        if not self.exact:
            best = fill_levels(table.down, *shared, threshold + np.inf, saved, taken, found)[0]
        return best, gains, starts, found


def _pattern(found: Ints, starts: Ints, place: int) -> Pattern:
    return tuple(sorted(map(tuple, found[starts[place] : starts[place + 1]].tolist())))
