"""An exact model of both skiving problems: an arc-flow graph for each roll length, over the reels' pyramid."""

import math
from collections import Counter, defaultdict

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.arrays import Ints, ints
from trimloss.clock import checkpoint
from trimloss.graphs.arcflow import Item, count_arcs, simple_graph
from trimloss.models.flows import Arcs, paths_in
from trimloss.models.ids import name_orders, numbers_of, reach_by_id
from trimloss.models.support import MOST_SIZE, require_size, whole_values
from trimloss.problems.patterns import Patterns, pattern_of
from trimloss.problems.skiving import SkivingInstance, SkivingPlan
from trimloss.problems.skiving.grid import Grid

MOST_UNITS = 100_000  # in a bar. With more, rounding gains nothing, and a count of them outgrows a solver's range.


def _items(grid: Grid, members: Ints) -> list[Item]:
    return [Item(i, int(grid.width[i]), int(grid.demand[i])) for i in members.tolist()]


def size(grid: Grid) -> int:
    """Roughly the model's variables, counted without building it."""
    arcs = sum(count_arcs(_items(grid, members), int(grid.capacity[0]), MOST_SIZE) for members in grid.members)
    return arcs + len(grid.members) * len(grid.reels)


def build(instance: SkivingInstance) -> pyo.ConcreteModel:
    """`flow[g, a, b, i]` bars of the g-th length cut order i from width a to b. Reels are numbered by falling width.

    Parameters
    ----------
    instance
        A skiving instance. An id may stand for i in `flow` and `demand`, and for a reel in `reels`. Orders of one size
        share a number.

    Returns
    -------
    pyomo.environ.ConcreteModel
    """
    grid = Grid(instance, merge=True)
    require_size("arc-flow", size(grid))
    arcs = Arcs()
    for g, members in enumerate(grid.members):
        arcs.add(g, simple_graph(_items(grid, members), int(grid.capacity[0]), loss=False))
    entering, cutting = list(arcs.entering), arcs.with_key
    ending = defaultdict(list)  # the nodes whose bars fit reel j and no narrower one
    for g, node in entering:
        ending[g, grid.narrowest_reel(node)].append(node)
    levels = {g: sorted(j for length, j in ending if length == g) for g in range(len(grid.members))}
    wider = {(g, j): previous for g in levels for previous, j in zip(levels[g], levels[g][1:])}
    # Bars come in multiples of this length, and saying so lets the solver round.
    unit = math.gcd(*grid.lengths.tolist())

    m = pyo.ConcreteModel("skiving arc-flow")
    m.grid = grid
    m.orders = pyo.RangeSet(0, len(grid.width) - 1)
    m.types = pyo.RangeSet(0, len(grid.reels) - 1)
    m.nodes = pyo.Set(initialize=entering, dimen=2)
    m.steps = pyo.Set(initialize=sorted(ending), dimen=2)
    m.widths = pyo.Set(initialize=sorted({j for _, j in ending}))
    m.flow = pyo.Var(arcs.all, domain=pyo.NonNegativeIntegers, bounds=lambda _, g, a, b, i: (0, int(grid.demand[i])))
    m.ends = pyo.Var(m.nodes, domain=pyo.NonNegativeReals)
    m.bars = pyo.Var(m.steps, domain=pyo.NonNegativeIntegers)
    domain = pyo.NonNegativeReals if instance.divisible else pyo.NonNegativeIntegers
    m.reels = pyo.Var(m.types, domain=domain, bounds=lambda _, j: (0, grid.reels[j].count))
    m.area = pyo.Expression(expr=sum(int(grid.reel_cost[j]) * int(grid.reel_length[j]) * m.reels[j] for j in m.types))

    @m.Objective()
    def objective(m: pyo.Model) -> pyo.Expression:
        """The area of the reels used. `area` counts it in steps of the lattice."""
        return grid.lattice.in_floats(m.area)

    @m.Constraint(m.nodes)
    def conservation(m: pyo.Model, g: int, node: int) -> pyo.Expression:
        """A bar that reaches a width takes another roll, or ends there."""
        checkpoint()
        return arcs.net(m.flow, g, node) == m.ends[g, node]

    @m.Constraint(m.orders)
    def demand(m: pyo.Model, i: int) -> pyo.Expression:
        """Each order is cut exactly."""
        if not cutting[i]:
            raise ValueError(f"no reel is wide enough for order {grid.groups[i][0].id!r}")
        return sum(m.flow[arc] for arc in cutting[i]) == int(grid.demand[i])

    @m.Constraint(m.steps)
    def count_bars(m: pyo.Model, g: int, j: int) -> pyo.Expression:
        """`bars[g, j]` bars of the g-th length need reel j or a wider one."""
        before = m.bars[g, wider[g, j]] if (g, j) in wider else 0
        return m.bars[g, j] == before + sum(m.ends[g, node] for node in ending[g, j])

    def units_of_bars(m: pyo.Model, j: int) -> pyo.Expression:
        checkpoint()
        last = {g: max((level for level in levels[g] if level <= j), default=None) for g in levels}
        return sum(int(grid.lengths[g]) // unit * m.bars[g, level] for g, level in last.items() if level is not None)

    if grid.lengths[-1] // unit > MOST_UNITS:
        m.units = pyo.Expression(m.widths, rule=units_of_bars)
    else:
        m.units = pyo.Var(m.widths, domain=pyo.NonNegativeIntegers)

        @m.Constraint(m.widths)
        def count_units(m: pyo.Model, j: int) -> pyo.Expression:
            """`units[j]` is the length of all those bars."""
            return m.units[j] == units_of_bars(m, j)

    @m.Constraint(m.widths)
    def cover(m: pyo.Model, last: int) -> pyo.Expression:
        """The reels that are wide enough for them are at least as long."""
        checkpoint()
        return sum(int(grid.reel_length[j]) * m.reels[j] for j in range(last + 1)) >= unit * m.units[last]

    reach_by_id(name_orders(m, grid.groups, m.demand), m.flow, place=3)
    reach_by_id(numbers_of(grid.reels), m.reels)
    return m


def write_start(model: pyo.ConcreteModel, patterns: Patterns, reels: Ints | None) -> None:
    """Put bars that cut exactly the demand into the variables, with their whole reels if they are indivisible."""
    grid = model.grid
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0)
    bars: Counter[tuple[int, int]] = Counter()
    for pattern, times in patterns:
        g, node = int(np.searchsorted(grid.lengths, grid.length[pattern[0][0]])), 0
        for i, count in pattern:
            for _ in range(count):
                model.flow[g, node, node := node + int(grid.width[i]), i].value += times
        model.ends[g, node].value += times
        bars[g, grid.narrowest_reel(node)] += times
    for g, j in model.steps:
        model.bars[g, j].value = sum(times for (length, level), times in bars.items() if length == g and level <= j)
    needed = grid.length_needed(patterns)
    for j in model.widths if model.units.ctype is pyo.Var else ():
        model.units[j].value = int(needed[: j + 1].sum()) // math.gcd(*grid.lengths.tolist())
    taken = grid.cheapest_lengths(needed) / grid.reel_length if reels is None else reels
    for j in model.types:
        model.reels[j].value = taken[j].item()


def read_patterns(model: pyo.ConcreteModel) -> tuple[Patterns, Ints | None]:
    """The bars in a solved model, and their whole reels if they are indivisible."""
    patterns = [(pattern_of(held), times) for _, held, times in paths_in(model.flow)]
    if model.grid.instance.divisible:
        return patterns, None
    reels = whole_values(model.reels)
    return patterns, ints(reels.get(j, 0) for j in model.types)


def read_plan(model: pyo.ConcreteModel) -> SkivingPlan:
    """The plan in a solved `model`, on the reels that it takes."""
    grid, (patterns, reels) = model.grid, read_patterns(model)
    if reels is not None:
        return grid.plan(patterns, reels)
    taken = ints(math.ceil(model.reels[j].value * int(grid.reel_length[j]) - 1e-4) for j in model.types)
    taken = np.minimum(taken, grid.supply)
    # Within the solver's tolerances, its lengths can fall a little short.
    covered = (np.cumsum(taken) >= np.cumsum(grid.length_needed(patterns))).all()
    return grid.plan(patterns, lengths=taken if covered else None)
