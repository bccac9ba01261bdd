import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from support import BOOKS, INSTANCES, SMALL

from trimloss import cli

EXAMPLE = INSTANCES / "strip/example2.json"
TABLE = (BOOKS / "clean.csv", "--problem", "strip", "--stock-width", 1250)


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    def run_command(*arguments):
        return cli.run(list(map(str, arguments))), *capfd.readouterr()

    monkeypatch.chdir(tmp_path)
    return run_command


@pytest.mark.parametrize("problem", SMALL)
def test_generate_solve_and_check(problem, run, tmp_path):
    assert run("generate", problem, "--seed", 1, "--orders", 6, "-o", "book.xlsx")[0] == 0
    status, out, _ = run(
        "solve", "book.xlsx", "--gap", 0.1, "-o", "r.json", "-o", "r.html", "-o", "r.xlsx", "--plot", "p.pdf"
    )
    assert (status, "Cut list" in out) == (0, True)
    assert {file.name for file in tmp_path.iterdir()} == {"book.xlsx", "r.json", "r.html", "r.xlsx", "p.pdf"}
    assert run("check", "book.xlsx", "r.json")[0] == 0


def test_json_prints_the_result_file_and_nothing_else(run):
    status, out, err = run("solve", *TABLE, "--kerf", 4, "--method", "m3", "--json")
    result = json.loads(out)
    assert list(result) == "format problem instance method solver status objective bound gap seconds plan stats".split()  # noqa: SIM905
    assert (status, result["objective"], result["bound"], result["gap"], "plan " in err) == (0, 8932, 8932, 0, True)


def test_check_explains_violations_and_false_claims(run, tmp_path):
    run("solve", *TABLE, "--option", "kerf=4", "-o", "r.json")
    status, _, err = run("check", *TABLE, "r.json")
    assert (status, "kerf = 4" in err) == (0, True)
    result = json.loads((tmp_path / "r.json").read_text())
    result["plan"]["shelves"][0]["pieces"]["A"] = 3
    result["plan"]["shelves"].pop()
    (tmp_path / "r.json").write_text(json.dumps(result))
    status, out, _ = run("check", *TABLE, "r.json")
    assert status == 1
    assert all(words in out for words in ("shelf 1: its pieces are", "ordered", "objective: the file says 8932"))


def test_no_plan_is_status_1(run):
    status, out, _ = run("solve", INSTANCES / "slitting/toy-c2.json", "--stock-length", 200, "--json")
    assert (status, json.loads(out)["status"], json.loads(out)["plan"]) == (1, "infeasible", None)


@pytest.mark.parametrize(
    "flags", [["--no-divisible"], ["--divisible", "false"], ["--divisible=no"], ["--option", "divisible=false"]]
)
def test_a_switch_in_any_spelling(flags, run):
    assert (
        json.loads(run("solve", INSTANCES / "skiving/example-divisible.json", *flags, "--json")[1])["objective"]
        == 29_181_500
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.json"], "missing.json: cannot be read"),
        (["solve", BOOKS / "clean.csv"], "--problem"),
        (["solve", BOOKS / "clean.csv", "--problem", "strip"], "--stock-width"),
        (["solve", *TABLE, "--max-strips", 3], "--max-strips: is no setting of this problem"),
        (["solve", EXAMPLE, "--solver", "nothing"], "not available"),
        (["solve", EXAMPLE, "--option", "sigma"], "KEY=VALUE"),
        (["solve", EXAMPLE, "--option", "sigma=1"], "no option 'sigma'"),
        (["solve", EXAMPLE, "--option", "seed=1"], "--option seed"),
        (["solve", EXAMPLE, "--time-limit", "soon"], "time-limit"),
        (["solve", EXAMPLE, "-o", "nowhere/r.json"], "folder does not exist"),
        (["solve", EXAMPLE, "-o", "r.txt"], "must end in"),
        (["solve", EXAMPLE, "-o", EXAMPLE], "also an input"),
        (["check", EXAMPLE, EXAMPLE], "not a result"),
        (["export", INSTANCES / "skiving/example-divisible.json", "--method", "shp", "-o", "m.lp"], "svctip"),
        (["generate", "strip", "--oders", 3, "-o", "a.json"], "did you mean 'orders'"),
        (["compare", EXAMPLE, "--methods", "auto,shp"], "no method 'shp'"),
    ],
)
def test_a_users_mistake_is_status_2_before_any_work(arguments, words, run):
    status, out, err = run(*arguments)
    assert (status, out, words in err, "plan " in err.partition("error")[0]) == (2, "", True, False)


def test_the_terminal_shows_ids_as_text(run, tmp_path):
    (tmp_path / "ids.csv").write_text("id,width,length,demand\n[bold]x[/bold],4,5,1\n\x1b[2J,4,5,1\n:smile:,4,5,1\n")
    out = run("solve", "ids.csv", *TABLE[1:])[1]
    assert all(name in out for name in ("[bold]x[/bold]", "\\x1b[2J", ":smile:")) and "\x1b" not in out


@pytest.mark.slow
def test_compare_export_and_methods(run, tmp_path):
    assert run("compare", EXAMPLE, "--methods", "m3,auto", "--workers", 1, "-o", "table.csv")[0] == 0
    assert pd.read_csv(tmp_path / "table.csv")[["method", "status"]].to_numpy().tolist() == [
        ["m3", "optimal"],
        ["auto", "optimal"],
    ]
    assert run("export", EXAMPLE, "--method", "m1ineq", "-o", "m.lp")[0] == 0
    assert "shelf_width" in (tmp_path / "m.lp").read_text()
    assert "sigma=0.3" in run("methods")[1]


def test_help_loads_no_heavy_library():
    code = "import sys, trimloss.cli as c; c.run(['--help']); assert not {'pyomo', 'numba', 'pandas', 'numpy'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


@pytest.mark.slow
def test_ctrl_c_reaches_a_running_highs():
    command = [sys.executable, "-m", "trimloss", "solve", INSTANCES / "slitting/sample2-c4.json", "--method", "im"]
    with subprocess.Popen(
        [*command, "--time-limit", "3000", "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stderr.readline().startswith(b"plan ")
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, result["status"], result["stats"]["interrupted"]) == (0, "feasible", True)


def test_generate_keeps_the_workbook_that_it_replaces(run, tmp_path):
    (tmp_path / "book.xlsx").write_bytes(b"my orders")
    for _ in range(2):
        status, _, err = run("generate", "strip", "-o", "book.xlsx")
    assert (status, "kept as book.old2.xlsx" in err) == (0, True)
    assert (tmp_path / "book.old1.xlsx").read_bytes() == b"my orders"


def test_a_file_of_the_wrong_kind_names_the_right_flag(run):
    status, _, err = run("solve", *TABLE, "-o", "plan.pdf")
    assert (status, "--plot" in err) == (2, True)
    run("solve", *TABLE, "-o", "cuts.xlsx")
    status, _, err = run("check", *TABLE, "cuts.xlsx")
    assert (status, "-o result.json" in err) == (2, True)
