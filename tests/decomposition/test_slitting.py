import dataclasses

import brute_force
import numpy as np
import pytest
from support import bundled, new_run, seeds, tiny_slitting

import trimloss
from trimloss.decomposition.slitting.continuous import relax
from trimloss.decomposition.slitting.master import RunMaster
from trimloss.heuristics.slitting.runs import Annealer, fair_prices, greedy_runs, neighbourhood
from trimloss.problems.slitting.grid import Grid

CONTINUOUS = {1: (1222.95, 1206.40), 2: (2485.52, 2439.53), 3: (2860.33, 2845.70), 4: (2493.06, 2491.12)}
CONTINUOUS |= {5: (10741.81, 10672.83), 6: (1667154.57, 1650659.75), 8: (28150.50, 28045.43)}


def lp_value(instance, by_model=False):
    run = new_run(instance)
    relax(Grid(instance), run, trimloss.decomposition.Generation(), by_model)
    return run.stats["lp_value"]


@seeds(30)
def test_auto_equals_brute_force_in_length_and_then_in_runs(seed):
    instance = tiny_slitting(seed)
    result = trimloss.solve(instance)
    assert (result.status, result.objective, result.stats["runs"]) == ("optimal", *brute_force.slitting(instance))


@seeds(12)
def test_a_setup_length_is_charged_for_each_run_but_stays_out_of_the_objective(seed):
    instance, setup = tiny_slitting(seed), 2.5 + seed
    result = trimloss.solve(instance, setup_length=setup)
    charged, runs = brute_force.slitting(instance, setup)
    assert (result.objective + setup * runs, result.stats["runs"], result.stats["charged_bound"]) == (
        charged,
        runs,
        charged,
    )
    assert result.bound <= brute_force.slitting(instance)[0]


@seeds(10)
def test_a_stock_one_unit_too_short_is_proven_infeasible(seed):
    instance = tiny_slitting(seed)
    best = brute_force.slitting(instance)[0]
    assert trimloss.solve(dataclasses.replace(instance, stock_length=best), setup_length=seed % 2 * 9).objective == best
    short = dataclasses.replace(instance, stock_length=best - 1)
    assert trimloss.solve(short).status == "infeasible"
    assert trimloss.solve(short, "cg").plan is None


@seeds(4)
def test_the_papers_methods_stay_on_the_right_side_of_brute_force(seed):
    instance = tiny_slitting(seed)
    best, runs = brute_force.slitting(instance)
    assert trimloss.solve(instance, "im", max_runs=runs).objective == best
    result = trimloss.solve(instance, "cg")
    assert result.bound <= best <= result.objective


def test_im_reaches_the_toy_optimum_and_its_cap_proves_nothing():
    assert trimloss.solve(bundled("slitting"), "im").objective == 234
    capped = trimloss.solve(bundled("slitting"), "im", max_runs=1)
    assert (capped.status, capped.plan) == ("unknown", None)


@pytest.mark.parametrize("sample", CONTINUOUS)
def test_the_continuous_lp_values(sample):
    found = [lp_value(bundled(f"slitting/sample{sample}-c{types}")) for types in (2, 4)]
    assert found == pytest.approx(CONTINUOUS[sample], abs=0.006)


@pytest.mark.parametrize("name", ["sample1-c2", "sample2-c4"])
def test_the_kernel_and_the_pyomo_knapsack_give_one_lp_value(name):
    instance = bundled(f"slitting/{name}")
    assert lp_value(instance, by_model=True) == pytest.approx(lp_value(instance))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "best"), [("sample1-c2", 1248), ("sample1-c4", 1222), ("sample2-c2", 2517)])
def test_auto_proves_the_small_samples(name, best):
    result = trimloss.solve(bundled(f"slitting/{name}"))
    assert (result.status, result.objective) == ("optimal", best)


@pytest.mark.parametrize("name", ["sample4-c4", "sample6-c2"])
def test_a_part_annealed_alone_completes_the_runs_that_were_kept(name):
    instance, rng = bundled(f"slitting/{name}"), np.random.default_rng(0)
    grid = Grid(instance)
    runs = start = greedy_runs(grid)
    for size in range(1, 9):
        free = neighbourhood(runs, size, rng)
        kept = [each for each in runs if each not in free]
        part = Annealer(grid, free, fair_prices(grid), 0, rng.integers(1 << 62, size=1), kept)
        runs = kept + part.cool(0.1, 600, new_run(instance).clock)
        assert trimloss.check(instance, grid.plan(runs)).ok
        runs = grid.tidy(runs)
    assert sum(length for _, length in runs) < sum(length for _, length in start)


@pytest.mark.slow
def test_an_lp_that_gets_no_time_proves_nothing(monkeypatch):
    in_time = RunMaster.relax
    monkeypatch.setattr(RunMaster, "relax", lambda self, clock, centre: in_time(self, clock.within(0), centre))
    result = trimloss.solve(bundled("slitting/sample3-c2"), time_limit=1.5)
    assert result.bound <= 2902  # a plan of that length exists
