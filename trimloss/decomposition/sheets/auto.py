"""Sheets `auto`: ruin and recreate, dives, and branch-and-price on shelves and stacks."""

import itertools

import pyomo.core as pyo

from trimloss.clock import Clock
from trimloss.decomposition import BranchAndPrice, Relaxation, Smoothing, column_generation
from trimloss.decomposition.generation import NEAR
from trimloss.decomposition.sheets.bounds import certify_duals, prove_by_area
from trimloss.decomposition.sheets.finishing import FINISHING
from trimloss.decomposition.sheets.incumbent import Incumbent
from trimloss.decomposition.sheets.layouts import WholeSheets
from trimloss.decomposition.sheets.parameters import DEFAULTS, Parameters
from trimloss.decomposition.sheets.stacks import ShelvesAndStacks
from trimloss.decomposition.sheets.tree import Tree
from trimloss.method import Method
from trimloss.problems.sheets import SheetsInstance
from trimloss.problems.sheets.grid import Grid
from trimloss.run import Run, whole_bound

Root = ShelvesAndStacks | WholeSheets


def auto(
    instance: SheetsInstance,
    run: Run,
    *,
    heuristics: bool = True,
    relax: bool = False,
    parameters: Parameters = DEFAULTS,
) -> None:
    """Branch-and-price on shelves and stacks. It ends with a proof, given time."""
    run.solver.require_duals()
    incumbent = Incumbent(grid := Grid(instance), run, parameters)
    prove_by_area(grid, run)
    if relax:
        _solve_root(_root(incumbent), run.clock, whole=True)
        return
    clock = run.clock.share(1 - parameters.offcut_share)
    small = grid.demand.sum() <= 2 * parameters.refilling.loose_pieces
    if heuristics and small:
        incumbent.improve(1, clock)
    if not run.finished:
        _search(incumbent, clock, heuristics)
    if "certificate" not in run.stats and (small or not run.clock.expired):
        certify_duals(grid, run, None, 0)
    if heuristics:
        with run.phase("offcut"):
            incumbent.enlarge_offcut(run.clock)


def _root(incumbent: Incumbent) -> Root:
    levels = sum(len(span.level_length) for span in incumbent.grid.spans)
    return (ShelvesAndStacks if levels <= incumbent.parameters.most_levels else WholeSheets)(incumbent)


def _solve_root(root: Root, clock: Clock, whole: bool = False) -> Relaxation:
    """Generate columns until the bound is settled, or with `whole` to the end. Pricing starts from the areas."""
    run, grid, master, parameters = root.run, root.grid, root.master, root.incumbent.parameters

    def settled(state: Relaxation) -> bool:
        run.prove_steps(state.bound)
        if whole:
            return False
        rounded = run.lattice.whole and whole_bound(state.bound) >= whole_bound(state.value)
        return run.finished or rounded or state.value - state.bound < NEAR * run.lattice.whole

    areas = master.duals.copy()
    areas[root.orders] = grid.area * min(grid.cost[board.stock] / room for board, room in zip(grid.boards, grid.room))
    with run.phase("root"):
        columns, bound, _ = root.price(areas)
        master.add_columns(columns)
        smoothing, start = Smoothing(parameters.smoothing), Relaxation(bound=bound, duals=areas)
        state = column_generation(
            master, root.price, run, clock=clock, stabilisation=smoothing, stop=settled, start=start
        )
    run.count("iterations", state.iterations)
    run.stats["columns"] = len(master.columns)
    if state.duals is not None:
        with run.phase("certificate"):
            certify_duals(grid, run, state.duals[root.orders], state.bound, parameters.certificate_share)
    if state.solved and state.value - state.bound <= 1e-6 * max(state.value, 1) and run.plan is not None:
        run.stats["lp_value"] = run.in_user_units(state.value)
    return state


def _search(incumbent: Incumbent, clock: Clock, heuristics: bool) -> None:
    """The root's LP, the plans that it suggests, and then the tree."""
    run, parameters, root = incumbent.run, incumbent.parameters, _root(incumbent)
    state = _solve_root(root, clock.share(parameters.root_share))
    if heuristics and not run.finished and (state.solved or root.master.solve(clock)):
        incumbent.finish(rounded := root.rounded())
        if not run.finished:
            incumbent.complete(rounded, 1, clock, budget=run.dual_bound + 0.5)
    if heuristics:
        _try_plans(root, clock, 1, vary=False)
    if run.finished or clock.expired:
        return
    if isinstance(root, ShelvesAndStacks):
        _branch(Tree(root, heuristics), clock, heuristics)
        return
    for number in range(parameters.most_doublings * heuristics):
        _try_plans(root, clock, 2 << number)


def _try_plans(root: Root, clock: Clock, effort: int, vary: bool = True) -> None:
    """A dive, and ruin and recreate from where it ends and from the best plan."""
    incumbent, run = root.incumbent, root.run
    if not run.finished and not clock.expired:
        incumbent.finish(cut := root.dive(clock, vary))
        if not run.finished:
            incumbent.complete(cut, effort, clock)
        incumbent.improve(effort, clock)


def _branch(problem: Tree, clock: Clock, heuristics: bool) -> None:
    """Rounds of growing effort, each with some nodes of the tree, the arc-flow model and a new try for plans."""
    run, parameters = problem.run, problem.parameters
    tree = BranchAndPrice(problem, run)
    for number in itertools.count():
        effort = 1 << min(number, parameters.most_doublings)
        with run.phase("tree"):
            for _ in range(effort * parameters.nodes * (parameters.several_nodes if problem.several else 1)):
                if not clock.expired:
                    tree.explore(1)
        if (
            run.finished
            or clock.expired
            or (tree.exhausted and (not heuristics or number > 2 * parameters.most_doublings))
        ):
            return
        if heuristics:
            tree.reopen()
            tree.enter(tree.root)
            (_with_several_stocks if problem.several else _with_one_stock)(problem, number, clock)
            _try_plans(problem, clock, 1 if problem.several else 2 * effort)


def _with_one_stock(problem: Tree, number: int, clock: Clock) -> None:
    """What a round does beside the tree: a beam search for large books, and the arc-flow model for small ones."""
    run, parameters, arc_flow, incumbent = problem.run, problem.parameters, problem.arc_flow, problem.incumbent
    if number < len(parameters.beams) and problem.demand.sum() > parameters.beam_pieces:
        incumbent.lay_end_to_end(parameters.beams[number], clock.share(parameters.beam_share))
    if number >= parameters.arc_flow_round and not run.finished and arc_flow.is_small:
        seconds = parameters.arc_flow_seconds * 2 ** (number - parameters.arc_flow_round)
        arc_flow.decide(incumbent.affordable, problem.prices(), clock.within(seconds))
        if arc_flow.refutes(incumbent.affordable):
            run.prove_steps(run.incumbent)


def _with_several_stocks(problem: Tree, number: int, clock: Clock) -> None:
    """The arc-flow model looks at all numbers of sheets at once."""
    if problem.run.lattice.whole and problem.arc_flow.is_small:
        problem.arc_flow.search(problem.prices(), clock.within(problem.parameters.search_seconds * 2**number))


def integer_master(instance: SheetsInstance, run: Run) -> pyo.ConcreteModel:
    _solve_root(root := _root(Incumbent(Grid(instance), run)), run.clock, whole=True)
    return root.master.to_model()


AUTO = Method(FINISHING.after(auto), master=integer_master)
