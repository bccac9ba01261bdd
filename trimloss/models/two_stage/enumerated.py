"""An exact model for small two-stage instances, over every pattern of both stages and every way to fill a roll."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from trimloss.models.support import whole_values
from trimloss.models.two_stage.overruns import allow_missing
from trimloss.problems.patterns import Pattern
from trimloss.problems.two_stage.columns import Choice, Fill, Slitting, Splitting
from trimloss.problems.two_stage.grid import Grid


def build(
    grid: Grid, first: Sequence[Splitting], patterns: Sequence[Pattern], fills: Mapping[tuple[int, int], list[Fill]]
) -> pyo.ConcreteModel:
    """A pattern is not tied to a width: it needs a place of its length on any roll that is wide enough.

    `trim`, `stock` and `widths_used` are the three things to minimise, in that order.
    """
    made, places, needs = defaultdict(list), defaultdict(list), defaultdict(list)
    for j, (length, held) in enumerate(first):
        for width, count in Counter(held).items():
            made[length, width].append((j, count))
    for length, width in made:
        for f, fill in enumerate(fills[length, width]):
            for size, count in fill:
                places[size, width].append(((length, width, f), count))
    widths, holding = sorted({width for _, width in made}), defaultdict(list)
    for j, pattern in enumerate(patterns):
        needs[grid.pattern_length(pattern), widths[bisect_left(widths, grid.roll_width(pattern))]].append(j)
        for i, count in pattern:
            holding[i].append((j, count))
    most = int(grid.demand.sum())  # mill rolls, if none is spare

    m = pyo.ConcreteModel("two-stage enumerated")
    m.grid, m.first, m.patterns, m.fills = grid, first, patterns, fills
    m.split = pyo.Var(range(len(first)), domain=pyo.NonNegativeIntegers, bounds=(0, most))
    m.slit = pyo.Var(range(len(patterns)), domain=pyo.NonNegativeIntegers)
    m.filled = pyo.Var([(*size, f) for size in made for f in range(len(fills[size]))], domain=pyo.NonNegativeIntegers)
    m.passed_down = pyo.Var(list(grid.members), widths[1:], domain=pyo.NonNegativeReals)
    m.in_use = pyo.Var(widths, domain=pyo.Binary)
    m.stock = pyo.Expression(expr=sum(column.length * m.split[j] for j, column in enumerate(first)))
    sold = sum(sum(grid.credit[i] * count for i, count in pattern) * m.slit[j] for j, pattern in enumerate(patterns))
    missed, missed_area = allow_missing(m, grid)
    m.trim = pyo.Expression(expr=missed_area + grid.constant + grid.stock_width * m.stock - sold)
    m.widths_used = pyo.Expression(expr=sum(m.in_use.values()))
    m.objective = pyo.Objective(expr=m.trim)

    @m.Constraint(list(made))
    def used_up(m: pyo.Model, length: int, width: int) -> pyo.Expression:
        """Every intermediate roll is filled in one of its ways."""
        filled = sum(m.filled[length, width, f] for f in range(len(fills[length, width])))
        return sum(count * m.split[j] for j, count in made[length, width]) == filled

    @m.Constraint(list(grid.members), widths)
    def placed(m: pyo.Model, size: int, width: int) -> pyo.Expression:
        """A width's places take the patterns that need it, and pass the rest down to narrower patterns."""
        rank = widths.index(width)
        supply = sum(count * m.filled[key] for key, count in places[size, width])
        supply += m.passed_down[size, widths[rank + 1]] if rank + 1 < len(widths) else 0
        taken = sum(m.slit[j] for j in needs[size, width]) + (m.passed_down[size, width] if rank else 0)
        return pyo.Constraint.Skip if isinstance(supply, int) and isinstance(taken, int) else supply == taken

    @m.Constraint(range(len(grid.width)))
    def demand(m: pyo.Model, i: int) -> pyo.Expression:
        """Each order is met."""
        wanted = int(grid.target[i])
        return sum(min(n, wanted) * m.slit[j] for j, n in holding[i]) + missed[i] >= wanted

    @m.Constraint(widths)
    def count_widths(m: pyo.Model, width: int) -> pyo.Expression:
        """A width is in use if any mill roll has it."""
        return sum(m.split[j] for j, column in enumerate(first) if width in column.widths) <= most * m.in_use[width]

    return m


def read_choice(model: pyo.ConcreteModel) -> tuple[Choice, dict[tuple[int, int], list[tuple[Fill, int]]]]:
    """The patterns cut, each on its roll, and how the rolls of each size are filled."""
    grid = model.grid
    chosen: Choice = Counter({model.first[j]: times for j, times in whole_values(model.split).items()})
    waiting: dict[int, list[list[Any]]] = defaultdict(list)  # by length: each pattern, and its cuts still to place
    for j, times in sorted(whole_values(model.slit).items(), key=lambda cut: grid.roll_width(model.patterns[cut[0]])):
        waiting[grid.pattern_length(model.patterns[j])].append([model.patterns[j], times])
    fills = defaultdict(list)
    for (length, width, f), rolls in sorted(whole_values(model.filled).items(), key=lambda entry: -entry[0][1]):
        fills[length, width].append((model.fills[length, width][f], rolls))
        for size, count in model.fills[length, width][f]:
            free = count * rolls
            while free:
                widest = waiting[size][-1]
                chosen[Slitting(length, width, widest[0])] += (taken := min(free, widest[1]))
                free, widest[1] = free - taken, widest[1] - taken
                if not widest[1]:
                    waiting[size].pop()
    return chosen, fills
