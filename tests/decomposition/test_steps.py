"""Each step of each `auto` gains something: a better plan or bound comes while it is at work."""

import sys

import pytest

import trimloss

pytestmark = pytest.mark.slow
D = "trimloss.decomposition."
ANNEAL, DIVE = D + "slitting.auto.Matheuristic.anneal", D + "slitting.auto.Matheuristic.dive"
REWORK, STAGES = D + "slitting.auto.Matheuristic.rework", D + "slitting.enumeration.Stages.solve"
LINEAR = {"orders": 40, "stock_sizes": 3}
SKIVING = {"orders": 12, "divisible": False}
REFILL = D + "sheets.incumbent.Incumbent.complete"
CASES = [
    ("linear", LINEAR, "sequential least_waste", []),
    ("linear", LINEAR, "solve_root", []),
    ("linear", LINEAR, "round_down", []),
    ("linear", LINEAR, "dive", []),
    ("linear", LINEAR, "explore", []),
    ("linear", LINEAR, "tidy", []),
    ("strip", {"orders": 60, "seed": 2}, "shorten", [D + "strip.auto.is_tractable"]),
    ("strip", {"orders": 40}, "beam search", []),
    ("strip", {"orders": 40}, "_end_pass", []),
    ("strip", {"orders": 40, "seed": 1}, "dynamic program", []),
    ("strip", {"orders": 30, "rotation": True}, "anneal", []),
    ("strip", {"orders": 30, "rotation": True}, "shorten", []),
    ("strip", {"orders": 30, "rotation": True, "seed": 1}, "dive", []),
    ("sheets", {"orders": 25, "sizes": 3}, "ruin and recreate", []),
    ("sheets", {"orders": 25, "sizes": 3}, "root", []),
    ("sheets", {"orders": 25, "sizes": 3}, "explore", []),
    ("sheets", {"orders": 60}, "enlarge_offcut", []),
    ("sheets", {"orders": 14, "sizes": 3, "seed": 2}, "arc flow", [REFILL, D + "sheets.tree.Tree.visit"]),
    ("slitting", {"orders": 16}, "anneal", []),
    ("slitting", {"orders": 16}, "dive", []),
    ("slitting", {"orders": 16}, "_solve_below", []),
    ("slitting", {"orders": 30}, "rework", [ANNEAL, DIVE, STAGES]),
    ("slitting", {"orders": 30}, "mix_pool", [ANNEAL, STAGES, REWORK]),
    ("slitting", {"orders": 14, "max_demand": 300}, "shave", [ANNEAL, DIVE, STAGES, REWORK]),
    ("two-stage", {"orders": 20}, "_guess", []),
    ("two-stage", {"orders": 20}, "spread", []),
    ("two-stage", {"orders": 20}, "explore", [D + "two_stage.auto._guess"]),
    ("plates", {"orders": 20}, "column generation", []),
    ("plates", {"orders": 20}, "enumeration", []),
    ("skiving", SKIVING, "value correction", []),
    ("skiving", SKIVING | {"orders": 6}, "dynamic program", [D + "skiving.auto.corrected_passes"]),
    ("skiving", {"orders": 15}, "solving", []),
]


@pytest.mark.parametrize(("problem", "drawn", "step", "muted"), CASES)
def test_a_step_gains(problem, drawn, step, muted, monkeypatch):
    for name in muted:
        monkeypatch.setattr(name, lambda *_, **__: [])
    gained, drawn = [], dict(drawn)
    turning = {"rotation": True} if drawn.pop("rotation", False) else {}

    def watch(_):
        frame, names = sys._getframe(), set()
        while frame := frame.f_back:
            names |= {frame.f_code.co_name, getattr(frame.f_locals.get("fill"), "__name__", "")}
        if {step, step.split()[-1]} & {*names, *phases}:
            gained.append(step)
            raise KeyboardInterrupt

    phases, phase = [], trimloss.Run.phase

    class Noted:
        def __init__(self, run, name):
            self.inner, self.name = phase(run, name), name

        def __enter__(self):
            phases.append(self.name)
            self.inner.__enter__()

        def __exit__(self, *error):
            phases.pop()
            return self.inner.__exit__(*error)

    monkeypatch.setattr(trimloss.Run, "phase", lambda run, name: Noted(run, name))
    trimloss.solve(trimloss.generate(problem, **drawn), time_limit=20, threads=1, progress=watch, **turning)
    assert gained
