"""Slitting's pricing: a knapsack with limits on width, strips and order types, for each run length."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel

# The rows of the table of orders, and the entries of the limits.
WIDTH, LENGTH, DEMAND, MOST = range(4)
CAPACITY, STRIPS, TYPES = range(3)
CONTINUOUS = 0  # as a run length: one unit of the continuous model, where a strip yields 1 / length
NO_EXTRA = np.zeros((0, 0))
# By order: its most strips, and its place among the values of each number of them. Then those, and its best per strip.
Strips = tuple[Ints, Ints, Floats, Floats]


@kernel
def search_runs(
    orders: Ints,
    limits: Ints,
    price: Floats,
    extra: Floats,
    lengths: Ints,
    least: Floats,
    nodes: int,
    every: bool,
    found: Ints,
) -> tuple[int, Floats, Floats]:
    """For each run length, the most valuable setting worth more than its `least`; or with `every`, all maximal ones.

    Each piece is worth its `price`. Where an order's demand is within `extra`, a yield is worth its entry there too.
    A row of `found` is the length's place, then pairs of order and strips up to a −1. Returns the rows filled,
    their values, and for each length a bound on the value of the settings not listed. After `nodes` nodes for one
    length, or when `found` is full, that bound is only a relaxation's.
    """
    count, types = len(price), limits[TYPES]
    most, first = np.empty((2, count), np.int64)
    values, bounds = np.empty(len(found)), np.empty(len(lengths))
    size = 0
    for order in range(count):
        first[order] = size - 1
        size += orders[MOST, order]
    gains, best_strip = np.empty(size), np.empty(count)
    strips_of = most, first, gains, best_strip
    options, worth = np.empty((3, size), np.int64), np.empty((2, size))
    rates, top = np.zeros(2), np.empty((3, types))
    filled = 0
    for place, length in enumerate(lengths):
        _value_strips(orders, price, extra, length, every, strips_of)
        bounds[place] = _relaxation(orders, limits, strips_of, length, least[place], rates, top)
        if bounds[place] <= least[place] or filled == len(found):
            continue
        per_width, per_strip = rates[0] * max(length, 1) / limits[CAPACITY], rates[1] * max(length, 1) / limits[STRIPS]
        base = (rates[0] + rates[1]) * max(length, 1)
        # An option must beat the weakest of the best few by what the relaxation has to spare.
        worst = top[0, types - 1] - (bounds[place] - least[place])
        size = 0
        for order in range(count):
            for strips in range(1, most[order] + 1):
                value = gains[first[order] + strips]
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


@helper
def _value_strips(orders: Ints, price: Floats, extra: Floats, length: int, every: bool, strips_of: Strips) -> None:
    """Fill in each order's most strips, what each number of them is worth, and the most that is per strip."""
    most, first, gains, best_strip = strips_of
    for order in range(len(price)):
        demand, tabled = orders[DEMAND, order], length and orders[DEMAND, order] < extra.shape[1]
        along = length // orders[LENGTH, order] if length else 1 / orders[LENGTH, order]
        useful = every or price[order] > 0 or (tabled and extra[order, demand] > 0)
        most[order], best_strip[order] = orders[MOST, order] if along and useful else 0, 0
        if length and most[order]:
            most[order] = min(most[order], -(-demand // int(along)))
        for strips in range(1, most[order] + 1):
            made = min(along * strips, demand) if length else along * strips
            gains[first[order] + strips] = price[order] * made + (extra[order, int(made)] if tabled else 0.0)
            best_strip[order] = max(best_strip[order], gains[first[order] + strips] / strips)


@helper
def _charged(
    orders: Ints, limits: Ints, strips_of: Strips, a: float, b: float, top: Floats
) -> tuple[float, float, float]:
    """The Lagrangian bound when all the width costs `a` and all the strips cost `b`, and its slopes in both.

    `top` ends as the best orders' profits, widths and strips.
    """
    types = limits[TYPES]
    for slot in range(types):
        top[0, slot] = top[1, slot] = top[2, slot] = 0
    per_width, per_strip = a / limits[CAPACITY], b / limits[STRIPS]
    most, first, gains, best_strip = strips_of
    for order in range(len(most)):
        charge = per_width * orders[WIDTH, order] + per_strip
        if (best_strip[order] - charge) * most[order] <= top[0, types - 1]:
            continue
        profit, strips = 0.0, 0
        for number in range(1, most[order] + 1):
            if gains[first[order] + number] - charge * number > profit:
                profit, strips = gains[first[order] + number] - charge * number, number
        slot = types
        while slot and top[0, slot - 1] < profit:
            slot -= 1
            for row in range(3 if slot + 1 < types else 0):
                top[row, slot + 1] = top[row, slot]
        if slot < types:
            top[0, slot], top[1, slot], top[2, slot] = profit, strips * orders[WIDTH, order], strips
    bound, slope_a, slope_b = a + b, 1.0, 1.0
    for slot in range(types):
        bound += top[0, slot]
        slope_a, slope_b = slope_a - top[1, slot] / limits[CAPACITY], slope_b - top[2, slot] / limits[STRIPS]
    return bound, slope_a, slope_b


@helper
def _relaxation(
    orders: Ints, limits: Ints, strips_of: Strips, length: int, least: float, rates: Floats, top: Floats
) -> float:
    """The least such bound, by the ellipsoid method. `rates` are `a` and `b` per unit of length, in and out."""
    scale = max(length, 1)
    a, b = rates[0] * scale, rates[1] * scale
    best, lowest, paa, pab, pbb = np.inf, 0.0, 0.0, 0.0, 0.0
    for trial in range(120):
        if a < 0 or b < 0:
            excess, slope_a, slope_b = (-a, -1.0, 0.0) if a < 0 else (-b, 0.0, -1.0)
        else:
            bound, slope_a, slope_b = _charged(orders, limits, strips_of, a, b, top)
            if bound < best:
                best, rates[0], rates[1] = bound, a / scale, b / scale
            if best <= least:
                return best
            excess, paa, pbb = bound - best, paa if trial else 2 * best**2, pbb if trial else 2 * best**2
        along_a, along_b = paa * slope_a + pab * slope_b, pab * slope_a + pbb * slope_b
        reach = np.sqrt(max(slope_a * along_a + slope_b * along_b, 0.0))
        lowest = max(lowest, best + excess - reach) if min(a, b) >= 0 else lowest
        if reach <= excess or best - lowest <= 0.1 * (best - least):
            break
        depth, along_a, along_b = excess / reach, along_a / reach, along_b / reach
        step, grow = (1 + 2 * depth) / 3, 4 * (1 - depth**2) / 3
        a, b, shrink = a - step * along_a, b - step * along_b, 2 * step / (1 + depth)
        paa, pab, pbb = (
            grow * (paa - shrink * along_a**2),
            grow * (pab - shrink * along_a * along_b),
            grow * (pbb - shrink * along_b**2),
        )
    return _charged(orders, limits, strips_of, rates[0] * scale, rates[1] * scale, top)[0]


@helper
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
        if value[below] > least and (
            not every or _needed(orders, most, held, room[below], knives[below], types - below, length)
        ):
            found[row, 0], found[row, 2 * below + 1], values[row] = place, -1, value[below]
            for level in range(below):
                found[row, 2 * level + 1], found[row, 2 * level + 2] = (
                    options[0, chosen[level]],
                    options[1, chosen[level]],
                )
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


@helper
def _needed(orders: Ints, most: Ints, held: Ints, room: int, knives: int, types: int, length: int) -> bool:
    """Whether a run takes no further useful strip, and would yield less if it were any shorter."""
    tight = False
    for order in range(len(held)):
        if knives and orders[WIDTH, order] <= room and held[order] < most[order] and (held[order] or types):
            return False
        if held[order] and length % orders[LENGTH, order] == 0:
            tight = tight or held[order] * (length // orders[LENGTH, order] - 1) < orders[DEMAND, order]
    return tight
