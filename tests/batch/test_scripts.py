"""A script's batch, run twice, each time in a new process with other hashes."""

import os
import subprocess
import sys

import pytest
from support import bundled

import trimloss
from trimloss.batch.fingerprint import fingerprint
from trimloss.plots.comparison import plot_profile

SCRIPT = """
import dataclasses, enum, warnings
import pyomo.environ as pyo
import trimloss
from my_solver import Mine

class Mood(enum.Enum):
    CALM = 1

@dataclasses.dataclass
class Helper:
    names: frozenset = frozenset({"one", "two", "three", "four"})

    def figure(self):
        return len(self.names) + Mood.CALM.value + ("x" in {"x", "y", "z"})

WORDS = {"a", "b", "c", "d", "e"}

def mine(instance, run, *, helper=None):
    run.stats["figure"] = Helper().figure() + len(WORDS)

@pyo.SolverFactory.register("plugged")
class Plugged(Mine):
    pass

warnings.simplefilter("ignore")
instance, quiet = trimloss.generate("strip", orders=2, max_demand=1), {"log": "log", "progress": False, "workers": 1}
table = trimloss.compare(instance, [mine, "m1ineq"], ["plugged", Mine()], helper=Helper(), **quiet)
print(table["figure"].max(), table["objective"].count(), len(open("log").readlines()))
"""
SOLVER = """
import pyomo.environ as pyo

class Mine:
    def __init__(self, **given):
        pass

    def available(self, exception_flag=False):
        return True

    def solve(self, model, **given):
        return pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False)
"""


@pytest.mark.slow
def test_it_resumes_until_its_solver_is_edited(tmp_path):
    def run(hashes):
        environment = os.environ | {"PYTHONHASHSEED": hashes}
        command = [sys.executable, "script.py"]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout.split()

    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "my_solver.py").write_text(SOLVER)
    assert run("1") == run("2") == ["11.0", "2", "4"]
    (tmp_path / "my_solver.py").write_text(SOLVER + "# edited\n")
    assert run("3") == ["11.0", "2", "8"]


@pytest.mark.parametrize(
    "edit",
    [("len(WORDS)", "len(WORDS) + 1"), ("CALM = 1", "CALM = 2"), ('"four"', '"five"'), ('"e"', '"f"'), ('"z"', '"w"')],
)
def test_any_edit_of_what_a_method_uses_changes_its_fingerprint(edit):
    def of(text):
        names = {"__name__": "__main__"}
        exec(text.partition("@pyo")[0].replace("from my_solver import Mine", ""), names)
        return fingerprint(names["mine"])

    assert of(SCRIPT) == of("\n\n" + SCRIPT) != of(SCRIPT.replace(*edit))


@pytest.mark.slow
def test_instances_that_share_a_name_are_told_apart():
    instances = [trimloss.generate("strip", seed=1, orders=4, stock_width=width) for width in (200, 300, 400)]
    table = trimloss.compare([*instances, bundled("strip")], ["m1ineq"], workers=1, progress=False)
    name = instances[0].name
    assert table["instance"].tolist() == [name, f"{name} #2", f"{name} #3", bundled("strip").name]
    for runs in (table, table.assign(instance=name)):  # the latter as release 0.2 wrote it
        for by, origin in (("seconds", 1), ("objective", 0)):
            (line,) = plot_profile(runs, by).lines
            assert line.get_ydata()[line.get_xdata() == origin].max() == 1
    with pytest.raises(trimloss.InputError, match="by = 'gap'"):
        plot_profile(table, "gap")
