"""The arc-flow model on graphs that have been through both rounds of compression (Ali et al. 2023)."""

import pyomo.environ as pyo

from trimloss.graphs.arcflow import compressed_graph
from trimloss.models.flows import GraphEdit
from trimloss.models.sheets.arc_flow import build_on, read_plan
from trimloss.problems.sheets import SheetsInstance

__all__ = ["build", "read_plan"]


def build(instance: SheetsInstance, edit_graph: GraphEdit = None) -> pyo.ConcreteModel:
    """The components are those of `arc_flow.build`.

    Parameters
    ----------
    instance
        A sheets instance.
    edit_graph
        A function that changes each networkx graph in place, or returns another to take its place.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    return build_on(instance, "arc-flow-compressed", compressed_graph, edit_graph)
