"""Collects a drawing's rectangles and labels, and puts on the labels that fit."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Rectangle

from trimloss.exact import Number
from trimloss.problems.base import Instance
from trimloss.problems.display import printable, shown

INK, WASTE = "#333333", "#ececec"
MOST_SIDE_BY_SIDE = 40  # more equal pieces in a row than these are drawn as one block
LONGEST_ID = 24


def short(name: str) -> str:
    return printable(name if len(name) <= LONGEST_ID else name[: LONGEST_ID - 1] + "…")


def times(count: int) -> str:
    return f" ×{count:,}" if count > 1 else ""


class Canvas:
    """Boxes are (x, y, across x, across y) in the axes' data coordinates."""

    def __init__(self, ax: Axes, instance: Instance) -> None:
        self.ax = ax
        self.orders = {order.id: order for order in instance.orders}
        palette = [*mpl.colormaps["Set3"](range(12)), *mpl.colormaps["tab20"](range(1, 20, 2))]
        palette = [colour for colour in palette if max(colour[:3]) - min(colour[:3]) > 0.1]  # grey is for waste
        self._colours = {order: palette[place % len(palette)] for place, order in enumerate(self.orders)}
        self._layers: dict[str, list[Rectangle]] = {"stock": [], "pieces": [], "frames": []}
        self._labels: list[tuple[Rectangle, list[str]]] = []

    def stock(self, *box: float) -> None:
        """Whatever of it no piece covers shows as hatched waste."""
        self._layers["stock"].append(Rectangle((box[0], box[1]), box[2], box[3]))

    def frame(self, *box: float) -> None:
        self._layers["frames"].append(Rectangle((box[0], box[1]), box[2], box[3]))

    def block(self, colour: Any, labels: list[str], *box: float) -> None:
        """The first of `labels` that fits is shown."""
        self._layers["pieces"].append(rectangle := Rectangle((box[0], box[1]), box[2], box[3], facecolor=colour))
        self._labels.append((rectangle, labels))

    def piece(self, order_id: str, *box: float, note: str = "") -> None:
        order, name = self.orders[order_id], short(order_id) + note
        size = f"{shown(order.width)}×{shown(order.length)}"
        self.block(self._colours[order_id], [f"{name}\n{size}", name, short(order_id)], *box)

    def row(
        self, pieces: Mapping[str, int], x: float, y: float, kerf: Number = 0, along: Mapping[str, int] | None = None
    ) -> None:
        """Pieces side by side from x on. `along` says how many of each lie end to end."""
        for order_id, count in pieces.items():
            order, deep = self.orders[order_id], (along or {}).get(order_id, 1)
            across = 1 if count > MOST_SIDE_BY_SIDE else count
            span = count * (order.width + kerf) / max(across, 1)
            for place in range(across if deep else 0):
                box = x + place * span, y, span - kerf, deep * order.length
                self.piece(order_id, *box, note=times(deep * count // across))
            x += count * (order.width + kerf)

    def text(self, x: float, y: float, words: str, **style: Any) -> None:
        self.ax.text(
            x, y, words, parse_math=False, usetex=False, **{"fontsize": 7, "va": "center", "color": INK, **style}
        )

    def finish(self, title: str, x_label: str, y_label: str) -> None:
        """Call this once the limits and the aspect are set."""
        ax, layers = self.ax, self._layers
        ax.add_collection(
            PatchCollection(layers["stock"], facecolor=WASTE, edgecolor="#aaaaaa", hatch="////", linewidth=0.5)
        )
        ax.add_collection(
            PatchCollection(
                layers["pieces"], facecolor=[p.get_facecolor() for p in layers["pieces"]], edgecolor=INK, linewidth=0.4
            )
        )
        ax.add_collection(PatchCollection(layers["frames"], facecolor="none", edgecolor=INK, linewidth=1.0))
        ax.set_title(title, fontsize=10, parse_math=False, usetex=False, loc="left")
        ax.set_xlabel(x_label, fontsize=8)
        ax.set_ylabel(y_label, fontsize=8)
        ax.tick_params(labelsize=7)
        ax.spines[["top", "right"]].set_visible(False)
        ax.apply_aspect()
        origin, unit = ax.transData.transform([(0, 0), (1, 1)]) * 72 / ax.figure.dpi
        for rectangle, labels in self._labels:
            room = abs(rectangle.get_width() * (unit - origin)[0]), abs(rectangle.get_height() * (unit - origin)[1])
            self._label(rectangle, labels, room)

    def _label(self, rectangle: Rectangle, labels: list[str], room: tuple[float, float]) -> None:
        attempts = [(label, size) for size in (7, 5.5) for label in labels] + [(labels[-1], 4)]
        for label, size in attempts:
            lines = label.split("\n")
            needed = 0.7 * size * max(map(len, lines)) + 2, 1.15 * size * len(lines)
            for turned in (0, 1):
                if needed[turned] <= room[0] and needed[1 - turned] <= room[1]:
                    x, y = rectangle.get_center()
                    self.text(x, y, label, fontsize=size, ha="center", rotation=90 * turned, clip_on=True)
                    return
