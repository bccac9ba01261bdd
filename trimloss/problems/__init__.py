"""The problems: instances, plans and checkers. Nothing here knows of a solver."""

from collections.abc import Mapping
from typing import Any

from trimloss.errors import InputError
from trimloss.problems import plates, skiving, slitting, strip, two_stage
from trimloss.problems.base import Instance, Plan, Problem
from trimloss.problems.fields import suggestion

PROBLEMS: dict[str, Problem] = {
    module.PROBLEM.instance.problem: module.PROBLEM for module in (strip, skiving, slitting, two_stage, plates)
}


def problem_named(name: Any) -> Problem:
    if not isinstance(name, str) or name not in PROBLEMS:
        raise InputError(f"unknown problem {name!r}{suggestion(str(name), list(PROBLEMS))}")
    return PROBLEMS[name]


def problem_of(instance: Instance) -> Problem:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance, not a {type(instance).__name__}; load a file with trimloss.read")
    return PROBLEMS[instance.problem]


def as_plan(instance: Instance, plan: Plan | Mapping[str, Any] | None) -> Plan:
    """A plan for the instance's problem, from one or from its form in a result file."""
    kind = problem_of(instance).plan
    if isinstance(plan, kind):
        return plan
    if isinstance(plan, Mapping):
        return kind(**plan)
    raise InputError("there is no plan" if plan is None else f"this is not a plan for the {instance.problem} problem")
