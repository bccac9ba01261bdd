"""The part of a master that sheets and strips share: shelves as columns, counted by their length."""

from collections.abc import Sequence

import pyomo.core as pyo

from trimloss.basics.arrays import Ints
from trimloss.problems.shelves import Span


def shelf_master(name: str, spans: Sequence[Span], demand: Ints) -> pyo.ConcreteModel:
    """`demand`, which generated shelves cover, and `spare[s, k]`: places for level k that go to shorter shelves."""
    m = pyo.ConcreteModel(name)
    m.orders = pyo.RangeSet(0, len(demand) - 1)
    m.levels = pyo.Set(
        dimen=2, initialize=[(s, k) for s, span in enumerate(spans) for k in range(len(span.level_length))]
    )
    m.pieces = int(demand.sum())
    m.spare = pyo.Var(m.levels, bounds=(0, m.pieces))
    m.nothing = pyo.Var(bounds=(0, 0))  # a Pyomo row needs a variable, and these have only generated ones
    m.demand = pyo.Constraint(m.orders, rule=lambda m, i: m.nothing >= int(demand[i]))
    return m


def count_shelves(m: pyo.ConcreteModel) -> None:
    """Add `count[s, k]`, the shelves of span s that are at least as long as level k. They supply the rows `shelves`."""
    m.count = pyo.Var(m.levels, domain=pyo.Integers, bounds=(0, m.pieces))

    @m.Constraint(m.levels)
    def shelves(m: pyo.Model, s: int, k: int) -> pyo.Expression:
        """The shelves cut at a level come from its count, or from those spared above it."""
        above = m.count[s, k - 1] - m.spare[s, k - 1] if k else 0
        return m.count[s, k] - m.spare[s, k] - above >= 0
