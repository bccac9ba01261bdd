"""`solve_model` against the compact model, in which every copy is written out."""

import itertools
import math

import pyomo.environ as pyo
import pytest
from random_models import assert_solution, compact_optimum, draw_model, repeated
from support import SOLVERS, seeds

import trimloss

pytestmark = pytest.mark.filterwarnings("error")


def assert_optimum(seed, **options):
    drawn = draw_model(seed)
    best, m, seen = compact_optimum(drawn), repeated(drawn), []
    result = trimloss.solve_model(m, time_limit=None, progress=seen.append, **options)
    assert result.status == ("infeasible" if best is None else "optimal") and result.plan is None
    if best is not None:
        assert result.objective == pytest.approx(best, rel=1e-5, abs=1e-5)
        assert_solution(m, result.objective)
        bounds = [each.bound for each in seen if each.bound is not None] + result.iterations().bound.dropna().tolist()
        assert all(drawn[4] * (bound - best) <= 1e-5 * (1 + abs(best)) for bound in bounds)


@seeds(300)
@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_optimum_is_the_compact_models(seed, solver):
    assert_optimum(seed, solver=solver)


@pytest.mark.parametrize("seed", [113, 771, 931])
@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_free_copies_tabu_patterns_and_a_row_that_is_freed(seed, solver):
    assert_optimum(seed, solver=solver, pricing="model")


@seeds(60)
@pytest.mark.parametrize("pricing", ["auto", "model"])
def test_the_tree_alone_is_exact(seed, pricing):
    assert_optimum(1000 + seed, pricing=pricing, without=["root", "diving", "integer master"])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("solver", SOLVERS[2:])
def test_other_solvers_price_too(seed, solver):
    assert_optimum(2000 + seed, solver=solver, pricing="model")


def lp_over_all_patterns(drawn):
    blocks, outside, rows, costs, sense = drawn
    m, sums = pyo.ConcreteModel(), []
    m.use, m.rows = pyo.VarList(domain=pyo.NonNegativeReals), pyo.ConstraintList()
    m.y = pyo.Var(range(len(outside)), bounds=lambda _, k: outside[k][:2])
    m.zero = pyo.Var(bounds=(0, 0))

    def within(low, value, high):
        return (low is None or low <= value) and (high is None or value <= high)

    for data in blocks:
        points = itertools.product(*(range(low, 8 if high is None else high + 1) for low, high, _ in data["variables"]))
        used = [
            (point, m.use.add())
            for point in points
            if all(within(low, sum(map(math.prod, zip(terms, point))), high) for terms, low, high in data["rows"])
        ]
        sums += [sum(point[j] * use for point, use in used) for j in range(len(data["variables"]))]
        sums.append(sum(use for _, use in used) + m.zero)
        m.rows.add(sums[-1] <= (data["most"] if data["limited"] else 1000))
    sums += m.y.values()
    for terms, low, high in rows:
        m.rows.add((low, sum(a * x for a, x in zip(terms, sums)) + m.zero, high))
    m.cost = pyo.Objective(expr=sum(a * x for a, x in zip(costs, sums)) + 7 + m.zero, sense=sense)
    answer = pyo.SolverFactory("highs").solve(m, load_solutions=False)
    return answer.problem.upper_bound if pyo.check_optimal_termination(answer) else None


@seeds(80)
def test_the_relaxation_is_the_lp_over_all_patterns(seed):
    drawn = next(
        each
        for each in map(draw_model, range(3000 + seed, 10**6, 1005))
        if all(whole for block in each[0] for *_, whole in block["variables"])
    )
    result, value = trimloss.solve_model(repeated(drawn), relax=True), lp_over_all_patterns(drawn)
    assert result.objective is None
    if value is None or result.status == "infeasible":
        assert compact_optimum(drawn) is None and "lp_value" not in result.stats
    else:
        assert result.stats["lp_value"] == pytest.approx(value, abs=1e-5)


def test_the_models_are_of_every_kind():
    """Some have no solution, and in some the rounded LP bound is short."""
    answers = [(trimloss.solve_model(repeated(d), relax=True), compact_optimum(d)) for d in map(draw_model, range(60))]
    assert sum(best is None for _, best in answers) >= 4
    assert sum(best is not None and abs(best - lp.bound) > 0.9 for lp, best in answers) >= 8
