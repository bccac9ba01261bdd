import dataclasses

import mill_truth
import pytest
from support import bundled, seeds, tiny_two_stage

import trimloss
from trimloss.decomposition.two_stage import enumeration


def capped(seed):
    return dataclasses.replace(tiny_two_stage(seed), max_overrun=[0, 0.34, 0.5, 1][seed // 2 % 4])


@seeds(12)
def test_auto_equals_brute_force_under_max_overrun(seed):
    result = trimloss.solve(instance := capped(seed))
    assert (result.status, result.objective) == ("optimal", mill_truth.two_stage(instance))
    assert all(row["produced"] <= row["ordered"] * (1 + instance.max_overrun) for row in result.tables()["Orders"])


@seeds(4)
def test_the_general_search_and_the_papers_methods_keep_to_max_overrun(seed, monkeypatch):
    monkeypatch.setattr(enumeration, "build_if_small", lambda *_: None)
    best = mill_truth.two_stage(instance := capped(2 * seed + seed % 2))
    result = trimloss.solve(instance, time_limit=0.5)
    assert result.bound <= best <= result.objective
    assert all(trimloss.solve(instance, method).objective >= best for method in ("gs", "rcg"))


ONE_ORDER = trimloss.TwoStageInstance([{"id": "A", "width": 5, "length": 2, "demand": 3}], 10, 10, 10, [4])


def one_roll(*patterns):
    listed = [{"length": 2, "count": count, "pieces": {"A": across} if across else {}} for count, across in patterns]
    return {"mill_rolls": [{"length": 8, "count": 1, "intermediates": [{"width": 10, "patterns": listed}]}]}


def test_the_checker_counts_the_overrun_and_allows_empty_patterns():
    assert trimloss.check(ONE_ORDER, one_roll((2, 2), (2, 0)), max_overrun=0.34).objective == 40
    assert "allows 3" in trimloss.check(ONE_ORDER, one_roll((2, 2), (2, 0)), max_overrun=0.33).violations[0]
    assert trimloss.check(ONE_ORDER, one_roll((2, 2), (2, 0))).objective == 40
    assert "use up" in trimloss.check(ONE_ORDER, one_roll((2, 2)), max_overrun=1).violations[0]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".html"])
def test_a_plan_with_empty_patterns_can_be_written(suffix, tmp_path):
    result = trimloss.solve(ONE_ORDER, max_overrun=0)
    assert sum(row["repeats"] for row in result.tables()["Cut list"] if not row["order"]) >= 1
    trimloss.write(result, tmp_path / f"plan{suffix}")
    assert (tmp_path / f"plan{suffix}").stat().st_size


def test_surplus_is_named_or_called_scrap():
    result = trimloss.solve(ONE_ORDER)
    assert result.facts()["most overrun"] == "order A: 8 made for 3 ordered (+167%)" and "'A'" in result.message
    tables = trimloss.solve(ONE_ORDER, surplus_is_waste=True).tables()
    (order,) = tables["Orders"]
    assert order["produced"] == sum(row["pieces"] for row in tables["Cut list"]) == 3
    assert order["scrap"] == sum(row["scrap"] for row in tables["Cut list"]) >= 1


def test_surplus_is_spread_in_proportion_to_the_demands():
    result = trimloss.solve(bundled("two-stage"))
    orders = result.tables()["Orders"]
    made, ordered = (sum(row["width"] * row[key] for row in orders) for key in ("produced", "ordered"))
    assert result.status == "optimal" and made > 1.02 * ordered
    assert all(row["produced"] - row["ordered"] <= 2 * (made / ordered - 1) * row["ordered"] + 2 for row in orders)
