"""A linear plan: each pattern once, as a bar to scale, with its count."""

from trimloss.basics.exact import exact, plain
from trimloss.plots.canvas import MOST_SIDE_BY_SIDE, Canvas, short, times
from trimloss.problems.display import shown
from trimloss.problems.knives import blocks_of
from trimloss.problems.linear import LinearInstance, LinearPlan
from trimloss.problems.linear.checker import offcut_of

PER_DRAWING = 20
BAR = 0.62  # of a row's height. The caption has the rest.
INCHES_PER_ROW = 0.52


def height(instance: LinearInstance, plan: LinearPlan) -> float:
    return 1 + INCHES_PER_ROW * max(1, len(plan.patterns))


def draw(canvas: Canvas, instance: LinearInstance, plan: LinearPlan, first: int) -> tuple[str, str]:
    stock, kerf = {each.id: each for each in instance.stock}, instance.kerf
    length = {order.id: order.length for order in instance.orders}
    for row, pattern in enumerate(plan.patterns):
        bar, x, y = stock[pattern.stock], instance.edge_trim / 2, row + 1 - BAR
        canvas.stock(0, y, bar.length, BAR)
        canvas.frame(0, y, bar.length, BAR)
        for key, count in blocks_of(pattern.pieces, pattern.sequence):
            together = count if count > MOST_SIDE_BY_SIDE else 1
            for _ in range(count // together):
                span = together * (length[key] + kerf)
                canvas.piece(key, x, y, span - kerf, BAR, note=times(together))
                x += span
        used = sum(exact(length[key]) * count for key, count in pattern.pieces.items())
        offcut = offcut_of(instance, bar.length, used, sum(pattern.pieces.values()))
        caption = f"{first + row}:  {pattern.count:,} × {short(bar.id)} ({shown(bar.length)})"
        canvas.text(0, y - 0.14, caption + f", offcut {shown(plain(offcut))}" * bool(offcut))
    longest = max(stock[pattern.stock].length for pattern in plan.patterns) if plan.patterns else 1
    canvas.ax.set(xlim=(-0.003 * longest, 1.003 * longest), ylim=(max(1, len(plan.patterns)) + 0.15, 0), yticks=[])
    canvas.ax.spines["left"].set_visible(False)
    return "length", ""
