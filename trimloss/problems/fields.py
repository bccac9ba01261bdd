"""Validated field types, and the frozen dataclasses made of them."""

import dataclasses
import difflib
import functools
import inspect
import math
import numbers
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, TypeVar, dataclass_transform

import pydantic
from pydantic import BeforeValidator, PlainValidator

from trimloss.basics.exact import Number, exact, plain, text
from trimloss.errors import Fault, InputError
from trimloss.problems import limits

T = TypeVar("T")


def _shown(value: Any) -> str:
    return "nothing" if value is None else repr(value)[:60]


def finite(value: Any) -> Number:
    """Any kind of real number, as an int or a float."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ValueError(f"must be a number, not {_shown(value)}")
    if isinstance(value, numbers.Integral):
        if abs(int(value)) > 10**300:
            raise ValueError("is too large a number")
        return int(value)
    if not math.isfinite(value):
        raise ValueError(f"must be a finite number, not {value}")
    # A double holds 15 decimal digits. What follows them is binary noise, as in 3 × 0.1.
    return plain(exact(float(f"{float(value):.15g}")))


def _distance(value: Any) -> Number:
    number = finite(value)
    if number < 0:
        raise ValueError(f"must be zero or more, not {number}")
    if number > limits.SIZE:
        raise ValueError(f"is more than the limit of {limits.SIZE:,}")
    if (exact(number) * 10**limits.DECIMALS).denominator != 1:
        raise ValueError(f"{number} has more than the limit of {limits.DECIMALS} decimals")
    return number


def _positive(value: Any) -> Number:
    if (number := finite(value)) <= 0:
        raise ValueError(f"must be more than zero, not {number}")
    return number


def _whole(value: Any) -> int:
    number = finite(value)
    if not isinstance(number, int):
        raise ValueError(f"must be a whole number, not {text(number)}")
    return number


def _whole_from(least: int) -> Callable[[Any], int]:
    def validate(value: Any) -> int:
        number = _whole(value)
        if number < least:
            raise ValueError(f"must be {least} or more, not {number}")
        if number > limits.COUNT:
            raise ValueError(f"is more than the limit of {limits.COUNT:,}")
        return number

    return validate


def _money(value: Any) -> Number:
    number = finite(value)
    if not 0 <= number <= limits.MONEY:
        raise ValueError(f"must lie between 0 and {limits.MONEY:g}, not {number}")
    return number


def _text(value: Any) -> str:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str):
        raise ValueError(f"must be text, not {_shown(value)}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise ValueError(f"{value!a} is not valid Unicode") from None
    return value


def _identifier(value: Any) -> str:
    if not _text(value).strip():
        raise ValueError("must not be empty")
    return _text(value)


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"must be true or false, not {_shown(value)}")
    return value


def _rows(value: Any) -> Any:
    """Let a DataFrame stand for a list of records, and refuse an oversized list before reading it."""
    if hasattr(value, "__len__") and len(value) > limits.RECORDS:
        raise ValueError(f"has {len(value):,} entries, more than the limit of {limits.RECORDS:,}")
    return value.to_dict("records") if hasattr(value, "columns") else value


@dataclasses.dataclass(frozen=True)
class Measures:
    """Tells readers what a field type measures: "size" or "money"."""

    what: str


Size = Annotated[Number, PlainValidator(lambda value: _distance(_positive(value))), Measures("size")]
Total = Annotated[Number, PlainValidator(_positive), Measures("size")]  # a sum of sizes, which may pass their limit
Distance = Annotated[Number, PlainValidator(_distance), Measures("size")]
Money = Annotated[Number, PlainValidator(_money), Measures("money")]
Count = Annotated[int, PlainValidator(_whole_from(1))]
Grade = Annotated[int, PlainValidator(_whole_from(0))]
Switch = Annotated[bool, PlainValidator(_switch)]
Id = Annotated[str, PlainValidator(_identifier)]
Text = Annotated[str, PlainValidator(_text)]
Rows = Annotated[tuple[T, ...], BeforeValidator(_rows)]
# Plans take any number: it is for the checker to say what is wrong with one.
Real = Annotated[Number, PlainValidator(finite)]
Whole = Annotated[int, PlainValidator(_whole)]

_MESSAGES = {
    "missing": "is missing",
    "missing_argument": "is missing",
    "unexpected_keyword_argument": "unknown key",
    "tuple_type": "must be a list",
    "dict_type": "must be an object with keys",
    "dataclass_type": "must be an object with keys",
}


def _faults(error: pydantic.ValidationError, names: list[str], given: dict[str, Any]) -> list[Fault]:
    faults = []
    for item in error.errors(include_url=False):
        cause, path = item.get("ctx", {}).get("error"), item["loc"]
        if path and isinstance(path[0], int) and path[0] < len(names):
            path = (names[path[0]], *path[1:])
        if isinstance(cause, InputError):
            faults += [Fault(fault.message, (*path, *fault.path)) for fault in cause.faults]
            continue
        message = str(cause) if cause else _MESSAGES.get(item["type"], item["msg"])
        if message == "unknown key" and len(path) == 1:
            message += suggestion(str(path[0]), names)
        faults.append(Fault(message + _owner(given, path), path))
    return faults


def _owner(given: dict[str, Any], path: tuple[str | int, ...]) -> str:
    """Name the record at fault by its id, which users know better than its place in a list."""
    rows = given.get(str(path[0])) if len(path) > 2 else None
    if isinstance(rows, list | tuple) and isinstance(path[1], int) and path[2] != "id":
        row = rows[path[1]]
        if isinstance(row, dict) and isinstance(row.get("id"), str):
            return f" (id {row['id']!r})"
    return ""


def suggestion(word: str, known: list[str]) -> str:
    """The end of a message about an unknown word."""
    close = difflib.get_close_matches(word, known, n=1)
    return f"; did you mean {close[0]!r}?" if close else f"; choose from: {', '.join(known) or 'none'}"


@dataclass_transform(frozen_default=True)
def record(cls: type[T]) -> type[T]:
    """A frozen dataclass that validates its fields and reports all faults in one `InputError`."""
    made: Any = pydantic.dataclasses.dataclass(cls, frozen=True, config=pydantic.ConfigDict(extra="forbid"))
    validate = made.__init__
    names = [field.name for field in sorted(dataclasses.fields(made), key=lambda field: bool(field.kw_only))]

    @functools.wraps(validate)
    def initialise(self: T, /, *args: Any, **kwargs: Any) -> None:
        try:
            validate(self, *args, **kwargs)
            return
        except pydantic.ValidationError as error:
            faults = _faults(error, names, kwargs)
        # Raised out here, since Dask pickles an error's context too, and pydantic's cannot be pickled.
        raise InputError(faults)

    # `help` would otherwise open with a page of validators.
    plain = [each.replace(annotation=each.empty) for each in inspect.signature(made).parameters.values()]
    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    made.__init__, made.__signature__ = initialise, inspect.Signature(plain)
    made.__init__.__signature__ = inspect.Signature([own, *plain])
    return made


def unwritten(default: T) -> T:
    """A field's default, at which files leave the key out: `turned: Switch = unwritten(False)`."""
    if isinstance(default, dict):
        return dataclasses.field(default_factory=default.copy, metadata={"unwritten": default})  # type: ignore[return-value]
    return dataclasses.field(default=default, metadata={"unwritten": default})


def to_data(value: Any) -> Any:
    """A record as the lists and dicts that JSON holds."""
    if dataclasses.is_dataclass(value):
        return {
            field.name: to_data(getattr(value, field.name))
            for field in dataclasses.fields(value)
            if getattr(value, field.name) != field.metadata.get("unwritten", dataclasses.MISSING)
        }
    if isinstance(value, tuple | list):
        return [to_data(item) for item in value]
    return dict(value) if isinstance(value, dict) else value
