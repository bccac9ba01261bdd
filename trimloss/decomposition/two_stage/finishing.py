"""Two-stage's part in the finishing: its second-stage patterns for the reduction, and both stages' knives."""

import math
from collections import Counter, defaultdict
from typing import TYPE_CHECKING

import pyomo.core as pyo

from trimloss.basics.exact import exact
from trimloss.clock import Clock
from trimloss.decomposition import Step
from trimloss.decomposition.finishing import Finishing
from trimloss.decomposition.two_stage import enumeration
from trimloss.decomposition.two_stage.surplus import spread
from trimloss.heuristics.knives import arrange
from trimloss.heuristics.reduction.rules import UNLIMITED, Item, Kind, PatternRules, PatternUse, Reducible
from trimloss.heuristics.two_stage.mill_rolls import assemble, share_widths
from trimloss.heuristics.two_stage.second_stage import SecondStage
from trimloss.models.two_stage import enumerated
from trimloss.problems.knives import Blocks
from trimloss.problems.two_stage import MillRoll, TwoStageInstance, TwoStagePlan
from trimloss.problems.two_stage.checker import slitters
from trimloss.problems.two_stage.grid import Grid
from trimloss.problems.two_stage.places import Place, refilled, runs_in
from trimloss.run import Run
from trimloss.solvers import Request

if TYPE_CHECKING:
    from trimloss.heuristics.reduction.search import Tradeoff

# Without `max_overrun`, fewer settings may overrun an order by this many times its fair share, or by its demand.
FAIR_SHARES = 3
MOST_ENUMERATED, EXACT_NODES, EXACT_SHARE = 150, 2000, 0.3


def _reducible(instance: TwoStageInstance, run: Run, slack: float) -> Reducible:
    assert isinstance(run.plan, TwoStagePlan) and run.report is not None
    grid, made = Grid(instance), run.report.produced
    stage = SecondStage(grid, run.plan)
    fair = stage.fair_overruns()
    items = []
    for order, width, size in zip(instance.orders, grid.width.tolist(), grid.length.tolist()):
        most = instance.most_of(order) or UNLIMITED
        if grid.surplus_earns:
            most = max(made[order.id], math.ceil(order.demand * (1 + max(1, FAIR_SHARES * fair[size]))))
        items.append(Item(width, order.demand, most, group=size))
    kinds = [
        Kind(room, 0.0, count, credit=0 if instance.surplus_is_waste else size, group=size)
        for room, size, count in zip(stage.room, stage.size, stage.count)
    ]
    area = grid.stock_width * sum(exact(mill.length) // grid.length_step * mill.count for mill in run.plan.mill_rolls)
    rules = PatternRules(items, kinds, prepaid=True, constant=area - grid.ordered_area * instance.surplus_is_waste)
    return Reducible(
        rules, [PatternUse(*slit) for slit in stage.slits], lambda patterns: stage.plan(use[:3] for use in patterns)
    )


def _reduce_exactly(instance: TwoStageInstance, tradeoff: "Tradeoff") -> bool:
    """Over all patterns of both stages. Only this can change the first stage."""
    grid, run = Grid(instance), tradeoff.run
    if (model := enumeration.build_if_small(grid, MOST_ENUMERATED)) is None:
        return False
    most = int(grid.demand.sum()) * (grid.capacity // grid.narrowest) * max(instance.length_ratios)
    model.runs = pyo.Var(list(model.slit), domain=pyo.Binary)
    model.counted = pyo.Constraint(list(model.slit), rule=lambda m, j: m.slit[j] <= most * m.runs[j])
    model.within = pyo.ConstraintList()
    model.within.add(model.trim <= math.floor(tradeoff.limit()))

    def found() -> None:
        tradeoff.offer(grid.plan(share_widths(grid, assemble(grid, *enumerated.read_choice(model)))))

    for objective in (sum(model.runs.values()), model.trim):
        model.objective.expr = objective
        outcome = run.solver.solve(model, run.clock.share(EXACT_SHARE), Request(on_solution=found, nodes=EXACT_NODES))
        if outcome.objective is None or not outcome.complete:
            return False
        model.within.add(objective <= round(outcome.objective))
    # Under `max_overrun` the model's patterns lose their excess afterwards, which can make one setting into several.
    return not grid.capped


def _arranged(instance: TwoStageInstance, plan: TwoStagePlan, steps: int, seed: int, clock: Clock) -> TwoStagePlan:
    """First the mill rolls and their intermediate rolls, and then the patterns that these take in turn."""
    splits: dict[tuple[float, ...], list[MillRoll]] = defaultdict(list)
    for mill in plan.mill_rolls:
        splits[tuple(sorted(roll.width for roll in mill.intermediates))].append(mill)
    alike = list(splits.values())
    first = slitters(instance, TwoStagePlan(tuple(mills[0] for mills in alike)))[0]
    mills = []
    for place, blocks in arrange(first, steps // 4, seed, clock.share(0.25)):
        for mill in alike[place]:
            rolls = list(mill.intermediates)
            widths = (first.widths[key] for key, count in blocks for _ in range(count))
            laid = [rolls.pop([exact(roll.width) for roll in rolls].index(width)) for width in widths]
            mills.append(MillRoll(mill.length, mill.count, tuple(laid)))
    plan = TwoStagePlan(tuple(mills))
    listed = [(at, times) for at, each in runs_in(plan).items() for blocks, times in each.items() if blocks]
    runs: dict[Place, Counter[Blocks]] = defaultdict(Counter)
    for place, blocks in arrange(slitters(instance, plan)[1], steps, seed, clock, [at for at, _ in listed]):
        runs[listed[place][0]][blocks] += listed[place][1]
    return refilled(plan, runs)


FINISHING = Finishing("knife_settings", _reducible, _arranged, Step("surplus", spread, at="end"), _reduce_exactly)
