"""What the five experiment scripts share: their flags, their batches, and tables in three formats."""

import argparse
import math
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd

import trimloss
from trimloss.batch.log import read_records, succeeded
from trimloss.files.disk import write_text
from trimloss.files.json_files import to_result
from trimloss.files.spreadsheets import write_csv
from trimloss.plots.comparison import plot_profile, plot_progress
from trimloss.problems.base import Instance
from trimloss.run import usable_cores

matplotlib.use("Agg")
BUNDLED = Path(__file__).resolve().parent.parent / "instances"
QUICK_SECONDS = 2.0


class Experiment:
    """One script's run. All its solves go to one log, so a script that is stopped goes on where it was."""

    def __init__(self, problem: str, about: str | None, paper_seconds: float) -> None:
        parser = argparse.ArgumentParser(description=about)
        parser.add_argument("--quick", action="store_true", help="about a minute on bundled or generated data")
        parser.add_argument(
            "--time-limit", type=float, metavar="S", help=f"for each run (the paper: {paper_seconds:g})"
        )
        parser.add_argument("--auto-time-limit", type=float, metavar="S", help="for auto (the time limit, up to 60)")
        parser.add_argument("--data", type=Path, metavar="DIR", help="a folder of instance files, searched in depth")
        parser.add_argument("--sample", type=int, metavar="N", help="at most N instances of each group, evenly spread")
        parser.add_argument("--out", type=Path, metavar="DIR", default=Path("out") / problem)
        parser.add_argument("--workers", type=int, default=usable_cores(), help="runs at once")
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
        self.problem, self.flags = problem, parser.parse_args()
        self.quick: bool = self.flags.quick
        self.seconds = self.flags.time_limit or (QUICK_SECONDS if self.quick else paper_seconds)
        self.auto_seconds = self.flags.auto_time_limit or min(60.0, self.seconds)
        self.out: Path = self.flags.out
        self.out.mkdir(parents=True, exist_ok=True)
        self.log = self.out / "runs.jsonl"
        limits = f"{self.seconds:g} s for each run (the paper: {paper_seconds:g} s)"
        self.protocol = f"{limits}, and {self.auto_seconds:g} s for auto, on HiGHS."
        if self.flags.sample:
            self.protocol += f" A sample of at most {self.flags.sample} instances in each group."
        if self.quick:
            self.protocol = f"QUICK RUN on a few small instances, not comparable with the paper. {self.protocol}"

    def data(self) -> list[Instance] | None:
        """This problem's instances in the folder that --data names, or None without that flag."""
        if self.flags.data is None:
            return None
        found: dict[str, Instance] = {}
        for path in sorted(path for path in self.flags.data.rglob("*") if path.is_file() and ".git" not in path.parts):
            try:
                with warnings.catch_warnings(action="ignore"):
                    found |= {
                        each.name: each
                        for each in trimloss.read_all(path)
                        if each.problem == self.problem and each.name not in found
                    }
            except trimloss.InputError as error:
                print(f"skipped {str(error).splitlines()[0]}", file=sys.stderr)
        if not found:
            raise trimloss.InputError(f"holds no {self.problem} instance", str(self.flags.data))
        return list(found.values())

    def bundled(self, pattern: str = "*") -> list[Instance]:
        return [trimloss.read(path) for path in sorted((BUNDLED / self.problem).glob(f"{pattern}.json"))]

    def sample(self, group: Sequence[Any]) -> list[Any]:
        size = min(len(group), self.flags.sample or len(group))
        return [group[place * len(group) // size] for place in range(size)]

    def announce(self, runs: int, auto_runs: int, typical_seconds: float = math.inf) -> None:
        total = (runs * min(self.seconds, typical_seconds) + auto_runs * self.auto_seconds) / self.flags.workers
        span = (
            f"{total / 86400:.1f} days"
            if total > 172_800
            else f"{total / 3600:.1f} hours"
            if total > 7200
            else f"{math.ceil(total / 60)} minutes"
        )
        print(
            f"{self.protocol}\n{runs + auto_runs} runs on {self.flags.workers} workers take up to about {span}.",
            flush=True,
        )
        print(f"Finished runs are kept in {self.log}, and a second start goes on from there.", flush=True)

    def run(
        self, instances: Iterable[Instance], methods: Sequence[Any], seconds: float | None = None, **options: Any
    ) -> pd.DataFrame:
        where = {"workers": self.flags.workers, "scheduler": self.flags.scheduler, "log": self.log}
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "interrupted")  # half a batch must not become a table
            return trimloss.compare(instances, methods, time_limit=seconds or self.seconds, **where, **options)

    def run_auto(self, instances: Iterable[Instance]) -> pd.DataFrame:
        return self.run(instances, ["auto"], self.auto_seconds)

    def results(self, name: str) -> list[trimloss.Result]:
        """The latest logged result of each method on an instance, under this protocol and with default options."""
        latest = {}
        for record in filter(succeeded, read_records(self.log)):
            given = record["parameters"]
            limit = self.auto_seconds if given["method"] == "auto" else self.seconds
            if (
                record["result"]["instance"] == name
                and given["time_limit"] == limit
                and not given["options"]
                and "method_code" not in given
            ):
                latest[given["method"]] = to_result(record["result"], str(self.log))
        return list(latest.values())

    def table(self, name: str, title: str, table: pd.DataFrame) -> None:
        cells = table.map(_cell).rename(columns=str)
        rows = [{str(key): value for key, value in row.items()} for row in table.round(4).to_dict("records")]
        write_csv(self.out / f"{name}.csv", [row | {"protocol": "quick"} if self.quick else row for row in rows])
        markdown = f"**{title}**\n\n{cells.to_markdown(index=False, disable_numparse=True)}\n\n{self.protocol}\n"
        write_text(self.out / f"{name}.md", markdown)
        write_text(
            self.out / f"{name}.tex",
            cells.to_latex(index=False, escape=True, caption=f"{title}. {self.protocol}".replace("%", r"\%")),
        )
        print(f"\n{markdown}")

    def figure(self, name: str, ax: Any) -> None:
        if self.quick:
            ax.figure.suptitle("quick run", fontsize=8)
        ax.figure.savefig(self.out / f"{name}.png", dpi=140)

    def comparison_plots(self, runs: pd.DataFrame, example: str) -> None:
        self.figure("profile-time", plot_profile(runs, "seconds"))
        self.figure("profile-quality", plot_profile(runs, "objective"))
        self.figure("progress", plot_progress(self.results(example)))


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
