"""Local search that packs pieces into a fixed set of shelves."""

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.kernels.jit import helper, light_kernel, random_below

MOST_GROUPS = 40  # the single pieces and pairs of one shelf that a move considers
REACH = 24  # how many shelves up and down a move looks


@light_kernel
def repack(width: Ints, level: Ints, home: Ints, shelf_level: Ints, capacity: int, moves: int, state: Ints) -> int:
    """Move pieces until no shelf is too full, and return the moves that took, or −1 if they ran out.

    A piece may lie on a shelf whose level is at most its own; `shelf_level` rises. `home` holds each piece's shelf,
    or −1, and is changed in place. A move swaps up to two pieces of an overfull shelf for up to two of another. When
    none lowers the weighted overflow, the shelf's weight grows, which drives the overflow on until it meets room.
    """
    shelves, pieces = len(shelf_level), len(width)
    load, weight = np.zeros(shelves, np.int64), np.ones(shelves)
    for piece in range(pieces):
        if home[piece] >= 0:
            load[home[piece]] += width[piece]
    for piece in range(pieces):
        if home[piece] < 0:
            emptiest, fitting = 0, -1
            for shelf in range(shelves):
                if shelf_level[shelf] > level[piece]:
                    break
                if load[shelf] <= load[emptiest]:
                    emptiest = shelf
                if fitting < 0 and load[shelf] + width[piece] <= capacity:
                    fitting = shelf
            home[piece] = fitting if fitting >= 0 else emptiest
            load[home[piece]] += width[piece]
    # Each shelf's pieces form a linked list.
    head, after = np.empty(shelves, np.int64), np.empty(pieces, np.int64)
    for shelf in range(shelves):
        head[shelf] = -1
    for piece in range(pieces):
        after[piece], head[home[piece]] = head[home[piece]], piece
    groups, sizes = np.empty((shelves, 4, MOST_GROUPS), np.int64), np.empty(shelves, np.int64)
    held = np.empty(pieces, np.int64)
    for shelf in range(shelves):
        sizes[shelf] = _list_groups(groups[shelf], head[shelf], after, held, width, level, state)

    for move in range(moves):
        full, seen = -1, 0
        for shelf in range(shelves):
            if load[shelf] > capacity:
                seen += 1
                if random_below(state, seen) == 0:
                    full = shelf
        if full < 0:
            return move
        over = load[full] - capacity
        best, ties, target, out, back = np.inf, 0, -1, 0, 0
        for other in range(max(0, full - REACH), min(shelves, full + REACH + 1)):
            if other == full:
                continue
            room = capacity - load[other]
            for mine in range(1, sizes[full]):
                if groups[full, 1, mine] < shelf_level[other]:
                    continue
                for theirs in range(sizes[other]):
                    shift = groups[full, 0, mine] - groups[other, 0, theirs]
                    if shift <= 0 or groups[other, 1, theirs] < shelf_level[full]:
                        continue
                    change = weight[other] * (max(0, shift - room) - max(0, -room)) - weight[full] * min(shift, over)
                    if change <= best:
                        ties = ties + 1 if change == best else 1
                        best = change
                        if random_below(state, ties) == 0:
                            target, out, back = other, mine, theirs
        if best >= 0:
            weight[full] += 1
        if best > 0:
            sizes[full] = _list_groups(groups[full], head[full], after, held, width, level, state)
            continue
        for slot in (2, 3):
            _carry(groups[full, slot, out], target, home, head, after, load, width)
            _carry(groups[target, slot, back], full, home, head, after, load, width)
        for shelf in (full, target):
            sizes[shelf] = _list_groups(groups[shelf], head[shelf], after, held, width, level, state)
    return -1


@helper
def _list_groups(groups: Ints, piece: int, after: Ints, held: Ints, width: Ints, level: Ints, state: Ints) -> int:
    """List the width, level and pieces of: nothing, then single pieces, then pairs. A long list is sampled."""
    count = 0
    while piece >= 0:
        place = random_below(state, count + 1)
        held[count] = held[place]
        held[place] = piece
        count, piece = count + 1, after[piece]
    groups[0, 0], groups[1, 0], groups[2, 0], groups[3, 0] = 0, 1 << 40, -1, -1
    size = 1
    for apart in range(count):
        for place in range(count - apart):
            if size == MOST_GROUPS:
                return size
            first, second = held[place], held[place + apart]
            groups[0, size] = width[first] + (width[second] if apart else 0)
            groups[1, size] = min(level[first], level[second])
            groups[2, size], groups[3, size] = first, second if apart else -1
            size += 1
    return size


@helper
def _carry(piece: int, shelf: int, home: Ints, head: Ints, after: Ints, load: Ints, width: Ints) -> None:
    if piece < 0:
        return
    old = home[piece]
    if head[old] == piece:
        head[old] = after[piece]
    else:
        previous = head[old]
        while after[previous] != piece:
            previous = after[previous]
        after[previous] = after[piece]
    after[piece], head[shelf], home[piece] = head[shelf], piece, shelf
    load[old] -= width[piece]
    load[shelf] += width[piece]
