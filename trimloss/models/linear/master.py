"""The Gilmore-Gomory master: how often to cut each of a given set of patterns."""

from collections.abc import Sequence
from dataclasses import replace

import pyomo.core as pyo

from trimloss.basics.exact import plain
from trimloss.models.support import pattern_counts, whole_values
from trimloss.problems.linear import LinearInstance, LinearPattern, LinearPlan


def build(instance: LinearInstance, patterns: Sequence[LinearPattern]) -> pyo.ConcreteModel:
    """`frequency[k]` is how often `patterns[k]` is cut.

    Parameters
    ----------
    instance
        A linear instance. `produced` and `demand` are indexed by its orders' ids, and `used` and `supply` by its
        stock's.
    patterns
        The patterns to choose from. Their own counts play no part.

    Returns
    -------
    pyomo.environ.ConcreteModel

    Raises
    ------
    InputError
        If a pattern names an order or a stock that the instance does not have.
    """
    orders, stock = {order.id: order for order in instance.orders}, {each.id: each for each in instance.stock}
    m = pyo.ConcreteModel("linear master")
    m.patterns = tuple(patterns)
    pattern_counts(m, instance, [(each.stock, each.pieces) for each in patterns])

    @m.Objective()
    def objective(m: pyo.Model) -> pyo.Expression:
        """The cost of the stock."""
        return sum(plain(stock[s].unit_cost) * m.used[s] for s in stock)

    @m.Constraint(m.order_ids)
    def demand(m: pyo.Model, i: str) -> pyo.Expression:
        """Each order is met. Only `min_used_length` can call for a surplus, which `max_overrun` then limits."""
        return orders[i].demand, m.produced[i], instance.most_of(orders[i]) if instance.min_used_length else None

    @m.Constraint([s for s in stock if stock[s].count is not None])
    def supply(m: pyo.Model, s: str) -> pyo.Expression:
        """No stock is used beyond its count."""
        return m.used[s] <= stock[s].count

    return m


def read_plan(model: pyo.ConcreteModel) -> LinearPlan:
    """The plan in a solved `model`, with any surplus that its demand rows allow."""
    return LinearPlan(tuple(replace(model.patterns[k], count=n) for k, n in whole_values(model.frequency).items()))
