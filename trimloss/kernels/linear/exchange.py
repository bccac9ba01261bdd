"""Simulated annealing that exchanges pieces between given bars, until each keeps every rule.

A bar may break rules on the way. Its fault is about the length that would have to leave or enter it.
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel, random_below

SIZE, BARE, SURPLUS, MOST_SURPLUS, UNPLACED = range(5)  # the rows of `orders`
CAPACITY, LEAST_BARE, FILLED, FILLED_BARE, PIECES, TYPES = range(6)  # the columns of `bars`
ORDER, COUNT = range(2)  # of each place in `held`, which lists each bar's orders
MAX_PIECES, MAX_TYPES, PER_BARE, PER_PIECE = range(4)  # the entries of `rules`
ORDINAL = 1 << 20


@kernel
def exchange(orders: Ints, bars: Ints, held: Ints, rules: Floats, moves: int, temperature: float, state: Ints) -> bool:
    """Place what is unplaced, make up to so many `moves`, and say whether all bars are in order. Works in place."""
    for order in range(orders.shape[1]):
        for _ in range(orders[UNPLACED, order]):
            least, best = np.inf, -1
            for bar in range(len(bars)):
                before = _fault(orders, bars, held, rules, bar)
                if _add(orders, bars, held, bar, order, 1):
                    rise = _fault(orders, bars, held, rules, bar) - before + bars[bar, FILLED] / bars[bar, CAPACITY]
                    least, best = (rise, bar) if rise < least else (least, best)
                    _add(orders, bars, held, bar, order, -1)
            if best < 0:
                return False
            _add(orders, bars, held, best, order, 1)
            orders[UNPLACED, order] -= 1
    fault, faulty, spares = np.zeros(len(bars)), 0, False
    for bar in range(len(bars)):
        fault[bar] = _fault(orders, bars, held, rules, bar)
        faulty += int(fault[bar] > 0)
    for order in range(orders.shape[1]):
        spares |= orders[MOST_SURPLUS, order] > 0
    moved = np.zeros((4, 2), np.int64)  # up to four orders, with the pieces that go from the first bar to the second
    for _ in range(moves):
        if not faulty:
            return True
        one = random_below(state, len(bars))
        for _ in range(random_below(state, 8)):
            one = one if fault[one] else random_below(state, len(bars))
        other = -1 if spares and not random_below(state, 4) else random_below(state, len(bars))
        listed = _propose(orders, bars, held, one, other, moved, state)
        if other == one or not listed:
            continue
        size = 0
        for entry in range(listed):
            size += moved[entry, COUNT] * orders[SIZE, moved[entry, ORDER]]
        limit = fault[one] + (fault[other] if other >= 0 else 0.0)
        over = max(0, bars[one, FILLED] - size - bars[one, CAPACITY])
        over += max(0, bars[other, FILLED] + size - bars[other, CAPACITY]) if other >= 0 else 0
        if over > limit + 8 * temperature:
            continue
        limit -= temperature * np.log((1 + random_below(state, ORDINAL)) / ORDINAL)
        made = 0
        while made < listed and _carry(orders, bars, held, one, other, moved[made, ORDER], moved[made, COUNT]):
            made += 1
        first = _fault(orders, bars, held, rules, one)
        second = _fault(orders, bars, held, rules, other) if other >= 0 else 0.0
        if made < listed or first + second > limit:
            for entry in range(made - 1, -1, -1):
                _carry(orders, bars, held, one, other, moved[entry, ORDER], -moved[entry, COUNT])
            continue
        faulty, fault[one] = faulty + int(first > 0) - int(fault[one] > 0), first
        if other >= 0:
            faulty, fault[other] = faulty + int(second > 0) - int(fault[other] > 0), second
    return not faulty


@helper
def _propose(orders: Ints, bars: Ints, held: Ints, one: int, other: int, moved: Ints, state: Ints) -> int:
    """List one or two lots from each bar. A lot is one piece, all of an order, or some. Bar −1 is the surplus."""
    listed, shape = 0, random_below(state, 9)
    for side in range(2):
        bar, lots = other if side else one, (shape // 3 if side else shape % 3)
        for _ in range(lots if bar < 0 or bars[bar, TYPES] else 0):
            order, count = random_below(state, orders.shape[1]), 1
            if bar >= 0:
                place = random_below(state, bars[bar, TYPES])
                order, count, kind = held[bar, place, ORDER], held[bar, place, COUNT], random_below(state, 3)
                count = count if kind == 0 else 1 if kind == 1 else 1 + random_below(state, count)
            moved[listed, ORDER], moved[listed, COUNT], listed = order, -count if side else count, listed + 1
    return listed


@helper
def _carry(orders: Ints, bars: Ints, held: Ints, one: int, other: int, order: int, count: int) -> bool:
    """Move pieces from one bar to the other, or back. If that cannot be done, nothing changes."""
    if not _add(orders, bars, held, one, order, -count):
        return False
    if other >= 0 and _add(orders, bars, held, other, order, count):
        return True
    if other < 0 and 0 <= orders[SURPLUS, order] - count <= orders[MOST_SURPLUS, order]:
        orders[SURPLUS, order] -= count
        return True
    _add(orders, bars, held, one, order, count)
    return False


@helper
def _add(orders: Ints, bars: Ints, held: Ints, bar: int, order: int, count: int) -> bool:
    place, types = 0, bars[bar, TYPES]
    while place < types and held[bar, place, ORDER] != order:
        place += 1
    total = count + (held[bar, place, COUNT] if place < types else 0)
    if total < 0 or place == held.shape[1]:
        return False
    held[bar, place, ORDER], held[bar, place, COUNT], types = order, total, max(types, place + 1)
    if not total:
        types -= 1
        held[bar, place, ORDER], held[bar, place, COUNT] = held[bar, types, ORDER], held[bar, types, COUNT]
    bars[bar, FILLED] += count * orders[SIZE, order]
    bars[bar, FILLED_BARE] += count * orders[BARE, order]
    bars[bar, PIECES], bars[bar, TYPES] = bars[bar, PIECES] + count, types
    return True


@helper
def _fault(orders: Ints, bars: Ints, held: Ints, rules: Floats, bar: int) -> float:
    fault = max(0, bars[bar, FILLED] - bars[bar, CAPACITY]) + 0.0
    fault += max(0, bars[bar, LEAST_BARE] - bars[bar, FILLED_BARE]) * rules[PER_BARE]
    fault += max(0.0, bars[bar, PIECES] - rules[MAX_PIECES]) * rules[PER_PIECE]
    if bars[bar, TYPES] > rules[MAX_TYPES]:
        shortest = bars[bar, FILLED]
        for place in range(bars[bar, TYPES]):
            shortest = min(shortest, held[bar, place, COUNT] * orders[SIZE, held[bar, place, ORDER]])
        fault += (bars[bar, TYPES] - rules[MAX_TYPES]) * shortest
    return fault
