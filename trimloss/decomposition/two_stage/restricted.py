"""The paper's relaxed, short and restricted master (RSRMP), which both its methods grow by rows and columns."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any, cast

import numpy as np
import pyomo.environ as pyo

from trimloss.decomposition.editing import Edit, Edits, Solution
from trimloss.heuristics.two_stage.mill_rolls import Size, assemble, first_choice
from trimloss.models.two_stage import first_stage_pricing, master, second_stage_pricing
from trimloss.models.two_stage.patterns import FirstStage, SecondStage, slitting_of, splitting_of
from trimloss.problems.two_stage import TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.columns import Choice, Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run
from trimloss.solvers import Column


class Restricted:
    """Starts with the widest intermediate roll of each length, cut alone, and one piece of each order on it (§4)."""

    def __init__(
        self, instance: TwoStageInstance, run: Run, edit_pricing: Edit = None, edit_master: Edit = None
    ) -> None:
        self.grid = grid = Grid(instance)
        self.edits = Edits(run, edit_pricing, edit_master, lambda plan: map(self._as_solution, self._choice_in(plan)))
        self.run = self.edits.run
        self.lp = run.solver.master(master.build_on(grid), grid.lattice)
        self.rows: dict[Size, int] = {}
        self.outside: Counter[type] = Counter()  # patterns of each stage that were generated, and are not in the LP
        self._solution: list[tuple[Column, float]] = []
        for length, sizes in grid.pattern_lengths.items():
            self._row((length, grid.widest))
            self.add([Splitting(length, (grid.widest,))])
            self.add(Slitting(length, grid.widest, ((i, 1),)) for size in sizes for i in grid.members[size].tolist())

    def widths(self, length: int) -> list[int]:
        return [width for mill, width in self.rows if mill == length]

    def _row(self, size: Size) -> int:
        if size not in self.rows:
            self.rows[size] = self.lp.add_row(0, 0)
        return self.rows[size]

    def column(self, pattern: Splitting | Slitting) -> Column:
        """The pattern's column. A new intermediate roll gets its row."""
        if isinstance(pattern, Splitting):
            entries = [(self._row((pattern.length, z)), n * pattern.length) for z, n in Counter(pattern.widths).items()]
        else:
            entries = [*pattern.pattern, (self._row(pattern[:2]), -self.grid.pattern_length(pattern.pattern))]
        return Column.of(pattern, pattern.cost(self.grid), entries)

    def add(self, patterns: Iterable[Splitting | Slitting]) -> None:
        self.lp.add_columns([self.column(pattern) for pattern in patterns if self.allows(pattern)])

    def allows(self, pattern: Splitting | Slitting) -> bool:
        """Whether the edited pricing model of its stage does, whichever problem the pattern has come from."""
        return not self.edits.edit_pricing or self.edits.allows(self._as_solution(pattern))

    def _as_solution(self, pattern: Splitting | Slitting) -> Solution:
        grid, length = self.grid, pattern.length
        if isinstance(pattern, Splitting):
            key: Any = length, *sorted(set(pattern.widths))
            build = partial(first_stage_pricing.build_on, grid, length, dict.fromkeys(key[1:], 0.0))
            values = {"rolls": Counter(pattern.widths), "trim": {None: grid.stock_width - sum(pattern.widths)}}
        else:
            key = (length, size := grid.pattern_length(pattern.pattern)), pattern.width
            orders = dict.fromkeys(grid.members[size].tolist(), 0.0)
            build = partial(second_stage_pricing.build_on, grid, length, size, pattern.width, 0.0, orders)
            values = {
                "pieces": dict(pattern.pattern),
                "trim": {None: pattern.width - grid.pattern_width(pattern.pattern)},
            }
        return Solution(key, lambda: master.in_user_units(build()), cast(Any, values))

    def _choice_in(self, plan: TwoStagePlan) -> Choice:
        grid, chosen = self.grid, Choice()
        for mill in plan.mill_rolls:
            chosen[splitting_of(grid, FirstStage(mill.length, tuple(roll.width for roll in mill.intermediates)))] += (
                mill.count
            )
            for roll in mill.intermediates:
                for run in (each for each in roll.patterns if each.pieces):
                    chosen[slitting_of(grid, SecondStage(mill.length, roll.width, run.pieces))] += (
                        mill.count * run.count
                    )
        return chosen

    def drop_idle_rows(self, needed: Iterable[Size] = ()) -> list[Size]:
        """Drop the intermediate rolls that no pattern makes or uses, unless they are `needed`."""
        idle = np.bincount(self.lp.entries()[1], minlength=len(self.lp.duals)) == 0
        idle[: len(self.grid.width)] = False
        idle[[self.rows[size] for size in needed]] = False
        dropped = [size for size, row in self.rows.items() if idle[row]]
        if dropped:
            self.lp.drop_rows(idle)
            kept = (size for size in self.rows if size not in dropped)
            self.rows = {size: row for row, size in enumerate(kept, len(self.grid.width))}
        return dropped

    def remember(self) -> list[tuple[Column, float]]:
        """Keep the LP solution just found, for `offer_rounded`."""
        self._solution = self.lp.used(self.lp.primal())
        self.run.stats["master_value"] = self.run.in_user_units(self.lp.value)
        return self._solution

    def offer(self, chosen: Choice) -> None:
        """Totals that do not split into whole rolls get further ones. That is no solution of an edited master."""
        plan = self.grid.plan(assemble(self.grid, chosen))
        if not self.edits.edit_master or self._choice_in(plan) == chosen:
            self.run.offer(plan)

    def offer_rounded(self) -> None:
        """A plan from the last LP solution, since the integer master's equality rows may have no solution."""
        # CBC writes only eight digits, so a large value may be short by whole patterns.
        rounding = {Splitting: math.floor, Slitting: lambda value: math.ceil(value - 1e-7) + int(value * 2e-7)}
        rounded = Counter({column.key: rounding[type(column.key)](value) for column, value in self._solution})
        self.offer(rounded if self._solution and self.holds_all(+rounded) else first_choice(self.grid, self.run.clock))

    def holds_all(self, patterns: Iterable[Splitting | Slitting]) -> bool:
        """Whether every order is on one of these. An edited pricing model may allow none."""
        held = {order for each in patterns if isinstance(each, Slitting) for order, _ in each.pattern}
        return len(held) == len(self.grid.width)

    def end_generation(self, finished: bool) -> None:
        stats, generated = self.run.stats, self.outside + Counter(type(column.key) for column in self.lp.columns)
        stats.update(n1=generated[Splitting], n2=generated[Slitting], m1=len(self.rows), generation_finished=finished)
        if finished:
            stats["lp_value"] = stats["master_value"]

    def integer_master(self, others: Iterable[Splitting | Slitting] = ()) -> pyo.ConcreteModel:
        """Over the LP's patterns and these `others`, with an objective in steps of the lattice unless it is edited."""
        patterns = dict.fromkeys([*(column.key for column in self.lp.columns), *filter(self.allows, others)])
        first = [pattern for pattern in patterns if isinstance(pattern, Splitting)]
        model = master.build_on(self.grid, first, [pattern for pattern in patterns if isinstance(pattern, Slitting)])
        return self.edits.master(master.in_user_units(model)) if self.edits else model

    def model_in_user_units(self, others: Iterable[Splitting | Slitting] = ()) -> pyo.ConcreteModel:
        return self.integer_master(others) if self.edits else master.in_user_units(self.integer_master(others))
