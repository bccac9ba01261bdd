from trimloss.decomposition.strip.bounds import least_counts
from trimloss.decomposition.strip.shelves import Shelves
from trimloss.decomposition.tree import Search, P
from trimloss.heuristics.first_fit import first_fit
from trimloss.problems.strip.grid import Grid
import numpy as np

def auto(instance, run):
    grid = Grid(instance, merge=True)
    cuts = first_fit(grid.width, grid.demand, grid.capacity)
    run.offer(grid.plan(cuts))
    least = least_counts(grid)
    run.prove_steps(int(-np.diff(grid.level_length, append=0) @ least))
    if run.finished: return
    shelves = Shelves(grid, run, least, cuts)
    with run.phase("dive"): shelves.dive()
    Search(shelves, run).explore()
