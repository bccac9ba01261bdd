"""Patterns over order indices, and turning them into pieces of named orders."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.problems.base import Order, Row

Pattern = tuple[tuple[int, int], ...]  # (index, how many), sorted by index
Pieces = dict[str, int]
Patterns = list[tuple[Pattern, int]]  # patterns, and how often each is cut
Key = TypeVar("Key")


def pattern_of(counts: Mapping[int, int] | Iterable[int]) -> Pattern:
    """From counts by index, or from indices with repeats."""
    return tuple(sorted((int(index), int(count)) for index, count in Counter(counts).items() if count > 0))


def pattern_from(counts: Ints, members: Ints | None = None) -> Pattern:
    """From an array of counts, whose places stand for `members` if those are given."""
    places = np.flatnonzero(counts)
    return tuple(zip((places if members is None else members[places]).tolist(), counts[places].tolist()))


def group_by_size(orders: Sequence[Order]) -> list[list[Order]]:
    """Orders of one size are interchangeable, and a search is far smaller with them as one."""
    groups: dict[tuple[float, float], list[Order]] = {}
    for order in orders:
        groups.setdefault((order.width, order.length), []).append(order)
    return list(groups.values())


def deal(
    patterns: Iterable[tuple[Pattern, int]], queues: Sequence[Mapping[Key, int]]
) -> list[tuple[dict[Key, int], int]]:
    """Fill the places in repeated patterns from each index's queue, and leave the places beyond it empty.

    The work depends on the number of patterns and keys, not on how often a pattern is repeated.
    """
    waiting = [deque(key for key in queue if queue[key]) for queue in queues]
    owed = {key: count for queue in queues for key, count in queue.items()}
    dealt: Counter[tuple[tuple[Key, int], ...]] = Counter()
    for pattern, times in patterns:
        while times > 0:
            filled = {}
            for index, count in pattern:
                for key in waiting[index]:
                    filled[key] = min(count, owed[key])
                    count -= filled[key]
                    if not count:
                        break
            if not filled:
                break
            repeats = min(times, *(owed[key] // count for key, count in filled.items()))
            dealt[tuple(filled.items())] += repeats
            times -= repeats
            for key, count in filled.items():
                owed[key] -= count * repeats
            for index, _ in pattern:
                while waiting[index] and not owed[waiting[index][0]]:
                    waiting[index].popleft()
    return [(dict(filled), times) for filled, times in dealt.items()]


def deal_orders(patterns: Iterable[tuple[Pattern, int]], groups: Sequence[Sequence[Order]]) -> list[tuple[Pieces, int]]:
    """Name the order of every piece, and leave out the surplus."""
    return deal(patterns, [{order.id: order.demand for order in group} for group in groups])


def piece_rows(lead: Row, pieces: Mapping[str, int], orders: Mapping[str, Order], repeats: int) -> Iterator[Row]:
    """A cut list's rows for one pattern: `lead` describes the pattern, and each order adds its own columns."""
    for order_id, across in pieces.items():
        order = orders[order_id]
        size = {"width": order.width, "length": order.length}
        yield {**lead, "order": order_id, **size, "across": across, "pieces": across * repeats}
