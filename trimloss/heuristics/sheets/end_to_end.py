"""Plans from the sheets laid end to end: a short strip first, whose shelves are then shared out over the sheets.

Where a sheet holds several shelves, nearly every strip that is short enough can be shared out.
"""

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.clock import Clock
from trimloss.heuristics.sheets.sheet_patterns import on_sheets, pack_sheet_patterns
from trimloss.heuristics.strip.dynamic_program import MOST_PIECES, DynamicProgram, is_tractable
from trimloss.problems.base import Order
from trimloss.problems.patterns import pattern_of
from trimloss.problems.sheets.grid import Grid
from trimloss.problems.shelves import UPRIGHT, Layouts, by_level
from trimloss.problems.strip import StripInstance
from trimloss.problems.strip.grid import Grid as StripGrid


def end_to_end(
    grid: Grid, board: int, sheets: int, beam: tuple[int, int], moves: int, state: Ints, clock: Clock
) -> Layouts | None:
    """Layouts on so many sheets of a board, from a `beam` search's depth and carry."""
    _, place, length, _ = grid.boards[board]
    span = grid.spans[place]
    if not span.fits.all() or grid.demand.sum() > MOST_PIECES:
        return None
    sizes = zip(span.orientations[:, UPRIGHT].tolist(), grid.demand.tolist())
    strip = StripGrid(
        StripInstance(tuple(Order(str(i), size[0], size[1], n) for i, (size, n) in enumerate(sizes)), span.capacity)
    )
    if not is_tractable(strip):
        return None
    least = -(-np.cumsum(np.bincount(strip.level, strip.width * strip.demand)).astype(np.int64) // strip.capacity)
    cutoff = int(sheets * length // strip.lattice.step) + 1
    if not (patterns := DynamicProgram(strip, beam[0], clock).shortest(least, cutoff, beam[1])):
        return None
    orders = [int(group[0].id) for group in strip.groups]
    shelves = [(pattern_of({orders[index]: count for index, count in pattern}), times) for pattern, times in patterns]
    needed = [by_level(each, shelves if each is span else []) for each in grid.spans]
    bins = sheets * (np.arange(len(grid.boards)) == board)
    sheet_patterns = pack_sheet_patterns(grid, needed, bins, [[] for _ in grid.boards], moves, state)
    return None if sheet_patterns is None else on_sheets(grid, place, shelves, sheet_patterns)
