"""Bin packing on the public engine, with one careless mistake switched on by its name."""

import functools
import math
import random

import numpy as np
import pyomo.environ as pyo
from crates import Crates, Packing, Parcel

from trimloss.decomposition import BranchAndPrice, Column, Decomposition, Priced, column_generation, dive, remaining


def drawn(seed):
    rng = random.Random(seed)
    return Crates([Parcel(f"p{i}", rng.randint(20, 60), rng.randint(1, 2)) for i in range(rng.randint(5, 6))], 100)


@functools.cache
def fewest_crates(instance):
    """By trying every crate for every parcel."""
    weights = sorted((parcel.weight for parcel in instance.orders for _ in range(parcel.demand)), reverse=True)
    loads = {()}
    for weight in weights:
        joined = (
            (*old[:k], old[k] + weight, *old[k + 1 :])
            for old in ((*each, 0) for each in loads)
            for k in range(len(old))
        )
        loads = {tuple(sorted(filter(None, each))) for each in joined if max(each) <= instance.payload}
    return min(map(len, loads))


# Each replaces the value at one place in `Careless`. The place comes first in its name.
MISTAKES = {
    "entries: a row twice": lambda self, entries: [(row, n / 2) for row, n in entries] * 2,
    "entries: a row that does not exist": lambda self, entries: [*entries, (99, 1)],
    "entries: a negative row": lambda self, entries: [*entries[:-1], (-1, -1)],
    "entries: a fractional row": lambda self, entries: [(row + 0.5, n) for row, n in entries],
    "entries: rows by name": lambda self, entries: [(f"p{row}", n) for row, n in entries],
    "entries: a NaN": lambda self, entries: [*entries, (0, math.nan)],
    "entries: an infinity": lambda self, entries: [*entries, (0, math.inf)],
    "entries: a huge one": lambda self, entries: [(row, n * 1e16) for row, n in entries],
    "entries: the wrong sign": lambda self, entries: [(row, -n) for row, n in entries],
    "entries: a dict": lambda self, entries: dict(entries),
    "entries: a dense list": lambda self, entries: [n for _, n in entries],
    "column: a NaN cost": lambda self, column: Column(column.key, math.nan, column.rows, column.values),
    "column: a negative cost": lambda self, column: Column(column.key, -5, column.rows, column.values),
    "column: a list as key": lambda self, column: Column(list(column.key), 0, column.rows, column.values),
    "column: one key for all": lambda self, column: Column((0,), 0, column.rows, column.values),
    "column: lists for arrays": lambda self, column: Column(column.key, 0, list(column.rows), list(column.values)),
    "column: too few values": lambda self, column: Column(column.key, 0, column.rows, column.values[1:]),
    "column: a row twice": lambda self, c: Column(c.key, 0, np.tile(c.rows, 2), np.tile(c.values / 2, 2)),
    "column: a tuple": lambda self, column: (column.key, 0, column.rows),
    "columns: one that is present": lambda self, columns: columns + self.master.columns[:1],
    "columns: each twice": lambda self, columns: columns * 2,
    "columns: a generator": lambda self, columns: (column for column in columns),
    "columns: None for none": lambda self, columns: columns or None,
    "bound: ten times": lambda self, bound: 10 * bound,
    "bound: twice": lambda self, bound: 2 * bound,
    "bound: in kilograms": lambda self, bound: bound * self.instance.payload,
    "bound: one too many": lambda self, bound: bound + 1,
    "bound: the wrong sign": lambda self, bound: -bound,
    "bound: a NaN": lambda self, bound: math.nan,
    "bound: infinite": lambda self, bound: math.inf,
    "bound: an array": lambda self, bound: np.array([bound, bound]),
    "bound: rounded up": lambda self, bound: math.ceil(bound - 1e-6),
    "priced: a list": lambda self, priced: priced.columns,
    "priced: None": lambda self, priced: None,
    "priced: raises": lambda self, priced: {}["a key of the researcher's"],
    "priced: a high estimate": lambda self, priced: Priced(priced.columns, priced.bound + 2, estimate=True),
    "duals: scaled in place": lambda self, duals: (duals.copy(), duals.fill(0))[0],
    "stabilisation: NaN": lambda self, _: lambda duals, state: [duals * math.nan],
    "stabilisation: too short": lambda self, _: lambda duals, state: [duals[:1]],
    "stabilisation: an array, not yielded": lambda self, _: lambda duals, state: duals / 2,
    "stabilisation: the wrong sign": lambda self, _: lambda duals, state: [-duals],
    "counts: beyond the variables": lambda self, counts: counts + 99,
    "counts: Pyomo's variable": lambda self, counts: [self.model.count],
    "counts: a list": lambda self, counts: counts.tolist(),
    "rows: beyond the rows": lambda self, rows: rows + 99,
    "rows: flags": lambda self, rows: rows >= 0,
    "plan: a list": lambda self, plan: list(plan.crates),
    "plan: one crate short": lambda self, plan: Packing(plan.crates[1:]),
    "split: a whole value": lambda self, _: [(0, 3.0)],
    "split: a NaN": lambda self, _: [(0, math.nan)],
    "split: no such count": lambda self, _: [(7, 2.5)],
    "split: no restrict": lambda self, _: [("pair", 0.5)],
    "split: no pairs": lambda self, _: [0.5],
    "split: outside the node": lambda self, _: [(0, 1000.5)],
    "solution: zeroed in place": lambda self, solution: solution.fill(0),
    "master: an indexed position": lambda self, master: master.position(self.model.demand),
    "master: a NaN bound": lambda self, master: master.set_bounds(self.counts, math.nan, 5),
    "master: bounds on a column": lambda self, master: master.set_bounds([master.declared], 0, 1),
    "master: too many bounds": lambda self, master: master.set_bounds(self.counts, [0, 0], [9, 9]),
    "master: sides of no row": lambda self, master: master.set_row_bounds([-1], 0, 1),
    "master: a NaN side": lambda self, master: master.add_row(math.nan, 1),
    "master: a row with too many coefficients": lambda self, master: master.add_row(0, 99, np.ones(77)),
    "master: dropping a declared row": lambda self, master: master.drop_rows(np.arange(len(master.duals)) == 0),
    "master: dropping by position": lambda self, master: master.drop_columns(np.array([2, 5])),
    "master: fixing too few": lambda self, master: master.fix_to_zero(np.ones(77, bool)),
    "master: too few duals": lambda self, master: master.dual_value(np.ones(1)),
    "master: a solution before solving": lambda self, master: master.primal(),
    "master: another's solution": lambda self, master: master.used(np.ones(999)),
    "master: a short start": lambda self, master: master.solve_integer(self.run.clock, print, start=np.ones(1)),
    "model: no objective": lambda self, m: m.objective.deactivate(),
    "model: a NaN": lambda self, m: m.add_component("odd", pyo.Constraint(expr=math.nan * m.count >= 0)),
    "model: a stranger's variable": lambda self, m: m.add_component("odd", pyo.Constraint(expr=_stranger() >= 0)),
    "model: infeasible at first": lambda self, m: m.short.setub(0),
    "run: a NaN bound": lambda self, run: run.prove(math.nan),
    "run: None as a bound": lambda self, run: run.prove(None),
    "run: a bound beyond the plan": lambda self, run: run.prove(1000),
    "run: called infeasible": lambda self, run: run.prove_infeasible("by mistake"),
}


def _stranger():
    (other := pyo.ConcreteModel()).x = pyo.Var()
    return other.x


class Careless(Decomposition):
    def __init__(self, instance, run, mistake):
        self.instance, self.run, self.mistake, self.made = instance, run, mistake, False
        self.most, parcels = sum(parcel.demand for parcel in instance.orders), instance.orders
        self.model = m = pyo.ConcreteModel()
        m.count = pyo.Var(domain=pyo.Integers, bounds=(0, self.most))
        m.short = pyo.Var(range(len(parcels)), bounds=(0, self.most))
        m.demand = pyo.Constraint(range(len(parcels)), rule=lambda m, i: m.short[i] >= parcels[i].demand)
        m.counted = pyo.Constraint(expr=m.count >= 0)
        m.objective = pyo.Objective(expr=m.count + 100 * sum(m.short.values()))
        run.offer(Packing([[parcel.id] for parcel in parcels for _ in range(parcel.demand)]))
        self.at("run", run), self.at("model", m)
        self.master = run.solver.master(m)
        self.rows, self.counted = self.master.positions(m.demand), self.master.position(m.counted)
        self.counts, self.stabilisation = (
            self.at("counts", self.master.positions(m.count)),
            self.at("stabilisation", None),
        )
        self.at("master", self.master)

    def at(self, place, value):
        if not self.mistake.startswith(f"{place}:"):
            return value
        self.made = True
        return MISTAKES[self.mistake](self, value)

    def price(self, duals):
        duals, best, left = self.at("duals", duals), {0: (0.0, ())}, remaining(self.master, self.rows)
        for i, parcel in enumerate(self.instance.orders):
            for _ in range(left[i]):
                for load, (value, held) in list(best.items()):
                    load += parcel.weight
                    if load <= self.instance.payload and value + duals[i] > best.get(load, (0,))[0]:
                        best[load] = value + duals[i], (*held, i)
        value, held = max(best.values())
        entries = [*((i, held.count(i)) for i in set(held)), (self.counted, -1)]
        gain = max(0.0, value - duals[self.counted])
        columns = [self.at("column", Column.of(held, 0, self.at("entries", entries)))] if gain > 1e-6 else []
        farley = self.master.dual_value(np.append(duals[self.rows] / max(value, 1), 1))
        bound = max(farley, self.master.dual_value(duals) - self.most * gain)
        return self.at("priced", Priced(self.at("columns", columns), self.at("bound", bound)))

    def visit(self, solution, node):
        self.at("solution", solution)
        chosen, complete = dive(self.master, self.price, self.run, self.at("rows", self.rows))
        if complete and not self.mistake.startswith("split"):
            ids = [parcel.id for parcel in self.instance.orders]
            plan = Packing([[ids[i] for i in column.key] for column, times in chosen for _ in range(times)])
            self.run.offer(self.at("plan", plan))

    def split(self, solution, node):
        return self.at("split", [])


def by_tree(problem):
    BranchAndPrice(problem, problem.run).explore()


def by_loop(problem):
    state = column_generation(problem.master, problem.price, problem.run, stabilisation=problem.stabilisation)
    problem.run.prove(state.bound)
    problem.visit(problem.master.primal(), None)
