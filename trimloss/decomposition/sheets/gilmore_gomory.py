"""Sheets `cg`: the column generation of Gilmore & Gomory (1965), and then the integer master over its sheets."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import REDUCED_COST
from trimloss.clock import Clock
from trimloss.decomposition import Column, Priced, solve_root
from trimloss.decomposition.editing import Dual, Edit, Edits, Solution
from trimloss.decomposition.sheets.bounds import certify_duals, prove_by_area
from trimloss.decomposition.sheets.incumbent import SheetsIncumbent
from trimloss.decomposition.sheets.layouts import WholeSheets
from trimloss.methods.definition import Method
from trimloss.methods.options import Share
from trimloss.models.sheets import master, sheet_pricing, shelf_pricing
from trimloss.models.support import whole_values
from trimloss.problems.sheets import Sheet, SheetsInstance, SheetsPlan, Shelf
from trimloss.problems.sheets.data import ACROSS, ALONG
from trimloss.problems.sheets.grid import Grid
from trimloss.problems.shelves import Layout, Layouts
from trimloss.run import Run


class GilmoreGomory(WholeSheets):
    """Solves the LP over all sheets. Under `edit_pricing`, the two knapsacks are solved as Pyomo models."""

    def __init__(self, grid: Grid, run: Run, edits: Edits, clock: Clock) -> None:
        run.solver.require_duals()
        self.edits, self.clock = edits, clock
        self._sheets: dict[Any, Sheet] = {}  # of the columns that the models have given, by key
        super().__init__(SheetsIncumbent(grid, edits.run))
        prove_by_area(grid, run)
        with run.phase("column generation"):
            state = solve_root(self, edits.run, clock=clock)
            edits.steer(self.master, self.price, self.integer_model, self._duals_in)
        certify_duals(grid, run, None if state.duals is None else state.duals[self.orders], state.bound)
        if state.solved and not edits and not self.master.rests_on_penalties():
            run.stats["master_value"] = run.in_user_units(state.value)
            self.incumbent.finish(self.rounded())

    def add_layouts(self, layouts: Layouts) -> None:
        allowed = (
            use for use in layouts if not self.edits or self.edits.allow(SheetsPlan((self.grid.sheet_as_cut(use[0]),)))
        )
        super().add_layouts(list(allowed))

    def price(self, duals: Floats) -> Priced:
        if not self.edits.edit_pricing:
            return super().price(duals)
        prices = {order.id: float(dual) for (order,), dual in zip(self.grid.groups, duals[self.orders])}
        columns, best = [], np.zeros(len(self.boards))
        for place, board in enumerate(self.grid.boards):
            stock = self.grid.instance.stock[board.stock].id
            sheet, best[place] = self._best_sheet(stock, ALONG if board.along else ACROSS, prices)
            held = master.pieces_on(sheet)
            entries = [(self.orders[i], held[key]) for i, key in enumerate(prices) if held[key]]
            column = Column.of(repr(sheet), 0, [*entries, (self.boards[place], -1)])
            if column.reduced_cost(duals) < -REDUCED_COST:
                self._sheets[column.key] = sheet
                columns.append(column)
        return Priced(columns, -math.inf if self.clock.expired else self.scaling.bound(duals, best)[0])

    def _best_sheet(self, stock: str, first_cut: Any, prices: dict[str, float]) -> tuple[Sheet, float]:
        """With a value that no sheet exceeds, if the time has not ended."""
        given, shelves, values = (self.grid.instance, stock, first_cut), {}, {}

        def solved(model: Any) -> float | None:
            return self.run.solver.solve(self.edits.pricing(model), self.clock).objective

        for size in sheet_pricing.sizes_on(self.grid.instance, first_cut):
            if not self.clock.expired and (value := solved(model := shelf_pricing.build(*given, size, prices))):
                shelves[size], values[size] = shelf_pricing.read_plan(model).sheets[0].shelves[0], value
        value = solved(model := sheet_pricing.build(*given, values))
        counts = whole_values(model.shelves) if value else {}
        return Sheet(
            stock, 1, first_cut, tuple(replace(shelves[size], count=n) for size, n in counts.items())
        ), value or 0

    def integer_model(self) -> pyo.ConcreteModel:
        keys = (column.key for column in self.master.columns if not column.artificial)
        sheets = [self.grid.sheet_as_cut(key) if isinstance(key, Layout) else self._sheets[key] for key in keys]
        return master.build(self.grid.instance, sheets)

    def _duals_in(self, model: Any, dual: Dual) -> Floats:
        grid, duals, step = self.grid, np.zeros(len(self.master.duals)), float(self.grid.lattice.step)
        duals[self.orders] = [dual(model.demand, order.id) / step for (order,) in grid.groups]
        cost = grid.cost - [dual(model.supply, sheet.id) / step for sheet in grid.instance.stock]
        duals[self.boards] = cost[[board.stock for board in grid.boards]]
        return duals

    def solve_edited(self) -> None:
        def trimmed(solved: Any) -> list[Sheet]:
            return [sheet for sheet in master.read_plan(solved).sheets if self.edits.allow(SheetsPlan((sheet,)))]

        model, build = self.integer_model(), partial(master.build, self.grid.instance)
        self.edits.solve_without_surplus(model, model.patterns, trimmed, build, master.read_plan)


def _solutions(instance: SheetsInstance, plan: SheetsPlan) -> Iterator[Solution]:
    def size_of(shelf: Shelf) -> Any:
        return shelf.length or shelf.width

    for sheet in plan.sheets:
        given, counts = (sheet.stock, sheet.first_cut), Counter[Any]()
        for shelf in sheet.shelves:
            counts[size_of(shelf)] += shelf.count
            build = partial(shelf_pricing.build, instance, *given, size_of(shelf), {})
            yield Solution((*given, size_of(shelf)), build, {"pieces": shelf.pieces, "turned": shelf.turned})
        sizes = dict.fromkeys(sheet_pricing.sizes_on(instance, sheet.first_cut), 0.0)
        yield Solution(given, partial(sheet_pricing.build, instance, *given, sizes), {"shelves": counts})


def cg(
    instance: SheetsInstance,
    run: Run,
    *,
    relax: bool = False,
    generation_share: Share = 0.7,
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> None:
    """Gilmore & Gomory's column generation with nested knapsacks, then the integer master."""
    with Edits(run, edit_pricing, edit_master, partial(_solutions, instance)) as edits:
        clock = run.clock if relax else run.clock.share(generation_share)
        lp = GilmoreGomory(Grid(instance, merge=not edits), run, edits, clock)
        if not (relax or edits.run.finished):
            with run.phase("integer master"):
                if edits:
                    lp.solve_edited()
                else:
                    lp.master.solve_integer(run.clock, lambda solution: lp.incumbent.finish(lp.rounded(solution)))


def integer_master(
    instance: SheetsInstance, run: Run, *, edit_pricing: Edit = None, edit_master: Edit = None
) -> pyo.ConcreteModel:
    edits = Edits(run, edit_pricing, edit_master, partial(_solutions, instance))
    return edits.master(GilmoreGomory(Grid(instance, merge=False), run, edits, run.clock).integer_model())


CG = Method(cg, master=integer_master)
