"""Two-stage slitting as the engine sees it: branching on the numbers of mill rolls, and then on the widths."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, cast

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import IN_USE, REDUCED_COST, WHOLE
from trimloss.decomposition import Column, Decomposition, Node, Priced
from trimloss.decomposition.problem import Candidates
from trimloss.decomposition.two_stage import enumeration
from trimloss.decomposition.two_stage.benders import splittings_of_one
from trimloss.decomposition.two_stage.nested import Nested
from trimloss.decomposition.two_stage.width_search import WidthSearch, draw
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
from trimloss.problems.patterns import Pattern
from trimloss.problems.two_stage.columns import Splitting
from trimloss.solvers.master import ROUNDING

Rolls = list[tuple[int, Pattern]]  # the intermediate rolls of a mill roll: each width, with its pattern
CLEARLY_FRACTIONAL = 1e-3


@dataclass(frozen=True)
class Pieces:
    """How many are cut of these orders. An LP may fill its last room with part of a surplus piece."""

    orders: tuple[int, ...]


@dataclass(frozen=True)
class Places:
    """How many patterns of this length are run. An LP may share a roll between two lengths in any proportion."""

    size: int


class MillRolls(Decomposition):
    """Columns are whole mill rolls, so no intermediate width needs a row, and the LP is that of all patterns."""

    trusted = _prices_added_rows = True

    def __init__(self, widths: WidthSearch) -> None:
        self.widths, self.parameters = widths, widths.parameters
        self.grid, self.run = grid, run = widths.grid, widths.run
        model = counts.build_master(grid, run.cutoff)
        self.master = run.solver.master(model, grid.lattice)
        self.counts = self.master.positions(model.count)
        self._rows = dict(zip(grid.pattern_lengths, self.master.positions(model.rolls).tolist()))
        self._exhausting: dict[int, Iterator[bool | None] | bool] = {}  # by length: a search, or how it has ended
        self._size: list[int] = grid.length.tolist()
        self.leaves: list[tuple[Node, Mix]] = []
        self.effort = 0  # how hard whole counts are settled. At 0 they only get the local search.
        self._penalty = float(self.master.cost.max())
        self._settled: dict[frozenset, bool | int] = {}  # for each first stage: True, or the effort that failed

    def price(self, duals: Floats) -> Priced:
        grid, added = self.grid, self.added_rows.position
        value_of, per_pattern = duals[: len(grid.width)] + grid.credit, dict.fromkeys(grid.members, 0.0)
        for count, row in added.items():
            if isinstance(count, Pieces):
                value_of[list(count.orders)] += duals[row]
            elif isinstance(count, Places):
                per_pattern[count.size] += duals[row]
        nested = Nested(grid, value_of, None if all(isinstance(count, Wider) for count in added) else per_pattern)
        columns, bound = list[Column](), self.master.dual_value(duals)
        for (length, row), most in zip(self._rows.items(), self.master.upper[self.counts]):
            counted = [
                (row, each.width) for each, row in added.items() if isinstance(each, Wider) and each.length == length
            ]
            bonus = np.zeros(grid.widest + 1) if counted else None
            for place, width in counted:
                bonus[width:] += duals[place]  # type: ignore[index]
            value, rolls = nested.mill_roll(length, bonus=bonus) if most else (0.0, [])
            area = length * grid.stock_width - counts.least_cost(grid, length)
            # The trim is a small difference of two large areas, so it has their rounding errors.
            bound -= ROUNDING * most * (len(rolls) + 1) * (area + abs(value) + abs(duals[row]))
            if rolls and (reduced := area - value - duals[row]) < 0:
                bound += most * reduced
                if len(rolls) * grid.widest <= grid.capacity and not any(width for _, width in counted):
                    rolls = [(grid.widest, held) for _, held in rolls]  # narrower ones would only be branched on
                columns += (self._column(length, each) for each in self._variants(nested, rolls))
        columns = self.added_rows.completed(columns)
        return Priced([column for column in columns if column.reduced_cost(duals) < -10 * REDUCED_COST], bound)

    def _variants(self, nested: Nested, rolls: Rolls) -> list[Rolls]:
        """The best mill roll, and others with its widths."""
        wanted, sizes = self.parameters.columns, {z: self.grid.pattern_length(held) for z, held in rolls if held}
        others = {width: nested.others(size, width, wanted) for width, size in sizes.items()}
        most = max(map(len, others.values()), default=0)
        return [rolls, *(sorted((z, [*others.get(z, ())[k:], held][0]) for z, held in rolls) for k in range(most))]

    def _column(self, length: int, rolls: Rolls) -> Column:
        grid, made = self.grid, self._made(length, rolls)
        cost = length * grid.stock_width - counts.least_cost(grid, length)
        cost -= sum(grid.credit[i] * count for i, count in made.items())
        return Column.of((length, tuple(rolls)), cost, [*made.items(), (self._rows[length], 1)])

    def _made(self, length: int, rolls: Rolls) -> dict[int, int]:
        made: dict[int, int] = {}
        for _, pattern in rolls:
            for i, count in pattern:
                made[i] = made.get(i, 0) + count * (length // self._size[i])
        return made

    def coefficient(self, row: Hashable, column: Column) -> float:
        length, rolls = column.key
        if isinstance(row, Pieces):
            return sum(n * (length // self._size[i]) for _, held in rolls for i, n in held if i in row.orders)
        if isinstance(row, Places):
            return sum(length // row.size for _, held in rolls if held and self._size[held[0][0]] == row.size)
        return cast(Wider, row).in_mix([(splitting_of(column.key), 1)])

    def _totals(self, solution: Floats, quantities: Sequence[Hashable]) -> Floats:
        used = [entry for entry in self.master.used(solution, IN_USE) if not entry[0].artificial]
        return np.array([sum(self.coefficient(each, column) * value for column, value in used) for each in quantities])

    def _fractional(self, solution: Floats, node: Node, widths: Candidates) -> Candidates:
        """What to branch on while `widths` are fractional, or the second stage is too large to settle."""
        members = self.grid.members
        totals: list[Hashable] = [Wider(length, 0) for length in self._rows]
        totals += [each for size, own in members.items() for each in (Places(size), Pieces(tuple(own.tolist())))]
        named = list(dict.fromkeys([*totals, *(Pieces((i,)) for i in range(len(self.grid.width)))]))
        values = zip(named, self._totals(solution, named).tolist())
        fractional = [(each, value) for each, value in values if abs(value - round(value)) > CLEARLY_FRACTIONAL]
        early = [each for each in fractional if each[0] in totals and node.depth < self.parameters.early_depth]
        return early or fractional + widths

    def _mix(self, solution: Floats) -> Mix:
        used = self.master.used(solution, IN_USE)
        return [(splitting_of(column.key), value) for column, value in used if not column.artificial]

    def visit(self, solution: Floats, node: Node) -> None:
        numbers = solution[self.counts]
        if np.abs(numbers - np.rint(numbers)).max() <= WHOLE:
            mix = self._mix(solution)
            self.leaves += [] if self.effort else [(node, mix)]
            steps = self.parameters.widths.steps_in_tree if self.effort else self.parameters.widths.steps
            if self.effort and self.grid.surplus_earns and self.run.uses("width search"):
                made = self._totals(solution, [Pieces((i,)) for i in range(len(self.grid.width))])
                if np.abs(made - np.rint(made)).max() < CLEARLY_FRACTIONAL and not fractional_counts(mix):
                    with self.run.phase("width search"):
                        self.widths.cut_exactly(draw(mix, self.run.rng), np.rint(made).astype(np.int64), node.bound)
            self.widths.credit += self.parameters.widths.node_credit
            if self.run.uses("width search") and (self.widths.credit > 0 or not self.effort):
                with self.run.phase("width search"):
                    self.widths.improve(draw(mix, self.run.rng), node.bound, steps)

    def split(self, solution: Floats, node: Node) -> Candidates:
        grid, mix, numbers = self.grid, self._mix(solution), np.rint(solution[self.counts])
        mills = [sum(value for each, value in mix if each.length == length) for length in self._rows]
        kept = all(
            low - WHOLE <= count.in_mix(mix) <= high + WHOLE
            for count, (low, high) in node.limits.items()
            if isinstance(count, Wider)
        )
        if not (self.effort and mix and kept and np.abs(mills - numbers).max() <= WHOLE) or self.run.finished:
            return []
        # What is ruled out holds for these numbers of mill rolls, so any other number escapes it too.
        others: Candidates = [(k, numbers[k] + 0.5) for k in np.flatnonzero(node.upper > numbers).tolist()]
        others += [(k, numbers[k] - 0.5) for k in np.flatnonzero(node.lower < numbers).tolist()]
        if numbers.sum() == 1 and self._is_exhausted(mix[0][0].length):
            candidates = others[:1]
        elif widths := fractional_counts(mix):
            return self._fractional(solution, node, widths)
        else:
            first, settled = pack(grid, mix, self.parameters.packing_steps * self.effort)
            if first:
                mix = list(widened(grid, first).items())
                settled = self._settle(dict(mix))
            if not settled:
                return self._fractional(solution, node, [])
            candidates = others[:1] or disjunction(grid, mix, node.limits, upward=bool(first))
        if not candidates:
            node.bound = math.inf
        return candidates

    def _is_exhausted(self, length: int) -> bool:
        """Go on a little with all the ways to split a plan's only mill roll, and say whether none is left."""
        tuned = self.parameters
        if not (self.run.uses("enumeration") and splittings_of_one(self.grid) <= tuned.most_splittings):
            return False
        search = self._exhausting.setdefault(length, self.widths.exhaust(length, tuned.enumeration))
        if not isinstance(search, bool):
            with self.run.phase("enumeration"):
                for ended in islice(search, tuned.splittings_per_node):
                    if ended is not None or self.run.finished:
                        self._exhausting[length] = bool(ended)
                        break
        return self._exhausting[length] is True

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
