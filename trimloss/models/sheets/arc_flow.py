"""Macedo, Alves & Valério de Carvalho 2010: a shelf is a path through one graph, and a sheet through another."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import networkx as nx
import pyomo.environ as pyo

from trimloss.clock import checkpoint
from trimloss.graphs.arcflow import Item, count_arcs, simple_graph
from trimloss.heuristics.sheets.sheet_patterns import on_sheets
from trimloss.models.flows import Arcs, GraphEdit, at_least, paths_in
from trimloss.models.ids import name_orders
from trimloss.models.support import MOST_SIZE, require_size
from trimloss.problems.patterns import pattern_of
from trimloss.problems.sheets import SheetsInstance, SheetsPlan
from trimloss.problems.sheets.grid import Grid

Builder = Callable[[Sequence[Item], int, Item | None], nx.MultiDiGraph]


class Graph(NamedTuple):
    """What one graph is built from. A shelf's items are its span's shapes, and a sheet pattern's its levels."""

    span: int
    items: list[Item]
    capacity: int
    opener: Item | None


def graphs_of(grid: Grid) -> Iterator[Graph]:
    """A graph for each board's sheet patterns, and then one for the shelves that each shape opens."""
    for board in grid.boards:
        lengths = enumerate(grid.spans[board.span].level_length.tolist())
        items = [Item(level, length, board.length // length) for level, length in lengths if length <= board.length]
        yield Graph(board.span, items, board.length, None)
    for place, span in enumerate(grid.spans):
        shapes = list(zip(span.width.tolist(), span.length.tolist(), span.order.tolist()))
        for opener, (first, longest, own) in enumerate(shapes):
            checkpoint()
            items = [
                Item(shape, width, int(grid.demand[order]) - (order == own))
                for shape, (width, length, order) in enumerate(shapes)
                if length <= longest
            ]
            yield Graph(place, sorted(items, key=lambda item: -item.width), span.capacity, Item(opener, first, 1))


def arcs_in(grid: Grid, limit: float) -> int:
    """The piece arcs of all the simple graphs, without building them. Counting stops past `limit`."""
    arcs = 0
    for _, items, capacity, opener in graphs_of(grid):
        if (arcs := arcs + 1 + count_arcs(items, capacity - (opener.width if opener else 0), limit)) > limit:
            break
    return arcs


def build(instance: SheetsInstance, edit_graph: GraphEdit = None) -> pyo.ConcreteModel:
    """`flow[g, a, b, j]` paths of graph g lay item j from a to b, where an item of −1 is loss.

    `paths[g]` counts sheets in the first graphs, of which each stock has one for each first cut, and shelves in the
    others. `model.graphs[g]` describes graph g.

    Parameters
    ----------
    instance
        A sheets instance. An order's id may stand for its number in `demand`.
    edit_graph
        A function that changes each networkx graph in place, or returns another to take its place.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    return build_on(instance, "arc-flow", simple_graph, edit_graph)


def build_on(instance: SheetsInstance, name: str, builder: Builder, edit_graph: GraphEdit) -> pyo.ConcreteModel:
    """The model on the graphs that `builder` makes."""
    grid = Grid(instance, merge=False)
    require_size(name, arcs_in(grid, MOST_SIZE))
    graphs = list(graphs_of(grid))

    arcs = Arcs(edit_graph)
    lists: list[dict[Any, list[Any]]] = [defaultdict(list) for _ in range(3)]
    cutting, placing, opening = lists
    for g, (span, items, capacity, opener) in enumerate(graphs):
        orders = grid.spans[span].order.tolist()
        if opener:
            opening[span, int(grid.spans[span].level[opener.key])].append(g)
        for arc in arcs.add(g, builder(items, capacity, opener)):
            if (j := arc[3]) >= 0:
                (cutting[orders[j]] if opener else placing[span, j]).append(arc)

    m = pyo.ConcreteModel(name)
    m.grid, m.graphs = grid, graphs
    m.orders = pyo.RangeSet(0, len(grid.demand) - 1)
    m.nodes = pyo.Set(initialize=arcs.nodes, dimen=2)
    m.levels = pyo.Set(initialize=sorted(opening), dimen=2)
    m.flow = pyo.Var(arcs.all, domain=pyo.NonNegativeIntegers)
    m.paths = pyo.Var(range(len(graphs)), domain=pyo.NonNegativeIntegers)
    boards = defaultdict(list)
    for g, board in enumerate(grid.boards):
        boards[board.stock].append(g)

    @m.Objective()
    def objective(m: pyo.Model) -> pyo.Expression:
        """The cost of the sheets."""
        return grid.lattice.in_floats(sum(float(grid.cost[b.stock]) * m.paths[g] for g, b in enumerate(grid.boards)))

    @m.Constraint(m.nodes)
    def conservation(m: pyo.Model, g: int, node: int) -> pyo.Expression:
        """Each graph's paths flow from its source to its sink."""
        checkpoint()
        net = arcs.net(m.flow, g, node)
        return net == (-m.paths[g] if node == 0 else m.paths[g] if node == arcs.sinks[g] else 0)

    @m.Constraint(m.levels)
    def shelves(m: pyo.Model, span: int, level: int) -> pyo.Expression:
        """The first cuts give every shelf that the second cuts use."""
        return sum(m.flow[arc] for arc in placing[span, level]) >= sum(m.paths[g] for g in opening[span, level])

    @m.Constraint(m.orders)
    def demand(m: pyo.Model, i: int) -> pyo.Expression:
        """Each order is cut at least as often as it is wanted."""
        checkpoint()
        return at_least([m.flow[arc] for arc in cutting[i]], int(grid.demand[i]), None, m.paths[0])

    @m.Constraint([stock for stock in boards if grid.limited[stock]])
    def stock(m: pyo.Model, s: int) -> pyo.Expression:
        """No stock is used beyond its count."""
        return sum(m.paths[g] for g in boards[s]) <= int(grid.count[s])

    name_orders(m, grid.groups, m.demand)
    return m


def read_plan(model: pyo.ConcreteModel) -> SheetsPlan:
    """The plan in a solved `model`. Surplus pieces are left out, since a plan may have none."""
    grid, layouts = model.grid, []
    found = [(g, (pattern_of(held), times)) for g, held, times in paths_in(model.flow)]
    for place, span in enumerate(grid.spans):
        own = [(g, use) for g, use in found if model.graphs[g].span == place]
        shelves = [(span.orders_of(shapes), times) for g, (shapes, times) in own if g >= len(grid.boards)]
        layouts += on_sheets(grid, place, shelves, [(g, *cut) for g, cut in own if g < len(grid.boards)])
    return grid.plan(layouts)
