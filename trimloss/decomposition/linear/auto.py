"""Linear `auto`: column generation, then dives in turn with branch-and-price."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyomo.core as pyo

from trimloss.decomposition import BranchAndPrice, Diver, Relaxation, Round, Step, run_rounds, solve_root
from trimloss.decomposition.certificates import CERTIFICATE, certify_prices
from trimloss.decomposition.linear.bounds import certify_duals
from trimloss.decomposition.linear.dominance import Rest, dominant_patterns, is_plain
from trimloss.decomposition.linear.finishing import FINISHING
from trimloss.decomposition.linear.incumbent import LinearIncumbent
from trimloss.decomposition.linear.master import PatternMaster
from trimloss.decomposition.linear.parameters import DEFAULTS, Parameters
from trimloss.decomposition.linear.shortage import explain, limit_cost
from trimloss.decomposition.linear.tree import Tree
from trimloss.heuristics.linear.refitting import refitted
from trimloss.heuristics.linear.sequential import first_fit
from trimloss.heuristics.linear.tidying import Tidying
from trimloss.kernels.linear.pricing import has_exact_table
from trimloss.problems.linear import LinearInstance, LinearPlan
from trimloss.problems.linear.grid import Grid, PatternUse
from trimloss.run import Run

MOST_TIDIED = 500  # patterns. The steps would reach only a few of any more.
DOUBLINGS = 4


class Search:
    """It begins with a first-fit plan, and the bound that the pieces' lengths give as prices."""

    def __init__(self, instance: LinearInstance, run: Run, parameters: Parameters) -> None:
        self.grid, self.run, self.parameters = Grid(instance, merge=True), run, parameters
        self.incumbent, self.exhausted = LinearIncumbent(self.grid, run), False
        self._rounded: list[PatternUse] = []  # the whole part of the root's solution
        limit_cost(self.grid, run)
        run.add_up(self.grid.cost.tolist(), self.grid.available.tolist())
        self.incumbent.complete(fill=first_fit)
        certify_prices(run, {key: int(self.grid.size[index]) for key, index in self.grid.index_of.items()})

    @cached_property
    def root(self) -> PatternMaster:
        return PatternMaster(self.incumbent, self.parameters)

    @cached_property
    def tree(self) -> BranchAndPrice:
        return BranchAndPrice(Tree(self.root), self.run, self.parameters.tree)

    def relax(self, to_the_end: bool = False) -> None:
        """Generate columns, starting from duals in proportion to the lengths, and round the LP down."""
        run, grid, root, tuned = self.run, self.grid, self.root, self.parameters
        lengths = np.zeros(len(root.master.duals))
        lengths[root.orders] = grid.size * (max(grid.cost.max(), 1) / grid.capacity[0])
        share, loss = run.clock.share(tuned.root.share), len(root.orders) * grid.cost.max() * tuned.rounding_loss

        def settled(state: Relaxation) -> bool:
            state.duals = root.best_duals
            if to_the_end:
                return state.bound == math.inf
            # With large demands, a long LP gives plans on its way: one whenever it has closed a third of the gap.
            if run.cutoff - state.value > max(loss, (state.value - state.bound) / 2) and state.iterations > 1:
                self._round_down()
            return run.finished or root.is_settled(state) or (share.expired and state.value - state.bound < loss)

        state = solve_root(root, run, replace(tuned.root, share=1.0), guess=lengths, stop=settled)
        if state.solved and not run.finished:
            self._round_down()
        certify_duals(grid, run, root.best_duals[root.orders], state.bound)

    def _round_down(self) -> None:
        if self.run.uses("rounding"):
            with self.run.phase("rounding"):
                self._rounded = self.root.whole_part(self.root.master.primal())
                self.incumbent.complete(self._rounded)

    def suits_local_search(self) -> bool:
        """Before any LP: where rules leave first fit a hard rest, or fine sizes make pricing slow."""
        grid = self.grid
        hard = grid.least_bare or grid.limits_types or not has_exact_table(grid)
        return bool(hard and self.run.lattice.whole and grid.demand.sum() > self.parameters.few_pieces)

    def search_first(self) -> None:
        effort, tuned = 1, self.parameters.local_search
        for _ in range(tuned.tries):
            if effort <= tuned.first_effort and not self._refit(self.incumbent.best, effort, bold=effort == 1):
                effort *= 4

    def search_locally(self, turn: Round | None = None) -> None:
        """From the LP's whole part, and from the best plan."""
        effort = turn.effort if turn else 1
        if self._rounded:
            self._refit(self._rounded, effort)
        for _ in range(self.parameters.local_search.tries):
            if not self._refit(self.incumbent.best, effort):
                return

    def _refit(self, start: list[PatternUse], effort: int, bold: bool = False) -> bool:
        """A bold try aims halfway to the bound."""
        run = self.run
        if run.finished:
            return False
        budget = int(run.cutoff - 1 + max(run.dual_bound, 0)) // 2 if bold and run.plan else int(run.cutoff - 1)
        found = refitted(self.grid, start, budget, effort, run.rng, run.clock, self.parameters.local_search)
        return self.incumbent.offer(found)

    def is_plain(self) -> bool:
        return is_plain(self.grid) and self.run.dual_bound > 0

    def fix_dominant(self, least_share: float = 0.0) -> None:
        """Fix the patterns that a plan at the bound may as well cut, and solve the rest.

        The share counts bars of three pieces. Pairs are common, and leave a book as hard as it was.
        """
        run, bars = self.run, math.ceil(self.run.dual_bound)
        fixed = dominant_patterns(self.grid, bars)
        if sum(use.times for use in fixed if sum(count for _, count in use.pattern) > 2) > least_share * bars:
            self.incumbent.complete(fixed)
            if not run.finished and run.cutoff == bars + 1:
                self._solve_rest(Rest(self.grid, fixed))

    def _solve_rest(self, rest: Rest) -> None:
        """Every better plan can be made to cut the fixed patterns, so the rest decides whether there is one."""
        run = self.run.child(cutoff=self.run.cutoff - rest.fixed_bars, instance=rest.instance, completed=rest.completed)
        run.without |= {"dominance", "tidying", CERTIFICATE.name}
        search = Search(rest.instance, run, self.parameters)
        run_rounds(run, STEPS, search, until=search.is_done)
        if run.plan is None and (run.infeasible or run.prunes(run.dual_bound)):
            self.run.prove_steps(self.run.cutoff)

    def is_done(self, number: int) -> bool:
        return self.exhausted and number > DOUBLINGS + 1

    def branch(self, turn: Round) -> None:
        self.tree.explore(self.parameters.tree.nodes * turn.effort)
        self.exhausted = self.tree.exhausted

    def dive(self, turn: Round | None = None) -> None:
        Diver(self.root, self.run, self.parameters.diving if turn else self.parameters.first_dive).dive()

    def tidy(self) -> None:
        """Look for fewer patterns and a longer offcut at the same cost."""
        if isinstance(plan := self.run.plan, LinearPlan) and len(plan.patterns) <= MOST_TIDIED:
            grid = Grid(self.grid.instance)
            self.run.offer(grid.plan(Tidying(grid, grid.patterns(plan), self.parameters.tidying_steps).tidied()))


STEPS = (
    # The LP of the whole book gives the certificate, so it is passed over only where little of the book is left.
    Step("dominance", lambda s: s.fix_dominant(s.parameters.fixed_share), at="start", when=Search.is_plain),
    Step("local search", Search.search_first, at="start", when=Search.suits_local_search),
    Step("root", Search.relax, at="start"),
    Step("rounding"),
    CERTIFICATE,
    Step("local search", Search.search_locally, at="start", when=Search.suits_local_search),
    Step("diving", Search.dive, at="start"),
    Step("dominance", Search.fix_dominant, at="start", when=Search.is_plain),
    Step("branch-and-price", Search.branch, doubles=DOUBLINGS),
    Step("diving", Search.dive),
    Step("local search", Search.search_locally, doubles=DOUBLINGS + 2, when=Search.suits_local_search),
    Step("tidying", Search.tidy, at="end"),
)


def auto(instance: LinearInstance, run: Run, *, relax: bool = False, parameters: Parameters = DEFAULTS) -> None:
    """Branch-and-price with diving. It ends with a proof, given time."""
    run.solver.require_duals()
    search = Search(instance, run, parameters)
    if relax:
        with run.phase("root"):
            search.relax(to_the_end=True)
    steps = [step for step in STEPS if step.at == "end" or not relax]
    run_rounds(run, steps, search, until=search.is_done)
    explain(search.grid, run)


def integer_master(instance: LinearInstance, run: Run) -> pyo.ConcreteModel:
    (search := Search(instance, run, DEFAULTS)).relax(to_the_end=True)
    search.root.master.set_bounds(search.root.shortfalls, 0, 0)
    return search.root.master.to_model()


AUTO = FINISHING.after(auto, STEPS, integer_master)
