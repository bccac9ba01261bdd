"""Strip cutting as the search over counts sees it."""

import numpy as np

from trimloss.basics.arrays import Floats, Ints
from trimloss.basics.tolerances import NEAR
from trimloss.decomposition import BranchAndPrice, Node, Relaxation, column_generation
from trimloss.decomposition.generation import prune_columns
from trimloss.decomposition.shelves.count_search import CountSearch
from trimloss.decomposition.strip.shelves import StripMaster
from trimloss.problems.patterns import Pattern

COLUMNS_PER_ROW = 6
COMPARISONS = 2e6  # of the dynamic program, that take about as long as a cut and its nodes
PROOF, BRANCHING = 3, 4  # the efforts that follow those of the local search
MOVE_FACTOR = 8  # of the local search, from one effort to the next


class ShelfCounts(CountSearch):
    """Cuts come from the master's duals. Whole counts go to the dynamic program, repacking, then arc branching."""

    def __init__(self, shelves: StripMaster, root: Node) -> None:
        super().__init__(shelves.run, shelves.rise, root.lower, root.upper, BRANCHING + 1, PROOF)
        self.shelves = shelves
        self._solution: list[tuple[Pattern, float]] = []  # of the last LP

    @property
    def work(self) -> float:
        return super().work + self.shelves.conflicts.work / COMPARISONS

    def separate(self, point: Floats, lower: Floats) -> tuple[Floats, float] | None:
        """At any prices for the orders, the best shelves within the counts must be worth as much as the demand."""
        shelves, master = self.shelves, self.shelves.master

        def enough(state: Relaxation) -> bool:
            return state.value - state.bound < NEAR

        shelves.restrict({})
        master.set_bounds(shelves.counts, np.minimum(lower, point), point)
        state = column_generation(master, shelves.price, self.run, stop=enough, record=False)
        self.run.count("iterations", state.iterations)
        if state.duals is None or not state.solved:
            return None
        self._solution = shelves.in_use(master.primal())[0] if state.value < self.cost @ point + NEAR / 10 else []
        prune_columns(master, COLUMNS_PER_ROW, spare=len(shelves.orders))
        prices, worth = shelves.order_prices(state.duals), shelves.best_values(state.duals)
        return -np.diff(worth, append=0), float(prices @ shelves.grid.demand) * (1 - 1e-10)

    def conflicts(self) -> Floats:
        return self.shelves.conflicts.table

    def decide(self, counts: Ints, effort: int) -> None:
        shelves = self.shelves
        if not effort:
            with shelves.briefly():
                shelves.decide(counts)
        if effort == PROOF:
            shelves.decide(counts)
        elif effort == BRANCHING:
            self._branch_on_arcs(counts)
        elif not self.is_settled(counts):
            if effort:
                self.separate(counts.astype(float), self.lower)
            shelves.repack(counts, self._solution, MOVE_FACTOR**effort)

    def _branch_on_arcs(self, counts: Ints) -> None:
        run, tree = self.run, BranchAndPrice(self.shelves, self.run.child())
        tree.root = Node(self.lower.copy(), counts.astype(float), run.dual_bound, value=run.dual_bound)
        tree.restart()
        self.shelves.effort_due(counts, 1)  # so that the dynamic program is not asked again
        tree.explore(self.shelves.parameters.subtree_nodes)
        if tree.run.prunes(tree.bound):
            self.shelves.conflicts.keep(counts)
