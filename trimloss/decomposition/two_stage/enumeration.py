"""Exact solves over enumerated patterns: all of a small instance's, or those within the gap for given mill rolls."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import REDUCED_COST, SAFE_ERROR
from trimloss.clock import Clock
from trimloss.decomposition import Enumerating, Outcome, Request
from trimloss.decomposition.enumeration import Stages
from trimloss.decomposition.two_stage.nested import Nested
from trimloss.decomposition.two_stage.parameters import Parameters
from trimloss.heuristics.two_stage.mill_rolls import Size, assemble, share_widths
from trimloss.kernels.knapsack import ExactFill
from trimloss.models.two_stage import enumerated
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.problems.two_stage.columns import Fill, Splitting
from trimloss.problems.two_stage.grid import Grid
from trimloss.run import Run

STEPS_PER_PATTERN = 30  # of the enumeration, for each pattern that it may find


def _multisets(widths: Sequence[int], room: int) -> Iterator[tuple[int, ...]]:
    """Every non-empty choice of places in `widths`, with repeats, that fits the room."""
    stack: list[tuple[tuple[int, ...], int]] = [((), room)]
    while stack:
        held, left = stack.pop()
        for place in range(held[-1] if held else 0, len(widths)):
            if widths[place] <= left:
                stack.append(((*held, place), left - widths[place]))
                yield stack[-1][0]


def _fills(grid: Grid, rolls: Iterable[Size], most: int) -> dict[Size, list[Fill]] | None:
    """For each roll, the ways to run patterns on it that leave too little for one more. None if they are too many."""
    narrowest = {size: int(grid.width[members].min()) + grid.trim for size, members in grid.members.items()}
    fills, listed = {}, functools.cache(lambda *given: list(islice(_full(*given), most + 1)))
    for length, width in rolls:
        sizes = tuple(size for size in grid.pattern_lengths[length][::-1] if narrowest[size] <= width)
        fills[length, width] = listed(length, sizes) if sizes else []
        if len(fills[length, width]) > most:
            return None
    return fills


def _full(length: int, sizes: Sequence[int]) -> Iterator[Fill]:
    """From falling sizes, the last of which is taken as often as it fits."""
    size, *others = sizes
    for count in range(length // size, -1, -1) if others else [length // size]:
        for rest in _full(length - size * count, others) if others else [()]:
            yield ((size, count), *rest) if count else rest


def build_if_small(grid: Grid, most: int) -> pyo.ConcreteModel | None:
    patterns = [
        pattern_of(members[list(held)].tolist())
        for members in grid.members.values()
        for held in islice(_multisets(grid.width[members].tolist(), grid.widest - grid.trim), most + 1)
    ]
    # An intermediate roll can always shrink to its widest pattern.
    widths = sorted({grid.roll_width(pattern) for pattern in patterns})
    settings = list(islice(_multisets(widths, grid.capacity), most + 1))
    if max(len(patterns), len(settings) * len(grid.pattern_lengths)) > most:
        return None
    fills = _fills(grid, product(grid.pattern_lengths, widths), most)
    if fills is None or sum(map(len, fills.values())) > most:
        return None
    first = [Splitting(n, tuple(widths[place] for place in held)) for n in grid.pattern_lengths for held in settings]
    return enumerated.build(grid, first, patterns, fills)


def _offer(grid: Grid, run: Run, model: pyo.ConcreteModel) -> None:
    run.offer(grid.plan(share_widths(grid, assemble(grid, *enumerated.read_choice(model)))))


def solve(grid: Grid, run: Run, model: pyo.ConcreteModel, parameters: Parameters) -> None:
    found = functools.partial(_offer, grid, run, model)
    request = Request(on_solution=found, on_bound=run.prove_steps)
    outcome = run.solver.solve(model, run.clock.share(parameters.enumeration_share), request)
    if outcome.bound is not None:
        run.prove_steps(outcome.bound)
    model.settled = pyo.ConstraintList()
    for following in (model.stock, model.widths_used):
        if not run.proven or outcome.objective is None:
            return
        model.settled.add(model.objective.expr <= outcome.objective + 0.5)
        model.objective.expr = following
        outcome = run.solver.solve(model, run.clock, Request(on_solution=found, nodes=parameters.tie_nodes))


def _worth_at_least(grid: Grid, size: int, value: Floats, room: int, least: float, most: int) -> list[Pattern] | None:
    """The maximal patterns of one length within `room` that are worth at least `least`. None if too many."""
    members = grid.members[size][np.argsort(-grid.width[grid.members[size]], kind="stable")]
    widths, values = grid.width[members].tolist(), value[members].tolist()
    # What the orders from each one on can add within each width
    onward = [ExactFill(grid.width[members[i:]], value[members[i:]], room).within(True)[0] for i in range(len(members))]
    found: list[Pattern] = []
    stack: list[tuple[tuple[int, ...], int, float]] = [((), room, -least)]
    for _ in range(STEPS_PER_PATTERN * most):
        if not stack or len(found) > most:
            break
        held, left, surplus = stack.pop()
        if held and left < widths[-1] and surplus >= 0:
            found.append(pattern_of(members[list(held)].tolist()))
        stack += [
            ((*held, i), left - widths[i], surplus + values[i])
            for i in range(held[-1] if held else 0, len(widths))
            if widths[i] <= left and surplus + values[i] + onward[i][left - widths[i]] >= 0
        ]
    return None if stack else found


def settle(grid: Grid, run: Run, first: Mapping[Splitting, int], duals: Floats, tuning: Enumerating) -> bool:
    """Offer the best plan on these mill rolls, and say whether it is proven that they allow no better one."""
    stages = _SecondStages(grid, trial := run.child(), first, duals, tuning)
    trial.prove_steps(min(stages.bound, trial.cutoff))
    stages.close_gap()
    return trial.prunes(trial.dual_bound)


class _SecondStages(Stages):
    """A pattern's reduced cost is what it loses against the best pattern for its roll."""

    parts = (0.05, 0.25, 1.0)

    def __init__(
        self, grid: Grid, run: Run, first: Mapping[Splitting, int], duals: Floats, tuning: Enumerating
    ) -> None:
        self.grid, self.first, self.value = grid, first, duals + grid.credit
        nested, rate = Nested(grid, self.value), {}
        size_of_sums = bound = grid.paid(duals)
        paid = bound - grid.constant
        for (length, widths), times in first.items():
            for width in widths:
                sizes = grid.pattern_lengths[length]
                rate[length, width] = max(nested.values(size)[width - grid.trim] / size for size in sizes)
            worth = sum(rate[length, width] for width in widths)
            bound += times * length * (grid.stock_width - worth)
            size_of_sums = abs(size_of_sums) + times * length * (grid.stock_width + worth)
        self.margin = REDUCED_COST + SAFE_ERROR / 10 * (size_of_sums + paid)
        self.rate, self.fills = rate, _fills(grid, rate, tuning.most)
        super().__init__(run, bound - self.margin, tuning)

    def listed(self, slack: float) -> tuple[list[Pattern], dict[Size, list[Fill]]] | None:
        grid, slack, patterns = self.grid, max(slack, self.margin), dict[Pattern, None]()
        if self.fills is None:
            return None
        for (length, width), best in self.rate.items():
            for size in grid.pattern_lengths[length]:
                most = self.tuning.most - len(patterns)
                within = _worth_at_least(grid, size, self.value, width - grid.trim, size * best - slack, most)
                if within is None or self.run.finished:
                    return None
                patterns.update(dict.fromkeys(within))
        # The length that a fill leaves empty loses too.
        return list(patterns), {
            roll: [fill for fill in own if (roll[0] - sum(size * n for size, n in fill)) * self.rate[roll] <= slack]
            for roll, own in self.fills.items()
        }

    def solve(self, listing: tuple[list[Pattern], dict[Size, list[Fill]]], clock: Clock, request: Request) -> Outcome:
        grid, run = self.grid, self.run
        if len({order for pattern in listing[0] for order, _ in pattern}) < len(grid.width):
            return Outcome(complete=True)
        model = enumerated.build(grid, list(self.first), *listing)
        for variable, times in zip(model.split.values(), self.first.values()):
            variable.bounds = times, times
        model.count_widths.deactivate()
        return run.solver.solve(model, clock, replace(request, on_solution=functools.partial(_offer, grid, run, model)))
