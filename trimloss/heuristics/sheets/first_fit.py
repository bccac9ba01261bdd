"""Hybrid first fit: pieces into shelves, and shelves into sheets. Its time does not depend on the demands."""

from collections.abc import Iterable
from fractions import Fraction

from trimloss.basics.arrays import Ints
from trimloss.basics.exact import Exact
from trimloss.clock import Clock
from trimloss.heuristics.first_fit import first_fit
from trimloss.heuristics.sheets.ruin_and_recreate import filled_area
from trimloss.heuristics.sheets.sheet_patterns import on_sheets
from trimloss.heuristics.shelf_first_fit import first_fit_shelves
from trimloss.problems.patterns import Patterns
from trimloss.problems.sheets.grid import Grid
from trimloss.problems.shelves import FLAT, UPRIGHT, Layouts, by_level, pieces_in


def first_fit_sheets(grid: Grid, board: int, shelves: Patterns) -> Layouts:
    """Sheet pattern shelves on as many of one board as they need. None may be too long for it."""
    _, span, room, _ = grid.boards[board]
    sheet_patterns = first_fit(grid.spans[span].level_length, by_level(grid.spans[span], shelves), room)
    return on_sheets(grid, span, shelves, [(board, *sheet_pattern) for sheet_pattern in sheet_patterns])


def hybrid_first_fit(grid: Grid, demand: Ints, count: Ints, clock: Clock) -> Layouts | None:
    """Take the stock by rising cost for its area, and cut from each what it can give. None if the stock runs out."""
    by_stock: dict[int, list[int]] = {}
    for place, board in enumerate(grid.boards):
        by_stock.setdefault(board.stock, []).append(place)

    def merit(stock: int) -> tuple[Fraction, Exact]:
        sheet = grid.instance.stock[stock]
        return Fraction(sheet.price) / sheet.area, -sheet.area

    layouts: Layouts = []
    left = demand.copy()
    for stock in sorted(by_stock, key=merit):
        if not left.any() or (layouts and clock.expired):
            break
        tries = (_fullest(grid, tried, int(count[stock])) for tried in _tries(grid, by_stock[stock], left))
        best = min(tries, key=lambda cut: (-pieces_in(cut, len(left)) @ grid.area, grid.cost_of(cut)))
        left -= pieces_in(best, len(left))
        layouts += best
    return None if left.any() else layouts


def _tries(grid: Grid, boards: list[int], demand: Ints) -> Iterable[Layouts]:
    """With each first cut, and with the pieces that may turn all flat or all upright."""
    for board in boards:
        span, room = grid.spans[grid.boards[board].span], grid.boards[board].length
        for way in (FLAT, UPRIGHT)[: 1 + (len(span.order) > span.fits.sum())]:
            yield first_fit_sheets(grid, board, first_fit_shelves(span, demand, way, room))


def _fullest(grid: Grid, layouts: Layouts, most: int) -> Layouts:
    kept = []
    for layout, times in sorted(layouts, key=lambda cut: -filled_area(grid.orientations, cut[0])):
        if most > 0:
            kept.append((layout, min(times, most)))
        most -= times
    return kept
