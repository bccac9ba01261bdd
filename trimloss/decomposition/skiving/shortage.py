"""Quick proofs that the reels cannot meet the orders, in words that say what is short."""

import numpy as np

from trimloss.basics.exact import exact, text
from trimloss.basics.tolerances import SAFE_ERROR
from trimloss.errors import listed
from trimloss.problems.skiving.grid import Grid
from trimloss.run import Run


def _named(grid: Grid, indices: np.ndarray) -> str:
    ids = [repr(order.id) for index in indices.tolist() for order in grid.groups[index]]
    return f"order{'s' * (len(ids) > 1)} {listed(ids, 8)}"


def screen(grid: Grid, run: Run) -> None:
    """Prove infeasibility if counting shows it. Otherwise name the scarcest widths, in case a search proves it."""
    widest, trim = int(grid.capacity[0]), exact(grid.instance.edge_trim)
    if (too_wide := np.flatnonzero(grid.width > widest)).size:
        needed = text(exact(grid.groups[0][0].width) + trim)
        return run.prove_infeasible(
            f"no reel is wide enough for {_named(grid, too_wide)}: with the edge trim, up to {needed} is needed, "
            f"and the widest reel is {text(grid.reels[0].width)}"
        )
    lengths = grid.length * grid.demand.astype(float)
    ordered, ordered_area = np.cumsum(lengths), np.cumsum(lengths * grid.width)
    scarcest = 0.0, ""
    for last in np.flatnonzero(np.diff(grid.width, append=0)).tolist():
        # The orders down to this width, against the reels that are wide enough for one of them
        width = int(grid.width[last])
        usable = grid.supply * (grid.capacity >= width).astype(float)
        load = max(ordered[last] / (usable @ (grid.capacity // width)), ordered_area[last] / (usable @ grid.capacity))
        if load > scarcest[0]:
            needed = text(exact(grid.groups[last][0].width) + trim)
            supply = text(int(grid.supply[grid.capacity >= width].sum()) * grid.length_step)
            what = f"the reels of width {needed} or more, {supply} long in all, cannot hold"
            scarcest = load, f"{what} {_named(grid, np.arange(last + 1))}"
        if load > 1 + SAFE_ERROR:
            return run.prove_infeasible(f"too little stock: {scarcest[1]}")
    run.limit(grid.area(grid.supply), f"too little stock: beside the other orders and the trim, {scarcest[1]}")
