"""Strip pricing: one knapsack table prices the shelves of every length."""

import numpy as np

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.kernels.arcs import ORDER, ROOM, ROW, arc_flow
from trimloss.kernels.jit import helper, light_kernel
from trimloss.kernels.knapsack import bundles, relax

LEAST_DUAL = 1e-9  # up to this, an order is worth nothing


@light_kernel
def price_shelves(
    width: Ints, most: Ints, level: Ints, capacity: int, duals: Floats, arcs: Ints, wanted: int
) -> tuple[Floats, Ints, Indices, Floats]:
    """The value of each level's best shelf, and up to `wanted` columns as starts, rows and values.

    Orders fall in length. They enter the table shortest first, so after each level it holds that level's best shelf.
    The rows are the orders', then the levels', then the arcs'.
    """
    orders, levels = len(width), level[-1] + 1
    branched, useful = np.zeros(orders, np.bool_), duals[:orders] > LEAST_DUAL
    for arc in range(len(arcs)):
        if duals[arcs[arc, ROW]] != 0:
            branched[arcs[arc, ORDER]] = True
        if duals[arcs[arc, ROW]] < 0:  # a worthless piece laid earlier can push this one past its penalty
            for order in range(arcs[arc, ORDER]):
                useful[order] = True
    items, copies = bundles(width, most, useful, capacity, branched)
    taken = np.empty((len(items), capacity + 1), np.bool_)
    best, spare, bonus = np.zeros(capacity + 1), np.empty(capacity + 1), np.empty(capacity + 1)
    gain, first_step = np.zeros(levels), np.zeros(levels, np.int64)
    worth, step = np.empty(levels), len(items) - 1
    for k in range(levels - 1, -1, -1):
        before = best[capacity]
        while step >= 0 and level[items[step]] == k:
            item = items[step]
            if branched[item]:
                _relax_with_arcs(best, spare, bonus, taken[step], item, width[item], duals, arcs)
            else:
                relax(best, spare, taken[step], width[item] * copies[step], duals[item] * copies[step])
            best, spare = spare, best
            step -= 1
        worth[k], excess = best[capacity], best[capacity] - duals[orders + k]
        if excess > 1e-6 and best[capacity] > before:
            gain[k], first_step[k] = excess, step + 1

    starts = np.zeros(wanted + 1, np.int64)
    size = wanted * (min(orders, capacity + 1) + 1 + len(arcs))
    rows, values = np.empty(size, np.int32), np.empty(size)
    found = 0
    while found < wanted:
        k = 0
        for other in range(levels):
            if gain[other] > gain[k]:
                k = other
        if gain[k] <= 0:
            break
        gain[k] = 0
        start = end = starts[found]
        room = capacity
        for step in range(first_step[k], len(items)):
            if taken[step, room]:
                if end == start or rows[end - 1] != items[step]:
                    rows[end], values[end] = items[step], 0
                    end += 1
                values[end - 1] += copies[step]
                room -= width[items[step]] * copies[step]
        pieces_end = end
        rows[end], values[end] = orders + level[rows[start]], -1.0
        end += 1
        for arc in range(len(arcs)):
            flow = arc_flow(width, capacity, rows, values, start, pieces_end, arcs[arc, ORDER], arcs[arc, ROOM])
            if flow:
                rows[end], values[end] = arcs[arc, ROW], flow
                end += 1
        found += 1
        starts[found] = end
    return worth, starts[: found + 1], rows[: starts[found]].copy(), values[: starts[found]].copy()


@helper
def _relax_with_arcs(
    before: Floats, after: Floats, value: Floats, taken: Ints, item: int, width: int, duals: Floats, arcs: Ints
) -> None:
    """As `relax`, for a piece whose value depends on the room that is left when it is placed."""
    for room in range(len(before)):
        value[room] = duals[item]
    for arc in range(len(arcs)):
        if arcs[arc, ORDER] == item:
            for room in range(arcs[arc, ROOM], len(before)):
                value[room] += duals[arcs[arc, ROW]]
    for room in range(len(before)):
        taken[room] = room >= width and before[room - width] + value[room] > before[room]
        after[room] = before[room - width] + value[room] if taken[room] else before[room]
