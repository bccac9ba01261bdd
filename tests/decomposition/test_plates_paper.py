import random

import numpy as np
import pytest
from support import bundled, new_run, seeds

import trimloss
from trimloss import Defect, GradedOrder, Plate, PlatesInstance
from trimloss.clock import Clock
from trimloss.decomposition.plates import permutation_pricing
from trimloss.decomposition.plates.master import PlateMaster
from trimloss.decomposition.plates.permutation_pricing import Pricer, Rules
from trimloss.heuristics.plates.acceleration import Acceleration
from trimloss.heuristics.plates.permutations import PlateTables
from trimloss.problems.plates.grid import Grid


def flawed(seed, plates=1):
    """Small, with defects enough for nested intervals, and demands that shelves compete for."""
    rng = random.Random(seed)
    r = rng.randint
    orders = [GradedOrder(str(i), r(2, 4), r(5, 16), r(1, 3), r(20, 60), r(0, 3)) for i in range(5)]

    def plate(name):
        width, length = r(4, 6), r(30, 45)
        defects = [Defect(r(0, length - 2), r(0, width - 2), r(1, 2), r(1, 2), r(1, 3)) for _ in range(r(2, 6))]
        return Plate(name, width, length, 0, defects)

    return PlatesInstance(orders, [plate(f"P{j}") for j in range(plates)], kerf=int(seed % 4 == 3))


@seeds(24)
def test_the_kernel_and_the_model_find_the_same_reduced_cost(seed, monkeypatch):
    monkeypatch.setattr(permutation_pricing, "NODES", permutation_pricing.NODES[-1:])
    instance = flawed(seed)
    patterns = PlateMaster(Grid(instance), new_run(instance))
    duals = -np.random.default_rng(seed).uniform(0, 25, len(patterns.lp.duals))
    acceleration = Acceleration(2, 4, 3, 0.3) if seed % 3 == 0 else None
    costs = []
    for pricing in ("kernel", "model"):
        columns = Pricer(patterns, Clock(), Rules(pricing, True, False, acceleration))(duals).columns
        assert all(trimloss.check(instance, patterns.grid.plan({0: column.key.layout})).ok for column in columns)
        costs.append([column.reduced_cost(duals) for column in columns])
    assert costs[0] == pytest.approx(costs[1], abs=1e-3)


@pytest.mark.slow
@seeds(3)
def test_every_way_to_price_reaches_the_same_lp_value(seed):
    instance = flawed(seed, plates=2)
    orientations = {"pricing": "model"}, {"all_plates": False}, {"all_permutations": True}
    expected = trimloss.solve(instance, "cg").stats["lp_value"]
    assert [trimloss.solve(instance, "cg", **way).stats["lp_value"] for way in orientations] == pytest.approx(
        [expected] * 3
    )


@pytest.mark.parametrize(("name", "optimum"), [("0020-2to4", 29_818.96), ("0020-11to13", 28_576.31)])
def test_cg_reaches_the_optimum_of_the_whole_model_and_acg_comes_near(name, optimum):
    instance = bundled(f"plates/plates-{name}")
    assert trimloss.solve(instance, "cg").objective == pytest.approx(optimum, abs=0.01)
    assert trimloss.solve(instance, "acg").objective >= 0.95 * optimum


def test_a_search_that_was_cut_short_gives_no_lp_value(monkeypatch):
    monkeypatch.setattr(permutation_pricing, "NODES", (1,))
    result = trimloss.solve(bundled("plates/plates-0020-2to4"), "cg")
    assert "lp_value" not in result.stats and result.stats["master_value"] >= result.objective - 1e-6


def test_esi_passes_over_orders_that_the_plate_cannot_give():
    orders = [GradedOrder("clean", 10, 60, 1, 900, 0), GradedOrder("tolerant", 10, 50, 2, 10, 5)]
    instance = PlatesInstance(orders, [Plate("P", 10, 100, 0, [Defect(45, 0, 10, 10, 3)])])
    tables = PlateTables.of(Grid(instance), 0)
    assert Acceleration(None, 1, None, 0.2).orders(tables, np.array([900.0, 10.0]), np.arange(2)).tolist() == [1]


def test_eta_is_a_share_of_all_intervals():
    tables = PlateTables.of(Grid(bundled("plates")), 0)
    assert tables.uses().sum() == 26  # Table III
    assert Acceleration(5, None, None, 0).narrowed(tables).uses().sum() < 26
    assert Acceleration(2, None, None, 0).narrowed(tables).uses().sum() == 8  # all those of two permutations


def test_a_shelf_may_hold_thousands_of_pieces():
    orders = [GradedOrder("a", 5, 3, 4000, 4, 0), GradedOrder("b", 5, 2, 4000, 2, 1)]
    instance = PlatesInstance(orders, [Plate("P", 10, 6001, 0, [Defect(3000, 0, 1, 10, 1)])])
    assert trimloss.solve(instance, "cg").objective == 16_000


@pytest.mark.parametrize(
    ("orders", "defect", "model", "optimum"),
    [
        ([GradedOrder("clean", 10, 20, 4, 1, 0)], Defect(45, 0, 10, 10, 3), 2, 4),  # by (10)
        ([GradedOrder("clean", 10, 45, 1, 1, 0), GradedOrder("any", 10, 50, 1, 2, 5)], Defect(85, 0, 1, 10, 3), 2, 3),
    ],
)
def test_constraints_9_and_10_reject_shelves_that_can_be_cut(orders, defect, model, optimum):
    instance = PlatesInstance(orders, [Plate("P", 10, 100, 0, [defect])])
    assert [trimloss.solve(instance, method).objective for method in ("mip", "cg", "auto")] == [model, model, optimum]


def test_without_9_and_10_the_papers_permutations_reach_the_optimum_of_many_defects(monkeypatch):
    def whole_shelves(tables, for_kernel=PlateTables.for_kernel):
        shelves, _, defects, length, *rest = for_kernel(tables)
        shelves = shelves.copy()
        shelves[:, 2:] = 0, 1
        return shelves, np.array([[0, length, 0]]), defects, length, *rest

    monkeypatch.setattr(PlateTables, "for_kernel", whole_shelves)
    assert trimloss.solve(bundled("plates/plates-0020-11to13"), "cg").objective == pytest.approx(31_469.17, abs=0.01)
