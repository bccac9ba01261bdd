"""Branch-and-price on count variables."""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.decomposition.generation import NEAR, Priced, Relaxation, Stabilisation, column_generation, prune_columns
from trimloss.errors import InputError
from trimloss.run import Run, whole_bound
from trimloss.solvers import Master, arguments

WHOLE = 1e-5  # how near an LP value must be to a whole number
RELIABLE = 2  # trials of each direction before a quantity's pseudo-costs are trusted
CANDIDATES = 6  # quantities looked at in a node
PLUNGE = 0.3  # follow a child while its bound is within this share of the gap
COLUMNS_PER_ROW = 5  # a larger pool saves little pricing, and slows every LP

Limits = dict[Hashable, tuple[float, float]]
Candidates = list[tuple[Hashable, float]]


@dataclass
class Node:
    """One node of the tree.

    Attributes
    ----------
    lower, upper
        Bounds on the counts.
    bound
        No plan in this node is better, in steps of the lattice.
    limits
        The least and the most of each quantity that `Decomposition.split` has named.
    depth
        The branchings between the root and here.
    """

    lower: Floats
    upper: Floats
    bound: float = -math.inf
    limits: Limits = field(default_factory=dict)
    depth: int = 0
    value: float = -math.inf  # the parent's LP value, until this node's is known
    origin: tuple[Hashable, int, float] | None = None  # the quantity, direction and distance of the branching


class Decomposition(ABC):
    """A problem as `BranchAndPrice` sees it. Derive from this, set the attributes, and write `price` and `visit`.

    Attributes
    ----------
    master
        Its objective counts steps of the problem's lattice, and it stays feasible under any branching.
    counts
        The positions of the declared variables to branch on. They need finite bounds.
    stabilisation
        As for `column_generation`.
    resolution
        The scale of the LP's changes from node to node, in steps of the lattice. Lower it where a step is so coarse
        that a branching gains under a hundredth of one.
    trusted
        By default the root's LP is solved to its end before its bound counts, which shows up a bound in the wrong
        units. True lets the root prove and prune on the way.
    """

    master: Master
    counts: Ints
    stabilisation: Stabilisation | None = None
    resolution: float = 1.0
    trusted: bool = False

    @abstractmethod
    def price(self, duals: Floats) -> Priced:
        """The columns worth adding at these duals, and their Lagrangian bound. Without that, no node is pruned."""

    @abstractmethod
    def visit(self, solution: Floats, node: Node) -> None:
        """Offer the plans that a node's LP solution suggests."""

    def tighten(self, lower: Floats, upper: Floats) -> None:
        """Narrow the bounds on the counts in place, by what they imply."""
        return

    def split(self, solution: Floats, node: Node) -> Candidates:
        """With all counts whole: what else to branch on, and at which fractional value.

        An int names a count by its place in `counts`. Anything else is a quantity for `restrict`.
        """
        return []

    def rivals(self, solution: Floats, node: Node) -> Candidates:
        """While some count is fractional: the quantities of `split` that are fractional too.

        Those that have been branched on before then compete with the counts. A flaw that `split` would have to mend
        below every choice of counts is so mended once, above them.
        """
        return []

    def restrict(self, limits: Limits) -> None:
        """Hold the quantities that `split` named within these limits, and free the others."""
        return

    def duals_of_bound(self, duals: Floats) -> Floats:
        """Counts are fixed by the reduced costs of these. Override it if `price` rescales duals for its bound."""
        return duals


class BranchAndPrice:
    """Best bound first with plunging, and reliability branching (Achterberg, Koch & Martin 2005).

    A node that can be neither branched nor closed is set aside with its bound, so the bound stays true.

    Parameters
    ----------
    problem
        The master, the pricing and what to branch on. The master must cover all plans that beat the run's best.
    run
        The solve in progress. The search proves its bounds there, and counts `nodes` and `iterations` in its stats.

    Raises
    ------
    InputError
        If the master's objective does not count steps of the lattice, or a count is no declared variable.
    """

    def __init__(self, problem: Decomposition, run: Run) -> None:
        if not (isinstance(getattr(problem, "master", None), Master) and hasattr(problem, "counts")):
            raise InputError("branch-and-price needs a `Decomposition` whose `master` and `counts` are set")
        if problem.master.units[:2] != run.lattice[:2]:
            raise InputError(
                f"branch-and-price counts steps of {run.lattice.step} from {run.lattice.offset}: state the master's "
                "costs in those, and make it with run.solver.master(model, run.lattice)"
            )
        self.problem, self.master, self.run = problem, problem.master, run
        problem.counts = arguments.positions(problem.counts, self.master.declared, "the counts to branch on")
        self._first = self.master.lower[problem.counts], self.master.upper[problem.counts], run.dual_bound
        self.root = Node(self._first[0].copy(), self._first[1].copy())
        self.set_aside: list[Node] = []
        self._open: list[tuple[float, int, Node]] = []
        self._ticket = itertools.count(0, -1)  # among equal bounds, the newest first
        self._next: Node | None = self.root
        self._lowest_aside = math.inf
        self._gains: dict[tuple[Hashable, int], list[float]] = {}  # the sum and number of observed gains per unit
        self._mean_gain = [1.0, 1.0]
        self._split_on: set[Hashable] = set()  # the quantities other than counts that have been branched on

    @property
    def exhausted(self) -> bool:
        """Whether no node is waiting."""
        return self._next is None and not self._open

    @property
    def bound(self) -> float:
        """The least bound of the nodes that are open or set aside."""
        waiting = (self._open[0][2].bound if self._open else math.inf, self._next.bound if self._next else math.inf)
        return min(self._lowest_aside, *waiting)

    def explore(self, nodes: float = math.inf) -> None:
        """Work on this many `nodes`, by default on all. The search can be resumed."""
        while nodes > 0 and not self.exhausted and not self.run.finished:
            node = self._next or heapq.heappop(self._open)[2]
            self._next = None
            if not self.is_pruned(node.bound):
                nodes -= 1
                self.run.count("nodes")
                doubted = self.master.doubted
                self._process(node)
                if self.master.doubted and not doubted:  # so nodes may have been pruned by false bounds
                    lower, upper, self.run.dual_bound = self._first
                    self.root = Node(lower.copy(), upper.copy())
                    self.restart()
            self._prove(self.bound)

    def restart(self) -> None:
        """Grow the tree again from its root. The pseudo-costs go too, since those from a worse plan mislead."""
        self.set_aside, self._open, self._next, self._lowest_aside = [], [], self.root, math.inf
        self._gains, self._mean_gain = {}, [1.0, 1.0]

    def reopen(self) -> None:
        """Put the nodes that were set aside back in line, for a problem that tries harder at each visit."""
        for node in self.set_aside:
            self._push(node)
        self.set_aside, self._lowest_aside = [], math.inf

    def probe(self) -> None:
        """Raise each count's lower bound at the root, while no better plan can have the count that low."""
        root = self.root
        for index in range(len(root.lower)):
            while root.lower[index] < root.upper[index] and not self.run.finished:
                trial = Node(root.lower.copy(), root.upper.copy(), root.bound)
                trial.upper[index] = trial.lower[index]
                self._relax(trial)
                if not self.is_pruned(trial.bound):
                    break
                root.lower[index] += 1

    def enter(self, node: Node) -> None:
        """Put the master in a node's state."""
        self.master.set_bounds(self.problem.counts, node.lower, node.upper)
        self.problem.restrict(node.limits)

    def is_pruned(self, bound: float) -> bool:
        """Whether a node with this bound can hold no better plan."""
        return self.run.prunes(bound)

    def _prove(self, bound: float) -> None:
        """The search only looks for plans better than the best, so its bound says nothing beyond that."""
        self.run.prove_steps(self.run.incumbent if self.is_pruned(bound) else bound)

    def _relax(self, node: Node) -> Relaxation:
        near = NEAR * self.problem.resolution if self.run.lattice.whole else 0.0

        def enough(state: Relaxation) -> bool:
            if first and not problem.trusted:
                return self.run.finished
            if node is self.root:
                self._prove(state.bound)
            return self.is_pruned(state.bound) or state.value - state.bound < near or self.run.finished

        problem, first = self.problem, node is self.root and node.value == -math.inf
        problem.tighten(node.lower, node.upper)
        if (node.lower > node.upper).any():
            state = Relaxation(bound=math.inf)
        else:
            self.enter(node)
            state = column_generation(
                self.master, problem.price, self.run, stabilisation=problem.stabilisation, stop=enough, record=first
            )
            self.run.count("iterations", state.iterations)
        node.bound = max(node.bound, state.bound)
        if node.origin and math.isfinite(reached := min(state.value, self.run.incumbent)):
            quantity, direction, distance = node.origin
            for total in (self._gains.setdefault((quantity, direction), [0.0, 0.0]), self._mean_gain):
                total[0] += max(0.0, reached - node.value) / distance
                total[1] += 1
        node.origin, node.value = None, state.value
        return state

    def _process(self, node: Node) -> None:
        state = self._relax(node)
        candidates: Candidates = []
        if state.solved and not self.is_pruned(node.bound) and not self.run.finished:
            solution = self.master.primal()
            self._fix_by_reduced_cost(node, state)
            self.problem.visit(solution.copy(), node)
            candidates = self._candidates(solution, node)
        if self.is_pruned(node.bound):
            return
        if not candidates:
            self.set_aside.append(node)
            self._lowest_aside = min(self._lowest_aside, node.bound)
            return
        prune_columns(self.master, COLUMNS_PER_ROW * len(self.master.duals) + 100)
        children = [child for child in self._branch(node, candidates) if not self.is_pruned(child.bound)]
        self._split_on.update(*(child.limits for child in children))
        lowest = min(self.bound, node.bound)
        if children and children[0].bound - lowest <= PLUNGE * (self.run.incumbent - lowest):
            self._next = children.pop(0)
        for child in children:
            self._push(child)

    def _push(self, node: Node) -> None:
        bound = whole_bound(node.bound) if self.run.lattice.whole else node.bound
        heapq.heappush(self._open, (bound, next(self._ticket), node))

    def _candidates(self, solution: Floats, node: Node) -> Candidates:
        values = solution[self.problem.counts]
        fractional = np.flatnonzero(np.abs(values - np.rint(values)) > WHOLE).tolist()
        if not fractional:
            return self._usable(self.problem.split(solution.copy(), node), node)
        rivals = self._usable(self.problem.rivals(solution.copy(), node), node) if self._split_on else []
        return [(index, values[index]) for index in fractional] + [each for each in rivals if each[0] in self._split_on]

    def _usable(self, candidates: Candidates, node: Node) -> Candidates:
        """An artificial column can let a quantity lie outside its limits. One child would then be the node itself."""
        usable: Candidates = []
        for candidate in candidates or ():
            if not (isinstance(candidate, tuple | list) and len(candidate) == 2 and 0 < candidate[1] % 1 < 1):
                raise InputError(f"`split` must give pairs of a quantity and a fractional value, not {candidate!r:.80}")
            quantity, value = candidate
            if isinstance(quantity, int | np.integer):
                quantity = int(arguments.positions(quantity, len(node.lower), "the counts that `split` names")[0])
                least, most = node.lower[quantity], node.upper[quantity]
            elif getattr(self.problem.restrict, "__func__", None) is Decomposition.restrict:
                raise InputError(f"`split` names the quantity {quantity!r:.80}, so the problem needs a `restrict`")
            else:
                least, most = node.limits.get(quantity, (-math.inf, math.inf))
            if least < value < most:
                usable.append((quantity, value))
        return usable

    def _fix_by_reduced_cost(self, node: Node, state: Relaxation) -> None:
        """Each unit that a count leaves its bound raises the Lagrangian bound by its reduced cost."""
        if (
            state.duals is None
            or state.bound <= 0
            or not (math.isfinite(self.run.incumbent) and self.run.lattice.whole)
        ):
            return
        duals = self.problem.duals_of_bound(state.duals)
        reduced = self.master.declared_reduced_costs(duals)[self.problem.counts]
        # Columns that still price out take their share of the rise, as they did of the bound.
        rise = np.abs(reduced) * state.bound / max(state.bound, self.master.dual_value(duals))
        reach = np.floor((self.run.incumbent * (1 + 1e-12) - 0.5 - state.bound) / np.maximum(rise, 1e-12))
        lower, upper = node.lower, node.upper
        node.upper = np.where(reduced > 0, np.minimum(upper, lower + reach), upper)
        node.lower = np.where(reduced < 0, np.maximum(lower, upper - reach), lower)

    def _children(self, node: Node, quantity: Hashable, value: float) -> list[Node]:
        floor = math.floor(value)
        children = []
        for up, distance in enumerate((value - floor, floor + 1 - value)):
            child = Node(node.lower.copy(), node.upper.copy(), node.bound, node.limits, node.depth + 1, node.value)
            child.origin = quantity, up, distance
            if not isinstance(quantity, int):
                least, most = node.limits.get(quantity, (-math.inf, math.inf))
                child.limits = {**node.limits, quantity: (floor + 1, most) if up else (least, floor)}
            elif up:
                child.lower[quantity] = max(child.lower[quantity], floor + 1)
            else:
                child.upper[quantity] = min(child.upper[quantity], floor)
            children.append(child)
        return children

    def _expected(self, quantity: Hashable, value: float) -> tuple[float, float]:
        down, up = (self._gains.get((quantity, direction), self._mean_gain) for direction in (0, 1))
        return down[0] / down[1] * (value % 1), up[0] / up[1] * (1 - value % 1)

    def _branch(self, node: Node, candidates: Candidates) -> list[Node]:
        """The children of the most promising candidate, the better one first."""

        least = NEAR * self.problem.resolution

        def score(gains: tuple[float, float]) -> float:
            return max(gains[0], least) * max(gains[1], least)

        rated = [(self._expected(quantity, value), quantity, value) for quantity, value in candidates]
        rated.sort(key=lambda entry: -score(entry[0]))
        best: tuple[tuple[float, float], list[Node]] | None = None
        for gains, quantity, value in rated[:CANDIDATES]:
            untried = min(self._gains.get((quantity, side), (0, 0))[1] for side in (0, 1)) < RELIABLE
            if best and not untried and score(gains) <= score(best[0]):
                continue
            children = self._children(node, quantity, value)
            if untried and len(rated) > 1:
                for child in children:
                    self._relax(child)
                if any(self.is_pruned(child.bound) for child in children):
                    return children
                gains = children[0].value - node.value, children[1].value - node.value
            if best is None or score(gains) > score(best[0]):
                best = gains, children
        assert best is not None
        return best[1] if best[0][0] < best[0][1] - least else best[1][::-1]
