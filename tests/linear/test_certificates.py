import json
import math
import random
import subprocess
import sys
from fractions import Fraction

import pytest
from linear_support import ABOVE_THE_LP, cost_of, fraction, least_cost, patterns_on, tiny_linear
from support import INSTANCES, bundled, seeds

import trimloss
from trimloss import cli
from trimloss.basics.exact import common_step
from trimloss.problems import certificate
from trimloss.problems.linear import worth

ROLLS = {
    "problem": "linear",
    "stock": [{"id": "roll", "length": 100, "cost": 1}],
    "orders": [
        {"id": key, "length": n, "demand": d} for key, n, d in zip("ABCD", (45, 36, 31, 14), (97, 610, 395, 211))
    ],
}


def best_prices(instance, prices):
    demands, ids = [order.demand for order in instance.orders], [order.id for order in instance.orders]
    return [
        max((sum(n * prices[key] for n, key in zip(counts, ids)) for counts in patterns_on(instance, stock, demands, False)), default=0)
        for stock in instance.stock
    ]  # fmt: skip


@seeds(40)
def test_the_bound_is_the_formula_at_its_best_multiplier(seed, monkeypatch):
    rng, instance = random.Random(seed), tiny_linear(seed, most_demand=5)
    prices = {
        order.id: rng.choice([0, 1, 1, 1]) * rng.randint(1, 10 ** rng.choice([1, 3, 25])) for order in instance.orders
    }
    monkeypatch.setattr(worth, "MOST_ROOMS", seed % 2 * 1000)
    best = best_prices(instance, prices)
    assert [each.best for each in worth.stock_worth(instance, prices)] == best
    ordered, stock = sum(order.demand * prices[order.id] for order in instance.orders), list(zip(instance.stock, best))
    values = [
        scale * ordered - sum(each.count * max(0, scale * k - cost_of(each)) for each, k in stock if each.count)
        for scale in [0, 10**40, *(cost_of(each) / k for each, k in stock if k)]
        if all(scale * k <= cost_of(each) for each, k in stock if each.count is None)
    ]
    step, bound = (
        common_step(cost_of(each) for each in instance.stock),
        certificate.exact_bound(instance, {"prices": prices}),
    )
    assert bound == (math.inf if max(values) > 10**30 else math.ceil(Fraction(max(values)) / step) * step)
    assert bound <= (math.inf if (truth := least_cost(instance)) is None else truth)


@seeds(20)
def test_a_knapsack_too_large_for_exact_work_errs_upwards(seed, monkeypatch):
    instance = tiny_linear(seed, most_orders=5, most_demand=7)
    prices = {order.id: random.Random(order.length).randint(1, 99) for order in instance.orders}
    monkeypatch.setattr(worth, "MOST_ROOMS", seed % 2 * 1000)
    monkeypatch.setattr(worth, "MOST_CELLS", 1)
    monkeypatch.setattr(worth, "LEAST_ROOMS", 4)
    monkeypatch.setattr(certificate, "MOST_STATES", 4)
    assert all(each.best >= k for each, k in zip(worth.stock_worth(instance, prices), best_prices(instance, prices)))


@seeds(10)
@pytest.mark.parametrize("method", ["auto", "cg"])
def test_the_certificate_proves_the_rounded_lp_bound(method, seed):
    instance = trimloss.generate("linear", seed, orders=8, stock_length=200, shortest=0.15, longest=0.7)
    rules = [{}, {"max_pieces": 3}, {"max_order_types": 2, "kerf": 0.5}][seed % 3]
    result, lp_value = trimloss.solve(instance, method, **rules), trimloss.solve(instance, method, relax=True, **rules).stats["lp_value"]  # fmt: skip
    proven = trimloss.certified_bound(instance, result.stats["certificate"], **rules)
    assert proven == result.stats["certificate"]["bound"] == 200 * math.ceil(lp_value / 200 - 1e-7)


@pytest.fixture
def checked(tmp_path, capfd):
    """Solves an instance, lets a function change the result's file, and gives the check's status and words."""

    def check(data, change=lambda result: None):
        (book := tmp_path / "book.json").write_text(json.dumps(data))
        result = json.loads(json.dumps(trimloss.solve(trimloss.read(book)).to_dict()))
        change(result)
        (tmp_path / "result.json").write_text(json.dumps(result))
        return cli.run(["check", str(book), str(tmp_path / "result.json")]), " ".join(capfd.readouterr().out.split())

    return check


def test_check_says_that_the_prices_prove_the_plan(checked):
    status, words = checked(ROLLS)
    assert status == 0
    assert "cost 453 certified bound 453 certificate proves the plan optimal" in words


def test_check_says_how_much_rests_on_the_search(checked):
    orders = [{"id": key, "length": length, "demand": 1} for key, length in enumerate(ABOVE_THE_LP)]
    status, words = checked(ROLLS | {"orders": orders, "stock": [{"id": "roll", "length": 81, "cost": 1}]})
    assert status == 0
    assert "within 1 of optimal; 1 of the bound of 4 rests on the search" in words


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bound": 454}, "it claims a bound of 454, and its prices prove 453"),
        ({"prices": {"A": 10**6, "B": 1}}, "it claims a bound of 453, and its prices prove 49"),
        ({"prices": {}}, "its prices prove 0"),
        ({"prices": {"A": -1}}, "the certificate's price for 'A' must be a whole number"),
        ({"prices": {"A": 0.5}}, "must be a whole number"),
        ({"prices": {"A": True}}, "must be a whole number"),
        ({"prices": {"E": 1}}, "there is no such order"),
        ({"prices": [1, 2, 3, 4]}, "needs 'prices'"),
        ({"bound": "453"}, "its bound must be a number"),
    ],
)
def test_check_fails_a_certificate_that_claims_too_much(change, words, checked):
    status, said = checked(ROLLS, lambda result: result["stats"]["certificate"].update(change))
    assert status == 1
    assert words in said


def test_a_worse_plan_is_not_called_optimal(checked):
    def worsen(result):
        result["plan"]["patterns"][0]["count"] += 2
        result.update(objective=455, bound=455)

    assert "within 2 of optimal; 2 of the bound of 455 rests on the search" in checked(ROLLS, worsen)[1]


def test_prices_prove_too_little_stock(checked):
    status, words = checked(ROLLS | {"stock": [{"id": "roll", "length": 100, "count": 452}]})
    assert status == 1
    assert "proves that there is too little stock" in words


def test_a_problem_without_certificates_says_so():
    with pytest.raises(trimloss.InputError, match="strip problem has no certificates"):
        trimloss.certified_bound(bundled("strip"), {"prices": {}})


def test_checking_a_certificate_loads_no_solver():
    script = (
        f"import sys, trimloss; instance = trimloss.read({str(INSTANCES / 'linear/shed.json')!r});"
        "print(trimloss.certified_bound(instance, {'prices': {'rafter': 1}}),"
        "{'pyomo', 'highspy', 'numba', 'trimloss.kernels'} & set(sys.modules))"
    )
    bound, loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert (fraction(bound), loaded) == (6 * fraction(17.5), "set()")
