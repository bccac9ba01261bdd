"""Books with next to no waste, and with the rules of a mill or a saw."""

import dataclasses
import itertools
import random

import numpy as np
import pytest
from linear_support import least_cost, non_irup, one_stock, tiny_linear
from support import seeds

import trimloss
from trimloss import cli
from trimloss.clock import Clock
from trimloss.decomposition.linear.dominance import Rest, dominant_patterns
from trimloss.heuristics.linear.refitting import Refitting, refitted
from trimloss.problems.covers import cheapest_cover, roomiest
from trimloss.problems.linear.grid import Grid


def nearly_full(seed):
    """Full bars of two to four pieces, of which one or two are then changed a little."""
    rng, lengths = random.Random(seed), []
    capacity = rng.choice([20, 61, 62, 63, 130])
    for _ in range(3):
        ends = sorted(rng.sample(range(1, capacity), rng.choice([1, 2, 2, 2, 3])))
        lengths += [b - a for a, b in itertools.pairwise([0, *ends, capacity])]
    moved = rng.randint(0, 2)
    lengths[0], lengths[-1] = min(capacity, lengths[0] + moved), max(1, lengths[-1] - moved - rng.randint(0, 1))
    return one_stock(lengths, capacity)


def bars_needed(lengths, capacity):
    """By the fullest start over all subsets."""
    best = [(1, 0)]
    for subset in range(1, 1 << len(lengths)):
        before = ((best[subset ^ 1 << i], size) for i, size in enumerate(lengths) if subset >> i & 1)
        best.append(min((n, used + size) if used + size <= capacity else (n + 1, size) for (n, used), size in before))
    return best[-1][0] if lengths else 0


def test_dominant_patterns_leave_a_plan_wherever_there_was_one():
    triplets = 0
    for seed in range(300):
        grid = Grid(nearly_full(seed), merge=True)
        capacity, left = int(grid.capacity[0]), grid.demand.copy()
        if grid.size @ left > 3 * capacity:
            continue
        for _, pattern, times in (fixed := dominant_patterns(grid, 3)):
            assert grid.filled(pattern) == capacity
            triplets += sum(count for _, count in pattern) == 3
            for index, count in pattern:
                left[index] -= count * times
        after = sum(use.times for use in fixed) + bars_needed(np.repeat(grid.size, left).tolist(), capacity)
        assert left.min() >= 0 and (after <= 3) == (
            bars_needed(np.repeat(grid.size, grid.demand).tolist(), capacity) <= 3
        )
    assert triplets > 100


@seeds(40)
def test_auto_equals_brute_force_on_nearly_full_bars(seed):
    instance = nearly_full(seed)
    lengths = [order.length for order in instance.orders for _ in range(order.demand)]
    result = trimloss.solve(instance)
    assert (result.status, result.objective) == ("optimal", bars_needed(lengths, instance.stock[0].length))


@seeds(3)
def test_a_hard_core_is_found_among_full_bars(seed):
    grid = Grid(instance := non_irup(seed), merge=True)
    rest = Rest(grid, dominant_patterns(grid, 14)).instance
    assert [(order.length * grid.step, order.demand) for order in rest.orders] == [(2000, 5)]
    result = trimloss.solve(instance, without=["root"])
    assert (result.status, result.objective) == ("optimal", 15)


def test_the_local_search_keeps_every_rule_and_mostly_finds_the_optimum():
    found = tried = 0
    for seed in range(150):
        grid = Grid(instance := tiny_linear(seed))
        if (best := least_cost(instance)) not in (None, float("inf")):
            budget = int(best / grid.lattice.step)
            patterns = refitted(grid, [], budget, 4, np.random.default_rng(seed), Clock(), Refitting())
            tried, found = tried + 1, found + bool(patterns)
            assert not patterns or trimloss.check(instance, grid.plan(patterns)).objective == pytest.approx(float(best))
    assert found > 0.6 * tried


@pytest.mark.parametrize(
    "rules", [{"min_used_length": 5000, "max_overrun": 0, "max_pieces": 8}, {"max_order_types": 2, "kerf": 3}]
)
def test_the_local_search_alone_comes_within_two_percent(rules):
    book = trimloss.generate("linear", 1, orders=30, stock_length=5200, max_demand=30, longest=0.24)
    only = set(trimloss.steps("linear")) - {"local search", "certificate"}
    assert trimloss.solve(dataclasses.replace(book, **rules), gap=0.02, time_limit=120, without=only).gap <= 0.02


def test_covers_equal_brute_force():
    for seed in range(500):
        rng = random.Random(seed)
        cost, worth, most = np.array([[rng.randint(0, top) for _ in range(1 + seed % 4)] for top in (12, 12, 4)])
        counts, needed = np.array(list(itertools.product(*(range(n + 1) for n in most)))), rng.randint(0, 50)
        given = cost.tolist(), worth.tolist(), most.tolist(), needed
        cover, bought = cheapest_cover(*given), roomiest(*given)
        assert (cover and cover.cost) == min((counts @ cost)[counts @ worth >= needed], default=None)
        assert cost @ bought <= needed and worth @ bought == (counts @ worth)[counts @ cost <= needed].max()


def test_a_search_for_a_cover_that_is_cut_short_says_so():
    sizes = [2 * size for size in range(100_000, 100_030)]
    cover = cheapest_cover(sizes, sizes, [1] * 30, sum(sizes) // 2 | 1)
    assert not cover.least and cover.cost == np.dot(cover.counts, sizes) > sum(sizes) // 2


def test_a_bound_is_rounded_to_what_whole_bars_cost_and_check_verifies_it(tmp_path, capfd):
    stock = [{"id": "long", "length": 600, "cost": 31}, {"id": "short", "length": 400, "cost": 22}]
    book = trimloss.LinearInstance([{"id": "a", "length": 10, "demand": 70}], stock)
    result = trimloss.solve(book, without=["root", "diving", "branch-and-price"])
    assert (result.bound, result.stats["certificate"]["bound"]) == (44, 37)
    trimloss.write(book, tmp_path / "book.json")
    trimloss.write(trimloss.solve(book), tmp_path / "plan.json")
    assert cli.run(["check", str(tmp_path / "book.json"), str(tmp_path / "plan.json")]) == 0
    assert "proves the plan optimal" in capfd.readouterr().out
