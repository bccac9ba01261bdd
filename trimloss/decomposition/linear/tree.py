"""One-dimensional cutting as the branch-and-price engine sees it."""

from collections import Counter

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import SUM_ERROR, WHOLE, is_whole
from trimloss.decomposition import Diver, Node
from trimloss.decomposition.arcs import flows_of, follow, fractional_arcs
from trimloss.decomposition.linear.master import PatternMaster, Single
from trimloss.decomposition.problem import Candidates
from trimloss.decomposition.rows import Limits


class Tree(PatternMaster):
    """The search branches on the stock used, then on arcs, then on single patterns. Whole counts get a dive."""

    def __init__(self, root: PatternMaster) -> None:
        super().__init__(root.incumbent, root.parameters, totals=True)
        self.add_from(root)
        self.root, self.limits_waste = root, True
        # With one stock, a whole count would only flatten the objective.
        self.counts = np.append(self.used, self.totals) if self.stocks > 1 else self.used[:0]
        self.resolution = self.parameters.resolution
        self._visits: Counter[bytes] = Counter()

    def tighten(self, lower: Floats, upper: Floats) -> None:
        """No stock is used more often than a better plan can pay for."""
        if len(lower):
            cost, least, most = self.grid.cost, lower[: self.stocks], upper[: self.stocks]
            spare = self.run.cutoff * (1 + SUM_ERROR) - self.run.lattice.whole - cost @ least
            np.minimum(most, least + spare // np.where(cost > 0, cost, 1), out=most, where=cost > 0)
            totals = slice(self.stocks, None)
            np.maximum(lower[totals], np.cumsum(least)[1:], out=lower[totals])
            np.minimum(upper[totals], np.cumsum(most)[1:], out=upper[totals])

    def restrict(self, limits: Limits) -> None:
        super().restrict(limits)
        self.refresh()

    def duals_of_bound(self, duals: Floats) -> Floats:
        if len(self.counts):
            self.price(duals)
        return self.feasible_duals

    def visit(self, solution: Floats, node: Node) -> None:
        used = [(column.key, value) for column, value in self.in_use(solution)]
        if all(is_whole(value) for _, value in used):
            self.incumbent.complete(self.use(key, round(value)) for key, value in used)
        elif not fractional_arcs(flows := flows_of(self.sizes, used)):
            patterns = [self.use(key, times) for key, times in follow(self.sizes, flows) or () if len(key) > 1]
            self.incumbent.complete(cut for cut in patterns if self.grid.allows(cut.stock, cut.pattern))
        counts = np.rint(solution[self.used])
        if self.stocks > 1 and np.abs(solution[self.used] - counts).max() <= WHOLE and not self.is_beaten(node):
            self._visits[counts.tobytes()] += 1
            if self._visits[counts.tobytes()] == 1 and self.run.uses("diving"):
                self.root.add(self.use(key) for key, _ in used)
                self._dive_within(counts)

    def _dive_within(self, counts: Floats) -> None:
        """Look for a plan that uses no more of each stock than this."""
        root = self.root
        root.master.set_bounds(root.used, 0, counts)
        with self.run.phase("diving"):
            Diver(root, self.run, self.parameters.count_dive).dive()
        root.master.set_bounds(root.used, 0, self.grid.available.astype(float))

    def is_beaten(self, node: Node) -> bool:
        return self.run.finished or self.run.prunes(node.bound)

    def split(self, solution: Floats, node: Node) -> Candidates:
        used = [(column.key, value) for column, value in self.in_use(solution)]
        flows = flows_of(self.sizes, used) if self.pricer.takes_arcs else {}
        arcs = fractional_arcs({arc: flow for arc, flow in flows.items() if arc[0] >= self.stocks})
        return arcs or [(Single(key), value) for key, value in used if not is_whole(value)]
