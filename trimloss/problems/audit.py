"""The bookkeeping that every checker shares."""

from collections.abc import Mapping, Sequence
from typing import Generic, Protocol, TypeVar

from trimloss.basics.exact import Exact, Number, exact, plain, text
from trimloss.problems.base import Order, Report


class Wanted(Protocol):
    """An order of any shape."""

    @property
    def id(self) -> str: ...
    @property
    def demand(self) -> int: ...


OrderT = TypeVar("OrderT", bound=Wanted)
RectangleT = TypeVar("RectangleT", bound=Order)


class Audit(Generic[OrderT]):
    """Collects a plan's violations and counts what it produces."""

    def __init__(self, orders: Sequence[OrderT]) -> None:
        self.orders = {order.id: order for order in orders}
        self.produced = dict.fromkeys(self.orders, 0)
        self.violations: list[str] = []

    def fail(self, place: str, what: str) -> None:
        self.violations.append(f"{place}: {what}")

    def positive(self, place: str, **values: Number) -> None:
        for name, value in values.items():
            if value <= 0:
                self.fail(place, f"its {name} is {text(value)}, and must be more than zero")

    def order(self, place: str, order_id: str) -> OrderT | None:
        if order_id not in self.orders:
            self.fail(place, f"there is no order {order_id!r}")
        return self.orders.get(order_id)

    def pieces(self, place: str, counts: Mapping[str, int], repeats: int) -> list[tuple[OrderT, int]]:
        """The orders in a pattern and how many of each, credited `repeats` times."""
        held = []
        for order_id, count in counts.items():
            order = self.order(place, order_id)
            if count < 0:
                self.fail(place, f"it holds {count} of order {order_id!r}")
            elif order and count:
                held.append((order, count))
                self.produced[order_id] += count * max(repeats, 0)
        return held

    def require_demand(self) -> None:
        for order in self.orders.values():
            if self.produced[order.id] < order.demand:
                self.fail(f"order {order.id!r}", f"{self.produced[order.id]} cut of {order.demand} ordered")

    @property
    def surplus(self) -> int:
        return sum(max(0, self.produced[order.id] - order.demand) for order in self.orders.values())

    @property
    def ordered_area(self: "Audit[RectangleT]") -> Exact:
        return sum(order.area * order.demand for order in self.orders.values())

    def report(self, objective: Exact, useful_area: Exact, stock_area: Exact, **measures: Exact) -> Report:
        utilisation = float(useful_area / stock_area) if stock_area > 0 else 0.0
        figures = {"utilisation": utilisation, **{name: plain(value) for name, value in measures.items()}}
        return Report(plain(objective), self.violations, self.produced, figures)


def total_width(held: Sequence[tuple[Order, int]], kerf: Number = 0) -> Exact:
    """Of pieces side by side, with a kerf between neighbours."""
    width = sum(exact(order.width) * count for order, count in held)
    return width + exact(kerf) * (sum(count for _, count in held) - 1) if kerf and held else width
