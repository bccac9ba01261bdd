"""Plots that compare methods: performance profiles, and plans and bounds over time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from trimloss.plots.canvas import short
from trimloss.problems import PROBLEMS
from trimloss.result import Result


def _axes(ax: Axes | None) -> Axes:
    import matplotlib.pyplot as plt

    return ax or plt.figure(figsize=(7, 4), layout="constrained").add_subplot()


def _legend(ax: Axes) -> None:
    for label in ax.legend(fontsize=8, frameon=False).get_texts():
        label.set_parse_math(False)
    ax.spines[["top", "right"]].set_visible(False)


def plot_profile(table: Any, by: str = "seconds", ax: Axes | None = None) -> Axes:
    """A performance profile (Dolan & Moré 2002) of a table from `compare`.

    By "seconds", a run counts if it ends with a proof. By "objective", it counts if it has a plan, and is measured by
    how far that falls short of the instance's best.
    """
    ax = _axes(ax)
    runs = table.assign(label=table["method"] + ("" if table["solver"].nunique() < 2 else " / " + table["solver"]))
    cases = [runs[key] for key in ("problem", "instance", "seed")]
    if by == "seconds":
        seconds = runs["seconds"].clip(lower=1e-3).where(runs["status"].isin(["optimal", "infeasible"]))
        measure, origin = seconds / seconds.groupby(cases).transform("min"), 1.0
        ax.set(xscale="log", xlabel="time to a proof, as a multiple of the fastest")
    else:
        cost = runs["objective"].astype(float) * runs["problem"].map(lambda name: -1 if PROBLEMS[name].maximise else 1)
        best = cost.groupby(cases).transform("min")
        measure, origin = (100 * (cost - best) / best.abs()).where(cost != best, 0.0), 0.0
        ax.set_xscale("symlog", linthresh=0.1)
        ax.set_xlabel("shortfall against the best plan (%)")
    finite = measure[np.isfinite(measure)]
    end = 1.3 * max(origin + 1, finite.max() if len(finite) else 0)
    for label, values in measure.groupby(runs["label"], sort=False):
        reached = np.sort(values[np.isfinite(values)].to_numpy(float))
        shares = np.arange(len(reached) + 1) / len(values)
        ax.step([origin, *reached, end], [*shares, shares[-1]], where="post", label=label)
    ax.set(xlim=(origin, end), ylim=(-0.02, 1.02), ylabel="share of instances")
    _legend(ax)
    return ax


def plot_progress(results: Result | Iterable[Result], ax: Axes | None = None) -> Axes:
    """Each result's plan (solid) and bound (dashed) over time."""
    ax, results = _axes(ax), [results] if isinstance(results, Result) else list(results)
    for number, result in enumerate(results):
        history = result.stats.get("history") or [{"seconds": 0, "objective": result.objective, "bound": result.bound}]
        seconds = np.maximum([*(entry["seconds"] for entry in history), result.seconds], 1e-3)
        for key, style in (("objective", "-"), ("bound", "--")):
            values = np.array([entry[key] for entry in (*history, history[-1])], float)
            label = result.method if key == "objective" else None
            ax.step(
                seconds,
                values,
                style,
                where="post",
                color=f"C{number % 10}",
                label=label,
                marker="o",
                markevery=[-1],
                markersize=3,
            )
    ax.set(xscale="log", xlabel="seconds", ylabel=PROBLEMS[results[0].problem].objective)
    ax.set_title(
        f"{short(results[0].instance)}: plan (solid) and bound (dashed)", fontsize=10, loc="left", parse_math=False
    )
    _legend(ax)
    return ax
