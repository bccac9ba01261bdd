"""Diving: cut the largest column, generate columns for the demand that is left, and repeat."""

import math

import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.decomposition.generation import Pricing, Relaxation, generate
from trimloss.run import whole_bound
from trimloss.solvers import Column, Master

Chosen = list[tuple[Column, int]]


def remaining(master: Master, rows: Ints) -> Ints:
    """What covering rows still need, or what packing rows still allow."""
    sides = np.where(np.isinf(master.row_lower[rows]), master.row_upper[rows], master.row_lower[rows])
    return np.maximum(np.rint(sides), 0).astype(np.int64)


def bar_oversized(master: Master, rows: Ints) -> None:
    """Bar the columns that hold more than these rows have left. They would only weaken the LP."""
    room = np.full(len(master.duals), np.inf)
    room[rows] = remaining(master, rows)
    owners, entry_rows, values = master.entries()
    barred = np.zeros(len(master.columns), bool)
    barred[owners[values > room[entry_rows]]] = True
    master.bar(barred)


def dive(
    master: Master,
    price: Pricing,
    clock: Clock,
    rows: Ints,
    *,
    cutoff: float = math.inf,
    rounds: float = math.inf,
    share: float = 0.0,
    rng: np.random.Generator | None = None,
    smoothing: float = 0.0,
    centre: Floats | None = None,
    target: float = -math.inf,
) -> tuple[Chosen, bool]:
    """The columns cut, and whether the dive reached its end. The master is left as it was, with more columns.

    `rows` are the demand rows; pricing should read what is left of them with `remaining`. A step generates for at
    most `rounds` rounds, or until the LP is down to `target`. It then cuts the largest column, or that `share` of the
    columns in use. `rng` varies the choice, and `centre` holds the duals that smoothing starts from.
    """
    chosen: Chosen = []

    def enough(state: Relaxation) -> bool:
        return (
            state.rounds >= rounds
            or whole_bound(state.bound) >= cutoff
            or state.value < max(state.bound, target) + 0.01
        )

    try:
        while True:
            bar_oversized(master, rows)
            state = generate(master, price, clock, enough=enough, smoothing=smoothing, start=Relaxation(duals=centre))
            if not state.solved or whole_bound(state.bound) >= cutoff:
                return chosen, False
            centre = state.duals
            used = master.used(master.primal())
            real = [(column, value) for column, value in used if not column.artificial]
            if not real:
                return chosen, not used
            noise: Floats = rng.uniform(0.6, 1.0, len(real)) if rng else np.ones(len(real))
            merit = np.minimum([value for _, value in real], 1) * noise
            _cut(master, rows, [real[index] for index in np.argsort(-merit, kind="stable")], share, chosen)
    finally:
        for column, times in chosen:
            master.commit(column, -times)
        master.bar(None)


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
        if value < 1 - 1e-6 and (first or (value > 0.3 and _fits(master, column, room))):
            master.commit(column, 1)
            room[column.rows] -= column.values
            chosen.append((column, 1))
            wanted, first = wanted - 1, False
