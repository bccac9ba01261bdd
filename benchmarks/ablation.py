"""What each step of each `auto` is worth: proofs, gaps and time with all steps, and without that one.

    python benchmarks/ablation.py [PROBLEM...] --data DATA --log FILE    solve what the log lacks
    python benchmarks/ablation.py --table LOG...                         write results/ablation from logs

A step is judged on the first ten instances of a family in which the full method reaches it. The steps that only break
ties are judged by their own measure. DATA holds the files that docs/results.md lists under "Data".
"""

import argparse
import dataclasses
import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shop_books
from resuming import logged_rows

import trimloss
from trimloss.clock import Clock

OUT = Path(__file__).parent.parent / "results" / "ablation"
WANTED, MOST_SEEDS = 10, 200
MEASURES = {
    "tidying": "patterns",
    "knife order": "knife_moves",
    "fewer settings": "settings",
    "offcut": "largest_offcut",
    "fewer runs": "runs",
    "fewer plates": "plates_cut",
    "surplus": "largest_overrun",
    "exact model": "surplus_area",
    "certificate": "certified",
}


class Family(NamedTuple):
    problem: str
    draw: Callable[[int], Any] | str  # or the pattern of its files
    seconds: float
    steps: str
    options: dict[str, Any] = {}  # noqa: RUF012


def drawn(problem: str, seconds: float, steps: str, options: dict[str, Any] | None = None, **sizes: Any) -> Family:
    return Family(problem, partial(trimloss.generate, problem, **sizes), seconds, steps, options or {})


def wide_pieces(seed: int) -> Any:
    """Two or three pieces to a shelf."""
    strip: Any = trimloss.generate("strip", seed, orders=60, max_demand=3)
    widths = np.random.default_rng(seed).integers(200, 600, len(strip.orders)).tolist()
    return dataclasses.replace(strip, orders=[dataclasses.replace(o, width=w) for o, w in zip(strip.orders, widths)])


def partly_running(seed: int) -> Any:
    """Every second order is by running length."""
    book: Any = trimloss.generate("slitting", seed, orders=14)
    running = [trimloss.RunningOrder(o.id, o.width, o.length * o.demand) for o in book.orders[::2]]
    return dataclasses.replace(book, orders=[*running, *book.orders[1::2]])


SLACK = {"slack": 0.02}
FAMILIES = {
    "linear, three sizes": drawn("linear", 3, "root, rounding, diving, branch-and-price", orders=60, stock_sizes=3),
    "linear, large": drawn("linear", 2, "root, rounding", orders=600, max_demand=1000, stock_sizes=3),
    "linear, AI and ANI": Family("linear", "benchmarks/linear/a*i/[46]*_[012].txt", 10, "dominance"),
    "linear, few types": Family("linear", partial(shop_books.draw, "few-types"), 5, "local search"),
    "linear, small": drawn("linear", 1, "certificate, tidying, knife order", orders=12),
    "linear, with slack": drawn("linear", 1, "fewer settings", SLACK, orders=20),
    "strip": drawn("strip", 4, "branch-and-price, repacking, beam search, count search, dynamic program", orders=35),
    "strip, ATP": Family("strip", "benchmarks/set4/ATP3*.json", 20, "count search, beam search"),
    "strip, set 3": Family("strip", "benchmarks/set3/CLASS0[3578]_100_0*.json", 5, "diving, repacking"),
    "strip, set 3, turning": Family("strip", "benchmarks/set3/*_100_01.json", 5, "annealing", {"rotation": True}),
    "strip, ATP, turning": Family("strip", "benchmarks/set4/ATP3*.json", 8, "annealing", {"rotation": True}),
    "strip, wide pieces": Family("strip", wide_pieces, 4, "diving"),
    "strip, turning": drawn("strip", 4, "annealing", {"rotation": True}, orders=30),
    "sheets": drawn("sheets", 3, "ruin and recreate, repacking, beam search", orders=60),
    "sheets, three sizes": drawn(
        "sheets", 4, "root, rounding, diving, branch-and-price, arc flow", orders=10, sizes=3, max_demand=100
    ),
    "sheets, gcut-d": Family(
        "sheets", "benchmarks/sheets/three-sizes/*_items.csv", 10, "integer master, arc flow, repacking"
    ),
    "sheets, large": drawn("sheets", 3, "ruin and recreate, repacking", orders=200, max_demand=2, rotation=True),
    "sheets, small": drawn("sheets", 1, "offcut, certificate", orders=12),
    "sheets, with slack": drawn("sheets", 1, "fewer settings", SLACK, orders=10, max_demand=100),
    "slitting, small": drawn("slitting", 4, "root, cuts, enumeration", orders=16),
    "slitting": drawn("slitting", 6, "annealing, continuous LP, diving, neighbourhood annealing", orders=30),
    "slitting, published": Family(
        *("slitting", "instances/slitting/sample[4-9]*.json", 12),
        "annealing, continuous LP, neighbourhood annealing, neighbourhood diving",
    ),
    "slitting, long runs": drawn("slitting", 6, "neighbourhood diving", orders=14, max_demand=300),
    "slitting, partly by length": Family("slitting", partly_running, 3, "integer master"),
    "slitting, tiny": drawn("slitting", 2, "fewer runs, knife order", orders=7),
    "slitting, with slack": drawn("slitting", 1, "fewer settings", SLACK, orders=12),
    "two-stage": drawn("two-stage", 3, "first guesses, branch-and-price, width search", orders=30),
    "two-stage, small": drawn("two-stage", 3, "exact model, enumeration", orders=6),
    "two-stage, tiny": drawn("two-stage", 2, "exact model", orders=3),
    "two-stage, easy": drawn("two-stage", 1, "surplus, knife order", orders=20, family="I1"),
    "two-stage, with slack": drawn("two-stage", 1, "fewer settings", SLACK, orders=20, family="I1"),
    "plates": drawn("plates", 4, "greedy, root, diving, local search", orders=100),
    "plates, large": drawn("plates", 2, "greedy", orders=400),
    "plates, medium": drawn("plates", 4, "integer master", orders=50),
    "plates, small": drawn("plates", 3, "integer master, enumeration", orders=20, defects="11-13"),
    "plates, too many": drawn("plates", 2, "fewer plates", orders=6, plates=8),
    "skiving, whole reels": drawn("skiving", 4, "value correction, dynamic program, annealing", divisible=False),
    "skiving": drawn("skiving", 4, "arc flow"),
    "skiving, large": drawn("skiving", 4, "root", {"parameters": {"most_arcs": 1}}, orders=60),
}


def solved(family: Family, draw: Callable[[], Any], without: str) -> dict[str, Any]:
    instance = draw()
    result = trimloss.solve(instance, time_limit=family.seconds, threads=1, without=without, **family.options)
    stats: dict[str, Any] = result.stats | {"certified": int("certificate" in result.stats)}
    stats["settings"] = next(
        (stats[key] for key in ("knife_settings", "runs", "layouts", "patterns") if key in stats), 0
    )
    if family.problem == "two-stage":
        produced = trimloss.check(instance, result.plan).produced
        stats["largest_overrun"] = max(produced[order.id] / order.demand - 1 for order in instance.orders)
    figures = {key: getattr(result, key) for key in ("status", "objective", "bound", "seconds")}
    measures = {name: stats[name] for name in MEASURES.values() if name in stats}
    return figures | {"reached": sorted(stats.get("phase_seconds", ())), "measures": measures}


def run(name: str, log: Path, data: Path) -> None:
    family = FAMILIES[name]
    if isinstance(family.draw, str):
        draws = [partial(trimloss.read, path, problem=family.problem) for path in sorted(data.glob(family.draw))]
    else:
        draws = [partial(family.draw, seed) for seed in range(MOST_SEEDS)]

    def row(seed: int, without: str = "") -> dict[str, Any]:
        key = f"{name}/{seed}/{without}"
        rows = logged_rows([(key, partial(solved, family, draws[seed], without))], log)
        return next(each for each in rows if each["name"] == key)

    for step in family.steps.split(", "):
        reaching = (seed for seed in range(len(draws)) if step in row(seed)["reached"])
        for _, seed in zip(range(WANTED), reaching):
            row(seed, step)


def pairs(rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Each run without a step, beside the run with all steps."""
    by_name = {row["name"]: row for row in rows}
    for row in rows:
        family, seed, step = row["name"].split("/")
        if step and family in FAMILIES and step in FAMILIES[family].steps.split(", "):
            pair = {"family": family, "step": step, "seed": int(seed)}
            for side, each in (("all", by_name[f"{family}/{seed}/"]), ("without", row)):
                pair |= {f"{key}_{side}": each[key] for key in ("status", "objective", "bound", "seconds")}
                pair[f"measure_{side}"] = each["measures"].get(MEASURES.get(step))
            yield pair


def table(runs: pd.DataFrame) -> pd.DataFrame:
    """A missing plan or bound counts as a gap of 100%, and so does any larger one."""
    lines = []
    for (family, step), own in runs.groupby(["family", "step"], sort=False):
        sign = -1 if FAMILIES[str(family)].problem == "plates" else 1
        change = sign * (own["objective_without"] - own["objective_all"])
        line = {"instances": family, "limit, s": FAMILIES[str(family)].seconds, "step": step, "runs": len(own)}
        line["plans worse / better"] = f"{(change.fillna(1) > 0).sum()} / {(change < 0).sum()}"
        for title, figure in {
            "proofs": lambda side, own=own: f"{(own[f'status_{side}'] == 'optimal').sum()}",
            "mean gap, %": lambda side, own=own: f"{100 * _gaps(own, side).mean():.3f}",
            "seconds": lambda side, own=own: f"{own[f'seconds_{side}'].sum():.1f}",
        }.items():
            line[title] = f"{figure('all')} → {figure('without')}"
        means = [f"{own[f'measure_{side}'].mean():.4g}" for side in ("all", "without")]
        line["own measure"] = f"{MEASURES[str(step)].replace('_', ' ')} {' → '.join(means)}" if step in MEASURES else ""
        lines.append(line)
    return pd.DataFrame(lines)


def _gaps(runs: pd.DataFrame, side: str) -> pd.Series:
    objective, bound = runs[f"objective_{side}"], runs[f"bound_{side}"]
    return ((objective - bound).abs() / objective.abs()).where(objective != bound, 0).fillna(1).clip(upper=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="*")
    parser.add_argument("--data", type=Path, default=Path())
    parser.add_argument("--log", type=Path)
    parser.add_argument("--table", type=Path, nargs="+")
    flags, Clock.counts_compiling = parser.parse_args(), False
    for name, family in FAMILIES.items() if flags.log else ():
        if family.problem in (flags.problems or [family.problem]):
            run(name, flags.log, flags.data)
    if logs := flags.table or [flags.log]:
        runs = pd.DataFrame(pairs([json.loads(line) for log in logs for line in log.read_text().splitlines()]))
        runs = runs.sort_values("family", key=lambda names: names.map(list(FAMILIES).index), kind="stable")
        print(text := table(runs).to_markdown(index=False))
        if flags.table:
            OUT.mkdir(exist_ok=True)
            runs.to_csv(OUT / "runs.csv", index=False)
            head = "# What each step is worth\n\nEach figure is with all steps → without this one."
            (OUT / "ablation.md").write_text(f"{head}\n\n{text}\n")


if __name__ == "__main__":
    main()
