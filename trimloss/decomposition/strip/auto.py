"""Strip `auto`: branch-and-price on shelf counts, beside ever wider sweeps for plans."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from trimloss.decomposition.strip.incumbent import Incumbent
from trimloss.decomposition.strip.listing import solve_listed
from trimloss.decomposition.strip.shelves import Shelves
from trimloss.decomposition.tree import Search
from trimloss.heuristics.sweep import Sweep, can_sweep
from trimloss.problems.strip import StripInstance
from trimloss.problems.strip.grid import Grid
from trimloss.run import Run

# A sweep's depth, the stock widths that it may carry, and the nodes searched beside it. The first is the root alone.
ROUNDS = ((0, 0, 1), (12, 5, 200), (32, 8, 1000), (96, 6, 6000), (300, 6, 24_000))
NODES_BETWEEN_DIVES = 3000
LISTING_ROUND = 2


def auto(instance: StripInstance, run: Run, *, heuristics: bool = True, sweep: bool | None = None) -> None:
    """Branch-and-price on shelf counts. It ends with a proof, given time."""
    run.solver.require_duals()
    grid = Grid(instance, merge=True)
    incumbent = Incumbent(grid, run)
    if heuristics:
        with run.phase("repacking"):
            incumbent.shorten(moves=200, patience=4)
    if heuristics and can_sweep(grid) and not run.finished:
        with run.phase("sweeps"):
            incumbent.offer(Sweep(grid, 4, run.clock.share(0.7)).shortest(incumbent.least, int(run.best), carry=3))
    if run.finished:
        return
    shelves = Shelves(incumbent, heuristics, sweep)
    search = Search(shelves, run)
    if not heuristics:
        search.explore()
    for number in itertools.count():
        if run.finished or search.exhausted:
            break
        if 0 < number < len(ROUNDS) and shelves.sweeps:
            _sweep_beside_search(incumbent, search, *ROUNDS[number])
        else:
            search.explore(ROUNDS[number][2] if number < LISTING_ROUND + 1 else NODES_BETWEEN_DIVES)
        with run.phase("repacking"):
            incumbent.shorten(moves=300 << min(number, 5), patience=4)
        if not run.finished:
            with run.phase("diving"):
                shelves.dive(search.root.lower, search.root.upper)
        if number == LISTING_ROUND and not shelves.sweeps and not run.finished:
            with run.phase("listing"):
                search.probe()
                solve_listed(shelves, search.root)
            search.probe()
            search.restart()
    run.stats["lp_value"] = run.in_user_units(search.root.value)
    run.stats["columns"] = len(shelves.master.columns)


def _sweep_beside_search(incumbent: Incumbent, search: Search, depth: int, carry: int, nodes: int) -> None:
    """The sweep's plan counts only after the nodes, so the result is the same with one thread or two."""
    run = incumbent.run
    clock = run.clock.within(float("inf"))
    task = partial(Sweep(incumbent.grid, depth, clock).shortest, incumbent.least, int(run.best), carry)
    with ThreadPoolExecutor(1) as pool:
        beside = pool.submit(task) if run.threads > 1 else None
        try:
            search.explore(nodes)
            if not run.finished or (beside and beside.done() and not run.proven):
                incumbent.offer(beside.result() if beside else task())
        finally:
            clock.stop()
