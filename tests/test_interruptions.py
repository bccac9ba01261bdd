"""Once there is a checked plan, no signal, error, deadline or failed output loses it."""

import json
import logging
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pyomo.environ as pyo
import pytest
from support import LIBRARIES, SMALL, bundled, endless_model, require

import trimloss
from trimloss.cli import run as command
from trimloss.clock import Clock, checkpoint
from trimloss.kernels.jit import kernel
from trimloss.kernels.stopping import stopped, within
from trimloss.solvers import Master, Request, Solver, processes


def with_a_plan(then):
    def method(instance, run):
        run.offer(plan)
        then(run)

    plan = trimloss.solve(bundled("strip")).plan
    return method


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("solver", LIBRARIES)
def test_a_signal_stops_a_solver_that_is_running(solver, number):
    def solve_until_signalled(run):
        def signal_once():
            if not sent:
                sent.append(os.kill(os.getpid(), number))

        run.stats["found"] = run.solver.solve(endless_model(), run.clock, Request(on_solution=signal_once)).objective

    sent, before = [], signal.getsignal(number)
    result = trimloss.solve(bundled("strip"), with_a_plan(solve_until_signalled), require(solver), None, threads=1)
    assert (result.status, result.stats["interrupted"]) == ("feasible", True) and result.stats["found"] > 0
    assert signal.getsignal(number) is before


@pytest.mark.parametrize("solver", ["cbc", "glpk"])
def test_only_the_solvers_own_process_is_signalled(solver, monkeypatch):
    def solve_beside_another_child(run):
        def process_of(solver):
            if (found := find(solver)) and not others:
                others.append(subprocess.Popen([sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE))
                return []
            return found

        monkeypatch.setattr(processes, "_process_of", process_of)
        monkeypatch.setattr(processes, "GRACE_SECONDS", -np.inf)  # so the solver is overdue from its start
        run.solver.solve(endless_model(), run.clock)

    others, find = [], processes._process_of
    result = trimloss.solve(bundled("strip"), with_a_plan(solve_beside_another_child), require(solver), 1e5)
    others[0].communicate(b"\n")
    assert result.plan is not None and others[0].returncode == 0


@pytest.mark.parametrize("solver", [*LIBRARIES, "cbc"])
def test_a_solve_in_one_thread_holds_up_neither_another_nor_its_prints(solver, capfd):
    def solve_endlessly(run):
        clocks.append(run.clock)
        started.set()
        run.solver.solve(endless_model(), run.clock)

    clocks, started = [], threading.Event()
    arguments = bundled("strip"), with_a_plan(solve_endlessly), require(solver), None
    thread = threading.Thread(target=trimloss.solve, args=arguments, kwargs={"threads": 1})
    thread.start()
    try:
        started.wait()
        assert trimloss.solve(bundled("strip"), "m1ineq", solver, None).status == "optimal"
        print("heard")
    finally:
        clocks[0].interrupt()
        thread.join()
    assert capfd.readouterr().out == "heard\n"


def test_a_programs_own_sigterm_handler_is_left_to_it():
    heard = []
    before = signal.signal(signal.SIGTERM, lambda *_: heard.append(True))
    try:
        result = trimloss.solve(bundled("strip"), with_a_plan(lambda run: signal.raise_signal(signal.SIGTERM)))
    finally:
        signal.signal(signal.SIGTERM, before)
    assert heard and "interrupted" not in result.stats


@pytest.mark.parametrize("error", [trimloss.SolverError("the licence server is down"), MemoryError()])
@pytest.mark.parametrize("problem", SMALL)
def test_a_solver_that_fails_loses_no_plan(problem, error, monkeypatch):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(Solver, "solve", fail)
    monkeypatch.setattr(Master, "solve", fail)
    instance = trimloss.generate(problem, orders=12) if problem in ("strip", "linear", "sheets") else bundled(problem)
    result = trimloss.solve(instance, time_limit=None)
    assert trimloss.check(instance, result.plan).objective == result.objective
    assert result.status == "optimal" or result.stats["error"] in result.message


def test_a_solver_that_fails_before_any_plan_is_an_error(monkeypatch):
    def fail(*arguments):
        raise trimloss.SolverError("down")

    monkeypatch.setattr(Solver, "solve", fail)
    with pytest.raises(trimloss.SolverError, match="down"):
        trimloss.solve(bundled("strip"), "m1ineq")


def test_a_deadline_inside_a_rule_is_not_logged_though_a_real_error_is(caplog):
    def build(run, rule):
        model = pyo.ConcreteModel()
        run.clock.stop()
        model.rows = pyo.Constraint([1], rule=lambda m, i: rule())

    with caplog.at_level(logging.ERROR):
        assert trimloss.solve(bundled("strip"), with_a_plan(lambda run: build(run, checkpoint))).plan
        assert not caplog.records
        with pytest.raises(ZeroDivisionError):
            trimloss.solve(bundled("strip"), with_a_plan(lambda run: build(run, lambda: 1 / 0)))
        assert "Rule failed" in caplog.text


def test_the_charged_bound_survives_the_deadline():
    result = trimloss.solve(bundled("slitting"), time_limit=1e-6, setup_length=5)
    assert (
        result.stats["charged_bound"] <= result.stats["charged_length"] == result.objective + 5 * result.stats["runs"]
    )


@kernel
def spin(flag):
    turns = 0
    while not stopped(flag):
        turns += 1
    return turns


def test_a_kernel_that_would_never_end_hears_the_clock():
    assert within(Clock(0), spin) >= 0


@pytest.fixture
def book(tmp_path):
    trimloss.write(bundled("strip"), path := tmp_path / "book.json")
    return str(path)


@pytest.fixture
def locked_workbook(monkeypatch):
    def replace(source, target):
        if str(target).endswith(".xlsx"):
            raise PermissionError(13, "Permission denied")
        os.rename(source, target)  # noqa: PTH104

    monkeypatch.setattr("pathlib.Path.replace", replace)


def test_a_failed_output_skips_no_other_and_the_result_is_kept(book, locked_workbook, tmp_path, capsys):
    assert command(["solve", book, "-o", str(tmp_path / "plan.xlsx"), "-o", str(tmp_path / "plan.csv"), "--json"]) == 2
    out, err = capsys.readouterr()
    (kept,) = tmp_path.glob("plan.*.result.json")
    assert "plan.xlsx: cannot be written" in err and str(kept) in err and (tmp_path / "plan.csv").exists()
    assert trimloss.read_result(kept).objective == json.loads(out)["objective"]


def test_a_signal_while_writing_loses_no_output(book, tmp_path, monkeypatch):
    write = trimloss.write
    monkeypatch.setattr(trimloss, "write", lambda *given: signal.raise_signal(signal.SIGTERM) or write(*given))
    assert command(["solve", book, "-o", str(tmp_path / "plan.json")]) == 0
    assert trimloss.read_result(tmp_path / "plan.json").status == "optimal"


def test_a_drawing_of_an_earlier_solve_is_pointed_out(tmp_path, capsys):
    trimloss.write(bundled("slitting"), book := tmp_path / "book.json")
    (picture := tmp_path / "plan.png").write_bytes(b"old")
    assert command(["solve", str(book), "--stock-length", "10", "--plot", str(picture)]) == 1
    assert "plan.png is left as it was" in capsys.readouterr().err and picture.read_bytes() == b"old"


@pytest.mark.parametrize("name", ["a_bins.csv", "a_defects.csv"])
def test_an_output_may_not_replace_a_file_that_is_read_with_the_input(name, tmp_path, capsys):
    (tmp_path / "a_items.csv").write_text("ID,WIDTH,HEIGHT,COPIES\n0,3,4,2\n")
    (tmp_path / "a_bins.csv").write_text(bins := "ID,WIDTH,HEIGHT\n0,10,100\n")
    assert command(["solve", str(tmp_path / "a_items.csv"), "--problem", "strip", "-o", str(tmp_path / name)]) == 2
    assert "read together with" in capsys.readouterr().err and (tmp_path / "a_bins.csv").read_text() == bins


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda data: data.update(bound=data["bound"] - 1), "says optimal, and its bound"),
        (lambda data: data.update(bound=None), "gives no bound"),
        (lambda data: data.update(gap=0.01), "gives a gap"),
        (lambda data: data.update(status="infeasible"), "holds a plan"),
        (lambda data: data["plan"]["shelves"][0].update(count=10**400), "count"),
    ],
)
def test_check_fails_an_edited_result_with_a_message(edit, words, book, tmp_path, capsys):
    edit(data := trimloss.solve(bundled("strip")).to_dict())
    (path := tmp_path / "result.json").write_text(json.dumps(data))
    assert command(["check", book, str(path)]) == 1
    assert words in capsys.readouterr().out
