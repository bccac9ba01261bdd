"""A start for the integer master of `cg` and `acg`, made only from the patterns that they have generated."""

from functools import partial

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import REDUCED_COST
from trimloss.clock import Clock
from trimloss.decomposition import Priced, dive, remaining
from trimloss.decomposition.plates.master import PlateMaster
from trimloss.heuristics.plates.layouts import pieces_in
from trimloss.problems.plates.grid import Layout

ITERATIONS, SHARE = 3, 0.01  # the LPs solved in one step, and the share of the patterns in use that it fixes


def _within(layout: Layout, wanted: Ints) -> Layout:
    """The layout without its pieces beyond what is `wanted`."""
    left, shelves = wanted.copy(), []
    for shelf in layout:
        kept = []
        for order, x in shelf.pieces:
            if left[order]:
                left[order] -= 1
                kept.append((order, x))
        shelves.append(shelf._replace(pieces=tuple(kept)))
    return tuple(shelves)


def _trimmed(patterns: PlateMaster, duals: Floats) -> Priced:
    """For each open plate, the pattern that is worth the most once it has lost the pieces that are no longer wanted."""
    lp, values = patterns.lp, np.zeros(len(duals))
    values[patterns.orders] = patterns.values(duals)
    left = remaining(lp, np.arange(len(duals)))
    owners, rows, counts = lp.entries()
    plates = np.array([column.key.plate for column in lp.columns], np.int64)
    worth = np.bincount(owners, values[rows] * np.minimum(counts, left[rows]), len(plates))
    gains = (worth + duals[patterns.plates[plates]]) * left[patterns.plates[plates]]
    by_gain = np.argsort(gains)[np.count_nonzero(gains <= REDUCED_COST) :]
    best = dict(zip(plates[by_gain].tolist(), by_gain.tolist()))
    wanted = left[patterns.orders]
    return Priced([patterns.column(plate, _within(lp.columns[k].key.layout, wanted)) for plate, k in best.items()])


def _completed(patterns: PlateMaster, layouts: dict[int, Layout]) -> dict[int, Layout]:
    """Give each plate that has no layout yet the pattern with the most gain in the demand that is left."""
    lp, gain, left = patterns.lp, np.zeros(len(patterns.lp.duals)), np.zeros(len(patterns.lp.duals), np.int64)
    gain[patterns.orders], left[patterns.orders] = patterns.grid.gain, patterns.grid.demand
    owners, rows, counts = lp.entries()
    plates = np.array([column.key.plate for column in lp.columns], np.int64)
    for plate in dict.fromkeys([*layouts, *plates.tolist()]):
        if plate not in layouts:
            own = plates[owners] == plate
            gains = np.bincount(owners[own], gain[rows[own]] * np.minimum(counts[own], left[rows[own]]), len(plates))
            best = lp.columns[int(np.where(plates == plate, gains, -np.inf).argmax())]
            layouts[plate] = _within(best.key.layout, left[patterns.orders])
        for order, count in pieces_in(layouts[plate]).items():
            left[patterns.orders[order]] -= count
    return {plate: layout for plate, layout in layouts.items() if pieces_in(layout)}


def round_lp(patterns: PlateMaster, clock: Clock) -> None:
    """Fix the LP's largest patterns, solve it again for the plates and the demand that are left, and repeat.

    If the time ends first, the other plates get their patterns greedily.
    """
    lp, run, rows = patterns.lp, patterns.run, np.concatenate((patterns.orders, patterns.plates))
    with run.phase("rounding"):
        chosen, _ = dive(lp, partial(_trimmed, patterns), run, rows, clock=clock, iterations=ITERATIONS, share=SHARE)
    layouts = {column.key.plate: column.key.layout for column, _ in chosen}
    patterns.offer(_completed(patterns, layouts))
