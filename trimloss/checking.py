"""Checks a plan against an instance, without any solver."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from trimloss.errors import InputError
from trimloss.problems import as_plan, problem_of
from trimloss.problems.base import Instance, Plan, Report


def with_settings(instance: Instance, settings: Mapping[str, Any]) -> Instance:
    """The instance with some of its keys changed."""
    return dataclasses.replace(instance, **settings) if settings else instance  # type: ignore[type-var]


def check(instance: Instance, plan: Plan | Mapping[str, Any] | None, **settings: Any) -> Report:
    """A plan's objective and violations. The plan may also be given as a result file holds it.

    `settings` change the instance first, as they do in `solve`.
    """
    problem = problem_of(instance)
    instance = with_settings(instance, settings)
    try:
        return problem.check(instance, as_plan(instance, plan))
    except InputError as error:
        return Report(None, [str(fault) for fault in error.faults])
