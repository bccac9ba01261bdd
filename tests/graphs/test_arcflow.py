import random
from collections import Counter
from functools import cache

import brute_force
from support import seeds

from trimloss.graphs.arcflow import (
    LOSS,
    Item,
    compress,
    compressed_graph,
    count_arcs,
    level_graph,
    push_left,
    push_right,
    simple_graph,
)


def patterns(graph):
    """How many paths give each pattern."""

    @cache
    def onward(node):
        found = Counter({(): 1} if node == graph.graph["sink"] else {})
        for _, head, key in graph.out_edges(node, keys=True):
            for rest, orientations in onward(head).items():
                found[rest if key == LOSS else tuple(sorted((key, *rest)))] += orientations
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


@seeds(150)
def test_the_compressed_graph_is_both_rounds_without_spare_loss_and_never_larger(seed):
    rng = random.Random(seed)
    capacity = rng.randint(8, 30)
    sizes = sorted((rng.randint(2, 12) for _ in range(rng.randint(1, 6))), reverse=True)
    items = [Item(key, width, rng.randint(0, 3)) for key, width in enumerate(sizes)]
    opener = Item(rng.choice([0, 9]), sizes[0], 1) if seed % 2 and sizes[0] <= capacity else None
    simple, compressed = simple_graph(items, capacity, opener), compressed_graph(items, capacity, opener)
    assert (set(compress(simple).edges), compress(simple).graph) == (set(compressed.edges), compressed.graph)

    expected = set(simple.edges)
    if any(key != LOSS for _, _, key in expected):
        rounds = push_left(push_right(level_graph(simple)))
        needed = {arc for arc in rounds.edges if arc[1:] != (rounds.graph["sink"], LOSS)}
        expected = min(needed, expected, key=len)
    assert set(compressed.edges) == expected

    found = [Counter(pattern) for pattern in patterns(compressed)]
    assert all(sum(simple.graph["width"][key] for key in path.elements()) <= capacity for path in found)
    first = Counter([opener.key] if opener else [])
    for counts in brute_force.vectors(item.copies for item in items):
        if brute_force.dot(counts, sizes) + (opener.width if opener else 0) <= capacity:
            assert any(first + Counter(dict(enumerate(counts))) <= path for path in found)


def test_example_3_has_two_paths_for_one_pattern_until_levels_part_them():
    simple = simple_graph([Item(0, 4, 1), Item(1, 3, 3), Item(2, 2, 1)], 9)
    assert (patterns(simple)[0, 1, 2], patterns(level_graph(simple))[0, 1, 2]) == (2, 1)
