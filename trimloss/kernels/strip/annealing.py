"""Simulated annealing for a strip whose pieces may turn. A shelf may be too full on the way, at a price."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel, random_below

SHELF, WIDTH, LENGTH, PLACE = range(4)  # the rows of `pieces`; PLACE is in its shelf's list of members
COUNT, FILLED, LONGEST = range(3)  # the rows of `shelves`
EPOCH = 1024  # moves between two changes of the temperature and the prices
RISE, FALL = 1.01, 0.997  # of a shelf's price in an epoch that it ends too full, and in any other
BASE = 0.3  # beside its own length, a shelf pays for its overflow at this share of a mean length


@kernel
def anneal(
    orientations: Ints, capacity: int, pieces: Ints, price: Floats, heat: Floats, below: int, best: Ints, state: Ints
) -> int:
    """Move, swap and turn pieces, for an epoch at each `heat`. Returns the least length without overflow, or `below`.

    `orientations` holds each piece's flat and upright width and length, by falling upright length. `pieces` and each
    shelf's `price` are changed in place, and `best` gets the shelves of the pieces at that least length.
    """
    count, places = len(orientations), len(price)
    shelves, members = np.zeros((3, places), np.int64), np.zeros((places, count), np.int64)
    base = 0.0
    for piece in range(count):
        _enter(pieces, shelves, members, piece, pieces[SHELF, piece], pieces[WIDTH, piece], pieces[LENGTH, piece])
        base += BASE * orientations[piece, 1, 1] / count
    reach = count // 6 + 1
    chance = np.zeros(EPOCH)
    for draw in range(EPOCH):
        chance[draw] = -np.log((draw + 0.5) / EPOCH)
    for epoch in range(len(heat)):
        for shelf in range(places):
            price[shelf] = max(1 / capacity, price[shelf] * (RISE if shelves[FILLED, shelf] > capacity else FALL))
        for _ in range(EPOCH):
            piece, kind = random_below(state, count), random_below(state, 16)
            here = pieces[SHELF, piece]
            if kind < 12:  # a swap, half of the time with a piece of much the same length
                other = (piece + count - reach + random_below(state, 2 * reach + 1 if kind < 6 else count)) % count
                there = pieces[SHELF, other]
            else:  # a move, or a turn on the spot
                other, there = -1, random_below(state, places) if kind < 15 else here
            if here == there and other >= 0:
                continue
            way, back = _way(orientations, piece, shelves[LONGEST, there], state), 0
            allowed = heat[epoch] * chance[random_below(state, EPOCH)]
            if here == there:
                way = int(pieces[LENGTH, piece] == orientations[piece, 0, 1])
            else:
                allowed -= _change(
                    orientations, pieces, shelves, members, there, other, piece, way, capacity, price, base
                )
            if other >= 0:
                back = _way(orientations, other, shelves[LONGEST, here], state)
            comer, lying = (piece, way) if here == there else (other, back)
            if (
                _change(orientations, pieces, shelves, members, here, piece, comer, lying, capacity, price, base)
                > allowed
            ):
                continue
            _leave(pieces, shelves, members, piece)
            if other >= 0:
                _leave(pieces, shelves, members, other)
                _enter(
                    pieces, shelves, members, other, here, orientations[other, back, 0], orientations[other, back, 1]
                )
            _enter(pieces, shelves, members, piece, there, orientations[piece, way, 0], orientations[piece, way, 1])
            length = 0
            for shelf in range(places):
                length += shelves[LONGEST, shelf] if shelves[FILLED, shelf] <= capacity else below
                if length >= below:
                    break
            if length < below:
                below = length
                for piece in range(count):
                    best[piece] = pieces[SHELF, piece]
    return below


@helper
def _change(
    orientations: Ints, pieces: Ints, shelves: Ints, members: Ints, shelf: int, leaver: int, comer: int, way: int,
    capacity: int, price: Floats, base: float,
) -> float:  # fmt: skip
    """What a shelf costs more once one piece has left and one has come. Either may be −1, for none."""
    overflow, longest = shelves[FILLED, shelf] - capacity, shelves[LONGEST, shelf]
    before = longest + price[shelf] * (longest + base) * max(overflow, 0)
    if leaver >= 0:
        overflow -= pieces[WIDTH, leaver]
        longest = _longest_without(pieces, shelves, members, leaver)
    if comer >= 0:
        overflow += orientations[comer, way, 0]
        longest = max(longest, orientations[comer, way, 1])
    return longest + price[shelf] * (longest + base) * max(overflow, 0) - before


@helper
def _way(orientations: Ints, piece: int, length: int, state: Ints) -> int:
    """Upright if the shelf is long enough, and now and then if it nearly is."""
    upright = orientations[piece, 1, 1]
    return int(upright <= length or (8 * upright <= 9 * length and random_below(state, 4) == 0))


@helper
def _longest_without(pieces: Ints, shelves: Ints, members: Ints, piece: int) -> int:
    shelf, longest = pieces[SHELF, piece], 0
    if pieces[LENGTH, piece] < shelves[LONGEST, shelf]:
        return shelves[LONGEST, shelf]
    for place in range(shelves[COUNT, shelf]):
        if members[shelf, place] != piece:
            longest = max(longest, pieces[LENGTH, members[shelf, place]])
    return longest


@helper
def _leave(pieces: Ints, shelves: Ints, members: Ints, piece: int) -> None:
    shelf = pieces[SHELF, piece]
    shelves[LONGEST, shelf] = _longest_without(pieces, shelves, members, piece)
    shelves[FILLED, shelf] -= pieces[WIDTH, piece]
    shelves[COUNT, shelf] -= 1
    last = members[shelf, shelves[COUNT, shelf]]
    members[shelf, pieces[PLACE, piece]], pieces[PLACE, last] = last, pieces[PLACE, piece]


@helper
def _enter(pieces: Ints, shelves: Ints, members: Ints, piece: int, shelf: int, width: int, length: int) -> None:
    pieces[SHELF, piece], pieces[WIDTH, piece], pieces[LENGTH, piece] = shelf, width, length
    pieces[PLACE, piece], members[shelf, shelves[COUNT, shelf]] = shelves[COUNT, shelf], piece
    shelves[COUNT, shelf] += 1
    shelves[FILLED, shelf] += width
    shelves[LONGEST, shelf] = max(shelves[LONGEST, shelf], length)
