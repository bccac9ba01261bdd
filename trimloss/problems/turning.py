"""Orders whose pieces may be turned by a quarter, for every problem that allows it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from trimloss.basics.exact import Number
from trimloss.errors import InputError
from trimloss.problems.audit import Audit
from trimloss.problems.base import Order
from trimloss.problems.fields import Rows, Switch, record, to_data, unwritten

Sides = tuple[Number, Number]


@record
class TurnableOrder(Order):
    """Pieces of one size, with their own rule on turning.

    Parameters
    ----------
    id, width, length, demand
        As for `Order`.
    rotation
        Whether a piece may be turned by a quarter. None leaves it to the instance's `rotation`.
    """

    rotation: Switch | None = unwritten(None)


def _turnable(orders: Any) -> Any:
    """Let a plain `Order` stand for one without a rule of its own."""
    if isinstance(orders, list | tuple):
        return [to_data(order) if type(order) is Order else order for order in orders]
    return orders


def _plain(orders: tuple[TurnableOrder, ...]) -> tuple[Order, ...]:
    return tuple(Order(o.id, o.width, o.length, o.demand) if o.rotation is None else o for o in orders)


TurnableOrders = Annotated[Rows[TurnableOrder], BeforeValidator(_turnable)]
# For a problem that had plain orders first: one without a rule of its own still equals an `Order`.
if TYPE_CHECKING:
    PlainOrTurnableOrders = tuple[Order, ...]
else:
    PlainOrTurnableOrders = Annotated[TurnableOrders, AfterValidator(_plain)]


def may_turn(instance: Any, order: Order) -> bool:
    """An order's own rule wins over the instance's."""
    own = getattr(order, "rotation", None)
    return instance.rotation if own is None else own


def sides(order: Order, turned: bool) -> Sides:
    """What a piece measures across the stock, and along it."""
    return (order.length, order.width) if turned else (order.width, order.length)


def orientations(instance: Any, order: Order) -> dict[bool, Sides]:
    """The different ways in which a piece may lie, by whether it is turned."""
    both = may_turn(instance, order) and order.width != order.length
    return {turned: sides(order, turned) for turned in (False, True)[: 1 + both]}


def turns(instance: Any) -> bool:
    """Whether any piece may lie in two ways."""
    return any(may_turn(instance, order) and order.width != order.length for order in instance.orders)


def require_unturned(instance: Any) -> None:
    """For a method that cannot turn pieces. Its bound would not hold for plans that do."""
    if turns(instance):
        raise InputError(
            "this instance lets pieces turn, and the paper's methods cannot turn any: use the method 'auto', or "
            "switch rotation off for the instance and its orders"
        )


def group_alike(instance: Any) -> list[list[Order]]:
    """Orders that may lie in just the same ways are interchangeable."""
    groups: dict[frozenset[Sides], list[Order]] = {}
    for order in instance.orders:
        groups.setdefault(frozenset(orientations(instance, order).values()), []).append(order)
    return list(groups.values())


def laid(
    audit: Audit[Any], instance: Any, place: str, pieces: Mapping[str, int], turned: Mapping[str, int], repeats: int
) -> list[tuple[Order, bool, int]]:
    """A shelf's orders, with whether each is turned and how many there are. They are credited `repeats` times."""
    held = [(order, False, count) for order, count in audit.pieces(place, pieces, repeats)]
    for order, count in audit.pieces(place, turned, repeats):
        if not may_turn(instance, order):
            audit.fail(place, f"order {order.id!r} is turned, and has no rotation")
        held.append((order, True, count))
    return held
