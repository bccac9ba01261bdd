"""Slitting `auto`: columns that carry their length, dives, annealing, and reduced-cost enumeration."""

import math
from fractions import Fraction
from functools import cached_property, partial

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.arrays import Floats
from trimloss.basics.exact import exact
from trimloss.basics.tolerances import REDUCED_COST
from trimloss.decomposition import Enumeration, Request, Round, Step, run_rounds
from trimloss.decomposition.problem import chosen_in
from trimloss.decomposition.slitting.continuous import Continuous, relax, screen
from trimloss.decomposition.slitting.enumeration import RunStages, suits_branch_and_cut
from trimloss.decomposition.slitting.finishing import FINISHING
from trimloss.decomposition.slitting.improvement import Improvement
from trimloss.decomposition.slitting.incumbent import Charged
from trimloss.decomposition.slitting.master import RunMaster, all_lengths, runs_in
from trimloss.decomposition.slitting.parameters import DEFAULTS, Parameters
from trimloss.decomposition.slitting.running import Running
from trimloss.heuristics.slitting.runs import fair_prices, greedy_runs, has_long_runs
from trimloss.methods.options import Amount
from trimloss.problems.base import Report
from trimloss.problems.slitting import SlittingInstance, SlittingPlan
from trimloss.problems.slitting.grid import Grid, Runs
from trimloss.run import Run

DOUBLINGS = 3
TIE_SHARE = 0.25  # of the time left after a proof, for finding fewer runs


class Search(Improvement):
    continuous: Continuous | None = None
    records_continuous = False  # whether that LP's iterations are the result's, and not those of the tighter one

    def __init__(self, grid: Grid, run: Run, parameters: Parameters, starts: list[Runs]) -> None:
        super().__init__(grid, run, parameters)
        self._starts = [min(map(self.offer, starts), key=self.cost_of)]  # of the next annealing
        self._enumerated_below = math.inf

    @cached_property
    def root(self) -> RunMaster:
        root = RunMaster(self.grid, self.run, self.grid.demand, self.setup, self.parameters, self.offer)
        root.add(self.best or greedy_runs(self.grid))
        return root

    @cached_property
    def enumeration(self) -> RunStages:
        return RunStages(self.root)

    @cached_property
    def enumeration_by_solver(self) -> Enumeration:
        return Enumeration(self.root, self.run, self.root.state, self.parameters.enumeration)

    def is_large(self) -> bool:
        return len(self.grid.width) > self.parameters.few_orders

    def keeps_long_runs(self) -> bool:
        return has_long_runs(self.grid) and not self.setup

    def has_bound(self) -> bool:
        return self.root.state.bound > 0

    def anneal_briefly(self) -> None:
        steps, most = self.parameters.annealing.first_steps
        self.anneal(self._starts, steps * min(len(self.grid.width), most))

    def relax_continuous(self) -> None:
        record = self.records_continuous or all_lengths(self.grid, self.grid.demand) is None
        self.continuous = relax(self.grid, self.run, self.parameters.continuous, start=self._starts[0], record=record)
        self.prices = self.continuous.duals

    def relax(self) -> None:
        self.root.relax(self.run.clock.share(self.parameters.root.share), self.prices)
        self.prices = self.prices if self.root.state.duals is None else self.root.state.duals
        self._prove()

    def add_cuts(self) -> None:
        if self.root.lengths is not None and len(self.root.lengths) <= self.parameters.most_cut_lengths:
            self.root.tighten_by_cuts(self.run.clock.share(self.parameters.root.share))
            self._prove()

    def _prove(self) -> None:
        self.run.prove_steps(self.grid.lattice.restated(self.root.state.bound, self.run.lattice))

    def dive_for_starts(self, turn: Round) -> None:
        first = self.dive(self.root, self.continuous)
        self._starts = [
            first,
            self.best if turn.number % 2 or self.run.finished else self.dive(self.root, self.continuous),
        ]

    def anneal_starts(self, turn: Round) -> None:
        starts = self._starts if self.run.uses("diving") or not self.best else [self.best] * 2
        steps = self.parameters.annealing.steps_per_order * len(self.grid.width) * turn.effort
        self.anneal([runs for runs in starts if runs], steps)

    def enumerate(self, turn: Round) -> bool:
        """The MIP solver takes what our own search cannot state, or has failed on."""
        if turn.number or not self.is_large():
            if own := suits_branch_and_cut(self.root) and self.run.cutoff < math.inf:
                self.enumeration.close_gap()
            if (not own or self.enumeration.has_failed) and self.run.cutoff < self._enumerated_below:
                self._enumerated_below = self.run.cutoff
                self.enumeration_by_solver.close_gap()
        return not turn.number or self.run.uses("diving") or self.run.uses("annealing")

    def anneal_parts(self, turn: Round) -> None:
        self.anneal_neighbourhoods(self.parameters.neighbourhoods.annealings[self.keeps_long_runs()] * turn.effort)

    def dive_in_parts(self, turn: Round) -> None:
        self.dive_in_neighbourhoods(self.parameters.neighbourhoods.dives * turn.effort)

    def _solve_over(self, runs: Runs, charge: float) -> None:
        """Look briefly for a better plan among these runs and the best plan's. Each run costs a further `charge`."""
        lp = self.root.over(self.best + runs, charge)
        start = np.array([0] * lp.declared + [self.best.count(column.key[:2]) for column in lp.columns], float)

        def found(solution: Floats) -> None:
            self.offer(runs_in(chosen_in(lp, solution) or []))

        lp.solve_integer(
            self.run.clock.share(TIE_SHARE),
            found,
            Request(nodes=self.parameters.integer_master.nodes),
            start if self.best else None,
        )

    def find_fewer_runs(self) -> None:
        root, tuned, columns = self.root, self.parameters, None
        if self.run.uses("root") and root.state.duals is None:  # the proof has come before the LP
            self.relax()
        if root.state.duals is not None and self.has_bound():
            gap = self.cost - root.state.bound + REDUCED_COST
            columns = root.within(root.duals_of_bound(root.state.duals), gap, tuned.enumeration.most // 4)
        if columns:
            step = float(self.run.lattice.step / self.grid.lattice.step)
            self._solve_over([column.key[:2] for column in columns], step / (len(self.best) + 1))
        else:
            self.anneal([self.best], tuned.annealing.steps_per_order * len(self.grid.width))


OPENING = (
    Step("annealing", Search.anneal_briefly, at="start"),
    Step("continuous LP", Search.relax_continuous, at="start"),
)
STEPS = (
    Step("root", Search.relax, at="start"),
    Step("cuts", Search.add_cuts, at="start"),
    Step("diving", Search.dive_for_starts),
    Step("annealing", Search.anneal_starts, doubles=DOUBLINGS),
    Step("enumeration", Search.enumerate, when=Search.has_bound),
    Step("neighbourhood annealing", Search.anneal_parts, first_round=1, doubles=DOUBLINGS, when=Search.is_large),
    Step(
        *("neighbourhood diving", Search.dive_in_parts),
        first_round=1,
        doubles=DOUBLINGS,
        when=lambda search: search.is_large() and search.keeps_long_runs(),
    ),
    Step("integer master"),
    Step(
        "fewer runs", Search.find_fewer_runs, at="end", when=lambda search: search.best and not search.run.clock.expired
    ),
)


def auto(
    instance: SlittingInstance, run: Run, *, setup_length: Amount = 0.0, parameters: Parameters = DEFAULTS
) -> None:
    """Columns that carry their length. `setup_length` is charged for each run, and ties go to fewer runs."""
    run.solver.require_duals()
    setup = Fraction(exact(setup_length)) / run.lattice.step

    def rank(steps: float, report: Report) -> tuple[float, ...]:
        return float(steps + setup * report.measures["runs"]), report.measures["runs"]

    charged = Charged(run, setup) if setup and not instance.has_running_lengths else None
    try:
        with run.ranking(rank):
            if instance.has_running_lengths:
                search = partial(auto, setup_length=setup_length, parameters=parameters)
                Running(instance, run, parameters).solve(search, charged=bool(setup))
            else:
                _search(Grid(instance), run, charged, parameters)
    finally:
        cost = math.inf if run.report is None else rank(run.incumbent, run.report)[0]
        if setup:
            run.stats["charged_length"] = run.in_user_units(cost)
        if charged:
            bound = max(charged.dual_bound * charged.unit, run.dual_bound)
            run.stats["charged_bound"] = run.in_user_units(min(cost, bound))


def _search(grid: Grid, run: Run, charged: Charged | None, parameters: Parameters) -> None:
    screen(grid, run)
    given = [grid.runs(run.plan)] if isinstance(run.plan, SlittingPlan) else []
    plain = Search(grid, run, parameters, [*given, greedy_runs(grid)])
    plain.records_continuous = bool(charged)
    run_rounds(run, OPENING, plain)
    if not charged or run.plan is None:
        run_rounds(run, STEPS, plain)
    if charged and run.plan is not None:
        search = Search(grid, charged, parameters, [*given, plain.best])
        search.continuous, search.prices = plain.continuous, plain.prices
        run_rounds(charged, STEPS, search)


def integer_master(instance: SlittingInstance, run: Run, *, setup_length: float = 0.0) -> pyo.ConcreteModel:
    grid = Grid(instance)
    root = RunMaster(grid, run, grid.demand, setup_length / float(grid.lattice.step))
    root.add(greedy_runs(grid))
    root.relax(run.clock, fair_prices(grid))
    return root.over(root.runs()).to_model()


AUTO = FINISHING.after(auto, (*OPENING, *STEPS), integer_master)
