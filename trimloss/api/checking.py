"""Checks a plan against an instance, without any solver."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from trimloss.basics.exact import Number, plain
from trimloss.errors import InputError
from trimloss.problems import as_plan, problem_of
from trimloss.problems.base import Instance, Plan, Report
from trimloss.problems.certificate import exact_bound


def with_settings(instance: Instance, settings: Mapping[str, Any]) -> Instance:
    """The instance with some of its keys changed."""
    return dataclasses.replace(instance, **settings) if settings else instance  # type: ignore[type-var]


def check(instance: Instance, plan: Plan | Mapping[str, Any] | None, **settings: Any) -> Report:
    """Hold a plan against an instance, in exact arithmetic and without any solver.

    Parameters
    ----------
    instance
        From `read`, `generate` or an instance class.
    plan
        A plan of the instance's problem, or the dict that a result file holds under "plan".
    **settings
        Keys of the instance to change first, as in `solve`: a plan that was solved with `kerf=4` is checked with it.

    Returns
    -------
    Report
        True if the plan can be cut and meets the demand. It has the `objective`, and a sentence for each of the
        `violations`; a malformed or missing plan is one of them.

    Raises
    ------
    InputError
        If the instance is none, or a setting is unknown or out of range.
    """
    problem = problem_of(instance)
    instance = with_settings(instance, settings)
    try:
        report = problem.check(instance, as_plan(instance, plan))
        for figure in (report.objective or 0, *report.measures.values()):
            float(figure)
    except InputError as error:
        return Report(None, [str(fault) for fault in error.faults])
    except OverflowError:
        return Report(None, ["plan: a count or a size is so large that the plan cannot be added up"])
    return report


def certified_bound(instance: Instance, certificate: Mapping[str, Any], **settings: Any) -> Number:
    """The lower bound that a certificate's prices prove, worked out in exact integers and without any solver.

    Parameters
    ----------
    instance
        Of a problem with certificates, such as `linear`.
    certificate
        A result's `stats["certificate"]`, or any `{"prices": {order id: whole number}}`. Only its prices are used.
    **settings
        Keys of the instance to change first, as in `solve`.

    Returns
    -------
    int or float
        A cost that no plan can beat. It is infinite if the prices prove that there is too little stock.

    Raises
    ------
    InputError
        If the problem has no certificates, or a price is no whole number of zero or more, or belongs to no order.
    """
    bound = exact_bound(with_settings(instance, settings), certificate)
    return bound if isinstance(bound, float) else plain(bound)
