"""Tiny instances with rotation, and their optima by brute force. The optima use nothing from trimloss."""

import math
import random
from functools import cache
from itertools import product

import trimloss


def tiny_orders(rng, count, width, length, demand=3):
    return [
        {"id": f"o{i}", "width": rng.randint(2, width), "length": rng.randint(2, length)}
        | {"demand": rng.randint(1, demand), "rotation": rng.choice([None, None, None, True, False])}
        for i in range(count)
    ]


def tiny_sheets(seed, count=4):
    """With every rule in turn. Some have too little stock."""
    rng = random.Random(seed)
    width, length = rng.randint(8, 13), rng.randint(8, 13)
    stock = [{"id": "a", "width": width, "length": length, "count": rng.choice([None, None, 1, 2, 3])}]
    for name in ("b", "c")[: rng.choice([0, 0, 1, 2])]:
        stock.append(
            {"id": name, "width": rng.randint(4, 13), "length": rng.randint(4, 13), "count": rng.choice([None, 1, 2])}
        )
    if rng.random() < 0.4:
        stock = [sheet | {"cost": rng.choice([0, 3, 4.5, 7, 10])} for sheet in stock]
    rules = rng.choice([0, 0, 1]), rng.choice([0, 0, 1]), rng.random() < 0.5, rng.choice(["across", "along", "either"])
    return trimloss.SheetsInstance(tiny_orders(rng, count, width - 3, length - 3), stock, *rules)


def orientations(instance, order):
    own = getattr(order, "rotation", None)
    turns = instance.rotation if own is None else own
    return {(order.width, order.length), (order.length, order.width) if turns else (order.width, order.length)}


def plus(one, other):
    return tuple(a + b for a, b in zip(one, other))


def shelves(sizes, demand, breadth, kerf):
    """The least depth of a shelf for each vector of pieces. `sizes` lists each order's pairs of breadth and depth."""
    states = {((), -kerf, 0)}
    for pairs, wanted in zip(sizes, demand):
        states = {
            ((*held, sum(counts)), used + sum(n * (b + kerf) for n, (b, _) in zip(counts, pairs)), max([deep] + [d for n, (_, d) in zip(counts, pairs) if n]))
            for held, used, deep in states
            for counts in product(range(wanted + 1), repeat=len(pairs))
            if sum(counts) <= wanted
        }  # fmt: skip
        states = {state for state in states if state[1] <= breadth}
    least = {}
    for held, _, deep in states:
        if any(held):
            least[held] = min(deep, least.get(held, math.inf))
    return least


def stacks(sizes, demand, breadth, kerf):
    """The least depth of all shelves together, for each vector of pieces within the demand."""
    single, depth = shelves(sizes, demand, breadth, kerf), {tuple(0 for _ in demand): -kerf}
    for held in product(*(range(wanted + 1) for wanted in demand)):
        for more, deep in single.items() if held in depth else ():
            both = plus(held, more)
            if all(a <= b for a, b in zip(both, demand)):
                depth[both] = min(depth.get(both, math.inf), depth[held] + deep + kerf)
    return depth


def yields(instance, sheet):
    """Every vector of pieces that one sheet can give."""
    demand, found = [order.demand for order in instance.orders], set()
    for cut, turn in (("across", 1), ("along", -1)):
        if instance.first_cut in (cut, "either"):
            breadth, depth = (sheet.width - instance.edge_trim, sheet.length - instance.edge_trim)[::turn]
            sizes = [[pair[::turn] for pair in orientations(instance, order)] for order in instance.orders]
            found |= {held for held, deep in stacks(sizes, demand, breadth, instance.kerf).items() if deep <= depth}
    return found - {tuple(0 for _ in demand)}


def least_cost(instance):
    """Of a sheets instance, or None if the stock is too little."""
    options = [yields(instance, sheet) for sheet in instance.stock]

    @cache
    def best(left, counts):
        if not any(left):
            return 0
        first, least = next(i for i, wanted in enumerate(left) if wanted), math.inf
        for place, (sheet, count) in enumerate(zip(instance.stock, counts)):
            rest = (*counts[:place], count and count - 1, *counts[place + 1 :])
            cost = sheet.width * sheet.length if sheet.cost is None else sheet.cost
            for held in options[place] if count != 0 else ():
                if held[first] and all(a <= b for a, b in zip(held, left)):
                    least = min(least, cost + best(tuple(b - a for a, b in zip(held, left)), rest))
        return least

    cost = best(tuple(order.demand for order in instance.orders), tuple(sheet.count for sheet in instance.stock))
    return None if cost == math.inf else cost


def shortest_strip(instance):
    demand, sizes = (
        tuple(order.demand for order in instance.orders),
        [list(orientations(instance, o)) for o in instance.orders],
    )
    return stacks(sizes, demand, instance.stock_width - instance.edge_trim, instance.kerf)[demand]


def tiny_turning_strip(seed, count=4):
    """With kerf and trim in turn. Some pieces fit only when they are turned."""
    rng = random.Random(seed)
    width, trim = rng.randint(8, 14), rng.choice([0, 0, 1])
    orders = tiny_orders(rng, count, width - 2, width + 2)
    if rng.random() < 0.5:
        orders[0] |= {"width": width + 1, "length": rng.randint(2, 5), "rotation": True}
    return trimloss.StripInstance(orders, width, rng.choice([0, 0, 1]), trim, rotation=rng.random() < 0.8)


def tiny_turning_plates(seed):
    """With room to spare in every other one, so that not all plates need be cut."""
    rng = random.Random(seed)

    def plate(name):
        width, length = rng.randint(4, 7), rng.randint(5, 8)
        spot = {"x": rng.randint(0, length - 2), "y": rng.randint(0, width - 1), "length": 2, "width": 1, "grade": 1}
        return {"id": name, "width": width, "length": length, "defects": [spot] * rng.randint(0, 1)}

    orders = [o | {"value": rng.randint(1, 30), "max_grade": rng.randint(0, 1)} for o in tiny_orders(rng, 3, 4, 5, 3)]
    plates = [plate(f"p{j}") for j in range(rng.randint(3, 5) if seed % 2 else rng.randint(1, 2))]
    return trimloss.PlatesInstance(orders, plates, kerf=int(seed % 3 == 2), rotation=rng.random() < 0.8)


def best_plates(instance):
    """The greatest value of the pieces, and the fewest plates that give it."""
    orders, kerf, nothing = instance.orders, instance.kerf, (0,) * len(instance.orders)

    def sums(some, others):
        added = (plus(one, other) for one in some for other in others)
        return {held for held in added if all(n <= order.demand for n, order in zip(held, orders))}

    @cache
    def along(plate, y, width, x):
        found = set(along(plate, y, width, x + 1)) if x < plate.length else {nothing}
        for i, order in enumerate(orders):
            for wide, long in orientations(instance, order):
                met = (d for d in plate.defects if x - d.length < d.x < x + long and y - d.width < d.y < y + width)
                if wide <= width and x + long <= plate.length and all(d.grade <= order.max_grade for d in met):
                    one = tuple(int(k == i) for k in range(len(orders)))
                    found |= sums([one], along(plate, y, width, x + long + kerf))
        return found

    @cache
    def across(plate, y):
        found = set(across(plate, y + 1)) if y < plate.width else {nothing}
        for width in range(1, plate.width - y + 1):
            found |= sums(along(plate, y, width, 0), across(plate, y + width + kerf))
        return found

    fewest = {nothing: 0}
    for plate in instance.plates:
        for held, count in list(fewest.items()):
            for both in sums([held], across(plate, 0)):
                fewest[both] = min(fewest.get(both, math.inf), count + 1)
    value, count = max((sum(n * o.value for n, o in zip(held, orders)), -count) for held, count in fewest.items())
    return value, -count
