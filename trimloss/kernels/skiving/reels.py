"""Choosing reels for skiving's bars. Reels fall in width, and `needed[j]` fits reel j but no narrower one."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel, random_below


@kernel
def cheapest_strips(by_cost: Ints, supply: Ints, length: int, narrowest: int, strips: Ints) -> bool:
    """Fill `strips` with the cheapest `length` of the reels down to `narrowest`. False if there is too little."""
    for reel in by_cost:
        strips[reel] = min(supply[reel], length) if reel <= narrowest else 0
        length -= strips[reel]
    return length == 0


@kernel
def strip_bar_costs(by_cost: Ints, cost: Floats, supply: Ints, length: int) -> Floats:
    """The cost of `cheapest_strips` for each narrowest reel."""
    costs, strips = np.zeros(len(cost)), np.empty(len(cost), np.int64)
    for narrowest in range(len(cost)):
        if not cheapest_strips(by_cost, supply, length, narrowest, strips):
            costs[narrowest] = np.inf
        for reel in range(narrowest + 1):
            costs[narrowest] += cost[reel] * strips[reel]
    return costs


@helper
def divisible_area(needed: Ints, supply: Ints, cost: Floats, penalty: float) -> float:
    """The least area that covers the bars, with a penalty for each unit of length that the reels lack."""
    area, short = 0.0, 0
    for reel in range(len(needed) - 1, -1, -1):
        short += needed[reel]
        taken = min(short, supply[reel])
        area += taken * cost[reel]
        short -= taken
    return area + penalty * short


@kernel
def whole_reel_area(needed: Ints, length: Ints, count: Ints, price: Floats, table: Floats, least: Ints) -> float:
    """The least price of whole reels that cover the bars, or infinity.

    `table[j + 1, s]` is the least price of reels down to j that are at least `least[j + 1] + s` long, where `least` is
    what they must be. Only a surplus within the table's width is considered.
    """
    reels, window = len(needed), table.shape[1]
    least[0] = 0
    for reel in range(reels):
        least[reel + 1] = least[reel] + needed[reel]
    for reel in range(reels - 1, -1, -1):
        least[reel] = max(least[reel], least[reel + 1] - length[reel] * count[reel])
    if least[0] > 0:
        return np.inf
    for surplus in range(window):
        table[0, surplus] = np.inf if surplus else 0.0
    for reel in range(reels):
        before, after, rise = table[reel], table[reel + 1], least[reel + 1] - least[reel]
        for surplus in range(window):
            after[surplus] = np.inf
        for taken in range(max(0, (rise - window) // length[reel] + 1), count[reel] + 1):
            shift, paid = taken * length[reel] - rise, taken * price[reel]
            for surplus in range(min(shift, window)):
                after[surplus] = min(after[surplus], before[0] + paid)
            if shift >= window:
                break
            source, target = before[max(0, -shift) : window - max(0, shift)], after[max(0, shift) :]
            for surplus in range(len(source)):
                target[surplus] = min(target[surplus], source[surplus] + paid)
    return table[reels, 0]


@kernel
def anneal_bars(
    width: Ints,
    kind: Ints,
    home: Ints,
    bar_length: Ints,
    first: Ints,
    settled: Ints,
    capacity: Ints,
    reels: tuple[Ints, Ints, Floats],
    table: Floats,
    heat: Floats,
    moves: int,
    state: Ints,
) -> Ints:
    """Simulated annealing over which bar each roll lies on. `home` ends as the last state; the best one is returned.

    Rolls and bars of one length are numbered from `first[kind]` on. `reels` are the lengths, counts and prices per
    unit of length. Whole reels are paid for if `table` has any width. `heat` is the first and last temperature.
    """
    length, count, cost = reels
    supply, price, least = length.copy(), cost.copy(), np.empty(len(length) + 1, np.int64)
    for reel in range(len(length)):
        supply[reel], price[reel] = length[reel] * count[reel], length[reel] * cost[reel]
    load, needed, best_home = np.zeros(len(home), np.int64), settled.copy(), home.copy()
    for roll in range(len(home)):
        load[home[roll]] += width[roll]
    for bar in range(len(home)):
        _count_bar(needed, capacity, load[bar], bar_length[bar])
    current = best = np.inf
    for move in range(moves):
        roll = random_below(state, len(home))
        start, size = first[kind[roll]], first[kind[roll] + 1] - first[kind[roll]]
        other, swap = start + random_below(state, size), random_below(state, 8)
        source, target = home[roll], home[other] if swap else other
        shift = width[roll] - (width[other] if swap > 2 else 0)
        if not move:
            shift, target, other = 0, source, roll
        elif source == target or not shift or max(load[target] + shift, load[source] - shift) > capacity[0]:
            continue
        _shift(needed, capacity, load, source, target, shift, bar_length[source])
        temperature = heat[0] * (heat[1] / heat[0]) ** (move / moves)
        limit = current - temperature * np.log((random_below(state, 1 << 30) + 1) / (1 << 30))
        area = divisible_area(needed, supply, cost, 10 * cost[0])
        if table.shape[1] and area <= limit:
            area = min(whole_reel_area(needed, length, count, price, table, least), 1.5 * area)
        if area > limit:
            _shift(needed, capacity, load, target, source, shift, bar_length[source])
            continue
        current, home[roll] = area, target
        if swap > 2:
            home[other] = source
        if area < best:
            best = area
            for each in range(len(home)):
                best_home[each] = home[each]
    return best_home


@helper
def _shift(needed: Ints, capacity: Ints, load: Ints, source: int, target: int, width: int, length: int) -> None:
    for bar, change in ((source, -width), (target, width)):
        _count_bar(needed, capacity, load[bar], -length)
        load[bar] += change
        _count_bar(needed, capacity, load[bar], length)


@helper
def _count_bar(needed: Ints, capacity: Ints, load: int, length: int) -> None:
    if load:
        low, high = 0, len(capacity)
        while high - low > 1:
            middle = (low + high) // 2
            if capacity[middle] >= load:
                low = middle
            else:
                high = middle
        needed[low] += length
