"""Arc_Flow, (23)-(27): a shelf is a path through the graph of the order that opens it."""

import pyomo.environ as pyo

from trimloss.clock import checkpoint
from trimloss.graphs.arcflow import count_arcs
from trimloss.graphs.strip import shelf_graph, shelf_items
from trimloss.models.flows import Arcs, GraphEdit, at_least, paths_in
from trimloss.models.ids import name_orders, reach_by_id
from trimloss.models.support import MOST_SIZE, require_size
from trimloss.problems.patterns import pattern_of
from trimloss.problems.strip import StripInstance, StripPlan
from trimloss.problems.strip.grid import Grid


def build(instance: StripInstance, edit_graph: GraphEdit = None) -> pyo.ConcreteModel:
    """`flow[k, a, b, j]` shelves of order k cut order j from width a to b. An order of −1 is loss.

    Parameters
    ----------
    instance
        A strip instance. An id may stand for j or k, in `flow`, `shelves` and `demand`.
    edit_graph
        A function that changes each networkx graph in place, or returns another to take its place.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    return build_on(instance, "arc-flow", edit_graph)


def build_on(
    instance: StripInstance,
    name: str,
    edit_graph: GraphEdit = None,
    compressed: bool = False,
) -> pyo.ConcreteModel:
    """The model on Algorithm 1's graphs, or the `compressed` ones."""
    grid = Grid(instance)
    shelves = range(len(grid.width))
    size = 0
    for k in shelves:
        checkpoint()
        require_size(
            name, size := size + count_arcs(shelf_items(grid, k), grid.capacity - int(grid.width[k]), MOST_SIZE)
        )

    arcs = Arcs(edit_graph)
    for k in shelves:
        arcs.add(k, shelf_graph(grid, k, compressed))

    m = pyo.ConcreteModel(name)
    m.grid = grid
    m.orders = pyo.RangeSet(0, len(shelves) - 1)
    m.nodes = pyo.Set(initialize=arcs.nodes, dimen=2)
    m.flow = pyo.Var(arcs.all, domain=pyo.NonNegativeIntegers)
    m.shelves = pyo.Var(m.orders, domain=pyo.NonNegativeReals)

    @m.Objective()
    def objective(m: pyo.Model) -> pyo.Expression:
        """(23) The length used."""
        return grid.lattice.in_floats(sum(int(grid.length[k]) * m.shelves[k] for k in m.orders))

    @m.Constraint(m.nodes)
    def conservation(m: pyo.Model, k: int, node: int) -> pyo.Expression:
        """(24) The shelves of order k flow from the source to the sink."""
        checkpoint()
        net = arcs.net(m.flow, k, node)
        return net == (-m.shelves[k] if node == 0 else m.shelves[k] if node == arcs.sinks[k] else 0)

    @m.Constraint(m.orders)
    def demand(m: pyo.Model, j: int) -> pyo.Expression:
        """(25) Each order is cut at least as often as it is wanted."""
        checkpoint()
        return at_least([m.flow[arc] for arc in arcs.with_key[j]], int(grid.demand[j]), None, m.shelves[0])

    numbers = name_orders(m, grid.groups, m.flow, m.shelves, m.conservation, m.demand)
    reach_by_id(numbers, m.flow, place=3)
    return m


def read_plan(model: pyo.ConcreteModel) -> StripPlan:
    """The plan in a solved `model`, with any surplus that (25) allows."""
    lengths = model.grid.length.tolist()
    return model.grid.plan_as_cut((pattern_of(held), times, lengths[k]) for k, held, times in paths_in(model.flow))
