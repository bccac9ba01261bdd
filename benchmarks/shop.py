"""`auto` on order books shaped as shops have them, and packingsolver on the same books. Runs are logged and resumed.

python benchmarks/shop.py --seeds 100 101 102 --log shop.jsonl
python benchmarks/shop.py --seeds 100 101 102 --log shop.jsonl --peer    # needs Python 3.12 and the `peer` extra
"""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from packing_solver import can_state, peer_cost
from resuming import logged_rows
from shop_books import SHAPES, draw

import trimloss
from trimloss.clock import Clock


def ours(shape: str, seed: int, seconds: float) -> dict[str, Any]:
    result = trimloss.solve(draw(shape, seed), time_limit=seconds, threads=1)
    first = next((entry["seconds"] for entry in result.stats["history"] if entry["objective"] is not None), seconds)
    return {"plan": result.objective, "gap": 1 if result.gap is None else result.gap, "first": first}


def theirs(shape: str, seed: int, seconds: float) -> dict[str, Any]:
    return {"peer": peer_cost(draw(shape, seed), seconds) or float("inf")}


def summary(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    table[["shape", "seed"]] = table["name"].str.split("/", expand=True)[[0, 1]]
    runs = table.reindex(columns=["shape", "seed", "plan", "gap", "first", "peer"]).groupby(["shape", "seed"]).first()
    runs = runs.assign(ahead=runs["plan"] < runs["peer"] * (1 - 1e-4), behind=runs["plan"] > runs["peer"] * (1 + 1e-9))
    return runs.groupby("shape").agg(
        runs=("gap", "count"),
        proven=("gap", lambda gaps: (gaps == 0).sum()),
        mean_gap_percent=("gap", lambda gaps: 100 * gaps.mean()),
        worst_gap_percent=("gap", lambda gaps: 100 * gaps.max()),
        latest_first_plan=("first", "max"),
        beside_peer=("peer", "count"),
        ahead=("ahead", "sum"),
        behind=("behind", "sum"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shapes", nargs="+", default=list(SHAPES), choices=list(SHAPES))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--peer", action="store_true", help="run packingsolver, where it can state a shape's rules")
    parser.add_argument("--log", type=Path, required=True)
    flags, Clock.counts_compiling = parser.parse_args(), False
    shapes = [shape for shape in flags.shapes if not flags.peer or can_state(draw(shape, 0))]
    run = theirs if flags.peer else ours
    jobs = (
        (f"{shape}/{seed}/{run.__name__}", partial(run, shape, seed, flags.time_limit))
        for seed in flags.seeds
        for shape in shapes
    )
    print(summary(logged_rows(jobs, flags.log)).round(2).to_string())


if __name__ == "__main__":
    main()
