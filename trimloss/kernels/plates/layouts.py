"""Plates' pricing across a plate: where to put shelves, valuing only those that look best."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel
from trimloss.kernels.plates.shelves import LENGTH, Y_END, Y_START, bound_shelf, new_table, search_shelf

GUESSED, BOUNDED, SEARCHED = range(3)  # how much is known of a shelf's value
MARGIN = 0.004  # a shelf is valued down to this share below what it would need, so that it is rarely valued twice


@kernel
def best_layout(
    orders: Ints,
    value: Floats,
    lists: Ints,
    sizes: Ints,
    spans: Ints,
    defects: Ints,
    plate: tuple[int, int, int, int, int],
    least: float,
    effort: tuple[int, int],
    pieces: int,
) -> tuple[float, Ints, Ints]:
    """A bound on a plate's value, and the shelves that give it if they are worth more than `least`.

    `plate` is its width, length, the kerfs across and along, and the first free y. `spans` are the shelves' widths.
    Each shelf respects the demand, turned pieces included, though together they may not. Shelves of one width that
    meet the same defects share a value, which starts as an upper bound and is computed only while it lies on the
    best layout.
    Returns rows of (width's place, y), and for each a row as `search_shelf` fills it. `effort` limits the layouts
    tried and each search's nodes.
    """
    width, length, gap, kerf, first = plate
    below, above = np.zeros(width + 1, np.int64), np.zeros(width + 1, np.int64)
    for defect in range(len(defects)):
        below[min(defects[defect, Y_END], width)] += 1
        above[min(defects[defect, Y_START] + 1, width)] += 1
    for y in range(width):
        below[y + 1], above[y + 1] = below[y + 1] + below[y], above[y + 1] + above[y]
    # Both counts only grow with y, so their sum tells apart the sets of defects that a shelf can meet.
    worth, known = np.empty((len(spans), 2 * len(defects) + 1)), np.zeros((len(spans), 2 * len(defects) + 1), np.int64)
    for shelf in range(len(spans)):
        top = lists[shelf, 1, 0]
        for kind in range(worth.shape[1]):
            worth[shelf, kind] = value[top] / (orders[LENGTH, top] + kerf) * (length + kerf) if sizes[shelf, 1] else 0.0
    table, met, row = new_table(orders, length, kerf), defects.copy(), np.empty((1, 2 * pieces + 1), np.int64)
    reach, steps = np.empty(width + 1), np.empty((width + 1, 3), np.int64)
    path = np.empty((width + 1, 2), np.int64)
    bound, shelves = 0.0, 0
    for _ in range(effort[0]):
        bound, shelves = _best_path(worth, spans, below, above, gap, first, reach, steps, path)
        if bound <= least:
            return least, path[:0], row[:0]
        stage = SEARCHED
        for shelf, y in path[:shelves]:
            stage = min(stage, known[shelf, below[y] + above[y + spans[shelf]]])
        if stage == SEARCHED:
            break
        total = bound
        for shelf, y in path[:shelves]:
            kind = below[y] + above[y + spans[shelf]]
            if known[shelf, kind] > stage or total <= least:
                continue
            needed = max(0.0, worth[shelf, kind] - (total - least) - MARGIN * worth[shelf, kind])
            near = defects_met(defects, y, spans[shelf], met)
            found = bound_shelf(orders, value, lists[shelf, 1, : sizes[shelf, 1]], near, length, kerf, needed, table)
            if stage == BOUNDED and found > needed:
                fitting = lists[shelf, 0, : sizes[shelf, 0]]
                searched, _, complete = search_shelf(
                    orders, value, fitting, near, length, kerf, needed, table, effort[1], row
                )
                found = searched if complete else found
            known[shelf, kind] += found > needed or not needed
            total += min(0.0, found - worth[shelf, kind])
            worth[shelf, kind] = min(worth[shelf, kind], found)
    rows = np.empty((shelves, 2 * pieces + 1), np.int64)
    for place in range(shelves):
        shelf, y = path[place]
        near = defects_met(defects, y, spans[shelf], met)
        rows[place, 0], fitting = -1, lists[shelf, 0, : sizes[shelf, 0]]
        for floor in (0.99 * worth[shelf, below[y] + above[y + spans[shelf]]], 0.0):
            bound_shelf(orders, value, lists[shelf, 1, : sizes[shelf, 1]], near, length, kerf, floor, table)
            if search_shelf(
                orders, value, fitting, near, length, kerf, floor, table, effort[1], rows[place : place + 1]
            )[1]:
                break
    return bound, path[:shelves], rows


@kernel
def defects_met(defects: Ints, y: int, span: int, room: Ints) -> Ints:
    count = 0
    for defect in range(len(defects)):
        if defects[defect, Y_START] < y + span and defects[defect, Y_END] > y:
            for column in range(defects.shape[1]):
                room[count, column] = defects[defect, column]
            count += 1
    return room[:count]


@helper
def _best_path(
    worth: Floats, spans: Ints, below: Ints, above: Ints, gap: int, first: int, reach: Floats, steps: Ints, path: Ints
) -> tuple[float, int]:
    """The best shelves by `worth`, pushed down against each other or against a defect."""
    width = len(reach) - 1
    for y in range(width + 1):
        reach[y] = 0.0
    best, last = 0.0, -1
    for y in range(first, width + 1):
        if reach[y] > best:
            best, last = reach[y], y
        elif y > first and below[y] == below[y - 1]:
            continue
        for shelf in range(len(spans)):
            end = y + spans[shelf]
            if end > width:
                break
            total, free = best + worth[shelf, below[y] + above[end]], min(end + gap, width)
            if total > reach[free] and total > best:
                reach[free], steps[free, 0], steps[free, 1], steps[free, 2] = total, shelf, y, last
    shelves = 0
    while last >= 0:
        path[shelves, 0], path[shelves, 1], last = steps[last, 0], steps[last, 1], steps[last, 2]
        shelves += 1
    return best, shelves
