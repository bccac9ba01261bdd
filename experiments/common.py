"""What the five experiment scripts share: their flags, their batches, and tables in three formats."""

import argparse
import dataclasses
import importlib.util
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd

import trimloss
from trimloss.api.lookup import methods_of
from trimloss.batch.jobs import environment
from trimloss.batch.log import read_records, succeeded
from trimloss.files.disk import write_text
from trimloss.files.json_files import to_result
from trimloss.files.spreadsheets import write_csv
from trimloss.methods.definition import name_of
from trimloss.plots.comparison import plot_profile, plot_progress
from trimloss.problems import PROBLEMS
from trimloss.problems.base import Instance
from trimloss.run import usable_cores

matplotlib.use("Agg")
BUNDLED = Path(__file__).resolve().parent.parent / "instances"
QUICK_SECONDS = 2.0
NEEDS = ("tabulate", "jinja2")  # pandas imports these only when it writes a table


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def count(text: str) -> int:
    return int(positive(str(int(text))))


def method_limit(text: str) -> tuple[str, float]:
    method, _, seconds = text.partition("=")
    return method, positive(seconds)


def flags_of(about: str | None, paper_seconds: float) -> argparse.ArgumentParser:
    """The flags that every script has."""
    parser = argparse.ArgumentParser(description=about)
    add = parser.add_argument
    add("--quick", action="store_true", help="under a minute on bundled or generated data")
    add("--time-limit", type=positive, metavar="S", help=f"for each run (the paper: {paper_seconds:g})")
    add("--auto-time-limit", type=positive, metavar="S", help="for auto (the time limit, up to 60)")
    add("--limit", type=method_limit, action="append", default=[], metavar="METHOD=S", help="for one method")
    add("--data", type=Path, nargs="+", action="extend", metavar="DIR", help="folders of instances, searched in depth")
    add("--sample", type=count, metavar="N", help="at most N instances of each group, evenly spread")
    add("--out", type=Path, metavar="DIR", help="for the tables and the log (out/PROBLEM)")
    add("--workers", type=count, default=usable_cores(), help="runs at once")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
    parser.set_defaults(paper_seconds=paper_seconds)
    return parser


def require(packages: Iterable[str]) -> None:
    """Fail now, and not after days of runs."""
    if missing := [name for name in packages if importlib.util.find_spec(name) is None]:
        raise trimloss.InputError(f"this script needs {' and '.join(missing)}: pip install '.[experiments]'")


def files_in(folders: Iterable[Path]) -> Iterator[Path]:
    """The files at any depth, but for archives and hidden ones."""
    for top in folders:
        if not top.is_dir():
            raise trimloss.InputError("is not a folder", str(top))
        for folder, inner, names in os.walk(top, followlinks=True):
            inner[:] = sorted(name for name in inner if name[0] != ".")
            yield from (Path(folder, name) for name in sorted(names) if name[0] != "." and not name.endswith(".zip"))


def instances_in(files: Iterable[Path], problem: str) -> list[Instance]:
    """Copies of one instance count once. Different instances of one name are told apart by their folders."""
    found: dict[str, list[Instance]] = {}
    instances = []
    for path in files:
        try:
            with warnings.catch_warnings(action="ignore"):
                held = [each for each in trimloss.read_all(path) if each.problem == problem]
        except trimloss.InputError as error:
            print(f"skipped {str(error).splitlines()[0]}", file=sys.stderr)
            continue
        for each in held:
            if each not in (namesakes := found.setdefault(each.name, [])):
                name = f"{each.name} ({path.parent})" if namesakes else each.name
                instances.append(dataclasses.replace(each, name=name))  # type: ignore[call-arg]
                namesakes.append(each)
    return instances


class Experiment:
    """One script's run. All its solves go to one log, so a script that is stopped goes on where it was."""

    def __init__(self, problem: str, flags: argparse.Namespace, needs: Sequence[str] = ()) -> None:
        require([*NEEDS, *needs, *(["distributed"] if flags.scheduler else [])])
        self.problem, self.flags = problem, flags
        self.quick: bool = flags.quick
        self.seconds: float = flags.time_limit or (QUICK_SECONDS if self.quick else flags.paper_seconds)
        self.limits: dict[str, float] = {"auto": flags.auto_time_limit or min(60.0, self.seconds)} | dict(flags.limit)
        if unknown := set(self.limits) - set(methods_of(PROBLEMS[problem])):
            raise trimloss.InputError(f"--limit: {problem} has no method {min(unknown)!r}")
        self.out: Path = flags.out or Path("out") / problem
        self.out.mkdir(parents=True, exist_ok=True)
        self.log = self.out / "runs.jsonl"
        self._used: set[tuple[str, str, float]] = set()  # the instance, method and limit of each plain run so far
        others = "".join(f", {seconds:g} s for {method}" for method, seconds in self.limits.items())
        self.protocol = f"Time limits: {self.seconds:g} s (the paper: {flags.paper_seconds:g} s){others}."
        if not flags.scheduler:
            threads, processor = max(1, usable_cores() // flags.workers), environment()["hardware"]["processor"]
            self.protocol += f" HiGHS on {threads} thread{'s' * (threads > 1)} of the {processor}."
        if flags.sample:
            self.protocol += f" A sample of at most {flags.sample} instances in each group."
        if self.quick:
            self.protocol = f"QUICK RUN on a few small instances, not comparable with the paper. {self.protocol}"

    def data(self) -> list[Instance] | None:
        """This problem's instances in the folders that --data names, or None without that flag."""
        if self.flags.data is None:
            return None
        if not (found := instances_in(files_in(self.flags.data), self.problem)):
            raise trimloss.InputError(f"holds no {self.problem} instance", ", ".join(map(str, self.flags.data)))
        return found

    def bundled(self, pattern: str = "*") -> list[Instance]:
        return [trimloss.read(path) for path in sorted((BUNDLED / self.problem).glob(f"{pattern}.json"))]

    def sample(self, group: Sequence[Any]) -> list[Any]:
        size = min(len(group), self.flags.sample or len(group))
        return [group[place * len(group) // size] for place in range(size)]

    def limit(self, method: Any) -> float:
        return self.limits.get(name_of(getattr(method, "method", method)), self.seconds)

    def announce(self, runs: dict[str, int], typical_seconds: float = math.inf) -> None:
        """`runs` counts them by method. `typical_seconds` is for a paper's method that seldom needs its limit."""
        each = {method: min(self.limit(method), math.inf if method == "auto" else typical_seconds) for method in runs}
        total = sum(runs[method] * each[method] for method in runs) / self.flags.workers
        span = (
            f"{total / 86400:.1f} days"
            if total > 172_800
            else f"{total / 3600:.1f} hours"
            if total > 7200
            else f"{math.ceil(total / 60)} minutes"
        )
        print(f"{self.protocol}\n{sum(runs.values())} runs on {self.flags.workers} workers take up to about {span}.")
        print(f"Finished runs are kept in {self.log}, and a second start goes on from there.", flush=True)

    def run(
        self, instances: Iterable[Instance], methods: Sequence[Any], most: float = math.inf, **options: Any
    ) -> pd.DataFrame:
        """Each method under its own time limit, or under `most` if that is less."""
        where = {"workers": self.flags.workers, "scheduler": self.flags.scheduler, "log": self.log}
        instances, batches, tables = list(instances), dict[float, list[Any]](), []
        for method in methods:
            batches.setdefault(min(most, self.limit(method)), []).append(method)
        for seconds, batch in batches.items():
            with warnings.catch_warnings():
                warnings.filterwarnings("error", "interrupted")  # half a batch must not become a table
                table = trimloss.compare(instances, batch, time_limit=seconds, **where, **options)
            tables.append(table.assign(time_limit=seconds))
            if not options:
                self._used |= {(each.name, name_of(method), seconds) for each in instances for method in batch}
        return pd.concat(tables, ignore_index=True)

    def results(self) -> dict[tuple[str, str], trimloss.Result]:
        """The whole results of this script's runs with default options, by instance and method."""
        latest = {}
        for record in filter(succeeded, read_records(self.log)):
            given, name = record["parameters"], record["result"]["instance"]
            if (name, given["method"], given["time_limit"]) in self._used and not given["options"]:
                latest[name, given["method"]] = to_result(record["result"], str(self.log))
        return latest

    def with_phase(self, runs: pd.DataFrame, phase: str, column: str) -> pd.DataFrame:
        """The runs, with a column for the seconds that each spent in one phase."""
        phases = {key: result.stats.get("phase_seconds", {}) for key, result in self.results().items()}
        seconds = [phases.get(key, {}).get(phase, math.nan) for key in zip(runs["instance"], runs["method"])]
        return runs.assign(**{column: seconds})

    def table(self, name: str, title: str, table: pd.DataFrame, protocol: str = "") -> None:
        protocol = protocol if protocol and not self.quick else self.protocol
        cells = table.astype(object).map(_cell).rename(columns=str)
        self._csv(name, table)
        markdown = f"**{title}**\n\n{cells.to_markdown(index=False, disable_numparse=True)}\n\n{protocol}\n"
        write_text(self.out / f"{name}.md", markdown)
        write_text(
            self.out / f"{name}.tex",
            cells.to_latex(index=False, escape=True, caption=f"{title}. {protocol}".replace("%", r"\%")),
        )
        print(f"\n{markdown}")

    def _csv(self, name: str, table: pd.DataFrame) -> None:
        known = table.round(4).astype(object).where(table.notna(), None)
        rows = [{str(key): value for key, value in row.items()} for row in known.to_dict("records")]
        write_csv(self.out / f"{name}.csv", [row | {"protocol": "quick"} if self.quick else row for row in rows])

    def figure(self, name: str, ax: Any) -> None:
        if self.quick:
            ax.figure.suptitle("quick run", fontsize=8)
        ax.figure.savefig(self.out / f"{name}.png", dpi=140)

    def overview(self, runs: pd.DataFrame, example: str) -> None:
        """A row for each run, performance profiles, and the course of the runs on one instance."""
        self._csv("runs", runs.drop(columns=["problem", "message", "options"]))
        self.figure("profile-time", plot_profile(runs, "seconds"))
        self.figure("profile-quality", plot_profile(runs, "objective"))
        self.figure("progress", plot_progress([each for (name, _), each in self.results().items() if name == example]))


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else f"{value:.3f}" if abs(value) < 1 else f"{value:.2f}"
    return str(value)


def by_method(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each instance, and a column for each method. A figure that no run has is all NaN."""
    return runs.reindex(columns=["instance", "method", column]).pivot(index="instance", columns="method", values=column)


def start(main: Callable[[], None]) -> None:
    try:
        main()
    except (trimloss.TrimlossError, trimloss.InputWarning, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
