import dataclasses
import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import bundled

import trimloss

QUIET = {"progress": False, "workers": 1}


def logged(path):
    return [json.loads(line) for line in path.read_text().splitlines() if line.endswith("}")]


@pytest.mark.slow
def test_a_killed_batch_resumes_and_changed_runs_are_not_served(tmp_path):
    instance, log = bundled("strip"), tmp_path / "runs.jsonl"
    first = trimloss.compare([instance], ["m1ineq", "m3"], seeds=[0, 1], log=log, **QUIET)
    assert first[["method", "seed"]].to_numpy().tolist() == [["m1ineq", 0], ["m1ineq", 1], ["m3", 0], ["m3", 1]]
    record = logged(log)[0]
    assert (
        record["result"]["plan"]
        and record["solver_version"]
        and record["versions"]["pyomo"]
        and record["hardware"]["cores"]
    )
    log.write_bytes(log.read_bytes()[:-40])
    with pytest.warns(trimloss.InputWarning, match="line 4, which is unfinished"):
        again = trimloss.compare([instance], ["m1ineq", "m3"], seeds=[0, 1], log=log, **QUIET)
        assert again["seconds"][:3].tolist() == first["seconds"][:3].tolist()
        assert len(trimloss.read_log(log)) == 4
        wider = dataclasses.replace(instance, stock_width=20)
        with ThreadPoolExecutor(1) as executor:
            changed = trimloss.compare(
                [wider, instance], ["m3"], time_limit=59, log=log, executor=executor, progress=False
            )
        assert len(trimloss.read_log(log)) == 6
    assert changed["objective"].tolist() == [trimloss.solve(wider).objective, first["objective"][0]]


@pytest.mark.slow
def test_a_run_that_fails_becomes_a_row_and_the_rest_go_on():
    def crashes(instance, run):
        os.kill(os.getpid(), signal.SIGSEGV)

    def raises(instance, run):
        raise ZeroDivisionError("by design")

    def hoards(instance, run):
        held = b"x" * 900_000_000
        time.sleep(len(held))

    def hangs(instance, run):
        time.sleep(1000)

    table = trimloss.compare(bundled("strip"), [crashes, raises, hoards, "m1ineq"], memory_limit=0.7, **QUIET)
    assert table["status"].tolist() == ["crashed", "error", "out of memory", "optimal"]
    assert table["message"][1] == "ZeroDivisionError: by design"
    assert trimloss.compare(bundled("strip"), [hangs], time_limit=0.1, grace=1, **QUIET)["status"][0] == "hung"


@pytest.mark.slow
def test_workers_share_the_cores_and_options_go_to_the_methods_that_take_them():
    def reports(instance, run):
        run.stats.update(threads=run.threads, blas=os.environ["OPENBLAS_NUM_THREADS"])

    table = trimloss.compare([bundled("skiving"), bundled("strip")], [reports, "svctip"], g_max=2, progress=False)
    assert (table["threads"][0], table["blas"][0], table["iterations"][1], len(table)) == (1, "1", 2, 3)
    with pytest.raises(trimloss.InputError, match="none of the methods has the option 'g_max'"):
        trimloss.compare(bundled("strip"), g_max=2)


def test_a_file_that_is_no_log_is_left_alone(tmp_path):
    (path := tmp_path / "notes.txt").write_text("my notes\n")
    with pytest.raises(trimloss.InputError, match="not a batch log"):
        trimloss.compare(bundled("strip"), log=path)
    assert path.read_text() == "my notes\n"


@pytest.mark.slow
def test_a_dask_batch_outlives_a_killed_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    release = tmp_path / "release"

    def waits(instance, run):
        (tmp_path / f"started-{os.getppid()}").touch()
        while not release.exists():
            time.sleep(0.05)
        run.offer(trimloss.solve(instance, "m1ineq").plan)

    def kill_one_midway():
        while len(list(tmp_path.glob("started-*"))) < 2 and not release.exists():
            time.sleep(0.05)
        workers[0].kill()
        workers[0].wait()
        release.touch()

    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0"
    ) as cluster:
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            threading.Thread(target=kill_one_midway, daemon=True).start()
            table = trimloss.compare(
                bundled("strip"), [waits], seeds=range(4), scheduler=cluster.scheduler_address, progress=False
            )
            assert workers[0].poll() == -signal.SIGKILL
        finally:
            release.touch()
            for worker in workers:
                worker.kill()
                worker.wait()
    assert table["objective"].tolist() == [trimloss.solve(bundled("strip")).objective] * 4
