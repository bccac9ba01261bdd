"""Tables 3-9, Figure 7 and the industrial case of Chen et al. Its random instances are unprinted, so ours are drawn."""

import dataclasses
import math
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from common import Experiment, by_method, count, flags_of, start

import trimloss
from trimloss.methods.definition import name_of

# For each value of a parameter: the paper's mean utilisation, divisible and indivisible, and its seconds
SWEEPS: dict[tuple[int, str], dict[float, tuple[float, float, float]]] = {
    (4, "g_max"): {
        1: (96.4, 95.0, 0.1),
        5: (98.2, 96.6, 0.5),
        25: (98.4, 96.8, 1.3),
        50: (98.4, 96.9, 1.9),
        100: (98.4, 96.9, 2.7),
        500: (98.4, 96.9, 6.9),
    },
    (5, "sigma"): {
        0.1: (98.3, 96.8, 3.1),
        0.2: (98.3, 96.9, 3.4),
        0.3: (98.4, 96.9, 2.7),
        0.4: (98.3, 96.8, 2.9),
        0.5: (98.4, 96.8, 3.1),
        0.6: (98.3, 96.7, 2.7),
        0.7: (98.3, 96.7, 2.9),
    },
    (6, "p"): {
        1.0: (98.2, 96.7, 3.2),
        1.01: (98.3, 96.8, 3.1),
        1.03: (98.4, 96.9, 2.7),
        1.05: (98.3, 96.8, 2.9),
        1.07: (98.3, 96.8, 2.8),
        1.1: (98.3, 96.9, 2.7),
        1.2: (98.2, 96.7, 2.8),
    },
    (7, "xi"): {
        1.0: (98.4, 96.8, 0.9),
        1.003: (98.4, 96.9, 2.1),
        1.005: (98.4, 96.9, 2.7),
        1.01: (98.4, 96.9, 4.4),
        math.inf: (98.4, 96.9, 5.5),
    },
}
DEFAULTS = {"g_max": 100, "sigma": 0.3, "p": 1.03, "xi": 1.005}
# The paper's mean, deviation, and Shapiro-Wilk W and p
TABLE_9 = {"svctip divisible": (98.4, 1.3, 0.89, 0.02), "svctip indivisible": (96.9, 1.51, 0.94, 0.22)}
TABLE_9 |= {"shp divisible": (96.4, 2.03, 0.92, 0.10), "shp indivisible": (94.8, 2.21, 0.92, 0.12)}
WILCOXON = {"svctip divisible": 4.778e-05, "svctip indivisible": 9.537e-07}
INDUSTRIAL = {"bound": 98.753, "svctip divisible": 98.374, "svctip indivisible": 97.828}


def both_kinds(instances: list[Any]) -> dict[str, dict[str, Any]]:
    stems = {instance.name.removesuffix("-divisible").removesuffix("-indivisible"): instance for instance in instances}
    return {
        kind: {
            stem: dataclasses.replace(each, divisible=kind == "divisible", name=f"{stem}-{kind}")
            for stem, each in stems.items()
        }
        for kind in ("divisible", "indivisible")
    }


def utilisations(experiment: Experiment, kinds: dict[str, dict[str, Any]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each instance with each method's utilisation in percent, and all the runs."""
    every = [instance for instances in kinds.values() for instance in instances.values()]
    runs = [experiment.run(every, ["svctip", "shp", "auto"]), experiment.run(kinds["divisible"].values(), ["cg"])]
    joined = pd.concat(runs, ignore_index=True)

    def figures(column: str, method: str, kind: str) -> list[float]:
        return (
            by_method(joined, column)[method][[instance.name for instance in kinds[kind].values()]]
            .astype(float)
            .tolist()
        )

    table = pd.DataFrame({"bound": figures("utilisation_bound", "cg", "divisible")}, list(kinds["divisible"]))
    for method in ("svctip", "shp", "auto"):
        for kind in kinds:
            table[f"{method} {kind}"] = figures("utilisation", method, kind)
    table["auto indivisible gap"] = figures("gap", "auto", "indivisible")
    return (100 * table).assign(svctip_seconds=figures("seconds", "svctip", "indivisible")), joined


def sweeps(experiment: Experiment, instances: list[Any], auto: pd.Series) -> None:
    methods = {
        (name, value): "svctip" if value == DEFAULTS[name] else trimloss.variant("svctip", None, **{name: value})
        for (_, name), published in SWEEPS.items()
        for value in list(published)[: 1 if experiment.quick else None]
    }
    every = experiment.run(instances, list({name_of(method): method for method in methods.values()}.values()))
    for (number, name), published in SWEEPS.items():
        rows = []
        for value in (value for value in published if (name, value) in methods):
            runs = every[every["method"] == name_of(methods[name, value])]
            row = {name: value}
            for label, column, paper in zip(
                ("divisible", "indivisible", "seconds"),
                ("divisible_utilisation", "utilisation", "seconds"),
                published[value],
            ):
                ours = runs.reindex(columns=[column])[column] * (1 if label == "seconds" else 100)
                row |= {label: ours.mean(), f"{label}, deviation": ours.std(), f"{label}, paper": paper}
            rows.append(row | {f"auto {kind}": auto[f"auto {kind}"] for kind in ("divisible", "indivisible")})
        experiment.table(
            f"table{number}", f"Table {number}: the effect of {name} on SVCTIP's utilisation (%)", pd.DataFrame(rows)
        )


def significance(table: pd.DataFrame) -> pd.DataFrame:
    from scipy import stats

    rows = []
    for column in [*TABLE_9, "auto divisible", "auto indivisible"]:
        values, paper = table[column].dropna(), TABLE_9.get(column, (None,) * 4)
        ours = values.mean(), values.std(), *(stats.shapiro(values) if len(values) > 2 else (None, None))
        row: dict[str, Any] = {"method": column}
        for name, figure, published in zip(("mean", "deviation", "Shapiro-Wilk W", "Shapiro-Wilk p"), ours, paper):
            row |= {name: figure, f"{name}, paper": published}
        gains = (table[column] - table["shp " + column.split()[1]]).dropna()
        row["paired Wilcoxon p, above shp"] = (
            f"{stats.wilcoxon(gains, alternative='greater').pvalue:.2g}" if gains.any() else None
        )
        rows.append(row | {"Wilcoxon p, paper": f"{WILCOXON[column]:.2g}" if column in WILCOXON else None})
    return pd.DataFrame(rows)


def main(arguments: list[str] | None = None) -> None:
    parser = flags_of(__doc__, 3600)
    parser.add_argument("--draws", type=count, metavar="N", help="use only the first N instances, in all tables")
    experiment = Experiment("skiving", parser.parse_args(arguments), needs=["scipy"])
    pattern = "random-0[479]-divisible" if experiment.quick else "random-*-divisible"
    kinds = both_kinds(experiment.data() or experiment.bundled(pattern))
    kinds = {kind: dict(list(members.items())[: experiment.flags.draws]) for kind, members in kinds.items()}
    swept = experiment.sample(list(kinds["indivisible"].values()))[: 1 if experiment.quick else None]
    experiment.protocol += f" {len(kinds['divisible'])} random instances, and {len(swept)} in Tables 4-7."
    cases, values = len(kinds["divisible"]) + 1, 4 if experiment.quick else 21
    experiment.announce({"svctip": 2 * cases + values * len(swept), "cg": cases, "auto": 2 * cases}, typical_seconds=6)
    features = [
        (name, len(each.orders), len(each.reels), sum(o.area * o.demand for o in each.orders))
        for name, each in kinds["divisible"].items()
    ]
    ranges = "paper's range", "10-20", "13-37", "95300000-303275000"
    experiment.table(
        "table3",
        "Table 3: the instances",
        pd.DataFrame([*features, ranges], columns=["instance", "orders", "reel types", "ordered area"]),
    )

    table, runs = utilisations(experiment, kinds)
    sweeps(experiment, swept, table.loc[[each.name.removesuffix("-indivisible") for each in swept]].mean())
    paper = {"bound": 98.7, "svctip_seconds": 2.8} | {column: figures[0] for column, figures in TABLE_9.items()}
    summary = pd.DataFrame([table.mean(), pd.Series(paper)], ["mean", "mean, paper"])
    experiment.table("table8", "Table 8: utilisation (%)", pd.concat([table, summary]).reset_index(names="instance"))
    experiment.table("table9", "Table 9: statistics of Table 8", significance(table))
    for kind, ax in zip(kinds, plt.figure(figsize=(8, 4), layout="constrained").subplots(1, 2, sharey=True)):
        methods = ["shp", "svctip", "auto"]
        ax.boxplot(
            [table[f"{method} {kind}"].dropna() for method in methods],
            tick_labels=methods,
            whis=(0, 100),
            showmeans=True,
        )
        ax.set(title=kind, ylabel="utilisation (%)")
    experiment.figure("figure7", ax)

    industrial = utilisations(experiment, both_kinds(experiment.bundled("industrial-divisible")))[0].iloc[0]
    ours = industrial.map("{:.3f}".format)
    case = pd.DataFrame({"ours": ours, "paper": pd.Series(INDUSTRIAL).map("{:.3f}".format)}).loc[industrial.index]
    experiment.table(
        "industrial",
        "The industrial case: utilisation (%); the commercial plan has 94.960",
        case.reset_index(names="figure"),
    )
    experiment.overview(runs[runs["method"] != "cg"], "industrial-indivisible")


if __name__ == "__main__":
    start(main)
