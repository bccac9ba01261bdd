"""The column-generation loop (Gilmore & Gomory 1961), and its stabilisation."""

import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import REDUCED_COST, ROUGH, whole_bound
from trimloss.clock import Clock
from trimloss.errors import InputError
from trimloss.run import Run
from trimloss.solvers import Column, Master, arguments
from trimloss.solvers.column import checked

SPARE_COLUMNS = 100  # beyond those for each row, before any is dropped
MOST_MISPRICINGS = 20  # stabilised duals tried in one iteration, before the master's own


class Priced(NamedTuple):
    """What a pricing function returns. It takes an array with a dual for each of the master's rows.

    Parameters
    ----------
    columns
        Columns whose reduced cost is negative at those duals. None at all ends the loop.
    bound
        The Lagrangian bound at those duals, in the master's units, if the pricing was exact enough to give one.
    estimate
        True if `bound` is only good enough to steer by. It then never proves or prunes anything.
    """

    columns: list[Column]
    bound: float = -math.inf
    estimate: bool = False


@dataclass
class Relaxation:
    """Where the loop stands. Values are in the master's units, where smaller is better.

    Attributes
    ----------
    value
        The restricted master's value. It is a bound only once exact pricing has converged.
    bound
        The best Lagrangian bound that pricing has given. Estimates have no part in it.
    duals
        The stability centre: the duals that gave `bound`, or while there is none, `estimate`. None at first.
    iterations
        How often the master has been solved.
    converged
        Whether pricing has no more columns at the master's own duals.
    solved
        Whether the master holds an LP solution over its present columns.
    estimate
        The best of the bounds and the estimates. It may say when to stop, and proves nothing.
    gain
        How far the last iteration has lowered `value`.
    """

    value: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None
    iterations: int = 0
    converged: bool = False
    solved: bool = False
    estimate: float = -math.inf
    gain: float = math.inf

    def note(self, bound: float, estimate: bool, duals: Floats) -> None:
        """Take in the `bound` that pricing has given at these `duals`, which may be only an `estimate`."""
        if not estimate and bound > self.bound:
            self.bound, self.duals = bound, duals
        elif bound > self.estimate and self.bound == -math.inf:
            self.duals = duals
        self.estimate = max(self.estimate, bound)


Pricing = Callable[[Floats], Priced]
Stabilisation = Callable[[Floats, Relaxation], Iterable[Floats]]


@dataclass(frozen=True)
class Smoothing:
    """Wentges smoothing (1997): price at a mix of the stability centre and the master's duals.

    Parameters
    ----------
    weight
        The centre's share, from 0 to 1. It falls after each mix that gives the master no column.
    """

    weight: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= self.weight <= 1:
            raise InputError(f"weight = {self.weight!r}: a smoothing lies between 0 and 1")

    def __call__(self, duals: Floats, state: Relaxation) -> Iterator[Floats]:
        """The duals to price at, in turn."""
        weight = self.weight
        while weight and state.duals is not None:
            yield weight * state.duals + (1 - weight) * duals
            # The master's share triples, within limits. From a half or so, its own duals are the next thing to try.
            weight = weight - min(max(2 * (1 - weight), 0.05), 0.4) if weight > 0.6 else 0.0


def column_generation(
    master: Master,
    price: Pricing,
    run: Run,
    *,
    clock: Clock | None = None,
    stabilisation: Stabilisation | None = None,
    stop: Callable[[Relaxation], bool] | None = None,
    start: Relaxation | None = None,
    record: bool = True,
) -> Relaxation:
    """Solve the master and add columns, until none is left, `stop` says so, or the time ends.

    The loop proves nothing itself, since only the caller knows whether the master covers all plans.

    A Lagrangian bound never lies above the master's LP. One that does is most likely in other units, so it is dropped
    with a `DiscardedWarning`, and so are those before it. From then on, the only bound taken for that master is the
    LP's own, once pricing has no more columns.

    Parameters
    ----------
    master
        The restricted master, which must be feasible.
    price
        `price(duals)` returns a `Priced`.
    run
        The solve in progress.
    clock
        When to stop. By default, the run's clock.
    stabilisation
        A `Smoothing`, or any `stabilisation(duals, state)` that yields other duals to price at. They are tried in
        turn until one gives a column that improves the master. If none does, the master's own duals decide.
    stop
        `stop(state)` is asked after each pricing, with the `Relaxation` so far.
    start
        Duals and their bound from elsewhere, as the first stability centre.
    record
        Whether the iterations go to `Result.iterations`. Turn it off for a sub-problem.

    Returns
    -------
    Relaxation
    """
    clock, state, before = clock or run.clock, Relaxation(), run.dual_bound
    if not (isinstance(master, Master) and callable(price) and isinstance(run, Run)):
        raise InputError("column_generation takes a master from `run.solver.master`, a pricing function and the run")
    if start:
        state.bound = _number(start.bound, "the start's bound")
        state.estimate = max(state.bound, start.estimate)
        state.duals = None if start.duals is None else _duals(master, start.duals, "the start's duals")

    def trials() -> Iterator[tuple[Floats, bool]]:
        others = stabilisation(master.duals.copy(), state) if stabilisation else ()
        for duals in islice(() if others is None else others, MOST_MISPRICINGS):
            yield master.with_valid_signs(_duals(master, duals, "each array that a stabilisation yields")), True
        yield master.duals, False

    def iterate() -> bool:
        """Price until the master has changed, and say whether it has."""
        for duals, stabilised in trials():
            rows = len(master.duals)
            columns, bound, estimate = priced(price, duals)
            if not (estimate or master.doubted) and _is_refuted(bound, master, run):
                master.doubted, state.bound, state.estimate, state.duals = True, -math.inf, -math.inf, None
                run.withdraw(before, _refutation(bound, master))
            if grown := len(master.duals) - rows:  # pricing has added rows
                duals, state.duals = np.pad(duals, (0, grown)), _padded(state.duals, grown)
            if not master.doubted:
                state.note(bound, estimate, duals)
            if stop and stop(state):
                return False
            if stabilised:
                columns = [column for column in columns if _gain(column, master) > REDUCED_COST]
            if master.add_columns(columns) or grown:
                state.solved = False
                return True
            if clock.expired:
                return False
        if master.doubted and not estimate:
            state.note(min(bound, master.dual_value(duals)), False, duals)
        state.converged = not _are_useless(columns, bound, master, run)
        return False

    going = True
    while going and master.solve(clock):
        state.gain = state.value - master.value
        state.value, state.solved, size = master.value, True, len(master.columns)
        state.iterations += 1
        going = iterate()
        if record:
            run.record_iteration(master.units.in_floats(state.value), master.units.in_floats(state.bound), size)
    return state


def _padded(duals: Floats | None, more: int) -> Floats | None:
    return None if duals is None else np.pad(duals, (0, more))


def _duals(master: Master, given: Any, what: str) -> Floats:
    return arguments.numbers(given, len(master.duals), f"{what}, with a dual for each row,")


def _number(given: Any, what: str) -> float:
    if given is None:
        return -math.inf
    if not isinstance(given, numbers.Real) or math.isnan(given):
        raise InputError(f"{what} must be a number, not {given!r:.80}")
    return float(given)


def priced(price: Pricing, duals: Floats) -> Priced:
    """The answer of a pricing function, in its proper form."""
    answer = price(duals.copy())  # which it may well scale in place
    if not isinstance(answer, tuple) or len(answer) != 3:
        raise InputError(f"pricing must return a `Priced(columns, bound)`, not {answer!r:.80}")
    columns, bound, estimate = answer
    columns = [columns] if isinstance(columns, Column) else list(columns or ())
    return Priced(columns, _number(bound, "the bound from pricing"), estimate)


def _gain(column: Column, master: Master) -> float:
    return -checked(column, len(master.duals)).reduced_cost(master.duals)


def _is_refuted(bound: float, master: Master, run: Run) -> bool:
    """It may be rounded up to the lattice. And it need not count penalties, which are no part of any plan."""
    if bound <= master.value + ROUGH * (1 + abs(master.value)):
        return False
    value, steps = (master.units.restated(each, run.lattice) for each in (master.value, bound))
    if run.lattice.whole and value < steps <= whole_bound(value) + ROUGH:
        return False
    return not master.rests_on_penalties()


def _refutation(bound: float, master: Master) -> str:
    return (
        f"pricing gave a bound of {bound:.10g}, which lies above the master's LP value of {master.value:.10g}: a bound "
        "is in the master's units, in which smaller is better. It cannot be trusted"
    )


def _are_useless(columns: list[Column], bound: float, master: Master, run: Run) -> bool:
    """Whether the LP uses no column and the last ones lose, though the bound leaves room for one that gains."""
    margin = ROUGH * (1 + abs(master.value))
    if not columns or bound >= master.value - margin or (loss := -max(_gain(c, master) for c in columns)) <= margin:
        return False
    if any(not column.artificial for column, _ in master.used(master.primal())):
        return False
    run.discard(
        f"pricing ended on columns whose reduced cost is {loss:.6g} or more, where it should be negative: check the "
        "signs of their costs and entries, since a master always minimises. Its end is no convergence"
    )
    return True


def prune_columns(master: Master, per_row: int | None, rows: int | None = None, spare: int = SPARE_COLUMNS) -> None:
    """When a solved master has too many columns for its rows, drop the worse half by reduced cost."""
    if per_row and len(master.columns) > per_row * (len(master.duals) if rows is None else rows) + spare:
        reduced = master.reduced_costs(master.duals)
        dropped = (reduced >= np.median(reduced)) & (reduced > 10 * REDUCED_COST)
        master.drop_columns(dropped & ~np.array([column.artificial for column in master.columns]))
