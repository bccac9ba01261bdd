"""Tiny random instances, and other things that several test files use."""

import functools
import os
import random
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import trimloss
from trimloss.clock import Clock
from trimloss.run import Run
from trimloss.solvers import Solver

INSTANCES = Path(__file__).parent.parent / "instances"
BOOKS = INSTANCES / "order-books"
SMALL = {
    "strip": "strip/example2",
    "skiving": "skiving/example-indivisible",
    "slitting": "slitting/toy-c2",
    "two-stage": "two-stage/I1-10-1",
    "plates": "plates/example",
    "linear": "linear/shed",
    "sheets": "sheets/kitchen",
}
# TRIMLOSS_SEEDS=20 runs twenty times as many random instances.
MORE = int(os.environ.get("TRIMLOSS_SEEDS", "1"))


def seeds(count):
    """The first fifth of them are quick tests, and the rest belong to the long tail."""
    marked = [pytest.param(seed, marks=[pytest.mark.slow] * (5 * seed >= count)) for seed in range(count * MORE)]
    return pytest.mark.parametrize("seed", marked)


VENDORS = ["gurobi", "cplex", "xpress"]
LIBRARIES = ["highs", "scip", *VENDORS]
SOLVERS = [*LIBRARIES, "cbc", "glpk"]


@functools.cache
def why_unusable(name):
    """Only HiGHS comes with trimloss. The free editions of the vendors expire, and are not built for every system."""
    try:
        Solver(name).close()
    except trimloss.SolverError as error:
        return str(error)
    return None


def require(name):
    """Skip the test, and say why, if an optional solver is missing. TRIMLOSS_SOLVERS lists those that may not be."""
    if (reason := why_unusable(name)) and not any(
        each in name for each in os.environ.get("TRIMLOSS_SOLVERS", "").split()
    ):
        pytest.skip(reason)
    return name


def bundled(name):
    return trimloss.read(INSTANCES / f"{SMALL.get(name, name)}.json")


def new_run(instance, solver="highs", seconds=3600):
    return Run(instance, Solver(solver), Clock(seconds), threads=1)


def endless_model():
    """A market split problem: plans come at once, and no solver ends it within hours."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60)).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(60), domain=pyo.Binary)
    m.off = pyo.Var(range(7), range(2), domain=pyo.NonNegativeReals)

    @m.Constraint(range(7))
    def half(m, i):
        return sum(w * m.x[j] for j, w in enumerate(weights[i])) + m.off[i, 0] - m.off[i, 1] == sum(weights[i]) // 2

    m.cost = pyo.Objective(expr=sum(m.off.values()))
    return m


def orders(rng, count, widths, lengths, demand):
    return [
        {"id": f"o{i}", "width": rng.randint(*widths), "length": rng.choice(lengths), "demand": rng.randint(1, demand)}
        for i in range(count)
    ]


def tiny_strip(seed, count=4, rules=False):
    rng = random.Random(seed)
    width = rng.randint(8, 16)
    shop = {"kerf": rng.randint(0, 2), "edge_trim": rng.randint(0, 2)} if rules else {}
    return trimloss.StripInstance(orders(rng, count, (2, width - 2), [2, 3, 3, 5, 7, 8], 3), width, **shop)


def tiny_skiving(seed):
    rng = random.Random(seed)
    reels = [
        {"id": f"r{j}", "width": rng.randint(5, 13), "length": rng.randint(2, 7), "count": rng.randint(1, 3)}
        for j in range(rng.randint(2, 4))
    ]
    return trimloss.SkivingInstance(orders(rng, 3, (2, 7), [4, 6], 2), reels, seed % 2 == 0, rng.randint(0, 1))


def tiny_slitting(seed):
    rng = random.Random(seed)
    wanted = orders(rng, rng.randint(2, 4), (2, 8), range(2, 9), 5)
    return trimloss.SlittingInstance(
        wanted, rng.randint(10, 16), rng.randint(2, 4), rng.randint(1, 3), edge_trim=rng.randint(0, 2)
    )


def tiny_two_stage(seed):
    rng = random.Random(seed)
    narrowest = rng.randint(4, 7)
    wanted = orders(rng, 3, (2, 5), [2, 3] if seed % 2 else [1, 2], 5)
    limits = rng.randint(11, 17), narrowest, narrowest + rng.randint(2, 3), rng.choice([(2, 3), (4, 6), (2, 4), (1, 2)])
    return trimloss.TwoStageInstance(
        wanted, *limits, rng.randint(0, 2), rng.randint(0, 1), surplus_is_waste=seed % 5 == 4
    )


def tiny_plates(seed):
    rng = random.Random(seed)

    def plate(name):
        width, length = rng.randint(5, 8), rng.randint(7, 12)
        corners = [(rng.randint(0, length - 3), rng.randint(0, width - 2)) for _ in range(2)]
        corners.append((corners[0][0] + 1, corners[0][1]))  # overlaps the first
        defects = [
            {"x": x, "y": y, "length": 2, "width": rng.randint(1, 2), "grade": rng.randint(1, 3)} for x, y in corners
        ]
        return {"id": name, "width": width, "length": length, "cost": rng.randint(0, 9), "defects": defects}

    wanted = [
        order | {"value": rng.randint(10, 400) / 10, "max_grade": rng.randint(0, 3)}
        for order in orders(rng, 4, (2, 4), range(2, 7), 3)
    ]
    plates = [plate(f"p{j}") for j in range(rng.randint(1, 2))]
    return trimloss.PlatesInstance(wanted, plates, rng.choice([0, 0.25]), kerf=int(seed % 3 == 2))


TINY = {
    "strip": tiny_strip,
    "skiving": tiny_skiving,
    "slitting": tiny_slitting,
    "two-stage": tiny_two_stage,
    "plates": tiny_plates,
}
