"""`compare`: instances × methods × solvers × seeds."""

import contextlib
import itertools
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import cloudpickle
import pandas as pd
import psutil
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from trimloss.api.lookup import applies, method_for
from trimloss.api.solving import check_limits, instance_keys, split_options
from trimloss.batch import log as logs
from trimloss.batch.jobs import Job, Record
from trimloss.batch.sources import unchanged
from trimloss.batch.supervisor import end_idle_workers, run_job
from trimloss.errors import InputError, InputWarning
from trimloss.files.disk import PathLike, require_writable
from trimloss.files.reading import read_all
from trimloss.methods import options as kinds
from trimloss.methods.definition import Variant, name_of, options_text
from trimloss.problems import BUILT_IN, problem_of
from trimloss.problems.base import Instance
from trimloss.run import usable_cores
from trimloss.solvers import Solver
from trimloss.solvers.choice import Choice, choose

COLUMNS = (
    "problem",
    "instance",
    "method",
    "solver",
    "seed",
    "status",
    "objective",
    "bound",
    "gap",
    "seconds",
    "message",
    "options",
)


def _batch_limits(*, workers: kinds.Count | None, memory_limit: kinds.Positive | None, grace: kinds.Positive) -> None:
    """The arguments of `compare` that are validated like options."""


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _labels(items: list[Any], name: Callable[[Any], str]) -> list[str]:
    """Their names, numbered where different items would share one."""
    sharing: dict[str, list[tuple[Any, str]]] = {}
    labels, taken = [], set(map(name, items))
    for item in items:
        rivals = sharing.setdefault(own := name(item), [])
        if (label := next((label for rival, label in rivals if rival == item), None)) is None:
            numbered = (f"{own} #{number}" for number in itertools.count(2))
            label = next(each for each in numbered if each not in taken) if rivals else own
            rivals.append((item, label))
            taken.add(label)
        labels.append(label)
    return labels


def _instance_labels(instances: list[Instance]) -> list[str]:
    """A table has the problem beside the instance, so only those of one problem need to differ."""
    labels: dict[int, str] = {}
    for problem in {instance.problem for instance in instances}:
        own = [instance for instance in instances if instance.problem == problem]
        labels |= zip(map(id, own), _labels(own, lambda instance: instance.name))
    return [labels[id(instance)] for instance in instances]


def _solver_name(solver: Any) -> str:
    own = getattr(solver, "name", None)
    return own if isinstance(own, str) else choose(solver).name


def _solvers(solvers: list[Any], options: Any) -> list[tuple[Choice, str]]:
    """What goes to the workers, and its label. An object is seldom fit to send, so its name and options go."""
    names, options = [_solver_name(solver) for solver in solvers], choose("highs", options).options
    shared = {key: value for key, value in options.items() if not isinstance(value, Mapping)}
    if strangers := set(options) - set(shared) - set(names):
        raise InputError(f"solver_options has options for {min(strangers)!r}, which is none of the solvers")
    choices = [choose(choose(solver, shared), options.get(name)) for solver, name in zip(solvers, names)]
    shown = {}
    for solver, name, choice in zip(solvers, names, choices):
        shown[id(solver)] = name + (f"({options_text(choice.options)})" if choice.options else "")
        try:
            cloudpickle.dumps(choice)
        except Exception as error:  # an object fails in its own way
            raise InputError(f"the solver {name!r} cannot be sent to a worker process: {error}") from None
    return list(zip(choices, _labels(solvers, lambda solver: shown[id(solver)])))


@contextlib.contextmanager
def _terminated_as_interrupted() -> Iterator[None]:
    """SIGTERM does as Ctrl-C, unless the program handles it itself."""
    ours = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    if ours:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _pairs(instances: list[Instance], methods: list[Any], options: dict[str, Any]) -> list[dict[str, Any]]:
    """A job's fields for each method on each instance whose problem has it, with the options that it takes."""
    pairs, unused = [], set(options)
    for method in methods:
        if not any(applies(problem_of(instance), method) for instance in instances):
            method_for(problem_of(instances[0]), method)
    labelled = zip(instances, _instance_labels(instances)), zip(methods, _labels(methods, name_of))
    for (instance, title), (method, label) in itertools.product(*labelled):
        if not applies(problem := problem_of(instance), method):
            continue
        chosen = method_for(problem, method)
        known = {*chosen.method.defaults, *instance_keys(instance)}
        given = {key: value for key, value in options.items() if key in known}
        unused -= set(given)
        changed, own = split_options(instance, chosen, given)
        pairs.append(
            {
                "instance": changed,
                "method": method.method if isinstance(method, Variant) else method,
                "method_name": label,
                "instance_name": title,
                "options": own,
                "settings": {key: value for key, value in (given | chosen.options).items() if key not in own},
                "problem": None if problem is BUILT_IN.get(problem.name) else problem,
            }
        )
    if unused:
        raise InputError(f"none of the methods has the option {sorted(unused)[0]!r}")
    return pairs


@contextlib.contextmanager
def _submitter(executor: Executor | None, scheduler: str | None, workers: int) -> Iterator[Callable[[Job], Future]]:
    with contextlib.ExitStack() as stack:
        stack.callback(end_idle_workers)
        if scheduler:
            try:
                from distributed import Client
            except ImportError:
                raise InputError(
                    "a scheduler needs Dask: install trimloss with its extra, as in pip install '.[dask]'"
                ) from None
            try:
                executor = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False)).get_executor(
                    pure=False
                )
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
        if (remote := executor) is not None:
            yield lambda job: remote.submit(run_job, job)
            return
        pool, cancelled = stack.enter_context(ThreadPoolExecutor(workers)), threading.Event()
        stack.callback(cancelled.set)
        yield lambda job: pool.submit(run_job, job, cancelled)


def run_jobs(
    jobs: list[Job], submit: Callable[[Job], Future], log: PathLike | None, progress: bool
) -> list[tuple[Job, Record]]:
    """The jobs with their records, taken from the log where it has them. After Ctrl-C, those that are finished."""
    fingerprints: dict[str, str | None] = {}
    done = {
        record["key"]: record
        for record in (logs.read_records(log) if log and Path(log).exists() else ())
        if logs.is_final(record) and unchanged(record.get("sources", {}), fingerprints)
    }
    waiting = {job.key: job for job in jobs if job.key not in done}
    futures: dict[Future, Job] = {}
    console = Console(stderr=True)
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console, disable=not progress) as bar:
        task = bar.add_task("runs", total=len(jobs), completed=len(jobs) - len(waiting))
        try:
            futures.update((submit(job), job) for job in waiting.values())
            for future in as_completed(futures):
                job = futures[future]
                try:
                    done[job.key] = future.result()
                except Exception as error:  # the executor lost the job
                    done[job.key] = job.failure("crashed", f"{type(error).__name__}: {error}")
                if log:
                    logs.append(log, done[job.key])
                bar.advance(task)
                if progress and not (console.is_terminal or console.is_jupyter):
                    outcome = f"{job.instance_name!a} {job.method_name}: {done[job.key]['result']['status']}"
                    print(f"{bar.tasks[0].completed:.0f}/{len(jobs)} {outcome}", file=sys.stderr, flush=True)
        except KeyboardInterrupt:
            warnings.warn("interrupted: the table holds the runs that were finished", InputWarning, stacklevel=3)
        finally:
            for future in futures:
                future.cancel()
    return [(job, done[job.key]) for job in jobs if job.key in done]


def _row(job: Job, record: Record) -> dict[str, Any]:
    result, stats = record["result"], record["result"]["stats"]
    row = result | {"seed": record["parameters"]["seed"], "message": stats.get("message", "")}
    row |= {"instance": job.instance_name, "method": job.method_name, "solver": job.solver_name}
    row["options"] = options_text(job.options | job.settings)
    figures = {key: value for key, value in stats.items() if not isinstance(value, dict | list) and key not in COLUMNS}
    return {key: row[key] for key in COLUMNS} | figures | {"peak_memory_gb": record.get("peak_memory_gb")}


def compare(
    instances: Iterable[Instance | PathLike] | Instance | PathLike,
    methods: Iterable[str | Callable[..., None] | Variant] = ("auto",),
    solvers: Iterable[Any] = ("highs",),
    time_limit: float = 60,
    seeds: Iterable[int] = (0,),
    *,
    workers: int | None = None,
    threads: int | None = None,
    gap: float = 0.0,
    log: PathLike | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    grace: float = 60.0,
    progress: bool = True,
    solver_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Solve every combination of instance, method, solver and seed, in parallel processes.

    A run that fails gets a row that says so, and Ctrl-C or SIGTERM returns the runs that are finished.

    Parameters
    ----------
    instances
        Instances, or files to read them from.
    methods
        As for `solve`. One that is given by name runs on the instances whose problem has it.
    solvers, time_limit, seeds, gap
        As for `solve`.
    workers
        How many runs go at once. By default, one for each core.
    threads
        For each run. By default, the cores over the workers.
    log
        A file to which finished runs are appended. It serves a run again while data, settings and code are unchanged.
    executor
        Any `concurrent.futures` executor, to run the jobs elsewhere.
    scheduler
        The address of a Dask scheduler, to run them on its workers.
    memory_limit
        Gigabytes for each run. By default, 90% of the memory over the workers.
    grace
        Seconds past its time limit after which a run counts as hung.
    progress
        Whether to show a progress bar.
    solver_options
        As for `solve`, for every solver. A dict under a name, as in `{"cbc": {"cuts": "off"}}`, is for that one.
    **options
        Each goes to the methods that take it.

    Returns
    -------
    pandas.DataFrame
        A row for each run: the result's fields, its `options`, the single figures in its `stats`, and `peak_memory_gb`.
        No two different instances of a problem, methods or solvers share a label: the second gets "#2".

    Raises
    ------
    InputError
        If an argument is wrong, before any run starts.
    SolverError
        If a solver is missing.
    """
    loaded = [
        each for given in _several(instances) for each in ([given] if isinstance(given, Instance) else read_all(given))
    ]
    methods, solvers, seeds = _several(methods), _several(solvers), _several(seeds)
    if not (loaded and methods and solvers and seeds):
        raise InputError("there is nothing to compare: instances, methods, solvers and seeds each need an entry")
    limits = kinds.validated(
        _batch_limits, {"workers": workers, "memory_limit": memory_limit, "grace": grace}, "compare"
    )
    checked = [check_limits(time_limit=time_limit, seed=seed, threads=threads, gap=gap) for seed in seeds]
    chosen = _solvers(solvers, solver_options)
    runs = list(itertools.product(_pairs(loaded, methods, options), chosen, checked))
    remote, cores = bool(executor or scheduler), usable_cores()
    for solver, _ in chosen if not remote else ():
        Solver(solver).close()
    if log:
        require_writable(log)
    workers = min(limits["workers"] or max(1, cores // (threads or 1)), len(runs))
    # The threads do not depend on the number of runs, so that a log still serves when a batch grows.
    threads = threads or (1 if remote or not limits["workers"] else max(1, cores // limits["workers"]))
    memory = limits["memory_limit"] or (None if remote else 0.9 * psutil.virtual_memory().total / 1e9 / workers)
    jobs = [
        Job(
            **pair,
            **own | {"threads": threads},
            solver=solver,
            solver_name=label,
            memory_limit=memory,
            grace=limits["grace"],
        )
        for pair, (solver, label), own in runs
    ]
    with _terminated_as_interrupted(), _submitter(executor, scheduler, workers) as submit:
        rows = [_row(job, record) for job, record in run_jobs(jobs, submit, log, progress)]
    table = pd.DataFrame(rows, columns=None if rows else list(COLUMNS))
    return table.astype({"objective": float, "bound": float, "gap": float})
