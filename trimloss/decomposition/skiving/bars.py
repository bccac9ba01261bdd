"""Skiving's incumbent, and its annealing."""

import itertools
import math

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.clock import Clock
from trimloss.decomposition.skiving.parameters import Annealing
from trimloss.heuristics.skiving.annealing import anneal, whole_reels, wide_bars
from trimloss.problems.patterns import Patterns
from trimloss.problems.skiving.grid import Grid
from trimloss.run import Run


class Bars:
    """The best bars so far, with their reels. They touch no run, so a second thread can anneal a copy."""

    def __init__(self, grid: Grid, state: Ints, parameters: Annealing) -> None:
        self.grid, self.state, self.parameters = grid, state, parameters
        self.area: float = math.inf
        self.patterns = wide_bars(grid)
        self.reels: Ints | None = None

    def offer(self, patterns: Patterns, reels: Ints | None = None) -> None:
        grid = self.grid
        needed = grid.length_needed(patterns)
        lengths = grid.cheapest_lengths(needed)
        if lengths is None or grid.area(lengths) >= self.area:
            return
        if reels is not None and (np.cumsum(grid.reel_length * reels) < np.cumsum(needed)).any():
            reels = None  # a hair too short, so their area must not count
        if reels is None and not grid.instance.divisible:
            reels = whole_reels(grid, patterns)
        if reels is not None:
            lengths = grid.reel_length * reels
        if grid.area(lengths) < self.area:
            self.area, self.patterns, self.reels = grid.area(lengths), patterns, reels

    def anneal(self, coolings: float, clock: Clock) -> None:
        parameters = self.parameters
        rolls = min(int(self.grid.demand.sum()), parameters.most_rolls[0] * len(self.grid.demand))
        moves, patterns = parameters.moves_per_roll * min(rolls, parameters.most_rolls[1]), self.patterns
        for number, (heat, from_best) in enumerate(itertools.cycle(parameters.coolings)):
            if number >= coolings or clock.expired:
                return
            met = anneal(self.grid, self.patterns if from_best else patterns, moves, heat, self.state, clock)
            for patterns in met:
                self.offer(patterns)

    def hand_to(self, run: Run) -> None:
        if self.area < run.cutoff:
            run.offer(self.grid.plan(self.patterns, self.reels))
