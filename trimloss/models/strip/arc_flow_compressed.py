"""Arc_Flow on graphs that have been through both rounds of compression, (28) and (29)."""

import pyomo.environ as pyo

from trimloss.models.flows import GraphEdit
from trimloss.models.strip.arc_flow import build_on, read_plan
from trimloss.problems.strip import StripInstance

__all__ = ["build", "read_plan"]


def build(instance: StripInstance, edit_graph: GraphEdit = None) -> pyo.ConcreteModel:
    """The components are those of `arc_flow.build`.

    Parameters
    ----------
    instance
        A strip instance.
    edit_graph
        A function that changes each networkx graph in place, or returns another to take its place.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    return build_on(instance, "arc-flow-compressed", edit_graph, compressed=True)
