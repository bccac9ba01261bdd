"""Reduced-cost enumeration of runs, in stages that slitting's own branch-and-cut solves."""

import math
from collections.abc import Iterator

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import REDUCED_COST
from trimloss.clock import Clock
from trimloss.decomposition.enumeration import Stages
from trimloss.decomposition.slitting.continuous import settings_in
from trimloss.decomposition.slitting.master import RunMaster
from trimloss.kernels.slitting.branch_and_cut import FOUND, MARGIN, NODES, branch_and_cut
from trimloss.kernels.slitting.covering_lp import END, FIRST, ORDER_AT, ROW_LENGTH, SLOT_AT
from trimloss.kernels.stopping import within
from trimloss.methods.tuning import Enumerating
from trimloss.solvers import Outcome, Request

FIRST_PART, GROWTH = 1 / 6, 3.0  # the first stage's part of the gap, and each stage's nodes over the last one's
LAST_STRIDES, NEAR_STRIDES = 1.5, 3  # a gap of so many stages is taken in one, and without waiting
OWN_SHARE = 0.6  # of the time so far, which the stages may have had
FIRST_LISTED, LISTING_GROWTH = 10_000, 8  # the most runs of the first stage, and of each over the last
LEAST_PART = 0.1  # of the gap. With less within reach, the time is better spent on plans.
TUNING = Enumerating(share=0.9, narrow=True)
FEW_NODES = 30  # a stage's own cost, in nodes
MOST_NUMBERS = 25_000_000  # on the stack of nodes
MOST_STEPS = 10**8  # in a plan. Beyond this, rounding errors blur the steps.
PERTURBATION = 1e-4  # of a step, at most, which is taken off each cost. Equal costs make the simplex method cycle.


def suits_branch_and_cut(problem: RunMaster) -> bool:
    """It knows no limit on the stock's length, which the objective keeps unless runs are charged for."""
    limited = problem.setup and problem.grid.stock_length is not None
    return not limited and problem.grid.lattice.restated(problem.state.bound, problem.run.lattice) <= MOST_STEPS


class RunStages(Stages):
    """A stage's time grows exponentially with its slack, so each is made a few times as large as the last.

    A stage waits until the other steps have had their share of the time, unless a proof is within reach.
    """

    def __init__(self, problem: RunMaster) -> None:
        run, units, self.parameters = problem.run, problem.master.units, problem.parameters
        super().__init__(run, units.restated(problem.state.bound, run.lattice), TUNING, units)
        assert problem.state.duals is not None
        self.problem, self._duals = problem, problem.duals_of_bound(problem.state.duals)
        self._most = min(FIRST_LISTED, self.parameters.most_listed)
        self.has_failed = False  # by rounding errors, or for want of room
        self._stride, self._widest = max(1.0, FIRST_PART * self.gap), math.inf
        self._nodes, self._seconds, self._spent = FEW_NODES, 0.0, 0.0  # of the last stage, and the seconds of all

    def stages(self) -> Iterator[tuple[float, Ints]]:
        run, clock = self.run, self.run.clock
        while not run.finished:
            done, stride = run.dual_bound, round(self._stride)
            last = run.cutoff - done <= LAST_STRIDES * stride and run.cutoff < self._widest
            reach, began = min(run.cutoff, math.inf if last else done + stride), clock.elapsed - clock.compiling
            due = self._spent <= began * OWN_SHARE or run.cutoff - done <= NEAR_STRIDES * stride
            possible = self.solved < reach <= self.too_hard and reach < self._widest
            if not (due and possible and self._seconds < clock.remaining):
                return
            if reach - self.bound < LEAST_PART * self.gap:
                return
            if (listing := self.listed(reach - 1 - self.bound)) is None:
                self._widest, self._stride = reach, max(1.0, (reach - done) / 2)
                if reach - done == 1 and self._most < self.parameters.most_listed:
                    self._widest, self._most = math.inf, min(LISTING_GROWTH * self._most, self.parameters.most_listed)
            else:
                nodes, most = self._nodes, min(LISTING_GROWTH * len(listing), self.parameters.most_listed)
                self._widest, self._most = (math.inf, most) if most > self._most else (self._widest, self._most)
                yield reach - 0.5 - self.bound, listing
                rate = math.log(max(self._nodes / nodes, GROWTH**0.5)) / (reach - done)
                self._stride = max(1.0, min(math.log(GROWTH) / rate, 2 * self._stride))
            self._seconds = clock.elapsed - clock.compiling - began
            self._spent += self._seconds

    def listed(self, slack: float) -> Ints | None:
        return self.problem.listed(self._duals, slack * self.scale + REDUCED_COST, self._most)

    def solve(self, listing: Ints, clock: Clock, request: Request) -> Outcome:
        assert request.cutoff is not None
        problem, counts = self.problem, np.zeros(2, np.int64)
        self.run.stats["columns_enumerated"] = len(listing)
        listing, runs, slots = _sorted_runs(problem, listing)
        cost: Floats = (listing[:, 0] + problem.setup) / self.scale
        lines = 5 * len(problem.demand) + 60
        depth, chosen = min(400, max(4, MOST_NUMBERS // lines**2)), np.zeros(lines, np.int64)
        perturbed = cost - min(PERTURBATION, MARGIN / lines) * np.random.default_rng(0).random(len(cost))
        book = runs, perturbed, slots, np.array([np.arange(len(runs))] * 2)
        stack = np.zeros((depth, lines, lines + 2)), np.zeros((depth, lines + 1, ROW_LENGTH), np.int64)
        limit = math.floor(request.cutoff / self.scale) + MARGIN
        complete = within(clock, branch_and_cut, book, *stack, limit, chosen, counts)
        self.has_failed |= not (complete or clock.expired)
        self._nodes = FEW_NODES + int(counts[NODES])
        self.run.count("nodes", int(counts[NODES]))
        if not len(best := listing[chosen[: counts[FOUND]]]):
            return Outcome(complete=complete)
        problem.found([(pattern, length) for length, pattern in settings_in(best)])
        value = float(best[:, 0].sum() + problem.setup * len(best))
        return Outcome(value, value if complete else None, complete)


def _sorted_runs(problem: RunMaster, listing: Ints) -> tuple[Ints, Ints, Ints]:
    """The listing by setting and length, the kernel's table of those runs, and each order's first slot."""
    orders, strips = listing[:, 1:-1:2].copy(), listing[:, 2::2].copy()
    unused = np.logical_or.accumulate(orders == -1, axis=1)
    orders[unused], strips[unused] = -1, 0
    rising = np.argsort(orders, axis=1)
    orders, strips = np.take_along_axis(orders, rising, 1), np.take_along_axis(strips, rising, 1)
    sequence = np.lexsort((listing[:, 0], *orders.T, *strips.T))
    listing, orders, strips = listing[sequence], orders[sequence], strips[sequence]
    begins = np.ones(len(listing), bool)
    begins[1:] = ((np.diff(orders, axis=0) != 0) | (np.diff(strips, axis=0) != 0)).any(axis=1)
    starts, setting = np.append(np.flatnonzero(begins), len(listing)), np.cumsum(begins) - 1
    slots = np.cumsum(np.append(1, problem.demand + 1))
    made = np.minimum(strips * (listing[:, :1] // problem.grid.length[orders]), problem.demand[orders])
    runs = np.empty((len(listing), ORDER_AT + 2 * orders.shape[1]), np.int64)
    runs[:, FIRST], runs[:, END] = starts[setting], starts[setting + 1]
    runs[:, ORDER_AT::2], runs[:, SLOT_AT::2] = orders, np.where(orders < 0, 0, slots[orders] + made)
    return listing, runs, slots
