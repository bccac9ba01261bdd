"""Diving: cut the largest column, generate columns for the demand that is left, and repeat."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.decomposition.generation import NEAR, Pricing, Relaxation, Stabilisation, column_generation
from trimloss.errors import InputError
from trimloss.run import Run, whole_bound
from trimloss.solvers import Column, Master, arguments

Chosen = list[tuple[Column, int]]
LEAST_ROUNDED_UP = 0.3  # beside a step's first column, none with a smaller LP value is cut
LEAST_NOISE = 0.6  # a random dive scales each column's LP value by a factor from this to 1


def remaining(master: Master, rows: Ints) -> Ints:
    """What covering `rows` of a `master` still need, or what packing rows still allow, as whole numbers."""
    rows = arguments.positions(rows, len(master.duals), "the demand rows")
    sides = np.where(np.isinf(master.row_lower[rows]), master.row_upper[rows], master.row_lower[rows])
    return np.maximum(np.rint(sides), 0).astype(np.int64)


def fix_oversized(master: Master, rows: Ints) -> None:
    """Fix to zero the columns that hold more than these rows have left. They would only weaken the LP."""
    room = np.full(len(master.duals), np.inf)
    room[rows] = remaining(master, rows)
    owners, entry_rows, values = master.entries()
    fixed = np.zeros(len(master.columns), bool)
    fixed[owners[values > room[entry_rows]]] = True
    master.fix_to_zero(fixed)


class Dive(NamedTuple):
    """Where a dive ended.

    Attributes
    ----------
    chosen
        The columns cut, each with how often.
    complete
        Whether they meet all the master's rows.
    """

    chosen: Chosen
    complete: bool


def dive(
    master: Master,
    price: Pricing,
    run: Run,
    rows: Ints,
    *,
    clock: Clock | None = None,
    cutoff: float = math.inf,
    iterations: float = math.inf,
    share: float = 0.0,
    rng: np.random.Generator | None = None,
    stabilisation: Stabilisation | None = None,
    centre: Floats | None = None,
    target: float = -math.inf,
    first: Callable[[Column], bool] | None = None,
) -> Dive:
    """Cut the LP's largest columns, generate columns for the demand that is left, and repeat.

    The master is left as it was, with more columns.

    Parameters
    ----------
    master, price, run, clock, stabilisation
        As for `column_generation`. Pricing should read the demand that is left with `remaining`.
    rows
        The positions of the demand rows.
    cutoff
        Give up once the bound, rounded up to a whole number of the master's units, reaches this.
    iterations
        The most iterations of column generation in one step.
    share
        The share of the columns in use that one step cuts. It always cuts at least one.
    rng
        Varies the choice of columns.
    centre
        The duals that stabilisation starts from.
    target
        A step stops generating once the LP is down to this.
    first
        Where the master has several kinds of column: those for which this is true are all cut before any other.

    Returns
    -------
    Dive
    """
    chosen: Chosen = []
    rows = arguments.positions(rows, len(master.duals), "a dive's demand rows")
    if math.isnan(cutoff) or not 0 <= share <= 1:
        raise InputError(f"a dive needs a number as its cutoff and a share from 0 to 1, not {cutoff} and {share}")

    def enough(state: Relaxation) -> bool:
        return (
            state.iterations >= iterations
            or whole_bound(state.estimate) >= cutoff
            or state.value < max(state.estimate, target) + NEAR
        )

    try:
        while True:
            fix_oversized(master, rows)
            state = column_generation(
                master,
                price,
                run,
                clock=clock,
                stabilisation=stabilisation,
                stop=enough,
                start=Relaxation(duals=centre),
                record=False,
            )
            if not state.solved or whole_bound(state.estimate) >= cutoff:
                return Dive(chosen, False)
            centre = state.duals
            used = master.used(master.primal())
            real = [(column, value) for column, value in used if not column.artificial]
            real = [each for each in real if first and first(each[0])] or real
            if not real:
                return Dive(chosen, not (used or remaining(master, rows[np.isfinite(master.row_lower[rows])]).any()))
            noise: Floats = rng.uniform(LEAST_NOISE, 1.0, len(real)) if rng else np.ones(len(real))
            merit = np.minimum([value for _, value in real], 1) * noise
            _cut(master, rows, [real[index] for index in np.argsort(-merit, kind="stable")], share, chosen)
    finally:
        for column, times in chosen:
            master.commit(column, -times)
        master.fix_to_zero(None)


def _fits(master: Master, column: Column, room: Floats) -> bool:
    """Within the demand that is left, and within any equality row that the column fills."""
    exact = master.row_lower[column.rows] == master.row_upper[column.rows]
    left = np.where(exact, master.row_upper[column.rows] - master.declared_activity(master.lower)[column.rows], np.inf)
    return bool((column.values <= np.minimum(room[column.rows], left) + 1e-9).all())


def _cut(master: Master, rows: Ints, ranked: list[tuple[Column, float]], share: float, chosen: Chosen) -> None:
    """Cut every column's whole part, and round up the first in rank where they still fit."""
    whole = [(column, math.floor(value + 1e-6)) for column, value in ranked if value >= 1 - 1e-6]
    for column, times in whole:
        master.commit(column, times)
    chosen += whole
    wanted = max(1, math.ceil(share * len(ranked))) - len(whole)
    room = np.full(len(master.duals), np.inf)
    room[rows] = remaining(master, rows)
    first = not whole
    for column, value in ranked:
        if wanted <= 0:
            break
        if value < 1 - 1e-6 and (first or (value > LEAST_ROUNDED_UP and _fits(master, column, room))):
            master.commit(column, 1)
            room[column.rows] -= column.values
            chosen.append((column, 1))
            wanted, first = wanted - 1, False
