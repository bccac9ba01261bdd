"""A sheets plan: each layout once, with its count. A sheet's length runs from left to right."""

import math

from trimloss.basics.exact import exact
from trimloss.plots.canvas import MOST_SIDE_BY_SIDE, Canvas, short, times
from trimloss.problems.display import TURNED, shown
from trimloss.problems.sheets import Sheet, SheetsInstance, SheetsPlan, StockSheet
from trimloss.problems.sheets.geometry import depth_of, facing, lying, offcuts

PER_DRAWING, PATTERNS = 6, "layouts"
INCHES_ACROSS = 9.4  # of the axes
TALLEST_INCHES = 11.5
GUTTER, CAPTION = 0.04, 0.035  # between sheets, and above each, as shares of the drawing's breadth


def _cells(instance: SheetsInstance, plan: SheetsPlan) -> tuple[int, int, float, float, float]:
    """The columns and rows of sheets, a cell's two sizes, and the room in it for the caption."""
    names = {sheet.stock for sheet in plan.sheets}
    drawn = [stock for stock in instance.stock if stock.id in names] or instance.stock
    length, width = max(stock.length for stock in drawn), max(stock.width for stock in drawn)
    count = max(1, len(plan.sheets))
    columns = 1 if length > 4 * width else min(count, 2 if length >= 0.8 * width else 3)
    across = max(length * (1 + GUTTER * columns), 0.6 * width / columns)
    caption = CAPTION * across * columns
    return columns, math.ceil(count / columns), across, width + caption, caption


def height(instance: SheetsInstance, plan: SheetsPlan) -> float:
    columns, rows, across, down, _ = _cells(instance, plan)
    return 1 + min(TALLEST_INCHES, max(1, INCHES_ACROSS * rows * down / (columns * across)))


def draw(canvas: Canvas, instance: SheetsInstance, plan: SheetsPlan, first: int) -> tuple[str, str]:
    stock = {sheet.id: sheet for sheet in instance.stock}
    columns, rows, across, down, caption = _cells(instance, plan)
    for place, sheet in enumerate(plan.sheets):
        x, y, size = place % columns * across, place // columns * down + caption, stock[sheet.stock]
        name = f"{sheet.count:,} × {shown(size.width)}×{shown(size.length)}" + f" ({short(size.id)})" * (len(stock) > 1)
        canvas.text(x, y - 0.3 * caption, f"Layout {first + place}:  {name}, first cut {sheet.first_cut}")
        _draw_sheet(canvas, instance, size, sheet, x, y)
    canvas.ax.set(xlim=(-0.003 * across, columns * across), ylim=(1.003 * rows * down, 0), xticks=[], yticks=[])
    canvas.ax.set_aspect("equal", anchor="NW")
    canvas.ax.spines[["left", "bottom"]].set_visible(False)
    turned = any(shelf.turned for sheet in plan.sheets for shelf in sheet.shelves)
    return "length (heavy lines are the first cuts" + "; ↻ marks a turned piece" * turned + ")", "width"


def _draw_sheet(canvas: Canvas, instance: SheetsInstance, stock: StockSheet, sheet: Sheet, x: float, y: float) -> None:
    kerf, edge = instance.kerf, instance.edge_trim / 2
    breadth = facing(sheet.first_cut, (stock.width, stock.length))[0] - 2 * edge

    def box(side: float, top: float, broad: float, deep: float) -> tuple[float, float, float, float]:
        (down, right), (wide, long) = facing(sheet.first_cut, (side, top)), facing(sheet.first_cut, (broad, deep))
        return x + edge + right, y + edge + down, long, wide

    canvas.stock(x, y, stock.length, stock.width)
    top = 0.0
    for shelf in sheet.shelves:
        pitch = float(depth_of(sheet, shelf)) + kerf
        stacked = shelf.count if shelf.count > MOST_SIDE_BY_SIDE else 1  # shelves drawn as one
        for _ in range(shelf.count // stacked):
            canvas.frame(*box(0, top, breadth, stacked * pitch - kerf))
            side = 0.0
            for each in lying(sheet, shelf, canvas.orders):
                beside = each.pieces if each.pieces > MOST_SIDE_BY_SIDE else 1
                broad, deep = beside * (float(each.breadth) + kerf), (stacked - 1) * pitch + float(each.depth)
                note = TURNED * each.turned + times(beside * stacked)
                for _ in range(each.pieces // beside):
                    canvas.piece(each.order.id, *box(side, top, broad - kerf, deep), note=note)
                    side += broad
            top += stacked * pitch
    rest = next(offcuts(instance, stock, sheet, canvas.orders), None)
    broad, deep = map(float, facing(sheet.first_cut, rest or (exact(0), exact(0))))
    if rest and math.isclose(broad, breadth) and deep > 0.1 * breadth:
        size = f"{shown(float(rest.width))}×{shown(float(rest.length))}"
        canvas.block("white", [f"offcut\n{size}", size], *box(0, top, broad, deep))
