"""Compiles the kernels ahead of the first solve, by solving small random instances of every problem."""

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Iterator
from typing import Any

from trimloss.api.lookup import methods_of
from trimloss.api.solving import solve
from trimloss.clock import Clock
from trimloss.errors import InputError
from trimloss.generators import generate
from trimloss.kernels.jit import Kernel
from trimloss.methods.options import taken_by
from trimloss.problems import Problem
from trimloss.problems.base import Instance
from trimloss.problems.registration import resolved

ORDERS = (8, 30)  # the larger instance reaches the kernels that only a longer search needs
SECONDS = 1.0  # for each solve, apart from compiling


def _samples(problem: Problem) -> Iterator[tuple[Instance, str, dict[str, Any]]]:
    """`auto` with each of the instance's switches turned, and with `slack`. Then each method that generates columns."""
    methods, draw = methods_of(problem), resolved(problem.generator)
    small, large = (generate(problem.name, **taken_by(draw, {"orders": orders})) for orders in ORDERS)
    switches = [
        {key.name: not value}
        for key in dataclasses.fields(small)
        if isinstance(value := getattr(small, key.name), bool)
    ]  # type: ignore[arg-type]
    if "auto" in methods:
        yield from ((each, "auto", options) for each in (small, large) for options in ({}, *switches))
        yield from [(large, "auto", {"slack": 0.02})] * ("slack" in methods["auto"].defaults)
        if "dynamic_program" in methods["auto"].defaults:  # the searches that otherwise only a hard instance reaches
            yield small, "auto", {"heuristics": False, "dynamic_program": False}
            yield large, "auto", {"dynamic_program": True, "parameters": {"count_search_round": 0}}
    yield from ((small, name, {}) for name, method in methods.items() if method.master and name != "auto")


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    state = Clock.counts_compiling, Kernel.interpreted
    Clock.counts_compiling, Kernel.interpreted = False, math.inf
    try:
        yield
    finally:
        Clock.counts_compiling, Kernel.interpreted = state


def warm_up(problem: Problem) -> float:
    """The seconds that went on compiling and loading a problem's kernels."""
    before = Clock.excused
    with _compiling():
        for instance, method, options in _samples(problem) if problem.generator else ():
            with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
                if solve(instance, method, time_limit=SECONDS, **options).stats.get("interrupted"):
                    raise KeyboardInterrupt
    return Clock.excused - before


def warm_up_models() -> float:
    """The same for `solve_model`."""
    import pyomo.core as pyo

    from trimloss.api.models import solve_model
    from trimloss.decomposition.blocks.repeating import repeat

    m = pyo.ConcreteModel()
    m.bar = pyo.Block()
    m.bar.cut = pyo.Var(domain=pyo.Integers, bounds=(0, 2))
    m.demand, m.bars = pyo.Constraint(expr=m.bar.cut >= 3), pyo.Objective(expr=repeat(m.bar))
    before = Clock.excused
    with _compiling():
        solve_model(m)
    return Clock.excused - before
