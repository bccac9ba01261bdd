"""Every sheets method against brute force, and `auto` on cases whose answer is known."""

import dataclasses
import functools

import numpy as np
import pytest
from support import bundled, new_run, seeds
from turning_support import least_cost, tiny_sheets, yields

import trimloss
from trimloss.decomposition import certificates
from trimloss.decomposition.sheets.arc_flow import ArcFlow
from trimloss.decomposition.sheets.incumbent import SheetsIncumbent
from trimloss.kernels import coarse
from trimloss.problems import problem_of
from trimloss.problems.sheets.grid import Grid

truth = functools.cache(lambda seed: least_cost(tiny_sheets(seed)))


def sheets(orders, *stock, **rules):
    rows = [dict(zip(("id", "width", "length", "demand", "rotation"), order)) for order in orders]
    return trimloss.SheetsInstance(
        rows, [dict(zip(("id", "width", "length", "count", "cost"), s)) for s in stock], **rules
    )


def assert_exact(result, optimum):
    assert "error" not in result.stats
    assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum)


@seeds(30)
@pytest.mark.parametrize("heuristics", [True, False])
def test_auto_equals_brute_force(seed, heuristics):
    assert_exact(trimloss.solve(tiny_sheets(seed), time_limit=None, heuristics=heuristics), truth(seed))


@seeds(12)
@pytest.mark.parametrize("method", ["arc-flow", "arc-flow-compressed"])
def test_the_models_equal_brute_force(seed, method):
    assert_exact(trimloss.solve(tiny_sheets(seed), method, time_limit=None), truth(seed))


@seeds(15)
@pytest.mark.parametrize("method", ["cg", trimloss.variant("auto", parameters={"most_levels": 1})])
def test_whole_sheets_as_columns_bracket_the_optimum(seed, method):
    result, optimum = trimloss.solve(tiny_sheets(seed), method, time_limit=None), truth(seed)
    if optimum is None:
        assert result.plan is None
    else:
        assert result.bound <= optimum and (result.plan is None or optimum <= result.objective)


@seeds(10)
def test_both_masters_have_one_lp_and_arc_flow_is_no_tighter_without_rotation(seed):
    instance = tiny_sheets(seed)
    stock = tuple(dataclasses.replace(sheet, count=None) for sheet in instance.stock)
    instance = dataclasses.replace(instance, stock=stock)
    auto, cg, model = (trimloss.solve(instance, m, relax=True).stats["lp_value"] for m in ("auto", "cg", "arc-flow"))
    assert auto == pytest.approx(cg, abs=1e-5) and model <= cg + 1e-5


@seeds(30)
def test_the_certificate_is_true_and_its_k_is_never_too_low(seed):
    instance, optimum = tiny_sheets(seed), truth(seed)
    certificate = trimloss.solve(instance, time_limit=None).stats["certificate"]
    if optimum is not None:
        assert trimloss.certified_bound(instance, certificate) == certificate["bound"] <= optimum
    prices = {order.id: (7 * seed + 11 * place) % 23 for place, order in enumerate(instance.orders)}
    for sheet, worth in zip(instance.stock, problem_of(instance).stock_worth(instance, prices)):
        best = max((sum(map(int.__mul__, held, prices.values())) for held in yields(instance, sheet)), default=0)
        assert worth.best >= best


@seeds(6)
def test_k_is_exact_where_no_demand_binds(seed):
    instance = tiny_sheets(seed, count=2)
    orders = [dataclasses.replace(o, width=max(o.width, 4), length=max(o.length, 4), demand=9) for o in instance.orders]
    instance, prices = dataclasses.replace(instance, orders=orders), {"o0": 5, "o1": 7}
    best = [max((5 * a + 7 * b for a, b in yields(instance, sheet)), default=0) for sheet in instance.stock]
    assert [worth.best for worth in problem_of(instance).stock_worth(instance, prices)] == best


@pytest.mark.parametrize("heuristics", [True, False])
def test_the_tree_proves_what_the_lp_cannot(heuristics):
    instance = sheets([("a", 6, 3, 1), ("b", 8, 4, 2), ("c", 5, 8, 1), ("d", 7, 5, 2)], ("s", 10, 10, None, 1))
    result = trimloss.solve(instance, time_limit=None, heuristics=heuristics)
    assert_exact(result, least_cost(instance))
    assert result.stats["certificate"]["bound"] < result.objective


@seeds(20)
def test_the_arc_flow_model_refutes_just_the_sheets_that_are_too_few(seed):
    """At any prices, which only decide the arcs that it leaves out."""
    instance, rng = tiny_sheets(seed, count=3), np.random.default_rng(seed)
    grid, counts = Grid(instance), rng.integers(1, 3, len(instance.stock))
    counts *= np.isin(np.arange(len(counts)), [board.stock for board in grid.boards])
    stock = [dataclasses.replace(sheet, count=int(n)) for sheet, n in zip(instance.stock, counts) if n]
    unlimited = dataclasses.replace(instance, stock=[dataclasses.replace(s, count=None) for s in instance.stock])
    run = new_run(unlimited)
    arc_flow = ArcFlow(SheetsIncumbent(grid := Grid(unlimited), run))
    arc_flow.decide(counts, grid.area * rng.uniform(0.9, 1, len(grid.area)), run.clock)
    assert arc_flow.refutes(counts) == (least_cost(dataclasses.replace(instance, stock=stock)) is None)


def test_a_kitchen_is_proven_and_the_free_offcut_is_used():
    result = trimloss.solve(bundled("sheets/kitchen"), time_limit=None)
    assert (result.status, result.objective) == ("optimal", 96)
    assert result.facts()["stock used"] == "2 × 1220×2440 (board), 1 × 800×1300 (offcut)"


def test_among_equal_costs_the_largest_offcut_wins():
    """First fit spreads these over two sheets, though the second need hold only one small piece."""
    instance = sheets([("a", 5, 6, 2), ("b", 10, 4, 1), ("c", 2, 3, 1)], ("s", 10, 10), rotation=True)
    result = trimloss.solve(instance, time_limit=None)
    assert (result.stats["sheets"], result.stats["largest_offcut"]) == (2, 80)


@pytest.mark.parametrize("method", ["auto", "cg"])
def test_a_shortage_names_the_stock_and_the_orders(method):
    instance = sheets([("big", 9, 9, 5), ("small", 2, 2, 1)], ("large", 10, 10, 3), ("little", 4, 4))
    result = trimloss.solve(instance, method, time_limit=None)
    assert result.status == "infeasible"
    assert result.message == "the stock is at least 2 sheets short: order 'big' cannot be cut from 3 of 'large'"


def test_the_largest_demands_take_no_longer():
    instance = sheets([("a", 5, 5, 10**9), ("b", 10, 5, 10**9 - 1)], ("s", 10, 10, None, 1))
    assert_exact(trimloss.solve(instance, time_limit=None), 750_000_000)


def test_costs_without_a_useful_common_step():
    instance = sheets([("a", 5, 5, 5)], ("s", 10, 10, None, 1000.000001), ("t", 5, 5, None, 333.333333))
    assert_exact(trimloss.solve(instance, time_limit=None), 1333.333334)


@seeds(6)
def test_coarse_tables_keep_plans_and_bounds_true(seed, monkeypatch):
    instance, optimum = tiny_sheets(seed), truth(seed)

    def finer(record, hair):
        return dataclasses.replace(record, width=record.width + hair, length=record.length + hair)

    monkeypatch.setattr(coarse.coarsen, "__defaults__", (100,))
    monkeypatch.setattr("trimloss.decomposition.sheets.auto.Search.is_done", lambda search, number: number > 1)
    stock = [
        dataclasses.replace(finer(sheet, 0.001), cost=sheet.price and float(sheet.price)) for sheet in instance.stock
    ]
    instance = dataclasses.replace(instance, orders=[finer(order, -0.001) for order in instance.orders], stock=stock)
    result = trimloss.solve(instance, time_limit=None)
    assert result.plan is None if optimum is None else result.bound <= optimum <= result.objective


def test_a_strip_is_shared_out_over_the_sheets():
    orders = [("a", 5, 2, 3), ("b", 6, 5, 3), ("c", 7, 2, 1), ("d", 4, 7, 3)]
    instance = sheets(orders, ("s", 10, 10, None, 1), first_cut="across")
    run = new_run(instance)
    incumbent = SheetsIncumbent(Grid(instance), run)
    assert run.objective == 4
    incumbent.lay_end_to_end((4, 3), run.clock)
    assert run.objective == 3


@seeds(10)
def test_a_plan_goes_to_the_grid_and_back(seed):
    instance = tiny_sheets(seed)
    if (result := trimloss.solve(instance, time_limit=None)).plan:
        grid = Grid(instance)
        report = trimloss.check(instance, grid.plan(grid.layouts(result.plan)))
        assert report.ok and report.objective == result.objective


def test_a_certificate_that_would_end_too_late_is_given_up(monkeypatch):
    run = new_run(instance := bundled("sheets"))
    run.clock.run_out()
    certificates.certify_prices(run, prices := {order.id: 1 for order in instance.orders})
    assert run.certificate["prices"] == prices
    run.certificate = {}
    monkeypatch.setattr(certificates, "GRACE_SECONDS", 0)
    certificates.certify_prices(run, prices)
    assert not run.certificate
