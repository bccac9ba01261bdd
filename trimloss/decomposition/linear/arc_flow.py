"""The arc-flow models as methods, whose plans have no needless surplus and which say what is short."""

from functools import partial
from types import ModuleType

import pyomo.environ as pyo

from trimloss.decomposition.editing import Edit
from trimloss.decomposition.formulation import formulation
from trimloss.decomposition.linear.shortage import explain
from trimloss.methods.definition import Method
from trimloss.models.linear import arc_flow, arc_flow_compressed
from trimloss.problems.linear import LinearInstance, LinearPlan
from trimloss.problems.linear.grid import Grid
from trimloss.run import Run


def _read_tidily(model: pyo.ConcreteModel) -> LinearPlan:
    return model.grid.plan(model.grid.patterns(arc_flow.read_plan(model)))


def _solve(
    module: ModuleType, instance: LinearInstance, run: Run, *, edit_graph: Edit = None, relax: bool = False
) -> None:
    formulation(module.build, _read_tidily, covers_all_plans=True)(instance, run, edit_graph=edit_graph, relax=relax)
    explain(Grid(instance), run)


def _method(module: ModuleType) -> Method:
    solve = partial(_solve, module)
    solve.__doc__ = module.__doc__
    return Method(solve, module.build)


ARC_FLOW, ARC_FLOW_COMPRESSED = _method(arc_flow), _method(arc_flow_compressed)
