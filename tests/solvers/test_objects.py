"""Pyomo's newer solver objects, a user's own classes, and what a solve leaves behind."""

import os
import signal
import threading

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
import threadpoolctl
from pyomo.contrib import appsi
from pyomo.contrib.solver.common.factory import SolverFactory as NewerFactory
from support import SOLVERS, bundled, endless_model, require

import trimloss
from trimloss.errors import SolverWarning
from trimloss.models.strip import m1ineq
from trimloss.solvers import Request, Solver
from trimloss.solvers.choice import choose
from trimloss.solvers.libraries import isolation

GAPPED = trimloss.generate("strip", seed=2, orders=10, max_demand=4)  # its optimum is 1450


def newer(name, key):
    (solver := NewerFactory(require(name))).config.solver_options[key] = 200
    return solver


def of_appsi(name, key):
    solver = getattr(appsi.solvers, require(name).title())()
    getattr(solver, f"{name}_options")[key] = 200
    return solver


def set_on_the_model(make):
    require("gurobi")
    (solver := make()).set_instance(m1ineq.build(bundled("strip")))
    solver.set_gurobi_param("MIPGapAbs", 200)
    return solver


@pytest.mark.parametrize(
    "make",
    [
        lambda: newer("highs", "mip_abs_gap"),
        lambda: newer("gurobi_persistent", "MIPGapAbs"),
        lambda: newer("scip_direct", "limits/absgap"),
        lambda: of_appsi("highs", "mip_abs_gap"),
        lambda: of_appsi("gurobi", "MIPGapAbs"),
        lambda: of_appsi("cplex", "mip_tolerances_absmipgap"),
        lambda: of_appsi("cbc", "allowableGap"),
        lambda: set_on_the_model(lambda: pyo.SolverFactory("gurobi_persistent")),
        lambda: set_on_the_model(appsi.solvers.Gurobi),
        lambda: set_on_the_model(lambda: NewerFactory("gurobi_persistent")),
    ],
)
def test_an_option_reaches_the_solver_from_wherever_pyomo_keeps_it(make):
    solver = make()
    assert list(choose(solver).options.values()) == [200]
    result = trimloss.solve(GAPPED, "m1ineq", solver, threads=1, seed=3)
    assert result.status == "feasible" and 1200 < result.bound <= 1450 <= result.objective


def test_what_cannot_be_passed_on_is_refused():
    (relaxing := appsi.solvers.Highs()).config.relax_integrality = True
    with pytest.raises(trimloss.SolverError, match="relax=True"):
        trimloss.solve(GAPPED, "m1ineq", relaxing)
    with pytest.raises(trimloss.SolverError, match="newer interfaces"):
        trimloss.solve(GAPPED, "m1ineq", type("Mine", (appsi.solvers.Highs,), {})())


class HighSpeedSolver:
    def __init__(self, **given):
        self.given = []

    def available(self, exception_flag=False):
        return True

    def solve(self, model, **given):
        self.given.append(given["options"])
        return pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False)


def test_a_class_is_known_by_its_descent_and_not_by_its_name():
    with pytest.warns(SolverWarning, match="option names of 'HighSpeedSolver'"):
        result = trimloss.solve(bundled("strip"), "m1ineq", solver := HighSpeedSolver())
    assert (result.solver, result.objective, solver.given) == ("HighSpeedSolver", 20, [{}])
    assert choose(type("NotGurobi", (type(pyo.SolverFactory("appsi_highs")),), {})()).family == "highs"


def busy():
    """The threads and the children of this process that could use the processor."""
    idle = {each.process.pid for each in isolation._idle}
    threads = {each for each in threading.enumerate() if each.name != isolation.LISTENER}
    return threads, {child.pid for child in psutil.Process().children(recursive=True)} - idle


@pytest.mark.parametrize("solver", SOLVERS)
def test_nothing_runs_on_after_a_solve(solver):
    def method(instance, run):
        run.solver.solve(endless_model(), run.clock.within(0.2))

    def seconds():
        return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(recursive=True))

    require(solver)
    threads, children = busy()
    trimloss.solve(bundled("strip"), method, solver)
    for thread in busy()[0] - threads:
        thread.join(1)
    before = seconds()
    threading.Event().wait(0.2)
    assert busy()[0] <= threads and busy()[1] <= children and seconds() - before < 0.05


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="it takes SIGSTOP to make a solver deaf")
@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("fate", ["SIGSTOP", "SIGSEGV"])
def test_a_solver_that_does_not_stop_is_killed_and_its_solution_kept(solver, fate):
    def method(instance, run):
        def strike():
            if not struck:
                struck.extend(busy()[1] - others)
                os.kill(struck[0], getattr(signal, fate))
                clock.stop() if fate == "SIGSTOP" else None

        run.offer(trimloss.solve(instance).plan)
        clock = run.clock.within(1000)
        run.stats["found"] = run.solver.solve(endless_model(), clock, Request(on_solution=strike)).objective

    struck, others = [], busy()[1]
    stats = trimloss.solve(bundled("strip"), method, require(solver)).stats
    assert stats["found"] > 0 if fate == "SIGSTOP" else "its process ended" in stats["error"]
    assert not psutil.pid_exists(struck[0])
    assert trimloss.solve(bundled("strip"), "m1ineq", solver).status == "optimal"


def test_highs_resets_its_scheduler_in_the_thread_that_solved(monkeypatch):
    import highspy

    from trimloss.solvers.libraries.base import THREAD_NAME

    name = next(each for each in ("resetThreadScheduler", "resetGlobalScheduler") if hasattr(highspy.Highs, each))
    threads = []
    monkeypatch.setattr(highspy.Highs, name, lambda wait: threads.append(threading.current_thread().name))
    monkeypatch.setattr("sys.frozen", True, raising=False)  # so it solves in this process
    assert trimloss.solve(bundled("strip"), "m1ineq").objective == 20 and threads == [THREAD_NAME]


def test_gurobi_gives_back_its_licence_though_a_master_is_kept():
    def method(instance, run):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(bounds=(0, 9))
        m.least, m.cost = pyo.Constraint(expr=m.x >= 3), pyo.Objective(expr=m.x)
        kept.extend([run.solver.master(m), run.solver._backend.shared[0]])
        kept[0].solve(run.clock)

    kept = []
    trimloss.solve(bundled("strip"), method, require("gurobi"))
    gurobipy = pytest.importorskip("gurobipy")
    with pytest.raises(gurobipy.GurobiError):
        gurobipy.Model(env=kept[1])
    assert kept[0].primal().tolist() == [3]
    with Solver("gurobi") as solver:
        assert solver.version


def test_overlapping_solves_restore_the_threads_of_blas():
    def blas():
        return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}

    def first(instance, run):
        other.start()
        begun.wait()

    def second(instance, run):
        begun.set()
        ended.wait()

    np.ones((2, 2)) @ np.ones(2)
    begun, ended = threading.Event(), threading.Event()
    other = threading.Thread(target=trimloss.solve, args=(bundled("strip"), second))
    with threadpoolctl.threadpool_limits(2, "blas"):
        before = blas()
        trimloss.solve(bundled("strip"), first)
        ended.set()
        other.join()
        assert blas() == before
