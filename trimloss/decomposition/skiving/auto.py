"""Skiving `auto`: value correction and annealing for plans, and the exact arc-flow model for the proof."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo

from trimloss.arrays import Ints
from trimloss.clock import Clock
from trimloss.decomposition.skiving.paper import relax
from trimloss.decomposition.skiving.shortage import screen
from trimloss.heuristics.bar_search import anneal, whole_reels, wide_bars
from trimloss.heuristics.sequential import corrected_passes
from trimloss.models.skiving import arc_flow
from trimloss.problems.patterns import Cuts
from trimloss.problems.skiving import SkivingInstance
from trimloss.problems.skiving.grid import Grid
from trimloss.run import Run
from trimloss.solvers import Request

PASSES = 10
MOVES_PER_ROLL = 4_000
# A cooling's first temperature, as a share of a bar's area, and whether it starts from the best bars or from the last
COOLINGS = ((0.03, True), (0.01, True), (0.08, True), (0.02, False), (0.008, False), (0.015, True), (0.012, False))
FIRST_COOLINGS = 4
MOST_ARCS = 150_000
PACKING_NODES = 200


class Bars:
    """The best bars so far, with their reels."""

    def __init__(self, grid: Grid, state: Ints) -> None:
        self.grid, self.state = grid, state
        self.area: float = math.inf
        self.cuts = wide_bars(grid)
        self.reels: Ints | None = None

    def consider(self, cuts: Cuts, reels: Ints | None = None) -> None:
        grid = self.grid
        lengths = grid.cheapest_lengths(grid.length_needed(cuts))
        if lengths is None or grid.area(lengths) >= self.area:
            return
        if reels is None and not grid.instance.divisible:
            reels = whole_reels(grid, cuts)
        if reels is not None:
            lengths = grid.reel_length * reels
        if grid.area(lengths) < self.area:
            self.area, self.cuts, self.reels = grid.area(lengths), cuts, reels

    def anneal(self, coolings: float, clock: Clock) -> None:
        rolls = min(int(self.grid.demand.sum()), 20 * len(self.grid.demand))
        moves, cuts = MOVES_PER_ROLL * min(rolls, 200), self.cuts
        for number, (heat, from_best) in enumerate(itertools.cycle(COOLINGS)):
            if number >= coolings or clock.expired:
                return
            met = anneal(self.grid, self.cuts if from_best else cuts, moves, heat, self.state, clock)
            for cuts in met:
                self.consider(cuts)

    def offer(self, run: Run) -> None:
        if self.area < run.best:
            run.offer(self.grid.plan(self.cuts, self.reels))


def auto(instance: SkivingInstance, run: Run) -> None:
    """The exact arc-flow model, started from an annealed plan."""
    grid = Grid(instance, merge=True)
    screen(grid, run)
    if run.finished:
        return
    run.prove(grid.ordered_area)
    bars = Bars(grid, run.rng.integers(1 << 62, size=1))
    with run.phase("value correction"):
        for found in corrected_passes(
            grid, run.clock.share(0.25) if run.plan else run.clock, PASSES, sigma=0.3, p=1.03
        ):
            if found.complete:
                bars.consider(found.cuts)
                bars.offer(run)
    with run.phase("annealing"):
        bars.anneal(FIRST_COOLINGS, run.clock.share(0.2))
    bars.offer(run)
    if run.finished:
        return
    # The annealing goes on beside the model. Its plans count only if time runs out, so that a proof is repeatable.
    beside, clock = Bars(grid, bars.state.copy()), run.clock.within(run.clock.remaining - 0.2)
    beside.consider(bars.cuts, bars.reels)
    with ThreadPoolExecutor(1) as pool:
        annealing = pool.submit(beside.anneal, math.inf if run.threads > 1 else 0, clock)
        try:
            if arc_flow.size(grid) <= MOST_ARCS:
                _solve_model(instance, run, bars)
            else:
                _relax_and_anneal(run, bars)
        finally:
            clock.stop()
            annealing.result()
            beside.offer(run)


def _relax_and_anneal(run: Run, bars: Bars) -> None:
    grid = Grid(bars.grid.instance)
    if rounded := relax(grid, run, run.clock.share(0.6))[1]:
        bars.consider(bars.grid.cuts(grid.plan(rounded)))
    _anneal_to_the_end(run, bars)


def _anneal_to_the_end(run: Run, bars: Bars) -> None:
    while not run.finished:
        with run.phase("annealing"):
            bars.anneal(len(COOLINGS), run.clock)
        bars.offer(run)


def _solve_model(instance: SkivingInstance, run: Run, bars: Bars) -> None:
    """First with only the numbers of bars and reels whole, which is far quicker and nearly always exact."""
    with run.phase("building"):
        model, counting = arc_flow.build(instance), arc_flow.build(instance)
    run.stats["variables"], run.stats["constraints"] = model.nvariables(), model.nconstraints()
    counting.flow.domain = pyo.NonNegativeReals

    def take_plan() -> None:
        bars.consider(*arc_flow.read_cuts(model))
        bars.offer(run)

    def pack_counted_bars() -> None:
        if pyo.value(counting.objective) < run.best - 0.5:
            for step, count in counting.bars.items():
                model.bars[step].setub(round(count.value))
            run.solver.solve(model, run.clock.share(0.2), Request(nodes=PACKING_NODES, on_solution=take_plan))
            model.bars.setub(None)

    # With whole reels the bound stalls early, and without a second thread the annealing needs some of the time.
    share = 0.95 if instance.divisible or run.threads > 1 else 0.65
    for stage, found in ((counting, pack_counted_bars), (model, take_plan)):
        if run.finished:
            return
        if run.plan:
            arc_flow.write_start(stage, bars.cuts, bars.reels)
        request = Request(start=run.plan is not None, on_solution=found, on_bound=run.prove_steps)
        clock = run.clock.share(share if stage is counting else 1)
        with run.phase("solving"):
            outcome = run.solver.solve(stage, clock, request)
        if outcome.infeasible and run.plan is None:
            run.prove_steps(math.inf)
        elif outcome.bound is not None:
            run.prove_steps(outcome.bound)
        if run.plan and not outcome.complete and clock.expired:
            _anneal_to_the_end(run, bars)  # where the easier model ran out of time, the full one has no chance
