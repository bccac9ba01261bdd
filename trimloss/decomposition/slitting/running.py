"""Slitting `auto` where some orders are by running length, so that a run may have any length.

With such orders alone, the continuous LP is the problem. Orders for pieces beside them need whole numbers: a small
book is solved over all its settings, and a larger one by the search for pieces, with short pieces for running lengths.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from trimloss.basics.exact import Exact, exact, text
from trimloss.basics.tolerances import SAFE_ERROR
from trimloss.decomposition.slitting.continuous import offer, relax
from trimloss.decomposition.slitting.parameters import Parameters
from trimloss.heuristics.slitting.runs import greedy_runs
from trimloss.models.slitting import running
from trimloss.problems.patterns import Pattern
from trimloss.problems.slitting import RunningOrder, SlittingInstance, SlittingPlan
from trimloss.problems.slitting.grid import Grid, Runs
from trimloss.problems.slitting.running import decimal_step, in_pieces
from trimloss.run import Run
from trimloss.solvers import Request

ROUNDED = 3e-7  # the share of a plan's length that rounder figures may add: well within the tolerance of a proof


def on_grid(grid: Grid, lengths: Iterable[tuple[Pattern, float]]) -> Runs:
    """Runs with real lengths, in the user's units, rounded to the grid and lengthened until the demand is met."""
    runs = [(pattern, round(length / grid.lattice.step)) for pattern, length in lengths]
    runs.sort(key=lambda each: -each[1])
    left = grid.shortfall(runs).tolist()
    for place, (pattern, before) in enumerate(runs):
        sizes = [(j, strips, int(grid.length[j])) for j, strips in pattern]
        length = max([before, *((before // size - -left[j] // n) * size for j, n, size in sizes if left[j] > 0)])
        runs[place] = pattern, length
        for j, strips, size in sizes:
            left[j] -= strips * (length // size - before // size)
    return grid.tidy(runs + greedy_runs(grid, grid.shortfall(runs)))


def lengths_in(instance: SlittingInstance, plan: SlittingPlan) -> list[tuple[Pattern, float]]:
    index = {order.id: j for j, order in enumerate(instance.orders)}
    listed = (
        (tuple(sorted((index[key], n) for key, n in each.strips.items() if n)), each.length) for each in plan.runs
    )
    return [(pattern, length) for pattern, length in listed if pattern]


def _offer_rounded(instance: SlittingInstance, run: Run, lengths: list[tuple[Pattern, float]]) -> None:
    """With as few decimals as cost next to nothing."""
    total = sum(length for _, length in lengths)
    step: Exact = decimal_step(instance, total / 1000)
    while True:
        grid = Grid(in_pieces(instance, step))
        runs = on_grid(grid, lengths)
        length = sum(length for _, length in runs) * grid.lattice.step
        if length <= min(total * (1 + ROUNDED), instance.stock_length or math.inf) or step <= decimal_step(instance):
            return offer(grid, run, runs)
        step = Fraction(step, 10)


def _maximal_settings(grid: Grid) -> Iterator[Pattern | None]:
    """Those that take no further strip, and None for each other one that is looked at."""
    width = grid.width.tolist()
    stack: list[tuple[dict[int, int], int]] = [({}, grid.capacity)]
    while stack:
        held, room = stack.pop()
        choices = range(len(width)) if len(held) < grid.max_types else held
        more = [j for j in choices if width[j] <= room] if sum(held.values()) < grid.max_strips else []
        yield None if more else tuple(held.items())
        stack += ((held | {j: held.get(j, 0) + 1}, room - width[j]) for j in more if j >= max(held, default=0))


class Running:
    """`whole` is the grid on which each running length is one piece."""

    def __init__(self, instance: SlittingInstance, run: Run, parameters: Parameters) -> None:
        self.instance, self.run, self.parameters = instance, run, parameters
        self.whole = Grid(in_pieces(instance))
        self.running = [isinstance(order, RunningOrder) for order in instance.orders]

    def offer(self, steps: Iterable[tuple[Pattern, float]]) -> None:
        step = float(self.whole.lattice.step)
        _offer_rounded(self.instance, self.run, [(pattern, step * length) for pattern, length in steps if length > 0])

    def prove(self, steps: float) -> None:
        run, stock = self.run, self.instance.stock_length
        run.prove_steps(steps)
        if stock is not None and run.plan is None and steps * (1 - SAFE_ERROR) > exact(stock) / run.lattice.step:
            run.prove_infeasible(f"stock_length is {text(stock)}, and every plan is longer")

    def best_lengths(self, patterns: list[Pattern], share: float, nodes: int | None = None) -> float | None:
        """Offer the best plan from these settings, and return a bound on such plans."""
        model = running.build(self.whole, self.running, patterns)

        def found() -> None:
            self.offer((pattern, model.length[k].value or 0.0) for k, pattern in enumerate(patterns))

        return self.run.solver.solve(model, self.run.clock.share(share), Request(on_solution=found, nodes=nodes)).bound

    def solve(self, search: Callable[[SlittingInstance, Run], None], charged: bool) -> None:
        """`search` is `auto` for pieces, which is `charged` if it pays for each run."""
        instance, run, parameters, whole = self.instance, self.run, self.parameters, self.whole
        coarse = in_pieces(instance, decimal_step(instance, parameters.piece_share * self._shortest()))
        offer(grid := Grid(coarse), run, greedy_runs(grid))
        alone = all(self.running) and not charged
        if run.uses("continuous LP"):
            with run.phase("continuous LP"):
                lp = relax(
                    whole, run, replace(parameters.continuous, share=parameters.running_share[alone], converged=0)
                )
                if lp.lengths:
                    self.offer(lp.lengths)
                self.prove(run.dual_bound)
        if alone or (run.finished and (run.plan is None or not charged)):
            return
        looked_at = list(islice(_maximal_settings(whole), parameters.most_settings + 1))
        if len(looked_at) <= parameters.most_settings and not charged and run.uses("enumeration"):
            with run.phase("enumeration"):
                bound = self.best_lengths([each for each in looked_at if each], parameters.enumeration.share)
                self.prove(-math.inf if bound is None else bound)
        if run.finished and not charged:
            return
        tuned = parameters.integer_master
        search(coarse, inner := run.child(clock=run.clock.share(1 - tuned.share), instance=coarse))
        if isinstance(inner.plan, SlittingPlan) and run.uses("integer master"):
            with run.phase("integer master"):
                self.best_lengths([pattern for pattern, _ in lengths_in(instance, inner.plan)], 1.0, tuned.nodes)

    def _shortest(self) -> float:
        return min(order.running_length for order in self.instance.orders if isinstance(order, RunningOrder))
