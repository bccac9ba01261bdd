"""Rebuilds most of a plan around patterns that each complete several orders.

Where next to no waste is allowed, a few patterns seldom have another way to be cut, and annealing stalls. A plan from
an LP has about one pattern for each order, so every pattern that completes two saves one. Such patterns are cut for
as long as the LP of the rest stays within the limit, and a dive finishes the plan.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from trimloss.basics.tolerances import NEAR
from trimloss.clock import Clock
from trimloss.decomposition import Column, Diver, Relaxation, column_generation
from trimloss.decomposition.generation import prune_columns
from trimloss.decomposition.linear.incumbent import LinearIncumbent
from trimloss.decomposition.linear.master import PatternMaster
from trimloss.decomposition.linear.parameters import DEFAULTS
from trimloss.heuristics.linear.sequential import Fill, least_waste
from trimloss.kernels.linear.pricing import Pricer
from trimloss.problems.linear import LinearInstance, LinearPlan
from trimloss.problems.linear.grid import Grid, PatternUse
from trimloss.problems.patterns import Pattern
from trimloss.run import Run

ATTEMPTS = 10  # one takes a fraction of the annealing that follows
KEPT = (0.5, 1.0)  # the range of the share of a plan's own such patterns that stay
COUNTS_TRIED, STEPS_PER_ORDER, USES = 24, 500, 3  # for one round of candidates
MOST_REFUSED = 40  # candidates that the LP turns down, before the dive begins
DIVE = replace(DEFAULTS.diving, discrepancies=1, spare_steps=12, kept=0)
DIVES, GIVEN_BACK = 4, 1  # after a dive that fails, so many patterns are given back
MOST_COLUMNS_PER_ROW = 12
WASTE_SHARES = 4  # a candidate wastes at most this many orders' shares of what may be wasted


class _Collector(LinearIncumbent):
    """Takes the first plan within the limit, with the patterns that were cut before the dive."""

    fixed: list[PatternUse]
    found: list[PatternUse] | None = None

    def complete(self, patterns: Iterable[PatternUse] = (), fill: Fill = least_waste) -> bool:
        return super().complete([*self.fixed, *patterns], fill)

    def offer(self, patterns: list[PatternUse] | None) -> bool:
        if patterns and self.grid.cost_of(patterns) < self.run.cutoff:
            self.found = patterns
            self.run.clock.stop()
        return self.found is not None


class Rebuilder:
    """Its LP keeps its columns from one plan to the next."""

    def __init__(self, instance: LinearInstance, run: Run) -> None:
        self.grid, self.rng = Grid(instance), run.rng
        self.parent, self.run = run, run.child()
        self.collector = _Collector(self.grid, self.run)
        self.columns, self.pricer = PatternMaster(self.collector, DEFAULTS), Pricer(self.grid)
        self.fixed = self.collector.fixed = []

    def __call__(self, plan: LinearPlan, limit: float, clock: Clock) -> LinearPlan | None:
        """The best of a few other plans that cost no more than the limit, if any is found."""
        base = self.grid.patterns(plan)
        best: list[PatternUse] | None = None
        for _ in range(ATTEMPTS):
            if not clock.expired and (patterns := self._attempt(base, limit, clock)):
                best = min(patterns, best or patterns, key=len)
                base = min(patterns, base, key=len)
        return None if best is None else self.grid.plan(best)

    def _attempt(self, patterns: list[PatternUse], limit: float, clock: Clock) -> list[PatternUse] | None:
        run = self.parent.child(cutoff=limit + (1 if self.run.lattice.whole else NEAR), clock=clock)
        self.run = self.columns.run = self.collector.run = run
        run.dual_bound = limit  # a cheaper plan is of no more use
        self.columns.add(patterns)
        self.columns.limits_waste, self.collector.found = True, None
        try:
            self._keep(patterns)
            self._extend()
            for _ in range(DIVES):
                run.clock = clock.share(1.0)
                Diver(self.columns, run, DIVE).dive()
                if self.collector.found:
                    times: Counter[tuple[int, Pattern]] = Counter()
                    for stock, pattern, more in self.collector.found:
                        times[stock, pattern] += more
                    return [PatternUse(*key, count) for key, count in times.items()]
                self._give_back(GIVEN_BACK)
        finally:
            self._give_back(len(self.fixed))
        return None

    def _commit(self, use: PatternUse, sign: int) -> None:
        key = ((use.stock, 1), *((index + self.columns.stocks, count) for index, count in use.pattern))
        self.columns.master.commit(Column.of(key, 0, key), sign * use.times)

    def _cut(self, use: PatternUse) -> None:
        self._commit(use, 1)
        self.fixed.append(use)

    def _give_back(self, count: int) -> None:
        for _ in range(min(count, len(self.fixed))):
            self._commit(self.fixed.pop(), -1)

    def _completed(self, use: PatternUse, wanted: list[int]) -> int:
        """The orders that it completes, or 0 if it passes a demand."""
        left = [wanted[index] - count * use.times for index, count in use.pattern]
        return left.count(0) if min(left) >= 0 else 0

    def _keep(self, patterns: list[PatternUse]) -> None:
        """Any part of a plan can be finished, so these need no LP."""
        share = self.rng.uniform(*KEPT)
        patterns = [use for use in patterns if self.rng.random() < share]
        while True:
            wanted = self.columns.wanted().tolist()
            if (use := next((use for use in patterns if self._completed(use, wanted) > 1), None)) is None:
                return
            self._cut(use)

    def _extend(self) -> None:
        refused: set[PatternUse] = set()
        before = -1
        while before < len(self.fixed) and not self.run.clock.expired:
            before, wanted = len(self.fixed), self.columns.wanted().tolist()
            merit = {use: self._completed(use, wanted) + 0.9 * self.rng.random() for use in self._candidates()}
            for use in sorted(merit, key=merit.__getitem__, reverse=True):
                if len(refused) >= MOST_REFUSED or self.run.clock.expired:
                    return
                committed, _, most = self.columns.stock_range()
                in_stock = committed[use.stock] + use.times <= most[use.stock]
                if self._completed(use, wanted) > 1 and in_stock and use not in refused:
                    self._cut(use)
                    if not self._is_viable():
                        self._give_back(1)
                        refused.add(use)
                    wanted = self.columns.wanted().tolist()

    def _candidates(self) -> Iterator[PatternUse]:
        """For each likely count, patterns that are rich in the orders which that count completes."""
        grid, rng, wanted = self.grid, self.rng, self.columns.wanted()
        counts = Counter(left // n for left in wanted[wanted > 0].tolist() for n in (1, 2, 3) if left % n == 0)
        likely = [times for times, orders in counts.items() if orders > 1]
        budget = self.run.dual_bound - grid.cost_of(self.fixed)
        room = budget * float((grid.capacity / np.maximum(grid.cost, 1e-9)).max()) - float(grid.size @ wanted)
        waste = max(room, 0) * min(1.0, WASTE_SHARES / max(int(np.count_nonzero(wanted)), 1))
        for times in rng.permutation(likely)[:COUNTS_TRIED].tolist():
            most = wanted // times
            price = (wanted % times == 0) / np.maximum(most, 1) * rng.uniform(0.8, 1.2, len(most))
            self.pricer.set_prices(price, most, int(waste / times))
            stock = int(rng.integers(len(grid.stock)))
            for column in self.columns.columns(stock, self.pricer.diverse(stock, 1.2, STEPS_PER_ORDER, USES)):
                yield self.columns.use(column.key, times)

    def _is_viable(self) -> bool:
        """Whether the LP of what is left stays within the limit."""
        columns, run, limit = self.columns, self.run, self.run.dual_bound + NEAR

        def enough(state: Relaxation) -> bool:
            return state.value <= limit or run.prunes(state.bound) or state.iterations == DIVE.iterations

        columns.refresh()
        state = column_generation(columns.master, columns.price, run, stop=enough, record=False)
        if state.solved:
            prune_columns(columns.master, MOST_COLUMNS_PER_ROW)
        return state.value <= limit
