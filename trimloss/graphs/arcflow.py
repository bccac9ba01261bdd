"""Graphs whose paths are cutting patterns (Ali et al. 2023, §3.4 and §4).

They are `MultiDiGraph`s. An arc's key is the index of the piece that it cuts, or LOSS. `graph.graph` holds the
`source`, the `sink`, the `capacity`, and each piece's `width` by index.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from trimloss.clock import checkpoint

LOSS = -1


class Item(NamedTuple):
    key: int
    width: int
    copies: int


def count_arcs(items: Sequence[Item], capacity: int, limit: float) -> int:
    """The piece arcs of `simple_graph`, counted on bit sets without building it. Counting stops past `limit`."""
    reached, arcs = 1, 0
    for _, width, copies in items:
        if width > capacity:
            continue
        fits, tails, frontier = (1 << (capacity - width + 1)) - 1, 0, reached
        for _ in range(min(copies, capacity // width)):
            frontier &= fits & ~tails
            if not frontier:
                break
            tails |= frontier
            frontier <<= width
        reached |= tails << width
        arcs += tails.bit_count()
        if arcs > limit:
            break
    return arcs


def simple_graph(
    items: Sequence[Item], capacity: int, opener: Item | None = None, loss: bool = True
) -> nx.MultiDiGraph:
    """Algorithm 1: nodes are widths used, and `items` are laid in their order, after one `opener` if given."""
    graph: nx.MultiDiGraph = nx.MultiDiGraph(
        source=0, sink=capacity, capacity=capacity, sequence=[item.key for item in items]
    )
    graph.graph["width"] = {LOSS: 0, **{item.key: item.width for item in items}}
    graph.add_node(0)
    nodes = {0}
    if opener:
        graph.graph["width"][opener.key] = opener.width
        graph.graph["opener"] = opener.key
        graph.add_edge(0, opener.width, opener.key)
        nodes = {opener.width}
    for key, width, copies in items:
        checkpoint()
        tails: set[int] = set()
        frontier = nodes
        for _ in range(min(copies, capacity // width)):
            frontier = {node for node in frontier if node + width <= capacity} - tails
            if not frontier:
                break
            tails |= frontier
            frontier = {node + width for node in frontier}
        for tail in sorted(tails):
            graph.add_edge(tail, tail + width, key)
        nodes |= {tail + width for tail in tails}
    if loss:
        for node in sorted(nodes - {capacity}):
            if not graph.succ[node]:
                graph.add_edge(node, capacity, LOSS)
    return graph


def level_graph(simple: nx.MultiDiGraph) -> nx.MultiDiGraph:
    """Give each piece its own level, so that a pattern is one path. Nodes are (width used, level).

    Loss arcs lead from a node down to the next level that leaves from its width, and from the last one to the sink.
    """
    level_of = {key: level for level, key in enumerate(simple.graph["sequence"], 1)}
    source, sink = (0, 0), (simple.graph["capacity"], len(level_of) + 1)
    graph: nx.MultiDiGraph = nx.MultiDiGraph(**{**simple.graph, "source": source, "sink": sink})
    levels: dict[int, set[int]] = {0: {0}}
    for tail, head, key in simple.edges(keys=True):
        if key != LOSS:
            level = 0 if tail == 0 and "opener" in simple.graph else level_of[key]
            graph.add_edge((tail, level), (head, level), key)
            levels.setdefault(tail, set()).add(level)
            levels.setdefault(head, set()).add(level)
    for used, present in levels.items():
        checkpoint()
        column = [(used, level) for level in sorted(present)]
        for upper, lower in pairwise([*column, sink] if used else column):
            graph.add_edge(upper, lower, LOSS)
    return graph


def _merged(graph: nx.MultiDiGraph, label: dict[Any, int]) -> nx.MultiDiGraph:
    checkpoint()
    ends = {"source": label[graph.graph["source"]], "sink": label[graph.graph["sink"]]}
    merged: nx.MultiDiGraph = nx.MultiDiGraph(**{**graph.graph, **ends})
    arcs = {(label[tail], label[head], key) for tail, head, key in graph.edges(keys=True) if label[tail] != label[head]}
    for arc in sorted(arcs):
        merged.add_edge(*arc)
    return merged


def push_right(graph: nx.MultiDiGraph) -> nx.MultiDiGraph:
    """The first round, (28): label each node with the latest width at which all its paths still fit, and merge."""
    width = graph.graph["width"]
    label: dict[Any, int] = {}
    for node in sorted(graph, reverse=True):  # both kinds of node sort in topological order
        onward = (label[head] - width[key] for head, keys in graph.succ[node].items() for key in keys)
        label[node] = min(onward, default=graph.graph["capacity"])
    label[graph.graph["source"]] = 0
    return _merged(graph, label)


def push_left(graph: nx.MultiDiGraph) -> nx.MultiDiGraph:
    """The second round, (29): label each node with its longest path from the source, and merge."""
    width = graph.graph["width"]
    label: dict[Any, int] = {}
    for node in sorted(graph):
        label[node] = max(
            (label[tail] + width[key] for tail, keys in graph.pred[node].items() for key in keys), default=0
        )
    return _merged(graph, label)


def compress(simple: nx.MultiDiGraph) -> nx.MultiDiGraph:
    return push_left(push_right(level_graph(simple)))


def paths(flows: dict[tuple[Any, Any, int], int], source: Any) -> Iterator[tuple[Counter[int], int]]:
    """Split whole flows on arcs (tail, head, key) into paths: the pieces on each, and how much it carries.

    A path may end at any node where more flows in than out.
    """
    leaving: dict[Any, list[tuple[Any, Any, int]]] = {}
    left = {arc: flow for arc, flow in flows.items() if flow > 0}
    for arc in left:
        leaving.setdefault(arc[0], []).append(arc)
    while leaving.get(source):
        path, node = [], source
        while leaving.get(node):
            path.append(leaving[node][-1])
            node = path[-1][1]
        carried = min(left[arc] for arc in path)
        for arc in path:
            left[arc] -= carried
            if not left[arc]:
                leaving[arc[0]].pop()
        yield Counter(key for _, _, key in path if key != LOSS), carried
