"""The indexing that all arc-flow models share. Each model writes out its own constraints."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import networkx as nx

from trimloss.errors import InputError
from trimloss.graphs.arcflow import LOSS, paths
from trimloss.models.support import whole_values

GraphEdit = Callable[[nx.MultiDiGraph], Any] | None
Arc = tuple[int, int, int, int]  # a graph's number, a tail, a head and a key


class Arcs:
    """The arcs of several graphs, by node and by key. Every source is the node 0."""

    def __init__(self, edit: GraphEdit = None) -> None:
        self.all: list[Arc] = []
        self.sinks: dict[int, int] = {}
        self.entering: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        self.leaving: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        self.with_key: dict[int, list[Arc]] = defaultdict(list)
        self._edit = edit

    def add(self, number: int, graph: nx.MultiDiGraph) -> list[Arc]:
        """Returns the graph's arcs."""
        graph = _edited(graph, self._edit) if self._edit else graph
        arcs = [(number, tail, head, key) for tail, head, key in graph.edges(keys=True)]
        for arc in arcs:
            self.leaving[number, arc[1]].append(arc)
            self.entering[number, arc[2]].append(arc)
            self.with_key[arc[3]].append(arc)
        self.all += arcs
        self.sinks[number] = graph.graph["sink"]
        return arcs

    @property
    def nodes(self) -> list[tuple[int, int]]:
        return sorted({*self.leaving, *self.entering, *((number, 0) for number in self.sinks)})

    def net(self, flow: Any, number: int, node: int) -> Any:
        """What flows into a node, less what flows out."""
        return sum(flow[arc] for arc in self.entering[number, node]) - sum(
            flow[arc] for arc in self.leaving[number, node]
        )


def at_least(variables: list[Any], least: int, most: int | None, anchor: Any) -> Any:
    """A row on a sum. Without variables it cannot be met, which the non-negative `anchor` says to every solver."""
    return (least, sum(variables), most) if variables else anchor <= -1


def paths_in(flow: Any) -> Iterator[tuple[int, Counter[int], int]]:
    """A solved model's paths: each one's graph, its pieces by key, and how much it carries."""
    flows: dict[int, dict[tuple[int, int, int], int]] = defaultdict(dict)
    for (number, tail, head, key), carried in whole_values(flow).items():
        flows[number][tail, head, key] = carried
    return ((number, *path) for number, arcs in flows.items() for path in paths(arcs, 0))


def _edited(graph: nx.MultiDiGraph, edit: Callable[[nx.MultiDiGraph], Any]) -> nx.MultiDiGraph:
    """The user's graph, checked. Its nodes are numbered anew unless they already rise from 0 along every arc."""
    keys, ends = (
        {LOSS, *(key for _, _, key in graph.edges(keys=True)), *graph.graph.get("width", ())},
        dict(graph.graph),
    )
    graph = graph if (returned := edit(graph)) is None else returned
    if not isinstance(graph, nx.MultiDiGraph):
        raise InputError(
            f"edit_graph must change its graph in place or return a networkx.MultiDiGraph, not {graph!r:.80}"
        )
    source, sink = ((ends | graph.graph)[end] for end in ("source", "sink"))
    if strange := [arc for arc in graph.edges(keys=True) if arc[2] not in keys]:
        raise InputError(f"edit_graph: the arc {strange[0]} has a key that is neither one of the graph's pieces nor −1")
    if source not in graph or source == sink or not nx.is_directed_acyclic_graph(graph) or graph.in_degree(source):
        raise InputError(f"edit_graph: the graph must have no cycle, and lead from its source {source!r} to its sink")
    nodes = list(dict.fromkeys([source, *nx.topological_sort(graph), sink]))
    rising = source == 0 and all(type(node) is int for node in nodes) and all(a < b for a, b in graph.edges())
    number = {node: node if rising else place for place, node in enumerate(nodes)}
    numbered: nx.MultiDiGraph = nx.MultiDiGraph(source=0, sink=number[sink])
    numbered.add_edges_from((number[tail], number[head], key, {}) for tail, head, key in graph.edges(keys=True))
    return numbered
