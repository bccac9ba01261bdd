"""Checks the geometry of a plates plan, and lists it."""

from collections.abc import Iterator

from trimloss.basics.exact import Exact, exact, text
from trimloss.problems.audit import Audit
from trimloss.problems.base import Report, Tables
from trimloss.problems.plates.data import GradedOrder, Plate, PlatesInstance, PlatesPlan, Shelf, margin
from trimloss.problems.turning import may_turn, sides

Span = tuple[Exact, Exact, str]  # start, end and name


def check(instance: PlatesInstance, plan: PlatesPlan) -> Report:
    audit = Audit(instance.orders)
    kerf, edge = exact(instance.kerf), margin(instance)
    plates = {plate.id: plate for plate in instance.plates}
    seen = set()
    for cut in plan.plates:
        place = f"plate {cut.id!r}"
        if cut.id not in plates:
            audit.fail(place, "there is no such plate")
            continue
        if cut.id in seen:
            audit.fail(place, "it is cut twice")
        seen.add(cut.id)
        spans = []
        for number, shelf in enumerate(cut.shelves, 1):
            spans.append((exact(shelf.y), exact(shelf.y) + exact(shelf.width), f"shelf {number}"))
            _check_shelf(audit, f"{place}, shelf {number}", instance, plates[cut.id], shelf)
        for fault in _layout_faults(spans, exact(plates[cut.id].width), kerf, edge):
            audit.fail(place, fault)
    for order in instance.orders:
        if audit.produced[order.id] > order.demand:
            audit.fail(f"order {order.id!r}", f"{audit.produced[order.id]} cut, more than the {order.demand} ordered")
    area = sum(exact(plate.width) * exact(plate.length) for plate in instance.plates)
    sold = sum(order.area * audit.produced[order.id] for order in instance.orders)
    value = sum(exact(order.value) * audit.produced[order.id] for order in instance.orders)
    profit = value + exact(instance.scrap_value) * (area - sold) - sum(exact(plate.cost) for plate in instance.plates)
    used = sum(any(shelf.pieces for shelf in cut.shelves) for cut in plan.plates)
    return audit.report(profit, sold, area, pieces=sum(audit.produced.values()), plates_cut=used)


def _check_shelf(audit: Audit[GradedOrder], place: str, instance: PlatesInstance, plate: Plate, shelf: Shelf) -> None:
    kerf, edge = exact(instance.kerf), margin(instance)
    audit.positive(place, width=shelf.width)
    low, high = exact(shelf.y), exact(shelf.y) + exact(shelf.width)
    met = [defect for defect in plate.defects if exact(defect.y) < high and low < exact(defect.y) + exact(defect.width)]
    spans = []
    for piece in shelf.pieces:
        order = audit.order(place, piece.id)
        if order is None:
            continue
        audit.produced[order.id] += 1
        start, name = exact(piece.x), f"order {order.id!r} at x = {piece.x}"
        width, length = sides(order, piece.turned)
        end = start + exact(length)
        if piece.turned and not may_turn(instance, order):
            audit.fail(place, f"{name} is turned, and has no rotation")
        spans.append((start, end, name))
        if width > shelf.width:
            audit.fail(place, f"{name} is {text(width)} wide, the shelf {text(shelf.width)}")
        for defect in met:
            if (
                defect.grade > order.max_grade
                and exact(defect.x) < end
                and start < exact(defect.x) + exact(defect.length)
            ):
                found = f"a defect of grade {defect.grade} at ({text(defect.x)}, {text(defect.y)})"
                audit.fail(place, f"{name} tolerates grade {order.max_grade}, and its slot holds {found}")
    for fault in _layout_faults(spans, exact(plate.length), kerf, edge):
        audit.fail(place, fault)


def _layout_faults(spans: list[Span], size: Exact, kerf: Exact, edge: Exact) -> Iterator[str]:
    """Spans must lie inside the plate's trim, and a kerf apart."""
    furthest: Span | None = None
    for span in sorted(spans):
        start, end, name = span
        if start < edge or end > size - edge:
            yield f"{name} runs from {text(start)} to {text(end)}, outside {text(edge)} to {text(size - edge)}"
        if furthest and start < furthest[1]:
            yield f"{name} overlaps {furthest[2]}"
        elif furthest and start < furthest[1] + kerf:
            yield f"{name} is closer to {furthest[2]} than the kerf of {text(kerf)}"
        if not furthest or end > furthest[1]:
            furthest = span


def advice(instance: PlatesInstance, report: Report) -> str:
    uncut = len(instance.plates) - report.measures["plates_cut"]
    if not uncut:
        return ""
    return f"{uncut} of the {len(instance.plates)} plates stay uncut, and still count in the profit and the utilisation"


def tables(instance: PlatesInstance, plan: PlatesPlan) -> Tables:
    orders = {order.id: order for order in instance.orders}
    any_turned = any(piece.turned for cut in plan.plates for shelf in cut.shelves for piece in shelf.pieces)
    rows = [
        {"plate": cut.id, "shelf": number, "y": shelf.y, "shelf_width": shelf.width, "order": piece.id, "x": piece.x}
        | {"width": orders[piece.id].width, "length": orders[piece.id].length, "pieces": 1}
        | ({"turned": "yes" * piece.turned} if any_turned else {})
        for cut in plan.plates
        for number, shelf in enumerate(cut.shelves, 1)
        for piece in shelf.pieces
    ]
    return {"Cut list": rows}
