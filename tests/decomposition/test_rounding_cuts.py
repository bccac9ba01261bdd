from itertools import combinations_with_replacement, product

import brute_force
import numpy as np
import pytest
from support import new_run, seeds, tiny_slitting

import trimloss
from trimloss.clock import Clock
from trimloss.decomposition.slitting.diving import dive
from trimloss.decomposition.slitting.master import RunMaster
from trimloss.decomposition.slitting.rounding import RoundingCut, most_violated
from trimloss.heuristics.slitting.runs import fair_prices
from trimloss.problems.slitting.grid import Grid


@pytest.mark.parametrize("demand", range(1, 13))
def test_no_cut_rules_out_runs_that_meet_a_demand(demand):
    plans = [list(runs) for runs in combinations_with_replacement(range(demand + 1), 4) if sum(runs) >= demand]
    for row in (RoundingCut(0, demand, divisor).by_yield for divisor in range(1, demand + 1)):
        assert row[plans].sum(axis=1).min() == row[-1] <= demand * row[1]


def test_a_cut_asks_for_two_runs_where_one_falls_short():
    assert most_violated(0, 15, [14], [15 / 14], 0.01).by_yield[[14, 15]].tolist() == [1, 2]
    assert most_violated(0, 15, [14, 1], [1, 1], 0.01) is None


def tightened(seed):
    instance = trimloss.generate("slitting", seed, orders=5, max_order_types=2 + seed % 2, max_strips=5, max_demand=9)
    grid = Grid(instance)
    lengths = RunMaster(grid, new_run(instance), grid.demand, 0.0)
    lengths.relax(Clock(), fair_prices(grid))
    before = lengths.state.bound
    lengths.tighten_by_cuts(Clock())
    return grid, lengths, before


def test_the_cuts_raise_the_bound():
    assert any(lengths.state.bound > before + 1 for _, lengths, before in map(tightened, range(4)))


@seeds(4)
def test_the_bound_with_cuts_is_the_lp_over_every_run(seed):
    grid, lengths, _ = tightened(seed)
    settings = [
        tuple((j, count) for j, count in enumerate(strips) if count)
        for strips in product(*(range(most + 1) for most in grid.most_across))
        if 0 < np.count_nonzero(strips) <= grid.max_types
        and sum(strips) <= grid.max_strips
        and grid.width @ strips <= grid.capacity
    ]
    bound = lengths.state.bound
    lengths.add(product(settings, lengths.lengths.tolist()))
    assert lengths.master.solve(Clock()) and lengths.master.value == pytest.approx(bound, rel=2e-5)


@seeds(4)
def test_a_dive_covers_the_demand_and_leaves_the_first_lp_as_it_was(seed):
    grid, lengths, _ = tightened(seed)
    runs = dive(lengths.copy())
    assert trimloss.check(grid.instance, grid.plan(grid.tidy(runs))).ok and (lengths.demand == grid.demand).all()


@seeds(10)
def test_enumeration_in_stages_alone_finds_the_optimum(seed):
    """Nothing else improves on the greedy plan, and the first stages are too small to hold a better one."""
    instance, others = tiny_slitting(seed), ["annealing", "diving"]
    result = trimloss.solve(instance, without=others, parameters={"enumeration": {"first": 8, "least_part": 0}})
    assert (result.status, result.objective) == ("optimal", brute_force.slitting(instance)[0])
