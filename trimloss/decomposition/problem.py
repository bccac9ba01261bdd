"""A problem as the engine sees it. The root, the dives, the enumeration and the tree all work on this."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import NEAR
from trimloss.decomposition.generation import Priced, Pricing, Relaxation, Stabilisation, priced
from trimloss.decomposition.rows import AddedRows, Cut, Limits
from trimloss.errors import InputError
from trimloss.problems.base import Plan
from trimloss.run import Run
from trimloss.solvers import Column, Master, arguments

Candidates = list[tuple[Hashable, float]]
Chosen = list[tuple[Column, int]]
NO_POSITIONS = np.zeros(0, np.int64)


def remaining(master: Master, rows: Ints) -> Ints:
    """What covering `rows` of a `master` still need, or what packing rows still allow, as whole numbers."""
    rows = arguments.positions(rows, len(master.duals), "the demand rows")
    sides = np.where(np.isinf(master.row_lower[rows]), master.row_upper[rows], master.row_lower[rows])
    return np.maximum(np.rint(sides), 0).astype(np.int64)


@dataclass
class Node:
    """One node of the tree.

    Attributes
    ----------
    lower, upper
        Bounds on the counts.
    bound
        No plan in this node is better, in steps of the lattice.
    limits
        The least and the most of each quantity that `Decomposition.split` has named.
    depth
        The branchings between the root and here.
    """

    lower: Floats
    upper: Floats
    bound: float = -math.inf
    limits: Limits = field(default_factory=dict)
    depth: int = 0
    value: float = -math.inf  # the parent's LP value, until this node's is known
    origin: tuple[Hashable, int, float] | None = None  # the quantity, direction and distance of the branching


class Decomposition(ABC):
    """A master with its pricing. Derive from this, set `master`, and write `price`. All other hooks are optional.

    Attributes
    ----------
    master
        For branch-and-price, its objective counts steps of the problem's lattice.
    counts
        The positions of the declared variables to branch on. They need finite bounds.
    demand_rows
        The positions of the rows that say how much is still wanted. A dive cuts no column that holds more.
    stabilisation
        As for `column_generation`.
    resolution
        The scale of the LP's changes from node to node, in steps of the lattice. Lower it where a step is so coarse
        that a branching gains under a hundredth of one.
    trusted
        By default the root's LP is solved to its end before its bound counts, which shows up a bound in the wrong
        units. True lets the root prove and prune on the way.
    diving
        The engine sets this while a dive is under way.
    """

    master: Master
    counts: Ints = NO_POSITIONS
    demand_rows: Ints = NO_POSITIONS
    stabilisation: Stabilisation | None = None
    resolution: float = 1.0
    trusted: bool = False
    diving: bool = False
    _penalty: float | None = None  # of an artificial column in each added row
    _fixes_counts = True  # whether its bound rises with a count as `duals_of_bound` says
    _prices_added_rows = False  # whether `price` gives its columns their entries in those rows

    @abstractmethod
    def price(self, duals: Floats) -> Priced:
        """The columns worth adding at these duals, and their Lagrangian bound. Without that, no node is pruned.

        `self.added_rows.duals(duals)` gives the duals of cuts and branchings. The engine enters columns in those rows.
        """

    def plan(self, chosen: Chosen) -> Plan | None:
        """The plan of the `chosen` columns, each with how often it is cut. The engine offers it to the run."""
        raise InputError("the `Decomposition` needs a `plan` method, which makes a plan of chosen columns")

    def visit(self, solution: Floats, node: Node) -> None:
        """Offer the plans that a node's LP solution suggests. Without it, the tree passes whole ones to `plan`."""
        return

    def separate(self, solution: Floats) -> Iterable[Cut]:
        """The cuts that an LP `solution` violates."""
        return ()

    def coefficient(self, row: Hashable, column: Column) -> float:
        """What a `column` adds to a `row`, which is a cut's key or a quantity that `split` has named."""
        raise InputError(f"`split` or `separate` names the row {row!r:.80}, so the problem needs a `coefficient`")

    def coefficients(self, rows: Sequence[Hashable], columns: Sequence[Column]) -> Floats:
        """`coefficient` for all these `rows` and `columns`, as a table. Override it where that is much quicker."""
        table = [self.coefficient(row, column) for row in rows for column in columns]
        return arguments.numbers(table, len(table), "the values of `coefficient`").reshape(len(rows), len(columns))

    def within(self, duals: Floats, gap: float, most: int) -> list[Column] | None:
        """Every column whose reduced cost at the `duals` is at most `gap`. May be None if there are over `most`."""
        raise InputError("enumeration needs a `Decomposition` with a `within` method")

    def integer_master(self, columns: list[Column]) -> Master:
        """The master over just these enumerated `columns`."""
        return self.master.over(columns)

    def price_feasibility(self, duals: Floats) -> list[Column] | None:
        """As `price`, if all columns cost nothing: those to which the `duals` give a positive value (Farkas pricing).

        With it, a node is proven to have no solution. By default a node is only pruned by its bound.
        """
        return None

    def tighten(self, lower: Floats, upper: Floats) -> None:
        """Narrow the bounds on the counts in place, by what they imply."""
        return

    def split(self, solution: Floats, node: Node) -> Candidates:
        """With all counts whole: what else to branch on, and at which fractional value.

        An int names a count by its place in `counts`. Anything else is a quantity for `coefficient` or `restrict`.
        """
        return []

    def rivals(self, solution: Floats, node: Node) -> Candidates:
        """While some count is fractional: the quantities of `split` that are fractional too.

        Those that have been branched on before then compete with the counts. A branching that would be needed below
        every choice of counts is so made once, above them.
        """
        return []

    def restrict(self, limits: Limits) -> None:
        """Hold the quantities that `split` named within these limits, and free the others. By default each is a row."""
        self.added_rows.restrict(limits)

    def duals_of_bound(self, duals: Floats) -> Floats:
        """Reduced costs are taken at these, to fix counts and to enumerate. Override it if `price` rescales duals."""
        return duals

    def enter_dive(self, tabu: Sequence[Hashable]) -> None:
        """Before each LP of a dive: fix to zero the columns with `tabu` keys, and those that hold more than is left."""
        master, room = self.master, np.full(len(self.master.duals), np.inf)
        room[self.demand_rows] = remaining(master, self.demand_rows)
        owners, rows, values = master.entries()
        fixed = np.array([column.key in tabu for column in master.columns] if tabu else [0] * len(master.columns), bool)
        fixed[owners[values > room[rows]]] = True
        master.fix_to_zero(fixed)

    def is_settled(self, state: Relaxation) -> bool:
        """Whether a dive's LP, which stands at this `state`, would gain too little from more columns."""
        return state.value < state.estimate + NEAR

    @cached_property
    def added_rows(self) -> AddedRows:
        """The master's rows for cuts and branchings."""
        return AddedRows(self.master, self.coefficients, self._penalty)


class Simple(Decomposition):
    """A master and a pricing function, with no further hooks."""

    def __init__(self, master: Master, price: Pricing, trusted: bool = False) -> None:
        self.master, self._price, self.trusted = master, price, trusted

    def price(self, duals: Floats) -> Priced:
        return self._price(duals)

    def plan(self, chosen: Chosen) -> None:
        return


def require_problem(problem: Any, run: Any, what: str) -> None:
    if not (isinstance(problem, Decomposition) and isinstance(getattr(problem, "master", None), Master)):
        raise InputError(f"{what} needs a `Decomposition` whose `master` is set")
    if not isinstance(run, Run):
        raise InputError(f"{what} takes the problem and then the run, not {run!r:.80}")


def pricing_of(problem: Decomposition) -> Pricing:
    """The problem's pricing, with its columns entered in the added rows."""

    def price(duals: Floats) -> Priced:
        answer = priced(problem.price, duals)
        if all(isinstance(column, Column) for column in answer.columns):
            problem.added_rows.completed(answer.columns)
        return answer

    return problem.price if problem._prices_added_rows else price


def offer(problem: Decomposition, run: Run, chosen: Chosen) -> None:
    if (plan := problem.plan(chosen)) is not None:
        run.offer(plan)


def chosen_in(master: Master, solution: Floats) -> Chosen | None:
    """The columns of a whole solution, or None if it rests on an artificial one."""
    used = master.used(solution)
    return None if any(column.artificial for column, _ in used) else [(c, round(n)) for c, n in used if n > 0.5]
