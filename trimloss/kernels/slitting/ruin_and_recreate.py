"""Ruin and recreate for slitting: take a few runs out, and cover what they made again, greedily."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel, random_below
from trimloss.kernels.slitting.pricing import CAPACITY, DEMAND, LENGTH, MOST, STRIPS, TYPES, WIDTH

MOST_RUINED = 5


@kernel
def recreate(
    orders: Ints,
    limits: Ints,
    price: Floats,
    runs: Ints,
    setup: float,
    heat: Floats,
    steps: int,
    shifts: int,
    state: Ints,
) -> Ints:
    """Anneal `runs` in place, and return the best state met.

    A row is a run's length, then pairs of order and strips, with order −1 where unused. Length 0 marks a free row.
    `shifts` in a hundred steps move length between runs instead, which is what plans of long runs need.
    """
    count, types = len(price), limits[TYPES]
    spare = np.empty(count, np.int64)  # made beyond the demand
    for order in range(count):
        spare[order] = -orders[DEMAND, order]
    cost = 0.0
    for row in range(len(runs)):
        cost += _credit(orders, runs[row], spare, 1, setup)
    best, best_cost, saved, saved_spare = runs.copy(), cost, runs.copy(), spare.copy()
    short, noisy = np.empty(count, np.int64), np.empty(count)
    touched, scratch = np.empty(len(runs), np.int64), np.empty(2 * types + 1, np.int64)
    queue = np.empty((2, len(runs)), np.int64)
    for step in range(steps):
        temperature = heat[0] * (heat[1] / heat[0]) ** (step / steps)
        limit = cost - temperature * np.log((random_below(state, 1 << 30) + 1) / (1 << 30))
        trial, changed = cost, 0
        gentle = random_below(state, 100) < shifts
        if gentle and random_below(state, 4) == 0:
            trial += _shift_lengths(orders, runs, spare, setup, queue, state)
        else:
            for ruined in range(2 + random_below(state, MOST_RUINED - 1)):
                row = _pick(runs, spare, ruined > 0 and random_below(state, 4) < 2 + gentle, state)
                if row >= 0:
                    length = _nearby_end(orders, price, runs[row], state) if gentle else 0
                    trial += _resize(orders, runs[row], spare, setup, length)
        wanted, noise, owed = 0, 0.15 * (random_below(state, 1000) / 1000) ** 2, 0.0
        for order in range(count):
            if spare[order] < 0:
                short[wanted] = order
                noisy[order] = price[order] * (1 + noise * (random_below(state, 2001) / 1000 - 1))
                wanted += 1
        row = 0
        while wanted and (gentle or trial + owed <= limit):
            while row < len(runs) and runs[row, 0]:
                row += 1
            if row == len(runs) or changed == len(touched):
                break
            _best_run(orders, limits, noisy, spare, short, wanted, setup, runs[row], scratch, state)
            trial += _credit(orders, runs[row], spare, 1, setup)
            touched[changed], kept, owed = row, 0, 0.0
            changed += 1
            for place in range(wanted):
                if spare[short[place]] < 0:
                    short[kept] = short[place]
                    owed -= spare[short[kept]] * orders[WIDTH, short[kept]] * float(orders[LENGTH, short[kept]])
                    kept += 1
            wanted, owed = kept, owed / limits[CAPACITY]
        if not wanted and (gentle or trial <= limit):
            trial += _shorten(orders, runs, spare, saved_spare, setup)
        accepted = not wanted and trial <= limit
        cost = trial if accepted else cost
        source, target = (runs, saved) if accepted else (saved, runs)
        for row in range(len(runs)):
            target[row, 0] = source[row, 0]
        for row in touched[:changed]:
            for entry in range(1, runs.shape[1]):
                target[row, entry] = source[row, entry]
        for order in range(count):
            saved_spare[order] = spare[order] = spare[order] if accepted else saved_spare[order]
        if cost < best_cost - 1e-9:
            best, best_cost = runs.copy(), cost
    return best


@helper
def _credit(orders: Ints, run: Ints, spare: Ints, sign: int, setup: float) -> float:
    """Count a run's pieces in or out, and return the change in cost."""
    if not run[0]:
        return 0.0
    for slot in range(1, len(run), 2):
        if run[slot] >= 0:
            spare[run[slot]] += sign * run[slot + 1] * (run[0] // orders[LENGTH, run[slot]])
    return sign * (run[0] + setup)


@helper
def _pick(runs: Ints, spare: Ints, related: bool, state: Ints) -> int:
    """A random run; if `related`, one that holds an order that is now short or over, where there is such a run."""
    start, fallback = random_below(state, len(runs)), -1
    for _ in range(4 * len(runs) if runs[start, 0] == 0 else 0):
        if not runs[start, 0]:
            start = random_below(state, len(runs))
    for offset in range(len(runs)):
        row = start + offset - len(runs) * (start + offset >= len(runs))
        if runs[row, 0]:
            if not related:
                return row
            fallback = row if fallback < 0 else fallback
            for slot in range(1, runs.shape[1], 2):
                if runs[row, slot] >= 0 and spare[runs[row, slot]] != 0:
                    return row
    return fallback


@helper
def _resize(orders: Ints, run: Ints, spare: Ints, setup: float, length: int) -> float:
    """Give a run this length, or with −1 just what the demand needs of it. Returns the change in cost."""
    change = _credit(orders, run, spare, -1, setup)
    run[0] = max(length, 0)
    for slot in range(1, len(run) if length < 0 else 0, 2):
        if run[slot] >= 0 and spare[run[slot]] < 0:
            run[0] = max(run[0], -(spare[run[slot]] // run[slot + 1]) * orders[LENGTH, run[slot]])
    return change + _credit(orders, run, spare, 1, setup)


@helper
def _shorten(orders: Ints, runs: Ints, spare: Ints, before: Ints, setup: float) -> float:
    """Cut back the runs that hold an order with more to spare than before."""
    change = 0.0
    for row in range(len(runs)):
        for slot in range(1, runs.shape[1] if runs[row, 0] else 0, 2):
            if runs[row, slot] >= 0 and spare[runs[row, slot]] > before[runs[row, slot]]:
                change += _resize(orders, runs[row], spare, setup, -1)
                break
    return change


@helper
def _shift_lengths(orders: Ints, runs: Ints, spare: Ints, setup: float, queue: Ints, state: Ints) -> float:
    """Move one run's end by a few pieces, and let runs that share its orders follow, each from the one before."""
    row = _pick(runs, spare, False, state)
    lead = runs[row, 1 + 2 * random_below(state, runs.shape[1] // 2)]
    size = orders[LENGTH, lead if lead >= 0 else runs[row, 1]]
    pieces = (1 + random_below(state, 4) * random_below(state, 4) // 2) * (2 * random_below(state, 2) - 1)
    change = _resize(orders, runs[row], spare, setup, max(0, runs[row, 0] // size + pieces) * size)
    waiting, seen = queue[0], queue[1]
    for other in range(len(runs)):
        seen[other] = False
    waiting[0], seen[row], done, queued, offset = row, True, 0, 1, random_below(state, len(runs))
    while done < queued:
        source = runs[waiting[done]]
        done += 1
        for slot in range(1, len(source), 2):
            order = source[slot]
            for step in range(len(runs) if order >= 0 and spare[order] else 0):
                row = step + offset - len(runs) * (step + offset >= len(runs))
                for place in range(1, runs.shape[1] if runs[row, 0] and not seen[row] and spare[order] else 0, 2):
                    if runs[row, place] == order:
                        before, size = runs[row, 0], orders[LENGTH, order]
                        length = max(0, before // size - spare[order] // runs[row, place + 1]) * size
                        change += _resize(orders, runs[row], spare, setup, length if random_below(state, 4) else -1)
                        if runs[row, 0] != before:
                            waiting[queued], seen[row] = row, True
                            queued += 1
    for order in range(len(spare)):
        row = _pick(runs, spare, True, state) if spare[order] < 0 and random_below(state, 4) else -1
        if row >= 0:
            change += _resize(orders, runs[row], spare, setup, -1)
    for place in range(queued):
        if runs[waiting[place], 0]:
            change += _resize(orders, runs[waiting[place]], spare, setup, -1)
    return change


@helper
def _nearby_end(orders: Ints, price: Floats, run: Ints, state: Ints) -> int:
    """A length a few pieces from a long run's, where its orders end nearly together. A short run goes altogether."""
    best, least = 0, np.inf
    for _ in range(1 + random_below(state, 6)):
        lead = run[1 + 2 * random_below(state, len(run) // 2)]
        size = orders[LENGTH, lead if lead >= 0 else run[1]]
        length, lost = (run[0] // size + random_below(state, 13) - 8) * size, 0.0
        if length <= 0:
            return 0
        for slot in range(1, len(run), 2):
            if run[slot] >= 0:
                lost += (
                    price[run[slot]] * run[slot + 1] * (length % orders[LENGTH, run[slot]]) / orders[LENGTH, run[slot]]
                )
        if lost < least:
            least, best = lost, length
    return best


@helper
def _best_run(
    orders: Ints,
    limits: Ints,
    price: Floats,
    spare: Ints,
    short: Ints,
    wanted: int,
    setup: float,
    best: Ints,
    run: Ints,
    state: Ints,
) -> None:
    """Write into `best` the greedy run with the most value for its length, among those that finish a chosen order."""
    best_ratio = -1.0
    for _ in range(1 + random_below(state, 3)):
        lead = short[random_below(state, wanted)]
        previous = 0
        for strips in range(1, min(orders[MOST, lead], -spare[lead]) + 1):
            length = -(spare[lead] // strips) * orders[LENGTH, lead]
            if length == previous:
                continue
            previous = run[0] = length
            run[1], run[2] = lead, strips
            value = -spare[lead] * price[lead]
            room, knives = limits[CAPACITY] - strips * orders[WIDTH, lead], limits[STRIPS] - strips
            for slot in range(3, len(run), 2):
                # What the width or the strips that an order takes would earn if the rest were filled well
                fair = 0.0 if slot == len(run) - 2 else length * (0.6 + random_below(state, 400) / 1000)
                run[slot], top, gained = -1, -np.inf, 0.0
                for place in range(wanted):
                    order = short[place]
                    if orders[WIDTH, order] > room or orders[LENGTH, order] > length or not knives:
                        continue
                    taken = False
                    for earlier in range(1, slot, 2):
                        taken = taken or run[earlier] == order
                    along = length // orders[LENGTH, order]
                    most = 0 if taken else min(knives, room // orders[WIDTH, order], -(spare[order] // along))
                    share = max(orders[WIDTH, order] / limits[CAPACITY], 1 / limits[STRIPS])
                    for number in range(max(1, most - 1), most + 1):
                        earned = price[order] * min(-spare[order], number * along)
                        if earned - fair * share * number > top:
                            top, gained, run[slot], run[slot + 1] = (
                                earned - fair * share * number,
                                earned,
                                order,
                                number,
                            )
                if run[slot] >= 0:
                    value += gained
                    room, knives = room - run[slot + 1] * orders[WIDTH, run[slot]], knives - run[slot + 1]
            if value / (length + setup) > best_ratio:
                best_ratio = value / (length + setup)
                for entry in range(len(run)):
                    best[entry] = run[entry]
