"""`auto` on large generated instances: the time to a first plan, the proven gap and the memory."""

import argparse
import tempfile
from pathlib import Path

import trimloss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    instances = [trimloss.generate("strip", orders=orders) for orders in (50, 500, 2000)]
    instances += [trimloss.generate("skiving", orders=150, divisible=False), trimloss.generate("two-stage", orders=500)]
    with tempfile.TemporaryDirectory() as folder:
        table = trimloss.compare(
            instances, time_limit=parser.parse_args().time_limit, log=(log := Path(folder) / "log")
        )
        first = {
            result.instance: min(
                entry["seconds"] for entry in result.stats["history"] if entry["objective"] is not None
            )
            for result in trimloss.read_log(log)
        }
    table = table.assign(first_plan=table["instance"].map(first), gap_percent=100 * table["gap"])
    print(
        table[["instance", "status", "first_plan", "gap_percent", "seconds", "peak_memory_gb"]].to_string(index=False)
    )


if __name__ == "__main__":
    main()
