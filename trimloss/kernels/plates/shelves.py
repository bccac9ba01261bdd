"""Plates' pricing along one shelf: which pieces to lay between its defects."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel

# The rows of the table of orders, and the columns of a table of defects. A turned order has a column of its own there,
# and shares the demand of its OWNER.
WIDTH, LENGTH, TOLERANCE, DEMAND, OWNER = range(5)
X_START, X_END, Y_START, Y_END, GRADE = range(5)
CELLS, MOST_CELLS = 2048, 200_000


@kernel
def list_orders(orders: Ints, value: Floats, by_density: Ints, widths: Ints) -> tuple[Ints, Ints]:
    """For each shelf width, the orders that fit and those of them that no other beats, both by density."""
    lists, sizes = np.empty((len(widths), 2, len(by_density)), np.int64), np.zeros((len(widths), 2), np.int64)
    for shelf, width in enumerate(widths):
        fitting, front = lists[shelf, 0], lists[shelf, 1]
        for order in by_density:
            if orders[WIDTH, order] > width:
                continue
            fitting[sizes[shelf, 0]] = order
            sizes[shelf, 0] += 1
            beaten = value[order] <= 0
            for other in front[: sizes[shelf, 1]]:
                if beaten:
                    break
                beaten = (
                    value[other] >= value[order]
                    and orders[LENGTH, other] <= orders[LENGTH, order]
                    and orders[TOLERANCE, other] >= orders[TOLERANCE, order]
                )
            if not beaten:
                front[sizes[shelf, 1]] = order
                sizes[shelf, 1] += 1
    return lists, sizes


@kernel
def new_table(orders: Ints, length: int, kerf: int) -> tuple[Ints, Floats, int]:
    """Room for `bound_shelf`: each cell's start and value, and the cells' size."""
    shortest = length + kerf
    for order in range(orders.shape[1]):
        shortest = min(shortest, orders[LENGTH, order] + kerf)
    cell = max(1, min((length + kerf) // CELLS, shortest), (length + kerf) // MOST_CELLS)
    return np.empty((length + kerf) // cell + 2, np.int64), np.empty((length + kerf) // cell + 2), cell


@kernel
def bound_shelf(
    orders: Ints,
    value: Floats,
    front: Ints,
    defects: Ints,
    length: int,
    kerf: int,
    least: float,
    table: tuple[Ints, Floats, int],
) -> float:
    """A bound on a shelf's value that ignores demand, or `least` if that is more. `defects` fall in X_END.

    Pieces are pushed to the far end. A cell keeps the latest start and the best value of the tails that begin in it,
    so the bound holds whatever grid the sizes lie on. The table ends as a bound on the tail from each cell on.
    """
    start, tail, cell = table
    for place in range(len(tail)):
        start[place], tail[place] = -1, 0.0
    if not len(front):
        return max(least, 0.0)
    density = value[front[0]] / (orders[LENGTH, front[0]] + kerf)
    shortest = length + kerf
    for order in front:
        shortest = min(shortest, orders[LENGTH, order] + kerf)
    if shortest < cell:  # too fine for the table: only the best density is left to go by
        for place in range(len(tail)):
            start[place], tail[place] = length + kerf, max(0, length + kerf - place * cell) * density
        return max(least, tail[0])
    start[(length + kerf) // cell], best = length + kerf, -1.0
    for place in range((length + kerf) // cell, -1, -1):
        if start[place] < 0 or tail[place] <= best:
            start[place], tail[place] = -1, max(best, 0.0)
            continue
        best, free = tail[place], start[place]
        spare = best + free * density - least
        if spare <= 0 or free < shortest:
            continue
        first = 0
        while first < len(defects) and defects[first, X_START] >= free:
            first += 1
        for order in front:
            size, end = orders[LENGTH, order], free - kerf
            if (size + kerf) * density - value[order] >= spare or size > end:
                continue
            for defect in range(first, len(defects)):
                if defects[defect, X_END] <= end - size:
                    break
                if defects[defect, GRADE] > orders[TOLERANCE, order]:
                    end = min(end, defects[defect, X_START])
            if end >= size:
                target = np.uint32((end - size) / cell)
                start[target], tail[target] = max(start[target], end - size), max(tail[target], best + value[order])
    return max(least, best)


@helper
def earliest(defects: Ints, x: int, size: int, tolerance: int) -> int:
    """The first place from x on where a piece meets no defect that it cannot bear."""
    moved = True
    while moved:
        moved = False
        for defect in range(len(defects) - 1, -1, -1):
            if defects[defect, GRADE] > tolerance and defects[defect, X_END] > x > defects[defect, X_START] - size:
                x, moved = defects[defect, X_END], True
    return x


@kernel
def search_shelf(
    orders: Ints,
    value: Floats,
    fitting: Ints,
    defects: Ints,
    length: int,
    kerf: int,
    least: float,
    table: tuple[Ints, Floats, int],
    nodes: int,
    found: Ints,
) -> tuple[float, int, bool]:
    """Branch and bound for shelves worth more than `least` within the demand, on the table that `bound_shelf` left.

    A row of `found` is pairs of order and x, up to a −1. With one row it gets the best shelf, and with more it gets
    them all. Returns the best value, the rows filled, and whether the search was complete.
    """
    start, tail, cell = table
    every, deepest = len(found) > 1, found.shape[1] // 2
    choice, at, free = np.empty((3, deepest + 1), np.int64)
    worth, used = np.zeros(deepest + 1), np.zeros(orders.shape[1], np.int64)
    density = max(0.0, value[fitting[0]] / (orders[LENGTH, fitting[0]] + kerf)) if len(fitting) else 0.0
    depth, choice[0], free[0], filled, best, unsaved = 0, -1, 0, 0, least, 0
    while depth >= 0:
        choice[depth] += 1
        place = choice[depth]
        if place == len(fitting) or depth == deepest or nodes < 0:
            if unsaved:  # written on the way back, so that a deep first descent is copied once
                _save(found[0], fitting, choice, at, unsaved)
                filled, unsaved = 1, 0
            depth -= 1
            if depth >= 0:
                used[orders[OWNER, fitting[choice[depth]]]] -= 1
            continue
        order = fitting[place]
        size, total = orders[LENGTH, order], worth[depth] + value[order]
        room = length - free[depth] - size
        if room < 0 or used[orders[OWNER, order]] == orders[DEMAND, order] or total + room * density <= least:
            continue
        x = earliest(defects, free[depth], size, orders[TOLERANCE, order])
        if x + size > length:
            continue
        after = x + size + kerf
        next_cell = after // cell
        if total + tail[next_cell + (start[next_cell] < after)] <= least:
            continue
        if depth and place < choice[depth - 1] and x == free[depth]:
            # Neighbours that could change places are tried in one order only.
            both = min(orders[TOLERANCE, order], orders[TOLERANCE, fitting[choice[depth - 1]]])
            if earliest(defects, at[depth - 1], x + size - at[depth - 1], both) == at[depth - 1]:
                continue
        at[depth], nodes = x, nodes - (depth < 64 or filled > 0)
        used[orders[OWNER, order]] += 1
        depth += 1
        choice[depth], free[depth], worth[depth] = -1, after, total
        if total > least:
            best = max(best, total)
            if not every:
                least, unsaved = total + 1e-12 * abs(total), depth
            elif filled == len(found):
                return best, filled, False
            else:
                _save(found[filled], fitting, choice, at, depth)
                filled += 1
    return best, filled, nodes >= 0


@helper
def _save(row: Ints, fitting: Ints, choice: Ints, at: Ints, pieces: int) -> None:
    for piece in range(pieces):
        row[2 * piece], row[2 * piece + 1] = fitting[choice[piece]], at[piece]
    row[2 * pieces] = -1
