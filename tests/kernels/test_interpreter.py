"""A light kernel gives the same results as plain Python and compiled."""

import copy
import importlib
import math
import os
import pkgutil
import subprocess
import sys

import numpy as np
import pytest
from random_models import draw_model, repeated
from support import INSTANCES, bundled, tiny_strip

import trimloss
from trimloss import cli, kernels
from trimloss.clock import Clock
from trimloss.decomposition.shelves.counts import least_in_span
from trimloss.decomposition.strip import conflicts
from trimloss.heuristics.strip.dynamic_program import DynamicProgram
from trimloss.kernels import compiler, interpreter
from trimloss.kernels.jit import Kernel, light_kernel
from trimloss.kernels.knapsack import ExactFill, Knapsack, exact_fill
from trimloss.problems.strip.grid import Grid

MODULES = [importlib.import_module(each.name) for each in pkgutil.walk_packages(kernels.__path__, "trimloss.kernels.")]
LIGHT = {each for module in MODULES for each in vars(module).values() if isinstance(each, Kernel) and each.light}
CALLS_COMPARED, SECONDS = 40, 0.05  # for each kernel, and for each call


def assert_same(one, other):
    assert type(one) is type(other)
    if isinstance(one, tuple):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        assert getattr(one, "dtype", None) == getattr(other, "dtype", None) and np.array_equal(one, other)


def work():
    # Widths near the limit, whose sums pass 32 bits
    wide = [trimloss.Order(str(i), 3_300_003 + i * i, 1 + i % 2, 40 if i < 2 else 1) for i in range(4)]
    grid = Grid(trimloss.StripInstance(wide, 9_999_999))
    DynamicProgram(grid, 3, Clock()).shortest(least_in_span(grid.span, grid.demand), 10**6, 100)
    for seed in range(6):
        bars = trimloss.generate("linear", seed, orders=8, stock_length=60, max_demand=3, shortest=0.2)
        trimloss.solve(bars, without=["rounding", "diving"])
    trimloss.solve(bundled("strip/demo"), parameters={"quick_orders": 0})
    for uses in (True, False):
        trimloss.solve(bundled("strip/demo"), heuristics=False, dynamic_program=uses)
    for seed in range(3):
        trimloss.solve(trimloss.generate("strip", seed, orders=12), heuristics=False, dynamic_program=True)
        trimloss.solve(tiny_strip(seed, 6, rules=True), parameters={"quick_orders": 0})
        width, value = np.array([3, 5, 7 + seed]), np.array([1.5, 2.5, 4.0])
        Knapsack(width, np.array([4, 1, 2]), value, 23).counts(20)
        ExactFill(width, value, 30)
    for seed in range(10):
        trimloss.solve_model(repeated(draw_model(seed)), without=["diving"])
    for name in ("linear/shed", "sheets/kitchen"):
        trimloss.solve(bundled(name))
    for seed in range(3):
        bars = trimloss.generate("linear", seed, orders=5, stock_length=100, stock_sizes=2)
        trimloss.solve(bars, "cg", max_pieces=3 + seed, max_order_types=2)


@pytest.mark.slow
def test_every_light_kernel_agrees_with_its_compiled_form(monkeypatch):
    compared = dict.fromkeys(LIGHT, 0)

    def both(kernel, *arguments):
        if compared.get(kernel, math.inf) >= CALLS_COMPARED:
            return kernel.compiled()(*arguments)
        own = copy.deepcopy(arguments)
        result = kernel.compiled()(*arguments)
        try:
            # The first calls get all the time that they need, so that the test does not depend on the machine.
            assert_same(interpreter.call(kernel.uncompiled, own, SECONDS if compared[kernel] else math.inf), result)
            assert_same(own, arguments)
        except interpreter.TooSlow:
            assert compared[kernel]
        compared[kernel] += 1
        return result

    monkeypatch.setattr(Kernel, "__call__", both)
    monkeypatch.setattr(conflicts, "FIRST_SEARCHES", 0)
    work()
    called_by_others = {callee for kernel in LIGHT for callee in kernel._callees().values()}
    assert [kernel.__name__ for kernel in LIGHT - called_by_others if not compared[kernel]] == []


def test_a_call_that_takes_too_long_leaves_its_arrays_as_they_were():
    @light_kernel
    def count(tally, steps):
        tally[0] += 1
        for _ in range(steps):
            tally[1] += 1

    tally = np.zeros(2, np.int64)
    with pytest.raises(interpreter.TooSlow):
        interpreter.call(count.uncompiled, (tally, 10**15), 1000)
    assert tally.tolist() == [0, 0]
    interpreter.call(count.uncompiled, (tally, 3), math.inf)
    assert tally.tolist() == [1, 3]


def test_a_small_solve_loads_only_what_it_uses(tmp_path):
    code = f"""
import sys, trimloss
from trimloss.kernels import compiler, jit
jit.BEFORE_COMPILING = float("inf")
instance = trimloss.read({str(INSTANCES / "strip/demo.json")!r})
print(trimloss.solve(instance).objective)
print(sorted({{"numba", "scipy", "networkx", "pandas", "matplotlib", "pyomo.environ"}} & set(sys.modules)))
compiler.dispatcher(lambda: 1)
print("scipy" in sys.modules)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=environment)
    assert done.stdout.split() == ["6771", "[]", "False"], done.stderr


@pytest.mark.slow
def test_warming_up_compiles_what_a_solve_needs(capfd, monkeypatch):
    monkeypatch.setattr("trimloss.api.warming.ORDERS", (3, 4))
    monkeypatch.setattr("trimloss.api.warming.SECONDS", 0.1)
    assert cli.run(["warm-up", "two-stage"]) == 0
    assert capfd.readouterr().out.startswith("two-stage") and Clock.counts_compiling
    assert exact_fill.compiled().signatures and cli.run(["warm-up", "sheet"]) == 2


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert compiler.dispatcher(doubled)(2) == 4
    (file,) = tmp_path.glob(f"*/*.{suffix}")
    file.write_bytes(file.read_bytes()[:60])
    assert compiler.dispatcher(doubled)(3) == 6
    again = compiler.dispatcher(doubled)
    assert again(4) == 8 and again.stats.cache_hits


def doubled(number):
    return 2 * number
