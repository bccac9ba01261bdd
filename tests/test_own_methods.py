"""A researcher's own models and variants, in `solve`, `compare` and `export`."""

import sys

import highspy
import pyomo.environ as pyo
import pytest
from support import SMALL, bundled

import trimloss
from trimloss.api.lookup import methods_of
from trimloss.models.strip import m1ineq
from trimloss.problems import PROBLEMS

QUIET = {"progress": False, "workers": 1}


def few_pieces(instance, most: int = 1):
    m = m1ineq.build(instance)
    m.knives = pyo.Constraint(m.pieces, rule=lambda m, k: sum(m.cut[:, k]) <= most)
    return m


FEW_PIECES = trimloss.formulation(few_pieces, m1ineq.read_plan, name="few pieces")


def optimum_of(path):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()


def test_a_side_constraint_gives_a_checked_result_and_keeps_its_bound_apart(tmp_path):
    instance = bundled("strip")
    alone = sum(order.length * order.demand for order in instance.orders)
    result = trimloss.solve(instance, FEW_PIECES)
    assert (result.method, result.status, result.objective, result.bound) == ("few pieces", "feasible", alone, None)
    assert result.stats["model_bound"] == pytest.approx(alone)
    assert trimloss.solve(instance, FEW_PIECES, most="9").objective == 20
    assert "model has no solution" in (none := trimloss.solve(instance, FEW_PIECES, most=0)).message
    assert none.status == "unknown"
    trimloss.export(instance, FEW_PIECES, tmp_path / "model.lp")
    assert optimum_of(tmp_path / "model.lp") == pytest.approx(alone)
    whole = trimloss.formulation(m1ineq.build, m1ineq.read_plan, covers_all_plans=True)
    assert trimloss.solve(instance, whole, kerf=1).status == "optimal"


def test_a_model_that_is_built_once_can_be_solved_twice():
    model = m1ineq.build(instance := trimloss.StripInstance([trimloss.Order("a", 3, 2.5, 3)], 7, kerf=0.5))
    method = trimloss.formulation(lambda instance: model, m1ineq.read_plan, covers_all_plans=True)
    assert [trimloss.solve(instance, method).bound for _ in range(2)] == [5.5, 5.5]


@pytest.mark.slow
def test_variants_and_namesakes_get_labels_of_their_own(tmp_path):
    def named(most):
        return trimloss.formulation(lambda instance: few_pieces(instance, most), m1ineq.read_plan, name="mine")

    methods = [
        trimloss.variant(FEW_PIECES, most=9),
        trimloss.variant("m1ineq", name="with kerf", kerf=1),
        trimloss.variant(trimloss.variant("m1ineq", kerf=1), relax=True),
        named(1),
        named(9),
    ]
    instance = bundled("strip")
    table = trimloss.compare(instance, methods, kerf=0, log=(log := tmp_path / "runs.jsonl"), **QUIET)
    labels = ["few pieces(most=9)", "with kerf", "m1ineq(kerf=1, relax=True)", "mine", "mine #2"]
    assert table["method"].tolist() == labels == [result.method for result in trimloss.read_log(log)]
    assert table["options"].tolist() == ["kerf=0, most=9", "kerf=1", "kerf=1, relax=True", "kerf=0", "kerf=0"]
    expected = [20, trimloss.solve(instance, kerf=1).objective, trimloss.solve(instance, FEW_PIECES).objective, 20]
    assert table["objective"].dropna().tolist() == expected
    with pytest.raises(trimloss.InputError, match="no option 'tua'"):
        trimloss.solve(bundled("plates"), trimloss.variant("acg", tua=5))


@pytest.mark.slow
def test_the_log_serves_a_run_only_until_a_helper_is_edited(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    (tmp_path / "my_helper.py").write_text("def figure():\n    return 1\n")
    (tmp_path / "my_method.py").write_text(
        "def mine(instance, run):\n    from my_helper import figure\n    run.stats['figure'] = figure()\n"
    )
    from my_method import mine

    def figure_and_lines():
        table = trimloss.compare(bundled("strip"), [mine], log=(log := tmp_path / "runs.jsonl"), **QUIET)
        return table["figure"][0], len(log.read_text().splitlines())

    try:
        assert figure_and_lines() == figure_and_lines() == (1, 1)
        (tmp_path / "my_helper.py").write_text("def figure():\n    return 2\n")
        assert figure_and_lines() == (2, 2)
    finally:
        del sys.modules["my_method"]


@pytest.mark.parametrize(
    ("problem", "method"),
    [(problem, name) for problem in SMALL for name, method in methods_of(PROBLEMS[problem]).items() if method.master],
)
def test_a_decomposition_exports_its_master_after_generating(problem, method, tmp_path):
    instance = bundled("skiving/example-divisible" if problem == "skiving" else problem)
    if problem == "two-stage":
        orders = [trimloss.Order(key, width, 2, 7) for key, width in (("a/1", 3), ("a:1", 4), ("木", 5))]
        instance = trimloss.TwoStageInstance(orders, 17.5, 6, 10, [3], second_stage_trim=0.5)
    best, sign = trimloss.solve(instance).objective, -1 if PROBLEMS[problem].maximise else 1
    for relax in (False, True):
        trimloss.export(instance, method, tmp_path / f"{relax}.lp", relax=relax)
    whole, relaxed = optimum_of(tmp_path / "False.lp"), optimum_of(tmp_path / "True.lp")
    assert sign * relaxed <= sign * whole + 1e-6 and sign * whole >= sign * best - 1e-6
    if (value := trimloss.solve(instance, method).stats.get("lp_value")) is not None and method != "auto":
        assert relaxed == pytest.approx(value)


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_a_single_model_reports_its_size(solver):
    instance = trimloss.StripInstance([trimloss.Order("a", 3, 2, 1), trimloss.Order("b", 2, 1, 1)], 7)
    stats = trimloss.solve(instance, "m1ineq", solver).stats
    # Three places and the total; (2) twice with 1 + 2 entries, (3) once with 2, and (4) with 3
    assert (stats["variables"], stats["constraints"], stats["nonzeros"]) == (4, 4, 8)


def test_strips_lp_value_is_a_relaxation():
    instance = trimloss.generate("strip", seed=3, orders=10)
    result = trimloss.solve(instance)
    assert result.objective == 1739 and "lp_value" not in result.stats
    flow = trimloss.solve(instance, "arc-flow", relax=True).stats["lp_value"]
    assert flow - 1e-6 <= trimloss.solve(instance, relax=True).stats["lp_value"] <= 1739 + 1e-6


def test_tuning_values_are_validated():
    assert trimloss.solve(bundled("strip"), parameters='{"patience": 1}').objective == 20
    with pytest.raises(trimloss.InputError, match="patiense: unexpected"):
        trimloss.solve(bundled("strip"), parameters={"patiense": 1})
