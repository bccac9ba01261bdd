"""Branch-and-price on a model with repeated blocks: the steps, and the run that they work in."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, Literal, cast

from trimloss.basics.history import Progress
from trimloss.clock import Clock, TimeUp
from trimloss.decomposition.blocks.master import BlockMaster
from trimloss.decomposition.blocks.parameters import DEFAULTS, Parameters
from trimloss.decomposition.blocks.solutions import Solution, check, put_in_model
from trimloss.decomposition.blocks.structure import Structure
from trimloss.decomposition.branch_and_price import BranchAndPrice
from trimloss.decomposition.diving import Diver, Used
from trimloss.decomposition.generation import Relaxation
from trimloss.decomposition.root import is_finished, solve_root
from trimloss.decomposition.schedule import Round, Step, run_rounds
from trimloss.errors import SolverError
from trimloss.methods.definition import Method
from trimloss.run import Run
from trimloss.solvers import Outcome, Request, Solver
from trimloss.solvers.outcome import UNBOUNDED

NO_SOLUTION = "the model has no solution"
STEPS_PER_ROW = 50  # of a dive
DOUBLINGS = 8
ROUNDS_WITHOUT_TREE = 8  # since only the tree ends by itself
LEAST_SECONDS = 0.2  # for the integer master, which otherwise gets no more than the time so far


class _Diver(Diver):
    """Any rows may stand in this master. So a dive ends where a finished LP needs a slack, or it seems to go round."""

    steps = 0

    def relax(self) -> Used | None:
        self.steps += 1
        try:
            used = super().relax() if self.steps < STEPS_PER_ROW * len(self.master.duals) else None
        except SolverError:
            return None
        ends = used is None or (self.tuning.iterations is None and any(column.artificial for column, _ in used))
        return None if ends else used


class Search:
    def __init__(self, structure: Structure, run: Run, searches: bool, parameters: Parameters) -> None:
        self.run, self.parameters = run, parameters
        self.hurried = False  # whether the root has run out of its time
        structure.confine(run.clock)
        self.problem = problem = BlockMaster(structure, run, searches, parameters)
        self.tree = BranchAndPrice(problem, run, parameters.tree)
        self.tree.slacks = problem.slacks
        if problem.bounds.first.bound == math.inf or (problem.master.lower > problem.master.upper).any():
            run.prove_infeasible(NO_SOLUTION)
        run.prove_steps(problem.bounds.first.bound)

    def relax(self, to_the_end: bool = False) -> None:
        problem, run = self.problem, self.run

        def settled(state: Relaxation) -> bool:
            return not to_the_end and (run.finished or problem.is_settled(state))

        guess, clock = problem.first_duals(), run.clock.share(1.0 if to_the_end else self.parameters.root_share)
        try:
            state = self.tree._with_slacks(lambda: solve_root(problem, run, clock=clock, guess=guess, stop=settled))
        except SolverError as error:
            if guess is None:
                raise SolverError(UNBOUNDED) from error
            raise
        if state.solved and is_finished(state) and not problem.slacks.are_used():
            run.stats["lp_value"] = run.in_user_units(state.value)
        self.hurried = clock.expired and not to_the_end
        if state.bound == math.inf:
            run.prove_infeasible(NO_SOLUTION)
        elif state.solved and not to_the_end:
            problem.visit(problem.master.primal())

    def dive(self, turn: Round) -> None:
        self.tree.enter(self.tree.root)
        tuning = self.parameters.hurried_diving if self.hurried else self.parameters.diving
        try:
            _Diver(self.problem, self.run, tuning if turn.number else replace(tuning, noise=0.0)).dive()
        finally:
            self.problem.leave_dive()

    def branch(self, turn: Round) -> None:
        self.tree.explore(self.parameters.tree.nodes * turn.effort)

    def solve_integer_master(self, _: Round) -> None:
        problem, run, tuned = self.problem, self.run, self.parameters.integer_master
        self.tree.enter(self.tree.root)
        master = problem.master.over(column for column in problem.master.columns if not column.artificial)

        def found(solution: Any) -> None:
            if plan := problem.completed(master.used(solution, 0.5), solution):
                run.offer(plan)

        cutoff = run.cutoff - run.lattice.whole / 2 if run.plan else None
        clock = run.clock.share(tuned.share).within(max(run.clock.elapsed, LEAST_SECONDS))
        master.solve_integer(clock, found, Request(cutoff=cutoff, nodes=tuned.nodes))


STEPS = (
    Step("root", Search.relax, at="start"),
    Step("diving", Search.dive),
    Step("branch-and-price", Search.branch, doubles=DOUBLINGS),
    Step("integer master", Search.solve_integer_master, first_round=1, every=2),
)


def auto(
    structure: Structure,
    run: Run,
    *,
    relax: bool = False,
    pricing: Literal["auto", "model"] = "auto",
    parameters: Parameters = DEFAULTS,
) -> None:
    """Branch-and-price with diving. It ends with a proof, given time."""
    run.solver.require_duals()
    search = Search(structure, run, pricing == "auto", parameters)
    if not relax:
        most = math.inf if run.uses("branch-and-price") else ROUNDS_WITHOUT_TREE
        run_rounds(run, STEPS, search, until=lambda number: search.tree.exhausted or number > most)
    elif not run.infeasible:
        with run.phase("root"):
            search.relax(to_the_end=True)
        if "lp_value" in run.stats:
            run.stats["message"] = f"the Dantzig-Wolfe bound is {run.stats['lp_value']:.10g}, and gives no solution"


AUTO = Method(auto, name="auto", steps=STEPS)


def run_on(structure: Structure, solver: Solver, clock: Clock, **limits: Any) -> Run:
    """A model needs no more of a problem than its lattice and its check."""
    problem = SimpleNamespace(
        name="model",
        plan=Solution,
        lattice_of=lambda _: structure.lattice,
        check=check,
        rank=lambda steps, _: (steps,),
        advice=None,
    )
    return Run(cast(Any, structure), solver, clock, problem=cast(Any, problem), **limits)


def _inside(run: Run, structure: Structure, clock: Clock, progress: Callable[[Progress], None] | None = None) -> Run:
    inner = run_on(structure, run.solver, clock, threads=run.threads, gap=run.gap, progress=progress)
    inner.rng, inner.stats, inner.iterations = run.rng, run.stats, run.iterations
    return inner


def solve_repeated(run: Run, model: Any, clock: Clock, request: Request) -> Outcome:
    """As `Solver.solve`, for a model with repeated blocks."""
    structure, told = Structure(model), None

    def tell(now: Progress) -> None:
        nonlocal told
        if inner.plan is not told and request.on_solution:
            put_in_model(structure, cast(Solution, told := inner.plan))
            request.on_solution()
        if now.bound is not None and request.on_bound:
            request.on_bound(now.bound)

    inner = _inside(run, structure, clock, tell)
    with contextlib.suppress(TimeUp):
        auto(structure, inner, relax=request.relax)
    run.doubt = inner.doubt
    if inner.infeasible:
        return Outcome(complete=True)
    objective = run.stats.get("lp_value") if request.relax else inner.objective
    return Outcome(objective, inner.bound, objective is not None and (request.relax or inner.proven))


def integer_master(run: Run, model: Any) -> Any:
    """Over the root's columns, and those of a dive's solution."""
    structure = Structure(model)
    search = Search(structure, inner := _inside(run, structure, run.clock), True, DEFAULTS)
    problem, master = search.problem, run.solver.master(structure.master, structure.lattice)
    if not inner.infeasible:
        search.relax(to_the_end=True)
    master.add_columns(column for column in problem.master.columns if not column.artificial)
    if not inner.finished:
        search.dive(Round(0, 1))
    for used in cast(Solution, inner.plan).patterns if inner.plan else ():
        master.add_columns(problem.columns(used.kind, used.values[None]))
    return master.to_model()
