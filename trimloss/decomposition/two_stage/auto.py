"""Two-stage `auto`: branch-and-price on the numbers of mill rolls, and a search over intermediate widths for plans."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pyomo.environ as pyo

from trimloss.arrays import Floats
from trimloss.decomposition.arcs import Sizes
from trimloss.decomposition.branch_and_price import WHOLE, BranchAndPrice, Candidates, Decomposition, Limits, Node
from trimloss.decomposition.generation import Priced, column_generation
from trimloss.decomposition.two_stage import enumeration
from trimloss.decomposition.two_stage.finishing import FINISHING
from trimloss.decomposition.two_stage.nested import Nested
from trimloss.decomposition.two_stage.parameters import DEFAULTS, Parameters
from trimloss.decomposition.two_stage.slitter import Slitter
from trimloss.decomposition.two_stage.widths import (
    Mix,
    Wider,
    WidthRows,
    escapes,
    fractional_counts,
    pack,
    splitting_of,
    widened,
)
from trimloss.exact import exact
from trimloss.heuristics.two_stage.mill_rolls import assemble, even_widths, first_choice
from trimloss.heuristics.two_stage.second_stage import SecondStage
from trimloss.method import Method
from trimloss.models.support import whole_values
from trimloss.models.two_stage import counts
from trimloss.problems.base import Report
from trimloss.problems.patterns import Pattern
from trimloss.problems.two_stage import TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.columns import Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run, whole_bound
from trimloss.solvers import Column
from trimloss.solvers.master import ROUNDING

First = Counter[Splitting]


class MillRolls(Decomposition):
    """Columns are whole mill rolls, so no intermediate width needs a row, and the LP is that of all patterns."""

    trusted = True

    def __init__(self, grid: Grid, run: Run, parameters: Parameters = DEFAULTS) -> None:
        self.grid, self.run, self.parameters = grid, run, parameters
        model = counts.build_master(grid, run.incumbent)
        self.master = run.solver.master(model, grid.lattice)
        self.counts = self.master.positions(model.count)
        self._rows = dict(zip(grid.pattern_lengths, self.master.positions(model.rolls).tolist()))
        self.leaves: list[tuple[Node, Mix]] = []
        self.effort = 0  # how hard whole counts are settled. At 0 they only get the local search.
        self.widths = WidthRows(Sizes(grid.width, grid.demand, grid.capacity), self.master, self.master.cost.max())
        self._settled: dict[frozenset, bool | int] = {}  # for each first stage: True, or the effort that failed

    def price(self, duals: Floats) -> Priced:
        grid = self.grid
        nested = Nested(grid, duals[: len(grid.width)] + grid.credit)
        columns, bound = [], self.master.dual_value(duals)
        for (length, row), most in zip(self._rows.items(), self.master.upper[self.counts]):
            counted = self.widths.rows(length)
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
                if reduced < -1e-5:
                    wider = ((place, sum(z >= width for z, _ in rolls)) for place, width in counted)
                    entries = [*made.items(), (row, 1), *(entry for entry in wider if entry[1])]
                    columns.append(Column.of((length, tuple(rolls)), cost, entries))
        return Priced(columns, bound)

    def restrict(self, limits: Limits) -> None:
        self.widths.restrict(limits)

    def _mix(self, solution: Floats) -> Mix:
        used = self.master.used(solution, 1e-9)
        return [(splitting_of(column.key), value) for column, value in used if not column.artificial]

    def visit(self, solution: Floats, node: Node) -> None:
        numbers = solution[self.counts]
        if np.abs(numbers - np.rint(numbers)).max() <= WHOLE:
            mix = self._mix(solution)
            self.leaves += [] if self.effort else [(node, mix)]
            steps = self.parameters.steps_in_tree if self.effort else self.parameters.steps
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
        if not (candidates := others[:1] or escapes(grid, mix, node.limits, upward=bool(first))):
            node.bound = math.inf
        return candidates

    def _settle(self, first: dict[Splitting, Any]) -> bool:
        key, parameters = frozenset(first.items()), self.parameters
        if (known := self._settled.get(key, 0)) is not True and known < self.effort:
            limits = parameters.gap_patterns * self.effort, parameters.gap_nodes * self.effort, parameters.gap_share
            with self.run.phase("enumeration"):
                duals = self.master.duals[: len(self.grid.width)].copy()
                self._settled[key] = enumeration.settle(self.grid, self.run, first, duals, *limits) or self.effort
        return self._settled[key] is True


def draw(mix: Mix, rng: np.random.Generator) -> First:
    """Round an LP's mill rolls at random, keeping their number of each length."""
    first: First = Counter()
    for length in sorted({splitting.length for splitting, _ in mix}):
        splittings, values = zip(*(entry for entry in mix if entry[0].length == length))
        ends = np.floor(np.cumsum(np.append(0, values)) + rng.uniform(0.001, 0.999))
        for splitting, times in zip(splittings, np.diff(ends).astype(int).tolist()):
            first[splitting] += times
    return +first


def improve(
    grid: Grid,
    run: Run,
    parameters: Parameters,
    first: Mapping[Splitting, int],
    bound: float,
    steps: int,
    known: Sequence[Pattern] = (),
) -> None:
    """Slit a first stage, and try new widths for a few of its intermediate rolls at a time, as the duals suggest."""
    current: Slitter | None = None
    value = math.inf
    for _ in range(steps):
        if not first or run.finished:
            return
        trial = Slitter(grid, run, first, known, parameters)
        if not trial.relax(bound).solved:
            return
        run.count("first_stages")
        duals = trial.lp.duals[: len(grid.width)]
        if trial.lp.value <= value + 1e-6:
            current, value, prices = trial, trial.lp.value, duals
            if whole_bound(value) < run.incumbent:
                promising = whole_bound(value) <= whole_bound(bound)
                trial.cut(careful=promising or run.rng.random() < parameters.careful_dives)
        if current is None or run.incumbent <= whole_bound(bound):
            return
        first = _vary(grid, current.first, prices, run.rng, parameters)


def _vary(grid: Grid, first: First, prices: Floats, rng: np.random.Generator, parameters: Parameters) -> First:
    length, widths = old = list(first)[rng.integers(len(first))]
    kept = rng.permutation(widths)[rng.integers(1, len(widths) + 1) + 1 :].tolist()
    area = grid.area
    # Where the duals are zero, a little noise still varies the patterns, without trading trim for it.
    level = parameters.noise / grid.stock_width if grid.surplus_earns else parameters.waste_noise
    noise = rng.random(len(area)) ** 3 * area * level
    weight = rng.choice(parameters.dual_weights) * min(1.0, float((area / np.maximum(prices, 1e-9)).min()))
    rolls = Nested(grid, area + noise + weight * prices * rng.uniform(0.5, 1.5, len(area))).mill_roll(
        length, grid.capacity - sum(kept)
    )[1]
    times = int(rng.integers(1, first[old] + 1))
    return (
        first - Counter({old: times}) + Counter({Splitting(length, tuple(sorted(kept + [z for z, _ in rolls]))): times})
    )


def _first_stage(grid: Grid, plan: TwoStagePlan) -> First:
    first: First = Counter()
    for mill in plan.mill_rolls:
        widths = sorted(int(exact(roll.width) // grid.width_step) for roll in mill.intermediates)
        if (length := int(exact(mill.length) // grid.length_step)) in grid.pattern_lengths:
            first[Splitting(length, tuple(widths))] += mill.count
    return first


def _rank(steps: float, report: Report) -> tuple[float, ...]:
    return steps, report.measures["surplus_area"], report.measures["intermediate_widths"], report.measures["surplus"]


def _guess(grid: Grid, run: Run, parameters: Parameters, known: list[Pattern]) -> None:
    """Prove the bound that areas give, and try its numbers of mill rolls with equal widths."""
    tried = []
    for margin in parameters.margins:
        model = counts.build_areas(grid, math.inf if margin > 1 else run.incumbent, margin)
        outcome = run.solver.solve(model, run.clock.share(parameters.guess_share))
        if outcome.objective is None or run.finished:
            return
        if margin == 1 and outcome.bound is not None:
            run.prove_steps(outcome.bound)
        first = {Splitting(length, even_widths(grid)): times for length, times in whole_values(model.count).items()}
        if outcome.objective < run.incumbent and first not in tried:
            tried.append(first)
            improve(grid, run, parameters, first, outcome.objective, parameters.steps, known)


def auto(instance: TwoStageInstance, run: Run, *, parameters: Parameters = DEFAULTS) -> None:
    """Exact nested pricing, branching on the numbers of mill rolls, and a search over intermediate widths."""
    run.solver.require_duals()
    grid = Grid(instance)
    run.rank, start = _rank, run.plan
    greedy = first_choice(grid, run.clock.share(parameters.greedy_share))
    run.offer(grid.plan(assemble(grid, greedy)))
    run.prove_steps(0)
    if model := enumeration.build_if_small(grid, parameters.most_enumerated):
        with run.phase("exact model"):
            enumeration.solve(grid, run, model, parameters)
    if isinstance(start, TwoStagePlan) and not run.finished:
        known = [pattern for _, pattern, _ in SecondStage(grid, start).slits]
        improve(grid, run, parameters, _first_stage(grid, start), run.dual_bound, parameters.steps, known)
    if not run.finished:
        with run.phase("first guesses"):
            _guess(grid, run, parameters, [column.pattern for column in greedy if isinstance(column, Slitting)])
    if run.finished:
        return
    problem = MillRolls(grid, run, parameters)
    tree = BranchAndPrice(problem, run)
    with run.phase("branch-and-price"):
        tree.explore()
    while not run.finished and (leaves := [leaf for leaf in problem.leaves if not tree.is_pruned(leaf[0].bound)]):
        if tree.exhausted and problem.effort < parameters.most_effort:
            problem.effort = max(1, 2 * problem.effort)
            tree.reopen()
        with run.phase("branch-and-price"):
            tree.explore(parameters.nodes)
        leaves.sort(key=lambda leaf: leaf[0].bound)
        _, mix = leaves[int(len(leaves) * run.rng.random() ** 3)]
        with run.phase("widths"):
            improve(grid, run, parameters, draw(mix, run.rng), run.dual_bound, parameters.late_steps)


def integer_master(instance: TwoStageInstance, run: Run) -> pyo.ConcreteModel:
    problem = MillRolls(Grid(instance), run)
    column_generation(problem.master, problem.price, run)
    return problem.master.to_model()


AUTO = Method(FINISHING.after(auto), master=integer_master)
