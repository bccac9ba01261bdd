"""The arc-flow model on compressed graphs (Brandão & Pedroso 2016)."""

import pyomo.environ as pyo

from trimloss.models.flows import GraphEdit
from trimloss.models.linear.arc_flow import build_on, read_plan
from trimloss.problems.linear import LinearInstance

__all__ = ["build", "read_plan"]


def build(instance: LinearInstance, edit_graph: GraphEdit = None) -> pyo.ConcreteModel:
    """The components are those of `arc_flow.build`.

    Parameters
    ----------
    instance
        A linear instance.
    edit_graph
        A function that changes each networkx graph in place, or returns another to take its place.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    return build_on(instance, "arc-flow-compressed", edit_graph, compressed=True)
