"""A plan to start from: the planner's own, or an earlier result's."""

import os
from collections.abc import Mapping
from typing import Any

from trimloss.errors import Fault, InputError
from trimloss.files.reading import read_results
from trimloss.problems import as_plan, problem_of
from trimloss.problems.base import Instance, Plan
from trimloss.result import Result

MOST_LISTED = 10  # of a plan's violations


def checked_start(instance: Instance, start: Any) -> Plan:
    """The plan in a plan, a result, the content of either's file, or such a file. It must pass the checker."""
    name = "start"
    if isinstance(start, str | os.PathLike):
        name, found = f"start {os.fspath(start)}", read_results(start)
        # A book of several materials has a result for each.
        named = [data for data in found if not found[1:] or data.get("instance") == instance.name]
        if len(named) != 1:
            raise InputError(f"{name}: it holds {len(found)} results, and not just one for {instance.name!r}")
        start = named[0]
    if isinstance(start, Result):
        start = {"problem": start.problem, "plan": start.plan}
    if isinstance(start, Mapping) and "plan" in start:
        if start.get("problem", instance.problem) != instance.problem:
            raise InputError(f"{name}: it is a result for the {start['problem']} problem, not for {instance.problem}")
        start = start["plan"]
    elif isinstance(start, Mapping) and "orders" in start:
        raise InputError(f"{name}: it is an instance, and must be a plan or a result")
    try:
        plan = as_plan(instance, start)
    except InputError as error:
        raise InputError([Fault(f"{name}: {fault}") for fault in error.faults]) from None
    if violations := problem_of(instance).check(instance, plan).violations:
        more = [f"and {len(violations) - MOST_LISTED} more"] * (len(violations) > MOST_LISTED)
        raise InputError([Fault(f"{name} fails the check: {words}") for words in violations[:MOST_LISTED] + more])
    return plan
