"""Ruin and recreate for pieces in shelves on boards, within a budget for the boards.

An iteration looks at a few sheets only, so its time does not grow with the book.
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, light_kernel, random_below
from trimloss.kernels.sheets.cutting_tree import (
    BOARD,
    FIRST,
    MAX,
    NEXT,
    NONE,
    PARENT,
    PIECE,
    ROOT,
    SHEET,
    SUM,
    copy_changes,
    move,
    open_sheet,
    pool,
    put_in,
    take_out,
)

CAPACITY, ROOM, SWAPPED, STOCK = range(4)  # the columns of a table of boards
GROWTH, GATHERING, TEMPERATURE = range(3)  # the entries of `tuning`
# The entries of `weights`, which vary with each iteration: how far the room counts as waste beside a piece that
# lengthens its shelf, and at the end of a shelf where not even the narrowest loose piece would fit
OPENING, SLIVER, NARROWEST = range(3)
BLINK = 50  # one place in this many is overlooked, so that ties and near ties fall differently
ORDINAL = 1 << 20
MOST_RUINED, OTHER_SHEETS = 4, 2  # the shelves that an iteration ruins, and the further sheets that it looks at
MOST_RETRIED = 8  # of the pieces left over, in one iteration
MOST_DRAWS = 20  # of shelves, of which that nearest in length to the first is ruined
PART, WHOLE_SHEET = 40, 40  # in 100: a piece's chance to leave a shelf that is not emptied, and at most, a sheet's


@light_kernel
def ruin_and_recreate(
    orientations: Ints,
    boards: Ints,
    cost: Floats,
    count: Ints,
    budget: float,
    tree: Ints,
    weight: Floats,
    iterations: int,
    tuning: Floats,
    state: Ints,
) -> int:
    """Take pieces out and put them back until none is left over. Returns the iterations used, or −1.

    `orientations` holds two pairs of a width and a length for each piece, and `cost` and `count` are by stock. A
    packing is better if the pieces left over have less `weight`, and its free space lies in larger blocks. A piece
    gains weight while it is left over, so the hard ones get placed first. The first iteration takes nothing out, and
    tries every place for every piece that is left over. `tree` and `weight` are changed in place.
    """
    pieces, root, spare = len(orientations), pool(tree, ROOT), pool(tree, PIECE)
    kept, free = tree.copy(), count.copy()
    loose, key, near = np.zeros(pieces, np.int64), np.zeros(pieces), np.zeros(pieces, np.int64)
    area, mean, sheets = np.zeros(pieces), 0.0, np.zeros(pieces, np.int64)
    places, weights = np.zeros((2 * pieces + 1, 2), np.int64), np.zeros(3)
    copy_changes(tree, tree, kept)
    for piece in range(pieces):
        area[piece] = float(orientations[piece, 0, 0]) * orientations[piece, 0, 1]
        mean += area[piece] / pieces
    opened, left = -1, 0.0
    for iteration in range(iterations):
        if opened < 0:  # the sheets in use have changed
            opened, left, sheet = 0, budget, tree[root, FIRST]
            for stock in range(len(free)):
                free[stock] = count[stock]
            while sheet != NONE:
                stock = boards[tree[sheet, BOARD], STOCK]
                sheets[opened], opened, left, sheet = sheet, opened + 1, left - cost[stock], tree[sheet, NEXT]
                free[stock] -= 1
        out, piece, change = 0, tree[spare, FIRST], 0.0
        while piece != NONE:
            weight[piece] += tuning[GROWTH] * area[piece]
            change, loose[out], out, piece = change - weight[piece], piece, out + 1, tree[piece, NEXT]
        looked = 0
        if iteration:
            for place in range(min(out, MOST_RETRIED)):
                other = place + random_below(state, out - place)
                loose[place], loose[other] = loose[other], loose[place]
            out, looked = _ruin(tree, sheets, opened, loose, min(out, MOST_RETRIED), near, state)
        for place in range(min(opened, OTHER_SHEETS) if iteration else opened):
            other = random_below(state, opened) if iteration else place
            looked = _note(near, looked, sheets[other])
        reopened = False
        for place in range(looked):
            change += tuning[GATHERING] * _blocks(kept, boards, near[place], mean)
        for place in range(looked - 1, -1, -1):
            sheet = near[place]
            if tree[sheet, FIRST] == NONE:
                move(tree, sheet, pool(tree, SHEET))
                stock, looked, reopened = boards[tree[sheet, BOARD], STOCK], looked - 1, True
                near[place], left, free[stock] = near[looked], left + cost[stock], free[stock] + 1
        _sort(loose, out, key, weight, orientations, state)
        narrowest, listed = boards[0, CAPACITY], 0
        for place in range(out):
            for way in range(2):
                narrowest = min(narrowest, orientations[loose[place], way, 0], orientations[loose[place], way, 1])
        for place in range(looked):
            listed = _list_places(tree, boards, near[place], narrowest, places, listed)
        weights[OPENING], weights[SLIVER] = (
            random_below(state, ORDINAL) / ORDINAL,
            random_below(state, ORDINAL) / ORDINAL,
        )
        weights[NARROWEST] = narrowest
        for place in range(out):
            piece = loose[place]
            after = _insert(tree, piece, orientations, boards, places, listed, weights, state)
            if after < 0:
                board = _affordable(piece, orientations, boards, cost, free, left, state)
                if board >= 0:
                    near[looked], stock = open_sheet(tree, board), boards[board, STOCK]
                    listed = _list_places(tree, boards, near[looked], narrowest, places, listed)
                    looked, reopened = looked + 1, True
                    left, free[stock] = left - cost[stock], free[stock] - 1
                    after = _insert(tree, piece, orientations, boards, places, listed, weights, state)
            listed = max(listed, after)
        piece = tree[spare, FIRST]
        if piece == NONE:
            return iteration + 1
        while piece != NONE:
            change, piece = change + weight[piece], tree[piece, NEXT]
        for place in range(looked):
            change -= tuning[GATHERING] * _blocks(tree, boards, near[place], mean)
        if not iteration or change <= -tuning[TEMPERATURE] * mean * np.log(
            (1 + random_below(state, ORDINAL)) / ORDINAL
        ):
            copy_changes(tree, tree, kept)
        else:
            copy_changes(tree, kept, tree)
        opened = -1 if reopened else opened
    return -1


@helper
def _note(near: Ints, looked: int, sheet: int) -> int:
    for place in range(looked):
        if near[place] == sheet:
            return looked
    near[looked] = sheet
    return looked + 1


@helper
def _any_child(tree: Ints, parent: int, state: Ints) -> int:
    children, child = 0, tree[parent, FIRST]
    while child != NONE:
        children, child = children + 1, tree[child, NEXT]
    child = tree[parent, FIRST]
    for _ in range(random_below(state, children)):
        child = tree[child, NEXT]
    return child


@helper
def _ruin(tree: Ints, sheets: Ints, opened: int, loose: Ints, out: int, near: Ints, state: Ints) -> tuple[int, int]:
    """Take pieces out of a few shelves of like lengths, which can trade them. Returns the pieces and sheets noted.

    The fewer pieces a sheet holds, the more often it is emptied.
    """
    looked, length = 0, 0
    for number in range(1 + random_below(state, MOST_RUINED) if opened else 0):
        shelf = NONE
        for _ in range(1 + random_below(state, MOST_DRAWS) if number else 1):
            other = _any_child(tree, sheets[random_below(state, opened)], state)
            if shelf == NONE or (other != NONE and abs(tree[other, MAX] - length) < abs(tree[shelf, MAX] - length)):
                shelf = other
        if shelf == NONE:
            continue
        sheet, length = tree[shelf, PARENT], length if number else tree[shelf, MAX]
        looked, whole = (
            _note(near, looked, sheet),
            random_below(state, 100) < min(WHOLE_SHEET, 80 * opened / len(loose)),
        )
        chance = 100 if whole or random_below(state, 4) else PART
        shelf = tree[sheet, FIRST] if whole else shelf
        while shelf != NONE:
            stack, shelf = tree[shelf, FIRST], tree[shelf, NEXT] if whole else NONE
            while stack != NONE:
                piece, stack = tree[stack, FIRST], tree[stack, NEXT]
                while piece != NONE:
                    following = tree[piece, NEXT]
                    if random_below(state, 100) < chance:
                        take_out(tree, piece)
                        loose[out], out = piece, out + 1
                    piece = following
    return out, looked


@helper
def _sort(loose: Ints, out: int, key: Floats, weight: Floats, orientations: Ints, state: Ints) -> None:
    """By falling weight or falling length, with little noise or much."""
    sorting = random_below(state, 4)
    for last in range(out):
        piece, place = loose[last], last
        size = weight[piece] if sorting < 2 else float(min(orientations[piece, 0, 1], orientations[piece, 1, 1]))
        key[piece] = size * (ORDINAL + random_below(state, ORDINAL << (sorting % 2 * 3)) // 4)
        while place and key[loose[place - 1]] < key[piece]:
            loose[place] = loose[place - 1]
            place -= 1
        loose[place] = piece


@helper
def _list_places(tree: Ints, boards: Ints, sheet: int, narrowest: int, places: Ints, listed: int) -> int:
    """Add a sheet, which stands for a new shelf on it, and its shelves that have room. Each comes with the sheet."""
    places[listed, 0], places[listed, 1], listed = sheet, sheet, listed + 1
    shelf, most = tree[sheet, FIRST], boards[tree[sheet, BOARD], CAPACITY] - narrowest
    while shelf != NONE:
        places[listed, 0], places[listed, 1] = shelf, sheet
        shelf, listed = tree[shelf, NEXT], listed + int(tree[shelf, SUM] <= most)
    return listed


@helper
def _insert(
    tree: Ints, piece: int, orientations: Ints, boards: Ints, places: Ints, listed: int, weights: Floats, state: Ints
) -> int:
    """Put a piece where it wastes least. Returns the places listed then, or −1 if it fits nowhere."""
    least, target, best_width, best_length = np.inf, NONE, 0, 0
    ways = 1 + int(orientations[piece, 0, 0] != orientations[piece, 1, 0])
    for place in range(listed):
        shelf, sheet = places[place, 0], places[place, 1]
        board = tree[sheet, BOARD]
        filled, longest = (0, 0) if shelf == sheet else (tree[shelf, SUM], tree[shelf, MAX])
        free, room, swapped = (
            boards[board, CAPACITY] - filled,
            boards[board, ROOM] - tree[sheet, SUM],
            boards[board, SWAPPED],
        )
        for way in range(ways):
            width, length = orientations[piece, way, swapped], orientations[piece, way, 1 - swapped]
            if width > free or length > longest + room:
                continue
            if length <= longest:
                waste = float(longest - length) * width + 0.02 * longest * (free - width)
            else:
                waste = (length - longest) * (filled + weights[OPENING] * (free - width))
                waste += 0.02 * (room + longest - length) * width
            if free - width < weights[NARROWEST]:
                waste += 1.3 * weights[SLIVER] * (free - width) * max(length, longest)
            if waste < least and (target == NONE or random_below(state, BLINK)):
                least, target, best_width, best_length = waste, place, width, length
    if target == NONE:
        return -1
    put_in(tree, piece, best_width, best_length, places[target, 0])
    places[listed, 0], places[listed, 1] = tree[tree[piece, PARENT], PARENT], places[target, 1]
    return listed + int(places[target, 0] == places[target, 1])


@helper
def _affordable(
    piece: int, orientations: Ints, boards: Ints, cost: Floats, free: Ints, budget: float, state: Ints
) -> int:
    """A random board that holds the piece and can still be had, or −1."""
    chosen, seen = -1, 0
    for board in range(len(boards)):
        stock, swapped = boards[board, STOCK], boards[board, SWAPPED]
        if free[stock] > 0 and cost[stock] <= budget:
            for way in range(2):
                width, length = orientations[piece, way, swapped], orientations[piece, way, 1 - swapped]
                if width <= boards[board, CAPACITY] and length <= boards[board, ROOM]:
                    seen += 1
                    chosen = chosen if random_below(state, seen) else board
    return chosen


@helper
def _blocks(tree: Ints, boards: Ints, sheet: int, mean: float) -> float:
    """What a sheet's free space is worth. A block counts for nearly its area if it is large beside a `mean` piece."""
    capacity, shelf = boards[tree[sheet, BOARD], CAPACITY], tree[sheet, FIRST]
    area = float(boards[tree[sheet, BOARD], ROOM] - tree[sheet, SUM]) * capacity
    worth = area * area / (area + mean)
    while shelf != NONE:
        area = float(capacity - tree[shelf, SUM]) * tree[shelf, MAX]
        worth, shelf = worth + area * area / (area + mean), tree[shelf, NEXT]
    return worth
