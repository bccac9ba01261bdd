"""One-dimensional cutting stock (Gilmore & Gomory 1961)."""

from trimloss.problems.linear.checker import check, headline, tables
from trimloss.problems.linear.data import LinearInstance, LinearOrder, LinearPattern, LinearPlan, LinearStock
from trimloss.problems.linear.grid import lattice
from trimloss.problems.linear.worth import stock_worth
from trimloss.problems.registration import Problem
from trimloss.problems.schema import Field

__all__ = ["LinearInstance", "LinearOrder", "LinearPattern", "LinearPlan", "LinearStock"]


def _cost_unit(instance: LinearInstance) -> str | None:
    return "along" if all(stock.cost is None for stock in instance.stock) else None


PROBLEM = Problem(
    LinearInstance,
    LinearPlan,
    check,
    tables,
    lattice,
    objective="cost",
    methods={
        "auto": "trimloss.decomposition.linear.auto:AUTO",
        "cg": "trimloss.decomposition.linear.gilmore_gomory:CG",
        "arc-flow": "trimloss.decomposition.linear.arc_flow:ARC_FLOW",
        "arc-flow-compressed": "trimloss.decomposition.linear.arc_flow:ARC_FLOW_COMPRESSED",
    },
    generator="trimloss.generators.linear:draw",
    drawing="trimloss.plots.linear",
    fields={
        "stock": Field(single={"stock_length": "length", "stock_width": "length"}),
        "edge_trim": Field("along"),
        "kerf": Field("along"),
        "max_pieces": Field(headers=("knives", "max knives"), recorded=True),
        "max_order_types": Field(recorded=True),
        "min_used_length": Field(headers=("min used width",), recorded=True),
    },
    formats=["trimloss.files.formats.linear:read"],
    figures={"cost": _cost_unit, "longest_offcut": "along"},
    implied=True,
    headline=headline,
    stock_worth=stock_worth,
    tie_breaks=("surplus", "patterns", "-longest_offcut"),
)
