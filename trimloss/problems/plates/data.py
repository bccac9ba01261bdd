"""The plates problem's instance and plan. `x` runs along a plate, and `y` across it."""

from collections.abc import Iterator
from fractions import Fraction
from typing import ClassVar, NamedTuple

from trimloss.basics.exact import Exact, common_step, exact, text
from trimloss.errors import Fault
from trimloss.problems import limits
from trimloss.problems.base import Instance, Order, Plan, record_faults
from trimloss.problems.fields import Distance, Grade, Id, Money, Real, Rows, Size, Switch, Text, record, unwritten
from trimloss.problems.turning import orientations

MOST_PIECES = 1_000_000  # a plan lists every piece with its position


@record
class GradedOrder(Order):
    """At most `demand` pieces worth `value` each, which tolerate defects up to `max_grade`.

    Parameters
    ----------
    id
        The order's name, which no other order has.
    width
        A piece's size across the plate.
    length
        A piece's size along the plate.
    demand
        The most pieces that can be sold.
    value
        What one piece earns.
    max_grade
        The worst grade of defect that a piece may lie on. With 0, it avoids all defects of grade 1 or more.
    rotation
        Whether a piece may be turned by a quarter. None leaves it to the instance's `rotation`.
    """

    value: Money
    max_grade: Grade
    rotation: Switch | None = unwritten(None)


@record
class Defect:
    """A rectangle on a plate. A higher grade is worse.

    Parameters
    ----------
    x
        Where it starts, from the plate's start.
    y
        Where it starts, from the plate's upper edge in the drawing.
    length
        Its size along the plate.
    width
        Its size across the plate.
    grade
        A whole number. It bars the orders whose `max_grade` is lower.
    """

    x: Distance
    y: Distance
    length: Size
    width: Size
    grade: Grade


@record
class Plate:
    """One plate. Its cost is paid whether it is cut or not.

    Parameters
    ----------
    id
        The plate's name, which no other plate has.
    width
        Its size across the shelves.
    length
        Its size along the shelves.
    cost
        What the plate costs.
    defects
        The defects on the plates. `Defect`s or dicts, each of which lies within its plate.
    """

    id: Id
    width: Size
    length: Size
    cost: Money = 0
    defects: Rows[Defect] = ()


@record
class PlatesInstance(Instance):
    """Cut plates lengthwise into shelves, and shelves into pieces that avoid defects. Maximise the profit.

    The profit is the pieces' value and the scrap's, less the cost of all plates. An order need not be cut in full.

    Parameters
    ----------
    orders
        The orders: `GradedOrder`s or dicts with the same keys, or a DataFrame with those columns.
    plates
        The plates in stock. `Plate`s, dicts or a DataFrame.
    scrap_value
        What a unit of unsold area is worth.
    kerf
        Lost between neighbouring pieces and shelves, but not at the outer edges.
    name
        The title of its plans.
    edge_trim
        Comes off the width and off the length, half at each edge. Positions still count from the untrimmed corner.
    rotation
        Whether pieces may be turned by a quarter. An order's own `rotation` wins.
    units, notes
        The unit of its sizes, such as "mm", and remarks for the printed plan. Both are keywords; see `Instance`.
    """

    problem: ClassVar[str] = "plates"

    orders: Rows[GradedOrder]
    plates: Rows[Plate]
    scrap_value: Money = 0
    kerf: Distance = 0
    name: Text = "plates"
    edge_trim: Distance = unwritten(0)
    rotation: Switch = unwritten(False)

    def _faults(self) -> Iterator[Fault]:
        yield from record_faults("plates", self.plates)
        for index, plate in enumerate(self.plates):
            yield from _defect_faults(index, plate)
            if self.edge_trim >= min(plate.width, plate.length):
                yield Fault(f"the edge trim of {text(self.edge_trim)} leaves nothing of it", ("plates", index))
        if self.plates:
            along, across = steps(self)
            yield from limits.width_faults("plates", max(plate.width for plate in self.plates), across)
            lengths = [plate.length for plate in self.plates] + [
                n for o in self.orders for _, n in orientations(self, o).values()
            ]
            yield from limits.length_faults(map(exact, lengths), along)
            room = sum(exact(plate.width) * exact(plate.length) for plate in self.plates)
            if min(room // min(o.area for o in self.orders), sum(o.demand for o in self.orders)) > MOST_PIECES:
                yield Fault(f"the plates could hold more than the limit of {MOST_PIECES:,} pieces", ("plates",))


def _defect_faults(index: int, plate: Plate) -> Iterator[Fault]:
    if len(plate.defects) > limits.DEFECTS_PER_PLATE:
        message = f"plate {plate.id!r} has more than the limit of {limits.DEFECTS_PER_PLATE} defects"
        yield Fault(message, ("plates", index, "defects"))
    for number, defect in enumerate(plate.defects):
        for key, end, limit, word in (
            ("x", exact(defect.x) + exact(defect.length), plate.length, "long"),
            ("y", exact(defect.y) + exact(defect.width), plate.width, "wide"),
        ):
            if end > exact(limit):
                message = f"the defect reaches {key} = {text(end)}, outside plate {plate.id!r}, {text(limit)} {word}"
                yield Fault(message, ("plates", index, "defects", number, key))


class Usable(NamedTuple):
    """What the trim leaves of a plate. A defect is its start and end along that and across it, and its grade."""

    width: Exact
    length: Exact
    defects: list[tuple[Exact, Exact, Exact, Exact, int]]


def margin(instance: PlatesInstance) -> Exact:
    """The trim at one edge."""
    return Fraction(exact(instance.edge_trim), 2) if instance.edge_trim else 0


def usable(instance: PlatesInstance, plate: Plate) -> Usable:
    edge = margin(instance)
    width, length, defects = exact(plate.width) - 2 * edge, exact(plate.length) - 2 * edge, []
    for defect in plate.defects:
        x, y = exact(defect.x) - edge, exact(defect.y) - edge
        box = max(x, 0), min(x + exact(defect.length), length), max(y, 0), min(y + exact(defect.width), width)
        if box[0] < box[1] and box[2] < box[3]:
            defects.append((*box, defect.grade))
    return Usable(width, length, defects)


def steps(instance: PlatesInstance) -> tuple[Exact, Exact]:
    """The common steps of everything measured along a trimmed plate, and across it."""
    plates = [usable(instance, plate) for plate in instance.plates]
    defects = [defect for plate in plates for defect in plate.defects]
    sizes = [
        *(size for order in instance.orders for size in orientations(instance, order).values()),
        *(p[:2] for p in plates),
    ]
    along = common_step([instance.kerf, *(length for _, length in sizes), *(x for each in defects for x in each[:2])])
    across = common_step([instance.kerf, *(width for width, _ in sizes), *(y for each in defects for y in each[2:4])])
    return along, across


@record
class Piece:
    """One piece of an order, starting at `x`. A `turned` one has its width along the plate."""

    id: Text
    x: Real
    turned: Switch = unwritten(False)


@record
class Shelf:
    """A lengthwise shelf from `y` to `y + width`."""

    y: Real
    width: Real
    pieces: tuple[Piece, ...]


@record
class CutPlate:
    """The shelves on one plate."""

    id: Text
    shelves: tuple[Shelf, ...]


@record
class PlatesPlan(Plan):
    """The plates that are cut."""

    plates: tuple[CutPlate, ...]
