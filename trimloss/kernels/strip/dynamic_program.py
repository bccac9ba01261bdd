"""The steps of a dynamic program that fills a strip's shelves from the shortest to the longest.

A piece that fits the present shelf by length fits every later one, so a state is only the widths that are left over:
a row of falling widths that ends in a zero.
"""

import numpy as np

from trimloss.basics.arrays import Indices, Ints
from trimloss.kernels.jit import helper, light_kernel
from trimloss.kernels.stopping import stopped

MOST_STATES = 30_000
MOST_CELLS = 10_000_000  # of the candidates for one shelf
STEPS = 30  # of pattern enumeration, per state that may be found
MOST_WORK = 1_000_000_000  # of one selection
CHUNK = 64  # states whose marks are compared at once
GUARD = 0x0080808080808080  # the top bits of seven bytes, to compare them all in one subtraction


@light_kernel
def join(states: Indices, new: Indices) -> Indices:
    """Each state with some more pieces."""
    longest = 0
    for state in range(len(states)):
        while states[state, longest]:
            longest += 1
    joined = np.zeros((len(states), longest + len(new) + 1), np.int32)
    for state in range(len(states)):
        row = joined[state]
        for place in range(longest):
            row[place] = states[state, place]
        for piece in range(len(new)):
            place = longest + piece
            while place and row[place - 1] < new[piece]:
                row[place] = row[place - 1]
                place -= 1
            row[place] = new[piece]
    return joined


@light_kernel
def room_for(depth: int, states: int, places: int) -> int:
    """How many states one shelf may lead to."""
    return min(max(50 * min(depth, 400), 30 * states, 1000), MOST_CELLS // places)


@light_kernel
def fill_shelf(
    states: Indices, allowed: Ints, capacity: int, most: int, flag: Ints
) -> tuple[Indices, Ints, Ints, bool]:
    """What the undominated fillings of one shelf leave over, where that is at most the state's `allowed` width.

    Returns distinct states, their total widths, the states that they come from, and whether none was lost.
    """
    found = np.empty((most, states.shape[1]), np.int32)
    totals, origins = np.empty(most, np.int64), np.empty(most, np.int64)
    table = np.zeros(2 * most + 1, np.int32)
    kinds, copies, used, rest = np.empty((4, states.shape[1] + 1), np.int64)
    count, spare_steps, complete = 0, most * STEPS, True
    for state in range(len(states)):
        size = _count_kinds(states[state], kinds, copies, rest)
        most_room = capacity - (rest[0] - allowed[state])
        # One state with very many fillings must not starve the others.
        steps = min(spare_steps, 8 * spare_steps // (len(states) - state))
        full = min(most, count + 8 * (most - count) // (len(states) - state))
        spare_steps -= steps
        kind, room = 0, capacity
        while kind >= 0:
            if not steps or count == full or stopped(flag):
                complete = False
                break
            steps -= 1
            for later in range(kind, size):
                used[later] = 0 if kinds[later] > room else min(copies[later], room // kinds[later])
                room -= used[later] * kinds[later]
            if room <= most_room and not _improvable(size, kinds, copies, used, room):
                totals[count], origins[count] = rest[0] - capacity + room, state
                count += _store(found, count, size, kinds, copies, used, table)
            # Take out one piece: the narrowest whose place the narrower ones could still make good.
            kind = size - 1
            while kind >= 0:
                if used[kind]:
                    used[kind] -= 1
                    room += kinds[kind]
                    if room - rest[kind + 1] <= min(most_room, kinds[kind] - 1):
                        kind += 1
                        break
                    room += used[kind] * kinds[kind]
                    used[kind] = 0
                kind -= 1
        spare_steps += steps
    return found[:count], totals[:count], origins[:count], complete


@helper
def _count_kinds(state: Indices, kinds: Ints, copies: Ints, rest: Ints) -> int:
    """List the distinct widths, their copies, and the total width from each on."""
    size = 0
    for width in state:
        if not width:
            break
        if not size or kinds[size - 1] != width:
            kinds[size], copies[size] = width, 0
            size += 1
        copies[size - 1] += 1
    rest[size] = 0
    for kind in range(size - 1, -1, -1):
        rest[kind] = rest[kind + 1] + kinds[kind] * copies[kind]
    return size


@helper
def _improvable(size: int, kinds: Ints, copies: Ints, used: Ints, room: int) -> bool:
    """Whether a left-over piece could join the shelf, or replace one or two pieces that are no wider in all."""
    for outside in range(size - 1, -1, -1):
        if used[outside] == copies[outside]:
            continue
        if kinds[outside] <= room:
            return True
        for one in range(outside + 1, size):
            if used[one]:
                if kinds[outside] - kinds[one] <= room:
                    return True
                for two in range(one, size):
                    if used[two] > (two == one) and 0 <= kinds[outside] - kinds[one] - kinds[two] <= room:
                        return True
    return False


@helper
def _store(found: Indices, count: int, size: int, kinds: Ints, copies: Ints, used: Ints, table: Indices) -> int:
    """Write what is left as row `count`, and return 1 if the hash table has not seen it."""
    length, key = 0, np.uint64(1)  # unsigned, so that it may overflow
    for kind in range(size):
        for _ in range(copies[kind] - used[kind]):
            found[count, length] = kinds[kind]
            key = (key + np.uint64(kinds[kind])) * np.uint64(6364136223846793005)
            length += 1
    for place in range(length, found.shape[1]):
        found[count, place] = 0
    slot = (((np.int64(key) >> 32) & 0x7FFFFFFF) * len(table)) >> 31
    while table[slot]:
        place = 0
        while place <= length and found[count, place] == found[table[slot] - 1, place]:
            place += 1
        if place > length:
            return 0
        slot = slot + 1 if slot + 1 < len(table) else np.int64(0)
    table[slot] = count + 1
    return 1


@light_kernel
def undominated(
    states: Indices, costs: Ints, order: Ints, depth: int, patterns: Ints, flag: Ints
) -> tuple[Ints, bool, int]:
    """The states that no cheaper one dominates, whether none was lost, and the comparisons made.

    `order` rises in total width, then in cost. A state is lost if `depth` kept ones beat it on both of those.
    `cuts` are seven falling widths: the total above each can only be smaller in a dominating state.
    """
    kept, marks, kept_costs = np.empty((3, len(order)), np.int64)
    room = np.empty(states.shape[1], np.int64)
    scale = 1
    for width in states[order[-1]]:
        scale += int(width)
    count, exact, work, priced = 0, True, 0, False
    for state in order:
        priced |= costs[state] != costs[order[0]]
    for state in order:
        mark, total, place = 0, 0, 0
        for cut in patterns:
            while states[state, place] >= cut:
                total += int(states[state, place])
                place += 1
            mark = (mark << 8) | (127 * total // scale)
        mark |= GUARD
        cost, better, dominated = costs[state], 0, False
        if priced:
            for other in range(count):
                better += kept_costs[other] <= cost
        else:
            better = count
        work += count + 64
        if work > MOST_WORK or stopped(flag):
            return kept[:count], False, work
        if better >= depth and not exact:
            continue
        for start in range(0, count, CHUNK):
            some, hits = marks[start : min(start + CHUNK, count)], 0
            for other in range(len(some)):  # without a branch, so that it works on several at once
                hits += int((mark - some[other]) & GUARD == GUARD)
            for other in range(start, start + len(some) if hits else start):
                if (mark - marks[other]) & GUARD == GUARD and kept_costs[other] <= cost:
                    work += 16
                    if _fits_inside(states, kept[other], state, room):
                        dominated = True
                        break
            if dominated:
                break
        if not dominated and better >= depth:
            exact = False
        elif not dominated:
            kept[count], marks[count], kept_costs[count] = state, mark & ~GUARD, cost
            count += 1
    return kept[:count], exact, work


@helper
def _fits_inside(states: Indices, small: int, large: int, room: Ints) -> bool:
    """Whether first-fit puts one state's pieces inside another's, so that it fits wherever the other does."""
    piece, opened = 0, 0
    while states[small, piece]:
        host = 0
        while host < opened and room[host] < states[small, piece]:
            host += 1
        if host == opened:
            if states[large, host] < states[small, piece]:
                return False
            room[host] = states[large, host]
            opened += 1
        room[host] -= states[small, piece]
        piece += 1
    return True
