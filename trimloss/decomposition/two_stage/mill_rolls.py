"""Two-stage slitting as the engine sees it: branching on the numbers of mill rolls, and then on the widths."""

import math
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import IN_USE, REDUCED_COST, WHOLE
from trimloss.decomposition import Column, Decomposition, Node, Priced
from trimloss.decomposition.problem import Candidates
from trimloss.decomposition.two_stage import enumeration
from trimloss.decomposition.two_stage.nested import Nested
from trimloss.decomposition.two_stage.parameters import DEFAULTS, Parameters
from trimloss.decomposition.two_stage.width_search import draw, improve
from trimloss.decomposition.two_stage.widths import (
    Mix,
    Wider,
    disjunction,
    fractional_counts,
    pack,
    splitting_of,
    widened,
)
from trimloss.models.two_stage import counts
from trimloss.problems.two_stage.columns import Splitting
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run
from trimloss.solvers.master import ROUNDING


class MillRolls(Decomposition):
    """Columns are whole mill rolls, so no intermediate width needs a row, and the LP is that of all patterns."""

    trusted = _prices_added_rows = True

    def __init__(self, grid: Grid, run: Run, parameters: Parameters = DEFAULTS) -> None:
        self.grid, self.run, self.parameters = grid, run, parameters
        model = counts.build_master(grid, run.cutoff)
        self.master = run.solver.master(model, grid.lattice)
        self.counts = self.master.positions(model.count)
        self._rows = dict(zip(grid.pattern_lengths, self.master.positions(model.rolls).tolist()))
        self.leaves: list[tuple[Node, Mix]] = []
        self.effort = 0  # how hard whole counts are settled. At 0 they only get the local search.
        self._penalty = float(self.master.cost.max())
        self._settled: dict[frozenset, bool | int] = {}  # for each first stage: True, or the effort that failed

    def price(self, duals: Floats) -> Priced:
        grid = self.grid
        nested = Nested(grid, duals[: len(grid.width)] + grid.credit)
        added = cast(dict[Wider, int], self.added_rows.position)
        columns, bound = [], self.master.dual_value(duals)
        for (length, row), most in zip(self._rows.items(), self.master.upper[self.counts]):
            counted = [(place, count.width) for count, place in added.items() if count.length == length]
            bonus = np.zeros(grid.widest + 1) if counted else None
            for place, width in counted:
                bonus[width:] += duals[place]  # type: ignore[index]
            value, rolls = nested.mill_roll(length, bonus=bonus) if most else (0.0, [])
            area = length * grid.stock_width - counts.least_cost(grid, length)
            # The trim is a small difference of two large areas, so it has their rounding errors.
            bound -= ROUNDING * most * (len(rolls) + 1) * (area + abs(value) + abs(duals[row]))
            if rolls and (reduced := area - value - duals[row]) < 0:
                bound += most * reduced
                made: Counter[int] = Counter()
                for _, pattern in rolls:
                    made.update({i: count * (length // grid.pattern_length(pattern)) for i, count in pattern})
                cost = area - sum(grid.credit[i] * count for i, count in made.items())
                if reduced < -10 * REDUCED_COST:
                    wider = ((place, sum(z >= width for z, _ in rolls)) for place, width in counted)
                    entries = [*made.items(), (row, 1), *(entry for entry in wider if entry[1])]
                    columns.append(Column.of((length, tuple(rolls)), cost, entries))
        return Priced(columns, bound)

    def coefficient(self, row: Hashable, column: Column) -> float:
        return cast(Wider, row).in_mix([(splitting_of(column.key), 1)])

    def _mix(self, solution: Floats) -> Mix:
        used = self.master.used(solution, IN_USE)
        return [(splitting_of(column.key), value) for column, value in used if not column.artificial]

    def visit(self, solution: Floats, node: Node) -> None:
        numbers = solution[self.counts]
        if np.abs(numbers - np.rint(numbers)).max() <= WHOLE:
            mix = self._mix(solution)
            self.leaves += [] if self.effort else [(node, mix)]
            steps = self.parameters.widths.steps_in_tree if self.effort else self.parameters.widths.steps
            if self.run.uses("width search"):
                with self.run.phase("width search"):
                    improve(self.grid, self.run, self.parameters, draw(mix, self.run.rng), node.bound, steps)

    def split(self, solution: Floats, node: Node) -> Candidates:
        grid, mix, numbers = self.grid, self._mix(solution), np.rint(solution[self.counts])
        mills = [sum(value for each, value in mix if each.length == length) for length in self._rows]
        kept = all(
            low - WHOLE <= cast(Wider, count).in_mix(mix) <= high + WHOLE for count, (low, high) in node.limits.items()
        )
        if not (self.effort and mix and kept and np.abs(mills - numbers).max() <= WHOLE) or self.run.finished:
            return []
        if fractional := fractional_counts(mix):
            return fractional
        first, settled = pack(grid, mix, self.parameters.packing_steps * self.effort)
        if first:
            mix = list(widened(grid, first).items())
            settled = self._settle(dict(mix))
        if not settled:
            return []
        # What is ruled out holds for these numbers of mill rolls, so any other number escapes it too.
        others: Candidates = [(k, numbers[k] + 0.5) for k in np.flatnonzero(node.upper > numbers).tolist()]
        others += [(k, numbers[k] - 0.5) for k in np.flatnonzero(node.lower < numbers).tolist()]
        if not (candidates := others[:1] or disjunction(grid, mix, node.limits, upward=bool(first))):
            node.bound = math.inf
        return candidates

    def _settle(self, first: dict[Splitting, Any]) -> bool:
        key, tuned = frozenset(first.items()), self.parameters.enumeration
        if (
            (known := self._settled.setdefault(key, 0)) is not True
            and known < self.effort
            and self.run.uses("enumeration")
        ):
            tuned = replace(tuned, most=tuned.most * self.effort, nodes=tuned.nodes and tuned.nodes * self.effort)
            with self.run.phase("enumeration"):
                duals = self.master.duals[: len(self.grid.width)].copy()
                self._settled[key] = enumeration.settle(self.grid, self.run, first, duals, tuned) or self.effort
        return self._settled[key] is True
