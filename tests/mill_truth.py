"""Brute force for settings, knife moves, overruns and running lengths. Nothing here uses trimloss."""

import math
from fractions import Fraction
from functools import cache
from itertools import accumulate, combinations, pairwise, permutations, product

import numpy as np
from brute_force import dot, mill_lengths, second_stage_patterns, vectors
from linear_support import cost_of, fraction, patterns_on
from scipy.optimize import linprog


def least_costs(demand, most, supply, settings):
    """By the number of settings. Each setting is its stock's place and its ways to run: (times, yields, cost)."""
    reached = {(0, (0,) * len(demand), tuple(supply)): 0}
    for stock, orientations in settings:
        for (count, made, left), cost in list(reached.items()):
            for times, yields, more in orientations:
                now = [a + b for a, b in zip(made, yields)]
                if (most and any(a > b for a, b in zip(now, most))) or times > left[stock]:
                    break
                key = count + 1, tuple(now if most else map(min, now, demand))
                key += ((*left[:stock], left[stock] - times, *left[stock + 1 :]),)
                reached[key] = min(cost + more, reached.get(key, math.inf))
    least = {}
    for (count, made, _), cost in reached.items():
        if all(a >= b for a, b in zip(made, demand)):
            least[count] = min(cost, least.get(count, math.inf))
    return least


def fewest(least, slack):
    """The fewest settings within the slack, and their least cost. None if there is no plan."""
    limit = min(least.values(), default=0) * (1 + fraction(slack))
    return min(((count, cost) for count, cost in least.items() if cost <= limit), default=None)


def repeated(stock, counts, cost, most_times):
    return stock, [(n, [n * count for count in counts], n * cost) for n in range(1, most_times + 1)]


def supply_of(instance):
    return [math.inf if stock.count is None else stock.count for stock in instance.stock]


def linear_costs(instance):
    demand = [order.demand for order in instance.orders]
    most = None if instance.min_used_length else demand
    if instance.max_overrun is not None:
        most = [int(wanted * (1 + fraction(instance.max_overrun))) for wanted in demand]
    settings = [
        repeated(place, counts, cost_of(stock), max(demand))
        for place, stock in enumerate(instance.stock)
        for counts in patterns_on(instance, stock, most)
    ]
    return least_costs(demand, most, supply_of(instance), settings)


def sheet_contents(instance, stock):
    """Every choice of pieces that one sheet can give."""
    demand, kerf, found = [order.demand for order in instance.orders], instance.kerf, set()
    for swap in {"across": [1], "along": [-1], "either": [1, -1]}[instance.first_cut]:
        width, length = (side - instance.edge_trim + kerf for side in (stock.width, stock.length)[::swap])
        orientations = []
        for order in instance.orders:
            size = (order.width + kerf, order.length + kerf)[::swap]
            orientations.append(
                [size, size[::-1]][: 1 + (instance.rotation if order.rotation is None else order.rotation)]
            )
        shelves = [
            (depth, counts)
            for depth in range(1, length + 1)
            for counts in vectors(demand)
            if dot(counts, [min((a for a, b in each if b <= depth), default=99) for each in orientations]) <= width
        ]
        used = {(0,) * len(demand): 0}
        for held in sorted(product(*(range(wanted + 1) for wanted in demand))):
            for depth, counts in shelves if held in used else ():
                more = tuple(a + b for a, b in zip(held, counts))
                if used[held] + depth <= length and all(a <= b for a, b in zip(more, demand)):
                    used[more] = min(used[held] + depth, used.get(more, math.inf))
        found |= {held for held in used if any(held)}
    return found


def sheets_costs(instance):
    demand = [order.demand for order in instance.orders]
    settings = [
        repeated(place, counts, fraction(stock.width * stock.length if stock.cost is None else stock.cost), max(demand))
        for place, stock in enumerate(instance.stock)
        for counts in sheet_contents(instance, stock)
    ]
    return least_costs(demand, demand, supply_of(instance), settings)


def slitting_settings(instance):
    orders = instance.orders
    for strips in vectors([instance.max_strips] * len(orders)):
        width = dot(strips, [fraction(order.width) for order in orders]) + fraction(instance.kerf) * (sum(strips) - 1)
        limits = sum(strips) <= instance.max_strips and sum(map(bool, strips)) <= instance.max_order_types
        if limits and width <= instance.stock_width - instance.edge_trim:
            yield strips


def slitting_costs(instance):
    orders = instance.orders
    ends = sorted({order.length * n for order in orders for n in range(1, order.demand + 1)})
    settings = [
        (0, [(0, [n * (end // order.length) for n, order in zip(strips, orders)], end) for end in ends])
        for strips in slitting_settings(instance)
    ]
    return least_costs([order.demand for order in orders], None, [0], settings)


def running_length(instance):
    """The least length, where at most one order is for pieces: an LP for each way to share those among the runs."""
    settings, orders = np.array(list(slitting_settings(instance))), instance.orders
    running = [j for j, order in enumerate(orders) if hasattr(order, "running_length")]
    least_lengths = [np.zeros(len(settings))]
    for j in set(range(len(orders))) - set(running):
        least_lengths, holding = [], np.flatnonzero(settings[:, j])
        for runs in product(holding, repeat=orders[j].demand):
            for along in range(1, len(runs) + 1) if list(runs) == sorted(runs) else ():
                if settings[list(runs[:along]), j].sum() >= orders[j].demand:
                    least_lengths.append(orders[j].length * np.bincount(runs[:along], minlength=len(settings)))
    wanted = [-orders[j].running_length for j in running]
    return min(
        linprog(np.ones(len(settings)), -settings[:, running].T, wanted, bounds=[(low, None) for low in lows]).fun
        for lows in {tuple(each) for each in least_lengths}
    )


def two_stage(instance, allowed=None):
    """The least objective, from the `allowed` second-stage patterns if those are given."""
    orders, capped = instance.orders, instance.max_overrun is not None
    demand, areas = [order.demand for order in orders], [order.width * order.length for order in orders]
    most = [int(wanted * (1 + fraction(instance.max_overrun))) for wanted in demand] if capped else demand
    nothing = (0,) * len(orders)

    def added(one, other):
        made = tuple(a + b for a, b in zip(one, other))
        return tuple(map(min, made, most)) if not capped or all(a <= b for a, b in zip(made, most)) else None

    def combine(parts, total, exactly):
        reached = [{nothing: 0}] + [{} for _ in range(total)]
        for used, (size, yields, area) in product(range(total), parts):
            for made, sold in reached[used].items() if used + size <= total else ():
                if more := added(made, yields):
                    reached[used + size][more] = max(sold + area, reached[used + size].get(more, 0))
        return {entry for table in (reached[total:] if exactly else reached[1:]) for entry in table.items()}

    options = {}
    for length in mill_lengths(instance):
        rolls = []
        for width in range(instance.min_intermediate_width, instance.max_intermediate_width + 1):
            patterns = second_stage_patterns(instance, width, length)
            parts = [(size, n, dot(n, areas)) for n, size in patterns if allowed is None or n in allowed]
            rolls += [(width, *entry) for entry in combine(parts, length, exactly=not capped)]
        for made, sold in combine(rolls, instance.stock_width - instance.first_stage_trim, exactly=False):
            cost = instance.stock_width * length - sold * (not instance.surplus_is_waste)
            options[made] = min(cost, options.get(made, math.inf))

    @cache
    def best(made):
        if (first := next((i for i, wanted in enumerate(demand) if made[i] < wanted), None)) is None:
            return 0
        steps = ((cost, added(made, yields)) for yields, cost in options.items() if yields[first])
        return min((cost + best(more) for cost, more in steps if more), default=math.inf)

    return best(nothing) - dot(demand, areas) * instance.surplus_is_waste


def two_stage_has_fewer(instance, settings, limit):
    """Whether some plan within the limit has fewer second-stage settings."""
    widest = instance.max_intermediate_width
    every = {n for length in mill_lengths(instance) for n, _ in second_stage_patterns(instance, widest, length)}
    choices = (chosen for chosen in combinations(every, settings - 1) if chosen and all(map(any, zip(*chosen))))
    return any(two_stage(instance, set(chosen)) <= limit for chosen in choices)


def knives(widths, stock, trim=0, kerf=0):
    ends = accumulate((fraction(width) + fraction(kerf) for width in widths), initial=Fraction(trim, 2))
    first, *rest = ends
    return frozenset({first, *(end - fraction(kerf) for end in rest)} - {0, stock})


def moves(settings):
    return sum(len(now - before) for before, now in pairwise([frozenset(), *settings]))


def fewest_moves(patterns, trim=0, kerf=0):
    """Over every order of the (widths, stock) patterns, and of the pieces in each."""
    orientations = [{knives(way, stock, trim, kerf) for way in set(permutations(widths))} for widths, stock in patterns]

    def best(sequence):
        reached = {frozenset(): 0}
        for choices in sequence:
            reached = {now: min(cost + len(now - before) for before, cost in reached.items()) for now in choices}
        return min(reached.values())

    return min(map(best, permutations(orientations)))
