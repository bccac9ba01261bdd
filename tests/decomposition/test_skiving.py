import dataclasses

import brute_force
import pytest
from support import bundled, seeds, tiny_skiving

import trimloss


@seeds(40)
def test_auto_equals_brute_force_and_the_heuristics_are_honest(seed):
    instance = tiny_skiving(seed)
    best, result = brute_force.skiving(instance), trimloss.solve(instance)
    assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)
    assert best is not None or "order" in result.message
    for method, options in (("shp", {}), ("svctip", {"g_max": 3}), ("cg", {})):
        result = trimloss.solve(instance, method, **options)
        if best is None:
            assert result.status in ("infeasible", "unknown")
        else:
            assert result.status != "infeasible"
            assert (result.bound or 0) <= best <= (result.objective or best)


def test_the_tiny_instances_include_infeasible_ones():
    assert {brute_force.skiving(tiny_skiving(seed)) is None for seed in range(12)} == {True, False}


@pytest.mark.parametrize(("name", "best"), [("divisible", 28_348_000), ("indivisible", 29_181_500)])
def test_the_papers_example(name, best):
    result = trimloss.solve(bundled(f"skiving/example-{name}"))
    assert (result.status, result.objective, result.stats["surplus"]) == ("optimal", best, 0)


def test_cg_reproduces_the_industrial_bound():
    assert (
        round(100 * trimloss.solve(bundled("skiving/industrial-divisible"), "cg").stats["utilisation_bound"], 3)
        == 98.753
    )


@pytest.mark.slow
@pytest.mark.parametrize(("name", "published"), [("divisible", 0.98374), ("indivisible", 0.97828)])
def test_svctip_comes_within_half_a_point_of_the_paper(name, published):
    result = trimloss.solve(bundled(f"skiving/industrial-{name}"), "svctip")
    assert result.stats["iterations"] == 100
    assert result.stats["utilisation"] == pytest.approx(published, abs=0.005)


def test_a_greedy_pass_that_runs_out_of_reels_proves_nothing():
    wanted = [trimloss.Order("short", 5, 1, 2), trimloss.Order("long", 9, 2, 1)]
    instance = trimloss.SkivingInstance(
        wanted, [trimloss.Reel("wide", 10, 2, 1), trimloss.Reel("narrow", 6, 2, 1)], True
    )
    assert trimloss.solve(instance, "shp").status == "unknown"
    assert trimloss.solve(instance).objective == 32


def test_a_shortage_names_the_orders_and_the_width():
    instance = bundled("skiving")
    wide = dataclasses.replace(instance, orders=[*instance.orders, trimloss.Order("huge", 1210, 10, 1)])
    assert "no reel is wide enough for order 'huge'" in trimloss.solve(wide).message
    many = dataclasses.replace(instance, orders=[*instance.orders, trimloss.Order("many", 1190, 4000, 2)])
    result = trimloss.solve(many)
    assert result.status == "infeasible"
    assert "width 1200 or more, 7500 long in all, cannot hold order 'many'" in result.message


def test_the_reels_table_says_what_is_left():
    reels = {row["reel"]: row for row in trimloss.solve(bundled("skiving")).tables()["Reels"]}
    assert (reels["R6"]["reels_opened"], reels["R6"]["left_on_last_reel"], reels["R7"]["whole_reels_left"]) == (
        2,
        700,
        2,
    )


def test_the_utilisation_bound_is_true_where_pricing_rounds_the_widths():
    rolls = [{"id": str(width), "width": width, "length": 100, "demand": 3} for width in (333.3331, 333.3337, 333.3332)]
    instance = trimloss.SkivingInstance(rolls, [{"id": "r", "width": 1000, "length": 1000, "count": 1}], True)
    stats = trimloss.solve(instance, "cg").stats
    assert stats["utilisation_bound"] == pytest.approx(1)  # one roll of each order fills the width
    assert "lp_value" not in stats
