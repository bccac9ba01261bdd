"""The search over intermediate widths is complete: without the local search it still ends at the optimum."""

import dataclasses
from collections import Counter
from pathlib import Path

import brute_force
import pytest
from support import seeds, tiny_two_stage

import trimloss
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
