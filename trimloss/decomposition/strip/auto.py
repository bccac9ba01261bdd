"""Strip `auto`: branch-and-price on shelf counts, in turn with ever longer searches for plans."""

from functools import cached_property, partial
from typing import Any

from trimloss.clock import Clock
from trimloss.decomposition import (
    BranchAndPrice,
    Diver,
    Round,
    Step,
    run_rounds,
    solve_root,
)
from trimloss.decomposition.background import Background, Task
from trimloss.decomposition.strip.count_search import ShelfCounts
from trimloss.decomposition.strip.incumbent import StripIncumbent
from trimloss.decomposition.strip.parameters import DEFAULTS, Parameters
from trimloss.decomposition.strip.shelves import StripMaster
from trimloss.heuristics.strip.annealing import annealed
from trimloss.heuristics.strip.dynamic_program import DynamicProgram, is_tractable
from trimloss.methods.definition import Method
from trimloss.problems.patterns import Patterns
from trimloss.problems.strip import StripInstance
from trimloss.problems.strip.grid import Grid
from trimloss.run import Run

DOUBLINGS = 5
LAST_SHORT_ROUND = 2  # where no beams run beside the tree
HEURISTICS = {"annealing", "repacking", "beam search", "count search", "diving"}


class Search:
    def __init__(self, instance: StripInstance, run: Run, dynamic_program: bool | None, parameters: Parameters) -> None:
        self.grid = grid = Grid(instance, merge=True, turning=True)
        self.run, self.parameters, self._dynamic_program = run, parameters, dynamic_program
        self.incumbent = StripIncumbent(grid, run)
        self.crowded = bool(grid.demand.sum() >= parameters.turning.crowded * sum(n for _, n in self.incumbent.best))
        # The beams have threads of their own, so that short tasks do not queue behind them.
        self.short_tasks, self.beams = Background(run), Background(run)
        self._beam: Task[Patterns | None] | None = None
        self._counts: ShelfCounts | None = None

    @cached_property
    def problem(self) -> StripMaster:
        return StripMaster(self.incumbent, self._dynamic_program, self.parameters)

    @cached_property
    def tree(self) -> BranchAndPrice:
        return BranchAndPrice(self.problem, self.run)

    def turns(self) -> bool:
        return self.grid.turns

    def is_small(self) -> bool:
        return (
            not self.grid.turns and len(self.grid.width) <= self.parameters.quick_orders and self.run.uses("repacking")
        )

    def suits_beams(self) -> bool:
        return not self.grid.turns and is_tractable(self.grid)

    def is_deep(self) -> bool:
        """With many pieces to a shelf, the dynamic program decides counts."""
        return self.problem.uses_dynamic_program

    def branch_briefly(self) -> None:
        """Most small books end here, so soon that no kernel has to be compiled or loaded."""
        with self.problem.briefly():
            self.tree.explore(self.parameters.quick_nodes)
        self.tree.restart()

    def anneal(self, turn: Round | None = None) -> None:
        run, incumbent, tuned = self.run, self.incumbent, self.parameters.turning
        times, factor = tuned.annealings[self.crowded] if turn else (1, 1)
        for _ in range(times):
            if not run.finished:
                moves = tuned.moves * factor * (turn.effort if turn else 1)
                incumbent.offer(
                    annealed(self.grid.span, incumbent.best, moves, run.rng, incumbent.random_state, run.clock)
                )

    def shorten(self, turn: Round | None = None) -> None:
        tuned = self.parameters
        self.incumbent.shorten(tuned.shelves.moves * turn.effort if turn else tuned.first_moves, tuned.patience)

    def _search_beam(self, cutoff: int, depth: int, carry: int, clock: Clock) -> Patterns | None:
        return DynamicProgram(self.grid, depth, clock).shortest(self.incumbent.least, cutoff, carry)

    def search_thin_beam(self) -> None:
        tuned, run = self.parameters, self.run
        self.incumbent.offer(
            self._search_beam(int(run.cutoff), *tuned.first_beam, run.clock.share(tuned.first_beam_share))
        )

    def start_beam(self, turn: Round) -> bool:
        """Deep beams seldom beat a plan so near its bound, and the search over counts soon finds any that does."""
        run, tuned = self.run, self.parameters
        near = self._counts and not self._counts.stuck and run.cutoff - run.dual_bound <= tuned.near * run.cutoff
        if (more := turn.number < len(tuned.rounds)) and not (near and turn.number > tuned.count_search_round + 1):
            depth, carry, _ = tuned.rounds[turn.number]
            self._beam = self.beams.start(partial(self._search_beam, int(run.cutoff), depth, carry))
        return more

    def has_beam(self) -> bool:
        return self._beam is not None and (not self.run.finished or (self._beam.done and not self.run.proven))

    def take_beam(self, _: Round | None = None) -> None:
        assert self._beam
        self.incumbent.offer(self._beam.result())
        self._beam = None

    def _nodes(self, turn: Round) -> int:
        tuned = self.parameters
        if self.grid.turns:
            return tuned.turning.nodes[self.crowded] * turn.effort
        listed = turn.number < len(tuned.rounds) and (self.is_deep() or turn.number <= LAST_SHORT_ROUND)
        return tuned.rounds[turn.number][2] if listed else tuned.nodes_between_dives

    def search_counts(self, turn: Round) -> bool:
        self.problem.conflicts.background = self.short_tasks
        if turn.number == self.parameters.count_search_round:
            self._counts = ShelfCounts(self.problem, self.tree.root)
        if self._counts:
            self._counts.explore(self._nodes(turn))
        return not (self._counts and self._counts.stuck)

    def branch(self, turn: Round) -> None:
        if not self._counts or self._counts.stuck:
            self.tree.explore(self._nodes(turn))

    def dive(self, _: Round) -> None:
        self.tree.enter(self.tree.root)
        self.problem.plan(Diver(self.problem, self.run, self.parameters.diving).dive().chosen)

    def relax(self) -> StripMaster:
        """The root's LP, with the bin-packing bounds on the counts but without any cut-off by a plan."""
        problem, pieces = self.problem, float(self.grid.demand.sum())
        problem.master.set_bounds(problem.counts, self.incumbent.least.astype(float), pieces)
        problem.master.set_bounds(problem.spares, 0, pieces)
        with self.run.phase("branch-and-price"):
            solve_root(problem, self.run)
        return problem


STEPS = (
    Step("branch-and-price", Search.branch_briefly, at="start", when=Search.is_small),
    Step("annealing", Search.anneal, at="start", when=Search.turns),
    Step("repacking", Search.shorten, at="start", when=lambda search: not search.turns()),
    Step("beam search", Search.search_thin_beam, at="start", when=Search.suits_beams),
    Step("beam search", Search.start_beam, first_round=1, when=Search.is_deep),
    Step("count search", Search.search_counts, when=Search.is_deep),
    Step("branch-and-price", Search.branch, doubles=DOUBLINGS),
    Step("dynamic program"),
    Step("beam search", Search.take_beam, when=Search.has_beam),
    Step("annealing", Search.anneal, doubles=DOUBLINGS, when=Search.turns),
    Step("repacking", Search.shorten, doubles=DOUBLINGS),
    Step("diving", Search.dive),
    Step("beam search", Search.take_beam, at="end", when=Search.has_beam),
)


def auto(
    instance: StripInstance,
    run: Run,
    *,
    heuristics: bool = True,
    dynamic_program: bool | None = None,
    sweep: bool | None = None,  # the name of `dynamic_program` in release 0.1
    relax: bool = False,
    parameters: Parameters = DEFAULTS,
) -> None:
    """Branch-and-price on shelf counts. It ends with a proof, given time."""
    run.solver.require_duals()
    run.without |= set() if heuristics else HEURISTICS
    search = Search(instance, run, sweep if dynamic_program is None else dynamic_program, parameters)
    if relax:
        search.relax()
        return
    with search.short_tasks, search.beams:
        run_rounds(run, STEPS, search, until=lambda _: search.tree.exhausted)
    if "problem" in vars(search):
        run.stats["columns"] = len(search.problem.master.columns)


def integer_master(instance: StripInstance, run: Run) -> Any:
    return Search(instance, run, False, DEFAULTS).relax().master.to_model()


AUTO = Method(auto, master=integer_master, steps=STEPS)
