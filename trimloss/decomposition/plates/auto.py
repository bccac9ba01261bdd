"""Plates `auto`: column generation with free shelf positions, dives, and local search."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from trimloss.basics.arrays import Floats
from trimloss.decomposition import Diver, Round, Smoothing, Step, run_rounds, solve_root
from trimloss.decomposition.background import Background
from trimloss.decomposition.plates.enumeration import ShelfEnumeration
from trimloss.decomposition.plates.fewer import cut_fewer_plates
from trimloss.decomposition.plates.master import PlateMaster
from trimloss.decomposition.plates.parameters import DEFAULTS, Parameters
from trimloss.decomposition.plates.pricing import Plates
from trimloss.heuristics.plates.layouts import PlatePricer
from trimloss.heuristics.plates.local_search import Mapper, complete, improve
from trimloss.methods.definition import Method
from trimloss.problems.plates import PlatesInstance
from trimloss.problems.plates.grid import Grid, Layout
from trimloss.run import Run

DIVES_PER_MIP = 4  # the integer master and the enumeration need new columns to find anything new


def area_duals(grid: Grid) -> tuple[Floats, float]:
    """The orders' duals when the plates are one area to fill with the best-paying pieces, and that bound."""
    area, room = grid.width * grid.length.astype(float), float(grid.plate_width @ grid.plate_length.astype(float))
    gain = np.where(grid.fits_somewhere(), np.maximum(grid.gain, 0), 0)
    by_rate = np.argsort(-gain / area, kind="stable")
    last = int(np.searchsorted(np.cumsum((area * grid.demand)[by_rate]), room))
    rate = float((gain / area)[by_rate[last]]) if last < len(area) else 0.0
    prices = np.maximum(gain - rate * area, 0)
    return prices, float(prices @ grid.demand) + rate * room


class Search:
    """It begins with uncut plates, and the bound that the areas give."""

    def __init__(self, instance: PlatesInstance, run: Run, parameters: Parameters, mapper: Mapper = map) -> None:
        self.grid, self.run, self.parameters = Grid(instance, turning=True), run, parameters
        self.patterns, self.pricer = PlateMaster(self.grid, run), PlatePricer(self.grid, run.clock)
        self.problem = Plates(self.patterns, self.pricer, mapper)
        prices, bound = area_duals(self.grid)
        run.prove(self.grid.profit(bound))
        self.duals = np.append(-prices, np.zeros(len(self.patterns.plates)))
        self._dived: dict[int, Layout] | None = None

    @cached_property
    def enumeration(self) -> ShelfEnumeration:
        return ShelfEnumeration(self.patterns, self.pricer, self.duals, self.parameters.enumeration)

    def is_small(self) -> bool:
        return self.pricer.exact and len(self.patterns.plates) <= self.parameters.most_plates_enumerated

    def complete(self, layouts: dict[int, Layout] | None = None) -> dict[int, Layout]:
        """Cut the other plates greedily."""
        values = self.grid.gain + self.parameters.price_share * self.duals[self.patterns.orders]
        self.patterns.offer(layouts := complete(self.pricer, layouts or {}, values))
        return layouts

    def relax(self) -> None:
        """Generate columns from the areas' prices. One more pricing, with a longer search, gives the best bound."""
        run, grid, patterns, problem, tuned = self.run, self.grid, self.patterns, self.problem, self.parameters
        patterns.lp.add_columns(patterns.column(plate, layout) for plate, layout in patterns.best.items() if layout)
        state = solve_root(problem, run, tuned.root, guess=self.duals, stop=lambda _: run.finished)
        self.duals = duals = self.duals if state.duals is None else state.duals
        if run.finished:
            return
        given, known = self.pricer.pricing_input(patterns.values(duals), grid.demand), problem.known_values(duals)

        def bound_of(plate: int) -> float:
            return math.inf if run.clock.expired else self.pricer.bound(plate, given, known[plate], tuned.bound_nodes)

        worth = sum(problem.mapper(bound_of, range(len(known))))
        run.prove(grid.profit(worth - float(duals[patterns.orders] @ grid.demand)))

    def dive(self, turn: Round) -> None:
        run, tuned = self.run, self.parameters
        tuning = tuned.diving if turn.number else replace(tuned.diving, noise=0)
        diver = Diver(self.problem, run, tuning, clock=run.clock.share(tuned.dive_time_share))
        diver.stabilisation, diver.centre = Smoothing(tuned.dive_smoothing), self.duals
        diver.is_hopeless = lambda bound: False  # the local search may yet make it the best plan
        self._dived = self.complete({column.key.plate: column.key.layout for column, _ in diver.dive().chosen})

    def improve(self, _: Round) -> None:
        patterns, prices = self.patterns, -self.duals[self.patterns.orders]
        start = patterns.best if self._dived is None else self._dived
        patterns.offer(improve(self.pricer, start, prices, self.run.rng, len(patterns.plates), self.problem.mapper))

    def solve_integer(self, _: Round) -> None:
        tuned = self.parameters.integer_master
        self.patterns.solve_integer(self.run.clock.share(tuned.share), tuned.nodes)

    def enumerate(self, _: Round) -> None:
        self.enumeration.close_gap()

    def cut_fewer(self) -> None:
        cut_fewer_plates(self.grid, self.run, self.parameters)


STEPS = (
    Step("greedy", Search.complete, at="start"),
    Step("root", Search.relax, at="start"),
    Step("diving", Search.dive),
    Step("local search", Search.improve),
    Step("integer master", Search.solve_integer, first_round=1, every=DIVES_PER_MIP),
    Step("enumeration", Search.enumerate, first_round=1, every=DIVES_PER_MIP, when=Search.is_small),
    Step("fewer plates", Search.cut_fewer, at="end", when=lambda search: search.run.proven),
)


def auto(instance: PlatesInstance, run: Run, *, parameters: Parameters = DEFAULTS) -> None:
    """Column generation with free shelf positions, dynamic-programming pricing, diving and improvement."""
    run.solver.require_duals()
    with Background(run) as background:
        run_rounds(run, STEPS, Search(instance, run, parameters, background.map))


def integer_master(instance: PlatesInstance, run: Run, *, parameters: Parameters = DEFAULTS) -> pyo.ConcreteModel:
    (search := Search(instance, run, replace(parameters, root=replace(parameters.root, share=1.0)))).relax()
    return search.patterns.integer_master()


AUTO = Method(auto, master=integer_master, steps=STEPS)
