"""Slitting's pricing: a knapsack with limits on width, strips and order types, for each run length."""

import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.kernels.jit import kernel

# The rows of the table of orders, and the entries of the limits.
WIDTH, LENGTH, DEMAND, MOST = range(4)
CAPACITY, STRIPS, TYPES = range(3)
CONTINUOUS = 0  # as a run length: one unit of the continuous model, where a strip yields 1 / length


@kernel
def search_runs(
    orders: Ints, limits: Ints, price: Floats, lengths: Ints, least: Floats, nodes: int, every: bool, found: Ints
) -> tuple[int, Floats, Floats]:
    """For each run length, the most valuable setting worth more than its `least`; or with `every`, all maximal ones.

    A row of `found` is the length's place, then pairs of order and strips up to a −1. Returns the rows filled,
    their values, and for each length a bound on the value of the settings not listed. After `nodes` nodes for one
    length, or when `found` is full, that bound is only a relaxation's.
    """
    count, types = len(price), limits[TYPES]
    along, most = np.empty(count), np.empty(count, np.int64)
    values, bounds = np.empty(len(found)), np.empty(len(lengths))
    size = 0
    for order in range(count):
        size += orders[MOST, order]
    options, worth = np.empty((3, size), np.int64), np.empty((2, size))
    rates, top = np.zeros(2), np.empty(types)
    filled = 0
    for place, length in enumerate(lengths):
        for order in range(count):
            along[order] = length // orders[LENGTH, order] if length else 1 / orders[LENGTH, order]
            most[order] = orders[MOST, order] if along[order] and (every or price[order] > 0) else 0
            if length and most[order]:
                most[order] = min(most[order], -(-orders[DEMAND, order] // int(along[order])))
        bounds[place] = _relaxation(orders, limits, price, along, most, length, least[place], rates, top)
        if bounds[place] <= least[place] or filled == len(found):
            continue
        per_width, per_strip = rates[0] * max(length, 1), rates[1] * max(length, 1)
        base = per_width * limits[CAPACITY] + per_strip * limits[STRIPS]
        # An option must beat the weakest of the best few by what the relaxation has to spare.
        worst = top[types - 1] - (bounds[place] - least[place])
        size = 0
        for order in range(count):
            for strips in range(1, most[order] + 1):
                value = price[order] * _pieces(orders, order, along[order] * strips, length)
                profit = value - strips * (per_width * orders[WIDTH, order] + per_strip)
                if profit >= worst:
                    options[0, size], options[1, size], options[2, size] = order, strips, strips * orders[WIDTH, order]
                    worth[0, size], worth[1, size] = value, profit
                    size += 1
        _sort_by_profit(options, worth, size)
        task = base, least[place], nodes, every, length, place
        filled, rest = _branch(orders, limits, most, options, worth, size, task, found, values, filled)
        bounds[place] = min(bounds[place], rest)
    return filled, values[:filled], bounds


@kernel
def _pieces(orders: Ints, order: int, made: float, length: int) -> float:
    return min(made, orders[DEMAND, order]) if length else made


@kernel
def _relaxation(
    orders: Ints, limits: Ints, price: Floats, along: Floats, most: Ints, length: int, least: float, rates: Floats, top: Floats
) -> float:
    """A Lagrangian bound that charges for width and strips. `rates` are the charges per unit of length, and improve."""
    scale = max(length, 1)
    best, step, direction, failures, last_is_best = np.inf, 0.04 * abs(least), 0, 0, True
    per_width, per_strip = rates[0] * scale, rates[1] * scale
    for trial in range(200):
        for slot in range(len(top)):
            top[slot] = 0
        for order in range(len(price)):
            if most[order]:
                charge = per_width * orders[WIDTH, order] + per_strip
                profit = price[order] * _pieces(orders, order, along[order] * most[order], length) - charge * most[order]
                profit = max(profit, (price[order] * along[order] - charge) * (most[order] - 1))
                for slot in range(len(top) if profit > top[len(top) - 1] else 0):
                    if profit > top[slot]:
                        top[slot], profit = profit, top[slot]
        bound = per_width * limits[CAPACITY] + per_strip * limits[STRIPS]
        for profit in top:
            bound += profit
        if not last_is_best and failures < 0:
            return bound
        last_is_best = bound < best
        if last_is_best:
            best, rates[0], rates[1], failures = bound, per_width / scale, per_strip / scale, 0
            step *= 1.5
        else:
            direction, failures = (direction + 1) % 6, failures + 1
        if failures == 6:
            step, failures = step / 6, 0
        if best <= least or step <= 0.05 * (best - least) or trial == 198:
            if last_is_best:
                return best
            failures, step = -1, 0.0  # once more at the best rates, to leave `top` right
        per_width = max(0.0, rates[0] * scale + (1, -1, 0, 0, 1, -1)[direction] * step / limits[CAPACITY])
        per_strip = max(0.0, rates[1] * scale + (0, 0, 1, -1, -1, 1)[direction] * step / limits[STRIPS])
    return best


@kernel
def _sort_by_profit(options: Ints, worth: Floats, size: int) -> None:
    """A Shell sort, falling: it compiles far faster than numpy's."""
    gap = size
    while gap > 1:
        gap = gap * 3 // 8 | 1
        for start in range(gap, size):
            at = start
            while at >= gap and worth[1, at - gap] < worth[1, at]:
                for row in range(3):
                    options[row, at], options[row, at - gap] = options[row, at - gap], options[row, at]
                for row in range(2):
                    worth[row, at], worth[row, at - gap] = worth[row, at - gap], worth[row, at]
                at -= gap


@kernel
def _branch(
    orders: Ints,
    limits: Ints,
    most: Ints,
    options: Ints,
    worth: Floats,
    size: int,
    task: tuple[float, float, int, bool, int, int],
    found: Ints,
    values: Floats,
    filled: int,
) -> tuple[int, float]:
    """Depth-first search over options by falling profit. Returns the rows filled and a bound on what is not listed."""
    base, least, nodes, every, length, place = task
    types, row = limits[TYPES], filled
    chosen, room, knives = np.empty((3, types + 1), np.int64)
    value, profit = np.zeros((2, types + 1))
    held = np.zeros(len(most), np.int64)
    depth, chosen[0], room[0], knives[0] = 0, -1, limits[CAPACITY], limits[STRIPS]
    while depth >= 0:
        option = chosen[depth] = chosen[depth] + 1
        nodes -= 1
        if nodes < 0 or (every and filled == len(found)):
            return filled, np.inf
        gain = worth[1, option] if option < size else 0.0
        if option == size or base + profit[depth] + (gain * (types - depth) if gain > 0 else gain) <= least:
            depth -= 1
            if depth >= 0:
                held[options[0, chosen[depth]]] = 0
            continue
        order = options[0, option]
        if options[2, option] > room[depth] or options[1, option] > knives[depth] or held[order]:
            continue
        below = depth + 1
        held[order], chosen[below] = options[1, option], option
        room[below], knives[below] = room[depth] - options[2, option], knives[depth] - options[1, option]
        value[below], profit[below] = value[depth] + worth[0, option], profit[depth] + gain
        if value[below] > least and (not every or _needed(orders, most, held, room[below], knives[below], types - below, length)):
            found[row, 0], found[row, 2 * below + 1], values[row] = place, -1, value[below]
            for level in range(below):
                found[row, 2 * level + 1], found[row, 2 * level + 2] = options[0, chosen[level]], options[1, chosen[level]]
            filled = row + 1
            if every:
                row += 1
            else:
                least = value[below] * (1 + 1e-12)
        if below < types and knives[below] and room[below]:
            depth = below
        else:
            held[order] = 0
    return filled, least


@kernel
def _needed(orders: Ints, most: Ints, held: Ints, room: int, knives: int, types: int, length: int) -> bool:
    """Whether a run takes no further useful strip, and would yield less if it were any shorter."""
    tight = False
    for order in range(len(held)):
        if knives and orders[WIDTH, order] <= room and held[order] < most[order] and (held[order] or types):
            return False
        if held[order] and length % orders[LENGTH, order] == 0:
            tight = tight or held[order] * (length // orders[LENGTH, order] - 1) < orders[DEMAND, order]
    return tight
