"""Linear's part in the finishing: its patterns for the reduction, and their order for the knives."""

import functools
from collections import Counter
from collections.abc import Sequence

from trimloss.basics.exact import common_step, exact
from trimloss.clock import Clock
from trimloss.decomposition.finishing import Finishing
from trimloss.decomposition.linear.rebuilding import Rebuilder
from trimloss.heuristics.knives import arrange
from trimloss.heuristics.reduction.rules import UNLIMITED, Item, Kind, PatternRules, PatternUse, Reducible
from trimloss.problems.knives import pieces_of
from trimloss.problems.linear import LinearInstance, LinearPattern, LinearPlan
from trimloss.problems.linear.checker import slitter
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.run import Run

MOST_REBUILT = 300  # orders. With more, one LP after each pattern takes too long


def _reducible(instance: LinearInstance, run: Run, slack: float) -> Reducible:
    assert isinstance(run.plan, LinearPlan) and run.report is not None
    orders, kerf, made = instance.orders, exact(instance.kerf), run.report.produced
    step = common_step([kerf, *(order.length for order in orders)])
    # Surplus is cut only where a rule speaks of it.
    free = UNLIMITED if instance.min_used_length else 0
    items = [
        Item((exact(each.length) + kerf) // step, each.demand, max(instance.most_of(each) or free, made[each.id]))
        for each in orders
    ]
    least_used = -(-exact(instance.min_used_length) // step)
    kinds = [
        Kind(
            max(0, (exact(stock.length) - exact(instance.edge_trim) + kerf) // step),
            float(stock.unit_cost / run.lattice.step),
            UNLIMITED if stock.count is None else stock.count,
            least_used=least_used,
        )
        for stock in instance.stock
    ]
    index = {order.id: place for place, order in enumerate(orders)}
    kind = {stock.id: place for place, stock in enumerate(instance.stock)}

    def patterns_in(plan: LinearPlan) -> list[PatternUse]:
        times: Counter[tuple[int, Pattern]] = Counter()
        for each in plan.patterns:
            times[kind[each.stock], pattern_of({index[key]: n for key, n in each.pieces.items()})] += each.count
        return [PatternUse(*key, count) for key, count in times.items() if key[1]]

    def plan(patterns: Sequence[PatternUse]) -> LinearPlan:
        return LinearPlan(
            tuple(
                LinearPattern(instance.stock[use.kind].id, use.times, {orders[i].id: n for i, n in use.pattern})
                for use in sorted(patterns, key=lambda use: (use.kind, -use.times))
            )
        )

    rebuilder = functools.cache(lambda: Rebuilder(instance, run))

    def rebuild(patterns: Sequence[PatternUse], limit: float, clock: Clock) -> list[PatternUse] | None:
        rebuilt = rebuilder()(plan(patterns), limit, clock)
        return None if rebuilt is None else patterns_in(rebuilt)

    rules = PatternRules(items, kinds, instance.max_pieces, instance.max_order_types, int(kerf // step))
    return Reducible(rules, patterns_in(run.plan), plan, rebuild if len(orders) <= MOST_REBUILT else None)


def _arranged(instance: LinearInstance, plan: LinearPlan, steps: int, seed: int, clock: Clock) -> LinearPlan:
    order = ((plan.patterns[place], blocks) for place, blocks in arrange(slitter(instance, plan), steps, seed, clock))
    return LinearPlan(tuple(LinearPattern(old.stock, old.count, *pieces_of(blocks)) for old, blocks in order))


FINISHING = Finishing("patterns", _reducible, _arranged)
