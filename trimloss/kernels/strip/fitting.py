"""The strip's dynamic program for given numbers of shelves, with dual-based state pruning."""

import numpy as np

from trimloss.basics.arrays import Floats, Indices, Ints
from trimloss.kernels.jit import helper, light_kernel
from trimloss.kernels.stopping import stopped
from trimloss.kernels.strip.dynamic_program import MOST_STATES, fill_shelf, join, room_for, undominated

BLOCK = 64  # price vectors that are tried on a state at once


@light_kernel
def fit_counts(
    pieces: tuple[Indices, Ints, Ints, Ints, int],
    counts: Ints,
    depth: int,
    effort: float,
    prices: tuple[Ints, Floats, Floats, Floats],
    flag: Ints,
) -> tuple[bool, int, int, Indices]:
    """Whether no state was lost, the shelves that were not reached, the comparisons made, and a packing's steps.

    A step is what a shelf leaves over. `counts` ends at the last level to pack. A finite `effort` asks only for a
    proof. `Pieces.fit` puts the arguments together.
    """
    widths, first, above, marks, capacity = pieces
    order, order_prices, level_prices, given = prices
    slack, spare, rows = given.copy(), np.empty(BLOCK), np.empty(len(widths), np.int64)
    # Among the pieces reached so far: the longest of each width, and after each the next of that width
    longest_of, alike = np.empty(capacity + 1, np.int64), np.empty(len(widths), np.int64)
    states, exact, work = np.zeros((1, 1), np.int32), True, 0
    log, origins = [states], [np.zeros(1, np.int64)]
    for level in range(len(counts) - 1, -1, -1):
        states = join(states, widths[first[level] : first[level + 1]])
        for piece in range(first[level], first[level + 1]):
            _add(slack, order_prices[order[piece]], 1.0)
        for piece in range(first[level + 1] - 1, first[level] - 1, -1):
            alike[piece], longest_of[widths[piece]] = longest_of[widths[piece]], piece
        for unfilled in range(counts[level] - 1, (counts[level - 1] if level else 0) - 1, -1):
            _add(slack, level_prices[level], -1.0)
            room = room_for(depth, len(states), states.shape[1])
            allowed = np.empty(len(states), np.int64)
            for state in range(len(states)):
                allowed[state] = unfilled * capacity - above[level]
            left, total, origin, complete = fill_shelf(states, allowed, capacity, room, flag)
            ranked, size = np.empty(len(left), np.int64), 0
            for state in range(len(left)):
                held = _price_rows(left[state], longest_of, alike, order, rows) if len(slack) else 0
                if _is_affordable(rows, held, order_prices, slack, spare):
                    ranked[size] = total[state] * len(left) + state
                    size += 1
            kept, whole, more = ranked[:size], True, 0
            _rank(kept, len(left))
            if size > 1:
                kept, whole, more = undominated(left, np.zeros(len(left), np.int64), kept, depth, marks, flag)
            exact = exact and complete and whole and len(kept) <= MOST_STATES
            work += 100 * len(left) + 20_000 + more
            if stopped(flag) or (effort < np.inf and (work > effort or not exact)):
                return False, unfilled, work, states[:0]
            if not len(kept):
                return exact, unfilled, work, states[:0]
            states = np.empty((min(len(kept), MOST_STATES), left.shape[1]), np.int32)
            for state in range(len(states)):
                for place in range(left.shape[1]):
                    states[state, place] = left[kept[state], place]
                kept[state] = origin[kept[state]]
            log.append(states)
            origins.append(kept)
    if states[0, 0]:
        return exact, 0, work, states[:0]
    longest = 0
    for page in log:
        longest = max(longest, page.shape[1])
    steps, state = np.zeros((len(log) - 1, longest), np.int32), 0
    for shelf in range(len(steps), 0, -1):
        for place in range(log[shelf].shape[1]):
            steps[shelf - 1, place] = log[shelf][state, place]
        state = origins[shelf][state]
    return exact, 0, work, steps


@helper
def _add(sums: Floats, terms: Floats, factor: float) -> None:
    for place in range(len(sums)):
        sums[place] += factor * terms[place]


@helper
def _price_rows(state: Indices, longest_of: Ints, alike: Ints, order: Ints, rows: Ints) -> int:
    """List the orders whose prices a state's widths have, and count them.

    A left-over width may stand for any piece of that width that has been reached, but for each only once. So its k-th
    copy is priced as the k-th such piece, the longest first.
    """
    size, piece = 0, 0
    while state[size]:
        piece = alike[piece] if size and state[size] == state[size - 1] else longest_of[state[size]]
        rows[size] = order[piece]
        size += 1
    return size


@helper
def _is_affordable(rows: Ints, size: int, order_prices: Floats, slack: Floats, spare: Floats) -> bool:
    """Whether these pieces are worth no more than the slack, at every price vector."""
    for start in range(0, len(slack), BLOCK):
        for vector in range(BLOCK):
            spare[vector] = slack[start + vector]
        for piece in range(size):
            _add(spare, order_prices[rows[piece], start:], -1.0)
        for vector in range(BLOCK):
            if spare[vector] < 0:
                return False
    return True


@helper
def _rank(keys: Ints, base: int) -> None:
    """Sort by a Shell sort, which compiles far faster than numpy's, and leave each key's last digit to this base."""
    gap = len(keys)
    while gap > 1:
        gap = gap * 3 // 8 | 1
        for start in range(gap, len(keys)):
            at, key = start, keys[start]
            while at >= gap and keys[at - gap] > key:
                keys[at] = keys[at - gap]
                at -= gap
            keys[at] = key
    for at in range(len(keys)):
        keys[at] %= base
