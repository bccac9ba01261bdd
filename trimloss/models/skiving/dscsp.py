"""The DSCSP model, (1)-(3): how often to cut each of a given set of bars."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import pyomo.environ as pyo

from trimloss.basics.exact import exact, plain
from trimloss.models.support import whole_values
from trimloss.problems.skiving import Bar, SkivingInstance, SkivingPlan
from trimloss.problems.skiving.grid import Grid


def build(instance: SkivingInstance, bars: Sequence[Bar]) -> pyo.ConcreteModel:
    """`frequency[k]` is how often `bars[k]` is cut.

    Parameters
    ----------
    instance
        A skiving instance. `demand` and `supply` are indexed by the ids of its orders and reels.
    bars
        The patterns to choose from. Their own counts play no part.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    orders = {order.id: order for order in instance.orders}
    reels = {reel.id: reel for reel in instance.reels}
    rolls, strips = defaultdict(list), defaultdict(list)
    for k, bar in enumerate(bars):
        for order, count in bar.pieces.items():
            rolls[order].append((k, count))
        for segment in bar.segments:
            strips[segment.reel].append((k, segment.length))

    m = pyo.ConcreteModel("DSCSP")
    m.grid, m.bars = Grid(instance), tuple(bars)
    m.order_ids = pyo.Set(initialize=list(orders))
    m.frequency = pyo.Var(range(len(bars)), domain=pyo.NonNegativeIntegers)

    @m.Objective()
    def objective(m: pyo.Model) -> pyo.Expression:
        """The area of the strips used."""
        return sum(reels[j].width * length * m.frequency[k] for j in strips for k, length in strips[j])

    @m.Constraint(m.order_ids)
    def demand(m: pyo.Model, i: str) -> pyo.Expression:
        """(1) Each order is met."""
        if not rolls[i]:
            raise ValueError(f"none of the bars holds order {i!r}")
        return sum(count * m.frequency[k] for k, count in rolls[i]) >= orders[i].demand

    @m.Constraint(list(strips))
    def supply(m: pyo.Model, j: str) -> pyo.Expression:
        """(2) No reel type gives more than its total length."""
        return sum(length * m.frequency[k] for k, length in strips[j]) <= plain(exact(reels[j].length) * reels[j].count)

    return m


def read_plan(model: pyo.ConcreteModel) -> SkivingPlan:
    """The plan in a solved `model`: its bars as they were given, with any surplus that (1) allows."""
    return SkivingPlan(tuple(replace(model.bars[k], count=times) for k, times in whole_values(model.frequency).items()))
