"""The plates paper's pricing problem, (20)-(32), by branch and bound over a plate's width permutations.

A shelf counts only if its pieces have real positions and also satisfy the model's (25)-(30).
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel
from trimloss.kernels.plates.layouts import BOUNDED, MARGIN, SEARCHED, defects_met
from trimloss.kernels.plates.shelves import (
    DEMAND,
    LENGTH,
    TOLERANCE,
    WIDTH,
    bound_shelf,
    earliest,
    list_orders,
    new_table,
)
from trimloss.kernels.stopping import stopped

# The columns of a table of shelves, whose intervals are rows FIRST to STOP of a table of intervals, by rising length.
Y, SPAN, FIRST, STOP = range(4)
BEGIN, END, WORST = range(3)
SEARCHES = 20  # one search may take this fraction of a plate's nodes
ASSIGNMENT_STEPS = 20_000
PricingInput = tuple[
    Ints, Floats, Ints
]  # the table of orders, their values, and those on offer by falling value per length
Plate = tuple[Ints, Ints, Ints, int, int, int]  # shelves, intervals, defects, length, kerf, and the shortest piece


@helper
def _fitting(offer: PricingInput, span: int, intervals: Ints, enough: int, listed: Ints) -> int:
    """List the orders that some interval takes, until their pieces are `enough` long. Returns how many."""
    orders, _, by_density = offer
    count = 0
    for order in by_density:
        if orders[WIDTH, order] > span:
            continue
        for k in range(len(intervals) - 1, -1, -1):
            if intervals[k, END] - intervals[k, BEGIN] < orders[LENGTH, order]:
                break
            if intervals[k, WORST] <= orders[TOLERANCE, order]:
                listed[count], count = order, count + 1
                if enough:
                    enough -= orders[LENGTH, order] * orders[DEMAND, order]
                    if enough <= 0:
                        return count
                break
    return count


@helper
def _dantzig(offer: PricingInput, fitting: Ints, left: Ints, room: int, kerf: int) -> tuple[float, float]:
    """The bound of the fractional knapsack on the pieces left, and the value per length of its last piece."""
    orders, value, _ = offer
    total = 0.0
    for order in fitting:
        size = orders[LENGTH, order] + kerf
        if left[order] * size > room:
            return total + room * value[order] / size, value[order] / size
        total, room = total + left[order] * value[order], room - left[order] * size
    return total, 0.0


@helper
def _room(intervals: Ints, kerf: int) -> int:
    """(27): all of a shelf's pieces fit along its longest interval."""
    return intervals[-1, END] - intervals[-1, BEGIN] + kerf if len(intervals) else 0


@helper
def _takes(intervals: Ints, load: Ints, k: int, size: int, kerf: int, shortest: int) -> bool:
    """Whether (25) and (26) allow one more piece in interval k. Intervals that overlap are nested."""
    begin, end = intervals[k, BEGIN], intervals[k, END]
    if load[k] + size > end - begin + kerf:
        return False
    for other in range(len(intervals)):
        shared = min(end, intervals[other, END]) - max(begin, intervals[other, BEGIN])
        if other != k and load[other] and shared > 0:
            before, after = abs(begin - intervals[other, BEGIN]), abs(end - intervals[other, END])
            shared += before * (before >= shortest) + after * (after >= shortest)
            if load[k] + size + load[other] > shared + kerf:
                return False
    return True


@helper
def _assign(orders: Ints, pieces: Ints, intervals: Ints, kerf: int, shortest: int, work: Ints) -> tuple[bool, int]:
    """Whether rows of (shelf, order, x) can be dealt to the intervals, and the steps that it took to tell."""
    load, tried, home = work[0], work[1], work[2]
    for k in range(len(intervals)):
        load[k] = 0
    for piece in range(len(pieces)):  # the longest interval in which a piece lies is the first to try
        order, x, home[piece] = pieces[piece, 1], pieces[piece, 2], 0
        for k in range(len(intervals)):
            if intervals[k, BEGIN] <= x < intervals[k, END] and intervals[k, WORST] <= orders[TOLERANCE, order]:
                home[piece] = k
    piece, tried[0], steps = 0, 0, 0
    while 0 <= piece < len(pieces) and steps < ASSIGNMENT_STEPS + len(pieces):
        steps += 1
        if tried[piece] == len(intervals):
            piece -= 1
            if piece >= 0:
                load[(home[piece] + tried[piece] - 1) % len(intervals)] -= orders[LENGTH, pieces[piece, 1]] + kerf
            continue
        order, k = pieces[piece, 1], (home[piece] + tried[piece]) % len(intervals)
        size = orders[LENGTH, order] + kerf
        tried[piece] += 1
        if intervals[k, WORST] <= orders[TOLERANCE, order] and _takes(intervals, load, k, size, kerf, shortest):
            load[k] += size
            piece += 1
            tried[piece] = 0
    return piece == len(pieces), steps


@kernel
def _search(
    offer: PricingInput, plate: Plate, chosen: Ints, worth: Floats, least: float, nodes: int, found: Ints, flag: Ints
) -> tuple[float, float, int, int]:
    """Fill the `chosen` shelves, which share the demand, with pieces worth more than `least`.

    `worth` bounds each shelf of the plate. Returns a bound, the best value, the rows of `found` that it has, and the
    nodes taken. With no `nodes`, the bound is that of the dynamic program along each shelf.
    """
    orders, value, by_density = offer
    shelves, intervals, defects, length, kerf, shortest = plate
    count, table = len(chosen), new_table(orders, length, kerf)
    starts, tails, cell = np.empty((count, len(table[0])), np.int64), np.empty((count, len(table[0]))), table[2]
    lists, met = np.empty((count, len(by_density)), np.int64), np.empty((count, len(defects), 5), np.int64)
    sizes, ahead, left = np.empty((count, 2), np.int64), np.zeros(count + 1), orders[DEMAND].copy()
    bound = 0.0
    for shelf in chosen:
        bound += worth[shelf]
    for s in range(count - 1, -1, -1):
        shelf = shelves[chosen[s]]
        own, needed = intervals[shelf[FIRST] : shelf[STOP]], least - bound + worth[chosen[s]]
        listed = _fitting(offer, shelf[SPAN], own, 0, lists[s])
        most, rate = _dantzig(offer, lists[s, :listed], left, _room(own, kerf), kerf)
        while listed:  # drop the orders of which one piece would already lose too much
            order = lists[s, listed - 1]
            if most + value[order] - rate * (orders[LENGTH, order] + kerf) > needed:
                break
            listed -= 1
        near = defects_met(defects, shelf[Y], shelf[SPAN], met[s])
        fronts, lengths = list_orders(orders, value, lists[s, :listed], shelf[SPAN : SPAN + 1])
        front = fronts[0, 1, : lengths[0, 1]]
        most = bound_shelf(orders, value, front, near, length, kerf, max(needed, 0.0), (starts[s], tails[s], cell))
        if most <= needed:
            return least, least, 0, 0
        most = min(most, worth[chosen[s]])
        sizes[s, 0], sizes[s, 1], ahead[s] = listed, len(near), ahead[s + 1] + most
        bound += most - worth[chosen[s]]
    if not nodes:
        return bound, least, 0, 0

    # A level of the tree lays one more piece, or closes a shelf. `laid` has a row for each piece, like `found`.
    deepest, laid = len(found) + count, np.empty((len(found), 3), np.int64)
    choice, on, free, room = np.empty((4, deepest + 1), np.int64)
    total, reach, rates = np.empty((3, deepest + 1))
    opened, work = np.zeros(count, np.int64), np.empty((3, max(len(found), len(intervals)) + 1), np.int64)
    depth, choice[0], on[0], free[0], total[0], filled, taken, exact = 0, -1, 0, 0, 0.0, 0, 0, True
    while depth >= 0:
        s = on[depth]
        fitting, pieces, near = lists[s, : sizes[s, 0]], depth - s, met[s, : sizes[s, 1]]
        own = intervals[shelves[chosen[s], FIRST] : shelves[chosen[s], STOP]]
        if choice[depth] < 0:
            if pieces == opened[s]:
                room[depth] = _room(own, kerf)
            most, rates[depth] = _dantzig(offer, fitting, left, min(room[depth], length + kerf - free[depth]), kerf)
            reach[depth], taken = total[depth] + most + ahead[s + 1], taken + 1
        spent = taken > nodes + (deepest if filled == 0 else 0) or stopped(flag) != 0
        place, x = choice[depth] + 1, 0
        while place < len(fitting):
            order = fitting[place]
            size = orders[LENGTH, order] + kerf
            loss = max(0.0, rates[depth] - value[order] / size)
            if spent or reach[depth] - loss * shortest <= least or min(room[depth], length - free[depth]) < shortest:
                place, exact = len(fitting), exact and not spent
                break
            if left[order] and size <= room[depth] and reach[depth] - loss * size > least:
                x = earliest(near, free[depth], size - kerf, orders[TOLERANCE, order])
                after = (x + size) // cell
                if x + size <= length + kerf and not (
                    pieces > opened[s]
                    and place < choice[depth - 1]
                    and _swaps(orders, near, laid[pieces - 1], order, x)
                ):
                    tail = tails[s, after + (starts[s, after] < x + size)]
                    if total[depth] + value[order] + tail + ahead[s + 1] > least:
                        break
            place += 1
        choice[depth] = place
        if place < len(fitting):
            order = fitting[place]
            size = orders[LENGTH, order] + kerf
            laid[pieces, 0], laid[pieces, 1], laid[pieces, 2] = s, order, x
            left[order] -= 1
            depth += 1
            choice[depth], on[depth], free[depth] = -1, s, x + size
            total[depth], room[depth] = total[depth - 1] + value[order], room[depth - 1] - size
            continue
        if place == len(fitting) and total[depth] + ahead[s + 1] > least and not (spent and filled):
            allowed, steps = _assign(orders, laid[opened[s] : pieces], own, kerf, shortest, work)
            exact, taken = exact and steps < ASSIGNMENT_STEPS, taken + steps // 16
            if allowed and s + 1 < count:
                depth += 1
                choice[depth], on[depth], free[depth], total[depth] = -1, s + 1, 0, total[depth - 1]
                opened[s + 1] = pieces
                continue
            if allowed:
                least, filled = total[depth] * (1 + 1e-12), pieces
                for piece in range(pieces):
                    for column in range(3):
                        found[piece, column] = laid[piece, column]
        exact = exact and not spent
        depth -= 1
        while depth >= 0 and on[depth] != on[depth + 1]:  # closing its shelf was that level's last choice
            depth -= 1
        if depth >= 0:
            left[laid[depth - on[depth], 1]] += 1
    return least if exact else bound, least, filled, taken


@helper
def _swaps(orders: Ints, defects: Ints, last: Ints, order: int, x: int) -> bool:
    """Whether a piece at x could change places with the one before, so that only one sequence need be tried."""
    both = min(orders[TOLERANCE, order], orders[TOLERANCE, last[1]])
    return earliest(defects, last[2], x + orders[LENGTH, order] - last[2], both) == last[2]


@kernel
def shelf_estimates(offer: PricingInput, plate: Plate) -> Floats:
    """A bound on each shelf: its longest interval, filled with the best of the pieces that the shelf can take."""
    shelves, intervals, _, _, kerf, _ = plate
    worth, listed = np.empty(len(shelves)), np.empty(len(offer[2]), np.int64)
    for place, shelf in enumerate(shelves):
        own = intervals[shelf[FIRST] : shelf[STOP]]
        room = _room(own, kerf)
        count = _fitting(offer, shelf[SPAN], own, room, listed)
        worth[place] = _dantzig(offer, listed[:count], offer[0][DEMAND], room, kerf)[0]
    return worth


@kernel
def best_pattern(
    offer: PricingInput,
    plate: Plate,
    permutations: Ints,
    worth: Floats,
    least: float,
    nodes: int,
    found: Ints,
    flag: Ints,
) -> tuple[int, int, bool]:
    """The most valuable pattern above `least` under any of the permutations, which are rows of shelves up to a −1.

    `worth` bounds each shelf, and is tightened where a permutation looks good enough. Returns the permutation or −1,
    its rows of (shelf's place, order, x) in `found`, and whether the `nodes` were enough to prove it the best.
    """
    known, scratch = np.zeros(len(worth), np.int64), np.empty_like(found)
    best, filled, exact, each = -1, 0, True, max(1, nodes // SEARCHES)
    for number, row in enumerate(permutations):
        count, total = 0, 0.0
        while count < len(row) and row[count] >= 0:
            count, total = count + 1, total + worth[row[count]]
        if total > least and (nodes <= 0 or stopped(flag)):
            return best, filled, False
        for stage in range(BOUNDED, SEARCHED + 1):
            for place in range(count):
                shelf = row[place]
                if total > least and known[shelf] < stage:
                    needed = max(0.0, (1 - MARGIN) * worth[shelf] - (total - least))
                    effort = each * (stage == SEARCHED)
                    bound, _, _, taken = _search(
                        offer, plate, row[place : place + 1], worth, needed, effort, scratch, flag
                    )
                    known[shelf] = stage if bound > needed or not needed else known[shelf]
                    worth[shelf], nodes, total = min(worth[shelf], bound), nodes - taken, 0.0
                    for other in row[:count]:
                        total += worth[other]
        if total > least:
            bound, least, pieces, taken = _search(offer, plate, row[:count], worth, least, each, found, flag)
            exact, nodes = exact and bound <= least, nodes - taken
            if pieces:
                best, filled = number, pieces
    return best, filled, exact
