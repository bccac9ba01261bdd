import dataclasses
import random

import mill_truth
import pytest
from linear_support import fraction, tiny_linear
from support import seeds, tiny_slitting, tiny_two_stage
from turning_support import tiny_sheets

import trimloss
from trimloss.plots.comparison import plot_tradeoff

SLACKS = (0, 0.1, 0.25, 0.6)


def assert_fewest(instance, measure, least, slack):
    result, truth = trimloss.solve(instance, slack=slack), mill_truth.fewest(least, slack)
    if truth is None:
        assert result.status == "infeasible"
        return
    assert (result.stats[measure], fraction(result.objective)) == truth
    assert fraction(result.bound) == fraction(result.stats["best_objective"]) == min(least.values())
    assert (result.status == "optimal") == (result.objective == result.bound)
    assert result.stats["tradeoff"][0] == {"settings": truth[0], "objective": result.objective}


@pytest.mark.slow
@seeds(16)
def test_linear_has_the_fewest_patterns_within_the_slack(seed):
    instance = tiny_linear(seed, most_demand=6)
    assert_fewest(instance, "patterns", mill_truth.linear_costs(instance), SLACKS[seed % 4])


@seeds(8)
def test_slitting_has_the_fewest_runs_within_the_slack(seed):
    instance = dataclasses.replace(tiny_slitting(seed), kerf=seed % 3 / 2)
    assert_fewest(instance, "runs", mill_truth.slitting_costs(instance), SLACKS[seed % 4])


@seeds(8)
def test_sheets_have_the_fewest_layouts_within_the_slack(seed):
    instance = tiny_sheets(seed, count=3)
    instance = dataclasses.replace(
        instance, orders=[dataclasses.replace(o, demand=o.demand + 2) for o in instance.orders]
    )
    assert_fewest(instance, "layouts", mill_truth.sheets_costs(instance), SLACKS[seed % 4])


@seeds(6)
def test_two_stage_has_the_fewest_settings_within_the_slack(seed):
    instance, slack = tiny_two_stage(seed), SLACKS[seed % 4]
    instance = dataclasses.replace(instance, max_overrun=[None, None, 0.5][seed % 3])
    result, limit = trimloss.solve(instance, slack=slack), mill_truth.two_stage(instance) * (1 + fraction(slack))
    assert result.objective <= limit
    assert not mill_truth.two_stage_has_fewer(instance, result.stats["knife_settings"], limit)


def planted(seed, patterns=4):
    """A plan of few patterns that fill the stock exactly, with its rolls shuffled into many."""
    rng, orders = random.Random(seed), {}
    for _ in range(patterns):
        times, counted = rng.randint(3, 9), sorted(rng.sample(range(2, 39, 2), 3))
        for length in (b - a for a, b in zip([0, *counted], [*counted, 40])):
            orders[length] = orders.get(length, 0) + times
    wanted = [{"id": str(length), "length": length, "demand": demand} for length, demand in orders.items()]
    return trimloss.LinearInstance(wanted, [{"id": "roll", "length": 40}])


@seeds(2)
def test_a_planted_plan_is_matched_and_the_seed_repeats_it(seed):
    result = trimloss.solve(planted(seed), slack=0, time_limit=None)
    assert result.status == "optimal" and result.stats["patterns"] <= 4 and result.stats["surplus"] == 0
    assert trimloss.solve(planted(seed), slack=0, time_limit=None).plan == result.plan


def test_many_settings_point_to_slack_and_few_do_not():
    orders = [{"id": f"o{i}", "length": 51 + i, "demand": 2} for i in range(14)]
    instance = trimloss.LinearInstance(orders, [{"id": "bar", "length": 100}])
    assert "14 settings" in trimloss.solve(instance).message and "slack" in trimloss.solve(instance).message
    assert not trimloss.solve(dataclasses.replace(instance, orders=orders[:3])).message


def test_slack_is_a_share_and_only_for_the_problems_with_settings():
    with pytest.raises(trimloss.InputError, match="slack"):
        trimloss.solve(tiny_slitting(0), slack=-0.1)
    with pytest.raises(trimloss.InputError, match="no option 'slack'"):
        trimloss.solve(tiny_slitting(0), "cg", slack=0)


def test_the_plot_has_each_plan_met_and_the_page_has_the_plot(tmp_path):
    orders = [{"id": "A", "width": 4, "length": 1, "demand": 100}, {"id": "B", "width": 6, "length": 1, "demand": 90}]
    result = trimloss.solve(instance := trimloss.SlittingInstance(orders, 10, 4, 2), slack=0.1)
    curve, returned, _ = plot_tradeoff(result).lines
    assert (curve.get_xydata().tolist(), returned.get_xydata().tolist()) == ([[1, 100], [2, 95]], [[1, 100]])
    trimloss.write(result, tmp_path / "plan.html")
    assert "Fewer settings" in (tmp_path / "plan.html").read_text()
    with pytest.raises(trimloss.InputError, match="slack"):
        plot_tradeoff(trimloss.solve(instance))
