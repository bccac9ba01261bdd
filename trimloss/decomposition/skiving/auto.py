"""Skiving `auto`: value correction and annealing for plans, and a dynamic program or arc flow for the proof."""

import math
from functools import cached_property, partial

import pyomo.environ as pyo

from trimloss.basics.arrays import Ints, ints
from trimloss.decomposition import Request, Round, Step, run_rounds
from trimloss.decomposition.background import Background, Task
from trimloss.decomposition.formulation import record_size
from trimloss.decomposition.skiving.bars import Bars
from trimloss.decomposition.skiving.paper import relax
from trimloss.decomposition.skiving.parameters import DEFAULTS, Parameters
from trimloss.decomposition.skiving.shortage import screen
from trimloss.decomposition.skiving.whole_reels import WholeReels, lengths_of
from trimloss.heuristics.skiving.rolls import Rolls
from trimloss.heuristics.skiving.sequential import corrected_passes
from trimloss.methods.definition import Method
from trimloss.models.skiving import arc_flow
from trimloss.problems.patterns import Patterns
from trimloss.problems.skiving import SkivingInstance, SkivingPlan
from trimloss.problems.skiving.checker import lengths_taken, reels_opened
from trimloss.problems.skiving.grid import Grid
from trimloss.run import Run

CLOSING_SECONDS = 0.2  # left for the second thread's plan to be checked before the time ends


class Search:
    def __init__(self, grid: Grid, run: Run, parameters: Parameters, background: Background) -> None:
        self.grid, self.run, self.parameters, self.background = grid, run, parameters, background
        self.bars = Bars(grid, run.rng.integers(1 << 62, size=1), parameters.annealing)
        self.beams: WholeReels | None = None
        self.settled = False  # whether the arc-flow model has said all that it can
        self.other: tuple[Bars, Task[None]] | None = None
        if isinstance(start := run.plan, SkivingPlan):
            taken = lengths_taken(grid.instance, start)
            opened = ints(reels_opened(reel, taken[reel.id]) for reel in grid.reels)
            self.offer([use for use in grid.patterns(start) if use[0]], None if grid.instance.divisible else opened)

    def offer(self, patterns: Patterns, reels: Ints | None = None) -> None:
        self.bars.offer(patterns, reels)
        self.bars.hand_to(self.run)

    @cached_property
    def lengths(self) -> list[Rolls] | None:
        return None if self.grid.instance.divisible else lengths_of(self.grid, self.parameters.dynamic_program)

    def needs_model(self) -> bool:
        return not (self.beams and self.run.plan and self.run.clock.remaining < self.parameters.model_seconds)

    def suits_arc_flow(self) -> bool:
        return self.run.uses("arc flow") and arc_flow.size(self.grid) <= self.parameters.most_arcs

    def correct_values(self) -> None:
        run, tuned = self.run, self.parameters
        clock = run.clock.share(tuned.passes_share) if run.plan else run.clock
        for found in corrected_passes(self.grid, clock, tuned.passes, tuned.sigma, tuned.p):
            if found.complete:
                self.offer(found.rolls)

    def search_thin_beams(self) -> None:
        run, tuned = self.run, self.parameters.dynamic_program
        if self.lengths:
            self.beams = WholeReels(self.grid, run, self.lengths, tuned)
            self.beams.search(tuned.first_widths, run.clock.share(tuned.share), self.offer)

    def search_wide_beams(self) -> None:
        assert self.beams
        run, tuned = self.run, self.parameters.dynamic_program
        self.beams.refine(tuned, run.clock.share(tuned.prices.share))
        self.beams.search(tuned.widths, run.clock.share(tuned.share), self.offer)

    def anneal(self, turn: Round | None = None) -> None:
        tuned = self.parameters.annealing
        coolings, share = (len(tuned.coolings), 1.0) if turn else tuned.first
        self.bars.anneal(coolings, self.run.clock.share(share))
        self.bars.hand_to(self.run)

    def anneal_in_background(self) -> None:
        """Its plans count only at the end, so that a proof is repeatable."""
        bars = Bars(self.grid, self.bars.state.copy(), self.parameters.annealing)
        bars.offer(self.bars.patterns, self.bars.reels)
        seconds = self.run.clock.remaining - CLOSING_SECONDS
        self.other = bars, self.background.start(lambda clock: bars.anneal(math.inf, clock.within(seconds)))

    def take_background(self) -> None:
        assert self.other
        self.background.clock.stop()
        self.other[1].result()
        self.other[0].hand_to(self.run)

    def relax(self) -> None:
        grid = Grid(self.grid.instance)
        if rounded := relax(grid, self.run, self.parameters.root)[1]:
            self.offer(self.grid.patterns(grid.plan(rounded)))

    def solve_arc_flow(self) -> None:
        """First with only the numbers of bars and reels whole, which is far quicker and nearly always exact."""
        run, tuned, instance = self.run, self.parameters, self.grid.instance
        model, counting = arc_flow.build(instance), arc_flow.build(instance)
        on_nonzeros = record_size(run, model)
        for each in (model, counting):
            each.objective.expr = each.area
        counting.flow.domain = pyo.NonNegativeReals
        share = tuned.counting_share if instance.divisible or run.threads > 1 else tuned.counting_share_alone
        stages = (counting, partial(self._pack, counting, model), share), (model, partial(self._take, model), 1.0)
        for stage, found, part in stages:
            if run.finished:
                return
            if run.plan:
                arc_flow.write_start(stage, self.bars.patterns, self.bars.reels)
            request = Request(
                start=bool(run.plan), on_solution=found, on_bound=run.prove_steps, on_nonzeros=on_nonzeros
            )
            outcome = run.solver.solve(stage, clock := run.clock.share(part), request)
            if outcome.infeasible and run.plan is None:
                run.prove_steps(math.inf)
            elif outcome.bound is not None:
                run.prove_steps(outcome.bound)
            if run.plan and not outcome.complete and clock.expired:
                return  # where the easier model ran out of time, the full one has no chance
        self.settled = True

    def _take(self, model: pyo.ConcreteModel) -> None:
        self.offer(*arc_flow.read_patterns(model))

    def _pack(self, counting: pyo.ConcreteModel, model: pyo.ConcreteModel) -> None:
        """Look for a plan within the numbers of bars that the easier model has found."""
        run, tuned = self.run, self.parameters.packing
        if pyo.value(counting.objective) < run.cutoff - 0.5:
            for step, count in counting.bars.items():
                model.bars[step].setub(round(count.value))
            request = Request(nodes=tuned.nodes, on_solution=partial(self._take, model))
            run.solver.solve(model, run.clock.share(tuned.share), request)
            model.bars.setub(None)


STEPS = (
    Step("value correction", Search.correct_values, at="start"),
    Step(
        "dynamic program", Search.search_thin_beams, at="start", when=lambda search: not search.grid.instance.divisible
    ),
    Step("annealing", Search.anneal, at="start"),
    Step("annealing", Search.anneal_in_background, at="start", when=lambda search: search.run.threads > 1),
    Step("dynamic program", Search.search_wide_beams, at="start", when=lambda search: search.beams),
    Step(
        "arc flow",
        Search.solve_arc_flow,
        at="start",
        when=lambda search: search.needs_model() and search.suits_arc_flow(),
    ),
    Step("root", Search.relax, at="start", when=lambda search: search.needs_model() and not search.suits_arc_flow()),
    Step("annealing", Search.anneal, when=lambda search: not search.settled),
    Step("annealing", Search.take_background, at="end", when=lambda search: search.other),
)


def auto(instance: SkivingInstance, run: Run, *, parameters: Parameters = DEFAULTS) -> None:
    """Annealing for plans. For the proof, a dynamic program over whole reels, or the exact arc-flow model."""
    screen(grid := Grid(instance, merge=True), run)
    if not run.finished:
        run.prove(grid.ordered_area)
        with Background(run) as background:
            run_rounds(run, STEPS, Search(grid, run, parameters, background))


AUTO = Method(auto, arc_flow.build, steps=STEPS)
