"""Fewer settings and knife moves: on slitting, on two-stage, and on Greycon's plans.

python benchmarks/mill.py slitting --time-limit 60
python benchmarks/mill.py two-stage --time-limit 10
python benchmarks/mill.py greycon FOLDER/*.PRX --time-limit 30
python benchmarks/mill.py knives FOLDER/*.PRX

The .PRX files are in 1d/PatternReductionTestInstances_1_1 of https://github.com/ESICUP/datasets.
"""

import argparse
import re
import time
from pathlib import Path

import numpy as np
import pandas as pd

import trimloss
from trimloss.clock import Clock
from trimloss.decomposition.linear import finishing
from trimloss.heuristics.reduction.parameters import DEFAULTS
from trimloss.problems.linear import LinearPattern, LinearPlan

INSTANCES = Path(__file__).parent.parent / "instances"
SAMPLES = ("sample5-c2", "sample6-c2", "sample8-c4")


def read_prx(path: Path) -> tuple[trimloss.LinearInstance, LinearPlan]:
    """A plan, and the instance that asks for exactly its pieces."""
    head, *parts = re.split(r"PRX[1-4]", path.read_text())
    _, width, least, pieces, types = map(int, re.findall(r"PRX0\s+(\d+)", head)[:5])
    sizes, _, counts, table = ([int(word) for word in re.findall(r"\d+", part)] for part in parts[:4])
    rows = np.reshape(table[: len(counts) * len(sizes)], (len(counts), len(sizes)))
    orders = tuple(trimloss.LinearOrder(str(j), sizes[j], int(n)) for j, n in enumerate(counts @ rows) if n)
    rules: dict = {"max_pieces": pieces, "max_order_types": types, "min_used_length": least, "max_overrun": 0}
    instance = trimloss.LinearInstance(orders, (trimloss.LinearStock("roll", width, cost=1),), **rules, name=path.stem)
    held = ({str(j): n for j, n in enumerate(row) if n} for row in rows.tolist())
    return instance, LinearPlan(tuple(LinearPattern("roll", count, each) for count, each in zip(counts, held)))


def greycon(path: Path, limits: dict) -> dict:
    instance, start = read_prx(path)
    given, result = trimloss.check(instance, start), trimloss.solve(instance, start=start, slack=0, **limits)
    assert result.stats["stock_pieces"] <= given.measures["stock_pieces"]
    assert trimloss.check(instance, result.plan).produced == given.produced
    return {
        "rolls given": given.objective,
        "rolls": result.objective,
        "patterns given": given.measures["patterns"],
        "patterns": result.stats["patterns"],
        "moves given": given.measures["knife_moves"],
        "moves": result.stats["knife_moves"],
        "seconds": result.seconds,
    }


def knives(path: Path, limits: dict) -> dict:
    """The given patterns, only put in order."""
    assert finishing.FINISHING.arrange is not None
    instance, start = read_prx(path)
    row = {"moves given": trimloss.check(instance, start).measures["knife_moves"]}
    for name, (each, most) in {"default": DEFAULTS.knife_steps, "with slack": DEFAULTS.knife_steps_with_slack}.items():
        began = time.monotonic()
        plan = finishing.FINISHING.arrange(
            instance, start, min(each * len(start.patterns), most), limits["seed"], Clock()
        )
        row[f"seconds, {name}"] = round(time.monotonic() - began, 3)
        row[f"moves, {name}"] = trimloss.check(instance, plan).measures["knife_moves"]
    return row


def with_slack(path: Path, limits: dict, slack: float, measure: str) -> dict:
    result = trimloss.solve(trimloss.read(path), slack=slack, **limits)
    return {
        "optimal": int(result.status == "optimal"),
        "best": result.stats["best_objective"],
        "objective": result.objective,
        "settings at the best": result.stats["tradeoff"][-1]["settings"],
        "settings": result.stats[measure],
        "moves": result.stats["knife_moves"],
        "seconds": result.seconds,
    }


STUDIES = {
    "slitting": lambda path, limits: with_slack(path, limits, 0.005, "runs"),
    "two-stage": lambda path, limits: with_slack(path, limits, 0, "knife_settings"),
    "greycon": greycon,
    "knives": knives,
}
BUNDLED = {
    "slitting": [INSTANCES / "slitting" / f"{name}.json" for name in SAMPLES],
    "two-stage": sorted((INSTANCES / "two-stage").glob("*.json")),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("files", nargs="*", type=Path, help="by default, the bundled instances")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-rebuilding", action="store_true", help="leave linear's plans to the annealing alone")
    given = parser.parse_args()
    finishing.MOST_REBUILT *= not given.no_rebuilding
    if not (files := given.files or BUNDLED.get(given.study)):
        parser.error("name the .PRX files")
    rows = {}
    for path in files:
        rows[path.stem] = STUDIES[given.study](path, {"time_limit": given.time_limit, "seed": given.seed, "threads": 1})
        print(path.stem, rows[path.stem], flush=True)
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.to_string(), table.sum().round(2).to_string(), sep="\n\nIn all:\n")


if __name__ == "__main__":
    main()
