"""The best layout of one plate for given values of the pieces, by the two nested dynamic programs."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.kernels.plates.layouts import best_layout
from trimloss.kernels.plates.shelves import DEMAND, X_END, Y_END, Y_START, list_orders
from trimloss.problems.plates.grid import Grid, GridShelf, Layout

MOST_WIDTHS = 100  # more shelf widths than these are gathered into as many classes
MOST_STEPS = 16_000  # across a plate; more are coarsened
WORK = 3e8  # of the dynamic program across one plate
NODES = 1500


class Across(NamedTuple):
    """A plate in steps of `step` across, rounded so that layouts stay valid or so that bounds stay true."""

    spans: Ints
    defects: Ints
    width: int
    gap: int
    step: int


class PricingInput(NamedTuple):
    """The shapes on offer with their values, as the kernels read them."""

    orders: Ints
    value: Floats
    lists: Ints
    sizes: Ints


def pieces_in(layout: Layout) -> Counter[int]:
    return Counter(order for shelf in layout for order, _ in shelf.pieces)


def pieces_of(row: list[int]) -> tuple[tuple[int, int], ...]:
    """From a row that `search_shelf` has filled."""
    end = row.index(-1)
    return tuple(zip(row[0:end:2], row[1:end:2]))


class PlatePricer:
    def __init__(self, grid: Grid, clock: Clock) -> None:
        self.grid, self.clock = grid, clock
        distinct = np.unique(grid.shape_width[grid.shape_width <= grid.plate_width.max()])
        classes = np.array_split(distinct, max(1, min(len(distinct), MOST_WIDTHS)))
        self.widths = np.array([members[-1] for members in classes if len(members)], np.int64)
        narrowest = np.array([members[0] for members in classes if len(members)], np.int64)
        self.safe = [self._across(plate, self.widths, True) for plate in range(len(grid.defects))]
        self.exact = len(distinct) <= MOST_WIDTHS and all(across.step == 1 for across in self.safe)
        self._hopeful = [] if self.exact else [self._across(plate, narrowest, False) for plate in range(len(self.safe))]
        self.most_pieces = int(min(grid.demand.sum(), grid.plate_length.max() // grid.shape_length.min())) + 1

    def _across(self, plate: int, widths: Ints, safe: bool) -> Across:
        grid, width = self.grid, int(self.grid.plate_width[plate])
        step = -(-width // MOST_STEPS)
        defects = grid.defects[plate][np.argsort(-grid.defects[plate][:, X_END], kind="stable")]
        up = step - 1 if safe else 0
        defects[:, Y_START] = np.minimum(defects[:, Y_START] // step, width // step - safe)
        defects[:, Y_END] = (defects[:, Y_END] + up) // step
        spans = np.minimum((widths[widths <= width] + up) // step, width // step)
        return Across(spans, defects, width // step, (grid.kerf_across + up) // step, step)

    def pricing_input(self, value: Floats, demand: Ints, offered: Ints | None = None) -> PricingInput:
        """By default only the orders with a positive value are on offer."""
        grid = self.grid
        offered = np.flatnonzero((value > 1e-9) & (demand > 0)) if offered is None else offered
        owner, length = grid.owner, grid.shape_length
        if len(owner) > len(demand):
            offered, value = np.flatnonzero(np.isin(owner, offered)), value[owner]
        by_density = offered[np.argsort(-value[offered] / (length[offered] + grid.kerf_along), kind="stable")]
        orders = np.array([grid.shape_width, length, grid.max_grade[owner], demand[owner], owner])
        return PricingInput(orders, value, *list_orders(orders, value, by_density, self.widths))

    def _solve(
        self, plate: int, across: Across, pricing_input: PricingInput, least: float, first: int, nodes: int
    ) -> tuple[float, Layout]:
        if not len(across.spans) or not pricing_input.lists.shape[2] or first >= across.width:
            return 0.0, ()
        sizes = across.width, int(self.grid.plate_length[plate]), across.gap, self.grid.kerf_along, first
        per_try = across.width * (4 + len(across.spans) * max(0.02, 1 - 2 * across.spans[0] / across.width) ** 2)
        effort = int(np.clip(WORK / per_try / (across.width // across.spans[0]), 8, 3000)), nodes
        bound, path, rows = best_layout(
            *pricing_input, across.spans, across.defects, sizes, least, effort, self.most_pieces
        )
        shelves = []
        for (_, y), row in zip(path.tolist(), rows.tolist()):
            if pieces := pieces_of(row):
                shelves.append(self.grid.shelf_of(y * across.step, pieces))
        return bound, tuple(reversed(shelves))

    def relaxed(
        self, plate: int, pricing_input: PricingInput, least: float = 0.0, nodes: int = NODES
    ) -> tuple[float, Layout]:
        """The best layout worth more than `least`, whose shelves may together exceed a demand, and a bound on it.

        The bound holds for all layouts only if the cutter is `exact`.
        """
        return self._solve(plate, self.safe[plate], pricing_input, least, 0, nodes)

    def bound(self, plate: int, pricing_input: PricingInput, least: float = 0.0, nodes: int = NODES) -> float:
        """No layout of the plate is worth more."""
        across = self.safe[plate] if self.exact else self._hopeful[plate]
        return self._solve(plate, across, pricing_input, least, 0, nodes)[0] if across.spans.all() else math.inf

    def within_demand(self, plate: int, pricing_input: PricingInput, layout: Layout) -> Layout:
        """Keep a relaxed layout's shelves while the demand lasts, and lay out the rest of the plate again."""
        kept: list[GridShelf] = []
        across, left = self.safe[plate], pricing_input.orders[DEMAND, : len(self.grid.demand)].copy()
        while layout:
            for shelf in layout:
                wanted = pieces_in((shelf,))
                if any(left[order] < count for order, count in wanted.items()):
                    break
                kept.append(shelf)
                left[list(wanted)] -= list(wanted.values())
            else:
                break
            first = -(-(kept[-1].y + kept[-1].width) // across.step) + across.gap
            layout = (
                ()
                if self.clock.expired
                else self._solve(
                    plate, across, self.pricing_input(pricing_input.value[: len(left)], left), 0.0, first, NODES
                )[1]
            )
        return tuple(kept)

    def best(self, plate: int, value: Floats, demand: Ints, least: float = 0.0) -> Layout:
        pricing_input = self.pricing_input(value, demand)
        return self.within_demand(plate, pricing_input, self.relaxed(plate, pricing_input, least)[1])
