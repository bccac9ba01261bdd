"""What is asked of a solver, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

UNBOUNDED = "the model is unbounded: its objective improves without end, so a bound or a constraint is missing"


@dataclass(frozen=True)
class Request:
    """The settings of one solve. A solver may ignore `cutoff`, `nodes`, `start`, `on_bound` and `proving`.

    Parameters
    ----------
    relax
        Solve the LP relaxation.
    start
        The variables' values are a feasible solution.
    cutoff
        Only solutions better than this are of use.
    nodes
        The most nodes of the search.
    on_solution
        Called with no argument, whenever a better solution has been loaded into the model.
    on_bound
        Called with each better bound.
    on_nonzeros
        Called with the size of the matrix, before the solve.
    proving
        There is probably no better solution than the start or the cut-off, so heuristics would be wasted.
    """

    relax: bool = False
    start: bool = False
    cutoff: float | None = None
    nodes: int | None = None
    on_solution: Callable[[], object] | None = None
    on_bound: Callable[[float], object] | None = None
    on_nonzeros: Callable[[int], object] | None = None
    proving: bool = False


PLAIN = Request()


class Outcome(NamedTuple):
    """How a solve ended.

    Attributes
    ----------
    objective
        Of the best solution that passed the check of its rows, or None.
    bound
        What can be trusted of the solver's bound, or None. An int is exact. Only this proves a solution optimal.
    complete
        Whether the search ended, with a solution within the gap or with none, and can be believed.
    """

    objective: float | None = None
    bound: float | None = None
    complete: bool = False

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that there is no solution, or none better than the cut-off."""
        return self.complete and self.objective is None


def finite_or_none(value: object) -> float | None:
    """Solvers write infinity as 10²⁰ or more."""
    return float(value) if isinstance(value, int | float) and math.isfinite(value) and abs(value) < 1e19 else None
