"""Pricing is the block itself: by the user's heuristic, by a search around its knapsack row, or as a MIP."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.collections import ComponentMap

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import FINE_REDUCED_COST
from trimloss.decomposition.blocks.branching import Conditions, meeting
from trimloss.decomposition.blocks.solutions import fault_in
from trimloss.decomposition.blocks.structure import Kind
from trimloss.errors import InputError
from trimloss.run import Run
from trimloss.solvers.matrix import Matrix

FORBIDDEN = -math.inf
LARGEST_GAIN = 1000.0  # as the MIP sees it, so that its absolute tolerances do not matter


@dataclass
class Prices:
    """A pattern is worth `gain` for each unit of a variable, and a bonus for each set of conditions that it meets.

    It improves the master if it is worth more than `threshold`. Each pair in `together` is also in `bonuses`, with one
    of them alone as forbidden.
    """

    gain: Floats
    threshold: float
    upper: Floats
    bonuses: dict[Conditions, float] = field(default_factory=dict)
    together: list[tuple[int, int]] = field(default_factory=list)

    def improving(self, patterns: Floats) -> Floats:
        """Those that the node allows and that improve the master, the best first."""
        worth = np.where((patterns <= self.upper).all(axis=1), patterns @ self.gain, FORBIDDEN)
        for conditions, bonus in self.bonuses.items():
            worth[meeting(conditions, patterns)] += bonus
        order = np.argsort(-worth, kind="stable")
        return patterns[order[worth[order] > self.threshold + FINE_REDUCED_COST]]


class Found(NamedTuple):
    """No pattern is worth more than the greater of `bound` and the threshold. `exact` says that the search ended."""

    patterns: Floats
    bound: float
    exact: bool


def by_heuristic(kind: Kind, prices: Prices) -> Found:
    assert kind.mark.heuristic
    variables, whose = kind.own.variables, f"the heuristic of {kind.block.name}"
    place = {id(variable): index for index, variable in enumerate(variables)}
    patterns = []
    for given in kind.mark.heuristic(kind.block, ComponentMap(zip(variables, prices.gain.tolist()))) or ():
        pattern = np.where(kind.own.lower == kind.own.upper, kind.own.lower, 0.0)
        try:
            for variable, value in given.items() if hasattr(given, "items") else given:
                pattern[place[id(variable)]] = value
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{whose} must give patterns, each as pairs of one of the block's variables and a number, "
                f"not {_shown(given):.80}"
            ) from error
        if fault := fault_in(kind.own, pattern):
            raise InputError(f"{whose} gave a pattern that the block does not allow: {fault}")
        patterns.append(pattern)
    return Found(prices.improving(np.reshape(patterns, (len(patterns), len(variables)))), math.inf, False)


def _shown(given: Any) -> str:
    if isinstance(given, list | tuple):
        return f"[{', '.join(map(_shown, given[:3]))}]"
    return str(getattr(given, "name", given))


def by_solver(kind: Kind, prices: Prices, run: Run) -> Found:
    size = len(prices.gain)
    patterns: list[Floats] = []
    matrix = _with_bonuses(kind.own, prices)
    scale = LARGEST_GAIN / max(np.abs(matrix.cost).max(), FINE_REDUCED_COST)
    run.count("pricing_models")
    outcome = run.solver.solve_matrix(matrix.changed(cost=scale * matrix.cost), run.clock, patterns.append)
    bound = -math.inf if outcome.infeasible else math.inf if outcome.bound is None else -outcome.bound / scale
    found = np.reshape([pattern[:size] for pattern in patterns], (len(patterns), size))
    return Found(prices.improving(found), bound, outcome.complete)


def _with_bonuses(own: Matrix, prices: Prices) -> Matrix:
    """A binary variable for each level that a condition names, and one for each bonus."""
    cost, upper = [*(-prices.gain).tolist()], [*prices.upper.tolist()]
    rows: list[tuple[dict[int, float], float]] = []  # each with its upper side
    reaches: dict[tuple[int, int], int] = {}

    def binary(price: float = 0.0, most: float = 1.0) -> int:
        cost.append(price)
        upper.append(most)
        return len(cost) - 1

    for variable, level in dict.fromkeys(each[:2] for conditions in prices.bonuses for each in conditions):
        low, high = own.lower[variable], own.upper[variable]
        flag = reaches[variable, level] = variable if (low, level, high) == (0, 1, 1) else binary()
        if flag != variable:
            rows += [({variable: -1, flag: level - low}, -low), ({variable: 1, flag: level - 1 - high}, level - 1)]
    for conditions, bonus in prices.bonuses.items():
        met = binary(0, 0) if bonus == FORBIDDEN else binary(-bonus)
        signs = {reaches[variable, level]: 1.0 if above else -1.0 for variable, level, above in conditions}
        if len(signs) < len(set(conditions)):  # they contradict each other
            upper[met] = 0
        elif bonus > 0:
            rows += [({met: 1, flag: -sign}, sign < 0) for flag, sign in signs.items()]
        else:
            rows.append((signs | {met: -1}, sum(sign > 0 for sign in signs.values()) - 1))
    if not cost:  # a solver needs a variable
        binary(0, 0)
    more = len(cost) - len(own.cost)
    return own.with_entries(
        np.array([*own.rows, *(len(own.row_lower) + row for row, (terms, _) in enumerate(rows) for _ in terms)], int),
        np.array([*own.indices, *(index for terms, _ in rows for index in terms)], int),
        np.append(own.values, [value for terms, _ in rows for value in terms.values()]),
        cost=np.array(cost),
        lower=np.append(own.lower, np.zeros(more)),
        upper=np.array(upper, float),
        integer=np.append(own.integer, np.ones(more, bool)),
        row_lower=np.append(own.row_lower, np.full(len(rows), -np.inf)),
        row_upper=np.append(own.row_upper, [side for _, side in rows]),
    )
