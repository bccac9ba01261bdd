"""The kinds of value that methods and generators take as options, and their validation."""

import dataclasses
import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar, dataclass_transform

from pydantic import ConfigDict, Field, PydanticUserError, TypeAdapter, ValidationError

from trimloss.errors import Fault, InputError
from trimloss.problems.fields import suggestion

T = TypeVar("T")
Count = Annotated[int, Field(ge=1)]
Whole = Annotated[int, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
FromOne = Annotated[float, Field(ge=1)]


@dataclass_transform(frozen_default=True)
def tuning(cls: type[T]) -> type[T]:
    """A frozen class of tuning values. As an option it may be given as a dict, or as JSON, of those to change."""
    cls.__pydantic_config__ = ConfigDict(extra="forbid")  # type: ignore[attr-defined]
    cls.__repr__ = _changed_fields  # type: ignore[assignment, method-assign]
    return dataclasses.dataclass(frozen=True, repr=False)(cls)


def _changed_fields(tuned: Any) -> str:
    changed = (each.name for each in dataclasses.fields(tuned) if getattr(tuned, each.name) != each.default)
    return f"{type(tuned).__name__}({', '.join(f'{name}={getattr(tuned, name)!r}' for name in changed)})"


def _over_defaults(given: Any, default: Any) -> Any:
    """A component's values that are not given stay those of the problem, which need not be its class's."""
    if not (isinstance(given, Mapping) and dataclasses.is_dataclass(default)):
        return given
    own = {each.name: getattr(default, each.name) for each in dataclasses.fields(default)}
    return own | {name: _over_defaults(value, own.get(name)) for name, value in given.items()}


def _without_retired(given: Any, default: Any) -> Any:
    retired = set(getattr(default, "retired", "").split())
    if not isinstance(given, Mapping) or retired.isdisjoint(given):
        return given
    names = ", ".join(sorted(retired.intersection(given)))
    warnings.warn(f"the tuning values {names} are now grouped by component, and are ignored", FutureWarning, 2)
    return {name: value for name, value in given.items() if name not in retired}


def parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A function's options are its keyword-only parameters."""
    signature = inspect.signature(function).parameters
    return {name: parameter for name, parameter in signature.items() if parameter.kind is parameter.KEYWORD_ONLY}


def taken_by(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that a function accepts."""
    known = inspect.signature(function).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values())
    return {name: value for name, value in options.items() if takes_all or name in known}


def _as_kind(parameter: inspect.Parameter, value: Any) -> Any:
    if (kind := parameter.annotation) is parameter.empty:
        return value
    try:
        adapter = TypeAdapter(kind)
    except PydanticUserError:  # a user's method may annotate an option with any class
        return value
    if dataclasses.is_dataclass(kind):
        value = TypeAdapter(dict).validate_json(value) if isinstance(value, str) else value
        value = _over_defaults(_without_retired(value, parameter.default), parameter.default)
    return adapter.validate_python(value)


def validated(function: Callable[..., Any], given: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """The options as the function's annotations want them. Text from the command line is converted."""
    known = parameters(function)
    options, faults = {}, []
    for name, value in given.items():
        if name not in known:
            faults.append(Fault(f"{owner} has no option {name!r}{suggestion(name, list(known))}"))
            continue
        kind = known[name].annotation
        try:
            options[name] = _as_kind(known[name], value)
        except ValidationError as error:
            first = error.errors()[0]
            inner = "".join(f"{step}: " for step in first["loc"][:2] if dataclasses.is_dataclass(kind))
            faults.append(Fault(f"{name} = {value!r}: {inner}{first['msg'].lower()}"))
    required = (name for name, parameter in known.items() if parameter.default is parameter.empty)
    faults += [Fault(f"{owner} needs the option {name!r}") for name in required if name not in given]
    if faults:
        raise InputError(faults)
    return options
