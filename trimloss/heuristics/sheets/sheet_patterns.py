"""Sheet patterns: the lengths of the shelves on one sheet."""

from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.heuristics.assignment import Start, pack
from trimloss.kernels.assignment import NO_FIT
from trimloss.kernels.fillings import Fillings
from trimloss.problems.patterns import Pattern, Patterns, deal
from trimloss.problems.sheets.grid import Grid
from trimloss.problems.shelves import Layout, Layouts, by_length

SheetPatterns = list[tuple[int, Pattern, int]]  # a board, its shelves over levels, and how often it is cut


def on_sheets(grid: Grid, span: int, shelves: Patterns, sheet_patterns: SheetPatterns) -> Layouts:
    """Put the longest shelves into the longest places of the sheet patterns. Those that find no place are left out."""
    levels = grid.spans[span].level_length.tolist()
    places = [0] * len(levels)
    for _, sheet_pattern, times in sheet_patterns:
        for level, count in sheet_pattern:
            places[level] += count * times
    waiting = deque(by_length(grid.spans[span], shelves))
    queues: list[dict[tuple[int, Pattern], int]] = []
    for level, room in enumerate(places):
        queue: Counter[tuple[int, Pattern]] = Counter()
        while waiting and room:
            length, pattern, times = waiting.popleft()
            if length > levels[level]:
                continue
            queue[level, pattern] += min(times, room)
            if times > room:
                waiting.appendleft((length, pattern, times - room))
            room -= min(times, room)
        queues.append(queue)
    # A ticket from the board's own queue says afterwards which board a sheet pattern was for.
    tickets = {board: len(levels) + place for place, board in enumerate({board for board, _, _ in sheet_patterns})}
    queues += [{(board, ()): sum(times for own, _, times in sheet_patterns if own == board)} for board in tickets]
    layouts = []
    for filled, times in deal(
        [(((tickets[board], 1), *sheet_pattern), times) for board, sheet_pattern, times in sheet_patterns], queues
    ):
        ((board, _), _), *held = filled.items()
        if held:
            layouts.append((Layout(board, tuple((pattern, count) for (_, pattern), count in held)), times))
    return layouts


def sheet_fillings(grid: Grid) -> list[Fillings]:
    """The knapsack of each board's sheet patterns."""
    lengths = (grid.spans[board.span].level_length for board in grid.boards)
    return [Fillings(each, board.length // each, 0 * each, board.length) for each, board in zip(lengths, grid.boards)]


def share_out(grid: Grid, sheets: Ints, start: Sequence[Start]) -> Ints:
    """How many of each stock's `sheets` take each first cut: about as many as in each board's LP sheet patterns."""
    wanted = np.array([sum(value for _, value in sheet_patterns) for sheet_patterns in start])
    bins = np.zeros(len(grid.boards), np.int64)
    for stock, number in enumerate(sheets.tolist()):
        if own := [place for place, board in enumerate(grid.boards) if board.stock == stock]:
            bins[own[0]] = min(number, max(0, round(wanted[own[0]] + (number - wanted[own].sum()) / 2)))
            bins[own[-1]] += number - bins[own[0]]
    return bins


def pack_sheet_patterns(
    grid: Grid, shelves: Sequence[Ints], bins: Ints, start: Sequence[Start], moves: int, state: Ints
) -> SheetPatterns | None:
    """Sheet patterns for each span's `shelves` by level, on so many `bins` of each board. The LP's are the start."""
    sheet_patterns: SheetPatterns = []
    for place, (span, needed) in enumerate(zip(grid.spans, shelves)):
        own = sorted(
            (b for b, board in enumerate(grid.boards) if board.span == place), key=lambda b: -grid.boards[b].length
        )
        room = np.array([grid.boards[board].length for board in own], np.int64)
        size = np.where(span.level_length <= room[:, None], span.level_length, NO_FIT)
        begun = [sheet_pattern for board in own for sheet_pattern in start[board]]
        if needed @ span.level_length > room @ bins[own]:
            return None
        packed = pack(size, room, bins[own], needed, begun, moves, state) if needed.any() else []
        if packed is None:
            return None
        sheet_patterns += [(board, *cut) for board, each in zip(own, packed) for cut in each]
    return sheet_patterns
