"""Plates as the engine sees them: the best layout of every open plate."""

import math

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.decomposition import Column, Decomposition, Priced, remaining
from trimloss.decomposition.plates.master import PlateMaster
from trimloss.decomposition.problem import Chosen
from trimloss.heuristics.plates.layouts import PlatePricer
from trimloss.heuristics.plates.local_search import Mapper


class Plates(Decomposition):
    """Prices every open plate, on as many threads as the mapper has."""

    trusted = True

    def __init__(self, patterns: PlateMaster, pricer: PlatePricer, mapper: Mapper = map) -> None:
        self.patterns, self.master, self.pricer, self.mapper = patterns, patterns.lp, pricer, mapper
        self.demand_rows = np.concatenate((patterns.orders, patterns.plates))

    def price(self, duals: Floats) -> Priced:
        patterns, pricer, lp = self.patterns, self.pricer, self.master
        demand = remaining(lp, patterns.orders)
        given, known = pricer.pricing_input(patterns.values(duals), demand), self.known_values(duals)

        def price(plate: int) -> tuple[float, list[Column]]:
            if pricer.clock.expired:
                return math.inf, []
            bound, relaxed = pricer.relaxed(plate, given, known[plate])
            proper = pricer.within_demand(plate, given, relaxed)
            # Layouts beyond a demand bring the LP to the bound that the pricing gives. No plan ever takes one.
            layouts = [proper] if self.diving or proper == relaxed else [proper, relaxed]
            return bound, [patterns.column(plate, layout) for layout in layouts if layout]

        priced = list(self.mapper(price, np.flatnonzero(remaining(lp, patterns.plates)).tolist()))
        bound = lp.offset + float(duals[patterns.orders] @ demand) - self.together([bound for bound, _ in priced])
        return Priced([column for _, columns in priced for column in columns], bound, estimate=not pricer.exact)

    def plan(self, chosen: Chosen) -> None:
        self.patterns.offer({column.key.plate: column.key.layout for column, _ in chosen})

    def together(self, bounds: list[float]) -> float:
        """The most that the open plates are worth together, given the most that each is."""
        return sum(bounds)

    def known_values(self, duals: Floats) -> Floats:
        """What each plate's best column is worth at these duals: pricing need not look below it."""
        lp, plates = self.master, self.patterns.plates
        known = np.zeros(len(plates))
        if lp.columns:
            plate = np.array([column.key.plate for column in lp.columns])
            worth = -lp.reduced_costs(duals) - duals[plates][plate]
            worth[: len(lp.fixed)][lp.fixed] = 0
            np.maximum.at(known, plate, worth)
        return known
