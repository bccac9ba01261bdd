"""The best sheets plan so far, and the searches that improve it without an LP."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trimloss.basics.arrays import Floats, Ints, ints
from trimloss.basics.exact import exact
from trimloss.basics.tolerances import NEAR, SAFE_ERROR, SUM_ERROR, WHOLE
from trimloss.clock import Clock
from trimloss.decomposition.incumbent import Incumbent
from trimloss.decomposition.sheets.parameters import DEFAULTS, Parameters
from trimloss.heuristics.sheets.first_fit import hybrid_first_fit
from trimloss.heuristics.sheets.ruin_and_recreate import Supply, complete, filled_area
from trimloss.heuristics.sheets.sheet_patterns import SheetPatterns, on_sheets
from trimloss.problems.covers import roomiest
from trimloss.problems.patterns import Patterns
from trimloss.problems.sheets import SheetsPlan
from trimloss.problems.sheets.grid import Grid
from trimloss.problems.shelves import Layout, Layouts, pieces_in
from trimloss.run import Run

PENALTY = 100  # in dearest sheets
MANY_PIECES = 100  # more pieces than these get no more iterations of ruin and recreate


class SheetsIncumbent(Incumbent[Layouts]):
    """Starts from the run's plan if it has one, and from first fit."""

    def __init__(self, grid: Grid, run: Run, parameters: Parameters = DEFAULTS) -> None:
        super().__init__(run, [])
        self.grid, self.parameters = grid, parameters
        self.supply = Supply(grid.orientations, grid.spans, grid.boards, grid.cost, grid.count)
        self.random_state = run.rng.integers(1 << 62, size=1)
        self.met: dict[Layout, None] = {}  # in dives, since the pool has last taken them
        self.paced = False  # whether `keep_pace` does anything
        self._effort, self._failures, self._due = 2, 0, 0.0
        self.offer(hybrid_first_fit(grid, grid.demand, grid.count, run.clock))

    def solution_of(self, plan: SheetsPlan) -> Layouts:
        return self.grid.layouts(plan)

    def plan_of(self, solution: Layouts) -> SheetsPlan:
        return self.grid.plan(solution)

    def may_be_better(self, solution: Layouts) -> bool:
        """At an equal cost, it may have a larger offcut."""
        in_stock = (self._sheets_in(solution) <= self.grid.count).all()
        return bool(self.grid.cost_of(solution) <= self.run.cutoff * (1 + SUM_ERROR) and in_stock)

    @property
    def penalty(self) -> float:
        """What an artificial column costs."""
        return PENALTY * max(float(self.grid.cost.max()), 1)

    @property
    def budget(self) -> float:
        """The most that a better plan can cost."""
        run = self.run
        return run.cutoff - 0.5 if run.lattice.whole else run.cutoff * (1 - run.lattice.tolerance)

    @property
    def most_sheets(self) -> Ints:
        """Of each stock, in a plan that is no worse."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.fmin(self.grid.count, np.floor(self.run.cutoff / self.grid.cost + WHOLE)).astype(np.int64)

    @property
    def affordable(self) -> Ints:
        """The most sheets of each stock in a better plan."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.fmin(self.grid.count, np.floor(self.budget / self.grid.cost)).clip(0).astype(np.int64)

    def complete(self, start: Layouts, effort: float, budget: float = math.inf, count: Ints | None = None) -> bool:
        """Look for a better plan by ruin and recreate, within a `budget` and a `count` of each stock if given."""
        if self.run.finished or not self.run.uses("ruin and recreate"):
            return False
        supply = self.supply if count is None else replace(self.supply, count=count)
        with self.run.phase("ruin and recreate"):
            return self.offer(self._completed(supply, start, min(budget, self.budget), effort))

    def _completed(self, supply: Supply, start: Layouts, budget: float, effort: float) -> Layouts | None:
        run, tuned = self.run, self.parameters.ruin_and_recreate
        iterations = math.ceil(effort * tuned.iterations * min(self.grid.demand.sum(), MANY_PIECES))
        return complete(supply, self.grid.demand, start, budget, iterations, run.rng, run.clock, tuned)

    def improve(self, effort: float) -> bool:
        """Take out a sheet and place its pieces elsewhere, for as long as that works. Says whether the last try did."""
        tries = range(self.parameters.ruin_and_recreate.improvements)
        return all(self.complete(self.best, effort, count=self._roomiest()) for _ in tries)

    def _roomiest(self) -> Ints | None:
        """At two tries in three, the sheets with most room that a better plan can pay for. They may suit no plan."""
        grid, run = self.grid, self.run
        if len(set(grid.cost.tolist()) - {0}) < 2 or not (run.lattice.whole and run.plan and run.rng.integers(3)):
            return None
        costs = [round(cost) for cost in grid.cost.tolist()]
        return ints(roomiest(costs, grid.stock_room, grid.count.tolist(), max(0, int(self.budget))))

    def keep_pace(self) -> None:
        """Beside slow LPs, give ruin and recreate its share of the time. A failure doubles its effort."""
        run, tuned = self.run, self.parameters
        while self.paced and not run.finished and (began := run.clock.elapsed - run.clock.compiling) >= self._due:
            failed = not self.improve(self._effort)
            spent = run.clock.elapsed - run.clock.compiling - began
            self._effort, self._failures = (
                self._effort << failed,
                self._failures + failed * (spent > tuned.pace_seconds),
            )
            crowded = self.grid.demand.sum() >= tuned.crowded * sum(times for _, times in self.best)
            # With many pieces to a sheet, the LP is little above the area, and its dives lose more than they gain.
            self._due += NEAR + spent * (1 + (tuned.crowded_share if crowded else failed / 2 + self._failures))

    def lay_end_to_end(self, beam: tuple[int, int], clock: Clock) -> None:
        """With one stock: look for a plan on a sheet less by way of a strip, with each first cut."""
        from trimloss.heuristics.sheets.end_to_end import end_to_end

        moves = self.parameters.shelves.moves * self.parameters.shelves.most_move_factor
        for board in range(len(self.grid.boards)):
            if not self.run.finished:
                self.offer(end_to_end(self.grid, board, int(self.affordable[0]), beam, moves, self.random_state, clock))

    def rounded(self, shelves: Sequence[Patterns], sheet_patterns: SheetPatterns) -> Layouts:
        """The layouts that some shelves of each span and some sheet patterns make. They need not meet the demand."""
        grid, layouts = self.grid, []
        for span, patterns in enumerate(shelves):
            layouts += on_sheets(
                grid,
                span,
                patterns,
                [sheet_pattern for sheet_pattern in sheet_patterns if grid.boards[sheet_pattern[0]].span == span],
            )
        return layouts

    def finish(self, partial: Layouts) -> None:
        """Offer layouts as they are if they meet the demand, and otherwise the full ones with the rest by first fit."""
        grid = self.grid
        if (pieces_in(partial, len(grid.demand)) >= grid.demand).all():
            self.offer(partial)
            return
        fullness = [filled_area(grid.orientations, layout) / grid.room[layout.board] for layout, _ in partial]
        least = self.parameters.kept_fullness * np.average(fullness, weights=[n for _, n in partial]) if partial else 0
        kept = [cut for cut, full in zip(partial, fullness) if full >= least]
        left = np.maximum(grid.demand - pieces_in(kept, len(grid.demand)), 0)
        count = grid.count - self._sheets_in(kept)
        if (count >= 0).all() and (rest := hybrid_first_fit(grid, left, count, self.run.clock)) is not None:
            self.offer(kept + rest)

    def _sheets_in(self, layouts: Layouts) -> Ints:
        sheets = np.zeros(len(self.grid.count), np.int64)
        for layout, times in layouts:
            sheets[self.grid.boards[layout.board].stock] += times
        return sheets

    def enlarge_offcut(self) -> None:
        """Cut a larger offcut off one sheet in advance, and place the pieces on the rest, for as long as that works.

        The offcut grows by half of what is left to gain, and by half as much after each failure.
        """
        grid, stride = self.grid, 0.5
        while self.best and stride > 1 / 200 and not self.run.clock.expired:
            assert self.run.report is not None
            kerf = float(exact(grid.instance.kerf) / grid.step)
            offcut = float(exact(self.run.report.measures["largest_offcut"]) / grid.step**2)
            emptiest = max(self.best, key=lambda cut: grid.room[cut[0].board] - filled_area(grid.orientations, cut[0]))[
                0
            ]
            free = sum(grid.room[layout.board] * times for layout, times in self.best) - grid.area @ grid.demand
            wanted = offcut + stride * (min(free, grid.room[emptiest.board]) - offcut)
            layouts = self._beside_offcut(emptiest, wanted, kerf)
            if not self.offer(layouts):
                stride /= 2

    def _beside_offcut(self, emptied: Layout, area: float, kerf: float) -> Layouts | None:
        """Layouts on the same sheets, one of which is `emptied` first and loses an offcut of more than this area."""
        grid, stock = self.grid, self.grid.boards[emptied.board].stock
        own = [place for place, board in enumerate(grid.boards) if board.stock == stock]
        shorter = []
        for board in (grid.boards[place] for place in own):
            depth = math.floor(area / (grid.spans[board.span].capacity - kerf + SAFE_ERROR) + kerf) + 1
            shorter.append(board._replace(stock=len(grid.count), length=board.length - depth))
        count: Ints = np.append(self._sheets_in(self.best), 1)
        count[stock] -= 1
        cost: Floats = np.zeros(len(count))
        start = Counter[Layout]()
        for layout, times in self.best:
            start[layout] += times
        start[emptied] -= 1
        supply = Supply(grid.orientations, grid.spans, grid.boards + shorter, cost, count)
        found = self._completed(supply, list((+start).items()), 0, 1)
        places = [*range(len(grid.boards)), *own]
        return found and [(layout._replace(board=places[layout.board]), times) for layout, times in found]
