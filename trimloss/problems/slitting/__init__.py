"""1.5-dimensional cutting with knife limits (Sağır & Saraç 2024, doi:10.53391/mmnsa.1492749)."""

from trimloss.problems.registration import Problem
from trimloss.problems.schema import Field, Rule
from trimloss.problems.slitting.checker import check, tables
from trimloss.problems.slitting.data import RunningOrder, SlitRun, SlittingInstance, SlittingPlan
from trimloss.problems.slitting.grid import lattice

__all__ = ["RunningOrder", "SlitRun", "SlittingInstance", "SlittingPlan"]

PROBLEM = Problem(
    SlittingInstance,
    SlittingPlan,
    check,
    tables,
    lattice,
    objective="length",
    methods={
        "auto": "trimloss.decomposition.slitting.auto:AUTO",
        "im": "trimloss.decomposition.slitting.paper:IM",
        "cg": "trimloss.decomposition.slitting.paper:CG",
    },
    generator="trimloss.generators.slitting:draw",
    drawing="trimloss.plots.slitting",
    tie_breaks=("runs",),
    fields={
        "kerf": Field(both_ways=False),
        "orders.running_length": Field(
            instead_of=("length", "demand"),
            otherwise=[
                Rule(("weight", "width", "weight_per_area"), lambda kg, w, each: kg / (w * each), in_metres=True)
            ],
        ),
        "orders.weight": Field("weight"),
        "weight_per_area": Field(
            "number", "In kg/m². With it, an order may give a weight, which becomes a running length."
        ),
    },
)
