"""What all problems have in common."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import BeforeValidator

from trimloss.basics.exact import Exact, Number, exact, plain, text
from trimloss.errors import Fault, InputError
from trimloss.problems.fields import Count, Id, Size, Text, record, to_data

Row = dict[str, Any]
Tables = dict[str, list[Row]]


@record
class Order:
    """Pieces of one size.

    Parameters
    ----------
    id
        The order's name, which no other order has.
    width
        A piece's size across the stock.
    length
        A piece's size along the stock.
    demand
        How many pieces are wanted.
    """

    id: Id
    width: Size
    length: Size
    demand: Count

    @property
    def area(self) -> Exact:
        """The area of one piece."""
        return exact(self.width) * exact(self.length)


class Lattice(NamedTuple):
    """The optimum is `offset + step × k` for a whole k, and a smaller k is better.

    Parameters
    ----------
    step
        The least difference between two objectives, as an int or a `Fraction`. It is negative if they are maximised.
    offset
        The objective at k = 0.
    tolerance
        Where the step can be finer than floating point, a bound within `tolerance × k` of a plan counts as meeting it.
    whole
        False if k may be any real number, so that bounds are not rounded.
    """

    step: Exact
    offset: Exact = 0
    tolerance: float = 0.0
    whole: bool = True

    def at(self, k: Exact) -> Exact:
        """The objective at `k` steps."""
        return self.offset + self.step * k

    def in_floats(self, k: Any) -> Any:
        """As `at`, for a float or a Pyomo expression."""
        return plain(self.offset) + plain(self.step) * k

    def restated(self, k: float, other: "Lattice") -> float:
        """The objective at `k` steps, in steps of an `other` lattice."""
        return k if self[:2] == other[:2] else (self.in_floats(k) - plain(other.offset)) / plain(other.step)


Unit = Literal["mm", "cm", "m", "in", "ft", "dm", "km", "yd"]


@record
class Units:
    """The units of an instance's sizes. Outputs print them, and nothing is converted by them.

    Parameters
    ----------
    width
        The unit across the stock: "mm", "cm", "m", "in" or "ft". None if it is not known.
    length
        The unit along the stock, likewise.
    """

    width: Unit | None = None
    length: Unit | None = None

    def of(self, kind: str | None) -> str:
        """The unit of a size "across" or "along", or of an "area". Empty for anything else, or if it is not known."""
        if kind != "area":
            return {"across": self.width, "along": self.length}.get(kind or "") or ""
        if not (self.width and self.length):
            return ""
        return f"{self.width}²" if self.width == self.length else f"{self.width}·{self.length}"

    def __str__(self) -> str:
        if self.width == self.length:
            return self.width or ""
        return ", ".join(
            f"{size}s in {unit}" for size, unit in (("width", self.width), ("length", self.length)) if unit
        )

    def to_data(self) -> Any:
        """As a file holds them: one word where the two are the same."""
        return self.width if self.width == self.length else to_data(self)


def _units(value: Any) -> Any:
    return {"width": value, "length": value} if value is None or isinstance(value, str) else value


@dataclass(frozen=True, kw_only=True)
class Instance:
    """The base of every problem's instance.

    A subclass is a `record` with the class variable `problem`, and at least the fields `name` and `orders`. Each
    order is a record with an `id`. Every instance also takes two keywords, which do not count when two are compared.

    Parameters
    ----------
    units
        The unit of its sizes, such as "mm", or one for each direction: `{"width": "mm", "length": "m"}`.
    notes
        What the reader left out or assumed. A plan's page and workbook print them.
    """

    problem: ClassVar[str]

    units: Annotated[Units, BeforeValidator(_units)] = field(default=Units(), compare=False, repr=False)
    notes: tuple[Text, ...] = field(default=(), compare=False, repr=False)

    if TYPE_CHECKING:

        @property
        def name(self) -> str: ...
        @property
        def orders(self) -> tuple[Order, ...]: ...

    def __post_init__(self) -> None:
        if faults := [*record_faults("orders", self.orders)] + (list(self._faults()) if self.orders else []):
            raise InputError(faults)

    def _faults(self) -> Iterator[Fault]:
        """What is wrong between fields that are each valid."""
        return iter(())

    def to_dict(self) -> dict[str, Any]:
        """The content of the instance's file."""
        data = to_data(self) | {"units": self.units.to_data(), "notes": None}
        tables = {key: value for key, value in data.items() if value and isinstance(getattr(self, key), tuple)}
        settings = {key: value for key, value in data.items() if key not in tables and value is not None}
        return {"format": 1, "problem": self.problem, "name": self.name, **settings, **tables}

    def _repr_html_(self) -> str:
        from trimloss.problems.display import instance_html

        return instance_html(self.to_dict())


class Plan:
    """The base of every problem's plan. A subclass is a `record`."""

    def to_dict(self) -> dict[str, Any]:
        """The plan as a result file holds it."""
        return to_data(self)


@dataclass(frozen=True)
class Report:
    """The checker's verdict on a plan. It is true when the plan can be cut and meets the demand.

    Parameters
    ----------
    objective
        What the plan comes to, in the user's units. None if the plan could not even be read.
    violations
        A sentence for each rule that the plan breaks.
    produced
        The pieces cut, by order id.
    measures
        Further figures by name, such as `utilisation`. They go into a result's `stats`.
    """

    objective: Number | None
    violations: list[str]
    produced: dict[str, int] = field(default_factory=dict)
    measures: dict[str, Number] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok


def repeated_ids(key: str, ids: Iterable[Any]) -> Iterator[Fault]:
    """A fault for each id that came before. An id that is no text has a fault of its own, and is passed over."""
    seen: set[str] = set()
    for index, name in enumerate(ids):
        if isinstance(name, str):
            if name in seen:
                yield Fault(f"the id {name!r} is repeated; each row needs an id of its own", (key, index, "id"))
            seen.add(name)


def record_faults(key: str, records: Sequence[Any]) -> Iterator[Fault]:
    """A list of records needs an entry, and no id twice."""
    if not records:
        yield Fault("must not be empty", (key,))
    yield from repeated_ids(key, (item.id for item in records))


def too_wide_faults(orders: Sequence[Order], stock: Number, trim: Number, what: str) -> Iterator[Fault]:
    less = f" less the trim of {text(trim)}" if trim else ""
    for index, order in enumerate(orders):
        if exact(order.width) + exact(trim) > exact(stock):
            message = f"order {order.id!r} is {text(order.width)} wide, more than {what} of {text(stock)}{less}"
            yield Fault(message, ("orders", index, "width"))
