"""Tiny linear instances, and their truth by brute force, which shares no code with the package."""

import functools
import math
import random
from collections import Counter
from fractions import Fraction

import trimloss

# On stock of 81 these lengths need four pieces, and their LP needs three.
ABOVE_THE_LP = [4, 6, 6, 9, 16, 29, 32, 37, 40, 62]


def tiny_linear(seed, most_orders=4, most_demand=4):
    """Each rule is on in about a third of them, and some have no plan."""
    rng = random.Random(seed)
    longest = rng.randint(12, 30)
    rules = {
        "kerf": rng.choice([1, 2, 0.5]),
        "edge_trim": rng.randint(1, 2),
        "max_pieces": rng.randint(1, 4),
        "max_order_types": rng.randint(1, 2),
        "min_used_length": rng.randint(longest // 2, longest - 3),
        "max_overrun": rng.choice([0, 0.34, 0.5, 1]),
    }
    stock = [
        {
            "id": f"s{j}",
            "length": rng.randint(longest // 2, longest) if j else longest,
            "count": rng.choice([None, None, 0, 1, 2, 3] if j else [None, None, None, 2, 4, 6]),
            "cost": rng.choice([None, rng.randint(0, 9), rng.randint(1, 99) / 10]),
        }
        for j in range(rng.choice([1, 1, 2, 3]))
    ]
    orders = [
        {"id": f"o{i}", "length": rng.randint(2, longest * 2 // 3), "demand": rng.randint(1, most_demand)}
        for i in range(rng.randint(2, most_orders))
    ]
    return trimloss.LinearInstance(orders, stock, **{key: value for key, value in rules.items() if rng.random() < 0.35})


def fraction(number):
    return Fraction(str(number))


def cost_of(stock):
    return fraction(stock.length if stock.cost is None else stock.cost)


def patterns_on(instance, stock, most=None, min_used=True):
    """Every pattern that keeps the rules, as counts in the sequence of the orders."""
    kerf, usable = fraction(instance.kerf), fraction(stock.length) - fraction(instance.edge_trim)
    partial = [((), 0)]
    for i, order in enumerate(instance.orders):
        length = fraction(order.length)
        partial = [
            ((*counts, count), used + count * length)
            for counts, used in partial
            for count in range(min(int((usable - used) // length), most[i] if most is not None else 99) + 1)
        ]
    least = fraction(instance.min_used_length) * min_used
    for counts, used in partial:
        pieces = sum(counts)
        if (
            0 < pieces <= (instance.max_pieces or pieces)
            and sum(map(bool, counts)) <= (instance.max_order_types or pieces)
            and least <= used <= usable - kerf * (pieces - 1)
        ):
            yield counts


def least_cost(instance):
    """The optimum, or None if there is no plan."""
    capped = instance.max_overrun is not None
    needs_surplus = instance.min_used_length and not capped
    spare = [int(order.demand * fraction(instance.max_overrun)) if capped else 0 for order in instance.orders]
    most = [order.demand + more for order, more in zip(instance.orders, spare)] if not needs_surplus else None
    patterns = [list(patterns_on(instance, stock, most)) for stock in instance.stock]

    @functools.cache
    def best(wanted, left):
        if (first := next((i for i, count in enumerate(wanted) if count > 0), None)) is None:
            return 0
        cheapest = math.inf
        for s, stock in enumerate(instance.stock):
            after = (*left[:s], left[s] and left[s] - 1, *left[s + 1 :])
            for counts in patterns[s] if left[s] != 0 else ():
                rest = tuple(count - cut if capped else max(0, count - cut) for count, cut in zip(wanted, counts))
                if counts[first] and all(count >= -more for count, more in zip(rest, spare)):
                    cheapest = min(cheapest, cost_of(stock) + best(rest, after))
        return cheapest

    optimum = best(tuple(order.demand for order in instance.orders), tuple(stock.count for stock in instance.stock))
    return None if optimum == math.inf else optimum


def one_stock(lengths, capacity):
    orders = [{"id": f"o{i}", "length": length, "demand": n} for i, (length, n) in enumerate(Counter(lengths).items())]
    return trimloss.LinearInstance(orders, [{"id": "bar", "length": capacity, "cost": 1}])


def non_irup(seed, triplets=12):
    """Five pieces that fill two bars in length and need three, hidden among full bars of three pieces each.

    No earlier pieces fill the room beside such a bar's longest, as in the ANI class of Delorme, Iori & Martello 2016.
    """
    rng, capacity, lengths = random.Random(seed), 5000, [2000] * 5
    while len(lengths) < 5 + 3 * triplets:
        sums = {0}
        for length in lengths:
            sums |= {total + length for total in sums if total + length < capacity}
        if (room := rng.randint(1200, 2400)) not in sums:
            lengths += [capacity - room, shorter := rng.randint(500, room // 2), room - shorter]
    return one_stock(lengths, capacity)
