"""Each step of each `auto` gains something, and leaving it out costs only time or quality."""

import dataclasses
import random
from functools import partial

import pytest
from linear_support import non_irup, tiny_linear
from support import SMALL, TINY, bundled, seeds
from turning_support import tiny_sheets

import trimloss
import trimloss.api.lookup
from trimloss import cli
from trimloss.decomposition import Step, run_rounds

LINEAR, TURNING = {"orders": 40, "stock_sizes": 3}, {"orders": 30, "rotation": True}
LONG_RUNS, SIZES = {"orders": 14, "max_demand": 300}, {"orders": 14, "sizes": 3}
# For each step: the instances to draw, and the steps that it needs. All others are left out.
GAINING = {
    "linear": {
        "dominance": (non_irup, "certificate", "branch-and-price"),
        "local search": (LINEAR | {"max_order_types": 2},),
        "root": (LINEAR,),
        "rounding": (LINEAR, "root"),
        "certificate": (LINEAR,),
        "diving": (LINEAR,),
        "branch-and-price": (LINEAR,),
        "tidying": (LINEAR,),
        "fewer settings": (LINEAR | {"slack": 0.05},),
        "knife order": (LINEAR,),
    },
    "strip": {
        "branch-and-price": ({"orders": 30},),
        "annealing": (TURNING,),
        "repacking": (TURNING,),
        "beam search": ({"orders": 30},),
        "count search": ({"orders": 25}, "dynamic program"),
        "dynamic program": ({"orders": 20}, "branch-and-price"),
        "diving": ({"orders": 30},),
    },
    "sheets": {
        "ruin and recreate": (SIZES,),
        "root": (SIZES,),
        "rounding": (SIZES | {"max_demand": 90}, "root"),
        "diving": (SIZES | {"max_demand": 90},),
        "branch-and-price": (SIZES,),
        "repacking": ({"orders": 20}, "branch-and-price"),
        "beam search": ({"orders": 40},),
        "integer master": (SIZES | {"max_demand": 90},),
        "arc flow": ({"orders": 6, "sizes": 3},),
        "certificate": ({"orders": 8},),
        "offcut": (SIZES,),
        "fewer settings": (SIZES | {"max_demand": 90, "slack": 0.1},),
    },
    "slitting": {
        "annealing": ({"orders": 16},),
        "continuous LP": ({"orders": 16},),
        "root": ({"orders": 8},),
        "cuts": ({"orders": 8}, "root"),
        "diving": ({"orders": 8},),
        "enumeration": ({"orders": 4}, "root"),
        "neighbourhood annealing": ({"orders": 16},),
        "neighbourhood diving": (LONG_RUNS,),
        "integer master": ({"orders": 6, "running": True}, "annealing"),
        "fewer runs": ({"orders": 6},),
        "fewer settings": ({"orders": 16, "slack": 0.2},),
        "knife order": ({"orders": 16},),
    },
    "two-stage": {
        "exact model": (None,),
        "width search": ({"orders": 10}, "branch-and-price"),
        "first guesses": ({"orders": 10},),
        "branch-and-price": ({"orders": 10},),
        "enumeration": (None, "branch-and-price"),
        "surplus": ({"orders": 20}, "first guesses"),
        "fewer settings": ({"orders": 20, "slack": 0.2},),
        "knife order": ({"orders": 20},),
    },
    "plates": {
        "greedy": ({"orders": 20},),
        "root": ({"orders": 20},),
        "diving": ({"orders": 20},),
        "local search": ({"orders": 20},),
        "integer master": ({"orders": 20}, "root"),
        "enumeration": ({"orders": 20}, "root"),
        "fewer plates": ({"orders": 4, "plates": 6}, "greedy", "root", "diving"),
    },
    "skiving": {
        "value correction": ({"orders": 8},),
        "dynamic program": ({"orders": 6, "divisible": False},),
        "annealing": ({"orders": 8},),
        "arc flow": ({"orders": 8},),
        "root": ({"orders": 8},),
    },
}


def tiny(problem, seed):
    return (TINY | {"linear": tiny_linear, "sheets": tiny_sheets})[problem](seed)


@pytest.fixture
def few_rounds(monkeypatch):
    """Without its exact step, a search would go on until the time ends."""

    def counting():
        return range(6)

    monkeypatch.setattr("trimloss.decomposition.schedule.itertools", type("Few", (), {"count": counting}))


def test_every_step_has_a_case():
    assert {problem: trimloss.steps(problem) for problem in SMALL} == {key: list(each) for key, each in GAINING.items()}


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "step"), [(problem, step) for problem in GAINING for step in GAINING[problem]])
def test_a_step_gains(problem, step, few_rounds):
    drawn, *needed = GAINING[problem][step]
    draw, drawn = (drawn, {}) if callable(drawn) else (partial(tiny, problem), drawn or {})
    options = {key: value for key, value in drawn.items() if key in ("slack", "rotation", "running", "max_order_types")}
    without = set(trimloss.steps(problem)) - {step, *needed}

    def gains(seed):
        runs = []

        def method(instance, run):
            runs.append(run)
            trimloss.api.lookup.method_for(run.problem, "auto").method(instance, run, without=without, **own)

        def watch(_):
            if step in runs[0].stats.get("phase_gains", ()):
                raise KeyboardInterrupt

        own, sizes = {"slack": options["slack"]} if "slack" in options else {}, drawn.items() - options.items()
        instance = trimloss.generate(problem, seed, **dict(sizes)) if drawn else draw(seed)
        if "max_order_types" in options:
            instance = dataclasses.replace(instance, max_order_types=options["max_order_types"])
        instance = dataclasses.replace(instance, rotation=True) if "rotation" in options else instance
        if "running" in options:
            running = [trimloss.RunningOrder(o.id, o.width, o.length * o.demand + 0.37) for o in instance.orders[1:]]
            instance = dataclasses.replace(instance, orders=[instance.orders[0], *running])
        return step in trimloss.solve(instance, method, threads=1, progress=watch).stats.get("phase_gains", ())

    assert any(map(gains, range(12)))


@seeds(10)
@pytest.mark.parametrize("problem", SMALL)
def test_any_steps_may_be_left_out(problem, seed, few_rounds):
    instance, names, rng = tiny(problem, seed), trimloss.steps(problem), random.Random(seed)
    best = trimloss.solve(instance)
    sign = -1 if problem == "plates" else 1
    for without in (rng.sample(names, 1), rng.sample(names, len(names) // 2), names):
        result = trimloss.solve(instance, without=without)
        assert set(result.stats.get("phase_seconds", ())) <= set(names) - set(without)
        assert result.status != "infeasible" or best.plan is None
        if best.plan is not None:
            assert result.bound is None or sign * result.bound <= sign * best.objective
            assert result.plan is None or sign * result.objective >= sign * best.bound


def test_without_on_the_command_line_and_in_a_batch(tmp_path, capfd):
    trimloss.write(bundled("linear"), tmp_path / "book.json")
    assert cli.run(["solve", str(tmp_path / "book.json"), "--json", "--option", "without=tidying, knife order"]) == 0
    assert "tidying" not in capfd.readouterr().out
    with pytest.raises(trimloss.InputError, match=r"no step 'dive'; the steps are 'dominance'"):
        trimloss.compare([bundled("linear")], [trimloss.variant("auto", without=["dive"])])
    with pytest.raises(trimloss.InputError, match="no option 'without'"):
        trimloss.solve(bundled("linear"), "cg", without=["diving"])


def test_the_schedule():
    taken = []

    def noting(name, answer=None):
        return lambda *turn: taken.append((name, *(turn[0] if turn else ()))) or answer

    steps = [
        Step("last", noting("last"), at="end"),
        Step("twice", noting("twice"), first_round=1, every=2, last_round=3, doubles=2),
        Step("once", noting("once", False)),
        Step("never", noting("never"), when=lambda: False),
        Step("left out", noting("left out")),
        Step("first", noting("first"), at="start"),
    ]
    method = trimloss.Method(lambda instance, run: run_rounds(run, steps), steps=steps)
    trimloss.solve(bundled("strip"), method, without=["left out"])
    assert taken == [("first",), ("once", 0, 1), ("twice", 1, 2), ("twice", 3, 4), ("last",)]


def test_a_component_keeps_the_problems_other_values():
    auto = trimloss.api.lookup.method_for(trimloss.problems.problem_of(bundled("linear")), "auto").method
    diving = auto.validated({"parameters": '{"diving": {"kept": 1}}'}, "auto")["parameters"].diving
    assert diving == dataclasses.replace(auto.defaults["parameters"].diving, kept=1) and diving.discrepancies
    with pytest.warns(FutureWarning, match="dive_share are now grouped by component"):
        assert trimloss.solve(bundled("linear"), parameters={"dive_share": 0.2}).status == "optimal"
