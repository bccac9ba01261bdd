import random
from collections import Counter
from functools import cache

import brute_force
from support import seeds

from trimloss.graphs.arcflow import LOSS, Item, count_arcs, level_graph, push_left, push_right, simple_graph


def patterns(graph):
    """How many paths give each pattern."""

    @cache
    def onward(node):
        found = Counter({(): 1} if node == graph.graph["sink"] else {})
        for _, head, key in graph.out_edges(node, keys=True):
            for rest, ways in onward(head).items():
                found[rest if key == LOSS else tuple(sorted((key, *rest)))] += ways
        return found

    return onward(graph.graph["source"])


@seeds(40)
def test_compression_loses_no_pattern_and_adds_none_too_wide(seed):
    rng = random.Random(seed)
    capacity = rng.randint(10, 25)
    items = sorted((Item(key, rng.randint(2, 10), rng.randint(0, 3)) for key in range(5)), key=lambda item: -item.width)
    opener, width = rng.choice(items), {item.key: item.width for item in items}
    simple = simple_graph(items, capacity, opener)
    levels = level_graph(simple)
    proper = {
        tuple(sorted([opener.key, *(item.key for item, count in zip(items, counts) for _ in range(count))]))
        for counts in [(0,) * 5, *brute_force.vectors(item.copies for item in items)]
        if opener.width + brute_force.dot(counts, [item.width for item in items]) <= capacity
    }
    assert proper <= set(patterns(levels))
    assert set(patterns(levels).values()) == {1}
    first = push_right(levels)
    for compressed in (first, push_left(first)):
        assert set(patterns(levels)) <= set(patterns(compressed))
        assert max(sum(width[key] for key in pattern) for pattern in patterns(compressed)) <= capacity
    pieces = sum(key != LOSS for _, _, key in simple.edges(keys=True))
    assert count_arcs(items, capacity - opener.width, 10**9) == pieces - 1


def test_example_3_has_two_paths_for_one_pattern_until_levels_part_them():
    simple = simple_graph([Item(0, 4, 1), Item(1, 3, 3), Item(2, 2, 1)], 9)
    assert (patterns(simple)[0, 1, 2], patterns(level_graph(simple))[0, 1, 2]) == (2, 1)
