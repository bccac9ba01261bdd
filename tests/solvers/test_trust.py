"""How far a solver is believed: large numbers, near ties, and answers that are plainly wrong."""

import itertools
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from support import SOLVERS, require, seeds

import trimloss
from trimloss.clock import Clock
from trimloss.solvers import Column, Outcome, Request, Solver
from trimloss.solvers.libraries.highs import Model
from trimloss.solvers.libraries.isolation import Isolated
from trimloss.solvers.lp_bound import relaxation
from trimloss.solvers.matrix import to_matrix


def solved(name, solver):
    instance = trimloss.read(Path(__file__).parent / "faults" / f"{name}.json")
    return trimloss.solve(instance, solver=require(solver), time_limit=None, seed=1, threads=1)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS[:5])
@pytest.mark.parametrize(
    ("name", "known"),
    [("large-bound", 78_393_522_504_054), ("large-crash", 68_800_933_771_496), ("early-stop", 6_566_231_384_192)],
)
def test_demands_in_the_millions_get_a_true_bound_and_a_reason_for_the_gap(name, known, solver):
    result = solved(name, solver)
    assert result.bound <= result.objective == known and result.gap < 1e-6 and "error" not in result.stats
    assert "LP relaxation" in result.message


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("name", "optimum"), [("near-tie-1", 28_799_999.7995), ("near-tie-2", 9_487_502.205), ("near-tie-3", None)])  # fmt: skip
def test_reels_a_hair_too_short_are_not_taken(name, optimum, solver):
    result = solved(name, solver)
    if solver == "glpk":  # which is asked only for plans
        assert result.plan is None or result.bound <= optimum <= result.objective
    else:
        assert (result.status, result.objective) == ("optimal" if optimum else "infeasible", optimum)


def test_a_gap_too_fine_for_floating_point_is_explained():
    def rounded_bound(instance, run):
        run.offer(plan)
        run.prove_steps(float(run.incumbent))

    orders = [trimloss.Order("a", 6, 10_007, 900_000_001), trimloss.Order("b", 5, 10_000, 1)]
    plan = trimloss.solve(instance := trimloss.StripInstance(orders, 10), time_limit=None).plan
    result = trimloss.solve(instance, rounded_bound, time_limit=None)
    assert result.status == "feasible" and "too many for floating point" in result.message


def test_an_objective_of_many_digits_still_meets_its_bound():
    orders = [trimloss.Order(str(i), 60, 2500.0002, demand) for i, demand in enumerate((829_319_402, 728_491_181))]
    assert trimloss.solve(trimloss.StripInstance(orders, 80, kerf=1), time_limit=None).status == "optimal"


def test_a_run_of_more_digits_than_a_float_holds_is_not_cut_short():
    for demand in range(90_937_001, 90_937_009):
        orders = [trimloss.Order("a", 6, 9999.9997, 10 * demand + 1)]
        assert trimloss.solve(trimloss.SlittingInstance(orders, 10, 1, 1), time_limit=1e-6).plan is not None


def test_no_branching_contradicts_a_nodes_own_limits():
    sizes = {58: 7000, 62: 1000, 47: 9000, 31: 2000, 38: 3000}
    instance = trimloss.StripInstance([trimloss.Order(str(width), width, 6124, n) for width, n in sizes.items()], 117)
    result = trimloss.solve(instance, threads=1)
    assert (result.status, result.objective) == ("optimal", trimloss.solve(instance, "arc-flow").objective)


def near_ties(seed):
    """A tiny integer program whose rows and costs differ in the ninth digit, and its optimum by brute force."""
    rng, size = random.Random(seed), 10 ** random.Random(seed).randint(6, 11)

    def numbers():
        return [rng.randint(1, 4) * size + rng.randint(-2, 2) for _ in range(5)]

    def dot(row, x):
        return sum(a * b for a, b in zip(row, x))

    costs, cover, room, point = numbers(), numbers(), numbers(), [rng.randint(0, 2) for _ in range(5)]
    least, most = dot(cover, point) + rng.randint(-1, 2), dot(room, point) + rng.randint(-2, 1)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), domain=pyo.Integers, bounds=(0, 3))
    m.cover = pyo.Constraint(expr=(least, dot(cover, m.x.values()), least + rng.choice([0, size, 99 * size])))
    m.room = pyo.Constraint(expr=dot(room, m.x.values()) <= most)
    m.cost = pyo.Objective(expr=dot(costs, m.x.values()))
    fitting = (x for x in itertools.product(range(4), repeat=5) if dot(room, x) <= most)
    return m, min((dot(costs, x) for x in fitting if least <= dot(cover, x) <= m.cover.ub), default=None)


@seeds(4)
@pytest.mark.parametrize("solver", SOLVERS)
def test_large_coefficients_are_solved_to_the_last_digit(solver, seed):
    model, optimum = near_ties(seed)
    outcome = Solver(require(solver), threads=1).solve(model, Clock())
    assert outcome.complete or solver in ("glpk", "scip", "cplex")  # the last two give up on one in a hundred
    if optimum is None:
        assert outcome.objective is None
    elif outcome.complete:
        assert outcome.objective == optimum and optimum - 1 < outcome.bound <= optimum + 0.4
    else:
        assert (outcome.bound or 0) <= optimum + 0.4 and (outcome.objective or optimum) >= optimum


@seeds(10)
def test_the_own_bound_is_true_and_tight_at_any_scale(seed):
    rng = random.Random(seed)
    need = rng.randint(1, 10 ** rng.randint(1, 15))
    offers = [
        (rng.randint(1, 10**8), rng.randint(1, 10**8), rng.choice([None, rng.randint(1, 10**7)])) for _ in range(4)
    ]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=lambda _, j: (0, offers[j][2]))
    m.total = pyo.Var()  # free, so that its bounds must be inferred
    m.adding = pyo.Constraint(expr=m.total == sum(size * m.x[j] for j, (_, size, _) in enumerate(offers)))
    m.need = pyo.Constraint(expr=m.total >= need)
    m.cost = pyo.Objective(expr=sum(cost * m.x[j] for j, (cost, _, _) in enumerate(offers)))
    optimum, left = 0, need
    for cost, size, most in sorted(offers, key=lambda offer: Fraction(*offer[:2])):
        taken = left if most is None else min(left, size * most)
        optimum, left = optimum + Fraction(cost * taken, size), left - taken
    bound = relaxation(to_matrix(m), Clock()).bound
    assert bound == np.inf if left else optimum * (1 - 1e-9) - 10 <= bound <= optimum


def covering(need):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.NonNegativeIntegers, initialize=0)
    m.cover = pyo.Constraint(expr=3 * m.x >= need)
    m.cost = pyo.Objective(expr=m.x)
    return m


def test_a_solution_that_misses_a_row_is_never_loaded(monkeypatch):
    def careless(library, matrix, clock, request, found, start):
        found(np.array([(matrix.row_lower[0] - 1) / 3 + 4e-7]))
        return Outcome(3.0000004, 3.0000004, True)

    monkeypatch.setattr(Isolated, "solve", careless)
    solver, model, seen = Solver(), covering(10), []
    outcome = solver.solve(model, Clock(), Request(on_solution=lambda: seen.append(model.x.value)))
    assert (outcome.objective, outcome.infeasible, seen, model.x.value) == (None, False, [], 0) and solver.doubt


@pytest.mark.parametrize("answer", [Outcome(None, None, True), Outcome(None, 1e12, False)])
def test_beyond_its_range_no_word_of_a_solvers_counts(answer, monkeypatch):
    monkeypatch.setattr(Isolated, "solve", lambda *given: answer)
    outcome = Solver().solve(covering(3 * 10**11), Clock())
    assert not outcome.infeasible and 10**11 - 1 < outcome.bound <= 10**11


def test_a_looser_tolerance_widens_the_margin():
    exact, loose = (Solver(options=options) for options in ({}, {"dual_feasibility_tolerance": 1e-3}))
    model = covering(30_000)
    model.y = pyo.Var(bounds=(0.5, 1))
    model.cost.expr += model.y
    assert exact.solve(model, Clock()).bound == 10_000.5
    assert loose.solve(model, Clock()).bound == pytest.approx(10_000.5 * 0.999)


def test_a_master_that_fails_is_solved_in_other_units(monkeypatch):
    def fussy(model, clock):
        if max(model._highs.getLp().row_lower_) > 1e7:
            raise trimloss.SolverError("too large")
        return solve(model, clock)

    solve = Model.solve
    monkeypatch.setattr(Model, "solve", fussy)
    model = covering(3e12)
    model.x.setub(2e12)
    master = Solver().master(model)
    assert master.solve(Clock()) and master.value == pytest.approx(1e12)
    master.add_columns([Column.of("better", 1, [(0, 6)])])
    master.add_row(-np.inf, 1e11, np.ones(1))
    assert master.solve(Clock()) and master.primal() == pytest.approx([8e11, 1e11])
    assert master.dual_value(master.duals) == pytest.approx(master.value) == pytest.approx(9e11)
