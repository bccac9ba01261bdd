"""Gilmore & Gomory 1965: a column is a whole sheet, priced by two nested knapsacks."""

import math
from dataclasses import replace

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import WHOLE
from trimloss.decomposition import Decomposition, Diver, Priced, remaining
from trimloss.decomposition.problem import Chosen
from trimloss.decomposition.sheets.bounds import Scaling
from trimloss.decomposition.sheets.incumbent import SheetsIncumbent
from trimloss.decomposition.shelves.columns import shelf_fillings
from trimloss.heuristics.sheets.sheet_patterns import sheet_fillings
from trimloss.kernels.fillings import NO_ARCS
from trimloss.models.sheets.master_rows import layout_master
from trimloss.problems.shelves import Layout, Layouts, pieces_in
from trimloss.solvers import Column, Master


class WholeSheets(Decomposition):
    """The master and its pricing. It has a row for each order and each board, however many shelf lengths there are."""

    trusted = True

    def __init__(self, incumbent: SheetsIncumbent) -> None:
        self.incumbent, self.grid, self.run = incumbent, incumbent.grid, incumbent.run
        grid, m = self.grid, layout_master(self.grid, incumbent.most_sheets)
        self.master = master = self.run.solver.master(m, self.run.lattice)
        self.orders, self.boards = master.positions(m.demand), master.positions(m.boards)
        adding = np.append(master.positions(m.stock), master.positions(m.adding))
        self.scaling = Scaling(master, master.positions(m.cut), self.boards, adding)
        self.fillings, self.sheet_fillings = (
            [shelf_fillings(span, grid.demand) for span in grid.spans],
            sheet_fillings(grid),
        )
        self.demand_rows = self.orders
        rows = [*self.orders.tolist(), *self.boards.tolist()]
        master.add_columns(Column.of(row, incumbent.penalty, [(row, 1)], artificial=True) for row in rows)
        self.add_layouts(incumbent.best)

    def add_layouts(self, layouts: Layouts) -> None:
        self.master.add_columns(self.column(layout) for layout, _ in layouts)

    def column(self, layout: Layout) -> Column:
        pieces = pieces_in([(layout, 1)], len(self.orders))
        held = np.flatnonzero(pieces)
        return Column.of(layout, 0, [*zip(self.orders[held], pieces[held]), (self.boards[layout.board], -1)])

    def price(self, duals: Floats) -> Priced:
        """The inner knapsack gives the best shelf of each length, and the outer one combines those for each board."""
        self.incumbent.keep_pace()
        grid, prices, left = self.grid, duals[self.orders], remaining(self.master, self.orders)
        inner = [each.by_level(prices[span.order], left[span.order]) for each, span in zip(self.fillings, grid.spans)]
        columns, best = [], np.zeros(len(self.boards))
        for place, (board, filling) in enumerate(zip(grid.boards, self.sheet_fillings)):
            (bound, value, shelf_at), span = inner[board.span], grid.spans[board.span]
            most, threshold = board.length // span.level_length, duals[self.boards[[place]]]
            (best[place],), found = filling.price(value, most, threshold, 1, NO_ARCS, duals)
            if not self.fillings[board.span].exact:
                best[place] = filling.price(bound, most, threshold + math.inf, 0, NO_ARCS, duals)[0][0]
            for sheet_pattern in found:
                held = ((span.orders_of(shelf_at(level)), count) for level, count in sheet_pattern)
                columns.append(self.column(Layout(place, tuple(sorted(held)))))
        return Priced(columns, self.scaling.bound(duals, best)[0])

    def rounded(self, solution: Floats | None = None, master: Master | None = None) -> Layouts:
        """A solution rounded down, by default the last LP's."""
        used = (master or self.master).used(self.master.primal() if solution is None else solution, 1 - WHOLE)
        return [(column.key, math.floor(value + WHOLE)) for column, value in used if not column.artificial]

    def plan(self, chosen: Chosen) -> None:
        self.incumbent.finish([(column.key, times) for column, times in chosen])

    def dive(self, vary: bool = True) -> Layouts:
        """The layouts that a dive cuts, which fall short of the demand if it gives up."""
        tuning = self.incumbent.parameters.diving
        chosen, _ = Diver(self, self.run, tuning if vary else replace(tuning, noise=0)).dive()
        return [(column.key, times) for column, times in chosen]
