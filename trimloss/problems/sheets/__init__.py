"""Two-stage guillotine cutting stock: every order is cut, from sheets of the least cost."""

from trimloss.problems.registration import Problem
from trimloss.problems.schema import Field
from trimloss.problems.sheets.checker import check
from trimloss.problems.sheets.cut_list import headline, tables
from trimloss.problems.sheets.data import Sheet, SheetsInstance, SheetsPlan, Shelf, StockSheet
from trimloss.problems.sheets.grid import lattice
from trimloss.problems.sheets.worth import stock_worth

__all__ = ["Sheet", "SheetsInstance", "SheetsPlan", "Shelf", "StockSheet"]


def _cost_unit(instance: SheetsInstance) -> str | None:
    return "area" if all(sheet.cost is None for sheet in instance.stock) else None


PROBLEM = Problem(
    SheetsInstance,
    SheetsPlan,
    check,
    tables,
    lattice,
    objective="cost",
    methods={
        "auto": "trimloss.decomposition.sheets.auto:AUTO",
        "cg": "trimloss.decomposition.sheets.gilmore_gomory:CG",
        "arc-flow": "trimloss.models.sheets.arc_flow",
        "arc-flow-compressed": "trimloss.models.sheets.arc_flow_compressed",
    },
    generator="trimloss.generators.sheets:draw",
    drawing="trimloss.plots.sheets",
    fields={
        "stock": Field(
            headers=("sheets", "boards"),
            weak_headers=("panels",),
            single={"stock_width": "width", "stock_length": "length"},
        ),
        "edge_trim": Field(both_ways=True),
        "rotation": Field(recorded=True),
        "first_cut": Field(recorded=True),
    },
    formats=["trimloss.files.formats.sheets:read"],
    figures={"cost": _cost_unit, "largest_offcut": "area", "size": "across", "shelf_size": "across"},
    implied=True,
    headline=headline,
    stock_worth=stock_worth,
    tie_breaks=("-largest_offcut", "layouts"),
)
