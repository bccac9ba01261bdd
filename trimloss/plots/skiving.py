"""A skiving plan: the pyramid of rolls over the pyramid of reels."""

from trimloss.basics.exact import exact
from trimloss.plots.canvas import Canvas, short, times
from trimloss.problems.display import shown
from trimloss.problems.skiving import SkivingInstance, SkivingPlan
from trimloss.problems.skiving.checker import lengths_taken, reels_opened

PER_DRAWING = 36
REEL_COLOURS = ("#c9d7e8", "#e6d9c3")


def height(instance: SkivingInstance, plan: SkivingPlan) -> float:
    return min(11.0, 4 + 0.25 * sum(bar.count for bar in plan.bars))


def draw(canvas: Canvas, instance: SkivingInstance, plan: SkivingPlan, first: int) -> tuple[str, str]:
    reels = {reel.id: reel for reel in instance.reels}
    shade = {
        reel.id: REEL_COLOURS[n % 2] for n, reel in enumerate(sorted(instance.reels, key=lambda reel: -reel.width))
    }
    widest = max(reel.width for reel in instance.reels)
    every_copy = sum(bar.count for bar in plan.bars) <= PER_DRAWING
    right, y = 1.12 * widest, 0.0
    spans: list[list] = []  # each reel type's unbroken stretch: its id, start and length
    for number, bar in enumerate(plan.bars, first):
        for _ in range(bar.count if every_copy else 1):
            canvas.row(bar.pieces, right + instance.edge_trim / 2, y, instance.kerf)
            canvas.text(
                right - 0.01 * widest,
                y + bar.length / 2,
                f"{number}{times(1 if every_copy else bar.count)}",
                ha="right",
            )
            for segment in bar.segments:
                canvas.stock(right, y, reels[segment.reel].width, segment.length)
                if not spans or spans[-1][0] != segment.reel:
                    spans.append([segment.reel, y, 0])
                spans[-1][2] += exact(segment.length)
                y += segment.length
    for reel_id, start, length in spans:
        name = short(reel_id)
        labels = [f"{name}: {shown(reels[reel_id].width)} wide, take {shown(float(length))}", name]
        canvas.block(shade[reel_id], labels, 0, start, reels[reel_id].width, float(length))
    made = sum(count * bar.count for bar in plan.bars for count in bar.pieces.values())
    whole_plan = every_copy and made >= sum(order.demand for order in instance.orders)
    for reel_id, taken in lengths_taken(instance, plan).items() if whole_plan and not instance.divisible else ():
        reel = reels[reel_id]
        if tail := float(reels_opened(reel, taken) * exact(reel.length) - taken):  # paid for, and not used
            canvas.stock(0, y, reel.width, tail)
            canvas.stock(right, y, reel.width, tail)
            y += tail
    canvas.ax.set(xlim=(0, right + 1.02 * widest), ylim=(1.01 * y or 1, 0))
    canvas.ax.set_xticks([0, widest, right, right + widest], ["0", shown(widest)] * 2)
    return (
        "width: the reels in joining order (left), and the numbered bars slit from them (right)",
        "length" if every_copy else "length, with repeated bars drawn once",
    )
