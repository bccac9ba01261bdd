"""What each arc of the arc-flow model loses at some prices, for reduced-cost fixing.

Value a shelf at its pieces' prices, a place in a sheet pattern at the best shelf of its length, and a board at its best
sheet pattern. The boards of any plan are then worth the pieces ordered, plus all that its paths fall short of the best
ones. So no path of a plan loses more than its boards are worth beyond the pieces.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats


class ReducedCosts(NamedTuple):
    """By arc of `model.flow`, the least loss of a path through it; by stock, a sheet's worth; the pieces' worth."""

    arcs: Floats
    sheets: Floats
    ordered: float


def reduced_costs(model: Any, prices: Floats) -> ReducedCosts:
    """`prices` are by order of the model's own grid, and none is negative."""
    grid, arcs = model.grid, list(model.flow)
    by_graph: list[list[int]] = [[] for _ in model.graphs]
    for place in sorted(range(len(arcs)), key=arcs.__getitem__):
        by_graph[arcs[place][0]].append(place)
    through, best = np.zeros(len(arcs)), np.zeros(len(arcs))
    levels, sheets = [np.zeros(len(span.level_length)) for span in grid.spans], np.zeros(len(grid.count))
    for number in reversed(range(len(by_graph))):  # the shelves' graphs come last, and are needed first
        graph, own = model.graphs[number], by_graph[number]
        span, worth = grid.spans[graph.span], levels[graph.span]
        values = [*(prices[span.order] if graph.opener else worth).tolist(), 0.0]  # the last is for loss arcs
        through[own] = _longest_through([arcs[place][1:] for place in own], values)
        if graph.opener:
            level = span.level[graph.opener.key]
            worth[level] = max(worth[level], through[own].max())
        else:
            stock = grid.boards[number].stock
            sheets[stock] = max(sheets[stock], through[own].max())
    for number, (graph, own) in enumerate(zip(model.graphs, by_graph)):
        level = graph.opener and grid.spans[graph.span].level[graph.opener.key]
        best[own] = levels[graph.span][level] if graph.opener else sheets[grid.boards[number].stock]
    return ReducedCosts(best - through, sheets, float(prices @ grid.demand))


def _longest_through(arcs: list[tuple[int, int, int]], values: list[float]) -> list[float]:
    """The value of the best path through each arc. Arcs come by rising tail, and lead to higher nodes."""
    before: dict[int, float] = {0: 0.0}
    for tail, head, item in arcs:
        before[head] = max(before.get(head, -math.inf), before[tail] + values[item])
    after: dict[int, float] = {}
    for tail, head, item in reversed(arcs):
        after[tail] = max(after.get(tail, -math.inf), after.get(head, 0.0) + values[item])
    return [before[tail] + values[item] + after.get(head, 0.0) for tail, head, item in arcs]
