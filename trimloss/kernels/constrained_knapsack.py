"""A bounded knapsack with further rows and with bonuses: a depth-first search that the knapsack's table bounds."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, light_kernel
from trimloss.kernels.knapsack import relax

# A condition says that an item's number lies from LOW to HIGH. A BONUS is had when all its conditions are met.
ITEM, BONUS, LOW, HIGH = range(4)
BETTER = 1e-9


@light_kernel
def _table(order: Ints, most: Ints, gain: Floats, weight: Ints, empty: Floats) -> Floats:
    """For each place in the order and each capacity, the best gain of the items from there on."""
    size = len(empty)
    table, spare, taken = np.empty((len(order) + 1, size)), np.empty(size), np.empty(size, np.bool_)
    relax(empty, table[len(order)], taken, 0, 0.0)
    for place in range(len(order) - 1, -1, -1):
        item = order[place]
        left = min(most[item], (size - 1) // weight[item]) if weight[item] else most[item]
        copies = min(left, 1)
        relax(table[place + 1], table[place], taken, weight[item] * copies, gain[item] * copies)
        while left > copies:
            left -= copies
            copies = min(2 * copies, left)
            relax(table[place], spare, taken, weight[item] * copies, gain[item] * copies)
            relax(spare, table[place], taken, 0, 0.0)
    return table


@helper
def _use(slack: Floats, rows: Ints, values: Floats, first: int, end: int, number: int, most: int, sign: int) -> None:
    """A row's slack is what is left if all open items do what suits it best."""
    for entry in range(first, end):
        slack[rows[entry]] -= sign * values[entry] * (number if values[entry] > 0 else number - most)


@helper
def _meet(conditions: Ints, first: int, end: int, number: int, bonuses: Floats, missed: Ints, unmet: Ints) -> float:
    """What the item's number changes. A bonus counts until it is missed, and a penalty only once it is met."""
    change = 0.0
    for each in range(first, end):
        bonus = conditions[each, BONUS]
        if conditions[each, LOW] <= number <= conditions[each, HIGH]:
            unmet[bonus] -= 1
            change += min(bonuses[bonus], 0.0) if unmet[bonus] == 0 else 0.0
        else:
            missed[bonus] += 1
            change -= max(bonuses[bonus], 0.0) if missed[bonus] == 1 else 0.0
    return change


@helper
def _unmeet(conditions: Ints, first: int, end: int, number: int, missed: Ints, unmet: Ints) -> None:
    for each in range(first, end):
        if conditions[each, LOW] <= number <= conditions[each, HIGH]:
            unmet[conditions[each, BONUS]] += 1
        else:
            missed[conditions[each, BONUS]] -= 1


@light_kernel
def best_fillings(
    order: Ints,
    most: Ints,
    gain: Floats,
    weight: Ints,
    empty: Floats,
    starts: Ints,
    rows: Ints,
    values: Floats,
    slack: Floats,
    condition_starts: Ints,
    conditions: Ints,
    bonuses: Floats,
    threshold: float,
    wanted: int,
    steps: int,
) -> tuple[Ints, float, bool]:
    """Fillings worth more than the threshold, a bound on all, and whether the search ended within its steps.

    They are the best filling for each first item until there are `wanted`, and then only ones that beat all before.
    `empty` is what unused capacity is worth. The rows' entries and the conditions are sorted by item.
    """
    count, table = len(order), _table(order, most, gain, weight, empty)
    missed, unmet = np.zeros(len(bonuses), np.int64), np.zeros(len(bonuses), np.int64)
    falls, number = np.zeros(count, np.int64), np.zeros(count, np.int64)
    worth, best = np.zeros(count + 1), np.empty(count + 1)
    room, first = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    lowest, cursor, favourite = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    found, slot = np.zeros((count + 1, count), np.int64), np.zeros(count + 1, np.int64)
    for each in range(len(conditions)):
        unmet[conditions[each, BONUS]] += 1
    for bonus in range(len(bonuses)):
        worth[0] += max(bonuses[bonus], 0.0)
    for item in range(count + 1):
        best[item] = threshold
    for item in range(count):
        for entry in range(starts[item], starts[item + 1]):
            falls[item] += 1 if values[entry] < 0 else 0
    room[0], first[0] = len(empty) - 1, count
    place, fresh, filled, overall = 0, True, 0, threshold
    while place >= 0 and steps > 0:
        floor = (best[first[place]] if filled < wanted else overall) + BETTER
        if place == count:
            if best[first[place]] == threshold:
                slot[first[place]], filled = filled, filled + 1
            best[first[place]], overall = worth[place], max(overall, worth[place])
            for item in range(count):
                found[slot[first[place]], item] = number[item]
            place, fresh = place - 1, False
            continue
        item, tried = order[place], -1
        begin, end, rest = starts[item], starts[item + 1], table[place + 1]
        if fresh:
            low, high = 0, min(most[item], room[place] // weight[item]) if weight[item] else most[item]
            steps -= high + 1
            while high > 0 and worth[place] + gain[item] * high + rest[room[place] - weight[item] * high] <= floor:
                high -= 1
            for entry in range(begin, end if high or falls[item] else begin):
                if slack[rows[entry]] < abs(values[entry]) * most[item]:
                    reach = int(max(slack[rows[entry]], 0.0) / abs(values[entry]))
                    low, high = (low, min(high, reach)) if values[entry] > 0 else (max(low, most[item] - reach), high)
                    if high <= low and not falls[item]:
                        break
            top = -np.inf
            for each in range(low, high + 1):
                if gain[item] * each + rest[room[place] - weight[item] * each] > top:
                    tried, top = each, gain[item] * each + rest[room[place] - weight[item] * each]
            lowest[place], cursor[place], favourite[place] = low, high, tried
        else:
            if number[item] or falls[item]:
                _use(slack, rows, values, begin, end, number[item], most[item], -1)
            _unmeet(conditions, condition_starts[item], condition_starts[item + 1], number[item], missed, unmet)
            cursor[place] -= 1 if cursor[place] == favourite[place] else 0
            tried = cursor[place] if cursor[place] >= lowest[place] else -1
            cursor[place] -= 1
        if tried < 0:
            place, fresh = place - 1, False
            continue
        number[item] = tried
        if tried or falls[item]:
            _use(slack, rows, values, begin, end, tried, most[item], 1)
        change = _meet(conditions, condition_starts[item], condition_starts[item + 1], tried, bonuses, missed, unmet)
        worth[place + 1], room[place + 1] = (
            worth[place] + gain[item] * tried + change,
            room[place] - weight[item] * tried,
        )
        first[place + 1] = place if tried and first[place] == count else first[place]
        fresh = worth[place + 1] + rest[room[place + 1]] > floor
        place += 1 if fresh else 0
    return found[:filled], overall if place < 0 else worth[0] + table[0, room[0]], place < 0
