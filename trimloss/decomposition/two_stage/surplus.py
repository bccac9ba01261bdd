"""Spreads the surplus that a plan's mill rolls force on it in proportion to the demands, at the same trim."""

import math

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import REDUCED_COST
from trimloss.decomposition import Priced, dive
from trimloss.heuristics.two_stage.second_stage import SecondStage, Slit
from trimloss.kernels.knapsack import ExactFill
from trimloss.models.two_stage import surplus
from trimloss.problems.base import Report
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.problems.two_stage import TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run
from trimloss.solvers import Column

DIVE_SHARE = 0.2  # of the columns in use, cut at once
DIVES = 3  # until one keeps the trim


def spread(run: Run) -> None:
    instance = run.instance
    assert isinstance(run.plan, TwoStagePlan) and isinstance(instance, TwoStageInstance)
    grid = Grid(instance)
    if not grid.surplus_earns:
        return

    def rank(steps: float, report: Report) -> tuple[float, ...]:
        """At a given surplus, this sum is least where every order has the same share."""
        uneven = sum(float(order.area) * report.produced[order.id] ** 2 / order.demand for order in instance.orders)
        return steps, report.measures["surplus_area"], uneven

    for size, members in grid.members.items():
        stage = SecondStage(grid, run.plan)
        fair, over = stage.fair_overruns()[size], np.array(stage.made(stage.slits), float) - grid.demand
        if (over[members] > np.ceil(surplus.TIERS[0] * fair * grid.demand[members])).any() and not run.clock.expired:
            with run.ranking(rank):
                _spread_length(stage, run, size, fair)


def _spread_length(stage: SecondStage, run: Run, size: int, fair: float) -> None:
    grid = stage.grid
    members, places = grid.members[size], [place for place, each in enumerate(stage.size) if each == size]
    width, widest = grid.width[members], max(stage.room[place] for place in places)
    shares, counts = (width / widest).tolist(), [stage.count[place] for place in places]
    lp = run.solver.master(surplus.build(shares, grid.demand[members].tolist(), fair, counts))
    order_row = {index: row for row, index in enumerate(members.tolist())}
    place_row = {place: row for row, place in enumerate(places, len(members))}

    def column(place: int, pattern: Pattern) -> Column:
        entries = [*((order_row[index], count) for index, count in pattern), (place_row[place], 1)]
        return Column.of((place, pattern), stage.room[place] - grid.pattern_width(pattern), entries)

    def price(duals: Floats) -> Priced:
        table = ExactFill(width, width + duals[: len(members)], widest)
        totals = table.within()[1]
        best = (column(at, pattern_of(members[table.items(int(totals[stage.room[at]]))].tolist())) for at in places)
        return Priced([each for each in best if each.reduced_cost(duals) < -10 * REDUCED_COST])

    others: list[Slit] = [slit for slit in stage.slits if slit[0] not in place_row]
    present = [(column(place, pattern), times) for place, pattern, times in stage.slits if place in place_row]
    lp.add_columns(each for each, _ in present)
    trim = math.fsum(each.cost * times for each, times in present)
    for attempt in range(DIVES):
        rng = run.rng if attempt else None
        chosen, complete = dive(lp, price, run, members[:0], share=DIVE_SHARE / (1 + attempt), rng=rng, target=trim)
        slits = others + [(each.key[0], each.key[1], times) for each, times in chosen]
        if complete and (stage.made(slits) >= grid.demand).all() and run.offer(stage.plan(slits)):
            return
