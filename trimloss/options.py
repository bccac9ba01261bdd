"""The kinds of value that methods and generators take as options, and their validation."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from trimloss.errors import Fault, InputError
from trimloss.problems.fields import suggestion

Count = Annotated[int, Field(ge=1)]
Whole = Annotated[int, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
FromOne = Annotated[float, Field(ge=1)]


def parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A function's options are its keyword-only parameters."""
    signature = inspect.signature(function).parameters
    return {name: parameter for name, parameter in signature.items() if parameter.kind is parameter.KEYWORD_ONLY}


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
            options[name] = value if kind is inspect.Parameter.empty else TypeAdapter(kind).validate_python(value)
        except ValidationError as error:
            faults.append(Fault(f"{name} = {value!r}: {error.errors()[0]['msg'].lower()}"))
    if faults:
        raise InputError(faults)
    return options
