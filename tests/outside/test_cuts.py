"""Branch-cut-and-price from outside the package, in public names only: crates whose parcels may not all meet."""

import functools
import itertools
import math
import random

import crates
import pyomo.environ as pyo
import pytest
from support import seeds

import trimloss
from trimloss.decomposition import (
    BranchAndPrice,
    Branching,
    Column,
    Cut,
    Decomposition,
    Diver,
    Diving,
    Enumerating,
    Enumeration,
    Priced,
    Step,
    run_rounds,
    solve_root,
)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(trimloss.problems.PROBLEMS, "crates", crates.PROBLEM)


def drawn(seed):
    """The parcels, and every load. Most pairs may not share a crate, which leaves the LP many odd cycles."""
    rng = random.Random(seed)
    parcels = [crates.Parcel(str(i), rng.randint(3, 6)) for i in range(rng.randint(9, 12))]
    friends = {pair for pair in itertools.combinations(range(len(parcels)), 2) if rng.random() < 0.25}
    friends |= {pair for first in (0, 3) for pair in itertools.combinations(range(first, first + 3), 2)}
    friends -= {(i, j) for i, j in friends if seed % 2 and i // 3 != j // 3 and i < 6}
    loads = [
        load
        for size in (1, 2, 3)
        for load in itertools.combinations(range(len(parcels)), size)
        if sum(parcels[i].weight for i in load) <= 11 and friends.issuperset(itertools.combinations(load, 2))
    ]
    return crates.Crates(parcels, 11), loads


def fewest(count, loads):
    @functools.cache
    def best(left):
        fitting = (load for load in loads if load[0] == min(left) and left.issuperset(load))
        return 1 + min((best(left - set(load)) for load in fitting), default=math.inf) if left else 0

    return best(frozenset(range(count)))


class Loads(Decomposition):
    """A row is three parcels, of which at most one crate holds two, or two parcels that share a crate or do not."""

    def __init__(self, instance, run, loads, cuts=True):
        self.loads, self.cuts, self.size = loads, cuts, len(instance.orders)
        m = pyo.ConcreteModel()
        m.nothing = pyo.Var(bounds=(0, 0))
        m.once = pyo.Constraint(range(self.size), rule=lambda m, i: m.nothing == 1)
        m.objective = pyo.Objective(expr=m.nothing)
        self.master = run.solver.master(m)
        self.demand_rows = self.master.positions(m.once)
        self.master.add_columns(self.column(load) for load in loads if len(load) == 1)

    def column(self, load):
        return Column.of(load, 1, [(i, 1) for i in load])

    def worth(self, duals):
        added = self.added_rows.duals(duals).items()
        columns = map(self.column, self.loads)
        return {c: sum(duals[c.rows]) + sum(dual * self.coefficient(row, c) for row, dual in added) for c in columns}

    def price(self, duals):
        column, worth = max(self.worth(duals).items(), key=lambda each: each[1])
        return Priced([column] * int(worth > 1 + 1e-6), self.master.dual_value(duals) - self.size * max(0, worth - 1))

    def within(self, duals, gap, most):
        return [column for column, worth in self.worth(duals).items() if 1 - worth <= gap]

    def plan(self, chosen):
        return crates.Packing([[str(i) for i in column.key] for column, _ in chosen])

    def coefficient(self, row, column):
        return len(set(row) & set(column.key)) // 2

    def sums(self, solution, size):
        used = self.master.used(solution)
        rows = itertools.combinations(range(self.size), size)
        return [(row, sum(x * self.coefficient(row, c) for c, x in used if not c.artificial)) for row in rows]

    def separate(self, solution):
        return [Cut(row, upper=1) for row, total in self.sums(solution, 3) if self.cuts and total > 1.01]

    def split(self, solution, node):
        return [(pair, total) for pair, total in self.sums(solution, 2) if 0.01 < total < 0.99]


class Search:
    def __init__(self, instance, run, loads):
        self.problem, self.run = Loads(instance, run, loads, run.uses("cuts")), run
        self.tree = BranchAndPrice(self.problem, run, Branching(trials=1))
        run.offer(self.problem.plan([(column, 1) for column in self.problem.master.columns]))

    def relax(self):
        self.state = solve_root(self.problem, self.run)

    def cut(self):
        while self.problem.added_rows.add(self.problem.separate(self.problem.master.primal())):
            self.relax()

    def dive(self):
        Diver(self.problem, self.run, Diving(discrepancies=1, spare_steps=10)).dive()

    def enumerate(self):
        Enumeration(self.problem, self.run, self.state, Enumerating(first=4)).close_gap()

    def branch(self, turn):
        self.tree.explore(turn.effort)
        return not self.tree.exhausted


STEPS = [
    Step("root", Search.relax, at="start"),
    Step("cuts", Search.cut, at="start"),
    Step("diving", Search.dive, at="start"),
    Step("enumeration", Search.enumerate, at="start"),
    Step("tree", Search.branch, doubles=5),
]


def solved(seed, *steps):
    instance, loads = drawn(seed)
    method = trimloss.Method(lambda instance, run: run_rounds(run, STEPS, Search(instance, run, loads)), steps=STEPS)
    return trimloss.solve(instance, method, without={step.name for step in STEPS} - set(steps))


@seeds(30)
@pytest.mark.parametrize(
    "steps", [["root", "cuts", "enumeration"], ["root", "enumeration"], ["root", "cuts", "diving", "tree"], ["tree"]]
)
def test_it_matches_brute_force(seed, steps):
    result, (instance, loads) = solved(seed, *steps), drawn(seed)
    assert (result.status, result.objective) == ("optimal", fewest(len(instance.orders), loads))


def test_the_cuts_raise_the_bound_and_their_duals_reach_pricing():
    assert any(solved(seed, "root", "cuts").bound > solved(seed, "root").bound for seed in range(20))


def tree_alone(seed, kind, **given):
    instance, loads = drawn(seed)
    loads = given.pop("loads", lambda each: each)(loads)
    result = trimloss.solve(
        instance, lambda instance, run: BranchAndPrice(kind(instance, run, loads, **given), run).explore()
    )
    return result, fewest(len(instance.orders), loads)


class WithFarkas(Loads):
    def price_feasibility(self, duals):
        return [column for column, worth in self.worth(duals).items() if worth > 1e-6]


@seeds(20)
@pytest.mark.parametrize("kind", [Loads, WithFarkas])
def test_a_node_without_a_solution_is_pruned(seed, kind):
    """No parcel of the first three may travel alone, so many branchings leave no solution, and some instances none."""
    result, best = tree_alone(seed, kind, cuts=False, loads=lambda loads: [x for x in loads if len(x) > 1 or x[0] > 2])
    if best < math.inf:
        assert (result.status, result.objective) == ("optimal", best)
    else:
        assert result.status == ("infeasible" if kind is WithFarkas else "unknown")


def test_a_row_added_in_a_visit_is_solved_again():
    class InVisit(Loads):
        def visit(self, solution, node):
            if not self.added_rows.add(Loads.separate(self, solution)):
                visited.append(self.master.value)

        def separate(self, solution):
            return []

        def split(self, solution, node):
            return []

    for seed in range(1, 12, 2):
        visited = []
        result, _ = tree_alone(seed, InVisit)
        assert result.bound == solved(seed, "root", "cuts").bound and len(visited) == 1
        assert "1 node is left open with nothing to branch on" in result.message


def test_a_sub_problems_bounds_stay_its_own():
    def method(instance, run):
        child = run.child()
        child.offer(crates.Packing([[parcel.id] for parcel in instance.orders]))
        child.prove(len(instance.orders))
        assert child.finished and not run.finished and run.child(cutoff=3).prunes(2.5)

    result = trimloss.solve(instance := drawn(0)[0], method)
    assert (result.objective, result.bound) == (len(instance.orders), None)
