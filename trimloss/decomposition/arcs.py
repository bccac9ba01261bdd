"""Branching on arc flows, which makes a search over one-dimensional patterns complete.

Lay each pattern's pieces by rising order index. An arc counts the pieces of one order that are laid with at least so
much of the width left. If all such counts are whole, so is the flow through the pricing table, and that is a plan.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from trimloss.basics.arrays import Ints
from trimloss.basics.tolerances import is_whole
from trimloss.decomposition.problem import Candidates
from trimloss.problems.patterns import Pattern, Patterns, pattern_of

Arc = tuple[int, int]  # an order, and a width left


class Sizes(NamedTuple):
    """What patterns are made of. Order i has row i of the master."""

    width: Ints
    demand: Ints
    capacity: int


def flows_of(sizes: Sizes, patterns: Iterable[tuple[Pattern, float]]) -> dict[Arc, float]:
    """The pieces of each order laid with exactly so much left, by rising order and falling room."""
    flows: dict[Arc, float] = defaultdict(float)
    width = sizes.width.tolist()
    for pattern, value in patterns:
        room = sizes.capacity
        for index, count in pattern:
            for _ in range(count):
                flows[index, -room] += value
                room -= width[index]
    return {(index, -room): flow for (index, room), flow in sorted(flows.items())}


def fractional_arcs(flows: dict[Arc, float]) -> Candidates:
    fractional: Candidates = []
    order, total = -1, 0.0
    for arc, flow in flows.items():
        total = flow + (total if arc[0] == order else 0.0)
        order = arc[0]
        if not is_whole(total):
            fractional.append((arc, total))
    return fractional


def follow(sizes: Sizes, flows: dict[Arc, float]) -> Patterns | None:
    """The patterns that whole flows describe, or None if they do not meet the demand."""
    by_room: dict[int, list[tuple[tuple[int, ...], int]]] = defaultdict(list)
    left = sizes.demand.copy()
    for (index, room), flow in flows.items():
        wanted = round(flow)
        left[index] -= wanted
        if room == sizes.capacity:
            by_room[room] = [((), wanted)]
        while wanted and by_room[room]:
            pieces, times = by_room[room].pop()
            moved = min(times, wanted)
            if moved < times:
                by_room[room].append((pieces, times - moved))
            by_room[room - int(sizes.width[index])].append(((*pieces, index), moved))
            wanted -= moved
        if wanted:
            return None
    if (left > 0).any():
        return None
    return [(pattern_of(pieces), times) for ending in by_room.values() for pieces, times in ending if pieces]


def flow_of(sizes: Sizes, arc: Arc, pattern: Pattern) -> int:
    """What one pattern adds to an arc."""
    (item, least), room = arc, sizes.capacity
    for index, count in pattern:
        if index > item or room < least:
            break
        if index == item:
            return min(count, (room - least) // int(sizes.width[item]) + 1)
        room -= int(sizes.width[index]) * count
    return 0
