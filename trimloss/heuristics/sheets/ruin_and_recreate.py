"""Completes a partial plan of shelves on boards within a budget, by ruin and recreate."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.clock import Clock
from trimloss.heuristics.loosening import loosened
from trimloss.kernels.sheets.cutting_tree import BOARD, PARENT, ROOT, tree_of
from trimloss.kernels.sheets.ruin_and_recreate import ruin_and_recreate
from trimloss.methods.options import Amount, Count, Share, Whole, tuning
from trimloss.problems.patterns import Pattern, pattern_of
from trimloss.problems.shelves import Board, Layout, Layouts, Span, pieces_in

MOST_PIECES = 5000  # the search lists every piece that it may move
FIRST_SLICE, SLICE = 20, 10_000  # iterations between two looks at the clock
COOLING_STEPS = 10  # at least


@tuning
class RuinAndRecreate:
    """The tuning values of ruin and recreate."""

    #: Iterations of a first try, for each piece up to a hundred. Its efforts are multiples of this.
    iterations: Count = 60
    #: Better plans in a row, after which the LP gets there sooner.
    improvements: Count = 8
    #: The effort at the end of a dive within the tree, and the most pieces that such a dive may have left.
    in_tree: tuple[Amount, Count] = (0.2, 40)
    #: Sheets are opened to change until they hold this many pieces, or there are this many of them.
    loose_pieces: Count = 350
    loose_sheets: Count = 40
    #: Both grow in proportion for a try of more iterations than these.
    loose_iterations: Count = 20_000
    #: With more pieces than these left over after the first few iterations, a short try gives up.
    hopeless_pieces: Count = 60
    #: What a piece's weight gains in each iteration that leaves it over, as a share of its area.
    growth: Amount = 0.001
    #: With more loose pieces than these, weights do not grow: gathering the free space does better there.
    weighted_pieces: Whole = 150
    #: What free space in large blocks counts for, beside the pieces left over: with that growth, and without.
    gathering: tuple[Amount, Amount] = (0.7, 0.9)
    #: Likewise, the mean loss that the first iteration may bring, as a share of a mean piece's area.
    temperature: tuple[Amount, Amount] = (0.08, 0.035)
    #: The share of that which is left at the last.
    cooling: Share = 0.06


@dataclass(frozen=True)
class Supply:
    """The boards that a plan may use. `cost` and `count` are by stock, and `orientations` as on a board across."""

    orientations: Ints
    spans: Sequence[Span]
    boards: Sequence[Board]
    cost: Floats
    count: Ints


def filled_area(orientations: Ints, layout: Layout) -> int:
    return sum(
        int(orientations[order, 0, 0]) * int(orientations[order, 0, 1]) * count * repeats
        for pattern, repeats in layout.shelves
        for order, count in pattern
    )


def complete(
    supply: Supply,
    demand: Ints,
    start: Layouts,
    budget: float,
    iterations: int,
    rng: np.random.Generator,
    clock: Clock,
    parameters: RuinAndRecreate,
) -> Layouts | None:
    """Layouts that meet the demand within the budget, or None. The emptiest of `start` go if it costs too much."""
    scale = max(1.0, iterations / parameters.loose_iterations)
    most = min(scale * parameters.loose_pieces, MOST_PIECES / 2), scale * parameters.loose_sheets
    loose, settled = _loosened(_within(supply, start, budget), rng, *most)
    count, left = supply.count.copy(), np.maximum(demand - pieces_in(settled, len(demand)), 0)
    for layout, times in settled:
        count[supply.boards[layout.board].stock] -= times
        budget -= supply.cost[supply.boards[layout.board].stock] * times
    if not left.any():
        return settled
    if left.sum() > MOST_PIECES:
        return None
    orders, tree = _tree(supply, loose, left)
    orientations = supply.orientations[orders]
    boards = np.array([(supply.spans[b.span].capacity, b.length, b.along, b.stock) for b in supply.boards], np.int64)
    weight, state = orientations[:, 0].prod(axis=1).astype(float), rng.integers(1 << 62, size=1)
    given = orientations, boards, supply.cost, count, float(budget), tree, weight
    many, done = len(orders) > parameters.weighted_pieces, 0
    while done < iterations and not clock.expired:
        now = min(SLICE, max(iterations // COOLING_STEPS, FIRST_SLICE)) if done else FIRST_SLICE
        temperature = parameters.temperature[many] * parameters.cooling ** (done / iterations)
        tuned = np.array([0 if many else parameters.growth, parameters.gathering[many], temperature], float)
        if ruin_and_recreate(*given, now, tuned, state) >= 0:
            return settled + _layouts(orders, tree)
        if (tree[: len(orders), PARENT] >= ROOT * len(orders)).sum() > scale * parameters.hopeless_pieces:
            break
        done += now
    return None


def _within(supply: Supply, layouts: Layouts, budget: float) -> Layouts:
    """The layouts by rising area for their cost, without as many of the first as the budget and the counts demand."""

    def cost(layout: Layout) -> float:
        return float(supply.cost[supply.boards[layout.board].stock])

    kept, count = [], supply.count.tolist()
    for layout, times in sorted(
        layouts, key=lambda cut: cost(cut[0]) / max(1, filled_area(supply.orientations, cut[0]))
    ):
        stock = supply.boards[layout.board].stock
        if (times := min(times, count[stock], int(budget // cost(layout)) if cost(layout) else times)) > 0:
            kept.append((layout, times))
            count[stock] -= times
            budget -= cost(layout) * times
    return kept[::-1]


def _loosened(layouts: Layouts, rng: np.random.Generator, most: float, sheets: float) -> tuple[list[Layout], Layouts]:
    """Some sheets, the emptiest most likely first, and then the rest that stay as they are."""
    sizes = [sum(count * repeats for pattern, repeats in each.shelves for _, count in pattern) for each, _ in layouts]
    loose, times = loosened([times for _, times in layouts], sheets, rng, sizes, most)
    return [layouts[place][0] for place in loose], [(layout, n) for (layout, _), n in zip(layouts, times) if n]


def _tree(supply: Supply, sheets: list[Layout], demand: Ints) -> tuple[Ints, Ints]:
    """Each piece's order, and the sheets as the kernel holds them, without their surplus."""
    left = demand.tolist()
    placed: list[tuple[int, ...]] = []
    shelf = 0
    for sheet, layout in enumerate(sheets):
        span = supply.spans[supply.boards[layout.board].span]
        for pattern, repeats in layout.shelves:
            length = span.shortest(pattern)
            for _ in range(repeats):
                before = len(placed)
                for order, count in pattern:
                    size = span.orientations[order, span.way(order, length)].tolist()
                    for _ in range(min(count, left[order])):
                        placed.append((order, *size, len(placed), shelf, sheet, layout.board))
                    left[order] -= min(count, left[order])
                if len(placed) == before:
                    break
                shelf += 1
    table = np.array(placed, np.int64).reshape(-1, 7)
    orders = np.append(table[:, 0], np.repeat(np.arange(len(left)), left))
    return orders, tree_of(len(orders), table[:, 1:].copy())


def _layouts(orders: Ints, tree: Ints) -> Layouts:
    parent = tree[:, PARENT].tolist()
    shelves: dict[int, list[int]] = {}
    for piece, order in enumerate(orders.tolist()):
        shelves.setdefault(parent[parent[piece]], []).append(order)
    sheets: dict[int, Counter[Pattern]] = {}
    for shelf, held in shelves.items():
        sheets.setdefault(parent[shelf], Counter())[pattern_of(held)] += 1
    made = (Layout(int(tree[sheet, BOARD]), tuple(sorted(held.items()))) for sheet, held in sheets.items())
    return list(Counter(made).items())
