"""Strip `auto` on the ATP instances: a minute each, then ten minutes for those left open. Saves the plans."""

import argparse
from pathlib import Path

import pandas as pd

import trimloss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--out", type=Path, default=Path("results/atp"), help="the folder for the plans")
    parser.add_argument("--log", type=Path, default=Path("out/atp.jsonl"), help="to resume from")
    flags = parser.parse_args()
    for folder in (flags.out, flags.log.parent):
        folder.mkdir(parents=True, exist_ok=True)
    instances = [trimloss.read(file) for file in flags.files]
    tables = {}
    for seconds in (60, 600):
        runs = trimloss.compare(instances, time_limit=seconds, log=flags.log).set_index("instance")
        tables[f"{seconds} s"] = runs[["objective", "bound", "seconds", "peak_memory_gb"]]
        if not (instances := [each for each in instances if runs["status"][each.name] != "optimal"]):
            break
    print(pd.concat(tables, axis=1).round(2).to_string())
    for result in trimloss.read_log(flags.log):  # the longer run comes later, and replaces the shorter
        trimloss.write(result, flags.out / f"{result.instance}.json")


if __name__ == "__main__":
    main()
