"""Pattern reduction by ruin and recreate: take a few related patterns out, and cut what they made from fewer.

One kernel serves every problem. A pattern is a stack of shelves on one kind of stock; in one dimension the stock
and all pieces are 1 long, so there is one shelf. Cut `times` over, each of its pieces yields ⌊times / UNIT⌋.
"""

from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel, random_below

# The rows of the tables of orders, kinds of stock and their costs, and the entries of the limits.
WIDTH, LENGTH, GROUP, TURNS, UNIT, LEAST, MOST, KEY = range(8)
SWAPS, LEAST_USED, STOCK = 3, 4, 5  # a kind has a WIDTH, LENGTH and GROUP too
EITHER = 2  # for SWAPS
COST, CREDIT, MATERIAL = range(3)
PIECES, TYPES, KERF, PREPAID, FILLERS, SURPLUS = range(6)
# A row is a pattern: these, then four numbers for each entry. SHELF is the shelf's length, on its first entry alone.
KIND, USED, HASH, END, SWAPPED, HEAD = range(6)
ORDER, COUNT, SHELF, REPEATS = range(4)
# The rows of a shelf's options, and of their values.
ITEM, SIZE, COPIES, ENOUGH, TAKEN, BEST = range(6)
USEFUL, WANTED, BONUS, DENSITY, REST = range(5)
SPENT, SETTINGS = range(2)

MOST_RUINED = 7
SHARING, ALIKE = 0.9, 0.05  # how often the next pattern taken out shares an order with one before, or its count
NOISE = 0.75  # on the score of 1 for completing an order
DEMAND_WEIGHT, WASTE_WEIGHT = (
    0.7,
    2.0,
)  # the most that a step scores for meeting demand, and charges for waste, on that scale
TRIES, TRIES_PER_ORDER = 8, 3  # for one new pattern
USUAL, PARTIAL = 0.7, 0.1  # how often a try takes as many of its order as a ruined pattern had, or does not complete it
EXTENDING = 0.5  # where surplus is allowed, how often a step ends by cutting present patterns more often
NODES = 120  # in one shelf's knapsack. Many quick steps gain more than a few exact ones


class PatternRules(NamedTuple):
    """What may be cut. `price` is the least material that a piece of each order takes."""

    orders: Ints
    kinds: Ints
    costs: Floats
    price: Floats
    limits: Ints


class Cutting(NamedTuple):
    """A plan under change, with the pieces that it makes, the stock that it leaves, and its cost and settings."""

    rows: Ints
    times: Ints
    made: Ints
    left: Ints
    tally: Floats


class Scratch(NamedTuple):
    """Room to work in, since the helpers make no arrays."""

    saved: Ints  # each row's times before this step
    ruined: Ints  # the rows taken out
    open: Ints  # the orders that new patterns may hold, with those that are short first
    held: Ints  # by order: its pieces in the trial
    usual: Ints  # by order: its pieces in a ruined pattern
    bonus: Floats  # by order: the score for completing it
    trial: Ints  # the pattern being built
    tried: Ints  # the tries made for one pattern
    options: Ints  # one shelf's knapsack
    values: Floats
    path: Ints  # its search
    sums: Floats
    state: Ints  # for random numbers


@kernel
def anneal(
    shop: PatternRules, now: Cutting, best: Cutting, work: Scratch, limit: float, weight: float, heat: float, steps: int
) -> None:
    """Anneal on the settings plus `weight` times the cost, which never passes `limit`. `best` has the fewest met."""
    saved, tally = work.saved, now.tally
    for _ in range(steps):
        spent = tally[SPENT]
        ceiling = tally[SETTINGS] + weight * spent - heat * np.log(_uniform(work.state))
        ruined = _ruin(shop, now, work)
        accepted = _recreate(shop, now, work, ruined, limit, weight, ceiling)
        accepted = accepted and tally[SPENT] <= limit and tally[SETTINGS] + weight * tally[SPENT] <= ceiling
        for row in range(len(saved)):
            if saved[row] != now.times[row]:
                if accepted:
                    saved[row] = now.times[row]
                else:
                    _cut(shop, now, row, saved[row])
        if not accepted:
            tally[SPENT] = spent
        elif tally[SETTINGS] < best.tally[SETTINGS] + (tally[SPENT] < best.tally[SPENT]):
            best.tally[SPENT], best.tally[SETTINGS] = tally[SPENT], tally[SETTINGS]
            for row in range(len(saved)):
                best.times[row] = saved[row]
                for place in range(now.rows[row, END]):
                    best.rows[row, place] = now.rows[row, place]


@helper
def _uniform(state: Ints) -> float:
    return (random_below(state, 1 << 30) + 1) / (1 << 30)


@helper
def _cut(shop: PatternRules, now: Cutting, row: int, times: int) -> None:
    """Change how often a pattern is cut."""
    pattern, before = now.rows[row], now.times[row]
    for at in range(HEAD, pattern[END], 4):
        unit = shop.orders[UNIT, pattern[at]]
        now.made[pattern[at]] += pattern[at + COUNT] * (times - before if unit == 1 else times // unit - before // unit)
    kind = pattern[KIND]
    now.times[row] = times
    now.left[kind] -= times - before
    now.tally[SPENT] += (times - before) * (shop.costs[COST, kind] - shop.costs[CREDIT, kind] * pattern[USED])
    now.tally[SETTINGS] += int(times > 0) - int(before > 0)


@helper
def _ruin(shop: PatternRules, now: Cutting, work: Scratch) -> int:
    """Take out some patterns of one group. Most share an order with one before them, or are cut as often."""
    rows, times, state = now.rows, now.times, work.state
    count, size = 0, len(times)
    for _ in range(1 + random_below(state, MOST_RUINED - 1) + int(random_below(state, 8) > 0)):
        other = work.ruined[random_below(state, count)]
        draw = _uniform(state) if count else 2.0
        shares, equal = draw < SHARING, SHARING <= draw < SHARING + ALIKE
        order = rows[other, HEAD + 4 * random_below(state, (rows[other, END] - HEAD) // 4)]
        row, chosen, nearest = random_below(state, size), -1, np.inf
        for _ in range(size):
            row = row + 1 if row + 1 < size else 0
            if not times[row] or (count and shop.kinds[GROUP, rows[row, KIND]] != shop.kinds[GROUP, rows[other, KIND]]):
                continue
            far = abs(times[row] - work.saved[other]) if equal else int(shares)
            for at in range(HEAD, rows[row, END] if shares else 0, 4):
                far = 0 if rows[row, at] == order else far
            if far < nearest:
                chosen, nearest = row, far
                if not far:
                    break
        if chosen >= 0:
            _cut(shop, now, chosen, 0)
            work.ruined[count] = chosen
            count += 1
    return count


@helper
def _shorten(shop: PatternRules, now: Cutting, group: int, state: Ints) -> None:
    """Cut each pattern no more often than the demand needs."""
    size = len(now.times)
    row = random_below(state, size)
    for _ in range(size):
        row = row + 1 if row + 1 < size else 0
        pattern, times, needed = now.rows[row], now.times[row], 0
        if times and shop.kinds[GROUP, pattern[KIND]] == group:
            for at in range(HEAD, pattern[END], 4):
                unit, spare = shop.orders[UNIT, pattern[at]], now.made[pattern[at]] - shop.orders[LEAST, pattern[at]]
                needed = max(needed, (times // unit - max(spare, 0) // pattern[at + COUNT]) * unit)
                if needed == times:
                    break
            if needed < times:
                _cut(shop, now, row, needed)


@helper
def _extend(shop: PatternRules, now: Cutting, work: Scratch, count: int) -> bool:
    """Complete each short order by cutting one of its patterns more often: mostly the one that needs it least."""
    orders = shop.orders
    for order in work.open[:count]:
        need, unit = orders[LEAST, order] - now.made[order], orders[UNIT, order]
        chosen, times, least = -1, 0, np.inf
        for row in range(len(now.times) if need > 0 else 0):
            pattern, before, wanted = now.rows[row], now.times[row], 0
            for at in range(HEAD, pattern[END] if before else 0, 4):
                wanted = (before // unit - -need // pattern[at + COUNT]) * unit if pattern[at] == order else wanted
            allowed = 0 < wanted <= before + now.left[pattern[KIND]]
            for at in range(HEAD, pattern[END] if allowed else 0, 4):
                more = wanted // orders[UNIT, pattern[at]] - before // orders[UNIT, pattern[at]]
                allowed = allowed and now.made[pattern[at]] + more * pattern[at + COUNT] <= orders[MOST, pattern[at]]
            if allowed:
                cost = (wanted - before) * shop.costs[COST, pattern[KIND]] * (1 + _uniform(work.state))
                if cost < least:
                    chosen, times, least = row, wanted, cost
        if chosen >= 0:
            _cut(shop, now, chosen, times)
        elif need > 0:
            return False
    return True


@helper
def _use_up(shop: PatternRules, now: Cutting, group: int) -> None:
    """Stock that is paid for anyway goes to the fullest patterns, as far as their orders may be overrun."""
    for _ in range(len(now.times)):
        chosen, more = -1, 0
        for row in range(len(now.times)):
            pattern = now.rows[row]
            kind = pattern[KIND]
            wanted = now.times[row] and now.left[kind] and shop.costs[CREDIT, kind] and shop.kinds[GROUP, kind] == group
            if wanted and (chosen < 0 or pattern[USED] > now.rows[chosen, USED]):
                room = now.left[kind]
                for at in range(HEAD, pattern[END], 4):
                    room = min(room, (shop.orders[MOST, pattern[at]] - now.made[pattern[at]]) // pattern[at + COUNT])
                if room > 0:
                    chosen, more = row, room
        if chosen < 0:
            return
        _cut(shop, now, chosen, now.times[chosen] + more)


@helper
def _open_orders(shop: PatternRules, now: Cutting, work: Scratch, ruined: int, group: int) -> int:
    """List the ruined patterns' orders, and a few others where a pattern may need surplus to be full enough."""
    count = 0
    for place in range(ruined + shop.limits[FILLERS]):
        row = work.ruined[place] if place < ruined else random_below(work.state, len(now.times))
        pattern = now.rows[row]
        for at in range(HEAD, pattern[END] if work.saved[row] else 0, 4):
            order = pattern[at]
            if not work.held[order] or random_below(work.state, 2):
                work.usual[order] = pattern[at + COUNT]
            if (
                not work.held[order]
                and shop.orders[GROUP, order] == group
                and now.made[order] < shop.orders[MOST, order]
            ):
                work.held[order], work.open[count] = 1, order
                count += 1
    for order in work.open[:count]:
        work.held[order], work.bonus[order] = 0, 1 + NOISE * (2 * _uniform(work.state) - 1)
    return count


@helper
def _recreate(
    shop: PatternRules, now: Cutting, work: Scratch, ruined: int, limit: float, weight: float, ceiling: float
) -> bool:
    """Add patterns until the demand is met, or until the plan can no longer stay within `limit` and `ceiling`."""
    orders, kinds, costs, prepaid = shop.orders, shop.kinds, shop.costs, shop.limits[PREPAID]
    group = kinds[GROUP, now.rows[work.ruined[0], KIND]]
    if prepaid:
        _shorten(shop, now, group, work.state)
    count, row = _open_orders(shop, now, work, ruined, group), 0
    demand_weight, waste_weight = DEMAND_WEIGHT * _uniform(work.state), WASTE_WEIGHT * _uniform(work.state)
    planned = -1  # or the patterns to add before the present ones make up the rest
    if shop.limits[SURPLUS] and not prepaid and _uniform(work.state) < EXTENDING:
        planned = ruined - random_below(work.state, 2)
    for built in range(len(now.times)):
        if built == planned and not _extend(shop, now, work, count):
            return False
        short, owed, area = 0, 0.0, 0.0
        for place in range(count):
            order = work.open[place]
            if now.made[order] < orders[LEAST, order]:
                work.open[place], work.open[short] = work.open[short], order
                short += 1
                owed += shop.price[order] * (orders[LEAST, order] - now.made[order])
                area += orders[WIDTH, order] * float(orders[LENGTH, order])
        if not short:
            break
        largest, stock, credit = 0.0, 0.0, 0.0
        for kind in range(len(now.left)):
            if now.left[kind] and kinds[GROUP, kind] == group:
                largest = max(largest, kinds[WIDTH, kind] * float(kinds[LENGTH, kind]))
                stock += now.left[kind] * costs[MATERIAL, kind]
                credit += now.left[kind] * costs[CREDIT, kind] * kinds[WIDTH, kind]
        fewest = max(np.ceil(area / largest - 1e-9), np.ceil(short / shop.limits[TYPES]))
        fewest = fewest if planned < 0 else 1.0
        budget = min(limit, (ceiling - now.tally[SETTINGS] - fewest) / weight) - now.tally[SPENT] + credit
        spare = (stock if prepaid else min(stock, budget)) - owed * (1 - 1e-12)
        while row < len(now.times) and (now.times[row] or work.saved[row]):
            row += 1
        if not (spare >= 0 and budget >= 0) or row == len(now.times):
            return False
        # A pattern scores about 1 for each order that it completes. These put the rest on the same scale.
        rates = (
            demand_weight * short / (owed + 1e-9),
            waste_weight * short / (spare + 1e-3 * owed + 1e-9) + weight,
            spare,
            budget,
        )
        times = _next_pattern(shop, now, work, row, short, count, rates, 0 if built else ruined)
        if not times:
            return False
        twin = row
        for other in range(len(now.times)):
            if now.times[other] and now.rows[other, HASH] == now.rows[row, HASH]:
                twin = other
        _cut(shop, now, twin, now.times[twin] + times)
    if shop.limits[SURPLUS]:
        _shorten(shop, now, group, work.state)
    if prepaid:
        _use_up(shop, now, group)
    return not short


@helper
def _next_pattern(
    shop: PatternRules,
    now: Cutting,
    work: Scratch,
    row: int,
    short: int,
    count: int,
    rates: tuple[float, float, float, float],
    barred: int,
) -> int:
    """Write the best of a few patterns into `row`, and return how often to cut it. Each completes a chosen order.

    It is none of the first `barred` ruined patterns, or the step would often just put them back.
    """
    orders, kinds, state, trial = shop.orders, shop.kinds, work.state, work.trial
    top, chosen, tries = -np.inf, 0, 0
    for _ in range(min(TRIES, TRIES_PER_ORDER * short)):
        lead, kind = work.open[random_below(state, short)], random_below(state, len(now.left))
        for _ in range(len(now.left)):
            if not now.left[kind] or kinds[GROUP, kind] != orders[GROUP, lead]:
                kind = (kind + 1) % len(now.left)
        need, unit = orders[LEAST, lead] - now.made[lead], orders[UNIT, lead]
        fit = kinds[WIDTH, kind] * float(kinds[LENGTH, kind]) / orders[WIDTH, lead] / orders[LENGTH, lead]
        copies = 1 + int(min(fit, need, shop.limits[PIECES]) * _uniform(state) ** 1.5 * (1 - 1e-9))
        if _uniform(state) < USUAL:
            copies = min(work.usual[lead], need)
        times = -(-need // copies)
        if times * copies > orders[MOST, lead] - now.made[lead]:
            times = need // copies
        if _uniform(state) < PARTIAL:
            times = 1 + random_below(state, min(times, 1 << 30))
        times = min(times * unit, now.left[kind])
        key = (times * len(now.left) + kind) * len(now.made) + lead
        for earlier in work.tried[:tries]:
            times = 0 if earlier == key else times
        if times < unit:
            continue
        work.tried[tries] = key
        tries += 1
        score = _stack_shelves(shop, now, work, kind, times, lead, count, rates, top)
        for old in work.ruined[:barred]:
            score = -np.inf if now.rows[old, HASH] == trial[HASH] and work.saved[old] == times else score
        if score > top:
            top, chosen = score, times
            for place in range(trial[END]):
                now.rows[row, place] = trial[place]
    return chosen


@helper
def _stack_shelves(
    shop: PatternRules,
    now: Cutting,
    work: Scratch,
    kind: int,
    times: int,
    lead: int,
    count: int,
    rates: tuple[float, float, float, float],
    top: float,
) -> float:
    """Build `work.trial`, a pattern with `lead` to be cut `times` over, and return its score if that can pass `top`."""
    orders, trial, options, values, held = shop.orders, work.trial, work.options, work.values, work.held
    demand_weight, waste_weight, spare, budget = rates
    swap = shop.kinds[SWAPS, kind] if shop.kinds[SWAPS, kind] != EITHER else random_below(work.state, 2)
    capacity, depth = shop.kinds[WIDTH + swap, kind], shop.kinds[LENGTH - swap, kind]
    material = times * shop.costs[MATERIAL, kind]
    credit, flat = times * shop.costs[CREDIT, kind], depth == 1
    least_used = shop.kinds[LEAST_USED, kind]
    fullest = max(0, capacity - int(min(budget / credit + 1e-9, capacity))) if credit else 0
    filling = credit / budget if credit and fullest < capacity and budget else 0.0
    trial[KIND], trial[USED], trial[HASH], trial[END], trial[SWAPPED] = kind, 0, shop.kinds[STOCK, kind], HEAD, swap
    score, useful, misses = -waste_weight * material - filling * capacity, 0.0, 0
    while lead >= 0 and trial[END] < len(trial):
        size, shelf = 0, 0
        for place in range(-1, count):
            order = work.open[place] if place >= 0 else lead
            across, along = orders[WIDTH + swap, order], orders[LENGTH - swap, order]
            if place < 0:
                turn = orders[TURNS, order] and (across > capacity or along > depth or random_below(work.state, 2))
                shelf = across if turn and across <= depth and along <= capacity else along
            if orders[TURNS, order] and across <= shelf and (along < across or along > shelf):
                across, along = along, across
            each = times if orders[UNIT, order] == 1 else times // orders[UNIT, order]
            made = now.made[order] + held[order] * each
            need, allowed = max(0, orders[LEAST, order] - made), orders[MOST, order] - made
            if (
                (order == lead and place >= 0)
                or not 0 < each <= allowed
                or across > capacity
                or along > min(shelf, depth)
            ):
                if place < 0:
                    break
                continue
            enough = 1 if 0 < need <= each else -(-need // each)
            copies = allowed // each if shop.limits[FILLERS] or enough * each > allowed else enough
            if not copies:
                continue
            bonus = work.bonus[order] if need and enough <= copies else 0.0
            one = (demand_weight + waste_weight) * shop.price[order] * min(each, need)
            density = (one + bonus / max(enough, 1)) / across + filling
            at = size
            while at > 1 and values[DENSITY, at - 1] < density:
                for line in range(ENOUGH + 1):
                    options[line, at], values[line, at] = options[line, at - 1], values[line, at - 1]
                at -= 1
            options[ITEM, at], options[SIZE, at], options[COPIES, at], options[ENOUGH, at] = (
                order,
                across,
                copies,
                enough,
            )
            values[USEFUL, at], values[WANTED, at] = shop.price[order] * each, shop.price[order] * need
            values[BONUS, at], values[DENSITY, at] = bonus, density
            size += 1
        types = min(shop.limits[TYPES], (len(trial) - trial[END]) // 4)
        floors = (top - score, material - spare) if flat else (-np.inf, -np.inf)
        if size and _fill_shelf(
            shop, work, size, types, capacity, least_used, fullest, demand_weight + waste_weight, filling, floors
        ):
            repeats = depth // shelf if random_below(work.state, 3) else 1
            for option in range(size):
                if options[BEST, option]:
                    repeats = min(repeats, options[COPIES, option] // options[BEST, option])
            depth -= shelf * repeats
            for option in range(size):
                order, copies, at = options[ITEM, option], options[BEST, option] * repeats, trial[END]
                if copies:
                    trial[at], trial[at + COUNT], trial[at + SHELF], trial[at + REPEATS] = order, copies, shelf, repeats
                    trial[END], shelf = at + 4, 0
                    trial[USED] += copies * options[SIZE, option]
                    trial[HASH] += copies * orders[KEY, order]
                    held[order] += copies
                    useful += min(values[USEFUL, option] * copies, values[WANTED, option])
                    score += values[BONUS, option] * (copies >= options[ENOUGH, option])
        elif trial[END] == HEAD:
            return -np.inf
        else:
            misses += 1
        lead = work.open[random_below(work.state, count)] if depth and misses < 2 * count else -1
    for at in range(HEAD, trial[END], 4):
        held[trial[at]] = 0
    return (
        score + (demand_weight + waste_weight) * useful + filling * trial[USED]
        if material - useful <= spare
        else -np.inf
    )


@helper
def _fill_shelf(
    shop: PatternRules,
    work: Scratch,
    size: int,
    types: int,
    capacity: int,
    least_used: int,
    fullest: int,
    rate: float,
    filling: float,
    floors: tuple[float, float],
) -> bool:
    """A knapsack by depth-first search, within a limit on nodes. The first option is always taken.

    The options' BEST ends as the most valuable choice whose value and useful material pass `floors`.
    """
    options, values, path, sums, kerf = work.options, work.values, work.path, work.sums, shop.limits[KERF]
    best, least_useful = floors
    rest, richest, narrowest, found = 0.0, 0.0, capacity + 1, False
    for option in range(size - 1, -1, -1):
        rest += rate * min(values[WANTED, option], values[USEFUL, option] * options[COPIES, option])
        values[REST, option] = rest = rest + values[BONUS, option]
        richest = max(richest, min(values[USEFUL, option], values[WANTED, option]) / options[SIZE, option])
        narrowest = min(narrowest, options[SIZE, option])
    # Each level of the path has its option and copies, and the width and pieces that are left before them.
    level, option, copies, room, pieces, value, useful = 0, 0, -1, capacity, shop.limits[PIECES], 0.0, 0.0
    for _ in range(NODES):
        if copies < 0:
            while option < size and options[SIZE, option] > room:
                option += 1
            hopeful = option < size and (
                not level or value + min(room * values[DENSITY, option], values[REST, option] + filling * room) > best
            )
            if hopeful:
                copies = min(options[COPIES, option], pieces)
                copies = room // options[SIZE, option] if copies * options[SIZE, option] > room else copies
            elif not level:
                break
            else:
                level -= 1
                option, copies, room, pieces = path[level, 0], path[level, 1] - 1, path[level, 2], path[level, 3]
                value, useful = sums[level, 0], sums[level, 1]
        if not copies:
            if not level:
                break
            option, copies = option + 1, -1
            continue
        path[level, 0], path[level, 1], path[level, 2], path[level, 3] = option, copies, room, pieces
        gain, left = min(values[USEFUL, option] * copies, values[WANTED, option]), room - copies * options[SIZE, option]
        worth = (
            value + rate * gain + values[BONUS, option] * (copies >= options[ENOUGH, option]) + filling * (room - left)
        )
        used = capacity - left
        full = used >= fullest and used - kerf * (shop.limits[PIECES] - pieces + copies) >= least_used
        if full and worth > best and useful + gain >= least_useful:
            best, found = worth, True
            for other in range(size):
                options[BEST, other] = 0
            for above in range(level + 1):
                options[BEST, path[above, 0]] = path[above, 1]
        if (
            left >= narrowest
            and pieces > copies
            and level + 1 < types
            and useful + gain + left * richest >= least_useful
        ):
            sums[level, 0], sums[level, 1] = value, useful
            level, option, room, pieces, value, useful = (
                level + 1,
                option + 1,
                left,
                pieces - copies,
                worth,
                useful + gain,
            )
            copies = -1
        else:
            copies -= 1
    return found
