"""Linear pricing: a knapsack table bounds what a pattern can still gain, and a depth-first search builds patterns.

The table may relax the rules, and the search keeps them all. So the table's size sets the speed, and never the answer.
Orders fall in size, and a pattern lays them in that sequence.
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.arcs import ORDER, ROOM
from trimloss.kernels.jit import helper, light_kernel, uncompiled_form_of

# The rows of `orders`. MARK is a random number, and the sum of its pieces' marks identifies a pattern.
SIZE, BARE, MOST, MARK, USES = range(5)
# The entries of `rules`
CAPACITY, STEP, LEAST_BARE, MOST_WASTE, MAX_PIECES, MAX_TYPES = range(6)
# What a search is for
BEST, DIVERSE = range(2)
TIE = 1e-12  # relative to the table's best value: a pattern must gain this much to count as better
ASPIRATIONS = (1.0, 0.75, 0.0)  # a search first asks for these shares of the most that the table promises


@helper
def _add_bundle(after: Floats, without: Floats, rest: Floats, size: int, price: float, start: int) -> None:
    """From the room `start` on: the better of leaving a bundle out, and laying it in front of the `rest`."""
    first = min(max(start, size), len(after))
    for room in range(start, first):
        after[room] = without[room]
    best, same, lighter = after[first:], without[first:], rest[max(first - size, 0) :]
    for room in range(len(best)):
        with_it = lighter[room] + price
        best[room] = with_it if with_it > same[room] else same[room]


@uncompiled_form_of(_add_bundle)
def _add_bundle_at_once(after: Floats, without: Floats, rest: Floats, size: int, price: float, start: int) -> None:
    first = min(max(start, size), len(after))
    after[start:first] = without[start:first]
    after[first:] = np.maximum(rest[max(first - size, 0) :][: len(after) - first] + price, without[first:])


@light_kernel
def fill_table(
    table: Floats, spare: Floats, orders: Ints, step: int, price: Floats, arcs: Ints, arc_price: Floats
) -> None:
    """`table[i, t, k, r]` becomes the most that t orders from i on, in k pieces, can be worth in a room of r steps.

    The last plane must hold what unused room is worth. An axis t or k of length 1 stands for no limit. Arcs are sorted
    by rising room, and need a step of 1.
    """
    _, types, pieces, rooms = table.shape
    for item in range(len(price) - 1, -1, -1):
        size, branched = orders[SIZE, item] // step, False
        for arc in range(len(arcs)):
            branched |= arcs[arc, ORDER] == item
        for t in range(types):
            after, before = table[item, t], table[item + 1, max(t - 1, 0)]
            left, bundle = orders[MOST, item] if t or types == 1 else 0, 1
            while True:
                copies = min(bundle, left)
                for k in range(pieces):
                    fewer, value = k - copies if pieces > 1 else 0, copies * price[item]
                    taken = copies * size if fewer >= 0 else rooms
                    for arc in range(-1, len(arcs) if branched and copies else 0):
                        if arc < 0 or arcs[arc, ORDER] == item:
                            value += arc_price[arc] if arc >= 0 else 0.0
                            start = arcs[arc, ROOM] if arc >= 0 else 0
                            _add_bundle(after[k], before[k], before[max(fewer, 0)], taken, value, start)
                left, bundle = left - copies, 1 if branched else 2 * bundle
                if not left:
                    break
                for k in range(pieces):
                    _add_bundle(spare[k], after[k], after[k], rooms, value, left - left)
                before = spare
            for k in range(pieces if types > 1 else 0):
                _add_bundle(after[k], table[item + 1, t, k], after[k], left, 0.0, left)


@light_kernel
def search(
    table: Floats,
    orders: Ints,
    price: Floats,
    arcs: Ints,
    arc_price: Floats,
    rules: Ints,
    tabu: Ints,
    least: float,
    mode: int,
    budget: int,
    starts: Ints,
    found: Ints,
    values: Floats,
) -> tuple[int, int]:
    """Find patterns worth more than `least`. Gives their number and the steps taken, which reach `budget` if cut short.

    BEST finds the best one. DIVERSE finds the best for each first order, on a budget each, and uses no order more often
    than its USES. Pattern p goes to the columns `starts[p]:starts[p + 1]` of `found`, as orders above counts. A pattern
    whose mark is `tabu` is passed over.
    """
    count, step, max_types = len(price), rules[STEP], rules[MAX_TYPES]
    size, most, uses = orders[SIZE], orders[MOST], orders[USES]
    last_t, last_k = table.shape[1] - 1, table.shape[2] - 1
    stack, values_at = np.empty((6, max_types + 1), np.int64), np.empty(max_types + 1)
    items, copies, rooms, pieces, bare, marks = stack[0], stack[1], stack[2], stack[3], stack[4], stack[5]
    rooms[0], pieces[0], bare[0], marks[0], values_at[0] = rules[CAPACITY], rules[MAX_PIECES], 0, 0, 0.0
    tie = TIE * abs(table[0, last_t, last_k, rooms[0] // step])
    patterns = starts[0] = taken = 0
    for first in range(count if mode == DIVERSE else 1):
        promise, steps, got = table[first, last_t, last_k, rooms[0] // step], budget, False
        if promise <= least:
            break
        for aspiration in ASPIRATIONS:
            # An aspiration that cannot be met must leave steps for the last, which finds any pattern.
            reserve = steps * 2 // 3 if aspiration and mode == DIVERSE else 0
            floor = max(least, least + aspiration * (promise - least) - tie)
            depth, items[0], copies[0] = 0, first - 1, 0
            while depth >= 0 and steps > reserve:
                steps -= 1
                item, laid, room = items[depth], copies[depth] - 1, rooms[depth]
                t, k = min(max_types - depth, last_t), min(pieces[depth], last_k)
                if laid <= 0:
                    item += 1
                    if item >= (first + 1 if mode == DIVERSE and not depth else count) or (
                        values_at[depth] + table[item, t, k, room // step] <= floor
                    ):
                        depth -= 1
                        continue
                    laid = min(most[item], room // size[item], pieces[depth]) if uses[item] > 0 else 0
                items[depth], copies[depth] = item, laid
                if not laid:
                    continue
                value = values_at[depth] + laid * price[item]
                for arc in range(len(arcs)):
                    if arcs[arc, ORDER] == item and room >= arcs[arc, ROOM]:
                        value += arc_price[arc] * min(laid, (room - arcs[arc, ROOM]) // size[item] + 1)
                room -= laid * size[item]
                left, below = pieces[depth] - laid, depth + 1
                if value + table[item + 1, min(max_types - below, last_t), min(left, last_k), room // step] <= floor:
                    continue
                rooms[below], pieces[below], values_at[below] = room, left, value
                bare[below] = bare[depth] + laid * orders[BARE, item]
                marks[below] = marks[depth] + laid * orders[MARK, item]
                keep = value > floor and room <= rules[MOST_WASTE] and bare[below] >= rules[LEAST_BARE]
                for entry in range(len(tabu) if keep else 0):
                    keep &= tabu[entry] != marks[below]
                if keep:
                    start = starts[patterns]
                    for level in range(below):
                        found[0, start + level], found[1, start + level] = items[level], copies[level]
                    starts[patterns + 1], values[patterns] = start + below, value
                    floor, got = value + tie, True
                if left and below < max_types and room >= size[count - 1]:
                    low, high = item + 1, count  # the first order that fits, by bisection
                    while low < high:
                        middle = (low + high) // 2
                        low, high = (low, middle) if size[middle] <= room else (middle + 1, high)
                    depth, items[below], copies[below] = below, low - 1, 0
            if got:
                for entry in range(starts[patterns], starts[patterns + 1]):
                    uses[found[0, entry]] -= 1
                patterns += 1
                break
        taken += budget - steps
    return patterns, taken
