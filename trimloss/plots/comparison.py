"""Plots that compare methods: performance profiles, convergence, and plans and bounds over time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from trimloss.errors import InputError
from trimloss.plots.canvas import short
from trimloss.problems import problem_named
from trimloss.result import Result

FAR_OFF = 0.5  # early values further than this share from the last one lie outside a convergence plot


def _axes(ax: Axes | None) -> Axes:
    import matplotlib.pyplot as plt

    return ax or plt.figure(figsize=(7, 4), layout="constrained").add_subplot()


def _legend(ax: Axes) -> None:
    for label in ax.legend(fontsize=8, frameon=False).get_texts():
        label.set_parse_math(False)
    ax.spines[["top", "right"]].set_visible(False)


def plot_profile(table: Any, by: str = "seconds", ax: Axes | None = None) -> Axes:
    """A performance profile (Dolan & Moré 2002) of a table from `compare`.

    Parameters
    ----------
    table
        The DataFrame of runs.
    by
        By "seconds", a run counts if it ends with a proof. By "objective", it counts if it has a plan, and is measured
        by how far that falls short of the instance's best.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If `by` is neither.
    """
    if by not in ("seconds", "objective"):
        raise InputError(f"by = {by!r}: choose from 'seconds' and 'objective'")
    ax = _axes(ax)
    runs = table.reset_index(drop=True)
    runs = runs.assign(label=runs["method"] + ("" if runs["solver"].nunique() < 2 else " / " + runs["solver"]))
    cases = [runs[key] for key in ("problem", "instance", "seed")]
    # Tables that were joined may hold different instances under one name. A method's first run is on the first.
    cases.append(runs.groupby([*cases, runs["label"]]).cumcount())
    if by == "seconds":
        seconds = runs["seconds"].clip(lower=1e-3).where(runs["status"].isin(["optimal", "infeasible"]))
        measure, origin = seconds / seconds.groupby(cases).transform("min"), 1.0
        ax.set(xscale="log", xlabel="time to a proof, as a multiple of the fastest")
    else:
        cost = runs["objective"].astype(float) * runs["problem"].map(
            lambda name: -1 if problem_named(name).maximise else 1
        )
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


def plot_convergence(results: Result | Iterable[Result], ax: Axes | None = None, *, by: str = "iteration") -> Axes:
    """The course of column generation: the restricted master's value (solid) and the Lagrangian bound (dashed).

    Parameters
    ----------
    results
        One result or several, of methods that generate columns.
    ax
        The matplotlib axes to draw on. By default, a new figure's.
    by
        What runs along the horizontal axis: "iteration", "seconds" or "columns".

    Returns
    -------
    matplotlib.axes.Axes
        The first values can be far off, so the vertical axis is fitted to the later ones.

    Raises
    ------
    InputError
        If no result has any iterations.
    """
    results = [results] if isinstance(results, Result) else list(results)
    if by not in ("iteration", "seconds", "columns"):
        raise InputError(f"by = {by!r}: choose from 'iteration', 'seconds' and 'columns'")
    courses = [(result, frame) for result in results if len(frame := result.iterations())]
    if not courses:
        raise InputError(
            "there are no iterations to plot: the method generates no columns, or ended before it began to"
        )
    ax, shown = _axes(ax), []
    for number, (result, frame) in enumerate(courses):
        style: dict[str, Any] = {"color": f"C{number % 10}", "marker": "o", "markevery": [-1], "markersize": 3}
        ax.plot(frame[by], frame["lp_value"], "-", label=result.method, **style)
        ax.plot(frame[by], frame["bound"], "--", **style)
        values = frame[["lp_value", "bound"]].to_numpy()
        shown += [
            *values[np.abs(values - values[-1, 0]) <= FAR_OFF * abs(values[-1, 0])],
            *values[len(frame) // 2 :].flat,
        ]
    low, high = np.nanmin(shown), np.nanmax(shown)
    if high > low:
        ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    if by != "seconds":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=by, ylabel=problem_named(results[0].problem).objective)
    title = f"{short(results[0].instance)}: the master's LP (solid) and the Lagrangian bound (dashed)"
    ax.set_title(title, fontsize=10, loc="left", parse_math=False)
    _legend(ax)
    return ax


def plot_progress(results: Result | Iterable[Result], ax: Axes | None = None) -> Axes:
    """Each result's plan (solid) and bound (dashed) over time.

    Parameters
    ----------
    results
        One result or several.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
    """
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
    ax.set(xscale="log", xlabel="seconds", ylabel=problem_named(results[0].problem).objective)
    ax.set_title(
        f"{short(results[0].instance)}: plan (solid) and bound (dashed)", fontsize=10, loc="left", parse_math=False
    )
    _legend(ax)
    return ax


def plot_tradeoff(results: Result | Iterable[Result], ax: Axes | None = None) -> Axes:
    """The objective against the number of settings, for the plans met in solves with `slack`.

    Parameters
    ----------
    results
        One result, or several of one instance. Their plans make one curve, on which those returned are ringed.
    ax
        The matplotlib axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If no result comes from a solve with `slack`.
    """
    results = [each for each in ([results] if isinstance(results, Result) else results) if each.stats.get("tradeoff")]
    if not results:
        raise InputError("there is no trade-off to plot: solve with the option slack, such as 0.01")
    met = [(point["settings"], point["objective"], each) for each in results for point in each.stats["tradeoff"]]
    curve: list[tuple[int, float]] = []
    for settings, objective in sorted(point[:2] for point in met):
        if not curve or objective < curve[-1][1]:
            curve.append((settings, objective))
    ax, best, name = _axes(ax), curve[-1][1], problem_named(results[0].problem).objective
    ax.step(*zip(*curve), "o-", where="post", markersize=4, label="best plan found with so few settings")
    returned = [(settings, objective) for settings, objective, each in met if objective == each.objective]
    ax.plot(*zip(*returned), "o", markersize=11, markerfacecolor="none", color="C3", label="plan returned")
    if bounds := [each.bound for each in results if each.bound is not None]:
        ax.axhline(max(bounds), linestyle="--", linewidth=1, color="#777777", label="bound")
    if best:
        to_and_from: Any = lambda y: 100 * (y / best - 1), lambda share: best * (1 + share / 100)
        ax.secondary_yaxis("right", functions=to_and_from).set_ylabel("% above the best")
    unit = results[0].unit_of(name)
    ax.set(xlabel="settings", ylabel=f"{name} ({unit})" if unit else name, xlim=(curve[0][0] - 1, curve[-1][0] + 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.ticklabel_format(axis="y", style="plain", useOffset=False)
    ax.set_title(f"{short(results[0].instance)}: what fewer settings cost", fontsize=10, loc="left", parse_math=False)
    _legend(ax)
    return ax
