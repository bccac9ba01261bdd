"""Steps over the sets of rolls of one length that are still to be cut.

Such a set, and a bar's, is held in two ways. Its *index* is in mixed radix, for tables. Its *word* has a field of bits
for each order, under a guard bit, so that one subtraction says whether a bar's rolls are all there.
"""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.kernels.jit import kernel
from trimloss.kernels.stopping import stopped

WORD, INDEX, BETTER = range(3)  # the rows of a table of bars


@kernel
def cut_bars(
    table: Floats, start: int, stop: int, block: int, words: Ints, guard: int, bars: Ints, cost: Floats, flag: Ints
) -> None:
    """Lower the cost of each set in this range of indices, by first cutting any of the bars with these indices.

    `block` is a stride. A bar that the last set of a block does not hold is passed over for all of that block.
    """
    for first in range(start - start % block, stop, block):
        if stopped(flag):
            return
        low, high, fullest = max(first, start), min(first + block, stop), words[first + block - 1] | guard
        # Bars that lead out of the block come first, in loops that the processor can run several steps of at once.
        for inside in range(2):
            for bar in range(len(bars)):
                step, word, price = bars[bar], words[bars[bar]], cost[bar]
                if (step < block) == inside and (fullest - word) & guard == guard:
                    low_bar = max(low, first + step % block)
                    own, rest, held = table[low_bar:high], table[low_bar - step : high - step], words[low_bar:high]
                    for place in range(len(own)):
                        fits = ((held[place] | guard) - word) & guard == guard
                        own[place] = min(own[place], price + rest[place] if fits else np.inf)


@kernel
def next_bars(
    index: Ints, word: Ints, first: Ints, allowed: Floats, guard: int, bars: Ints, low: Floats, high: Floats
) -> Ints:
    """Pairs of a state and a bar, from its `first` on, that leave rolls whose bound is at most what it is `allowed`.

    The bound of an index is the sum of `low` and `high` at its two halves. A bar is passed over if one of the rolls
    that it leaves, flagged in its row BETTER, could join it or replace a narrower one.
    """
    found, count = np.empty((len(index) + 16, 2), np.int64), 0
    for state in range(len(index)):
        for bar in range(first[state], bars.shape[1]):
            left = (word[state] | guard) - bars[WORD, bar]
            if left & guard != guard or left & bars[BETTER, bar]:
                continue
            rest = index[state] - bars[INDEX, bar]
            if low[rest % len(low)] + high[rest // len(low)] <= allowed[state]:
                if count == len(found):
                    found = np.concatenate((found, found))
                found[count, 0], found[count, 1] = state, bar
                count += 1
    return found[:count]


@kernel
def undominated(rolls: Ints, cost: Ints, order: Ints) -> Ints:
    """`order` has equal `rolls` together, by rising deficit. A state stays if it is cheaper than those before it."""
    kept, count, least = np.empty(len(order), np.int64), 0, 0
    for place in range(len(order)):
        state = order[place]
        if not place or rolls[state] != rolls[order[place - 1]] or cost[state] < least:
            kept[count], least = state, cost[state]
            count += 1
    return kept[:count]
