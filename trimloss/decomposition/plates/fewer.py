"""Among equally profitable plans, looks for one that cuts fewer plates."""

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import SAFE_ERROR
from trimloss.clock import Clock
from trimloss.decomposition import Diver, Diving, column_generation, remaining
from trimloss.decomposition.plates.master import PlateMaster
from trimloss.decomposition.plates.parameters import Parameters
from trimloss.decomposition.plates.pricing import Plates
from trimloss.heuristics.plates.layouts import PlatePricer, pieces_in
from trimloss.problems.plates import PlatesPlan
from trimloss.problems.plates.grid import Grid, Layout
from trimloss.run import Run
from trimloss.solvers import Column, Request

LEAST_BLUR = 0.5


class _Capped(PlateMaster):
    """The master with one more row, which limits the plates that are cut."""

    def __init__(self, grid: Grid, run: Run) -> None:
        super().__init__(grid, run)
        self.cap = np.array([self.lp.add_row(-np.inf, len(self.plates))])

    def column(self, plate: int, layout: Layout) -> Column:
        column = super().column(plate, layout)
        column.rows, column.values = np.append(column.rows, self.cap).astype(np.int32), np.append(column.values, 1.0)
        return column


class _CappedPlates(Plates):
    patterns: _Capped

    def together(self, bounds: list[float]) -> float:
        return sum(sorted(bounds, reverse=True)[: remaining(self.patterns.lp, self.patterns.cap)[0]])


def _cut_now(run: Run) -> int:
    assert run.report is not None
    return int(run.report.measures["plates_cut"])


def _has_room(grid: Grid, plates: int, gain: float) -> bool:
    """Whether the area of the largest so many plates could hold pieces that gain this much."""
    area, best = grid.width * grid.length.astype(float), np.maximum(grid.gain, 0) * grid.demand
    room = np.sort(grid.plate_width * grid.plate_length.astype(float))[::-1][:plates].sum()
    densest = np.argsort(-best / grid.demand / area)
    filled = np.interp(room, np.cumsum([0, *(area * grid.demand)[densest]]), np.cumsum([0, *best[densest]]))
    return bool(plates > 0 and filled >= gain * (1 - SAFE_ERROR))


def _fill_largest_first(
    pricer: PlatePricer, layouts: dict[int, Layout], rng: np.random.Generator | None = None
) -> dict[int, Layout]:
    """The same pieces, on one plate after another, each as full as it can be. `rng` blurs all areas."""
    grid, filled = pricer.grid, {}
    left = np.zeros_like(grid.demand)
    for order, count in pieces_in(tuple(shelf for layout in layouts.values() for shelf in layout)).items():
        left[order] = count
    area, room = grid.width * grid.length.astype(float), grid.plate_width * grid.plate_length.astype(float)
    if rng:
        area, room = (each * rng.uniform(LEAST_BLUR, 1, len(each)) for each in (area, room))
    for plate in np.argsort(-room, kind="stable").tolist():
        if left.any() and not pricer.clock.expired:
            filled[plate] = pricer.best(plate, area / area.min(), left)
            for order, count in pieces_in(filled[plate]).items():
                left[order] -= count
    return filled


def cut_fewer_plates(grid: Grid, run: Run, parameters: Parameters) -> None:
    """Dive for the same profit on a plate less, for as long as that works and the LP allows it."""
    assert isinstance(run.plan, PlatesPlan)
    layouts = grid.layouts(run.plan)
    gain = sum(map(grid.gain_of, layouts.values()))
    if not _has_room(grid, _cut_now(run) - 1, gain):
        return
    clock = run.clock.within(max(parameters.fewer_seconds, run.clock.elapsed - run.clock.compiling))
    pricer = PlatePricer(grid, clock)
    run.offer(grid.plan(filled := _fill_largest_first(pricer, layouts)))
    if not _has_room(grid, _cut_now(run) - 1, gain):
        return
    patterns = _Capped(grid, run)
    patterns.lp.add_columns(patterns.column(*cut) for each in (layouts, filled) for cut in each.items() if cut[1])
    problem = _CappedPlates(patterns, pricer)
    problem.demand_rows = np.append(problem.demand_rows, patterns.cap)
    while _has_room(grid, _cut_now(run) - 1, gain) and _on_a_plate_less(problem, layouts, clock, parameters):
        pass


def _on_a_plate_less(problem: _CappedPlates, layouts: dict[int, Layout], clock: Clock, parameters: Parameters) -> bool:
    patterns = problem.patterns
    gain = sum(map(patterns.grid.gain_of, layouts.values()))
    run, lp, grid, before = patterns.run, patterns.lp, patterns.grid, _cut_now(patterns.run)
    lp.set_row_bounds(patterns.cap, -np.inf, before - 1)
    short = -gain * (1 - SAFE_ERROR)  # the master minimises
    state = column_generation(lp, problem.price, run, clock=clock, stop=lambda state: state.bound > short, record=False)
    if state.bound > short or not state.solved:
        return False
    diver = Diver(problem, run, Diving(noise=parameters.diving.noise), clock=clock)
    diver.target, diver.is_hopeless = -gain, lambda bound: False

    def offer(columns: list[Column]) -> None:
        run.offer(grid.plan({column.key.plate: column.key.layout for column in columns}))

    def found(solution: Floats) -> None:
        offer([column for column, _ in lp.used(solution, 0.5)])

    for _ in range(parameters.fewer_dives):
        offer([column for column, _ in diver.dive().chosen])
        run.offer(grid.plan(filled := _fill_largest_first(problem.pricer, layouts, run.rng)))
        lp.add_columns(patterns.column(*cut) for cut in filled.items() if cut[1])
        if _cut_now(run) < before:
            return True
    lp.solve_integer(clock, found, Request(nodes=parameters.integer_master.nodes))
    return _cut_now(run) < before
