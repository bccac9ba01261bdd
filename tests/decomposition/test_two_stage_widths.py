"""The search over intermediate widths is complete: without the local search it still ends at the optimum."""

import dataclasses
import functools
from collections import Counter
from itertools import combinations_with_replacement, product
from pathlib import Path

import brute_force
import numpy as np
import pytest
from support import seeds, tiny_two_stage

import trimloss
from trimloss.decomposition.two_stage.benders import WidthCuts
from trimloss.decomposition.two_stage.widths import Wider, disjunction, pack
from trimloss.problems.two_stage.columns import Splitting
from trimloss.problems.two_stage.grid import Grid

TREE_ALONE = ["exact model", "first guesses", "width search"]


@seeds(20)
def test_the_tree_equals_brute_force(seed):
    instance = dataclasses.replace(tiny_two_stage(seed), max_overrun=(None, None, None, 0.5)[seed % 4])
    result = trimloss.solve(instance, time_limit=600, without=TREE_ALONE)
    # Under a cap, the model over all patterns stands in. tests/mill holds that to a brute force of its own.
    best = brute_force.two_stage(instance)[0] if instance.max_overrun is None else trimloss.solve(instance).objective
    assert (result.status, result.objective) == ("optimal", best)


def test_a_second_stage_that_dives_miss():
    result = trimloss.solve(trimloss.read(Path(__file__).with_name("two-stage-behind.json")), time_limit=600)
    assert (result.status, result.objective) == ("optimal", 4026)


@pytest.mark.parametrize(("stock_width", "packs"), [(18, True), (17, False)])
def test_rolls_that_pack_only_in_fractions_are_ruled_out_with_all_wider_ones(stock_width, packs):
    grid = Grid(trimloss.TwoStageInstance([trimloss.Order("a", 1, 1, 1)], stock_width, 1, 17, [1]))
    # Three rolls of 5, and one each of 8 and 11, on two mill rolls: 11 + 5 and 8 + 5 + 5 is the closest.
    mix = [(Splitting(1, widths), 0.5) for widths in ((5, 11), (5, 11), (8, 8), (5, 5, 5, 5))]
    first, settled = pack(grid, mix, 1000)
    assert settled and first == (Counter([Splitting(1, (5, 11)), Splitting(1, (5, 5, 8))]) if packs else None)
    assert disjunction(grid, mix, {Wider(1, 8): (2, 2)}, upward=False) == [(Wider(1, 5), 4.5), (Wider(1, 11), 0.5)]


def cuts_of(seed):
    rng = np.random.default_rng(seed)
    orders = [trimloss.Order(str(i), int(rng.integers(3, 9)), 1, int(rng.integers(1, 9))) for i in range(3)]
    cuts = WidthCuts(grid := Grid(trimloss.TwoStageInstance(orders, 41, 9, 17, (4,), 1, 1)))
    duals = rng.uniform(0, 3, (4, 3))
    for each in duals:
        cuts.add(each)

    def bound(widths):
        def worth(width, prices):
            fillings = (each for each in product(range(6), repeat=3) if grid.width @ each < width)
            return max((grid.width + prices) @ each for each in fillings)

        return max(
            prices @ grid.demand + 4 * (41 - sum(worth(z, prices) for z in widths)) for prices in [0 * duals[0], *duals]
        )

    return cuts, functools.cache(bound)


@seeds(4)
def test_the_widths_that_benders_cuts_allow_equal_brute_force(seed):
    cuts, bound = cuts_of(seed)
    every = [each for rolls in range(1, 5) for each in combinations_with_replacement(range(9, 18), rolls)]
    full = [each for each in every if sum(each) == 40 or (sum(each) < 40 and min(each) == 17)]
    target = sorted(map(bound, full))[3] + 1e-6
    listed = {each.widths for each in cuts.allowed(4, lambda: target) if each}
    assert {each for each in full if bound(each) <= target} <= listed and len(listed) < len(full)
    best, rng = min((each for each in full if len(each) == 3), key=bound), np.random.default_rng(seed)
    (suggested,) = cuts.suggest({Splitting(4, (9, 14, 17)): 1}, bound(best) + 1e-6, 300, rng)
    assert bound(suggested.widths) == pytest.approx(bound(best))
    assert not cuts.suggest({Splitting(4, (9, 14, 17)): 1}, bound(best) - 0.01, 300, rng)


@seeds(10)
def test_the_search_in_parts_equals_the_exact_model(seed):
    seed += 2  # on draw 1, HiGHS 1.13 reports a false bound for the exact model, which a plan then refutes
    rng = np.random.default_rng(seed)
    orders = [
        trimloss.Order(str(i), int(rng.integers(3, 8)), (1, 1, 4, 6)[i], int(rng.integers(1, 12))) for i in range(4)
    ]
    instance = trimloss.TwoStageInstance(orders, 25, 7, 13, (2, 3), seed % 2, 1, surplus_is_waste=seed % 5 == 0)
    exact, searched = (trimloss.solve(instance, without=without) for without in ([], ["exact model"]))
    assert (searched.status, searched.objective) == (exact.status, exact.objective) == ("optimal", exact.bound)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "orders", "seed", "trim"),
    [("I2", 10, 209, 17696), ("I2", 50, 211, 39981), ("I2", 40, 203, 33000), ("I1", 20, 208, 13000)],
    ids=["one mill roll", "no room for a surplus piece", "tight blocks", "a fifth intermediate roll"],
)
def test_draws_whose_lp_is_far_from_any_plan(family, orders, seed, trim):
    instance = trimloss.generate("two-stage", seed, family=family, orders=orders)
    result = trimloss.solve(instance, time_limit=300, without=["surplus", "knife order"])
    assert (result.status, result.objective) == ("optimal", trim)
