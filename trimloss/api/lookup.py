"""Finds the method that a user means, in its problem's registration."""

import inspect
from typing import Any, NamedTuple

from trimloss.errors import InputError
from trimloss.methods.definition import Method, Variant, name_of
from trimloss.problems import Problem
from trimloss.problems.fields import suggestion
from trimloss.problems.registration import resolved


class Chosen(NamedTuple):
    """A method under the user's name for it, with the options that a variant sets."""

    name: str
    method: Method
    options: dict[str, Any]


def _as_method(entry: Any) -> Method:
    entry = resolved(entry)
    if inspect.ismodule(entry):
        from trimloss.decomposition.formulation import formulation

        made = formulation(entry.build, entry.read_plan, covers_all_plans=True)
        made.solve.__doc__ = entry.__doc__
        return made
    if not callable(entry):
        raise InputError(f"a method is a name or a function, not {entry!r}")
    return entry if isinstance(entry, Method) else Method(entry)


def methods_of(problem: Problem) -> dict[str, Method]:
    """All of a problem's methods. This imports them."""
    return {name: method_for(problem, name).method for name in problem.methods}


def applies(problem: Problem, method: Any) -> bool:
    """Whether a problem has a method. A function applies to all."""
    method = method.method if isinstance(method, Variant) else method
    return not isinstance(method, str) or method in problem.methods


def method_for(problem: Problem, method: Any) -> Chosen:
    if isinstance(method, Variant):
        inner = method_for(problem, method.method)
        return Chosen(name_of(method), inner.method, {**inner.options, **method.options})
    if not applies(problem, method):
        raise InputError(
            f"the {problem.name} problem has no method {method!r}{suggestion(method, list(problem.methods))}"
        )
    entry = problem.methods[method] if isinstance(method, str) else method
    if isinstance(entry, Variant):
        return method_for(problem, entry)._replace(name=method)
    return Chosen(name_of(method), _as_method(entry), {})
