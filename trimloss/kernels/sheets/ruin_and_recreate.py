"""Ruin and recreate for pieces in shelves on boards, within a budget for the boards."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, light_kernel, random_below

# The rows of a packing: each piece's shelf (or −1), width and length, each shelf's sheet, and each sheet's board.
SHELF, WIDTH, LENGTH, SHEET, BOARD = range(5)
# What follows from them: each shelf's width used and length, and each sheet's length used.
FILLED, LONGEST, STACKED = range(5, 8)
ROWS = 8
CAPACITY, ROOM, SWAPPED, STOCK = range(4)  # the columns of a table of boards
BLINK = 50  # one place in this many is overlooked, so that ties and near ties fall differently
ORDINAL = 1 << 20


@light_kernel
def ruin_and_recreate(
    orientations: Ints,
    boards: Ints,
    cost: Floats,
    count: Ints,
    budget: float,
    packing: Ints,
    weight: Floats,
    iterations: int,
    tuning: Floats,
    state: Ints,
) -> int:
    """Take pieces out and put them back until none is left over. Returns the iterations used, or −1.

    `orientations` holds two pairs of a width and a length for each piece, and `cost` and `count` are by stock. A
    packing is better if the pieces left over have less `weight`, and its free space lies in larger blocks. A piece
    gains weight while it is left over, so the hard ones get placed first. `packing` and `weight` are changed in place.
    """
    pieces = len(orientations)
    growth, gathering, temperature = tuning[0], tuning[1], tuning[2]
    now, new = packing, np.zeros((ROWS, pieces), np.int64)
    loose, chance = np.zeros(pieces, np.int64), np.zeros(pieces, np.int64)
    shelf_label, sheet_label = np.zeros(pieces, np.int64), np.zeros(pieces, np.int64)
    used, key, area = np.zeros(len(count), np.int64), np.zeros(pieces), np.zeros(pieces)
    mean, shelves, sheets = 0.0, 0, 0
    for piece in range(pieces):
        area[piece] = float(orientations[piece, 0, 0]) * orientations[piece, 0, 1]
        mean += area[piece] / pieces
        shelves = max(shelves, now[SHELF, piece] + 1)
    for shelf in range(shelves):
        sheets = max(sheets, now[SHEET, shelf] + 1)
    blocks, done = -np.inf, -1
    for iteration in range(iterations):
        _choose_ruin(now, shelves, sheets, chance, state)
        for shelf in range(shelves):
            shelf_label[shelf] = sheet_label[shelf] = -1
        for stock in range(len(used)):
            used[stock] = 0
        out = new_shelves = new_sheets = 0
        left_over, spent, sorting = 0.0, 0.0, random_below(state, 4)
        for piece in range(pieces):
            shelf = now[SHELF, piece]
            if shelf < 0:
                weight[piece] += growth * area[piece]
                left_over += weight[piece]
            if shelf < 0 or (iteration and chance[shelf] and random_below(state, 100) < chance[shelf]):
                new[SHELF, piece] = -1
                size = (
                    weight[piece] if sorting < 2 else float(min(orientations[piece, 0, 1], orientations[piece, 1, 1]))
                )
                key[piece] = size * (ORDINAL + random_below(state, ORDINAL << (sorting % 2 * 3)) // 4)
                place = out
                while place and key[loose[place - 1]] < key[piece]:
                    loose[place] = loose[place - 1]
                    place -= 1
                loose[place] = piece
                out += 1
                continue
            if shelf_label[shelf] < 0:
                sheet = now[SHEET, shelf]
                if sheet_label[sheet] < 0:
                    sheet_label[sheet], new[BOARD, new_sheets], new[STACKED, new_sheets] = (
                        new_sheets,
                        now[BOARD, sheet],
                        0,
                    )
                    used[boards[now[BOARD, sheet], STOCK]] += 1
                    spent += cost[boards[now[BOARD, sheet], STOCK]]
                    new_sheets += 1
                shelf_label[shelf], new[SHEET, new_shelves] = new_shelves, sheet_label[sheet]
                new[FILLED, new_shelves] = new[LONGEST, new_shelves] = 0
                new_shelves += 1
            _put(new, piece, shelf_label[shelf], now[WIDTH, piece], now[LENGTH, piece])

        opening, new_left_over = random_below(state, ORDINAL) / ORDINAL, 0.0
        limit = left_over - temperature * mean * np.log((1 + random_below(state, ORDINAL)) / ORDINAL)
        for place in range(out):
            piece = loose[place]
            added = _insert(new, piece, orientations, boards, new_shelves, new_sheets, opening, state)
            if added < 0:
                board = _affordable(piece, orientations, boards, cost, count, used, budget - spent, state)
                if board >= 0:
                    new[BOARD, new_sheets], new[STACKED, new_sheets] = board, 0
                    used[boards[board, STOCK]] += 1
                    spent += cost[boards[board, STOCK]]
                    new_sheets += 1
                    added = _insert(new, piece, orientations, boards, new_shelves, new_sheets, opening, state)
            if added < 0:
                new_left_over += weight[piece]
            else:
                new_shelves += added
        new_blocks = gathering * _blocks(new, boards, new_shelves, new_sheets, mean)
        if new_left_over == 0 or new_left_over - new_blocks <= limit - blocks:
            now, new, shelves, sheets, blocks = new, now, new_shelves, new_sheets, new_blocks
            if new_left_over == 0:
                done = iteration + 1
                break
    for row in range(ROWS):
        for piece in range(pieces):
            packing[row, piece] = now[row, piece]
    return done


@helper
def _choose_ruin(packing: Ints, shelves: int, sheets: int, chance: Ints, state: Ints) -> None:
    """Each shelf's chance in 100 of losing a piece: a few shelves or a sheet lose many, and others may lose some."""
    background = random_below(state, 2) * max(1, 300 // packing.shape[1])
    sheet = random_below(state, sheets) if sheets > 2 and random_below(state, 4) == 0 else -1
    for shelf in range(shelves):
        chance[shelf] = 100 if packing[SHEET, shelf] == sheet else background
    for _ in range(1 + random_below(state, 4) if shelves else 0):
        chance[random_below(state, shelves)] = 100 if random_below(state, 2) else 40


@helper
def _put(packing: Ints, piece: int, shelf: int, width: int, length: int) -> None:
    packing[SHELF, piece], packing[WIDTH, piece], packing[LENGTH, piece] = shelf, width, length
    packing[FILLED, shelf] += width
    if length > packing[LONGEST, shelf]:
        packing[STACKED, packing[SHEET, shelf]] += length - packing[LONGEST, shelf]
        packing[LONGEST, shelf] = length


@helper
def _insert(
    packing: Ints, piece: int, orientations: Ints, boards: Ints, shelves: int, sheets: int, opening: float, state: Ints
) -> int:
    """Put a piece where it wastes least. Returns the shelves that this adds, or −1 if it fits nowhere."""
    least, target, best_width, best_length = np.inf, -1, 0, 0
    for place in range(shelves + sheets):
        sheet = packing[SHEET, place] if place < shelves else place - shelves
        board = packing[BOARD, sheet]
        filled, longest = (packing[FILLED, place], packing[LONGEST, place]) if place < shelves else (0, 0)
        free, room = boards[board, CAPACITY] - filled, boards[board, ROOM] - packing[STACKED, sheet]
        for way in range(1 + (orientations[piece, 0, 0] != orientations[piece, 1, 0])):
            width, length = (
                orientations[piece, way, boards[board, SWAPPED]],
                orientations[piece, way, 1 - boards[board, SWAPPED]],
            )
            if width > free or length > longest + room:
                continue
            if length <= longest:
                waste = float(longest - length) * width + 0.02 * longest * (free - width)
            else:
                waste = (length - longest) * (filled + opening * (free - width))
                waste += 0.02 * (room + longest - length) * width
            if waste < least and (target < 0 or random_below(state, BLINK)):
                least, target, best_width, best_length = waste, place, width, length
    if target < 0:
        return -1
    if target >= shelves:
        packing[SHEET, shelves], packing[FILLED, shelves], packing[LONGEST, shelves] = target - shelves, 0, 0
    _put(packing, piece, min(target, shelves), best_width, best_length)
    return int(target >= shelves)


@helper
def _affordable(
    piece: int, orientations: Ints, boards: Ints, cost: Floats, count: Ints, used: Ints, budget: float, state: Ints
) -> int:
    """A random board that holds the piece and can still be had, or −1."""
    chosen, seen = -1, 0
    for board in range(len(boards)):
        stock, swapped = boards[board, STOCK], boards[board, SWAPPED]
        if used[stock] < count[stock] and cost[stock] <= budget:
            for way in range(2):
                width, length = orientations[piece, way, swapped], orientations[piece, way, 1 - swapped]
                if width <= boards[board, CAPACITY] and length <= boards[board, ROOM]:
                    seen += 1
                    chosen = chosen if random_below(state, seen) else board
    return chosen


@helper
def _blocks(packing: Ints, boards: Ints, shelves: int, sheets: int, mean: float) -> float:
    """What the free space is worth. A block counts for nearly its area if it is large beside a `mean` piece."""
    worth = 0.0
    for place in range(shelves + sheets):
        board = packing[BOARD, packing[SHEET, place] if place < shelves else place - shelves]
        if place < shelves:
            area = float(boards[board, CAPACITY] - packing[FILLED, place]) * packing[LONGEST, place]
        else:
            area = float(boards[board, ROOM] - packing[STACKED, place - shelves]) * boards[board, CAPACITY]
        worth += area * area / (area + mean)
    return worth
