"""Local search that packs pieces into fixed bins, where a piece's size depends on its bin."""

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.kernels.jit import helper, kernel, random_below

MOST_GROUPS = 40  # the single pieces and pairs of one bin that a move considers
REACH = 24  # how many bins up and down a move looks
NO_FIT = 1 << 40  # the size of a piece in a bin that cannot hold it


@kernel
def assign(size: Ints, capacity: Ints, home: Ints, moves: int, state: Ints) -> int:
    """Move pieces until no bin is too full, and return the moves that took, or −1 if they ran out.

    `size[bin, piece]` has one more column, of zeros, that stands for no piece. `home` holds each piece's bin, or −1,
    and is changed in place. A move swaps up to two pieces of an overfull bin for up to two of another. When none
    lowers the weighted overflow, the bin's weight grows, which drives the overflow on until it meets room.
    """
    bins, pieces = len(capacity), len(home)
    over, weight = np.zeros(bins, np.int64), np.zeros(bins, np.int64)
    for place in range(bins):
        over[place], weight[place] = -capacity[place], 1
    for piece in range(pieces):
        if home[piece] >= 0:
            over[home[piece]] += size[home[piece], piece]
    for piece in range(pieces):
        if home[piece] < 0:
            best = 0
            for place in range(bins):
                if over[place] + size[place, piece] <= max(0, over[best] + size[best, piece]):
                    best = place
            if size[best, piece] >= NO_FIT:
                return -1
            home[piece] = best
            over[best] += size[best, piece]
    groups, counts = np.zeros((bins, 2 * MOST_GROUPS), np.int64), np.zeros(bins, np.int64)
    held = np.zeros(pieces, np.int64)
    leaves, enters = np.zeros(MOST_GROUPS, np.int64), np.zeros(MOST_GROUPS, np.int64)
    for place in range(bins):
        counts[place] = _list_groups(groups[place], place, home, held, state)

    for move in range(moves):
        full, seen = -1, 0
        for place in range(bins):
            if over[place] > 0:
                seen += 1
                if random_below(state, seen) == 0:
                    full = place
        if full < 0:
            return move
        best, ties, target, out, back = 1, 0, -1, 0, 0
        centre = full if move % 4 else random_below(state, bins)
        for other in range(max(0, centre - REACH), min(bins, centre + REACH + 1)):
            if other == full:
                continue
            for theirs in range(counts[other]):
                first, second = groups[other, 2 * theirs], groups[other, 2 * theirs + 1]
                leaves[theirs] = size[other, first] + size[other, second]
                enters[theirs] = size[full, first] + size[full, second]
            before = weight[full] * over[full] + weight[other] * max(0, over[other])
            for mine in range(1, counts[full]):
                first, second = groups[full, 2 * mine], groups[full, 2 * mine + 1]
                here = over[full] - size[full, first] - size[full, second]
                there = over[other] + size[other, first] + size[other, second]
                if there >= NO_FIT // 2:
                    continue
                for theirs in range(counts[other]):
                    if here + enters[theirs] >= over[full]:
                        continue
                    change = weight[full] * max(0, here + enters[theirs]) - before
                    change += weight[other] * max(0, there - leaves[theirs])
                    if change <= best:
                        ties = ties + 1 if change == best else 1
                        best = change
                        if random_below(state, ties) == 0:
                            target, out, back = other, mine, theirs
        if best >= 0:
            weight[full] += 1
        if best <= 0:
            for slot in range(2):
                _carry(groups[full, 2 * out + slot], target, size, home, over)
                _carry(groups[target, 2 * back + slot], full, size, home, over)
            counts[target] = _list_groups(groups[target], target, home, held, state)
        counts[full] = _list_groups(groups[full], full, home, held, state)
    return -1


@helper
def _list_groups(groups: Ints, place: int, home: Ints, held: Ints, state: Ints) -> int:
    """List a bin's groups as two pieces each: nothing, then single pieces, then pairs. A long list is sampled."""
    count, nothing = 0, len(home)
    for piece in range(nothing):
        if home[piece] == place:
            other = random_below(state, count + 1)
            held[count] = held[other]
            held[other] = piece
            count += 1
    groups[0] = groups[1] = nothing
    listed = 1
    for apart in range(count):
        for first in range(count - apart):
            if listed == MOST_GROUPS:
                return listed
            groups[2 * listed], groups[2 * listed + 1] = held[first], held[first + apart] if apart else nothing
            listed += 1
    return listed


@helper
def _carry(piece: int, place: int, size: Ints, home: Ints, over: Ints) -> None:
    if piece < len(home):
        over[home[piece]] -= size[home[piece], piece]
        over[place] += size[place, piece]
        home[piece] = place
