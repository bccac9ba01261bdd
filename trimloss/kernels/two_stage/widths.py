"""Local search for intermediate widths that a pool of Benders cuts does not rule out.

Cut k says that a plan costs too much unless its intermediate rolls are worth at least `needed[k]`. A roll of length
number n and width z is worth `worth[n, z, k]`.
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import helper, kernel, random_below

FIRST, END, LENGTH, TIMES = range(4)  # the columns of `mills`. Its rolls are `widths[FIRST:END]`.
NARROWEST, WIDEST, CAPACITY = range(3)  # the entries of `limits`
ORDINAL = 1 << 20
ENOUGH = 1e-9


@kernel
def search_widths(
    worth: Floats, needed: Floats, mills: Ints, widths: Ints, limits: Ints, moves: int, state: Ints
) -> float:
    """Change `widths` in place so that the cuts lack as little as can be found, and return that.

    A move gives one or two rolls of a mill roll random widths, and shares out the rest between two others in the best
    way. The first is always made, so that the search leaves widths that have been tried.
    """
    lacking, trial, best = needed.copy(), needed.copy(), widths.copy()
    now, new, least, current = widths.copy(), widths.copy(), np.inf, np.inf
    for mill in range(len(mills)):
        for roll in range(mills[mill, FIRST], mills[mill, END]):
            _add(lacking, worth[mills[mill, LENGTH], now[roll]], -mills[mill, TIMES])
    for move in range(moves):
        mill = random_below(state, len(mills))
        first, rolls, times = mills[mill, FIRST], mills[mill, END] - mills[mill, FIRST], mills[mill, TIMES]
        own = worth[mills[mill, LENGTH]]
        if rolls < 2:
            continue
        for place in range(first, first + rolls):
            other = first + random_below(state, place - first + 1)
            now[place], now[other] = now[other], now[place]
        changed = min(rolls, 2 + (random_below(state, 3) if move else 2))
        room = limits[CAPACITY]
        for cut in range(len(trial)):
            trial[cut] = lacking[cut]
        for place in range(first, first + rolls):
            new[place] = now[place]
            if place < first + changed:
                _add(trial, own[now[place]], times)
            else:
                room -= now[place]
        for waiting in range(changed - 1, 1, -1):
            high = min(limits[WIDEST], room - waiting * limits[NARROWEST])
            low = min(high, max(limits[NARROWEST], room - waiting * limits[WIDEST]))
            width = low + random_below(state, high - low + 1)
            for _ in range(random_below(state, 8)):  # the worth rises in jumps, and a roll gains nothing in between
                other = low + random_below(state, high - low + 1)
                width = other if own[other, 0] / other > own[width, 0] / width else width
            new[first + waiting], room = width, room - width
            _add(trial, own[width], -times)
        limit = current * (1 - 0.2 * np.log((1 + random_below(state, ORDINAL)) / ORDINAL))
        width, lacks = _best_split(own, trial, times, room, limits, limit, state)
        if width < 0:
            continue
        new[first], new[first + 1], current = width, min(room - width, limits[WIDEST]), lacks
        for place in range(first, first + changed):
            now[place] = new[place]
        for cut in range(len(trial)):
            lacking[cut] = trial[cut] - times * (own[now[first], cut] + own[now[first + 1], cut])
        if current < least:
            least = current
            for place in range(len(now)):
                best[place] = now[place]
            if least <= ENOUGH:
                break
    for place in range(len(now)):
        widths[place] = best[place]
    return least


@helper
def _add(total: Floats, worth: Floats, times: int) -> None:
    for cut in range(len(total)):
        total[cut] += times * worth[cut]


@helper
def _best_split(
    worth: Floats, lacking: Floats, times: int, room: int, limits: Ints, limit: float, state: Ints
) -> tuple[int, float]:
    """The narrower of two rolls that share a room, and what the cuts then lack. It is −1 if that passes the limit."""
    high = min(room // 2, limits[WIDEST])
    low = min(high, max(limits[NARROWEST], room - limits[WIDEST]))
    best, start = -1, random_below(state, high - low + 1)
    for step in range(high - low + 1):
        width = low + start + step - (high - low + 1) * int(low + start + step > high)
        one, other, lacks = worth[width], worth[min(room - width, limits[WIDEST])], 0.0
        for cut in range(len(lacking)):
            lacks += max(lacking[cut] - times * (one[cut] + other[cut]), 0.0)
            if lacks >= limit:
                break
        if lacks < limit:
            best, limit = width, lacks
    return best, limit


@kernel
def next_allowed(worth: Floats, needed: Floats, widths: Ints, limits: Ints, steps: int) -> int:
    """Advance one mill roll's rising `widths` to the next that all cuts allow. The last takes the room that is left.

    `worth` is by width and cut. Returns 1 there, 0 if the steps have run out first, and −1 at the end of all widths.
    """
    rolls, last = len(widths), 0  # the cut that has failed last is tried first
    for _ in range(steps):
        place, room = rolls - 2, limits[CAPACITY]
        for roll in range(rolls - 1):
            room -= widths[roll]
        while place >= 0:
            room += widths[place]
            if widths[place] < limits[WIDEST] and (widths[place] + 1) * (rolls - place) <= room:
                break
            place -= 1
        if place < 0:
            return -1
        width = widths[place] + 1
        for roll in range(place, rolls - 1):
            widths[roll], room = width, room - width
        widths[rolls - 1], allowed = min(room, limits[WIDEST]), True
        for trial in range(-1, len(needed)):
            cut, total = last if trial < 0 else trial, 0.0
            for roll in range(rolls):
                total += worth[widths[roll], cut]
            if total < needed[cut]:
                last, allowed = cut, False
                break
        if allowed:
            return 1
    return 0
