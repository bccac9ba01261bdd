"""Two-stage `auto`: branch-and-price on the numbers of mill rolls, and a search over intermediate widths for plans."""

import math
from functools import cached_property

import pyomo.environ as pyo

from trimloss.decomposition import BranchAndPrice, Node, Round, Step, column_generation, run_rounds
from trimloss.decomposition.two_stage import enumeration
from trimloss.decomposition.two_stage.finishing import FINISHING
from trimloss.decomposition.two_stage.mill_rolls import MillRolls
from trimloss.decomposition.two_stage.parameters import DEFAULTS, Parameters
from trimloss.decomposition.two_stage.width_search import draw, first_stage, improve
from trimloss.decomposition.two_stage.widths import Mix
from trimloss.heuristics.two_stage.mill_rolls import assemble, even_widths, first_choice
from trimloss.heuristics.two_stage.second_stage import SecondStage
from trimloss.models.support import whole_values
from trimloss.models.two_stage import counts
from trimloss.problems.two_stage import TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.columns import Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run


class Search:
    """It begins with a greedy plan."""

    def __init__(self, instance: TwoStageInstance, run: Run, parameters: Parameters) -> None:
        self.grid, self.run, self.parameters, self.start = Grid(instance), run, parameters, run.plan
        self.greedy = first_choice(self.grid, run.clock.share(parameters.greedy_share))
        run.offer(self.grid.plan(assemble(self.grid, self.greedy)))
        run.prove_steps(0)

    @cached_property
    def problem(self) -> MillRolls:
        return MillRolls(self.grid, self.run, self.parameters)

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
        improve(grid, run, tuned, first_stage(grid, self.start), run.dual_bound, tuned.widths.steps, known)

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
                improve(grid, run, tuned, first, outcome.objective, tuned.widths.steps, known)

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
        mix = leaves[int(len(leaves) * run.rng.random() ** 3)][1]
        improve(self.grid, run, tuned, draw(mix, run.rng), run.dual_bound, tuned.widths.late_steps)


STEPS = (
    Step("exact model", Search.solve_if_small, at="start"),
    Step("width search", Search.improve_start, at="start", when=lambda search: search.start),
    Step("first guesses", Search.guess, at="start"),
    Step("branch-and-price", Search.branch_on_mill_rolls, at="start"),
    Step("branch-and-price", Search.branch_on_widths, when=Search.leaves),
    Step("enumeration"),
    Step("width search", Search.search_widths, when=Search.leaves),
)


def auto(instance: TwoStageInstance, run: Run, *, parameters: Parameters = DEFAULTS) -> None:
    """Exact nested pricing, branching on the numbers of mill rolls, and a search over intermediate widths."""
    run.solver.require_duals()
    run_rounds(run, STEPS, Search(instance, run, parameters))


def integer_master(instance: TwoStageInstance, run: Run) -> pyo.ConcreteModel:
    problem = MillRolls(Grid(instance), run)
    column_generation(problem.master, problem.price, run)
    return problem.master.to_model()


AUTO = FINISHING.after(auto, STEPS, integer_master)
