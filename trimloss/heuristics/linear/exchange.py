"""Fits pieces on given bars by local search. Unlike a plan that is built bar by bar, it leaves no hard rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.clock import Clock
from trimloss.kernels.linear.exchange import CAPACITY, FILLED, LEAST_BARE, TYPES, UNPLACED, exchange
from trimloss.methods.options import Amount, Count, Share, tuning
from trimloss.problems.patterns import Pattern

MOST_PIECES = 20_000
SLICE, COOLING_STEPS = 500_000, 10  # moves between two looks at the clock, and the least number of slices
SPARE_TYPES = 2  # the orders that a bar may hold beyond its limit, on the way


@tuning
class Exchanging:
    """The tuning values of the local search that exchanges pieces between bars."""

    #: Moves of a first try, for each piece.
    moves: Count = 500
    #: The mean rise in faults that the first move may bring, as a share of a mean piece's size.
    temperature: Amount = 0.03
    #: The share of that which is left at the last.
    cooling: Share = 0.03


class Pieces(NamedTuple):
    """By order: the room that a piece takes, what it counts towards a least fill, and the least and the most to cut."""

    size: Ints
    bare: Ints
    wanted: Ints
    allowed: Ints


class Bars(NamedTuple):
    """Each bar's room, and the limits on every pattern."""

    capacity: Ints
    least: int
    max_pieces: int
    max_types: int


def exchanged(
    pieces: Pieces,
    bars: Bars,
    start: Sequence[Pattern],
    effort: int,
    rng: np.random.Generator,
    clock: Clock,
    tuned: Exchanging,
) -> list[Pattern] | None:
    """A pattern for each bar, or None. The first bars begin with the patterns of the `start`, which may break rules."""
    if not 0 < (count := int(pieces.wanted.sum())) <= MOST_PIECES:
        return None
    orders, table, held = _laid_out(pieces, bars, start)
    mean, moves = float(pieces.size.astype(float) @ pieces.wanted) / count, effort * tuned.moves * count
    rules = np.array([bars.max_pieces, bars.max_types, pieces.size[0] / pieces.bare[0], mean / 2], float)
    state, step = rng.integers(1 << 62, size=1), min(SLICE, -(-moves // COOLING_STEPS))
    for done in range(0, moves, step):
        if exchange(
            orders, table, held, rules, step, mean * tuned.temperature * tuned.cooling ** (done / moves), state
        ):
            return [tuple(sorted(map(tuple, own[:n].tolist()))) for own, n in zip(held, table[:, TYPES].tolist())]
        if clock.expired or orders[UNPLACED].any():
            break
    return None


def _laid_out(pieces: Pieces, bars: Bars, start: Sequence[Pattern]) -> tuple[Ints, Ints, Ints]:
    """The kernel's tables. Surplus is kept only where bars have a least fill."""
    most = np.minimum(pieces.allowed, pieces.wanted + MOST_PIECES * bool(bars.least))
    left, number = most.tolist(), len(bars.capacity)
    table, held = np.zeros((number, TYPES + 1), np.int64), np.zeros((number, bars.max_types + SPARE_TYPES, 2), np.int64)
    table[:, CAPACITY], table[:, LEAST_BARE] = bars.capacity, bars.least
    for bar, pattern in zip(range(number), start):
        if lots := [(order, min(count, left[order])) for order, count in pattern if left[order]]:
            held[bar, : len(lots)] = lots
            orders, counts = held[bar].T
            table[bar, FILLED:] = pieces.size[orders] @ counts, pieces.bare[orders] @ counts, counts.sum(), len(lots)
        for order, count in lots:
            left[order] -= count
    surplus = most - left - pieces.wanted
    rows = pieces.size, pieces.bare, np.maximum(surplus, 0), most - pieces.wanted, np.maximum(-surplus, 0)
    return np.array(rows, np.int64), table, held
