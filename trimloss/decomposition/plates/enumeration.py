"""Reduced-cost enumeration on plates: solve over every shelf that a better plan could use."""

from dataclasses import replace

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import FINE_REDUCED_COST
from trimloss.clock import Clock
from trimloss.decomposition import Enumerating, Outcome, Request
from trimloss.decomposition.enumeration import Stages
from trimloss.decomposition.plates.master import PlateMaster
from trimloss.heuristics.plates.layouts import PlatePricer, PricingInput, pieces_of
from trimloss.kernels.plates.layouts import defects_met
from trimloss.kernels.plates.shelves import Y_END, bound_shelf, new_table, search_shelf
from trimloss.models.plates import enumerated
from trimloss.models.plates.enumerated import Family
from trimloss.problems.base import Lattice

MOST_PLACES = 30_000  # pairs of position and width on one plate
NODES = 300_000


class _Plate:
    """A plate's shelves: each position at which one can lie pushed down, with the best values below and above it."""

    def __init__(self, pricer: PlatePricer, plate: int, pricing_input: PricingInput) -> None:
        self.pricer, self.plate, self.pricing_input = pricer, plate, pricing_input
        self.across = across = pricer.safe[plate]
        self.length = int(pricer.grid.plate_length[plate])
        self.table = new_table(pricing_input.orders, self.length, pricer.grid.kerf_along)
        spans, reached = across.spans.tolist(), np.zeros(across.width + across.gap + 1, bool)
        reached[[0, *across.defects[:, Y_END].tolist()]] = True
        arcs: list[tuple[int, int, int, bytes]] = []
        for y in range(across.width):
            for shelf, span in enumerate(spans) if reached[y] and len(arcs) <= MOST_PLACES else ():
                if y + span <= across.width:
                    reached[y + span + across.gap] = True
                    arcs.append((y, y + span + across.gap, shelf, self._met(y, shelf).tobytes()))
        self.too_large = len(arcs) > MOST_PLACES
        self.places: dict[tuple[int, bytes], list[tuple[int, int]]] = {}
        for y, end, shelf, met in [] if self.too_large else arcs:
            self.places.setdefault((shelf, met), []).append((y, end))
        self.worth = {key: self._best(places[0][0], key[0]) for key, places in self.places.items()}
        self.below, self.above = np.zeros(len(reached)), np.zeros(len(reached))
        for y, end, shelf, met in [] if self.too_large else arcs:
            self.below[end:] = np.maximum(self.below[end:], self.below[y] + self.worth[shelf, met])
        for y, end, shelf, met in [] if self.too_large else reversed(arcs):
            self.above[: y + 1] = np.maximum(self.above[: y + 1], self.above[end] + self.worth[shelf, met])

    def _met(self, y: int, shelf: int) -> np.ndarray:
        return defects_met(self.across.defects, y, int(self.across.spans[shelf]), self.across.defects.copy())

    def _search(self, y: int, shelf: int, least: float, rows: int) -> tuple[float, np.ndarray, bool]:
        orders, value, lists, sizes = self.pricing_input
        shared = self._met(y, shelf), self.length, self.pricer.grid.kerf_along, least, self.table
        found = np.empty((rows, 2 * self.pricer.most_pieces + 1), np.int64)
        bound = bound_shelf(orders, value, lists[shelf, 1, : sizes[shelf, 1]], *shared)
        best, filled, complete = search_shelf(orders, value, lists[shelf, 0, : sizes[shelf, 0]], *shared, NODES, found)
        return best if complete else bound, found[:filled], complete

    def _best(self, y: int, shelf: int) -> float:
        return np.inf if self.pricer.clock.expired else self._search(y, shelf, 0.0, 1)[0]

    def families(self, slack: float, most: int) -> list[Family] | None:
        """The shelves on any layout within `slack` of the best, or None if there are more than `most`."""
        families, width = [], self.pricer.grid.shape_width.tolist()
        for (shelf, met), places in self.places.items():
            needs = {
                y: self.above[0] - slack - self.below[y] - self.above[end] - FINE_REDUCED_COST for y, end in places
            }
            useful = [y for y, need in needs.items() if need < self.worth[shelf, met]]
            if not useful:
                continue
            _, rows, complete = self._search(
                useful[0], shelf, min(needs.values()), min(4 * most + 2, 4_000_000 // self.pricer.most_pieces)
            )
            span = int(self.across.spans[shelf])
            # A shelf is as wide as its widest piece, and the sequence of its pieces does not matter.
            fillings = {tuple(sorted(order for order, _ in pieces)): pieces for pieces in map(pieces_of, rows.tolist())}
            kept = [pieces for held, pieces in fillings.items() if max(width[order] for order in held) == span]
            most -= len(kept)
            if not complete or most < 0 or self.pricer.clock.expired:
                return None
            families += [Family(self.plate, span, useful, kept)] * bool(kept)
        return families


class ShelfEnumeration(Stages):
    """At any duals, a plan falls short of their Lagrangian bound by at least what each of its plates does."""

    parts = (0.125, 0.25, 0.5, 1.0)

    def __init__(self, patterns: PlateMaster, pricer: PlatePricer, duals: Floats, tuning: Enumerating) -> None:
        self.patterns, grid, run = patterns, patterns.grid, patterns.run
        given = pricer.pricing_input(patterns.values(duals), grid.demand, np.flatnonzero(grid.gain > 0))
        self._plates = [_Plate(pricer, plate, given) for plate in range(len(grid.defects))]
        gain = float(-duals[patterns.orders] @ grid.demand) + sum(float(plate.above[0]) for plate in self._plates)
        gains = Lattice(1, grid.lattice.offset)
        super().__init__(run, gains.restated(gain, run.lattice), tuning, gains)
        self.too_hard = -np.inf if any(plate.too_large for plate in self._plates) else np.inf

    def listed(self, slack: float) -> list[Family] | None:
        families: list[Family] = []
        for plate in self._plates:
            most = self.tuning.most - sum(len(family.fillings) for family in families)
            if (listed := plate.families(slack * self.scale, most)) is None:
                return None
            families += listed
        self.run.stats["shelves_enumerated"] = sum(len(family.fillings) for family in families)
        return families

    def solve(self, listing: list[Family], clock: Clock, request: Request) -> Outcome:
        if not listing:
            return Outcome(complete=True)
        model = enumerated.build(self.patterns.grid, listing)
        request = replace(request, on_solution=lambda: self.patterns.offer(enumerated.read_layouts(model)))
        return self.run.solver.solve(model, clock, request)
