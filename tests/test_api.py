import dataclasses
import os
import signal
from decimal import Decimal

import highspy
import pytest
from support import SMALL, TINY, bundled, seeds

import trimloss
from trimloss.basics.tolerances import whole_bound
from trimloss.clock import Clock
from trimloss.errors import DiscardedWarning
from trimloss.problems import PROBLEMS
from trimloss.problems.strip import StripPlan

SIZES = {
    "width",
    "length",
    "x",
    "y",
    "kerf",
    "edge_trim",
    "stock_width",
    "min_intermediate_width",
    "max_intermediate_width",
}
SIZES |= {"first_stage_trim", "second_stage_trim"}


def scaled(data, key=""):
    if isinstance(data, dict | list):
        return [scaled(item) for item in data] if isinstance(data, list) else {k: scaled(v, k) for k, v in data.items()}
    return Decimal(data) / 10 if key in SIZES else 100 * data if key == "scrap_value" else data


@seeds(3)
@pytest.mark.parametrize(
    ("problem", "power"), [("strip", 1), ("skiving", 2), ("slitting", 1), ("two-stage", 2), ("plates", 0)]
)
def test_scaling_all_sizes_by_a_tenth_scales_the_answer(problem, power, seed):
    instance = TINY[problem](seed + 2)
    data = {key: value for key, value in instance.to_dict().items() if key not in ("format", "problem")}
    whole, tenth = trimloss.solve(instance), trimloss.solve(type(instance)(**scaled(data)))
    assert tenth.status == whole.status
    assert whole.plan is None or Decimal(str(tenth.objective)) * 10**power == Decimal(str(whole.objective))


@pytest.mark.parametrize("problem", ["strip", "skiving", "slitting", "two-stage"])
def test_a_huge_demand_gives_a_short_plan(problem):
    instance = bundled(problem)
    change = {"orders": [dataclasses.replace(order, demand=order.demand * 1_000_003) for order in instance.orders]}
    if problem == "skiving":
        change["reels"] = [dataclasses.replace(reel, count=reel.count * 1_000_003) for reel in instance.reels]
    result = trimloss.solve(dataclasses.replace(instance, **change), gap=0.001)
    assert result.gap <= 0.001 and len(result.to_frame()) < 1000


@pytest.mark.parametrize(
    ("problem", "method"), [(problem, name) for problem in SMALL for name in PROBLEMS[problem].methods]
)
def test_every_method_ends_cleanly_with_no_time_at_all(problem, method):
    result = trimloss.solve(bundled(problem), method, time_limit=1e-6)
    assert result.status in ("optimal", "feasible", "unknown")
    assert (result.plan is None) == (result.objective is None) == (result.status == "unknown")


def test_ctrl_c_returns_the_best_plan_so_far():
    def interrupt_at_first_plan(progress):
        if progress.objective and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    sent, handler = [], signal.getsignal(signal.SIGINT)
    result = trimloss.solve(trimloss.generate("strip", orders=300), time_limit=None, progress=interrupt_at_first_plan)
    assert (result.status, result.stats["interrupted"]) == ("feasible", True)
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_broken_plan_and_a_false_bound_never_reach_the_result():
    def careless(instance, run):
        run.offer(StripPlan(()))
        run.prove(10**6)
        run.offer(good)

    good = trimloss.solve(bundled("strip")).plan
    with pytest.warns(DiscardedWarning) as caught:
        result = trimloss.solve(bundled("strip"), careless)
    assert (result.method, result.status, result.plan, result.bound, len(caught)) == (
        "careless",
        "feasible",
        good,
        None,
        2,
    )


@pytest.mark.parametrize(("bound", "whole"), [(4742.00001, 4742), (4741.9999, 4742), (4742.01, 4743), (1e9 + 0.3, 1e9)])
def test_bounds_round_up_with_a_margin(bound, whole):
    assert whole_bound(bound) == whole


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "svctp"}, "did you mean 'svctip'"),
        ({"method": "svctip", "sigmar": 1}, "no option 'sigmar'; did you mean 'sigma'"),
        ({"method": "svctip", "g_max": 0}, "g_max = 0"),
        ({"time_limit": -1}, "time_limit = -1"),
        ({"time_limit": float("nan")}, "time_limit = nan"),
        ({"threads": 0}, "threads = 0"),
        ({"max_strips": 1}, "no option 'max_strips'"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(trimloss.InputError, match=words):
        trimloss.solve(bundled("skiving"), **arguments)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(
    ("problem", "method"), [("strip", "m1ineq"), ("strip", "m3"), ("strip", "arc-flow"), ("plates", "mip")]
)
def test_an_exported_model_has_the_same_optimum(problem, method, suffix, tmp_path):
    for relax in (False, True):
        trimloss.export(bundled(problem), method, path := tmp_path / f"model{suffix}", relax=relax)
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(path))
        solver.run()
        result = trimloss.solve(bundled(problem), method, relax=relax)
        assert solver.getObjectiveValue() == pytest.approx(result.stats["lp_value"] if relax else result.objective)


@pytest.mark.parametrize("problem", SMALL)
def test_the_cut_list_adds_up_to_what_is_produced(problem):
    result = trimloss.solve(bundled(problem))
    frame = result.to_frame()
    assert frame.groupby("order")["pieces"].sum().to_dict() == frame.groupby("order")["produced"].first().to_dict()
    assert result.stats["history"][-1]["objective"] == result.objective


def test_every_public_name_is_there():
    assert all(getattr(trimloss, name) for name in trimloss.__all__)


def test_a_result_says_when_compiling_took_its_time(monkeypatch):
    def compiling(instance, run):
        monkeypatch.setattr(Clock, "excused", Clock.excused + 100)
        run.clock.stop()

    assert "compiling" in trimloss.solve(bundled("strip"), compiling).message
    assert "compiling" not in trimloss.solve(bundled("strip"), lambda instance, run: run.clock.stop()).message


def test_a_result_points_out_a_large_surplus_and_uncut_plates():
    order = {"id": "a", "width": 5, "length": 2, "demand": 3}
    rolls = trimloss.solve(trimloss.TwoStageInstance([order], 10, 5, 10, [50]))
    assert "97 rolls beyond the 3 ordered" in rolls.message
    assert "length_ratios" in rolls.message
    plates = [{"id": name, "width": 5, "length": 2} for name in "PQ"]
    sold = order | {"demand": 1, "value": 1, "max_grade": 0}
    assert "1 of the 2 plates stay uncut" in trimloss.solve(trimloss.PlatesInstance([sold], plates)).message
