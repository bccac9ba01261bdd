"""Branch-and-price on count variables."""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
import os
import numpy as np

from trimloss.arrays import Floats, Ints
from trimloss.decomposition.generation import Priced, Relaxation, generate, prune_columns
from trimloss.run import Run, whole_bound
from trimloss.solvers import Master

P=lambda k,d: float(os.environ.get(k,d))
WHOLE = 1e-5  # how near an LP value must be to a whole number
RELIABLE = P("REL",1)  # trials of each direction before a variable's pseudo-costs are trusted
TRIALS_PER_NODE = int(P("TRI",6))
PLUNGE = P("PLU",0.3)  # follow a child while its bound is within this share of the gap
POOL=P("POOL",8)

Limits = dict[Hashable, tuple[float, float]]


class Decomposition(ABC):
    """A problem as the search sees it. The master's objective counts steps of the problem's lattice."""

    master: Master
    counts: Ints  # the declared variables to branch on
    smoothing = 0.0

    @abstractmethod
    def price(self, duals: Floats) -> Priced: ...

    @abstractmethod
    def visit(self, solution: Floats, node: "Node") -> None:
        """Offer the plans that a node's LP solution suggests."""

    def tighten(self, lower: Floats, upper: Floats) -> None:
        """Narrow the bounds on the counts in place, by what they imply."""
        return

    def split(self, solution: Floats) -> list[tuple[Hashable, float]]:
        """With all counts whole: other quantities that are whole in any plan and fractional here, with their values."""
        return []

    def restrict(self, limits: Limits) -> None:
        """Hold the quantities that `split` named within these limits, and free the others."""
        return


@dataclass
class Node:
    lower: Floats
    upper: Floats
    bound: float = -math.inf
    limits: Limits = field(default_factory=dict)
    depth: int = 0
    value: float = -math.inf  # the parent's LP value, until this node's is known
    origin: tuple[Hashable, int, float] | None = None  # the quantity, direction and distance of the branching


class Search:
    """Best bound first with plunging, and reliability branching (Achterberg, Koch & Martin 2005).

    A node that can be neither branched nor closed is set aside with its bound, so the bound stays true.
    """

    def __init__(self, problem: Decomposition, run: Run) -> None:
        self.problem, self.master, self.run = problem, problem.master, run
        self._open: list[tuple[float, int, Node]] = []
        self._ticket = itertools.count(0, -1)  # among equal bounds, the newest first
        self._next: Node | None = Node(self.master.lower[problem.counts], self.master.upper[problem.counts])
        self._set_aside = math.inf
        self._gains: dict[tuple[Hashable, int], list[float]] = {}  # the sum and number of observed gains per unit
        self._mean_gain = [1.0, 1.0]
        self.root = replace(self._next)

    @property
    def exhausted(self) -> bool:
        return self._next is None and not self._open

    @property
    def bound(self) -> float:
        waiting = (self._open[0][2].bound if self._open else math.inf, self._next.bound if self._next else math.inf)
        return min(self._set_aside, *waiting)

    def explore(self, nodes: float = math.inf) -> None:
        """Work on this many nodes. The search can be resumed."""
        while nodes > 0 and not self.exhausted and not self.run.finished:
            node = self._next or heapq.heappop(self._open)[2]
            self._next = None
            if not self._hopeless(node.bound):
                nodes -= 1
                self.run.count("nodes")
                self._process(node)
            self.run.prove_steps(self.run.best if self._hopeless(self.bound) else self.bound)

    def enter(self, node: Node) -> None:
        """Put the master in a node's state."""
        self.master.set_bounds(self.problem.counts, node.lower, node.upper)
        self.problem.restrict(node.limits)

    def _hopeless(self, bound: float) -> bool:
        return whole_bound(bound) >= self.run.best

    def _push(self, node: Node) -> None:
        if not self._hopeless(node.bound):
            heapq.heappush(self._open, (whole_bound(node.bound), next(self._ticket), node))

    def _relax(self, node: Node) -> Relaxation:
        def enough(state: Relaxation) -> bool:
            if not node.depth:
                self.run.prove_steps(min(state.bound, self.run.best))
            return self._hopeless(state.bound) or state.value - state.bound < P("EPS",0.01)

        self.problem.tighten(node.lower, node.upper)
        if (node.lower > node.upper).any():
            state = Relaxation(bound=math.inf)
        else:
            self.enter(node)
            state = generate(self.master, self.problem.price, self.run.clock, enough=enough, smoothing=self.problem.smoothing)
            self.run.count("iterations", state.rounds)
        node.bound = max(node.bound, state.bound)
        if node.origin:
            quantity, direction, distance = node.origin
            gain = max(0.0, min(state.value, self.run.best) - node.value) / distance
            for total in (self._gains.setdefault((quantity, direction), [0.0, 0.0]), self._mean_gain):
                total[0] += gain
                total[1] += 1
            node.origin = None
        node.value = state.value
        return state

    def _process(self, node: Node) -> None:
        state = self._relax(node)
        if self._hopeless(node.bound):
            return
        if self.run.clock.expired or state.duals is None:
            self._set_aside = min(self._set_aside, node.bound)
            return
        solution = self.master.primal()
        self._fix_by_reduced_cost(node, state)
        candidates = self._fractional(solution) or self.problem.split(solution)
        self.problem.visit(solution, node)
        if self._hopeless(node.bound):
            return
        if not candidates:
            self._set_aside = min(self._set_aside, node.bound)
            return
        prune_columns(self.master, int(POOL * len(self.master.duals)))
        children = [child for child in self._branch(node, candidates) if not self._hopeless(child.bound)]
        if children:
            lowest = min(self.bound, node.bound)
            if children[0].bound - lowest <= PLUNGE * (self.run.best - lowest):
                self._next = children.pop(0)
            for child in children:
                self._push(child)

    def _fractional(self, solution: Floats) -> list[tuple[Hashable, float]]:
        values = solution[self.problem.counts]
        return [(index, values[index]) for index in np.flatnonzero(np.abs(values - np.rint(values)) > WHOLE).tolist()]

    def _fix_by_reduced_cost(self, node: Node, state: Relaxation) -> None:
        """Each unit that a count leaves its bound raises the Lagrangian bound by its reduced cost."""
        assert state.duals is not None
        if not math.isfinite(self.run.best):
            return
        reduced = self.master.declared_reduced_costs(state.duals)[self.problem.counts]
        # The unpriced columns may take back part of the rise, though never more than their share of the whole.
        dual_value = self.master.dual_value(state.duals)
        if state.bound <= 0 or dual_value <= 0:
            return
        rise = np.abs(reduced) * min(1.0, state.bound / dual_value)
        reach = np.floor((self.run.best - 0.5 - state.bound) / np.maximum(rise, 1e-12))
        node.upper = np.where(reduced > 0, np.minimum(node.upper, node.lower + reach), node.upper)
        node.lower = np.where(reduced < 0, np.maximum(node.lower, node.upper - reach), node.lower)

    def _children(self, node: Node, quantity: Hashable, value: float) -> list[Node]:
        floor = math.floor(value)
        children = []
        for direction, distance in enumerate((value - floor, floor + 1 - value)):
            origin = quantity, direction, distance
            child = Node(node.lower.copy(), node.upper.copy(), node.bound, node.limits, node.depth + 1, node.value, origin)
            if isinstance(quantity, int):
                (child.lower if direction else child.upper)[quantity] = floor + direction
            else:
                least, most = node.limits.get(quantity, (-math.inf, math.inf))
                child.limits = {**node.limits, quantity: (floor + 1, most) if direction else (least, floor)}
            children.append(child)
        return children

    def _expected(self, quantity: Hashable, value: float) -> tuple[float, float]:
        down, up = (self._gains.get((quantity, direction), self._mean_gain) for direction in (0, 1))
        return down[0] / down[1] * (value % 1), up[0] / up[1] * (1 - value % 1)

    def _branch(self, node: Node, candidates: list[tuple[Hashable, float]]) -> list[Node]:
        """The children of the most promising candidate, the better one first."""

        def score(gains: tuple[float, float]) -> float:
            return max(gains[0], 0.01) * max(gains[1], 0.01)

        rated = [(self._expected(quantity, value), quantity, value) for quantity, value in candidates]
        rated.sort(key=lambda entry: -score(entry[0]))
        best: tuple[tuple[float, float], list[Node]] | None = None
        for gains, quantity, value in rated[:TRIALS_PER_NODE]:
            untried = min(self._gains.get((quantity, side), (0, 0))[1] for side in (0, 1)) < RELIABLE
            if best and not untried and score(gains) <= score(best[0]):
                continue
            children = self._children(node, quantity, value)
            if untried and len(rated) > 1:
                for child in children:
                    self._relax(child)
                if any(self._hopeless(child.bound) for child in children):
                    return children
                gains = children[0].value - node.value, children[1].value - node.value
            if best is None or score(gains) > score(best[0]):
                best = gains, children
        assert best is not None
        return best[1] if best[0][0] < best[0][1] - 0.01 else best[1][::-1]
