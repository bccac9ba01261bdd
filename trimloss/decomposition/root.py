"""The root: column generation over the whole problem, with its bound and its report."""

import math
from collections.abc import Callable

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import FINISHED
from trimloss.clock import Clock
from trimloss.decomposition.generation import Relaxation, Smoothing, column_generation, priced, prune_columns
from trimloss.decomposition.problem import Decomposition, pricing_of, require_problem
from trimloss.methods.tuning import Generation
from trimloss.run import Run

PLAIN = Generation()


def solve_root(
    problem: Decomposition,
    run: Run,
    tuning: Generation = PLAIN,
    *,
    clock: Clock | None = None,
    guess: Floats | None = None,
    stop: Callable[[Relaxation], bool] | None = None,
    record: bool = True,
) -> Relaxation:
    """Generate columns, prove their bound, and put `iterations`, `columns` and `lp_value` in the run's stats.

    Parameters
    ----------
    problem
        Its master must cover all plans.
    run
        The solve in progress.
    tuning
        The share of the time, the smoothing and the like.
    clock
        What that share is taken of. By default, the run's clock.
    guess
        Duals to price at first, which also become the first centre of the smoothing.
    stop, record
        As for `column_generation`. Without `stop`, it goes on after the run has a proof.

    Returns
    -------
    Relaxation
    """
    require_problem(problem, run, "`solve_root`")
    master, price, start = problem.master, pricing_of(problem), Relaxation()
    clock = clock or run.clock
    clock = clock.share(tuning.share) if tuning.share < 1 else clock

    def prove(state: Relaxation) -> None:
        run.prove_steps(master.units.restated(state.bound, run.lattice))

    def enough(state: Relaxation) -> bool:
        if problem.trusted:
            prove(state)
        near = tuning.converged and state.value - state.estimate <= tuning.converged * abs(state.value)
        if (stop and stop(state)) or near or run.infeasible:
            return True
        prune_columns(master, tuning.columns_per_row, spare=tuning.spare_columns)
        return False

    if guess is not None:
        columns, bound, estimate = priced(price, guess)
        master.add_columns(columns)
        start.note(bound, estimate, guess)
        start.duals = guess
    smoothing = Smoothing(tuning.smoothing) if tuning.smoothing else problem.stabilisation
    state = column_generation(
        master, price, run, clock=clock, stabilisation=smoothing, stop=enough, start=start, record=record
    )
    prove(state)
    run.count("iterations", state.iterations)
    run.stats["columns"] = len(master.columns)
    if state.solved and is_finished(state) and not master.rests_on_penalties():
        run.stats.setdefault("lp_value", float(master.units.in_floats(state.value)))
    return state


def is_finished(state: Relaxation) -> bool:
    """Whether an LP's value is that over all columns. Pricing on a coarse table can end above it."""
    return abs(state.value - state.bound) <= FINISHED * max(1.0, abs(state.value)) < math.inf
