"""Slitting's own branch-and-cut, against the MIP solver over the same runs."""

import pytest
from support import seeds

import trimloss
from trimloss.decomposition.slitting import auto, enumeration

NO_PLANS = ["annealing", "diving", "neighbourhood annealing", "neighbourhood diving", "fewer runs"]


def drawn(seed):
    sizes = {"orders": 6 - seed % 3, "max_order_types": 2 + seed % 2, "max_demand": (12, 30, 60)[seed % 3]}
    return trimloss.generate("slitting", seed, **sizes)


@seeds(12)
def test_it_finds_and_proves_the_mip_solvers_optimum_from_a_greedy_plan(seed, monkeypatch):
    monkeypatch.setattr(auto.Search, "enumeration_by_solver", None)
    ours = trimloss.solve(drawn(seed), without=NO_PLANS)
    monkeypatch.undo()
    monkeypatch.setattr(auto, "suits_branch_and_cut", lambda _: False)
    theirs = trimloss.solve(drawn(seed), without=["fewer runs"])
    assert (ours.status, ours.objective) == ("optimal", theirs.objective) and theirs.status == "optimal"


def test_the_mip_solver_takes_over_where_it_fails(monkeypatch):
    best = trimloss.solve(instance := drawn(1), without=NO_PLANS)
    assert best.stats["nodes"]
    monkeypatch.setattr(enumeration, "branch_and_cut", lambda *_: False)
    result = trimloss.solve(instance)
    assert (result.status, result.objective) == ("optimal", best.objective)


@pytest.mark.slow
def test_it_proves_the_papers_fifth_sample():
    result = trimloss.solve(trimloss.read("instances/slitting/sample5-c2.json"), time_limit=None, without="fewer runs")
    assert (result.status, result.objective) == ("optimal", 10865)
