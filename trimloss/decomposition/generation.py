"""The column-generation loop."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trimloss.arrays import Floats
from trimloss.clock import Clock
from trimloss.solvers import Column, Master

TOLERANCE = 1e-6  # of a reduced cost


class Priced(NamedTuple):
    """Columns worth adding, and the Lagrangian bound at the duals if the pricing was exact enough to give one."""

    columns: list[Column]
    bound: float = -math.inf


Pricing = Callable[[Floats], Priced]


@dataclass
class Relaxation:
    """Where the loop ended. `bound` always holds, and `duals` gave it. `value` is a bound only once converged."""

    value: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None
    rounds: int = 0
    converged: bool = False
    solved: bool = False  # whether the master holds an LP solution over its present columns


def generate(
    master: Master,
    price: Pricing,
    clock: Clock,
    *,
    enough: Callable[[Relaxation], bool] | None = None,
    smoothing: float = 0.0,
    start: Relaxation | None = None,
) -> Relaxation:
    """Solve the master and add columns, until none is left, `enough` says so, or the time ends.

    With `smoothing`, pricing sees a mix of the master's duals and those of the best bound so far (Wentges 1997).
    `start` supplies such duals before the first round.
    """
    state = Relaxation(bound=start.bound, duals=start.duals) if start else Relaxation()
    while master.solve(clock):
        state.value, state.solved = master.value, True
        state.rounds += 1
        weight = smoothing if state.duals is not None else 0.0
        while True:
            duals = master.duals
            if weight and state.duals is not None:
                duals = weight * state.duals + (1 - weight) * duals
            columns, bound = price(duals)
            if bound > state.bound:
                state.bound, state.duals = bound, duals
            if enough and enough(state):
                return state
            if weight:
                columns = [column for column in columns if column.reduced_cost(master.duals) < -TOLERANCE]
            if master.add_columns(columns):
                state.solved = False
                break
            if clock.expired:
                return state
            if not weight:
                state.converged = True
                return state
            weight = max(0.0, weight - 2 * (1 - weight), weight - 0.4) if weight > 0.6 else 0.0
    return state


def prune_columns(master: Master, most: int, keep: float = 0.5) -> None:
    """When a solved master has more than `most` columns, drop the worst by reduced cost."""
    if len(master.columns) > most:
        reduced = master.reduced_costs(master.duals)
        dropped = (reduced >= np.quantile(reduced, keep)) & (reduced > 10 * TOLERANCE)
        master.drop_columns(dropped & ~np.array([column.artificial for column in master.columns]))
