"""Valério de Carvalho's arc-flow model: a stock piece is a path through its stock's graph."""

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.exact import plain
from trimloss.clock import checkpoint
from trimloss.graphs.linear import stock_graph
from trimloss.models.flows import Arcs, GraphEdit, at_least, paths_in
from trimloss.models.ids import name_orders, numbers_of, reach_by_id
from trimloss.models.support import require_size
from trimloss.problems.linear import LinearInstance, LinearPlan
from trimloss.problems.linear.grid import Grid, PatternUse
from trimloss.problems.patterns import pattern_of


def build(instance: LinearInstance, edit_graph: GraphEdit = None) -> pyo.ConcreteModel:
    """`flow[s, a, b, j]` pieces of stock s have a piece of order j between nodes a and b. An order of −1 is loss.

    Parameters
    ----------
    instance
        A linear instance. Ids may stand for s and j, in `flow`, `used` and `demand`.
    edit_graph
        A function that changes each networkx graph in place, or returns another to take its place.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    return build_on(instance, "arc-flow", edit_graph, compressed=False)


def build_on(instance: LinearInstance, name: str, edit_graph: GraphEdit, compressed: bool) -> pyo.ConcreteModel:
    """The model on either kind of graph."""
    grid = Grid(instance)
    arcs = Arcs(edit_graph)
    for s in np.flatnonzero(grid.available).tolist():
        if graph := stock_graph(grid, s, compressed, lambda more: require_size(name, len(arcs.all) + more)):
            arcs.add(s, graph)

    m = pyo.ConcreteModel(name)
    m.grid = grid
    m.stock = pyo.RangeSet(0, len(grid.stock) - 1)
    m.orders = pyo.RangeSet(0, len(grid.size) - 1)
    m.nodes = pyo.Set(initialize=arcs.nodes, dimen=2)
    m.flow = pyo.Var(arcs.all, domain=pyo.NonNegativeIntegers)
    m.used = pyo.Var(m.stock, domain=pyo.Integers, bounds=lambda _, s: (0, int(grid.available[s]) * (s in arcs.sinks)))
    m.cost = pyo.Objective(expr=sum(plain(stock.unit_cost) * m.used[s] for s, stock in enumerate(grid.stock)))

    @m.Constraint(m.nodes)
    def conservation(m: pyo.Model, s: int, node: int) -> pyo.Expression:
        """The stock pieces that are used flow from the source to the sink."""
        checkpoint()
        net = arcs.net(m.flow, s, node)
        return net == (-m.used[s] if node == 0 else m.used[s] if node == arcs.sinks[s] else 0)

    @m.Constraint(m.orders)
    def demand(m: pyo.Model, j: int) -> pyo.Expression:
        """Each order is cut at least as often as it is wanted."""
        checkpoint()
        most = int(grid.most[j]) if grid.capped else None
        return at_least([m.flow[arc] for arc in arcs.with_key[j]], int(grid.demand[j]), most, m.used[0])

    reach_by_id(name_orders(m, grid.groups, m.demand), m.flow, place=3)
    reach_by_id(numbers_of(grid.stock), m.flow, m.used, m.conservation)
    return m


def read_plan(model: pyo.ConcreteModel) -> LinearPlan:
    """The plan in a solved `model`, with any surplus that its demand rows allow."""
    return model.grid.plan_as_cut(PatternUse(s, pattern_of(held), times) for s, held, times in paths_in(model.flow))
