"""Sheets `auto`: ruin and recreate, dives, and branch-and-price on shelves and sheet patterns."""

from functools import cached_property

import pyomo.core as pyo

from trimloss.basics.tolerances import NEAR, whole_bound
from trimloss.decomposition import BranchAndPrice, Generation, Relaxation, Round, Step, run_rounds, solve_root
from trimloss.decomposition.certificates import CERTIFICATE
from trimloss.decomposition.sheets.bounds import certify_duals, prove_by_area
from trimloss.decomposition.sheets.finishing import FINISHING
from trimloss.decomposition.sheets.incumbent import SheetsIncumbent
from trimloss.decomposition.sheets.layouts import WholeSheets
from trimloss.decomposition.sheets.master import ShelvesAndSheets
from trimloss.decomposition.sheets.parameters import DEFAULTS, Parameters
from trimloss.decomposition.sheets.pool import SheetPool
from trimloss.decomposition.sheets.tree import Tree
from trimloss.heuristics.sheets.ruin_and_recreate import MOST_PIECES
from trimloss.problems.sheets import SheetsInstance
from trimloss.problems.sheets.grid import Grid
from trimloss.run import Run

DOUBLINGS = 7
ARC_FLOW_ROUND = 2  # with one stock. The tree settles most small books before.
HEURISTICS = {
    "ruin and recreate",
    "rounding",
    "diving",
    "repacking",
    "beam search",
    "integer master",
    "arc flow",
    "offcut",
}


class Search:
    def __init__(self, instance: SheetsInstance, run: Run, parameters: Parameters) -> None:
        self.grid, self.run, self.parameters = Grid(instance), run, parameters
        self.incumbent, self.exhausted = SheetsIncumbent(self.grid, run, parameters), False
        self.several = len(self.grid.count) > 1
        self.levels = sum(len(span.level_length) for span in self.grid.spans)
        slow = self.levels > parameters.slow_levels and self.grid.demand.sum() <= MOST_PIECES
        self.incumbent.paced = slow and run.uses("ruin and recreate")
        run.add_up(self.grid.cost.tolist(), self.grid.count.tolist())
        prove_by_area(self.grid, run)

    def is_small(self) -> bool:
        return bool(self.grid.demand.sum() <= 2 * self.parameters.ruin_and_recreate.loose_pieces)

    def has_tree(self) -> bool:
        return self.levels <= self.parameters.most_levels

    def suits_beams(self) -> bool:
        return not self.several and self.grid.demand.sum() > self.parameters.beam_pieces

    @cached_property
    def root(self) -> ShelvesAndSheets | WholeSheets:
        return (ShelvesAndSheets if self.has_tree() else WholeSheets)(self.incumbent)

    @cached_property
    def problem(self) -> Tree:
        assert isinstance(self.root, ShelvesAndSheets)
        return Tree(self.root)

    @cached_property
    def tree(self) -> BranchAndPrice:
        return BranchAndPrice(self.problem, self.run, self.parameters.tree)

    def _effort(self, turn: Round | None) -> int:
        """With several stocks, the tree's own dives do most of the work."""
        return 2 * turn.effort if turn and not (self.several and self.has_tree()) else 1

    def improve(self, turn: Round | None = None) -> None:
        self.incumbent.improve(self._effort(turn))

    def relax(self, to_the_end: bool = False) -> None:
        """Generate columns until the bound is settled. Pricing starts from the areas."""
        run, grid, root, tuned = self.run, self.grid, self.root, self.parameters

        def settled(state: Relaxation) -> bool:
            rounded = run.lattice.whole and whole_bound(state.bound) >= whole_bound(state.value)
            return run.finished or rounded or state.value - state.bound < NEAR * run.lattice.whole

        areas = root.master.duals.copy()
        areas[root.orders] = grid.area * min(
            grid.cost[board.stock] / room for board, room in zip(grid.boards, grid.room)
        )
        tuning = Generation(smoothing=tuned.root.smoothing) if to_the_end else tuned.root
        state = solve_root(root, run, tuning, guess=areas, stop=None if to_the_end else settled)
        if state.duals is not None:
            certify_duals(grid, run, state.duals[root.orders], state.bound, tuned.certificate_share)

    def round_down(self) -> None:
        if self.root.master.solve(self.run.clock):
            self.incumbent.finish(rounded := self.root.rounded())
            self.incumbent.complete(rounded, 1, budget=self.run.dual_bound + 0.5)

    def dive(self, turn: Round | None = None) -> None:
        """Ruin and recreate goes on from where the dive ends."""
        problem = self.problem if turn and self.has_tree() else self.root
        self.incumbent.finish(layouts := problem.dive(vary=turn is not None))
        self.incumbent.complete(layouts, self._effort(turn))

    def branch(self, turn: Round) -> None:
        tree, tuned = self.tree, self.parameters
        tree.explore(turn.effort * tuned.tree.nodes * (tuned.several_nodes if self.several else 1))
        self.exhausted = tree.exhausted
        tree.reopen()
        tree.enter(tree.root)

    def search_beam(self, turn: Round) -> bool:
        tuned = self.parameters
        for beam in tuned.beams[turn.number : turn.number + 1]:
            self.incumbent.lay_end_to_end(beam, self.run.clock.share(tuned.beam_share))
        return turn.number + 1 < len(tuned.beams)

    @cached_property
    def pool(self) -> SheetPool:
        return SheetPool(self.incumbent)

    def solve_integer_master(self, turn: Round) -> None:
        tuned = self.parameters
        self.pool.search(tuned.pooled_sheets, self.run.clock.within(tuned.pool_seconds * turn.effort))

    def suits_pool(self) -> bool:
        """With one stock, rounding seldom costs a whole sheet. With slow LPs, dives are too few to fill a pool."""
        return self.several and self.levels <= self.parameters.slow_levels

    def solve_arc_flow(self, turn: Round) -> bool:
        """With one stock it asks whether a sheet less is enough. With several, it looks at all numbers at once."""
        run, problem, tuned, affordable = self.run, self.problem, self.parameters.arc_flow, self.incumbent.affordable
        if not self.several and turn.number < ARC_FLOW_ROUND:
            return True
        if not problem.arc_flow.is_small or (self.several and not run.lattice.whole):
            return False
        if self.several:
            problem.arc_flow.search(problem.prices(), run.clock.within(tuned.search_seconds * 2**turn.number))
            return True
        seconds = tuned.seconds * 2 ** (turn.number - ARC_FLOW_ROUND)
        problem.arc_flow.decide(affordable, problem.prices(), run.clock.within(seconds))
        if problem.arc_flow.refutes(self.incumbent.affordable):
            run.prove_steps(run.cutoff)
        return True

    def certify_areas(self) -> None:
        if not self.run.certificate and (self.is_small() or not self.run.clock.expired):
            certify_duals(self.grid, self.run, None, 0)

    def is_done(self, number: int) -> bool:
        if not self.has_tree():
            return number >= DOUBLINGS
        return self.exhausted and (number > 2 * DOUBLINGS + 1 or self.run.without >= HEURISTICS)


STEPS = (
    Step("ruin and recreate", Search.improve, at="start", when=Search.is_small),
    Step("root", Search.relax, at="start"),
    Step("rounding", Search.round_down, at="start"),
    Step("diving", Search.dive, at="start"),
    Step("ruin and recreate", Search.improve, at="start"),
    Step("branch-and-price", Search.branch, doubles=DOUBLINGS, when=Search.has_tree),
    Step("repacking"),
    Step("beam search", Search.search_beam, when=Search.suits_beams),
    Step("integer master", Search.solve_integer_master, doubles=2, when=Search.suits_pool),
    Step("arc flow", Search.solve_arc_flow, when=Search.has_tree),
    Step("diving", Search.dive, doubles=DOUBLINGS),
    Step("ruin and recreate", Search.improve, doubles=DOUBLINGS),
    Step(CERTIFICATE.name, Search.certify_areas, at="end"),
    Step("offcut", lambda search: search.incumbent.enlarge_offcut(), at="end", share=0.03),
)


def auto(
    instance: SheetsInstance,
    run: Run,
    *,
    heuristics: bool = True,
    relax: bool = False,
    parameters: Parameters = DEFAULTS,
) -> None:
    """Branch-and-price on shelves and sheet patterns. It ends with a proof, given time."""
    run.solver.require_duals()
    run.without |= set() if heuristics else HEURISTICS
    search = Search(instance, run, parameters)
    if relax:
        with run.phase("root"):
            search.relax(to_the_end=True)
    else:
        run_rounds(run, STEPS, search, until=search.is_done)


def integer_master(instance: SheetsInstance, run: Run) -> pyo.ConcreteModel:
    (search := Search(instance, run, DEFAULTS)).relax(to_the_end=True)
    return search.root.master.to_model()


AUTO = FINISHING.after(auto, STEPS, integer_master)
