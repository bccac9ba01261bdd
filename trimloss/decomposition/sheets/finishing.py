"""The sheets' part in the finishing: their layouts for the reduction."""

from collections import Counter
from collections.abc import Sequence

from trimloss.basics.exact import exact
from trimloss.decomposition.finishing import Finishing
from trimloss.heuristics.reduction.rules import UNLIMITED, Item, Kind, PatternRules, PatternUse, Reducible
from trimloss.problems.patterns import pattern_of
from trimloss.problems.sheets import SheetsInstance, SheetsPlan
from trimloss.problems.sheets.data import usable
from trimloss.problems.sheets.grid import Grid
from trimloss.problems.shelves import Layout
from trimloss.run import Run

SWAPS = {"across": 0, "along": 1, "either": 2}


def _reducible(instance: SheetsInstance, run: Run, slack: float) -> Reducible:
    assert isinstance(run.plan, SheetsPlan)
    grid = Grid(instance, merge=False)
    items = [
        Item(orientations[0][0], demand, demand, orientations[0][1], turns=orientations[0] != orientations[1])
        for orientations, demand in zip(grid.orientations.tolist(), grid.demand.tolist())
    ]
    kinds = []
    for sheet, cost in zip(instance.stock, grid.cost.tolist()):
        width, length = (max(0, (side + exact(instance.kerf)) // grid.step) for side in usable(instance, sheet))
        kinds.append(
            Kind(width, cost, UNLIMITED if sheet.count is None else sheet.count, length, SWAPS[instance.first_cut])
        )
    boards = {(board.stock, not board.along): place for place, board in enumerate(grid.boards)}  # for square sheets
    boards |= {(board.stock, board.along): place for place, board in enumerate(grid.boards)}
    patterns: dict[object, PatternUse] = {}
    for layout, times in grid.layouts(run.plan):
        board = grid.boards[layout.board]
        held: Counter[int] = Counter()
        for pattern, repeats in layout.shelves:
            held.update({index: count * repeats for index, count in pattern})
        use = PatternUse(board.stock, pattern_of(held), times, layout.shelves, board.along)
        patterns[use[:2]] = use._replace(times=times + patterns[use[:2]].times) if use[:2] in patterns else use

    def plan(patterns: Sequence[PatternUse]) -> SheetsPlan:
        return grid.plan([(Layout(boards[use.kind, use.swapped], use.shelves), use.times) for use in patterns])

    return Reducible(PatternRules(items, kinds), list(patterns.values()), plan)


FINISHING = Finishing("layouts", _reducible)
