"""The dynamic program over whole reels, alone, against brute force and the arc-flow model."""

import dataclasses
import functools
import itertools
import math
import random

import brute_force
import numpy as np
import pytest
from support import bundled, new_run, orders, seeds, tiny_skiving

import trimloss
from trimloss.clock import Clock
from trimloss.decomposition.skiving.parameters import DynamicProgram
from trimloss.decomposition.skiving.whole_reels import WholeReels, lengths_of
from trimloss.heuristics.skiving import dynamic_program
from trimloss.heuristics.skiving.rolls import Rolls
from trimloss.problems.skiving.grid import Grid


def searched(instance, most_sets, widths, refined=None):
    """The run, and its bound after each beam."""
    grid, run, parameters = (
        Grid(instance, merge=True),
        new_run(instance, seconds=math.inf),
        DynamicProgram(most_sets=most_sets),
    )
    beams, bounds = WholeReels(grid, run, lengths_of(grid, parameters), parameters), []
    if refined:
        beams.refine(DynamicProgram(most_cells=refined), run.clock)
    for width in widths:
        beams.search([width], run.clock, lambda patterns, reels: run.offer(grid.plan(patterns, reels)))
        bounds.append(run.bound or 0)
    return run, bounds


@seeds(25)
def test_it_equals_brute_force(seed):
    instance = dataclasses.replace(tiny_skiving(seed), divisible=False)
    if max(order.width for order in instance.orders) + instance.edge_trim > max(reel.width for reel in instance.reels):
        instance = dataclasses.replace(instance, reels=[*instance.reels, trimloss.Reel("wide", 9, 5, 2)])
    best = brute_force.skiving(instance)
    run, bounds = searched(instance, (36, 10_000)[seed % 2], (1, 2, 10**6))
    assert run.objective == best and (best is None or max(bounds) == bounds[-1] == best)


@pytest.mark.slow
@seeds(6)
def test_it_equals_the_arc_flow_model_with_priced_orders_and_a_short_log(seed, monkeypatch):
    monkeypatch.setattr(dynamic_program, "LOG_SIZE", 10)
    rng = random.Random(seed)
    reels = [trimloss.Reel(f"r{j}", rng.randint(14, 40), rng.randint(5, 23), rng.randint(1, 3)) for j in range(9)]
    instance = trimloss.SkivingInstance(orders(rng, 6, (4, 14), [10, 15], 3), reels, False, seed % 2)
    best = trimloss.solve(instance, time_limit=None, without=["dynamic program"])
    run, bounds = searched(instance, 400, (3, 30, 10**6), refined=(None, 10**6, 1500)[seed % 3])
    assert "beam_width" not in best.stats and best.status == "optimal"
    assert run.objective == best.objective == max(bounds) and run.proven


def test_the_papers_example_is_proven():
    run, _ = searched(bundled("skiving"), 10**6, [1000])
    assert run.objective == run.bound == 29_181_500


@seeds(3)
def test_the_tables_of_rolls_equal_a_plain_recursion(seed):
    rng = random.Random(seed)
    reels = [trimloss.Reel(f"r{width}", width, 10, 3) for width in (40, 31, 22)]
    wanted = [trimloss.Order(str(width), width, 10, rng.randint(2, 4)) for width in rng.sample(range(6, 22), 5)]
    grid = Grid(trimloss.SkivingInstance(wanted, reels, False), merge=True)
    rolls, price = Rolls.of(grid, grid.members[0], 10**4, 10**6), np.array([41.0, 30.5, 23.0])
    bars = list(zip(map(tuple, rolls.counts.tolist()), rolls.level.tolist()))

    @functools.cache
    def least(left, levels):
        rests = ((tuple(a - b for a, b in zip(left, bar)), level) for bar, level in bars if level < levels)
        costs = (price[level] + least(rest, levels) for rest, level in rests if min(rest) >= 0)
        return min(costs, default=math.inf) if any(left) else 0.0

    sets = [each[::-1] for each in itertools.product(*(range(count + 1) for count in rolls.demand[::-1]))]
    for levels, (table, _) in enumerate(rolls.bounds(price, np.zeros(0), Clock())):
        assert table.tolist() == [least(each, levels) for each in sets]
    assert rolls.cheapest(price, np.zeros(0))[0] == least(sets[-1], 3) and len(sets) > 200
