"""Times `solve_model` on bin packing, beside the compact model on HiGHS and beside GCG.

    python benchmarks/repeated_blocks.py FILE... --log ours.jsonl
    python benchmarks/repeated_blocks.py FILE... --log compact.jsonl --how compact
    python benchmarks/repeated_blocks.py FILE... --log gcg.jsonl --how gcg
    python benchmarks/repeated_blocks.py --table ours.jsonl compact.jsonl gcg.jsonl

The files are in BPPLIB's form: the number of items, the capacity, and the weights. `--conflicts 0.3` forbids that share
of the pairs, at random. The compact model has as many bins as first fit needs. GCG is told its blocks, and runs in an
environment of its own, with Python 3.12, pygcgopt 0.4.0 and pyscipopt 5.2.1. Times include building the model.
"""

import argparse
import itertools
import json
import math
import random
import statistics
import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from resuming import logged_rows


class Packing(NamedTuple):
    capacity: int
    weights: list[int]
    conflicts: list[tuple[int, int]]


def read(path: Path, share: float) -> Packing:
    count, capacity, *weights = map(int, path.read_text().split())
    draw = random.Random(path.stem).random
    return Packing(capacity, weights, [pair for pair in itertools.combinations(range(count), 2) if draw() < share])


def first_fit(packing: Packing) -> int:
    bins: list[list[int]] = []
    barred = set(packing.conflicts)
    for item in sorted(range(len(packing.weights)), key=lambda i: -packing.weights[i]):
        bins.append([])
        for held in bins:
            fits = sum(packing.weights[i] for i in [*held, item]) <= packing.capacity
            if fits and not any((min(i, item), max(i, item)) in barred for i in held):
                held.append(item)
                break
        bins = list(filter(None, bins))
    return len(bins)


def decomposed(packing: Packing, seconds: float, **options: Any) -> tuple[Any, Any]:
    import pyomo.environ as pyo

    import trimloss

    items = range(len(packing.weights))
    m = pyo.ConcreteModel()
    m.bin = pyo.Block()
    m.bin.holds = holds = pyo.Var(items, domain=pyo.Binary)
    m.bin.fits = pyo.Constraint(expr=sum(packing.weights[i] * holds[i] for i in items) <= packing.capacity)
    m.bin.apart = pyo.Constraint(packing.conflicts, rule=lambda _, i, j: holds[i] + holds[j] <= 1)
    m.once = pyo.Constraint(items, rule=lambda _, i: holds[i] == 1)
    m.bins = pyo.Objective(expr=trimloss.repeat(m.bin))
    result = trimloss.solve_model(m, time_limit=seconds, threads=1, **options)
    return result.objective, result.bound


def compact(packing: Packing, seconds: float) -> tuple[Any, Any]:
    import pyomo.environ as pyo

    items, bins = range(len(packing.weights)), range(first_fit(packing))
    m = pyo.ConcreteModel()
    m.holds, m.used = pyo.Var(bins, items, domain=pyo.Binary), pyo.Var(bins, domain=pyo.Binary)
    m.fits = pyo.Constraint(
        bins, rule=lambda m, b: sum(packing.weights[i] * m.holds[b, i] for i in items) <= packing.capacity * m.used[b]
    )
    m.apart = pyo.Constraint(bins, packing.conflicts, rule=lambda m, b, i, j: m.holds[b, i] + m.holds[b, j] <= 1)
    m.once = pyo.Constraint(items, rule=lambda m, i: sum(m.holds[b, i] for b in bins) == 1)
    m.bins = pyo.Objective(expr=sum(m.used.values()))
    answer = pyo.SolverFactory("highs").solve(m, timelimit=seconds, options={"threads": 1}, load_solutions=False)
    return answer.problem.upper_bound, answer.problem.lower_bound


def gcg(packing: Packing, seconds: float) -> tuple[Any, Any]:
    from pygcgopt import Model, quicksum

    items, bins, m = range(len(packing.weights)), range(first_fit(packing)), Model()
    m.hideOutput()
    holds = {(b, i): m.addVar(vtype="B") for b in bins for i in items}
    used = [m.addVar(vtype="B", obj=1) for _ in bins]
    once = [m.addCons(quicksum(holds[b, i] for b in bins) == 1) for i in items]
    blocks = [
        [m.addCons(quicksum(packing.weights[i] * holds[b, i] for i in items) <= packing.capacity * used[b])]
        + [m.addCons(holds[b, i] + holds[b, j] <= 1) for i, j in packing.conflicts]
        for b in bins
    ]
    m.addDecompositionFromConss(once, *blocks)
    m.setParam("limits/time", seconds)
    m.optimize()
    return m.getPrimalbound(), m.getDualbound()


WAYS = {"ours": decomposed, "model": partial(decomposed, pricing="model"), "compact": compact, "gcg": gcg}


def measure(how: str, packing: Packing, seconds: float) -> dict[str, Any]:
    start = time.monotonic()
    objective, bound = WAYS[how](packing, seconds)  # type: ignore[operator]
    proven = objective is not None and bound is not None and objective - bound < 0.999
    return {"objective": objective, "bound": bound, "proven": proven, "seconds": round(time.monotonic() - start, 3)}


def summary(log: Path) -> None:
    rows = sorted(map(json.loads, log.read_text().splitlines()), key=lambda row: row["name"])
    for name, group in itertools.groupby(rows, lambda row: row["name"].rpartition("_")[0]):
        own = list(group)
        times, proven = [row["seconds"] for row in own], sum(row["proven"] for row in own)
        mean = math.exp(statistics.fmean(map(math.log, times)))
        print(f"{log.stem} {name}: {proven} of {len(own)} proven, geometric mean {mean:.2f} s, most {max(times):.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--how", choices=list(WAYS), default="ours")
    parser.add_argument("--conflicts", type=float, default=0.0)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--log", type=Path)
    parser.add_argument("--table", type=Path, nargs="+")
    flags = parser.parse_args()
    jobs = ((f.stem, partial(measure, flags.how, read(f, flags.conflicts), flags.time_limit)) for f in flags.files)
    if flags.log:
        logged_rows(jobs, flags.log)
    for log in flags.table or [flags.log]:
        summary(log)


if __name__ == "__main__":
    main()
