"""Draws an arc-flow graph, as in Figures 4-8 of Ali et al. 2023."""

from typing import Any

import matplotlib as mpl
import networkx as nx
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from trimloss.basics.exact import text
from trimloss.graphs.arcflow import LOSS
from trimloss.plots.canvas import INK, short


def plot_graph(graph: nx.MultiDiGraph, ax: Axes | None = None, title: str = "") -> Axes:
    """Nodes stand at the width used, and a level graph's at their level too. Loss arcs are dashed."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=(9, 3)).add_subplot()
    place = {node: (node[0], -node[1]) if isinstance(node, tuple) else (node, 0) for node in graph}
    names, step = graph.graph.get("names"), graph.graph.get("step", 1)
    keys = sorted({key for _, _, key in graph.edges(keys=True)} - {LOSS})
    colours = {key: mpl.colormaps["tab10"](number % 10) for number, key in enumerate(keys)}
    for tail, head, key in graph.edges(keys=True):
        level = place[tail][1] == place[head][1]
        bend = (0.25 if key == LOSS else -0.25 - 0.12 * sorted(set(graph[tail][head]) - {LOSS}).index(key)) * level
        style: dict[str, Any] = {"color": "#888888", "linestyle": "--"} if key == LOSS else {"color": colours[key]}
        shape: dict[str, Any] = {"connectionstyle": f"arc3,rad={bend}", "arrowstyle": "-|>", "shrinkA": 9, "shrinkB": 9}
        ax.add_patch(FancyArrowPatch(place[tail], place[head], mutation_scale=10, clip_on=False, **style, **shape))
    for x, y in place.values():
        ax.text(
            x,
            y,
            text(x * step),
            ha="center",
            va="center",
            fontsize=8,
            bbox={"boxstyle": "circle", "fc": "white", "ec": INK},
        )
    lines = [mpl.lines.Line2D([], [], color=colours[key]) for key in keys]
    labels = [f"order {short(names[key]) if names else key}" for key in keys]
    for label in ax.legend(
        lines, labels, fontsize=7, frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    ).get_texts():
        label.set_parse_math(False)
    lowest = min(y for _, y in place.values())
    ax.set(xlim=(-0.5, graph.graph["capacity"] + 0.5), ylim=(lowest - 0.8, 1.2))
    ax.set_title(
        f"{title}{': ' * bool(title)}{len(graph)} nodes, {graph.number_of_edges()} arcs",
        fontsize=9,
        loc="left",
        parse_math=False,
    )
    ax.set_axis_off()
    return ax
