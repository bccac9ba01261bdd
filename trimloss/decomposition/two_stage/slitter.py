"""With the first stage given: column generation and a dive for the second."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from trimloss.arrays import Floats
from trimloss.decomposition.dive import dive
from trimloss.decomposition.generation import TOLERANCE, Priced, Relaxation, generate
from trimloss.decomposition.two_stage.nested import Nested
from trimloss.heuristics.mill_rolls import Size, assemble, fullest_pattern, share_widths
from trimloss.models.two_stage import second_stage
from trimloss.problems.two_stage.columns import Choice, Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run
from trimloss.solvers import Column, Request

NODES = 100


class Slitter:
    """The master's value is the whole objective, so that first stages can be compared by it."""

    def __init__(self, grid: Grid, run: Run, first: Mapping[Splitting, int]) -> None:
        self.grid, self.run = grid, run
        rolls: Counter[Size] = Counter()
        narrowest = {size: int(grid.width[members].min()) + grid.trim for size, members in grid.members.items()}
        sizes = {}
        self.first: Counter[Splitting] = Counter()
        for (length, widths), times in first.items():
            for width in widths:
                sizes[length, width] = [size for size in grid.pattern_lengths[length] if narrowest[size] <= width]
            if usable := tuple(width for width in widths if sizes[length, width]):
                self.first[Splitting(length, usable)] += times
            for width in usable:
                rolls[length, width] += times
        model = second_stage.build(grid, rolls, sizes)
        self.lp = run.solver.master(model)
        self.lp.offset = grid.constant + sum(column.cost(grid) * times for column, times in self.first.items())
        self._places = dict(zip(model.uses, self.lp.positions(model.places).tolist()))
        self._blocks, self._short = self.lp.positions(model.blocks), self.lp.positions(model.short)
        self.lp.add_columns(self._column(Slitting(n, z, fullest_pattern(grid, size, z))) for n, z, size in self._places)

    def _column(self, slitting: Slitting) -> Column:
        row = self._places[slitting.length, slitting.width, self.grid.pattern_length(slitting.pattern)]
        return Column.of(slitting, slitting.cost(self.grid), [*slitting.pattern, (row, 1)])

    def price(self, duals: Floats) -> Priced:
        nested = Nested(self.grid, duals[: len(self.grid.width)] + self.grid.credit)
        columns = []
        for (length, width, size), row in self._places.items():
            value, pattern = nested.pattern(size, width)
            if size * width - value - duals[row] < -10 * TOLERANCE:
                columns.append(self._column(Slitting(length, width, pattern)))
        return Priced(columns)

    def relax(self, floor: float) -> Relaxation:
        """Solve the LP, but no further than to a value that cannot be beaten."""
        return generate(self.lp, self.price, self.run.clock, enough=lambda state: state.value < floor + 0.01)

    def _offer(self, chosen: Choice) -> None:
        made = np.zeros(len(self.grid.width))
        for slitting, times in chosen.items():
            for index, count in slitting[-1]:
                made[index] += count * times
        if (made >= self.grid.demand).all():
            self.run.offer(self.grid.plan(share_widths(self.grid, assemble(self.grid, chosen + self.first))))

    def cut(self, thorough: bool) -> None:
        """Round the blocks and dive. If `thorough`, then solve the integer master where the dive fell short."""
        run, lp = self.run, self.lp
        value, bounds = lp.value, (lp.lower[self._blocks], lp.upper[self._blocks])
        while self.relax(value).solved:
            blocks = lp.primal()[self._blocks]
            distance = np.where(lp.lower[self._blocks] == lp.upper[self._blocks], np.inf, np.abs(blocks - np.rint(blocks)))
            if distance.min() == np.inf:
                chosen, done = dive(lp, self.price, run.clock, np.zeros(0, np.int64), rng=run.rng, target=value)
                totals: Choice = Counter()
                for column, times in chosen:
                    totals[column.key] += times
                if done:
                    self._offer(totals)
                break
            fixed = np.flatnonzero(distance <= max(distance.min(), 1e-6))
            fixed = fixed[:1] if distance.min() > 1e-6 else fixed
            lp.set_bounds(self._blocks[fixed], np.rint(blocks[fixed]), np.rint(blocks[fixed]))
        lp.set_bounds(self._blocks, *bounds)
        if thorough and math.ceil(value - 1e-3) < run.best:

            def found(solution: Floats) -> None:
                self._offer(Counter({column.key: round(times) for column, times in lp.used(solution, 0.5)}))

            lp.set_bounds(self._short, np.zeros(len(self._short)), np.zeros(len(self._short)))
            lp.solve_integer(run.clock.share(0.3), found, Request(nodes=NODES, cutoff=run.best - 0.5))
