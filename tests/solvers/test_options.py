"""Solvers under the names that people type and as objects, with their options and logs."""

import copy
import warnings

import pyomo.environ as pyo
import pytest
from support import LIBRARIES, SOLVERS, VENDORS, bundled, require, tiny_strip, why_unusable

import trimloss
from trimloss.cli import run
from trimloss.models.strip import m1ineq
from trimloss.solvers import vendors

NAMES = [
    *("appsi_highs", "scip_direct", "scip_persistent", "gurobi", "gurobi_direct", "gurobi_persistent", "appsi_gurobi"),
    *("gurobi_direct_v2", "cplex", "cplex_direct", "cplex_persistent", "appsi_cplex", "xpress", "xpress_direct"),
    *("xpress_persistent", "highs"),
]
ABSOLUTE_GAP = {
    "highs": "mip_abs_gap",
    "scip": "limits/absgap",
    "gurobi": "MIPGapAbs",
    "cplex": "mip_tolerances_absmipgap",
    "xpress": "mipabsstop",
    "cbc": "allowableGap",
}
GAPPED = trimloss.generate("strip", seed=2, orders=10, max_demand=4)  # its optimum is 1450


def family(name):
    return next(each for each in (*ABSOLUTE_GAP, "glpk") if each in name)


def made(name, own_class=False):
    """With `own_class`, an object that a name cannot stand for, and that is therefore solved through Pyomo."""
    solver = pyo.SolverFactory(require(name))
    if own_class:
        solver.__class__ = type("Mine", (type(solver),), {})
    return solver


def state(solver):
    config = solver.config.value() if hasattr(solver, "config") else {}
    return copy.deepcopy(dict(solver.options.items())), {key: repr(value) for key, value in config.items()}


@pytest.mark.parametrize("name", NAMES)
def test_every_interface_serves_by_name_and_as_an_object(name, capfd):
    for solver in (require(name), made(name)):
        result = trimloss.solve(bundled("slitting"), "cg", solver, time_limit=None)
        assert (result.objective, result.solver) == (234, name if solver is name else family(name))
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("name", "own_class"),
    [(name, own) for name in ("appsi_highs", "highs", "scip_direct", "gurobi_direct", "cplex_direct", "xpress", "cbc") for own in (0, 1)],
)  # fmt: skip
def test_an_absolute_gap_gives_no_false_optimum_and_the_object_is_left_as_found(name, own_class, capfd):
    solver = made(name, own_class)
    solver.options[ABSOLUTE_GAP[family(name)]] = 200
    before = state(solver)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using the Community license")
        result = trimloss.solve(GAPPED, "m1ineq", solver, time_limit=None, threads=1, seed=3)
    assert 1200 < result.bound <= 1450 <= result.objective
    assert result.status == "feasible"  # so the option was not dropped
    assert state(solver) == before and capfd.readouterr().out == ""


def test_a_gap_in_an_objects_configuration_holds():
    solver = made("appsi_highs")
    solver.config.mip_gap = 0.5
    result = trimloss.solve(GAPPED, "m1ineq", solver, time_limit=None)
    assert result.status == "feasible" and result.bound <= 1450


@pytest.mark.parametrize(
    ("solver", "option"),
    [ ("gurobi", "Cutoff"), ("cplex", "mip.tolerances.uppercutoff"), ("xpress", "MIPABSCUTOFF"), ("cbc", "cutoff")],
)  # fmt: skip
def test_a_users_cutoff_does_not_make_an_instance_infeasible(solver, option):
    result = trimloss.solve(GAPPED, "m1ineq", require(solver), time_limit=None, solver_options={option: 1000})
    assert result.status in ("unknown", "feasible") and (result.bound or 0) <= 1450


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("gurobi", {"NodeLimit": 1, "Heuristics": 0, "Cuts": 0, "Presolve": 0}),
        ("cplex", {"mip_limits_nodes": 0, "mip_strategy_heuristiceffort": 0, "mip_limits_cutpasses": -1}),
        ("xpress", {"maxnode": 1, "heuremphasis": 0, "cutstrategy": 0}),
        ("scip", {"limits/solutions": 0}),
    ],
)
def test_a_limit_before_any_solution_gives_no_plan_and_keeps_the_bound(solver, options):
    result = trimloss.solve(GAPPED, "m1ineq", require(solver), time_limit=None, threads=1, solver_options=options)
    assert (result.status, result.plan) == ("unknown", None)
    assert solver == "scip" or 1000 < result.bound <= 1450


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["auto", "m1ineq"])
def test_a_mistyped_option_is_an_error_that_names_it(solver, method, tmp_path, capfd):
    trimloss.write(bundled("strip"), book := tmp_path / "book.json")
    assert (
        run(["solve", str(book), "--solver", require(solver), "--method", method, "--solver-option", "nosuch=1"]) == 2
    )
    out, err = capfd.readouterr()
    assert out == "" and "nosuch" in err and "duals" not in err


@pytest.mark.parametrize("solver", VENDORS)
def test_a_model_beyond_a_licence_is_an_error_in_the_vendors_words(solver):
    def too_large(instance, run):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(6000), domain=pyo.Binary)
        model.some = pyo.Constraint(expr=sum(model.x.values()) >= 1)
        model.cost = pyo.Objective(expr=sum(model.x.values()))
        run.solver.solve(model, run.clock)
        pytest.skip(f"this {solver} has a full licence")

    with pytest.raises(trimloss.SolverError, match=r"(?i)size|too many rows"):
        trimloss.solve(bundled("strip"), too_large, require(solver), time_limit=None)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_log_goes_to_standard_error_with_the_seed_and_the_threads(solver, capfd):
    trimloss.solve(tiny_strip(3, count=5), "m1ineq", require(solver), None, 4711, threads=1, tee=True)
    out, err = capfd.readouterr()
    assert out == "" and len(err.splitlines()) > 5
    assert "4711" in err or solver in ("highs", "scip", "glpk")  # these do not log their settings


@pytest.mark.parametrize("solver", LIBRARIES)
def test_the_settings_reach_a_package_and_the_users_options_win(solver, monkeypatch):
    module = pytest.importorskip(f"trimloss.solvers.libraries.{require(solver)}")
    vendor, seen, set_option = vendors.VENDORS[solver], {}, module.Model.set_option
    monkeypatch.setattr(module.Model, "set_option", lambda *given: seen.update([given[1:]]) or set_option(*given))
    options = {vendor.gap: 0.125, vendor.seconds: 4000}
    trimloss.solve(bundled("strip"), "m1ineq", solver, 5000, 7, threads=2, gap=0.5, solver_options=options)
    assert [seen[name] for name in (vendor.seed, vendor.threads, vendor.gap, vendor.seconds)] == [7, 2, 0.125, 4000]
    assert solver != "xpress" or seen["miprelcutoff"] == 0


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
def test_a_model_that_is_not_linear_goes_through_pyomo(solver):
    def curved(instance, run):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
        model.cost = pyo.Objective(expr=(model.x - 2.25) ** 2)
        run.stats["value"] = run.solver.solve(model, run.clock).objective

    assert trimloss.solve(bundled("strip"), curved, require(solver), None).stats["value"] == pytest.approx(1 / 16)
    with pytest.raises(trimloss.SolverError, match="not linear"):
        trimloss.solve(bundled("strip"), curved)


@pytest.mark.slow
@pytest.mark.parametrize("cbc", ["cbc"])
@pytest.mark.parametrize("glpk", ["glpk"])
def test_compare_keeps_objects_and_their_options_apart(cbc, glpk, tmp_path):
    names = ["appsi_highs", "appsi_cbc", "highs", "scip_direct", glpk]
    names += [name for name in ("appsi_gurobi", "cplex_persistent", "xpress") if not why_unusable(name)]
    solvers = [made(name) for name in (*names, "appsi_highs")]
    solvers[-1].options["mip_abs_gap"] = 200
    solvers[0].solve(m1ineq.build(bundled("strip")))  # a used one holds what cannot be pickled
    arguments = {"workers": 1, "progress": False, "log": tmp_path / "log", "solver_options": {"glpk": {"cuts": ""}}}
    table = trimloss.compare(tiny_strip(3, count=5), ["m1ineq"], solvers, 1000, **arguments)
    assert table["solver"].is_unique and len(trimloss.read_log(tmp_path / "log")) == len(solvers)
    assert {"highs(mip_abs_gap=200)", "glpk(cuts=)", "cbc"} <= set(table["solver"])
    assert set(table["status"][:-1]) == {"optimal"} and table["objective"][:-1].nunique() == 1
    with pytest.raises(trimloss.InputError, match="'cbc', which is none of the solvers"):
        trimloss.compare(GAPPED, solver_options={"cbc": {"ratio": 0.1}})
