"""Sheets as the branch-and-price engine sees them: shelves cover the orders, and sheet patterns supply the shelves."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import WHOLE
from trimloss.decomposition import Diver, Priced
from trimloss.decomposition.arcs import Sizes
from trimloss.decomposition.problem import Chosen
from trimloss.decomposition.sheets.bounds import Scaling
from trimloss.decomposition.sheets.incumbent import SheetsIncumbent
from trimloss.decomposition.shelves.columns import ShelfMaster, Used
from trimloss.heuristics.sheets.sheet_patterns import sheet_fillings
from trimloss.models.sheets.master_rows import two_kind_master
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.problems.shelves import Layouts
from trimloss.solvers import Column

MOST_MET = 20_000  # sheets that wait for the pool


def _least_shift(value: Floats, shelves: Floats, places: Floats) -> Floats:
    """By rising length: what to add to the duals of both rows, so that no shelf gains and both still rise from zero.

    The same shift on both leaves the counts' reduced costs as they were. Where the rows are one, it gives `value`.
    """
    common = np.cumsum(np.minimum(np.diff(shelves, prepend=0), np.diff(places, prepend=0)))
    return np.maximum.accumulate(np.maximum(value - shelves + common, 0)) - common


class ShelvesAndSheets(ShelfMaster):
    """The LP with two kinds of column. Each board's sheet patterns are a group of columns, over levels."""

    def __init__(self, incumbent: SheetsIncumbent, counted: bool = False) -> None:
        self.incumbent, self.grid, self.parameters = incumbent, incumbent.grid, incumbent.parameters
        grid, self.model = self.grid, two_kind_master(self.grid, incumbent.most_sheets, counted)
        lengths = (grid.spans[board.span].level_length for board in grid.boards)
        sheet_patterns = [Sizes(each, np.zeros_like(each), board.length) for each, board in zip(lengths, grid.boards)]
        super().__init__(incumbent.run, self.model, grid.spans, grid.demand, incumbent.penalty, sheet_patterns)
        master, m = self.master, self.model
        self.places = self.by_span(master.positions(m.places)) if counted else self.levels
        self.boards, self.sheets = master.positions(m.boards), master.positions(m.sheets)
        self.adding = np.append(master.positions(m.stock), master.positions(m.adding))
        self.scaling = Scaling(master, master.positions(m.cut), self.boards, self.adding)
        self.sheet_fillings = sheet_fillings(grid)
        self.wanted = max(
            self.parameters.shelves.least_columns, len(self.orders) // self.parameters.shelves.rows_per_column
        )
        self.allow_shortfall(self.boards.tolist())  # a dive may cut a sheet too many
        self.add_layouts(incumbent.best)

    def add_layouts(self, layouts: Layouts) -> None:
        columns = []
        for (board, shelves), _ in layouts:
            span, levels = self.grid.boards[board].span, Counter[int]()
            for pattern, repeats in shelves:
                shapes = self.spans[span].shapes_of(pattern)
                columns.append(self.shelf_column(span, shapes))
                levels[int(self.spans[span].level[shapes[0][0]])] += repeats
            columns.append(self.sheet_column(board, pattern_of(levels)))
        self.master.add_columns(columns)

    def sheet_column(self, board: int, levels: Pattern) -> Column:
        places = self.places[self.grid.boards[board].span]
        entries = {int(places[level]): count for level, count in levels} | {int(self.boards[board]): -1}
        return self.column(len(self.spans) + board, levels, entries)

    def price(self, duals: Floats) -> Priced:
        self.incumbent.keep_pace()
        columns, bound, _ = self._priced(duals, self.wanted)
        return Priced(columns, bound)

    def duals_of_bound(self, duals: Floats) -> Floats:
        return self._priced(duals, 0)[2]

    def _priced(self, duals: Floats, wanted: int) -> tuple[list[Column], float, Floats]:
        """Sheet patterns are priced at what their places can earn from the best shelves: the nested knapsack."""
        columns, values = self.price_shelves(duals, wanted)
        lifted, best = duals.copy(), np.zeros(len(self.boards))
        for levels, places, value in zip(self.levels, self.places, values):
            shift = _least_shift(value[::-1], duals[levels][::-1], duals[places][::-1])[::-1]
            lifted[levels], lifted[places] = duals[levels] + shift, np.maximum(duals[places] + shift, 0)
        for place, (board, filling) in enumerate(zip(self.grid.boards, self.sheet_fillings)):
            most, arcs = board.length // self.spans[board.span].level_length, self.arc_table(len(values) + place)
            threshold = duals[self.boards[place : place + 1]]
            (best[place],), found = filling.price(lifted[self.places[board.span]], most, threshold, wanted, arcs, duals)
            columns += (self.sheet_column(place, levels) for levels in found)
        return columns, *self.scaling.bound(lifted, best)

    def plan(self, chosen: Chosen) -> None:
        self.incumbent.finish(self.layouts(self.grouped(chosen)))

    def layouts(self, used: list[Used]) -> Layouts:
        """What the whole parts of some shelves and sheet patterns make."""
        whole = [[(each, math.floor(value + WHOLE)) for each, value in group if value >= 1 - WHOLE] for group in used]
        spans = len(self.spans)
        sheet_patterns = [(board, *cut) for board, patterns in enumerate(whole[spans:]) for cut in patterns]
        return self.incumbent.rounded(
            [self.over_orders(span, patterns) for span, patterns in enumerate(whole[:spans])], sheet_patterns
        )

    def rounded(self) -> Layouts:
        """The last LP solution, rounded down."""
        return self.layouts(self.grouped(self.master.used(self.master.primal())))

    def dive(self, vary: bool = True) -> Layouts:
        """The layouts that a dive cuts, which fall short of the demand if it gives up."""
        run, tuning = self.run, self.parameters.diving
        # Among many shelves on a sheet, some sheet pattern nearly always fits, so those can wait. With few, none does.
        shelves_first = len(self.orders) <= tuning.many_rows and (not vary or run.rng.random() < 0.5)
        first = (lambda column: column.key[0] < len(self.spans)) if shelves_first else None
        chosen, _ = Diver(self, run, tuning if vary else replace(tuning, noise=0), first=first).dive()
        layouts = self.layouts(self.grouped(chosen))
        if len(self.incumbent.met) < MOST_MET:
            self.incumbent.met |= dict.fromkeys(layout for layout, _ in layouts)
        return layouts
