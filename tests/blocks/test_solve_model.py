"""`repeat`, `solve_model` and `patterns` as a user meets them."""

import dataclasses
import itertools
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from support import seeds

import trimloss
from trimloss import InputError
from trimloss.clock import Clock
from trimloss.decomposition.blocks import branching
from trimloss.decomposition.blocks.auto import run_on
from trimloss.decomposition.blocks.branching import Condition
from trimloss.decomposition.blocks.knapsack import KnapsackSearch
from trimloss.decomposition.blocks.pricing import FORBIDDEN, Prices, by_solver
from trimloss.decomposition.blocks.structure import Structure
from trimloss.problems.linear import LinearPlan
from trimloss.solvers import Solver

WEIGHTS = [49, 41, 34, 33, 29, 26, 26, 22, 20, 19]  # first fit needs four crates


def crates(weights=WEIGHTS, payload=100, **keywords):
    m, parcels = pyo.ConcreteModel("crates"), range(len(weights))
    m.crate = pyo.Block()
    m.crate.holds = pyo.Var(parcels, domain=pyo.Binary)
    m.crate.fits = pyo.Constraint(expr=sum(weights[i] * m.crate.holds[i] for i in parcels) <= payload)
    m.once = pyo.Constraint(parcels, rule=lambda m, i: m.crate.holds[i] == 1)
    m.cost = pyo.Objective(expr=trimloss.repeat(m.crate, **keywords))
    return m


def triplets(count, seed=0):
    """Three parcels fill each crate exactly."""
    draw = random.Random(seed).randint
    pairs = [(first := draw(380, 490), draw(250, (1000 - first) // 2)) for _ in range(count)]
    return crates([weight for pair in pairs for weight in (*pair, 1000 - sum(pair))], 1000)


def packed(m):
    return [
        [i for i, held in m.crate.holds.items() if held.value] for n in trimloss.patterns(m.crate) for _ in range(n)
    ]


def shape_of(m):
    variables = [(x.name, x.bounds, x.fixed, x.domain) for x in m.component_data_objects(pyo.Var)]
    return variables, [
        (each.name, str(each.expr)) for each in m.component_data_objects((pyo.Constraint, pyo.Objective))
    ]


def test_the_result_and_the_model_after_a_solve(tmp_path):
    before = shape_of(m := crates())
    result = trimloss.solve_model(m)
    assert (result.status, result.objective, result.bound, result.plan) == ("optimal", 3, 3, None)
    assert sorted(itertools.chain(*packed(m))) == list(range(10)) and shape_of(m) == before
    assert [held.value for held in m.crate.holds.values()] == [1] * 10 and pyo.value(m.cost) == 3
    assert result.iterations().bound.notna().all() and result.facts()["objective"] == 3 and result._repr_html_()
    trimloss.write(result, tmp_path / "result.json")
    assert '"optimal"' in (tmp_path / "result.json").read_text()
    assert packed(clone := m.clone()) == packed(m) and trimloss.solve_model(clone).objective == 3


def test_a_loop_that_is_left_restores_the_sums():
    trimloss.solve_model(m := crates())
    for _ in trimloss.patterns(m.crate):
        break
    assert [held.value for held in m.crate.holds.values()] == [1] * 10


def test_a_changed_model_is_solved_anew():
    trimloss.solve_model(m := crates())
    m.crate.copies.fix(5)
    assert trimloss.solve_model(m).objective == 5 == len(packed(m))
    m.crate.copies.fix(2)
    assert trimloss.solve_model(m).status == "infeasible"
    with pytest.raises(InputError, match="crate has no patterns"):
        trimloss.patterns(m.crate)


def test_a_fixed_variable_counts_once_for_each_copy():
    m = crates()
    m.crate.lid = pyo.Var()
    m.crate.lid.fix(2.5)
    m.cost.expr = m.crate.lid
    assert trimloss.solve_model(m).objective == pytest.approx(7.5) and m.crate.lid.value == 2.5


@pytest.mark.parametrize("how", ["deactivated", "without a pattern"])
def test_a_block_may_have_no_copies(how):
    m = crates()
    m.van = pyo.Block()
    m.van.load = pyo.Var([0, 1], bounds=(0, None if how == "deactivated" else 9))
    m.van.apart = pyo.Constraint(expr=(1, m.van.load[0] - m.van.load[1], 2))
    m.van.swapped = pyo.Constraint(expr=m.van.load[1] - m.van.load[0] >= 0)
    m.cost.expr -= trimloss.repeat(m.van)
    if how == "deactivated":
        m.van.deactivate()
    assert trimloss.solve_model(m).objective == 3 and list(trimloss.patterns(m.van)) == []


def test_a_block_may_be_empty():
    m = crates()
    m.pallet = pyo.Block()
    m.carried = pyo.Constraint(expr=m.crate.copies <= 2 * (pallets := trimloss.repeat(m.pallet)))
    m.cost.expr += pallets
    for pricing in ("auto", "model"):
        assert trimloss.solve_model(m, pricing=pricing).objective == 5 and list(trimloss.patterns(m.pallet)) == [2]


def test_variables_may_be_bounded_by_the_rows_together():
    m = pyo.ConcreteModel()
    m.b = pyo.Block()
    m.b.x = x = pyo.Var([0, 1], domain=pyo.Integers)
    m.b.rows = pyo.Constraint([1, -1], rule=lambda _, sign: (-3, x[0] + sign * x[1], 3))
    trimloss.repeat(m.b, most=2)
    m.gain = pyo.Objective(expr=2 * x[0] + x[1], sense=pyo.maximize)
    assert trimloss.solve_model(m).objective == 12


def test_a_waste_that_an_equation_gives_is_whole():
    m = crates()
    m.crate.waste = pyo.Var(domain=pyo.NonNegativeReals)
    m.crate.fits.set_value(m.crate.fits.body + m.crate.waste == 100)
    m.cost.expr = m.crate.waste / 10
    result = trimloss.solve_model(m)
    assert (result.objective, result.bound) == (0.1, 0.1) and "pricing_models" not in result.stats


def test_an_unbounded_model_is_called_so():
    m = crates()
    m.once.deactivate()
    m.cost.sense = pyo.maximize
    with pytest.raises(trimloss.SolverError, match="unbounded"):
        trimloss.solve_model(m)


def test_slacks_that_are_too_cheap_do_no_harm():
    m = crates()
    m.once.deactivate()
    m.few = pyo.Constraint(expr=m.crate.copies / 10**5 <= 10**-4)
    m.cost.expr = -sum(m.crate.holds.values())
    assert trimloss.solve_model(m).objective == -40


def _inner_block(m):
    m.crate.box = pyo.Block()
    trimloss.repeat(m.crate.box)


def _with_outside_variable(m):
    m.spare = pyo.Var(bounds=(0, 1))
    m.crate.odd = pyo.Constraint(expr=m.crate.holds[0] <= m.spare)


def _objective_inside(m):
    m.cost.deactivate()
    m.crate.own = pyo.Objective(expr=m.crate.holds[0])


def _with_a_constant(m):
    m.crate.free = pyo.Expression(expr=100 - m.crate.fits.body)
    m.cost.expr = 2 * m.crate.free


MISFITS = {
    "cost uses crate.free, which has a constant": _with_a_constant,
    "crate.odd is not linear": lambda m: setattr(m.crate, "odd", pyo.Constraint(expr=m.crate.holds[0] ** 2 <= 1)),
    "cost is not linear": lambda m: m.cost.set_value(m.crate.copies**2),
    "crate.odd holds for each copy of crate, and has spare": _with_outside_variable,
    "and has crate.copies": lambda m: setattr(m.crate, "odd", pyo.Constraint(expr=m.crate.copies <= 4)),
    "crate.more has no upper bound": lambda m: setattr(m.crate, "more", pyo.Var(domain=pyo.NonNegativeReals)),
    "crate.more has no lower bound": lambda m: setattr(m.crate, "more", pyo.Var(bounds=(None, 1))),
    "domain of crate.more": lambda m: setattr(m.crate, "more", pyo.Var(domain=pyo.RangeSet(0, 8, 2))),
    "crate.box lies inside another, crate": _inner_block,
    "crate.own must stand outside": _objective_inside,
    "one active objective": lambda m: m.cost.deactivate(),
    "crate.sos is a SOSConstraint": lambda m: setattr(m.crate, "sos", pyo.SOSConstraint(var=m.crate.holds, sos=1)),
    "either.* is a Disjunct": lambda m: setattr(m, "either", Disjunction(expr=[[x == 1] for x in m.crate.holds[:]])),
}


@pytest.mark.parametrize("words", MISFITS)
def test_a_model_that_does_not_fit_is_named(words):
    MISFITS[words](m := crates())
    with pytest.raises(InputError, match=words):
        trimloss.solve_model(m)


def test_wrong_arguments_are_named():
    m, plain = crates(), pyo.ConcreteModel("plain")
    plain.cost = pyo.Objective(expr=0)
    calls = {
        "repeated already": lambda: trimloss.repeat(m.crate),
        "takes a Pyomo Block, not crate.holds": lambda: trimloss.repeat(m.crate.holds),
        "whole number from 0, not 2.5": lambda: crates(most=2.5),
        "must be a function": lambda: crates(heuristic=3),
        "'plain' has no repeated block": lambda: trimloss.solve_model(plain),
        "expected a Pyomo model": lambda: trimloss.solve_model("m.lp"),
        "no option 'relaxed'": lambda: trimloss.solve_model(m, relaxed=True),
        "time_limit": lambda: trimloss.solve_model(m, time_limit=-1),
        "passed to `repeat`": lambda: trimloss.patterns(m),
        "crate.fits is broken": lambda: trimloss.solve_model(
            crates(heuristic=lambda b, _: [[(x, 1) for x in b.holds[:]]])
        ),
        "pairs of one of the block's variables": lambda: trimloss.solve_model(crates(heuristic=lambda *_: [[1, 2]])),
    }
    for words, call in calls.items():
        with pytest.raises(InputError, match=words):
            call()


def test_a_heuristic_is_tried_first_and_costs_no_proof():
    def greedy(crate, gain):
        room, pattern = 100, []
        for i in sorted(crate.holds, key=lambda i: -gain[crate.holds[i]] / WEIGHTS[i]):
            if WEIGHTS[i] <= room and gain[crate.holds[i]] > 0:
                room, pattern = room - WEIGHTS[i], [*pattern, (crate.holds[i], 1)]
        yield pattern

    assert trimloss.solve_model(crates(heuristic=greedy)).status == "optimal"
    stats = trimloss.solve_model(crates(heuristic=greedy), pricing="model", relax=True).stats
    assert stats["heuristic_columns"] and stats["pricing_models"] < stats["iterations"]


def test_an_interrupt_leaves_the_best_solution_and_a_true_bound():
    def stop(now):
        if now.objective is not None:
            raise KeyboardInterrupt

    result = trimloss.solve_model(m := triplets(20, seed=1), progress=stop)
    assert result.stats["interrupted"] and result.bound <= 20 <= result.objective == len(packed(m))


@pytest.mark.parametrize("seconds", [1e-6, 0.02, 0.1])
def test_the_bound_is_true_at_any_time_limit(seconds):
    result = trimloss.solve_model(triplets(30), time_limit=seconds)
    assert (result.bound or 0) <= 30 <= (result.objective or 30) and result.status != "infeasible"


def test_a_root_without_time_still_leads_to_a_solution():
    result = trimloss.solve_model(
        m := triplets(8), without=["branch-and-price", "integer master"], parameters={"root_share": 0}
    )
    assert result.objective == len(packed(m)) <= 11


def test_every_iteration_has_a_bound_though_nothing_limits_the_copies():
    m = crates()
    m.spare = pyo.Var(domain=pyo.NonNegativeReals)
    m.linked = pyo.Constraint(expr=m.spare - m.crate.holds[0] >= 0)
    log = trimloss.solve_model(m, relax=True, pricing="model").iterations()
    assert len(log) > 5 and log.bound.notna().all() and log.bound.iloc[-1] == pytest.approx(log.lp_value.iloc[-1])


@pytest.mark.parametrize("step", ["diving", "branch-and-price", "integer master"])
def test_each_step_finds_a_solution_by_itself(step):
    others = {"diving", "branch-and-price", "integer master"} - {step}
    m = crates([*WEIGHTS, 77, 61, 58, 13, 38])
    assert trimloss.solve_model(m, without=others).stats["phase_gains"].get(step) and packed(m)


@seeds(60)
def test_both_pricings_find_the_best_pattern(seed):
    draw, m = random.Random(seed), pyo.ConcreteModel()
    ranges = [draw.choice([range(2), range(2), range(4), range(-1, 3)]) for _ in range(5)]
    m.b = pyo.Block()
    m.b.x = pyo.Var(range(5), domain=pyo.Integers, bounds=lambda _, j: (ranges[j][0], ranges[j][-1]))
    m.b.rows, points, unit = (
        pyo.ConstraintList(),
        np.array(list(itertools.product(*ranges)), float),
        draw.choice([1, 0.5, 7001]),
    )
    for least in (0, -3)[: draw.randint(0, 2)]:
        terms, (low, high) = (
            [unit * draw.randint(least, 7) for _ in ranges],
            sorted(unit * draw.randint(0, 14) for _ in "ab"),
        )
        low = draw.choice([low, -np.inf])
        m.b.rows.add((low, sum(a * x for a, x in zip(terms, m.b.x.values())) + 0 * m.b.x[0], high))
        points = points[(low <= points @ terms) & (points @ terms <= high)]
    m.cost = pyo.Objective(expr=trimloss.repeat(m.b))
    (kind,) = (structure := Structure(m)).kinds
    prices = Prices(np.array([draw.uniform(-2, 5) for _ in ranges]), draw.uniform(-3, 3), kind.own.upper)
    worth = points @ prices.gain
    for _ in range(4):
        named = draw.choices(range(5), k=draw.randint(1, 3))
        conditions = tuple(Condition(j, draw.choice(ranges[j][1:]), draw.random() < 0.6) for j in named)
        prices.bonuses.setdefault(conditions, draw.choice([FORBIDDEN, draw.uniform(-6, 6), draw.uniform(0, 6)]))
    for conditions, bonus in prices.bonuses.items():
        worth[branching.meeting(conditions, points)] += bonus
    best = max(prices.threshold, worth.max(initial=-np.inf))
    with Solver() as solver:
        answers = (
            KnapsackSearch(kind.own).search(prices, 2, 10**6),
            by_solver(kind, prices, run_on(structure, solver, Clock())),
        )
    for found in answers:
        assert found.exact and max(found.bound, prices.threshold) == pytest.approx(best, abs=1e-5)
        assert [worth[(points == each).all(axis=1)][0] for each in found.patterns[:1]] == [best] * int(
            best > prices.threshold
        )
    assert max(KnapsackSearch(kind.own).search(prices, 2, 3).bound, prices.threshold) >= best - 1e-9


def bars(instance):
    m, (stock,) = pyo.ConcreteModel(), instance.stock
    m.bar = pyo.Block()
    m.bar.cut = cut = pyo.Var([order.id for order in instance.orders], domain=pyo.NonNegativeIntegers)
    m.bar.fits = pyo.Constraint(expr=sum(order.length * cut[order.id] for order in instance.orders) <= stock.length)
    m.demand = pyo.Constraint(
        range(len(cut)), rule=lambda _, k: cut[instance.orders[k].id] == instance.orders[k].demand
    )
    m.cost, m.stock_id = pyo.Objective(expr=stock.cost * trimloss.repeat(m.bar)), stock.id
    return m


def bars_plan(m):
    used = [(count, {i: n.value for i, n in m.bar.cut.items() if n.value}) for count in trimloss.patterns(m.bar)]
    return LinearPlan([{"stock": m.stock_id, "count": count, "pieces": pieces} for count, pieces in used if pieces])


@pytest.mark.parametrize("covers", [True, False])
def test_a_formulation_with_a_repeated_block(covers, tmp_path):
    instance = trimloss.generate("linear", orders=8)
    instance = dataclasses.replace(instance, stock=[dataclasses.replace(instance.stock[0], cost=2.5)])
    method, best = trimloss.formulation(bars, bars_plan, covers_all_plans=covers), trimloss.solve(instance).objective
    result = trimloss.solve(instance, method)
    assert result.objective == best == (result.bound if covers else result.stats["model_bound"])
    lp = trimloss.solve(instance, method, relax=True).stats["lp_value"]
    assert best - 5 < lp <= best and lp == pytest.approx(result.iterations().lp_value.iloc[-1], abs=0.03)
    assert trimloss.compare([instance], [method]).objective.tolist() == [best]
    trimloss.export(instance, method, tmp_path / "master.lp")
    master = trimloss.master_model(instance, method)
    pyo.SolverFactory("highs").solve(master)
    assert pyo.value(master.objective) == pytest.approx(best) and (tmp_path / "master.lp").stat().st_size
