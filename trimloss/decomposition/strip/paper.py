"""The strip paper's models that may hold surplus pieces or slack, as methods whose plans have neither."""

from functools import partial
from types import ModuleType

import pyomo.environ as pyo

from trimloss.decomposition.formulation import formulation
from trimloss.methods.definition import Method
from trimloss.models.strip import arc_flow, arc_flow_compressed, m2ineq
from trimloss.problems.strip import StripPlan


def _read_tidily(module: ModuleType, model: pyo.ConcreteModel) -> StripPlan:
    return model.grid.plan(model.grid.patterns(module.read_plan(model)))


def _method(module: ModuleType) -> Method:
    method = formulation(module.build, partial(_read_tidily, module), covers_all_plans=True)
    method.solve.__doc__ = module.__doc__
    return method


M2INEQ, ARC_FLOW, ARC_FLOW_COMPRESSED = map(_method, (m2ineq, arc_flow, arc_flow_compressed))
