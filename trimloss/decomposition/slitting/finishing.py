"""Slitting's part in the finishing: its runs for the reduction, and their order for the knives."""

from collections.abc import Sequence

from trimloss.clock import Clock
from trimloss.decomposition.finishing import Finishing
from trimloss.decomposition.slitting.continuous import relax
from trimloss.decomposition.slitting.parameters import DEFAULTS
from trimloss.decomposition.slitting.running import lengths_in, on_grid
from trimloss.heuristics.knives import arrange
from trimloss.heuristics.reduction.rules import UNLIMITED, Item, Kind, PatternRules, PatternUse, Reducible
from trimloss.problems.knives import pieces_of
from trimloss.problems.slitting import SlitRun, SlittingInstance, SlittingPlan
from trimloss.problems.slitting.checker import slitter
from trimloss.problems.slitting.grid import Grid
from trimloss.problems.slitting.running import decimal_step, in_pieces
from trimloss.run import Run

ROUNDING_SHARE = 0.02  # of the slack, for giving running lengths few decimals


def _reducible(instance: SlittingInstance, run: Run, slack: float) -> Reducible:
    assert isinstance(run.plan, SlittingPlan)
    rounding = ROUNDING_SHARE * slack * (run.objective or 0) / len(run.plan.runs)
    grid, whole = Grid(in_pieces(instance, decimal_step(instance, rounding))), Grid(in_pieces(instance))
    runs = (
        on_grid(grid, lengths_in(instance, run.plan))
        if grid.instance is not instance
        else grid.tidy(grid.runs(run.plan))
    )
    lp = relax(whole, run.child(instance=whole.instance), DEFAULTS.continuous, start=runs)
    cost = float(grid.lattice.step / run.lattice.step)
    prices = (lp.duals / whole.length * grid.length * cost).tolist() if lp.converged else None
    items = [
        Item(width, demand, unit=length)
        for width, length, demand in zip(grid.width.tolist(), grid.length.tolist(), grid.demand.tolist())
    ]
    kind = Kind(grid.capacity, cost, UNLIMITED if grid.stock_length is None else grid.stock_length)
    rules = PatternRules(items, [kind], grid.max_strips, grid.max_types, prices=prices)

    def plan(patterns: Sequence[PatternUse]) -> SlittingPlan:
        return grid.plan(grid.tidy((use.pattern, use.times) for use in patterns))

    return Reducible(rules, [PatternUse(0, *each) for each in runs], plan)


def _arranged(instance: SlittingInstance, plan: SlittingPlan, steps: int, seed: int, clock: Clock) -> SlittingPlan:
    order = arrange(slitter(instance, plan), steps, seed, clock)
    return SlittingPlan(tuple(SlitRun(plan.runs[place].length, *pieces_of(blocks)) for place, blocks in order))


FINISHING = Finishing("runs", _reducible, _arranged)
