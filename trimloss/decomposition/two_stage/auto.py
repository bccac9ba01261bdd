"""Two-stage `auto`: branch-and-price on the numbers of mill rolls, and a search over intermediate widths for plans."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyomo.environ as pyo

from trimloss.decomposition import BranchAndPrice, Node, Round, Step, column_generation, run_rounds
from trimloss.decomposition.parts import runs_for
from trimloss.decomposition.two_stage import enumeration
from trimloss.decomposition.two_stage.finishing import FINISHING
from trimloss.decomposition.two_stage.mill_rolls import MillRolls
from trimloss.decomposition.two_stage.parameters import DEFAULTS, Parameters
from trimloss.decomposition.two_stage.width_search import WidthSearch, draw, first_stage
from trimloss.decomposition.two_stage.widths import Mix
from trimloss.heuristics.two_stage.mill_rolls import assemble, even_widths, first_choice
from trimloss.heuristics.two_stage.second_stage import SecondStage
from trimloss.models.support import whole_values
from trimloss.models.two_stage import counts
from trimloss.problems.two_stage import MillRoll, TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.columns import Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run


class Search:
    """It begins with a greedy plan."""

    def __init__(self, instance: TwoStageInstance, run: Run, parameters: Parameters) -> None:
        self.grid, self.run, self.parameters, self.start = Grid(instance), run, parameters, run.plan
        self.widths = WidthSearch(self.grid, run, parameters)
        self.greedy = first_choice(self.grid, run.clock.share(parameters.greedy_share))
        run.offer(self.grid.plan(assemble(self.grid, self.greedy)))
        run.prove_steps(0)

    @cached_property
    def problem(self) -> MillRolls:
        return MillRolls(self.widths)

    @cached_property
    def tree(self) -> BranchAndPrice:
        return BranchAndPrice(self.problem, self.run, self.parameters.tree)

    def leaves(self) -> list[tuple[Node, Mix]]:
        """The nodes with whole numbers of mill rolls that may still hold a better plan, by rising bound."""
        return sorted(
            (leaf for leaf in self.problem.leaves if not self.run.prunes(leaf[0].bound)), key=lambda leaf: leaf[0].bound
        )

    def solve_if_small(self) -> None:
        if model := enumeration.build_if_small(self.grid, self.parameters.most_enumerated):
            enumeration.solve(self.grid, self.run, model, self.parameters)

    def improve_start(self) -> None:
        grid, run, tuned = self.grid, self.run, self.parameters
        assert isinstance(self.start, TwoStagePlan)
        known = [pattern for _, pattern, _ in SecondStage(grid, self.start).slits]
        self.widths.improve(first_stage(grid, self.start), run.dual_bound, tuned.widths.steps, known)

    def guess(self) -> None:
        """Prove the bound that areas give, and try its numbers of mill rolls with equal widths."""
        grid, run, tuned, tried = self.grid, self.run, self.parameters, []
        known = [column.pattern for column in self.greedy if isinstance(column, Slitting)]
        for margin in tuned.margins:
            model = counts.build_areas(grid, math.inf if margin > 1 else run.cutoff, margin)
            outcome = run.solver.solve(model, run.clock.share(tuned.guess_share))
            if outcome.objective is None or run.finished:
                return
            if margin == 1 and outcome.bound is not None:
                run.prove_steps(outcome.bound)
            first = {Splitting(length, even_widths(grid)): n for length, n in whole_values(model.count).items()}
            if outcome.objective < run.cutoff and first not in tried:
                tried.append(first)
                self.widths.improve(first, outcome.objective, tuned.widths.steps, known)

    def branch_on_mill_rolls(self) -> None:
        self.tree.explore()

    def branch_on_widths(self, _: Round) -> bool:
        problem, tree = self.problem, self.tree
        if tree.exhausted:
            if problem.effort >= self.parameters.most_effort:
                return False
            problem.effort = max(1, 2 * problem.effort)
            tree.reopen()
        tree.explore(self.parameters.tree.nodes)
        return True

    def search_widths(self, _: Round) -> None:
        run, leaves, tuned = self.run, self.leaves(), self.parameters
        self.widths.credit = max(self.widths.credit, 0) + tuned.widths.round_credit
        mix = leaves[int(len(leaves) * run.rng.random() ** 3)][1]
        self.widths.improve(draw(mix, run.rng), run.dual_bound, tuned.widths.late_steps)


def _in_parts(whole: Search) -> list[Search]:
    """Orders share a mill roll only if their lengths divide the same one. Each part starts from the run's plan."""
    grid, run, parameters, instance = whole.grid, whole.run, whole.parameters, whole.grid.instance
    linked: list[set[int]] = []
    for sizes in map(set, grid.pattern_lengths.values()):
        linked = [each for each in linked if not each & sizes] + [
            sizes.union(*(each for each in linked if each & sizes))
        ]
    groups = sorted(sorted(int(i) for size in sizes for i in grid.members[size]) for sizes in linked)
    if len(groups) == 1 or len(groups) > parameters.most_parts:
        return [whole]
    instances = [replace(instance, orders=tuple(instance.orders[index] for index in group)) for group in groups]
    parts = runs_for(run, instances, lambda plans: TwoStagePlan(tuple(m for plan in plans for m in plan.mill_rolls)))
    assert isinstance(run.plan, TwoStagePlan)
    plan = run.plan
    for each, part in zip(instances, parts):
        part.offer(TwoStagePlan(tuple(mill for mill in plan.mill_rolls if _serves(mill, each))))
    return [Search(each, part, parameters) for each, part in zip(instances, parts)]


def _serves(mill: MillRoll, instance: TwoStageInstance) -> bool:
    held = {key for roll in mill.intermediates for pattern in roll.patterns for key in pattern.pieces}
    return not held.isdisjoint(order.id for order in instance.orders)


def _for_each(work: Callable[..., object], when: Callable[[Search], object] = lambda _: True) -> Any:
    def step(searches: list[Search], *turn: Round) -> bool:
        answers = [work(each, *turn) for each in searches if not each.run.finished and when(each)]
        return any(answer is not False for answer in answers)

    return step


def _is_open(searches: list[Search]) -> bool:
    return any(not each.run.finished and each.leaves() for each in searches)


OPENING = (
    Step("exact model", Search.solve_if_small, at="start"),
    Step("width search", Search.improve_start, at="start", when=lambda search: search.start),
)
STEPS = (
    Step("first guesses", _for_each(Search.guess), at="start"),
    Step("branch-and-price", _for_each(Search.branch_on_mill_rolls), at="start"),
    Step("branch-and-price", _for_each(Search.branch_on_widths, Search.leaves), when=_is_open),
    Step("enumeration"),
    Step("width search", _for_each(Search.search_widths, Search.leaves), when=_is_open),
)


def auto(instance: TwoStageInstance, run: Run, *, parameters: Parameters = DEFAULTS) -> None:
    """Exact nested pricing, branching on the numbers of mill rolls, and a search over intermediate widths."""
    run.solver.require_duals()
    run_rounds(run, OPENING, whole := Search(instance, run, parameters))
    if not run.finished:
        run_rounds(run, STEPS, _in_parts(whole))


def integer_master(instance: TwoStageInstance, run: Run) -> pyo.ConcreteModel:
    problem = MillRolls(WidthSearch(Grid(instance), run, DEFAULTS))
    column_generation(problem.master, problem.price, run)
    return problem.master.to_model()


AUTO = FINISHING.after(auto, (*OPENING, *STEPS), integer_master)
