"""Whole reels by Lagrangian decomposition: prices for the bars, then a dynamic program that they bound.

At given prices, the choice of reels and the packing of each length are separate problems, and each is solved in whole
numbers. That bound is far tighter than the arc-flow model's LP. Column generation finds the best prices.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import REDUCED_COST
from trimloss.clock import Clock
from trimloss.decomposition import Column, Decomposition, Priced, solve_root
from trimloss.decomposition.skiving import parameters as tuned
from trimloss.heuristics.skiving.dynamic_program import DynamicProgram
from trimloss.heuristics.skiving.rolls import Rolls
from trimloss.heuristics.skiving.supply import Supply, most_deficit, most_reels
from trimloss.models.skiving import pyramid
from trimloss.problems.patterns import Patterns
from trimloss.problems.skiving.grid import Grid
from trimloss.run import Run

BARS_PER_ITERATION = 30  # that hold only priced rolls
MOST_AREA = 10**11  # in steps of the lattice. Beyond, rounding errors would keep the bound from meeting a plan.


def lengths_of(grid: Grid, parameters: tuned.DynamicProgram) -> list[Rolls] | None:
    """The rolls of each length, or None if the instance is too large for the dynamic program."""
    reels = most_reels(grid)
    area = sum(int(n) * int(length) * int(cost) for n, length, cost in zip(reels, grid.reel_length, grid.reel_cost))
    if (
        math.prod(demand + 1 for demand in grid.demand.tolist()) >= 2**62
        or most_deficit(grid) * (int(reels.sum()) + len(reels) * len(grid.lengths)) > parameters.most_deficits
        or int(reels.sum()) > parameters.most_reels
        or area > MOST_AREA
    ):
        return None
    most_sets = max(1, parameters.most_sets // len(grid.members) ** 2)
    lengths = [Rolls.of(grid, members, parameters.most_bars, most_sets) for members in grid.members]
    return [rolls for rolls in lengths if rolls] if all(lengths) else None


class Prices(Decomposition):
    """The master and its pricing. Its rows are `cover`, the choice of reels, and then each length's own."""

    def __init__(self, grid: Grid, run: Run, lengths: list[Rolls]) -> None:
        self.grid, self.lengths, self.shape = grid, lengths, (len(lengths), len(grid.reels))
        wanted = [[1], *([1, *rolls.demand[rolls.priced].tolist()] for rolls in lengths)]
        self.cover = math.prod(self.shape)
        self.rows = [np.arange(*ends) for ends in pairwise(self.cover + np.cumsum(list(map(len, wanted))))]
        penalty = 2.0 * grid.area(most_reels(grid) * grid.reel_length)
        model = pyramid.build(*self.shape, [each for part in wanted for each in part], penalty)
        self.master = run.solver.master(model, grid.lattice)

    def read(self, duals: Floats) -> tuple[Floats, list[Floats]]:
        """The price of a bar by length and level, and fair duals for each length's priced orders."""
        price = np.cumsum(duals[: self.cover].reshape(self.shape)[:, ::-1], axis=1)[:, ::-1]
        return price, [rolls.fair(own, duals[rows[1:]]) for rolls, own, rows in zip(self.lengths, price, self.rows)]

    def guess(self) -> Floats:
        """Duals that charge a bar the area of its narrowest reel, and pay a roll its share of that."""
        grid, duals = self.grid, np.zeros(len(self.master.duals))
        duals[: self.cover] = np.outer(grid.lengths, -np.diff(grid.reel_cost, append=0)).ravel()
        rate = float((grid.reel_cost / np.maximum(grid.capacity, 1)).min())
        for rolls, rows in zip(self.lengths, self.rows):
            duals[rows[1:]] = rate * rolls.length * grid.width[rolls.members[rolls.priced]]
        return duals

    def _column(self, cost: int, bars: Ints, rows: Ints, values: Ints) -> Column:
        entries = np.zeros(len(self.master.duals))
        entries[: self.cover], entries[rows] = np.cumsum(bars, axis=1).ravel(), values
        places = np.flatnonzero(entries).astype(np.int32)
        return Column((cost, entries.tobytes()), float(cost), places, entries[places])

    def _cutting(self, g: int, bars: list[int], tabled: bool) -> Column:
        rolls, needed = self.lengths[g], np.zeros(self.shape, np.int64)
        needed[g] = np.bincount(rolls.level[bars], minlength=self.shape[1])
        return self._column(0, -needed, self.rows[g], np.append(tabled, rolls.counts[bars, rolls.priced].sum(axis=0)))

    def price(self, duals: Floats) -> Priced:
        grid, (price, fair) = self.grid, self.read(duals)
        supply = Supply(grid, price)
        (reels, supplied), bound = supply.cheapest(), supply.least
        columns = [self._column(grid.area(reels * grid.reel_length), supplied, np.array([self.cover]), np.ones(1, int))]
        for g, rolls in enumerate(self.lengths):
            cost, bars = rolls.cheapest(price[g], fair[g])
            bound += cost
            reduced, alone = rolls.reduced_costs(price[g], duals[self.rows[g][1:]]), rolls.untabled_bars()
            best = alone[np.argsort(reduced[alone], kind="stable")[:BARS_PER_ITERATION]].tolist()
            columns += [self._cutting(g, bars, True), *(self._cutting(g, [bar], False) for bar in best)]
        return Priced(
            [
                column
                for column in columns
                if not self.master.columns or column.reduced_cost(self.master.duals) < -REDUCED_COST
            ],
            bound,
        )


class WholeReels:
    """Beam searches of growing width. The first that drops no state ends with a proof."""

    def __init__(self, grid: Grid, run: Run, lengths: list[Rolls], parameters: tuned.DynamicProgram) -> None:
        self.run, prices = run, Prices(grid, run, lengths)
        # The beams prove the bound, with a margin for their long sums.
        state = solve_root(prices, run.child(), parameters.prices, guess=(guess := prices.guess()))
        self._prices = prices.read(guess if state.duals is None else state.duals)
        self._program = DynamicProgram(grid, lengths, *self._prices, run.clock)

    def refine(self, parameters: tuned.DynamicProgram, clock: Clock) -> None:
        """Table more orders, at the same prices. Each one more leaves a wide beam several times fewer states."""
        if self.run.finished:
            return
        grid, (price, duals), coarse = self._program.grid, self._prices, self._program.lengths
        lengths, cells = list(coarse), parameters.most_cells
        for done, g in enumerate(
            sorted(range(len(coarse)), key=lambda g: coarse[g].sets)
        ):  # the largest takes the rest
            lengths[g] = coarse[g].finer(grid, cells // min(2, len(coarse) - done), parameters.most_steps)
            cells -= lengths[g].cells
        if any(new.priced != old.priced for new, old in zip(lengths, coarse)):
            duals = [own[new.priced.start - old.priced.start :] for own, new, old in zip(duals, lengths, coarse)]
            program = DynamicProgram(grid, lengths, price, duals, clock)
            self._program = self._program if clock.expired else program

    def search(self, widths: Iterable[int], clock: Clock, found: Callable[[Patterns, Ints], None]) -> None:
        run = self.run
        for width in widths:
            if run.finished or clock.expired:
                return
            best, bound = self._program.search(run.cutoff, width, clock)
            run.stats["beam_width"] = width
            if best:
                found(*best)
            run.prove_steps(bound if math.isinf(bound) else math.ceil(bound))
