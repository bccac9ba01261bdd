"""Branch-cut-and-price."""

import heapq
import itertools
import math
from collections.abc import Callable, Hashable

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.basics.tolerances import NEAR, SUM_ERROR, WHOLE, whole_bound
from trimloss.decomposition.feasibility import Slacks, is_infeasible
from trimloss.decomposition.generation import Relaxation, column_generation, prune_columns
from trimloss.decomposition.problem import (
    Candidates,
    Decomposition,
    Node,
    chosen_in,
    offer,
    pricing_of,
    require_problem,
)
from trimloss.errors import InputError, SolverError
from trimloss.methods.tuning import Branching
from trimloss.run import Run
from trimloss.solvers import arguments

MOST_CUT_ROUNDS = 1000  # in one node, whatever adds the rows
PLAIN = Branching()


class BranchAndPrice:
    """Best bound first with plunging, and reliability branching (Achterberg, Koch & Martin 2005).

    A node that can be neither branched nor closed is set aside with its bound, so the bound stays true.

    Parameters
    ----------
    problem
        The master, the pricing and what to branch on. The master must cover all plans that beat the run's best.
    run
        The solve in progress. The search proves its bounds there, and counts `nodes` and `iterations` in its stats.
    tuning
        The effort on branching and on cuts.

    Raises
    ------
    InputError
        If the master's objective does not count steps of the lattice, or a count is no declared variable.
    """

    def __init__(self, problem: Decomposition, run: Run, tuning: Branching = PLAIN) -> None:
        require_problem(problem, run, "branch-and-price")
        if problem.master.units[:2] != run.lattice[:2]:
            raise InputError(
                f"branch-and-price counts steps of {run.lattice.step} from {run.lattice.offset}: state the master's "
                "costs in those, and make it with run.solver.master(model, run.lattice)"
            )
        self.problem, self.master, self.run = problem, problem.master, run
        self.tuning, self.slacks = tuning, Slacks(problem.master)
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
        self._penalised = False  # whether a node has rested on slacks while there was no plan to prune it by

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
            if self.exhausted:
                self._conclude()

    def _conclude(self) -> None:
        """No node is waiting. Say what that shows, or why it shows nothing."""
        run, left = self.run, [node for node in self.set_aside if not self.is_pruned(node.bound)]
        if self._penalised and run.cutoff < math.inf:  # now a higher penalty can prune them
            self._penalised = False
            self.reopen()
        elif not left and run.cutoff == math.inf:
            run.prove_infeasible("branch-and-price has found that there is no plan")
        elif any(node.bound == -math.inf for node in left):
            run.doubt = "pricing gives no bound, so branch-and-price cannot close a node"
        elif left:
            run.doubt = (
                f"{len(left)} node{'s are' if left[1:] else ' is'} left open with nothing to branch on: the counts are "
                "whole, `split` names no quantity, and no plan meets the bound"
            )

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
        self.run.prove_steps(self.run.cutoff if self.is_pruned(bound) else bound)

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
            state = self._generate(enough, first)
        node.bound = max(node.bound, state.bound)
        if node.origin and math.isfinite(reached := min(state.value, self.run.cutoff)):
            quantity, direction, distance = node.origin
            for total in (self._gains.setdefault((quantity, direction), [0.0, 0.0]), self._mean_gain):
                total[0] += max(0.0, reached - node.value) / distance
                total[1] += 1
        node.origin, node.value = None, state.value
        return state

    def _generate(self, enough: Callable[[Relaxation], bool], record: bool) -> Relaxation:
        def generate() -> Relaxation:
            given = self.master, pricing_of(self.problem), self.run
            state = column_generation(*given, stabilisation=self.problem.stabilisation, stop=enough, record=record)
            self.run.count("iterations", state.iterations)
            return state

        return self._with_slacks(generate)

    def _with_slacks(self, generate: Callable[[], Relaxation]) -> Relaxation:
        """Solve the LP of the node that has been entered. One without a solution gets slacks, and a high bound."""
        problem, run = self.problem, self.run
        while True:
            try:
                state = generate()
            except SolverError:
                if not (self.slacks.cover() or self.slacks.raise_penalty()):  # cheap slacks can leave it unbounded
                    raise
                continue
            if not state.solved or run.finished or self.is_pruned(state.bound) or not self.slacks.are_used():
                return state
            if infeasible := is_infeasible(problem, run):
                return Relaxation(bound=math.inf)
            blind = infeasible is None and run.cutoff == math.inf
            self._penalised |= blind
            if blind or not self.slacks.raise_penalty():
                return state

    def _settle(self, node: Node) -> Candidates:
        """Solve a node's LP, again after each round of cuts, and look for plans. Returns what to branch on."""
        problem, master = self.problem, self.master
        for number in range(MOST_CUT_ROUNDS):
            state = self._relax(node)
            if not state.solved or self.is_pruned(node.bound) or self.run.finished:
                break
            solution, rows = master.primal(), len(master.duals)
            self._fix_by_reduced_cost(node, state)
            values = np.append(solution[: master.declared][master.integer], solution[master.declared :])
            whole = np.abs(values - np.rint(values)).max(initial=0) <= WHOLE
            if (whole or number < self.tuning.cut_rounds) and (
                cuts := problem.added_rows.add(problem.separate(solution.copy()))
            ):
                self.run.count("cuts", cuts)
                continue
            if whole and self._takes_choices and not master.rests_on_penalties():
                offer(problem, self.run, chosen_in(master, solution) or [])
            problem.visit(solution.copy(), node)
            if len(master.duals) <= rows:
                return [] if self.run.finished else self._candidates(solution, node)
        return []

    @property
    def _takes_choices(self) -> bool:
        """A problem with a `visit` of its own finds its plans there."""
        return getattr(self.problem.visit, "__func__", None) is Decomposition.visit

    def _process(self, node: Node) -> None:
        candidates = self._settle(node)
        if self.is_pruned(node.bound):
            return
        if not candidates:
            self.set_aside.append(node)
            self._lowest_aside = min(self._lowest_aside, node.bound)
            return
        prune_columns(self.master, self.tuning.columns_per_row)
        children = [child for child in self._branch(node, candidates) if not self.is_pruned(child.bound)]
        self._split_on.update(*(child.limits for child in children))
        lowest = min(self.bound, node.bound)
        if children and children[0].bound - lowest <= self.tuning.plunge * (self.run.cutoff - lowest):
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
            else:
                least, most = node.limits.get(quantity, (-math.inf, math.inf))
            if least < value < most:
                usable.append((quantity, value))
        return usable

    def _fix_by_reduced_cost(self, node: Node, state: Relaxation) -> None:
        """Each unit that a count leaves its bound raises the Lagrangian bound by its reduced cost."""
        applies = self.problem._fixes_counts and math.isfinite(self.run.cutoff) and self.run.lattice.whole
        if state.duals is None or state.bound <= 0 or not applies:
            return
        duals = self.problem.duals_of_bound(state.duals)
        reduced = self.master.declared_reduced_costs(duals)[self.problem.counts]
        # Columns that still price out take their share of the rise, as they did of the bound.
        rise = np.abs(reduced) * state.bound / max(state.bound, self.master.dual_value(duals))
        reach = np.floor((self.run.cutoff * (1 + SUM_ERROR) - 0.5 - state.bound) / np.maximum(rise, SUM_ERROR))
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
        for gains, quantity, value in rated[: self.tuning.candidates]:
            untried = min(self._gains.get((quantity, side), (0, 0))[1] for side in (0, 1)) < self.tuning.trials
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
