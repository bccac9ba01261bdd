"""Reduced-cost enumeration: a MIP solver gets everything that a better plan could use.

At any duals, a plan lies above their Lagrangian bound by at least the reduced cost of each of its parts. So within a
slack above the bound, only parts of no greater reduced cost count. A stage lists those and solves the model over them.
It either finds the optimum, or raises the bound by its slack.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import REDUCED_COST, whole_bound
from trimloss.clock import Clock
from trimloss.decomposition.generation import Relaxation
from trimloss.decomposition.problem import Decomposition, chosen_in, offer, require_problem
from trimloss.errors import InputError
from trimloss.methods.tuning import Enumerating
from trimloss.problems.base import Lattice
from trimloss.run import Run
from trimloss.solvers import Column, Outcome, Request

HALVINGS = 6  # of the range that a slack is looked for in
RETRY = 0.9  # after a stage has failed, the share of its slack that is still worth a try
PLAIN = Enumerating()


class Stages(ABC):
    """The loop. `bound` and the slacks are in steps of the run's lattice, and `units` are those of the MIP."""

    parts: tuple[float, ...] = (1.0,)  # of the gap. A small one comes first, as a better plan narrows the rest.

    def __init__(self, run: Run, bound: float, tuning: Enumerating, units: Lattice | None = None) -> None:
        self.run, self.bound, self.tuning, self.units = run, bound, tuning, units or run.lattice
        self.scale = abs(float(run.lattice.step / self.units.step))  # a step, in those units
        self.solved, self.too_hard = -math.inf, math.inf  # reaches

    @abstractmethod
    def listed(self, slack: float) -> Any:
        """All that a plan within the slack could use, or None if that is too much."""

    @abstractmethod
    def solve(self, listing: Any, clock: Clock, request: Request) -> Outcome:
        """Solve the model over a listing, and offer its plans."""

    @property
    def gap(self) -> float:
        """How far above the bound a better plan can lie."""
        return max(0.0, self.run.cutoff - self.run.lattice.whole - self.bound)

    def reach(self, slack: float) -> float:
        """The bound that a stage with this slack proves if it finds no plan."""
        if slack >= self.gap:
            return self.run.cutoff
        return whole_bound(self.bound + slack) if self.run.lattice.whole else self.bound + slack

    def stages(self) -> Iterator[tuple[float, Any]]:
        """Each slack that is worth a try, with its listing."""
        for part in self.parts:
            if not self.run.finished and self.solved < self.reach(slack := part * self.gap) <= self.too_hard:
                yield slack, self.listed(slack)

    def close_gap(self) -> None:
        """Raise the bound stage by stage, until it meets the plan or a stage fails. A better plan may help."""
        for slack, listing in self.stages() if math.isfinite(self.gap) else ():
            reach = self.reach(slack)
            if listing is not None and self._solve(listing, reach):
                self.solved = reach
            else:
                self.too_hard = self.bound + RETRY * (reach - self.bound)

    def _solve(self, listing: Any, reach: float) -> bool:
        run, tuning = self.run, self.tuning

        def prove(bound: float) -> None:
            run.prove_steps(min(self.units.restated(bound, run.lattice), reach, run.cutoff))

        cutoff = run.lattice.restated((reach if tuning.narrow else run.cutoff) - run.lattice.whole / 2, self.units)
        request = Request(cutoff=cutoff, nodes=tuning.nodes, on_bound=prove, proving=tuning.narrow)
        outcome = self.solve(listing, run.clock.share(tuning.share), request)
        if outcome.infeasible:
            run.prove_steps(min(reach, run.cutoff))
        elif outcome.bound is not None:
            prove(outcome.bound)
        return outcome.complete


class Enumeration(Stages):
    """Reduced-cost enumeration over a problem's columns, in stages of growing size. `close_gap()` runs it.

    Parameters
    ----------
    problem
        It needs `within` and `plan`. Its master must have the rows and bounds that it had for `state`.
    run
        The solve in progress. Nothing is enumerated until it has a plan or a limit.
    state
        The `Relaxation` of the root, with a Lagrangian bound.
    tuning
        The sizes of the stages, and their share of the time.
    """

    def __init__(self, problem: Decomposition, run: Run, state: Relaxation, tuning: Enumerating = PLAIN) -> None:
        require_problem(problem, run, "enumeration")
        master = problem.master
        super().__init__(run, master.units.restated(state.bound, run.lattice), tuning, master.units)
        self.problem, self._size, self._widest = problem, min(tuning.first, tuning.most), math.inf
        self._duals: Floats = master.duals
        if state.duals is not None and math.isfinite(state.bound):
            self._duals = problem.duals_of_bound(np.pad(state.duals, (0, len(master.duals) - len(state.duals))))
            # Under a Farley bound, columns that still price out take their share of every reduced cost.
            self.scale *= max(1.0, master.dual_value(self._duals) / state.bound) if state.bound > 0 else 1.0

    def stages(self) -> Iterator[tuple[float, Any]]:
        tuning = self.tuning
        while not self.run.finished and self._widest >= tuning.least_part * self.gap:
            slack, columns = self._cheapest()
            if (reach := self.reach(slack)) > self.too_hard:
                return
            if columns is not None and reach > self.solved and slack >= tuning.least_part * self.gap:
                yield slack, columns
            if self._size >= tuning.most or self.solved < reach > self.too_hard:
                self._widest = slack if self._size >= tuning.most else self._widest
                return
            self._size = min(math.ceil(tuning.growth * self._size), tuning.most)

    def listed(self, slack: float) -> list[Column] | None:
        columns = self.problem.within(self._duals.copy(), slack * self.scale + REDUCED_COST, self._size)
        columns = None if columns is None else list(columns)
        if not all(isinstance(column, Column) for column in columns or ()):
            raise InputError("`within` must give a list of `Column`s, or None")
        return columns if not columns or self.problem._prices_added_rows else self.problem.added_rows.completed(columns)

    def _cheapest(self) -> tuple[float, list[Column] | None]:
        """The widest slack within which the columns are few enough, and those columns."""
        enough, too_much, best = 0.0, self.gap, self.listed(self.gap)
        if best is not None:
            enough = too_much
        for _ in range(HALVINGS if best is None else 0):
            if (columns := self.listed(slack := (enough + too_much) / 2)) is None:
                too_much = slack
            else:
                enough, best = slack, columns
        if best is None or len(best) <= self._size:
            return enough, best
        best.sort(key=lambda column: column.reduced_cost(self._duals))
        left_out = best[self._size].reduced_cost(self._duals) - 2 * REDUCED_COST
        return min(enough, left_out / self.scale), best[: self._size]

    def solve(self, listing: list[Column], clock: Clock, request: Request) -> Outcome:
        master = self.problem.integer_master(listing)
        self.run.stats["columns_enumerated"] = len(listing)

        def found(solution: Floats) -> None:
            if (chosen := chosen_in(master, solution)) is not None:
                offer(self.problem, self.run, chosen)

        return master.solve_integer(clock, found, request)
