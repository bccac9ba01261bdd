"""Tables 4 and 5 of Sağır & Saraç 2024. The demands of its samples 7 and 9 are not printed, so ours are drawn."""

from typing import Any

import pandas as pd
from common import Experiment, by_method, start

# For each sample: the integrated model's length and seconds, then column generation's
PUBLISHED: dict[int, dict[str, tuple[Any, ...]]] = {
    2: {
        "sample1": (1248, 6244, 1261, 1), "sample2": (2531, 1181, 2587, 1), "sample3": (None, 86400, 3002, 141),
        "sample4": (None, 86400, 2714, 822), "sample5": (None, 86400, 10980, 86400),
        "sample6": (None, 86400, 1672106, 28561), "sample8": (None, 86400, 28239, 3),
    },
    4: {
        "sample1": (1222, 86400, 1222, 1), "sample2": (2510, 31288, 2533, 1), "sample3": (None, 86400, 2976, 4322),
        "sample4": (None, 86400, 2754, 288), "sample5": (None, 86400, 10948, 86400),
        "sample6": (None, 86400, 1661374, 86400), "sample8": (28621, 86400, 28144, 11777),
    },
}  # fmt: skip


def main() -> None:
    experiment = Experiment("slitting", __doc__, 86_400)
    instances: list[Any] = experiment.sample(
        experiment.data() or experiment.bundled("sample[123]-*" if experiment.quick else "sample*")
    )
    experiment.announce(2 * len(instances), len(instances))
    runs = pd.concat([experiment.run(instances, ["im", "cg"]), experiment.run_auto(instances)], ignore_index=True)
    length, seconds, bound, gap = (by_method(runs, column) for column in ("objective", "seconds", "bound", "gap"))
    for number, types, setting in ((4, 2, "c = 2, t = 8"), (5, 4, "c = 4, t = 16")):
        rows = []
        for name in (each.name for each in instances if (each.max_order_types <= 2) == (types == 2)):
            paper = iter(PUBLISHED[types].get(name.removesuffix(f"-c{types}"), (None,) * 4))
            row = {"instance": name}
            for method in ("im", "cg"):
                row |= {method: length[method][name], f"{method}, paper": next(paper)}
                row |= {f"{method} seconds": seconds[method][name], f"{method} seconds, paper": next(paper)}
            rows.append(
                row
                | {
                    "auto": length["auto"][name],
                    "auto bound": bound["auto"][name],
                    "auto gap (%)": 100 * gap["auto"][name],
                    "auto seconds": seconds["auto"][name],
                }
            )
        if rows:
            experiment.table(f"table{number}", f"Table {number}: lengths for {setting}", pd.DataFrame(rows))
    experiment.comparison_plots(runs, instances[len(instances) // 2].name)


if __name__ == "__main__":
    start(main)
