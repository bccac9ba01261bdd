"""Shortens a strip whose pieces may turn, by simulated annealing."""

from collections import Counter

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.clock import Clock
from trimloss.kernels.strip.annealing import EPOCH, anneal
from trimloss.problems.patterns import Pattern, Patterns, pattern_of
from trimloss.problems.shelves import UPRIGHT, Span

MOST_PIECES = 400  # shelves are opened to change until they hold this many
SPARE_SHELVES = 2
HOT, COLD = 0.1, 0.01  # the first and last temperature, in the length that a mean piece's area takes
SLICE = 2000  # epochs between two looks at the clock


def annealed(
    span: Span, patterns: Patterns, moves: int, rng: np.random.Generator, state: Ints, clock: Clock
) -> Patterns | None:
    """Shorter shelves for the same pieces, after so many `moves` for each piece, or None."""
    settled, room = Counter(dict(patterns)), MOST_PIECES
    loose: list[Pattern] = []
    while room > 0 and (
        open_to := [pattern for pattern in settled if 0 < _pieces(pattern) <= room and settled[pattern]]
    ):
        for place in rng.permutation(len(open_to)).tolist():
            if _pieces(pattern := open_to[place]) <= room:
                loose.append(pattern)
                settled[pattern] -= 1
                room -= _pieces(pattern)
    if len(loose) < 2:
        return None
    lengths = [span.shortest(pattern) for pattern in loose]
    listed = [
        (order, shelf, *span.orientations[order, span.way(order, length)], 0)
        for shelf, (pattern, length) in enumerate(zip(loose, lengths))
        for order, count in pattern
        for _ in range(count)
    ]
    table = np.array(sorted(listed, key=lambda piece: -span.orientations[piece[0], UPRIGHT, 1]), np.int64).T.copy()
    orders, pieces, below = table[0], table[1:], sum(lengths)
    orientations, best, price = span.orientations[orders], pieces[0].copy(), np.zeros(len(loose) + SPARE_SHELVES)
    unit = float(orientations[:, UPRIGHT].astype(float).prod(axis=1).mean()) / span.capacity
    heat = unit * np.geomspace(HOT, COLD, 1 + moves * len(orders) // EPOCH)
    for start in range(0, len(heat), SLICE):
        if not clock.expired:
            below = anneal(orientations, span.capacity, pieces, price, heat[start : start + SLICE], below, best, state)
    if below == sum(lengths):
        return None
    settled.update(pattern_of(orders[best == shelf].tolist()) for shelf in np.unique(best))
    return list((+settled).items())


def _pieces(pattern: Pattern) -> int:
    return sum(count for _, count in pattern)
