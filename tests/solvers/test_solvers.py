import numpy as np
import pyomo.environ as pyo
import pytest
from support import SOLVERS, bundled, new_run, tiny_strip

import trimloss
from trimloss.clock import Clock
from trimloss.decomposition.generation import column_generation
from trimloss.decomposition.strip.incumbent import StripIncumbent
from trimloss.decomposition.strip.shelves import StripMaster
from trimloss.errors import SolverWarning
from trimloss.models.strip import m1ineq
from trimloss.problems.strip.grid import Grid
from trimloss.solvers import Column, Request, Solver


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["m1ineq", "arc-flow-compressed"])
def test_every_solver_proves_a_model_in_silence(solver, method, capfd):
    instance = tiny_strip(3, count=5)
    result, relaxed = (
        trimloss.solve(instance, method, solver, threads=2),
        trimloss.solve(instance, method, solver, relax=True),
    )
    assert (result.status, result.objective, result.solver) == ("optimal", trimloss.solve(instance).objective, solver)
    assert relaxed.stats["lp_value"] == pytest.approx(trimloss.solve(instance, method, relax=True).stats["lp_value"])
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("solver", SOLVERS)
def test_both_masters_reach_one_lp_value(solver):
    def relax(name):
        run = new_run(instance := trimloss.generate("strip", orders=8), name)
        shelves = StripMaster(StripIncumbent(Grid(instance), run))
        state = column_generation(shelves.master, shelves.price, run)
        return state.value, state.bound

    assert relax(solver) == pytest.approx(relax("highs"), rel=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_master_grows_and_shrinks_by_rows_and_columns(solver):
    model = pyo.ConcreteModel()
    model.short = pyo.Var(bounds=(0, 10))
    model.cover = pyo.Constraint(expr=model.short >= 3)
    model.cost = pyo.Objective(expr=10 * model.short + 1)
    master, values = Solver(solver).master(model), []

    def solve():
        assert master.solve(Clock())
        assert master.dual_value(master.duals) == pytest.approx(master.value)
        values.append(round(master.value, 6))

    solve()
    assert (
        master.add_columns(
            [Column.of("cheap", 1, [(0, 2)]), Column.of("dear", 3, [(0, 1)]), Column.of("cheap", 1, [(0, 2)])]
        )
        == 2
    )
    solve()
    assert master.solve_integer(Clock(), lambda solution: None, Request()).objective == pytest.approx(3)
    master.add_row(-np.inf, 1, np.array([1.0, 0.0]))
    solve()
    master.set_row_bounds(np.array([1]), 0.5, 0.75)
    solve()
    master.set_row_bounds(np.array([1]), 2, 4)
    solve()
    master.set_row_bounds(np.array([1]), -np.inf, np.inf)
    solve()
    master.set_row_bounds(np.array([1]), 3, 3)
    solve()
    master.set_row_bounds(np.array([1]), 0, 1)
    master.fix_to_zero(np.array([True, False]))
    solve()
    master.fix_to_zero(None)
    master.drop_columns(np.array([False, True]))
    solve()
    master.drop_rows(np.array([False, True]))
    solve()
    assert values == [31, 2.5, 5, 6.25, 3, 2.5, 4, 10, 12, 2.5]
    assert master.primal() == pytest.approx([0, 1.5])


@pytest.mark.parametrize("solver", ["cbc"])
def test_limits_reach_the_solver_under_its_own_names(solver, monkeypatch):
    chosen, seen = pyo.SolverFactory(solver), []
    solve = chosen.solve
    monkeypatch.setattr(chosen, "solve", lambda model, **given: seen.append(given["options"]) or solve(model, **given))
    result = trimloss.solve(tiny_strip(3, count=5), "m1ineq", chosen, time_limit=5000, gap=0.25, threads=2, seed=7)
    assert (seen[0]["ratio"], seen[0]["threads"], seen[0]["randomCbcSeed"]) == (0.25, 2, 7) and 0 < seen[0][
        "sec"
    ] <= 5000
    assert result.bound <= trimloss.solve(tiny_strip(3, count=5)).objective


class Homemade:
    """A solver that trimloss knows nothing of, and that gives no duals."""

    def available(self, exception_flag):
        return True

    def solve(self, model, **given):
        results = pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False)
        results.solution(0).constraint.clear()
        return results


def test_an_unknown_solver_is_taken_to_have_the_usual_gap():
    instance = trimloss.StripInstance([trimloss.Order("a", 3, 20_001, 1), trimloss.Order("b", 3, 20_000, 1)], 5)
    with pytest.warns(SolverWarning, match="option names"):
        result = trimloss.solve(instance, "m1ineq", Homemade())
    assert (result.status, result.objective) == ("feasible", 40_001) and 39_900 < result.bound <= 40_001 - 4


def test_a_missing_solver_and_one_without_duals_say_what_to_do():
    with pytest.raises(trimloss.SolverError, match=r"'no_such' is not available.*use the solver 'highs'"):
        trimloss.solve(bundled("strip"), solver="no_such")
    with pytest.warns(SolverWarning), pytest.raises(trimloss.SolverError, match=r"returns no duals.*'highs'"):
        trimloss.solve(bundled("strip"), solver=Homemade())


def test_a_users_own_constraint_and_solver_call():
    model = m1ineq.build(instance := bundled("strip"))
    model.one_piece_each = pyo.Constraint(expr=sum(model.cut[k, k] for k in model.pieces) == len(model.pieces))
    pyo.SolverFactory("appsi_highs").solve(model)
    alone = sum(order.length * order.demand for order in instance.orders)
    assert trimloss.check(instance, m1ineq.read_plan(model)).objective == pyo.value(model.objective) == alone


@pytest.mark.parametrize("solver", ["cbc"])
def test_a_bound_does_not_suffer_from_a_solution_file_with_few_digits(solver):
    orders = [trimloss.Order("a", 503, 10008, 701), trimloss.Order("b", 311, 9001, 433)]
    reels = [trimloss.Reel("r", 1201, 7919, 2000), trimloss.Reel("s", 1013, 6007, 300)]
    result = trimloss.solve(trimloss.SkivingInstance(orders=orders, reels=reels, divisible=True), solver=solver)
    assert result.bound == result.objective == 5_447_566_753
