"""Runs `auto` on the seven sets that a release is compared on, and prints proofs, mean gaps and times.

    python benchmarks/hard_sets.py DATA --log new.jsonl
    python benchmarks/hard_sets.py DATA --log new.jsonl --beside old.jsonl

DATA holds the files that docs/results.md lists under "Data". The script uses public names only, so it also runs on an
older release.
"""

import argparse
import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from resuming import logged_rows

import trimloss

# A set's name, its files under DATA, the keywords that read them, and its time limit.
SETS: dict[str, tuple[str, dict[str, Any], float]] = {
    "hard28": ("benchmarks/linear/hard28/*.txt", {}, 30),
    "two-stage": ("instances/two-stage/*.json", {}, 10),
    "gcut-d": ("benchmarks/sheets/three-sizes/*_items.csv", {"problem": "sheets"}, 30),
    "atp": ("benchmarks/set4/*.json", {}, 60),
    "slitting": ("instances/slitting/sample[1-68]-c[24].json", {}, 60),
    "plates": ("instances/plates/plates-*.json", {}, 60),
    "skiving": ("instances/skiving/random-*-indivisible.json", {}, 60),
}


def measure(path: Path, reading: dict[str, Any], **keywords: Any) -> dict[str, Any]:
    """One run's figures."""
    result = trimloss.solve(trimloss.read(path, **reading), **keywords)
    return {
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "seconds": round(result.seconds, 2),
        "phases": {name: round(seconds, 2) for name, seconds in result.stats.get("phase_seconds", {}).items()},
    }


def jobs(data: Path, sets: list[str], **keywords: int) -> Iterator[tuple[str, Any]]:
    """A named job for each file of each set."""
    for name in sets:
        files, reading, limit = SETS[name]
        for path in sorted(data.glob(files)):
            yield f"{name}/{path.stem}", partial(measure, path, reading, time_limit=limit, **keywords)


def summary(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """For each set: its runs, its proofs, its mean gap and its time in all."""
    table = pd.DataFrame(rows).assign(set=lambda t: t["name"].str.split("/").str[0])
    return table.groupby("set", sort=False).agg(
        runs=("name", "size"),
        proven=("status", lambda status: (status == "optimal").sum()),
        gap_percent=("gap", lambda gap: round(100 * gap.astype(float).mean(), 4)),
        seconds=("seconds", "sum"),
    )


def main() -> None:
    """Runs what the log lacks, and prints the summary."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--sets", nargs="*", default=list(SETS), choices=list(SETS))
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--beside", type=Path, help="another release's log, to print beside this one")
    arguments = parser.parse_args()
    runs = jobs(arguments.data, arguments.sets, threads=arguments.threads, seed=arguments.seed)
    table = summary(logged_rows(runs, arguments.log))
    if arguments.beside:
        other = summary(list(map(json.loads, arguments.beside.read_text().splitlines())))
        table = table.join(other.add_suffix("_beside"))
    print(table.to_string())


if __name__ == "__main__":
    main()
