"""A careless but honest researcher gets a right answer, or is told what is wrong."""

import math
import re
import warnings
from unittest import mock

import crates
import pyomo.environ as pyo
import pytest
from mistakes import MISTAKES, Careless, by_loop, by_tree, drawn, fewest_crates
from support import LIBRARIES, MORE, SOLVERS, bundled, require, seeds

import trimloss
from trimloss.decomposition import Column, Priced, Smoothing, column_generation
from trimloss.errors import DiscardedWarning
from trimloss.models.strip import m1ineq
from trimloss.problems import PROBLEMS

# What the error or the warning must say. A mistake that is not listed has to make no difference.
NAMED = {
    "does not exist|negative row": "has an entry in row",
    "fractional row|by name|dense list": "pairs of a row's position",
    "entries: a(n inf| NaN)|NaN cost": "a cost or an entry that is",
    "entries: the wrong sign": "check the signs",
    "negative cost": "above the master's LP value",
    "list as key": "hashable",
    "one key": "two different columns",
    "too few values": "rows and",
    "a tuple": "Column.of",
    "bound: (ten|twice|in kilo|one too|infinite)": "above the master's LP value",
    "bound: an? (NaN|array)": "bound from pricing must be a number",
    "priced: (a list|None)": "must return a `Priced",
    "raises": "a key of the researcher's",
    "stabilisation: (NaN|too|an array)": "stabilisation yields",
    "counts: (beyond|Pyomo)": "counts to branch on",
    "rows:": "demand rows",
    "plan: a list": "takes a Packing",
    "crate short": "failed the checker",
    "split: (a|no)": "`split`",
    "indexed": "no position",
    "NaN bound|None as|too many bounds|NaN side": "bounds? must be",
    "on a column|of no row": "there is no position",
    "too many coeff": "one for each generated column",
    "declared row": r"demand\[0\] is the model's own",
    "by position|fixing": "True or False",
    "few duals": "one for each row",
    "another's": "not this master's",
    "short start": "a start",
    "no objective": "one active objective",
    "model: a NaN": "odd has a coefficient",
    "stranger": "odd has the variable x",
    "infeasible at first": "master LP|^$",  # the tree gives it slacks
    "beyond the plan": "lies beyond a plan",
    "called infeasible": "called infeasible",
}
WEAKENING = "bound: the wrong sign|high estimate|huge|split: outside"  # harmless, but they leave less proven


@pytest.fixture(autouse=True)
def _registered():
    with mock.patch.dict(PROBLEMS):
        trimloss.register(crates.PROBLEM)
        yield


def outcome(instance, mistake, driver, solver):
    """The result if there is one, all that was said, and whether the mistake was reached."""

    def method(instance, run):
        problem.__init__(instance, run, mistake)
        driver(problem)

    problem, result = Careless.__new__(Careless), None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DiscardedWarning)
        try:
            said = (result := trimloss.solve(instance, method, solver)).message
        except (trimloss.TrimlossError, KeyError) as error:
            said = str(error)
    return result, " ".join([said, *(str(each.message) for each in caught)]), problem.made


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.parametrize("solver", LIBRARIES)
def test_a_mistake_ends_in_a_right_answer_or_in_words_that_name_it(mistake, solver):
    words = next((words for kind, words in NAMED.items() if re.search(kind, mistake)), None)
    reached = False
    for seed, driver in enumerate([by_tree, by_loop] * MORE, len(mistake) % 4):
        best = fewest_crates(instance := drawn(seed))
        if driver is by_loop and mistake.startswith("counts"):
            continue
        result, said, made = outcome(instance, mistake, driver, require(solver))
        reached |= made
        if result is not None:
            bounds = [
                result.bound,
                *(entry["bound"] for entry in result.stats["history"]),
                *result.iterations()["bound"],
            ]
            assert not any(bound > best + 1e-6 for bound in bounds if bound is not None) and result.objective >= best
        if made and words:
            assert re.search(words, said)
        elif made and not re.search(WEAKENING, mistake):
            right = outcome(instance, "none", driver, solver)[0]
            assert (said, result.objective, result.bound) == (right.message, right.objective, right.bound)
    assert reached


@seeds(12)
@pytest.mark.parametrize("driver", [by_tree, by_loop])
def test_an_estimate_steers_and_never_proves(seed, driver):
    class Greedy(Careless):
        def price(self, duals):
            """It fills a crate by falling dual, and so misses columns."""
            held, room = [], self.instance.payload
            for i in sorted(self.rows.tolist(), key=lambda i: -duals[i]):
                if self.instance.orders[i].weight <= room and duals[i] > 0:
                    held, room = [*held, i], room - self.instance.orders[i].weight
            column = Column.of(tuple(sorted(held)), 0, [*((i, 1) for i in held), (self.counted, -1)])
            gain = max(0.0, -column.reduced_cost(duals))
            return Priced([column] * (gain > 1e-6), self.master.dual_value(duals) - self.most * gain, estimate=True)

    def method(instance, run):
        driver(problem := Greedy(instance, run, "none"))
        states.append(column_generation(problem.master, problem.price, run, stabilisation=Smoothing()))

    states = []
    result = trimloss.solve(drawn(seed), method)
    assert (result.status, result.bound) == ("feasible", None) and result.iterations()["bound"].isna().all()
    assert states[0].bound == -math.inf < states[0].estimate and states[0].duals is not None


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_entries_of_a_row_that_is_named_twice_add_up(solver):
    def method(instance, run):
        m = pyo.ConcreteModel()
        m.short = pyo.Var(bounds=(0, 6))
        m.demand, m.cost = pyo.Constraint(expr=m.short >= 6), pyo.Objective(expr=100 * m.short)
        master = run.solver.master(m)
        master.add_columns([Column.of("three", 5, [(0, 1)] * 3), Column.of("one", 2, [(0, 1)])])
        master.solve(run.clock)
        run.stats["value"] = master.value

    assert trimloss.solve(bundled("strip"), method, require(solver)).stats["value"] == pytest.approx(10)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("relax", [False, True])
def test_an_unbounded_model_is_told_from_an_infeasible_one(solver, relax):
    def build(instance, impossible):
        m = m1ineq.build(instance)
        m.free = pyo.Var(domain=pyo.Integers)
        m.objective.expr -= m.free
        if impossible:
            m.none = pyo.Constraint(expr=sum(m.cut.values()) <= 0)
        return m

    method = trimloss.formulation(build, m1ineq.read_plan, covers_all_plans=True)
    try:
        said = trimloss.solve(bundled("strip"), method, require(solver), impossible=False, relax=relax).stats["error"]
    except trimloss.SolverError as error:  # unless it has met a plan on its way
        said = str(error)
    assert "unbounded" in said.lower()
    assert trimloss.solve(bundled("strip"), method, solver, impossible=True, relax=relax).status == "infeasible"


def test_a_model_in_other_units_leaves_no_bound():
    def build(instance):
        m = m1ineq.build(instance)
        m.objective.expr *= 1.5
        return m

    with pytest.warns(DiscardedWarning, match="in the user's units"):
        result = trimloss.solve(bundled("strip"), trimloss.formulation(build, m1ineq.read_plan, covers_all_plans=True))
    assert (result.status, result.objective, result.bound) == ("feasible", 20, None)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"check": lambda instance, plan: True}, "must return a trimloss.Report"),
        ({"check": lambda instance, plan: trimloss.Report(math.nan, [])}, "gave the objective nan"),
        ({"check": lambda instance, plan: trimloss.Report(None, [])}, "gave the objective None"),
        ({"lattice": lambda instance: 1}, "needs a Lattice"),
        ({"lattice": lambda instance: trimloss.Lattice(0)}, "other than 0"),
    ],
)
def test_a_mistake_in_a_registration_is_named(change, words):
    trimloss.register(
        trimloss.Problem(**{"instance": crates.Crates, "plan": crates.Packing, "check": crates.check} | change)
    )
    with pytest.raises(trimloss.InputError, match=words):
        trimloss.solve(drawn(0), crates.auto)


def test_fixing_again_after_an_edit_of_the_same_array():
    def method(instance, run):
        by_loop(problem := Careless(instance, run, "none"))
        master, fixed = problem.master, problem.master.reduced_costs(problem.master.duals) > 99
        master.fix_to_zero(fixed)
        fixed[:] = True
        master.fix_to_zero(fixed)
        master.solve(run.clock)
        run.stats["used"] = len(master.used(master.primal()))

    assert trimloss.solve(drawn(0), method).stats["used"] == 0
