"""Plates `auto`: column generation with free shelf positions, a dive, and improvement."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from trimloss.arrays import Floats
from trimloss.clock import Clock
from trimloss.decomposition.dive import dive, remaining
from trimloss.decomposition.generation import Priced, Relaxation, generate, prune_columns
from trimloss.decomposition.plates.columns import Patterns
from trimloss.decomposition.plates.listing import Listing
from trimloss.heuristics.plate_layouts import Cutter
from trimloss.heuristics.plate_search import Mapper, complete, improve
from trimloss.problems.plates import PlatesInstance
from trimloss.problems.plates.grid import Grid, Layout
from trimloss.run import Run
from trimloss.solvers import Column

SMOOTHING = 0.7
CONVERGED = 2e-4  # the LP's relative gap at which its generation stops
MOST_PLATES_LISTED = 40
POOL_NODES = 500


def area_duals(grid: Grid) -> tuple[Floats, float]:
    """The orders' duals when the plates are one area to fill with the best-paying pieces, and that bound."""
    area, room = grid.width * grid.length.astype(float), float(grid.plate_width @ grid.plate_length.astype(float))
    gain = np.where(grid.fits_somewhere(), np.maximum(grid.gain, 0), 0)
    by_rate = np.argsort(-gain / area, kind="stable")
    last = int(np.searchsorted(np.cumsum((area * grid.demand)[by_rate]), room))
    rate = float((gain / area)[by_rate[last]]) if last < len(area) else 0.0
    prices = np.maximum(gain - rate * area, 0)
    return prices, float(prices @ grid.demand) + rate * room


class Pricer:
    """Prices every open plate, on as many threads as the mapper has."""

    def __init__(self, patterns: Patterns, cutter: Cutter, mapper: Mapper) -> None:
        self.patterns, self.cutter, self.mapper = patterns, cutter, mapper
        self.diving = False

    def __call__(self, duals: Floats) -> Priced:
        patterns, cutter, lp = self.patterns, self.cutter, self.patterns.lp
        demand = remaining(lp, patterns.orders)
        menu = cutter.menu(patterns.values(duals), demand)
        known = self.known_values(duals)

        def price(plate: int) -> tuple[float, list[Column]]:
            if cutter.clock.expired:
                return math.inf, []
            bound, relaxed = cutter.relaxed(plate, menu, known[plate])
            proper = cutter.within_demand(plate, menu, relaxed)
            # Layouts beyond a demand bring the LP to the bound that the pricing gives. No plan ever takes one.
            layouts = [proper] if self.diving or proper == relaxed else [proper, relaxed]
            return bound, [patterns.column(plate, layout) for layout in layouts if layout]

        with patterns.run.phase("pricing"):
            priced = list(self.mapper(price, np.flatnonzero(remaining(lp, patterns.plates)).tolist()))
        bound = lp.offset + float(duals[patterns.orders] @ demand) - sum(bound for bound, _ in priced)
        return Priced([column for _, columns in priced for column in columns], bound)

    def known_values(self, duals: Floats) -> Floats:
        """What each plate's best column is worth at these duals: pricing need not look below it."""
        lp, plates = self.patterns.lp, self.patterns.plates
        known = np.zeros(len(plates))
        if lp.columns:
            plate = np.array([column.key.plate for column in lp.columns])
            worth = -lp.reduced_costs(duals) - duals[plates][plate]
            worth[: len(lp.barred)][lp.barred] = 0
            np.maximum.at(known, plate, worth)
        return known


def _relax(patterns: Patterns, pricer: Pricer, start: Floats, clock: Clock) -> Floats:
    """Generate columns, prove the bound, and return the duals that gave it."""
    run, grid, lp, cutter = patterns.run, patterns.grid, patterns.lp, pricer.cutter

    def enough(state: Relaxation) -> bool:
        if cutter.exact:
            run.prove(grid.profit(-state.bound))
        prune_columns(lp, 3 * len(lp.duals) + 1000)
        return run.finished or state.value - state.bound <= CONVERGED * abs(state.value)

    columns, bound = pricer(start)
    lp.add_columns(columns)
    with run.phase("column generation"):
        state = generate(
            lp, pricer, clock, enough=enough, smoothing=SMOOTHING, start=Relaxation(bound=bound, duals=start)
        )
    run.stats.update(iterations=state.rounds, lp_value=grid.profit(-state.value) if state.rounds else None)
    duals = start if state.duals is None else state.duals
    if not run.finished:
        menu, known = cutter.menu(patterns.values(duals), grid.demand), pricer.known_values(duals)

        def bound_of(plate: int) -> float:
            return math.inf if run.clock.expired else cutter.bound(plate, menu, known[plate], nodes=30_000)

        run.prove(
            grid.profit(sum(pricer.mapper(bound_of, range(len(known)))) - float(duals[patterns.orders] @ grid.demand))
        )
    return duals


def _dive(
    patterns: Patterns, pricer: Pricer, duals: Floats, clock: Clock, rng: np.random.Generator | None
) -> dict[int, Layout]:
    rows = np.concatenate((patterns.orders, patterns.plates))
    pricer.diving = True
    with patterns.run.phase("diving"):
        chosen, _ = dive(patterns.lp, pricer, clock, rows, rounds=4, share=0.02, rng=rng, smoothing=0.5, centre=duals)
    pricer.diving = False
    layouts = {column.key.plate: column.key.layout for column, _ in chosen}
    return complete(pricer.cutter, layouts, patterns.grid.gain + 0.8 * duals[patterns.orders])


def auto(instance: PlatesInstance, run: Run) -> None:
    """Column generation with free shelf positions, dynamic-programming pricing, diving and improvement."""
    run.solver.require_duals()
    grid = Grid(instance)
    patterns, cutter = Patterns(grid, run), Cutter(grid, run.clock)
    prices, bound = area_duals(grid)
    run.prove(grid.profit(bound))
    if run.finished:
        return
    with run.phase("first plan"):
        patterns.offer(complete(cutter, {}, grid.gain - 0.8 * prices))
    if run.finished:
        return
    patterns.lp.add_columns(patterns.column(plate, layout) for plate, layout in patterns.layouts.items() if layout)
    with ThreadPoolExecutor(run.threads) as pool:
        mapper: Mapper = pool.map if run.threads > 1 else map
        pricer = Pricer(patterns, cutter, mapper)
        duals = _relax(patterns, pricer, np.append(-prices, np.zeros(len(patterns.plates))), run.clock.share(0.35))
        listing: Listing | None = None
        for number in itertools.count():
            if run.finished:
                break
            layouts = _dive(patterns, pricer, duals, run.clock.share(0.7), run.rng if number else None)
            patterns.offer(layouts)
            with run.phase("improving"):
                layouts = improve(cutter, layouts, -duals[patterns.orders], run.rng, len(patterns.plates), mapper)
            patterns.offer(layouts)
            if number % 4 == 1 and not run.finished:
                patterns.solve_integer(run.clock.share(0.15), POOL_NODES)
            if number % 4 == 1 and cutter.exact and len(patterns.plates) <= MOST_PLATES_LISTED and not run.finished:
                with run.phase("listing"):
                    listing = listing or Listing(patterns, cutter, duals)
                    listing.widen()
    run.stats["columns"] = len(patterns.lp.columns)
