"""The skiving paper's methods: the SHP, SVCTIP, and the column generation of §4.2."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import IN_USE, SAFE_ERROR
from trimloss.clock import Clock
from trimloss.decomposition import Generation, Priced, solve_root
from trimloss.decomposition.editing import Dual, Edit, Edits
from trimloss.decomposition.problem import Simple
from trimloss.decomposition.skiving.editing import edits_of, get_pattern
from trimloss.decomposition.skiving.shortage import screen
from trimloss.errors import InputError
from trimloss.heuristics.skiving.sequential import (
    BarPattern,
    corrected_passes,
    roll_widths,
    sequential_pass,
)
from trimloss.methods.definition import Method
from trimloss.methods.options import Count, FromOne, Positive, Share
from trimloss.models.skiving import dscsp, iscsp, master
from trimloss.problems.patterns import Patterns
from trimloss.problems.skiving import Bar, SkivingInstance, SkivingPlan
from trimloss.problems.skiving.grid import Grid
from trimloss.run import Run
from trimloss.solvers import Column

G_MAX, SIGMA, P = 100, 0.3, 1.03  # the paper's defaults
OUT_OF_REELS = "the heuristic ran out of wide enough reels, which proves nothing; try the method 'auto'"


def _cover_all(instance: SkivingInstance, bars: Iterable[Bar]) -> bool:
    return len({order for bar in bars for order in bar.pieces}) == len(instance.orders)


class Pyramids:
    """The divisible plans found so far. For an indivisible instance, the ISCSP model gives the best ones reels."""

    def __init__(self, instance: SkivingInstance, run: Run, edits: Edits) -> None:
        self.instance, self.run, self.grid, self.edits = instance, edits.run, Grid(instance), edits
        self._areas: dict[bytes, tuple[int, Patterns]] = {}
        screen(self.grid, run)

    def add(self, patterns: Patterns) -> None:
        needed = self.grid.length_needed(patterns)
        lengths = self.grid.cheapest_lengths(needed)
        if lengths is not None and needed.tobytes() not in self._areas:
            self._areas[needed.tobytes()] = area, _ = self.grid.area(lengths), patterns
            if area < self.run.cutoff:
                self.run.offer(self.grid.plan(patterns))

    def add_best_mix(self, patterns: Iterable[BarPattern], clock: Clock) -> None:
        """Solve the DSCSP model over these patterns."""
        bars = [self.grid.bar(*pattern) for pattern in patterns]
        self.run.stats["columns"] = len(bars)
        if self.edits and _cover_all(self.instance, bars):
            self.edits.solve_master(partial(dscsp.build, self.instance, bars), dscsp.read_plan, clock)
            if isinstance(self.run.plan, SkivingPlan):
                self.add(self.grid.patterns(self.grid.plan(self.grid.patterns(self.run.plan))))
        elif _cover_all(self.instance, bars):
            model = dscsp.build(self.instance, bars)
            with self.run.phase("DSCSP model"):
                if self.run.solver.solve(model, clock).objective is not None:
                    counted = self.grid.patterns(dscsp.read_plan(model))
                    self.add(self.grid.patterns(self.grid.plan(counted)))  # without the surplus

    def finish(self, xi: float = 1.0) -> None:
        if not (self._areas or self.run.finished or self.edits):
            self.run.stats["message"] = OUT_OF_REELS
        ranked = sorted(self._areas.values(), key=lambda entry: entry[0])
        if ranked:
            self.run.stats["divisible_utilisation"] = self.grid.ordered_area / float(self.grid.lattice.at(ranked[0][0]))
        for area, patterns in () if self.instance.divisible or self.edits.edit_master else ranked:
            if area > xi * ranked[0][0] or self.run.clock.expired:
                break
            with self.run.phase("ISCSP model"):
                self._choose_reels(self.grid.plan(patterns))

    def _choose_reels(self, plan: SkivingPlan) -> None:
        model = iscsp.build(self.instance, plan)
        self.run.count("reel_models")
        if self.run.solver.solve(model, self.run.clock).objective is not None:
            self.run.offer(iscsp.read_plan(model))


def shp(instance: SkivingInstance, run: Run) -> None:
    """The sequential heuristic procedure: one greedy pass (§6)."""
    pyramids = Pyramids(instance, run, Edits(run))
    if not run.finished and (found := sequential_pass(pyramids.grid, roll_widths(pyramids.grid), run.clock)).complete:
        pyramids.add(found.rolls)
    pyramids.finish()


def svctip(
    instance: SkivingInstance,
    run: Run,
    *,
    g_max: Count = G_MAX,
    sigma: Share = SIGMA,
    p: FromOne = P,
    xi: FromOne = 1.005,
    ip_time_limit: Positive = math.inf,
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> None:
    """Sequential value correction, then the DSCSP model and, for whole reels, the ISCSP model (§4.3, §5)."""
    with edits_of(instance, run, edit_pricing, edit_master) as edits:
        pyramids = Pyramids(instance, run, edits)
        if run.finished:
            return
        patterns: dict[BarPattern, int] = {}
        with run.phase("value correction"):
            clock = run.clock.share(0.6)
            for found in corrected_passes(pyramids.grid, clock, g_max, sigma, p, get_pattern(edits, clock)):
                run.count("iterations")
                patterns.update(found.patterns)
                if found.complete:
                    pyramids.add(found.rolls)
        pyramids.add_best_mix(patterns, run.clock.share(1 if instance.divisible else 0.6).within(ip_time_limit))
        pyramids.finish(xi)


def relax(
    grid: Grid, run: Run, tuning: Generation, edits: Edits | None = None
) -> tuple[list[BarPattern], Patterns | None]:
    """Prove the bound of §4.2. Returns the patterns, and bars from the LP's whole part and a greedy pass."""
    changes, clock = Edits(run) if edits is None else edits, run.clock.share(tuning.share)
    lp = run.solver.master(model := master.build(grid), grid.lattice)
    orders, reels, best = lp.positions(model.demand), lp.positions(model.supply), get_pattern(changes, run.clock)

    def price(duals: Floats) -> Priced:
        pattern, output = best(grid, grid.supply, grid.demand, duals[orders], grid.reel_cost - duals[reels])
        scaled = duals.copy()
        scaled[orders] /= max(output, 1)  # now no pattern gives more than it costs
        columns = []
        if pattern:
            area = sum(int(grid.reel_cost[reel]) * length for reel, length in pattern.strips)
            columns = [
                Column.of(pattern, area, [*pattern.rolls, *((reels[j], length) for j, length in pattern.strips)])
            ]
        return Priced([c for c in columns if c.reduced_cost(duals) < -SAFE_ERROR * c.cost], lp.dual_value(scaled))

    def bars() -> list[Bar]:
        return [grid.bar(*column.key) for column in lp.columns]

    def duals_in(model: Any, dual: Dual) -> Floats:
        supply = (dual(model.supply, reel.id) * float(grid.length_step) for reel in grid.reels)
        return np.array([*(dual(model.demand, order.id) for (order,) in grid.groups), *supply]) / float(
            grid.lattice.step
        )

    state = solve_root(Simple(lp, price, trusted=True), run, replace(tuning, share=1.0), clock=clock)
    if state.converged and (area := run.in_user_units(state.bound)) and not changes.edit_pricing:
        run.stats["utilisation_bound"] = grid.ordered_area / max(area, grid.ordered_area)
    supply, demand, whole = grid.supply.copy(), grid.demand.copy(), []
    for column, value in lp.used(lp.primal(), 1 - IN_USE) if state.solved else ():
        whole.append((column.key.rolls, times := math.floor(value + IN_USE)))
        for left, part in zip((demand, supply), column.key):
            for index, count in part:
                left[index] = max(0, left[index] - count * times)
    rest = sequential_pass(grid, roll_widths(grid), run.clock, left=(supply, demand), get_pattern=best)
    if changes and _cover_all(grid.instance, bars()):
        changes.steer(lp, price, lambda: dscsp.build(grid.instance, bars()), duals_in)
    # An edited master gets the greedy bars too, since it is the only source of plans.
    patterns = dict.fromkeys([*(column.key for column in lp.columns), *(dict(rest.patterns) if changes else ())])
    return list(patterns), grid.patterns(grid.plan(whole + rest.rolls)) if rest.complete else None


def cg(instance: SkivingInstance, run: Run, *, edit_pricing: Edit = None, edit_master: Edit = None) -> None:
    """The LP bound of §4.2 by column generation, and a plan from its columns."""
    with edits_of(instance, run, edit_pricing, edit_master) as edits:
        pyramids = Pyramids(instance, run, edits)
        if run.finished:
            return
        with run.phase("column generation"):
            patterns, rounded = relax(pyramids.grid, edits.run, Generation(share=0.7), edits)
        if rounded:
            pyramids.add(rounded)
        if not edits.run.finished:
            pyramids.add_best_mix(patterns, run.clock.share(0.7))
        pyramids.finish()


def _dscsp_model(grid: Grid, patterns: Iterable[BarPattern], edits: Edits) -> pyo.ConcreteModel:
    if not _cover_all(grid.instance, bars := [grid.bar(*pattern) for pattern in patterns]):
        raise InputError("the patterns generated do not hold every order, so there is no master to write")
    return edits.master(dscsp.build(grid.instance, bars))


def _svctip_master(
    instance: SkivingInstance,
    run: Run,
    *,
    g_max: int = G_MAX,
    sigma: float = SIGMA,
    p: float = P,
    edit_pricing: Edit = None,
    edit_master: Edit = None,
) -> pyo.ConcreteModel:
    edits = edits_of(instance, run, edit_pricing, edit_master)
    passes = corrected_passes(grid := Grid(instance), run.clock, g_max, sigma, p, get_pattern(edits, run.clock))
    return _dscsp_model(grid, dict.fromkeys(pattern for found in passes for pattern in dict(found.patterns)), edits)


def _cg_master(
    instance: SkivingInstance, run: Run, *, edit_pricing: Edit = None, edit_master: Edit = None
) -> pyo.ConcreteModel:
    edits = edits_of(instance, run, edit_pricing, edit_master)
    return _dscsp_model(grid := Grid(instance), relax(grid, edits.run, Generation(), edits)[0], edits)


SVCTIP, CG = Method(svctip, master=_svctip_master), Method(cg, master=_cg_master)
