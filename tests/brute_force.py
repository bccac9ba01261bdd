"""Optima of tiny instances with whole sizes, straight from the problems' definitions. Nothing here uses trimloss."""

import math
from fractions import Fraction
from functools import cache
from itertools import product


def vectors(limits):
    return [vector for vector in product(*(range(limit + 1) for limit in limits)) if any(vector)]


def dot(counts, values):
    return sum(count * value for count, value in zip(counts, values))


def cheapest_cover(demand, options):
    """Over (yields, cost) options, each usable any number of times. Costs are tuples, compared in order."""

    @cache
    def best(left):
        if not any(left):
            return (0, 0)
        first = next(i for i, wanted in enumerate(left) if wanted)
        costs = (
            (cost, best(tuple(max(0, wanted - made) for wanted, made in zip(left, yields))))
            for yields, cost in options
            if yields[first]
        )
        return min((cost[0] + rest[0], cost[1] + rest[1]) for cost, rest in costs)

    return best(tuple(demand))


def strip(instance):
    orders, kerf = instance.orders, instance.kerf
    shelves = [
        (counts, (kerf + max(order.length for order, count in zip(orders, counts) if count), 0))
        for counts in vectors(order.demand for order in orders)
        if dot(counts, [order.width + kerf for order in orders]) - kerf <= instance.stock_width - instance.edge_trim
    ]
    return cheapest_cover([order.demand for order in orders], shelves)[0] - kerf


def skiving(instance):
    """None if it is infeasible."""
    orders, reels, kerf = instance.orders, instance.reels, instance.kerf

    @cache
    def pyramids(left):
        if not any(left):
            return {()}
        found = set()
        for counts in vectors(left):
            lengths = {order.length for order, count in zip(orders, counts) if count}
            if len(lengths) == 1:
                bar = dot(counts, [order.width + kerf for order in orders]) - kerf + instance.edge_trim, *lengths
                found |= {tuple(sorted((bar, *rest))) for rest in pyramids(tuple(a - b for a, b in zip(left, counts)))}
        return found

    def covers(taken, bars):
        return all(
            sum(length for width, length in bars if width >= level)
            <= sum(part for reel, part in zip(reels, taken) if reel.width >= level)
            for level, _ in bars
        )

    amounts = [range(0, reel.length * reel.count + 1, 1 if instance.divisible else reel.length) for reel in reels]
    every = pyramids(tuple(order.demand for order in orders))
    possible = [bars for bars in every if covers([amount[-1] for amount in amounts], bars)]
    for taken in (
        sorted(product(*amounts), key=lambda taken: dot(taken, [reel.width for reel in reels])) if possible else ()
    ):
        if any(covers(taken, bars) for bars in possible):
            return dot(taken, [reel.width for reel in reels])
    return None


def slitting(instance, setup=0):
    """The least length with setups, and the fewest runs at that."""
    orders, runs = instance.orders, {}
    for strips in vectors([instance.max_strips] * len(orders)):
        fits = dot(strips, [order.width for order in orders]) <= instance.stock_width - instance.edge_trim
        if fits and sum(strips) <= instance.max_strips and sum(map(bool, strips)) <= instance.max_order_types:
            for length in range(max(order.length * order.demand for order in orders), 0, -1):
                yields = tuple(
                    min(order.demand, count * (length // order.length)) for order, count in zip(orders, strips)
                )
                runs[yields] = min(length, runs.get(yields, length))
    return cheapest_cover(
        [order.demand for order in orders], [(yields, (length + setup, 1)) for yields, length in runs.items()]
    )


def second_stage_patterns(instance, width, length):
    """Each pattern that may run on an intermediate roll, with its length."""
    orders = instance.orders
    for counts in vectors(width // order.width for order in orders):
        sizes = {order.length for order, count in zip(orders, counts) if count}
        fits = dot(counts, [order.width for order in orders]) <= width - instance.second_stage_trim
        if fits and len(sizes) == 1 and any(min(sizes) * ratio == length for ratio in instance.length_ratios):
            yield counts, min(sizes)


def mill_lengths(instance):
    return sorted({order.length * ratio for order in instance.orders for ratio in instance.length_ratios})


def two_stage(instance):
    """The least objective, and the least mill-roll length at that."""
    orders, options = instance.orders, []
    demand, areas = [order.demand for order in orders], [order.width * order.length for order in orders]

    def combine(parts, total):
        """The most area for each capped yield, over sequences of (size, yields, area) parts. The rest is trim."""
        reached = [{(0,) * len(orders): 0}] + [{} for _ in range(total)]
        for used, (size, yields, area) in product(range(total), parts):
            for made, sold in reached[used].items() if used + size <= total else ():
                more = tuple(min(wanted, a + b) for wanted, a, b in zip(demand, made, yields))
                reached[used + size][more] = max(sold + area, reached[used + size].get(more, 0))
        return [entry for table in reached[1:] for entry in table.items()]

    for length in mill_lengths(instance):
        rolls = []
        for width in range(instance.min_intermediate_width, instance.max_intermediate_width + 1):
            patterns = [
                (size, counts, dot(counts, areas)) for counts, size in second_stage_patterns(instance, width, length)
            ]
            rolls += [(width, made, sold) for made, sold in combine(patterns, length)]
        for made, sold in combine(rolls, instance.stock_width - instance.first_stage_trim):
            options.append((made, (instance.stock_width * length - sold * (not instance.surplus_is_waste), length)))
    trim, stock = cheapest_cover(demand, options)
    return trim - dot(demand, areas) * instance.surplus_is_waste, stock


def plates(instance):
    orders, kerf = instance.orders, instance.kerf
    nothing = frozenset({(0,) * len(orders)})

    def sums(some, others):
        added = (tuple(a + b for a, b in zip(one, other)) for one in some for other in others)
        return {counts for counts in added if all(count <= order.demand for count, order in zip(counts, orders))}

    @cache
    def along(plate, y, width, x):
        """Every set of pieces that a shelf can give from x on."""
        found = set(along(plate, y, width, x + 1) if x < plate.length else nothing)
        for i, order in enumerate(orders):
            spoiled = any(
                d.grade > order.max_grade
                and d.x < x + order.length
                and x < d.x + d.length
                and d.y < y + width
                and y < d.y + d.width
                for d in plate.defects
            )
            if order.width <= width and x + order.length <= plate.length and not spoiled:
                found |= sums(
                    [[int(k == i) for k in range(len(orders))]], along(plate, y, width, x + order.length + kerf)
                )
        return found

    @cache
    def across(plate, y):
        found = set(across(plate, y + 1) if y < plate.width else nothing)
        for width in range(1, plate.width - y + 1):
            found |= sums(along(plate, y, width, 0), across(plate, y + width + kerf))
        return found

    patterns = nothing
    for plate in instance.plates:
        patterns = sums(patterns, across(plate, 0))
    scrap = Fraction(str(instance.scrap_value))
    gains = [Fraction(str(order.value)) - scrap * order.width * order.length for order in orders]
    uncut = sum(scrap * plate.width * plate.length - plate.cost for plate in instance.plates)
    return float(uncut + max((dot(counts, gains) for counts in patterns), default=-math.inf))
