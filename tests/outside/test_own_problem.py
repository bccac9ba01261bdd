import dataclasses
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import trimloss
from trimloss.plots.comparison import plot_convergence, plot_profile
from trimloss.problems import PROBLEMS

HERE = Path(__file__).parent
PARCELS = [
    {"id": "a", "weight": 6, "demand": 3},
    {"id": "b", "weight": 4, "demand": 2},
    {"id": "c", "weight": 3, "demand": 4},
]


@pytest.fixture
def crates(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    import crates

    trimloss.register(crates.PROBLEM)
    yield crates
    del PROBLEMS["crates"]


@pytest.mark.slow
def test_it_is_compared_in_two_processes(crates, tmp_path):
    def process(instance, run):
        """Waits for the other worker, so that one cannot take both jobs."""
        import time

        (tmp_path / f"{os.getpid()}.pid").touch()
        while len(list(tmp_path.glob("*.pid"))) < 2 and not run.clock.expired:
            time.sleep(0.02)
        crates.auto(instance, run)

    small, large = crates.Crates(PARCELS, 10, "small"), crates.Crates(PARCELS, 19, "large")
    log = tmp_path / "runs.jsonl"
    table = trimloss.compare([small, large], [process, "auto", "assignment"], workers=2, log=log, progress=False)
    assert len(list(tmp_path.glob("*.pid"))) == 2
    assert table["objective"].tolist() == [4] * 3 + [2] * 3 == table["bound"].tolist()
    assert len(plot_profile(table, "objective").lines) == 3
    assert {result.plan.__class__ for result in trimloss.read_log(log)} == {crates.Packing}


@pytest.mark.slow
def test_one_that_a_notebook_defines_reaches_the_workers(tmp_path):
    source = (HERE / "crates.py").read_text().replace('"crates:auto"', "auto")
    source += f"""
trimloss.register(PROBLEM)
print(trimloss.compare(Crates({PARCELS}, 10), ["auto", "assignment"], workers=1, progress=False)["objective"].tolist())
"""
    done = subprocess.run([sys.executable, "-c", source], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout.strip() == "[4.0, 4.0]", done.stderr


def test_it_gets_solve_check_and_files(crates, tmp_path):
    instance = crates.Crates(PARCELS, 10)
    trimloss.write(instance, tmp_path / "crates.json")
    assert trimloss.read(tmp_path / "crates.json") == instance
    result = trimloss.solve(instance, payload=19)
    assert (result.status, result.objective) == ("optimal", 2)
    assert not trimloss.check(instance, result.plan)
    for suffix in ("json", "csv", "xlsx", "html"):
        trimloss.write(result, tmp_path / f"result.{suffix}")
    assert trimloss.read_result(tmp_path / "result.json").plan == result.plan
    assert plot_convergence(result).get_ylabel() == "crates" and "crates" in instance._repr_html_()


def test_drawing_and_generating_are_optional(crates):
    instance = crates.Crates(PARCELS, 10)
    plan = trimloss.solve(instance).plan
    with pytest.raises(trimloss.InputError, match="without a drawing"):
        trimloss.plot(instance, plan)
    with pytest.raises(trimloss.InputError, match="without a generator"):
        trimloss.generate("crates")

    def generator(rng, *, payload: int = 10):
        return {"orders": [{"id": "a", "weight": int(rng.integers(1, payload))}], "payload": payload}

    def drawing(ax, instance, plan):
        ax.bar(range(len(plan.crates)), list(map(len, plan.crates)))

    trimloss.register(dataclasses.replace(crates.PROBLEM, generator=generator, drawing=drawing))
    assert trimloss.generate("crates", payload="7").payload == 7
    assert len(trimloss.plot(instance, plan).patches) == 4


@pytest.mark.parametrize("lattice", [None, lambda instance: trimloss.Lattice(0.25)])
def test_it_may_maximise_a_decimal_objective(crates, lattice):
    def check(instance, plan):
        report = crates.check(instance, plan)
        return dataclasses.replace(report, objective=0.5 - 1.25 * report.objective)

    def build(instance):
        m = crates.build(instance)
        m.objective.expr, m.objective.sense = 0.5 - 1.25 * m.objective.expr, -1
        return m

    trimloss.register(dataclasses.replace(crates.PROBLEM, check=check, lattice=lattice, maximise=True))
    method = trimloss.formulation(build, crates.read_plan, covers_all_plans=True)
    result = trimloss.solve(crates.Crates(PARCELS, 10), method)
    assert (result.status, result.objective, result.bound) == ("optimal", -4.5, -4.5)
    relaxed = trimloss.solve(crates.Crates(PARCELS, 10), method, relax=True)
    assert relaxed.stats["lp_value"] == pytest.approx(0.5 - 1.25 * 3.8)
    assert -4.5 <= relaxed.bound <= -4.24


def test_an_installed_package_brings_it_to_the_command_line(tmp_path):
    (metadata := tmp_path / "crates-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: crates\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[trimloss.problems]\ncrates = crates:PROBLEM\n")
    (tmp_path / "book.json").write_text(json.dumps({"problem": "crates", "payload": 10, "orders": PARCELS}))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(HERE), str(tmp_path), *sys.path])}

    def command(*arguments):
        call = [sys.executable, "-m", "trimloss", *arguments]
        done = subprocess.run(call, capture_output=True, text=True, cwd=tmp_path, env=environment)
        assert done.returncode == 0, done.stderr
        return [line.split() for line in done.stdout.splitlines()]

    assert ["crates", "2"] in command("solve", "book.json", "--payload", "19", "-o", "result.json")
    assert ["check", "passed"] in command("check", "book.json", "result.json", "--payload", "19")


def test_a_faulty_registration_is_refused(crates):
    @trimloss.record
    class Impostor(crates.Crates):
        problem = "strip"

    with pytest.raises(trimloss.InputError, match="has a problem called 'strip'"):
        trimloss.register(dataclasses.replace(crates.PROBLEM, instance=Impostor))
    with pytest.raises(trimloss.InputError, match=r"must derive from trimloss\.Plan"):
        trimloss.register(dataclasses.replace(crates.PROBLEM, plan=dict))
    trimloss.register(dataclasses.replace(crates.PROBLEM, methods={"auto": "crates:missing"}))
    with pytest.raises(trimloss.InputError, match="'crates:missing', which cannot be imported"):
        trimloss.solve(crates.Crates(PARCELS, 10))
