"""A strip plan. A long strip is folded into columns, so that both directions keep one scale."""

import math

from trimloss.plots.canvas import Canvas
from trimloss.problems.display import shown
from trimloss.problems.strip import StripInstance, StripPlan

PER_DRAWING = 70
MOST_COLUMNS = 5
GUTTER = 0.22  # between columns, in stock widths


def height(instance: StripInstance, plan: StripPlan) -> float:
    return 8.0


def draw(canvas: Canvas, instance: StripInstance, plan: StripPlan, first: int) -> tuple[str, str]:
    width, kerf = instance.stock_width, instance.kerf
    every_copy = sum(shelf.count for shelf in plan.shelves) <= PER_DRAWING
    drawn = [(n, shelf) for n, shelf in enumerate(plan.shelves, first) for _ in range(shelf.count if every_copy else 1)]
    total = sum(shelf.length + kerf for _, shelf in drawn) or width
    columns = max(1, min(MOST_COLUMNS, len(drawn), round(math.sqrt(1.1 * total / width))))
    column, y, deepest, laid = 0, 0.0, 0.0, 0.0
    for number, shelf in drawn:
        if y and laid + shelf.length / 2 > (column + 1) * total / columns:
            column, y = column + 1, 0.0
        x = column * (1 + GUTTER) * width
        canvas.stock(x, y, width, shelf.length + kerf)
        canvas.frame(x, y, width, shelf.length)
        canvas.row(shelf.pieces, x + instance.edge_trim / 2, y, kerf)
        if shelf.length > total / columns / 75:
            label = f"{number}: {shown(shelf.length)}"
            if not every_copy and shelf.count > 1:
                label += ("\n" if shelf.length > total / columns / 35 else " ") + f"({shelf.count:,}×)"
            canvas.text(x + 1.015 * width, y + shelf.length / 2, label, fontsize=6)
        y, laid = y + shelf.length + kerf, laid + shelf.length + kerf
        deepest = max(deepest, y)
    ax, across = canvas.ax, (column + 1) * (1 + GUTTER) * width
    ax.set(xlim=(-0.01 * width, across), ylim=(1.005 * (deepest or width), 0))
    if 0.2 < deepest / across < 2.5:
        ax.set_aspect("equal", anchor="N")
    starts = [place * (1 + GUTTER) * width for place in range(column + 1)]
    ax.set_xticks([*starts, *(x + width for x in starts)], ["0"] * len(starts) + [shown(width)] * len(starts))
    folded = "; the strip goes on in the next column" * (column > 0)
    return (
        f"width (beside each shelf: its number and length){folded}",
        "length" if every_copy else "length, with repeated shelves drawn once",
    )
