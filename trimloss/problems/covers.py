"""The whole pieces of stock that hold enough for the least cost, or the most within a budget."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

MOST_NODES = 20_000  # about 20 ms


class Cover(NamedTuple):
    """The pieces of each stock, and their cost. `least` is False if the search was cut short."""

    counts: list[int]
    cost: int
    least: bool


def cheapest_cover(cost: Sequence[int], worth: Sequence[int], most: Sequence[int], needed: int) -> Cover | None:
    """Up to `most` pieces of each stock that are worth what is `needed`. None if all of them are not.

    It is a branch-and-bound search, which takes the cheapest stock for its worth first.
    """
    ranked = sorted((s for s in range(len(cost)) if worth[s] and most[s]), key=lambda s: Fraction(cost[s], worth[s]))
    after = [0] * (len(ranked) + 1)  # what the stock from each place on is worth
    for place in reversed(range(len(ranked))):
        after[place] = after[place + 1] + worth[ranked[place]] * most[ranked[place]]
    if needed > after[0]:
        return None
    counts, best, least = [0] * len(cost), list(most), sum(each * count for each, count in zip(cost, most)) + 1
    place, spent = 0, 0
    for _ in range(MOST_NODES + 2 * len(cost)):
        if needed <= 0:
            best, least = (counts.copy(), spent) if spent < least else (best, least)
        elif needed <= after[place] and needed * cost[s := ranked[place]] <= (least - 1 - spent) * worth[s]:
            counts[s] = min(most[s], -(-needed // worth[s]))
            place, needed, spent = place + 1, needed - counts[s] * worth[s], spent + counts[s] * cost[s]
            continue
        elif place:  # fewer of the last stock leave still more to the dearer ones
            place -= 1
            s = ranked[place]
            counts[s], needed, spent = 0, needed + counts[s] * worth[s], spent - counts[s] * cost[s]
        while place and not counts[ranked[place - 1]]:
            place -= 1
        if not place:
            return Cover(best, least, True)
        s = ranked[place - 1]
        counts[s], needed, spent = counts[s] - 1, needed + worth[s], spent - cost[s]
    return Cover(best, least, False)


def roomiest(cost: Sequence[int], room: Sequence[int], most: Sequence[int], budget: int) -> list[int]:
    """Up to `most` pieces of each stock with the greatest `room` within a `budget` of zero or more."""
    most = [min(count, budget // each) if each else count for each, count in zip(cost, most)]
    # What is not bought must save enough, and give up the least room.
    spared = cheapest_cover(room, cost, most, sum(each * count for each, count in zip(cost, most)) - budget)
    assert spared is not None
    return [count - fewer for count, fewer in zip(most, spared.counts)]
