"""Every model reaches a solver through here, and every answer is checked on its way back."""

import math
from dataclasses import replace

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.errors import SolverError
from trimloss.solvers import trust
from trimloss.solvers.backend import Backend, Found
from trimloss.solvers.lp_bound import relaxation
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import UNBOUNDED, Outcome, Request
from trimloss.solvers.scaling import scaled, window

WINDOW_NODES = 2000  # a search near a point proves nothing, so it is kept short
TOO_LARGE = f"the model's values pass {trust.LARGEST_VALUE:,.0f} steps, so the bound is that of its LP relaxation"
TOO_ROUGH = "the model's coefficients are too large for this solver, so the bound is that of its LP relaxation"
TOO_FINE = "the solver's tolerances cannot tell plans this close apart"


def solve(
    backend: Backend, matrix: Matrix, clock: Clock, request: Request, found: Found, start: Floats | None = None
) -> Outcome:
    """Minimise. `found` gets only solutions that meet the rows, and bounds are cut back to what can be trusted."""
    if clock.expired:
        return Outcome()
    if request.relax or not matrix.integer.any():
        outcome = _solve_lp(backend, matrix, clock, replace(request, relax=True, on_bound=None), found)
    else:
        outcome = _Search(backend, matrix, clock, request, found).solve(start)
    if outcome.infeasible and (np.isinf(np.where(matrix.cost > 0, matrix.lower, matrix.upper))[matrix.cost != 0]).any():
        return outcome if _is_not_unbounded(backend, matrix, clock, request) else Outcome()
    return outcome


def _is_not_unbounded(backend: Backend, matrix: Matrix, clock: Clock, request: Request) -> bool:
    """Solvers say "infeasible or unbounded" where their presolve has not looked which. False if that stays open."""
    if solve(backend, matrix.changed(cost=0 * matrix.cost), clock, Request(request.relax), lambda _: None).infeasible:
        return True
    # It has solutions, so its relaxation either has an optimum or is unbounded.
    lp = backend.solve(matrix, clock, Request(relax=True), lambda _: None, None)
    if lp.infeasible and not clock.expired:
        raise SolverError(UNBOUNDED)
    return lp.complete and request.cutoff is not None


def _solve_lp(backend: Backend, matrix: Matrix, clock: Clock, request: Request, found: Found) -> Outcome:
    outcome, tolerances = backend.solve(matrix, clock, request, found, None), backend.tolerances
    if not trust.has_large_coefficients(matrix, tolerances) and trust.is_plainly_small(matrix, tolerances):
        size = abs(outcome.bound or 0) + abs(matrix.offset)
        if not tolerances.margin(size):
            return outcome
    bound = relaxation(matrix, clock).bound
    if outcome.objective is None:
        return Outcome(complete=bound == math.inf)
    return Outcome(outcome.objective, bound if math.isfinite(bound) else None, outcome.complete)


class _Search:
    """One mixed-integer solve, with the best solution that has passed the check."""

    def __init__(self, backend: Backend, matrix: Matrix, clock: Clock, request: Request, found: Found) -> None:
        self.backend, self.matrix, self.clock, self.request, self.found = backend, matrix, clock, request, found
        self.tolerances, self.whole = backend.tolerances, trust.whole_rows(matrix)
        self.best: Floats | None = None
        self.value: float | None = None
        self.refused: Floats | None = None  # the solver's last solution, if it failed the check
        self.size = 0.0  # of the objective's terms, which may cancel
        self._blurred = False  # whether the last attempt's objective was too large to tell one step from the next

    def solve(self, start: Floats | None) -> Outcome:
        matrix, own = self.matrix, -math.inf
        if not trust.is_plainly_small(matrix, self.tolerances):
            point, own, _ = relaxation(matrix, self.clock)
            if own == math.inf:
                return Outcome(None, self.request.cutoff, complete=True)
            if point is None or trust.reach(matrix, point, self.tolerances) > trust.LARGEST_VALUE:
                return self._beyond_range(point, own, start)
        if not self._can_judge(matrix):
            return self._plans_only()
        outcome = self._attempt(matrix, self.request, start)
        bound = outcome.bound
        if not outcome.complete:
            return Outcome(self.value, bound)
        if self.refused is not None:
            self._search_near(self.refused)
        elif self._is_settled(outcome):
            return Outcome(self.value, bound, complete=True)
        elif confirmed := self._confirm():
            return confirmed
        self.backend.doubt = TOO_FINE
        return Outcome(self.value, bound)

    def _beyond_range(self, point: Floats | None, bound: float, start: Floats | None) -> Outcome:
        """The solver is only asked for plans."""
        self.backend.doubt = TOO_LARGE
        if math.isfinite(bound) and self.request.on_bound:
            self.request.on_bound(bound)
        if (centre := start if point is None else point) is not None:
            self._search_near(centre)
        return Outcome(self.value, bound if math.isfinite(bound) else None)

    def _can_judge(self, matrix: Matrix) -> bool:
        return self.tolerances.takes_digits or not trust.has_large_coefficients(matrix, self.tolerances)

    def _plans_only(self) -> Outcome:
        self.backend.doubt = TOO_ROUGH
        bound = relaxation(self.matrix, self.clock).bound
        if bound == math.inf:
            return Outcome(None, self.request.cutoff, complete=True)
        self._search(self.matrix, 0.0, Request(nodes=self.request.nodes))
        return Outcome(self.value, bound if math.isfinite(bound) else None)

    def _attempt(self, matrix: Matrix, request: Request, start: Floats | None = None) -> Outcome:
        """The solver's own objective and verdict, with what can be trusted of its bound."""
        small = scaled(matrix, self.tolerances)

        def margin(value: float) -> float:
            return self.tolerances.margin(max(abs(value), abs(value - matrix.offset), self.size), small.scale)

        def trusted(bound: float) -> float:
            bound *= small.scale
            return min(bound - margin(bound), math.inf if self.value is None else self.value)

        def report(bound: float) -> None:
            if request.on_bound:
                request.on_bound(trusted(bound))

        cutoff = None if request.cutoff is None else request.cutoff / small.scale
        start = None if start is None else small.extended(start)
        raw = self.backend.solve(
            small.matrix, self.clock, replace(request, cutoff=cutoff, on_bound=report), self._take, start
        )
        objective = None if raw.objective is None else raw.objective * small.scale
        self._blurred = margin(objective or request.cutoff or 0.0) > 0
        return Outcome(objective, None if raw.bound is None else trusted(raw.bound), raw.complete)

    def _is_settled(self, outcome: Outcome) -> bool:
        """Whether a finished search needs no second look."""
        if outcome.objective is None or self.value is None:
            return self.request.cutoff is None or not self._blurred
        return not self._blurred and self.value - outcome.objective < 0.5

    def _confirm(self) -> Outcome | None:
        """Ask for a solution one step better, by a row that is split exactly, until there is none."""
        matrix, costs, cutoff = self.matrix, trust.whole_costs(self.matrix), self.request.cutoff
        while costs is not None and not self.backend.settings.gap and self.refused is None:
            ends = [] if cutoff is None else [math.ceil(cutoff - matrix.offset)]
            if (best := self.best) is not None:
                ends.append(sum(int(cost) * int(value) for cost, value in zip(costs[best != 0], best[best != 0])))
            better = matrix.with_row(costs, min(ends) - 1)
            if abs(min(ends)) + abs(matrix.offset) >= trust.EXACT / 8 or not self._can_judge(better):
                return None
            if best is not None and trust.reach(better, best, self.tolerances) > trust.LARGEST_VALUE:
                return None
            outcome = self._attempt(better, Request(nodes=self.request.nodes))
            if outcome.infeasible:
                bound = min(ends) + matrix.offset
                return Outcome(self.value, round(bound) if abs(bound - round(bound)) < 1e-3 else bound, complete=True)
            if not outcome.complete or self.best is best:
                return None
        return None

    def _search_near(self, point: Floats) -> None:
        centre = np.rint(point)
        near = window(self.matrix, centre)
        near = near if self.backend.settings.gap else near.changed(offset=0.0)
        self._search(near, centre, Request(nodes=min(self.request.nodes or WINDOW_NODES, WINDOW_NODES)))

    def _search(self, near: Matrix, centre: Floats | float, request: Request) -> None:
        """Look only for solutions: first with large rows as they are, then well inside them."""
        for room in (0.0, -1.0):
            if self.clock.expired:
                return
            small, self.refused = scaled(near, self.tolerances, room), None
            self.backend.solve(small.matrix, self.clock, request, lambda step: self._take(step, centre), None)
            if self.refused is None or not small.loosened:
                return

    def _take(self, solution: Floats, centre: Floats | float = 0.0) -> None:
        matrix = self.matrix
        solution = trust.rounded(matrix, solution[: len(matrix.cost)] + centre)
        checked = self._checked(solution)
        self.refused = solution if checked is None else None
        if checked is None:
            return
        terms = matrix.cost * checked
        value = math.fsum([matrix.offset, *terms[terms != 0].tolist()])
        if self.value is None or value < self.value:
            self.best, self.value, self.size = checked, value, float(np.abs(terms).sum())
            self.found(checked)

    def _checked(self, solution: Floats) -> Floats | None:
        """The solution if it meets the rows, if need be with its continuous variables solved for again."""
        matrix = self.matrix
        broken = trust.broken_rows(matrix, solution, self.whole)
        if not broken.any():
            return solution
        if (broken & self.whole).any() or matrix.integer.all():
            return None
        centre = np.rint(solution)
        rest = window(matrix, centre)
        rest = rest.changed(
            lower=np.where(matrix.integer, 0.0, rest.lower), upper=np.where(matrix.integer, 0.0, rest.upper)
        )
        # The last solution comes at the deadline, and is worth a moment more.
        if (step := relaxation(rest, Clock(self.clock.remaining + 0.25)).point) is None:
            return None
        solution = trust.rounded(matrix, centre + step)
        return None if trust.broken_rows(matrix, solution, self.whole).any() else solution
