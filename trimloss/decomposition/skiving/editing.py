"""GetPat as a Pyomo model, for a user who has edited it."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.decomposition.editing import Edit, Edits, Solution
from trimloss.heuristics.skiving.sequential import BarPattern, GetPat, best_pattern
from trimloss.kernels.knapsack import Knapsack
from trimloss.kernels.skiving.reels import cheapest_strips, strip_bar_costs
from trimloss.models.skiving import pricing
from trimloss.models.support import whole_values
from trimloss.problems.patterns import pattern_from
from trimloss.problems.skiving import SkivingInstance, SkivingPlan
from trimloss.problems.skiving.grid import Grid
from trimloss.run import Run


def edits_of(instance: SkivingInstance, run: Run, edit_pricing: Edit, edit_master: Edit) -> Edits:
    width = {reel.id: reel.width for reel in instance.reels}

    def solutions(plan: SkivingPlan) -> Iterator[Solution]:
        for bar in plan.bars:
            reel = min((segment.reel for segment in bar.segments), key=width.__getitem__)
            yield Solution(
                (bar.length, reel), partial(pricing.build, instance, bar.length, reel, {}), {"rolls": bar.pieces}
            )

    return Edits(run, edit_pricing, edit_master, solutions)


def get_pattern(edits: Edits, clock: Clock) -> GetPat:
    return partial(_by_models, edits, clock) if edits.edit_pricing else best_pattern


def _by_models(
    edits: Edits, clock: Clock, grid: Grid, supply: Ints, demand: Ints, value: Floats, cost: Floats
) -> tuple[BarPattern | None, float]:
    """An edit only takes patterns away. So the models are solved by falling unedited output, while that can win."""
    by_cost, options = np.argsort(cost, kind="stable"), []
    for length, members in zip(grid.lengths.tolist(), grid.members):
        rolls = Knapsack(grid.width[members], demand[members], value[members], int(grid.capacity[0]))
        costs = strip_bar_costs(by_cost, cost, supply, length)
        options += [
            (most, costs[reel], int(members[0]), reel) for reel, most in enumerate(rolls.bounds(grid.capacity) / costs)
        ]
    best, output = None, 0.0
    values = {key: float(value[index]) for key, index in grid.index_of.items()}
    for most, paid, order, reel in sorted(options, reverse=True):
        if most <= output or clock.expired:
            break
        model = pricing.build(grid.instance, grid.groups[order][0].length, grid.reels[reel].id, values)
        for key, rolls_across in model.rolls.items():
            rolls_across.setub(int(demand[grid.index_of[key]]))
        worth = edits.run.solver.solve(edits.pricing(model), clock).objective
        if worth and worth / paid > output and (held := whole_values(model.rolls)):
            cheapest_strips(by_cost, supply, int(grid.length[order]), reel, strips := np.empty_like(supply))
            if all(count <= demand[grid.index_of[key]] for key, count in held.items()):
                best, output = BarPattern(grid.pattern(held), pattern_from(strips)), worth / paid
    return best, math.inf if clock.expired else output
