"""Collects a drawing's rectangles, and labels each piece with its mark. A key says which order a mark stands for."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Rectangle

from trimloss.basics.exact import Number
from trimloss.plots.labels import Labeller, Wanted
from trimloss.plots.lettering import LONGEST_ID, extent, lettered, short
from trimloss.plots.marks import marks_of
from trimloss.problems.base import Instance
from trimloss.problems.display import shown

__all__ = ["INK", "MOST_SIDE_BY_SIDE", "WASTE", "Canvas", "short", "times"]

INK, WASTE = "#333333", "#ececec"
MOST_SIDE_BY_SIDE = 40  # more equal pieces in a row than these are drawn as one block
STRENGTH = 0.65  # of the pieces' colours: pale enough to read on when printed in grey
LONGEST_IN_KEY = 70
KEY_FONT, KEY_LINE, KEY_TOP = 7, 11, 40  # in points; the key starts below the axis's label


class KeyEntry(NamedTuple):
    mark: str
    order: str
    size: str
    colour: str


def times(count: int) -> str:
    return f" ×{count:,}" if count > 1 else ""


class Canvas:
    """Boxes are (x, y, across x, across y) in the axes' data coordinates.

    A drawing `for_page` leaves its key and its fonts to the browser.
    """

    def __init__(self, ax: Axes, instance: Instance, for_page: bool = False) -> None:
        self.ax, self.units, self._for_page = ax, instance.units, for_page
        self.marks = marks_of(instance)
        self.key_height = 0.0  # in points
        self._drawn: set[str] = set()
        self.orders = {order.id: order for order in instance.orders}
        palette = [*mpl.colormaps["Set3"](range(12)), *mpl.colormaps["tab20"](range(1, 20, 2))]
        palette = [colour for colour in palette if max(colour[:3]) - min(colour[:3]) > 0.1]  # grey is for waste
        palette = [tuple(1 - STRENGTH * (1 - colour[:3])) for colour in palette]
        self._colours = {order: palette[place % len(palette)] for place, order in enumerate(self.orders)}
        self._layers: dict[str, list[Rectangle]] = {"stock": [], "pieces": [], "frames": []}
        self._labels: list[Wanted] = []

    def stock(self, *box: float) -> None:
        """Whatever of it no piece covers shows as hatched waste."""
        self._layers["stock"].append(Rectangle((box[0], box[1]), box[2], box[3]))

    def frame(self, *box: float) -> None:
        self._layers["frames"].append(Rectangle((box[0], box[1]), box[2], box[3]))

    def block(self, colour: Any, labels: list[str], *box: float) -> None:
        """The first of `labels` that fits is shown."""
        self._layers["pieces"].append(rectangle := Rectangle((box[0], box[1]), box[2], box[3], facecolor=colour))
        self._labels.append(Wanted(rectangle.get_bbox(), labels, colour))

    def piece(self, order_id: str, *box: float, note: str = "") -> None:
        """A piece shows its mark, and as far as there is room its note, its size and its id."""
        mark, size = self.marks[order_id], self._size(order_id)
        labels = [f"{mark}{note}\n{size}", f"{mark}{note} · {size}", mark + note, mark]
        if mark != order_id and len(order_id) <= LONGEST_ID:
            labels.insert(0, f"{mark}{note}\n{lettered(short(order_id), not self._for_page)[0]}\n{size}")
        self.block(self._colours[order_id], labels, *box)
        self._labels[-1] = self._labels[-1]._replace(is_piece=True)
        self._drawn.add(order_id)

    def _size(self, order_id: str) -> str:
        sizes = (getattr(self.orders[order_id], key, None) for key in ("width", "length"))
        return "×".join(shown(size) for size in sizes if size is not None)

    @property
    def key(self) -> list[KeyEntry]:
        """The orders that are drawn, unless each of them is its own mark."""
        drawn = [order for order in self.orders if order in self._drawn]
        if all(self.marks[order] == order for order in drawn):
            return []
        return [
            KeyEntry(self.marks[each], each, self._size(each), mpl.colors.to_hex(self._colours[each])) for each in drawn
        ]

    def room(self) -> tuple[float, float]:
        """The width and height that the axes may take, in points."""
        box = self.ax.get_position(original=True).transformed(self.ax.figure.transSubfigure)
        return 72 * box.width / self.ax.figure.dpi, 72 * box.height / self.ax.figure.dpi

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
        words, plain = self._plain(words)
        self.ax.text(x, y, words, **{"fontsize": 7, "va": "center", "color": "black", **plain, **style})

    def _plain(self, words: str) -> tuple[str, dict[str, Any]]:
        """A text, and the style in which it stays text."""
        words, families = lettered(words, spell_out=not self._for_page)
        return words, {"parse_math": False, "usetex": False, "fontfamily": families}

    def title(self, words: str) -> None:
        words, plain = self._plain(words)
        self.ax.set_title(words, fontsize=10, loc="left", **plain)

    def _with_unit(self, label: str) -> str:
        """An axis's label starts with what it measures."""
        units = {"width": self.units.width, "y": self.units.width, "length": self.units.length, "x": self.units.length}
        return re.sub(r"^\w+", lambda word: f"{word[0]} [{units[word[0]]}]" if units.get(word[0]) else word[0], label)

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
        self.title(title)
        ax.set_xlabel(self._with_unit(x_label), fontsize=8)
        ax.set_ylabel(self._with_unit(y_label), fontsize=8)
        ax.tick_params(labelsize=7)
        ax.spines[["top", "right"]].set_visible(False)
        ax.apply_aspect()
        Labeller(ax, self.text).label(self._labels)
        if not self._for_page and (key := self.key):
            self._draw_key(key)

    def _draw_key(self, key: list[KeyEntry]) -> None:
        lines = [self._plain(f"{short(entry.order, LONGEST_IN_KEY)}   {entry.size}") for entry in key]
        indent = max(extent(entry.mark, KEY_FONT)[0] for entry in key) + 7
        pitch = indent + max(extent(words, KEY_FONT)[0] for words, _ in lines) + 12
        rows = math.ceil(len(key) / max(1, self.room()[0] // pitch))
        # The axes may be narrower than their room, and stand in its middle.
        taken, given = self.ax.get_position(), self.ax.get_position(original=True)
        start = (given.x0 - taken.x0) / given.width * self.room()[0]
        style: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "fontsize": KEY_FONT}
        for place, (entry, (words, plain)) in enumerate(zip(key, lines)):
            x, y = start + place // rows * pitch, -KEY_TOP - place % rows * KEY_LINE
            frame = {"boxstyle": "square,pad=0.2", "facecolor": entry.colour, "edgecolor": INK, "linewidth": 0.4}
            self.ax.annotate(
                entry.mark, (0, 0), (x, y), bbox=frame, va="center", parse_math=False, usetex=False, **style
            )
            self.ax.annotate(words, (0, 0), (x + indent, y), va="center", **plain, **style)
        self.key_height = (rows + 0.5) * KEY_LINE
