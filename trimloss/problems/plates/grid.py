"""A plates instance in whole numbers, as every method sees it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from trimloss.basics.arrays import Ints, ints
from trimloss.basics.exact import Exact, common_step, exact, plain
from trimloss.problems.base import Lattice
from trimloss.problems.plates.data import (
    CutPlate,
    Piece,
    PlatesInstance,
    PlatesPlan,
    Shelf,
    Usable,
    margin,
    steps,
    usable,
)
from trimloss.problems.turning import orientations, require_unturned

# The columns of a plate's table of defects.
X_START, X_END, Y_START, Y_END, GRADE = range(5)


class GridShelf(NamedTuple):
    """A shelf on the grid."""

    y: int
    width: int
    pieces: tuple[tuple[int, int], ...]  # (order index, x)
    turned: tuple[int, ...] = ()  # the x of each piece that is turned


Layout = tuple[GridShelf, ...]


def _gains(instance: PlatesInstance) -> list[Exact]:
    """What a piece earns beyond its worth as scrap."""
    return [exact(order.value) - exact(instance.scrap_value) * order.area for order in instance.orders]


def lattice(instance: PlatesInstance) -> Lattice:
    scrap = exact(instance.scrap_value)
    uncut = sum(scrap * exact(plate.width) * exact(plate.length) - exact(plate.cost) for plate in instance.plates)
    return Lattice(-common_step(_gains(instance)), uncut, tolerance=1e-9)


class Grid:
    """Orders and plates in the instance's own sequence, with sizes divided by their common step.

    A *shape* is an order as it lies. The first shapes are the orders themselves, and the turned ones follow. Only a
    method that says that it is `turning` gets the grid of an instance that has such shapes.
    """

    def __init__(self, instance: PlatesInstance, turning: bool = False) -> None:
        if not turning:
            require_unturned(instance)
        self.instance = instance
        self.lattice = lattice(instance)
        self.along, self.across = steps(instance)
        self.kerf_along = int(exact(instance.kerf) // self.along)
        self.kerf_across = int(exact(instance.kerf) // self.across)
        self.width = ints(exact(order.width) // self.across for order in instance.orders)
        self.length = ints(exact(order.length) // self.along for order in instance.orders)
        self.demand = ints(order.demand for order in instance.orders)
        turnable = [
            (index, order) for index, order in enumerate(instance.orders) if len(orientations(instance, order)) > 1
        ]
        self.owner = ints([*range(len(self.demand)), *(index for index, _ in turnable)])
        self.shape_width = np.append(self.width, ints(exact(order.length) // self.across for _, order in turnable))
        self.shape_length = np.append(self.length, ints(exact(order.width) // self.along for _, order in turnable))
        self.max_grade = ints(order.max_grade for order in instance.orders)
        self.gain = np.array([float(gain) for gain in _gains(instance)])
        self.margin = margin(instance)  # the grid starts inside the trim
        plates = [usable(instance, plate) for plate in instance.plates]
        self.plate_width = ints(plate.width // self.across for plate in plates)
        self.plate_length = ints(plate.length // self.along for plate in plates)
        self.defects = [self._defects(plate) for plate in plates]

    def _defects(self, plate: Usable) -> Ints:
        sizes = self.along, self.along, self.across, self.across, 1
        rows = ([value // size for value, size in zip(defect, sizes)] for defect in plate.defects)
        return np.array(sorted(rows), np.int64).reshape(-1, 5)

    def defects_met(self, plate: int, y: int, width: int) -> Ints:
        """The defects that reach into a shelf, by rising x."""
        defects = self.defects[plate]
        return defects[(defects[:, Y_START] < y + width) & (defects[:, Y_END] > y)]

    def gaps(self, plate: int, defects: Ints, tolerance: int) -> list[tuple[int, int]]:
        """The maximal stretches of a shelf that are free of defects above a grade."""
        gaps, free = [], 0
        for start, end in defects[defects[:, GRADE] > tolerance, :2].tolist():
            if start > free:
                gaps.append((free, start))
            free = max(free, end)
        return gaps + [(free, int(self.plate_length[plate]))] * bool(free < self.plate_length[plate])

    def fits_somewhere(self) -> list[bool]:
        """For each order, whether some plate has room for one piece between its defects."""

        def fits(shape: int, plate: int) -> bool:
            width, order = int(self.shape_width[shape]), self.owner[shape]
            places = (y for y in {0, *self.defects[plate][:, Y_END].tolist()} if y + width <= self.plate_width[plate])
            stretches = (self.gaps(plate, self.defects_met(plate, y, width), self.max_grade[order]) for y in places)
            return any(end - start >= self.shape_length[shape] for gaps in stretches for start, end in gaps)

        fitting = [False] * len(self.demand)
        for shape, order in enumerate(self.owner.tolist()):
            plates = (self.plate_width >= self.shape_width[shape]) & (self.plate_length >= self.shape_length[shape])
            fitting[order] = fitting[order] or any(fits(shape, plate) for plate in map(int, np.flatnonzero(plates)))
        return fitting

    def shelf_of(self, y: int, shapes: tuple[tuple[int, int], ...]) -> GridShelf:
        """The narrowest shelf for these pairs of a shape and its x."""
        width = max(int(self.shape_width[shape]) for shape, _ in shapes)
        if len(self.owner) == len(self.demand):
            return GridShelf(y, width, shapes)
        pieces = tuple((int(self.owner[shape]), x) for shape, x in shapes)
        return GridShelf(y, width, pieces, tuple(x for shape, x in shapes if shape >= len(self.demand)))

    def gain_of(self, layout: Layout) -> float:
        return sum(float(self.gain[index]) for shelf in layout for index, _ in shelf.pieces)

    def profit(self, gain: float) -> float:
        return float(self.lattice.offset) + gain

    def layouts(self, plan: PlatesPlan) -> dict[int, Layout]:
        """A checked plan on the grid. Defects lie on it too, so what lies between its points can move down to them."""
        order = {each.id: index for index, each in enumerate(self.instance.orders)}
        plate = {each.id: index for index, each in enumerate(self.instance.plates)}

        def on_grid(shelf: Shelf) -> GridShelf:
            pieces = tuple((order[each.id], (exact(each.x) - self.margin) // self.along) for each in shelf.pieces)
            turned = tuple(x for (_, x), each in zip(pieces, shelf.pieces) if each.turned)
            y, width = (exact(shelf.y) - self.margin) // self.across, exact(shelf.width) // self.across
            return GridShelf(y, width, pieces, turned)

        return {plate[cut.id]: tuple(on_grid(shelf) for shelf in cut.shelves if shelf.pieces) for cut in plan.plates}

    def plan(self, layouts: Mapping[int, Layout]) -> PlatesPlan:
        plates = []
        for plate, layout in sorted(layouts.items()):
            if shelves := tuple(self._shelf(shelf) for shelf in sorted(layout) if shelf.pieces):
                plates.append(CutPlate(self.instance.plates[plate].id, shelves))
        return PlatesPlan(tuple(plates))

    def _shelf(self, shelf: GridShelf) -> Shelf:
        placed, turned = sorted(shelf.pieces, key=lambda piece: piece[1]), set(shelf.turned)
        pieces = tuple(
            Piece(self.instance.orders[index].id, plain(self.margin + x * self.along), x in turned)
            for index, x in placed
        )
        return Shelf(plain(self.margin + shelf.y * self.across), plain(shelf.width * self.across), pieces)
