"""A slitting plan: the runs one after another, with the ends that make no whole piece."""

from trimloss.exact import exact
from trimloss.plots.canvas import Canvas
from trimloss.problems.display import shown
from trimloss.problems.slitting import SlittingInstance, SlittingPlan

PER_DRAWING = 30
MOST_CUTS = 150  # cross cuts are marked up to this many along the whole drawing


def height(instance: SlittingInstance, plan: SlittingPlan) -> float:
    return min(11.0, 5 + 0.25 * len(plan.runs))


def draw(canvas: Canvas, instance: SlittingInstance, plan: SlittingPlan, first: int) -> tuple[str, str]:
    width, total, y = instance.stock_width, sum(run.length for run in plan.runs), 0.0
    for number, run in enumerate(plan.runs, first):
        along = {key: int(exact(run.length) // exact(canvas.orders[key].length)) for key in run.strips}
        canvas.stock(0, y, width, run.length)
        canvas.frame(0, y, width, run.length)
        canvas.row(run.strips, x := instance.edge_trim / 2, y, along=along)
        for key, strips in run.strips.items():
            order = canvas.orders[key]
            if order.length * MOST_CUTS > total:
                cuts = [y + piece * order.length for piece in range(1, along[key])]
                canvas.ax.hlines(cuts, x, x + strips * order.width, color="#777777", linewidth=0.3, zorder=1.5)
            x += strips * order.width
        if run.length > total / 90:
            canvas.text(1.01 * width, y + run.length / 2, f"run {number}: {shown(run.length)}")
        y += run.length
    canvas.ax.set(xlim=(-0.005 * width, 1.15 * width), ylim=(1.005 * y or 1, 0))
    canvas.ax.set_xticks([tick for tick in canvas.ax.get_xticks() if 0 <= tick <= width])
    return "width (on each strip: its order, and the pieces it yields)", "length"
