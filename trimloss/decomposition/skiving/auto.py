"""Skiving `auto`: value correction and annealing for plans, and the exact arc-flow model for the proof."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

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
import os
P=lambda k,d: float(os.environ.get(k,d))

PASSES = 10
MOVES_PER_ROLL = int(P("MPR",5_000))
HEATS = eval(os.environ.get("HEATS","(0.02, 0.01, 0.005)"))
MOST_ARCS = 150_000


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
        if not grid.instance.divisible:
            reels = whole_reels(grid, cuts) if reels is None else reels
            lengths = grid.reel_length * reels
        if grid.area(lengths) < self.area:
            self.area, self.cuts, self.reels = grid.area(lengths), cuts, reels

    def anneal(self, coolings: float, clock: Clock) -> None:
        rolls = min(int(self.grid.demand.sum()), 20 * len(self.grid.demand))
        for number, heat in enumerate(itertools.cycle(HEATS)):
            if number >= coolings or clock.expired:
                return
            for cuts in anneal(self.grid, self.cuts, MOVES_PER_ROLL * min(rolls, 200), heat, self.state, clock):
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
    run.prove(float(sum(order.area * order.demand for order in instance.orders)))
    bars = Bars(grid, run.rng.integers(1 << 62, size=1))
    with run.phase("value correction"):
        for found in corrected_passes(grid, run.clock.share(0.25) if run.plan else run.clock, PASSES, sigma=0.3, p=1.03):
            if found.complete:
                bars.consider(found.cuts)
                bars.offer(run)
    with run.phase("annealing"):
        bars.anneal(P("CO",3), run.clock.share(0.3))
    bars.offer(run)
    run.stats["annealed"]=run.objective
    if run.finished or P("NOMIP",0):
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
            run.stats["beside"]=beside.area*grid.lattice.step
            beside.offer(run)


def _relax_and_anneal(run: Run, bars: Bars) -> None:
    grid = Grid(bars.grid.instance)
    if rounded := relax(grid, run, run.clock.share(0.6))[1]:
        bars.consider(bars.grid.cuts(grid.plan(rounded)))
    while not run.finished:
        bars.anneal(1, run.clock)
        bars.offer(run)


def _solve_model(instance: SkivingInstance, run: Run, bars: Bars) -> None:
    with run.phase("building"):
        model = arc_flow.build(instance)
    run.stats["variables"], run.stats["constraints"] = model.nvariables(), model.nconstraints()
    if run.plan:
        arc_flow.write_start(model, bars.cuts, bars.reels)

    def found() -> None:
        bars.consider(*arc_flow.read_cuts(model))
        bars.offer(run)

    request = Request(start=run.plan is not None, on_solution=found, on_bound=run.prove_steps)
    with run.phase("solving"):
        outcome = run.solver.solve(model, run.clock, request)
    if outcome.infeasible and run.plan is None:
        run.prove_steps(math.inf)
    elif outcome.bound is not None:
        run.prove_steps(outcome.bound)
