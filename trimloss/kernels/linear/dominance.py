"""Finds the patterns that a plan with little waste may as well cut (after Martello & Toth 1990).

Let a piece fill a bar exactly with one or two partners. If its bar in some plan holds one of the two, the rest of that
bar can change places with the other. So where the piece has no way to fill a bar well enough without both, some plan
cuts the three together, if there is any. A single partner needs no such condition.
"""

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.kernels.jit import helper, light_kernel

BITS = 62  # in each word of the subset sums, so that no shift reaches the sign
FIRST, SECOND, THIRD, TIMES = range(4)  # the columns of a table of patterns. A pair has −1 as its third piece.


@light_kernel
def dominant(size: Ints, demand: Ints, capacity: int, waste: int, steps: int) -> Ints:
    """The patterns for plans that `waste` no more in all. Sizes fall, and no two are equal.

    `steps` limits the words of subset sums that are worked out.
    """
    left, sums = demand.copy(), np.zeros(capacity // BITS + 1, np.int64)
    patterns, found, before = np.zeros((len(size), 4), np.int64), 0, -1
    while before < found:
        before = found
        for first in range(len(size)):
            if not left[first]:
                continue
            left[first] -= 1
            room = capacity - size[first]
            second, third = _partners(size, left, room)
            if third >= 0:
                spent = _steps_to_rule_out(size, left, second, third, room - waste, room, sums, steps)
                second, steps = second if spent > 0 else -1, steps - abs(spent)
            left[first] += 1
            if second >= 0 and found < len(patterns):
                row = patterns[found]
                row[FIRST], row[SECOND], row[THIRD] = first, second, third
                row[TIMES] = left[first] // (1 + int(second == first) + int(third == first))
                row[TIMES] = min(row[TIMES], left[second] // (1 + int(second == third)))
                row[TIMES] = min(row[TIMES], left[third]) if third >= 0 else row[TIMES]
                for place in range(3 if third >= 0 else 2):
                    left[row[place]] -= row[TIMES]
                found += 1
    return patterns[:found]


@helper
def _partners(size: Ints, left: Ints, room: int) -> tuple[int, int]:
    """The piece that fills a room, or else the only two that do. Of two such pairs, each would do without the other."""
    second, third, pairs, shorter = -1, -1, 0, len(size) - 1
    for longer in range(len(size)):
        if size[longer] > room or not left[longer]:
            continue
        if size[longer] == room:
            return longer, -1
        while shorter > longer and size[longer] + size[shorter] < room:
            shorter -= 1
        if shorter < longer or pairs > 1:
            break
        if size[longer] + size[shorter] == room and left[shorter] > int(shorter == longer):
            second, third, pairs = longer, shorter, pairs + 1
    return (second, third) if pairs == 1 else (-1, -1)


@helper
def _steps_to_rule_out(
    size: Ints, left: Ints, second: int, third: int, low: int, high: int, sums: Ints, most_steps: int
) -> int:
    """The steps that show no pieces of the other orders to add up to from `low` to `high`. Negative if that fails."""
    words, steps = high // BITS + 1, 1
    for word in range(words):
        sums[word] = int(word == 0)
    for order in range(len(size) - 1, -1, -1):
        copies, bundle = 0 if order in (second, third) else min(left[order], high // size[order]), 1
        while copies > 0:
            skipped, shift = divmod(min(bundle, copies) * size[order], BITS)
            for word in range(words - 1, skipped, -1):
                kept = sums[word - skipped] & ((1 << (BITS - shift)) - 1)
                sums[word] |= kept << shift | sums[word - skipped - 1] >> (BITS - shift)
            sums[skipped] |= (sums[0] & ((1 << (BITS - shift)) - 1)) << shift
            copies, bundle, steps = copies - bundle, 2 * bundle, steps + words - skipped
        if steps > most_steps or sums[words - 1] >> high % BITS & 1:
            return -steps
    for total in range(max(low, 0), high):
        if sums[total // BITS] >> total % BITS & 1:
            return -steps
    return steps
