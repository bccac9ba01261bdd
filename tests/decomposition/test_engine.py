"""The public engine, on one-dimensional cutting stock with all its patterns listed as the truth."""

import itertools
import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from support import bundled, new_run, seeds

import trimloss
from trimloss.basics.history import MOST_ITERATIONS
from trimloss.decomposition import BranchAndPrice, Column, Decomposition, Priced, Smoothing, column_generation, dive
from trimloss.plots.comparison import plot_convergence
from trimloss.result import result_of


class Stock:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.run = new_run(bundled("strip"))
        width, self.demand = [rng.randint(7, 25) for _ in range(6)], [rng.randint(1, 30) for _ in range(6)]
        counts = itertools.product(*(range(50 // each + 1) for each in width))
        self.patterns = np.array([each for each in counts if np.dot(each, width) <= 50])
        self.calls = 0

    def master(self):
        m = pyo.ConcreteModel()
        m.alone = pyo.Var(range(6), domain=pyo.NonNegativeReals)
        m.demand = pyo.Constraint(range(6), rule=lambda m, i: m.alone[i] >= self.demand[i])
        m.rolls = pyo.Objective(expr=2 * sum(m.alone.values()))
        return self.run.solver.master(m)

    def column(self, pattern):
        return Column.of(tuple(pattern), 1, [(i, n) for i, n in enumerate(pattern) if n])

    def price(self, duals):
        self.calls += 1
        best = self.patterns[(self.patterns @ duals).argmax()]
        worth = max(1.0, best @ duals)
        return Priced([self.column(best)] if worth > 1 + 1e-9 else [], duals @ self.demand / worth)

    def lp_value(self):
        master = self.master()
        master.add_columns(map(self.column, self.patterns))
        master.solve(self.run.clock)
        return master.value


def restless(duals, state):
    """Never ends, and gives duals of the wrong sign."""
    while True:
        yield duals - 5


@seeds(3)
@pytest.mark.parametrize("stabilisation", [None, Smoothing(0.5), Smoothing(0.99), Smoothing(1), restless])
def test_any_stabilisation_ends_at_the_lp_over_all_patterns(seed, stabilisation):
    stock = Stock(seed)
    state = column_generation(master := stock.master(), stock.price, stock.run, stabilisation=stabilisation)
    assert state.converged and stock.calls <= 21 * state.iterations
    truth = stock.lp_value()
    assert [state.value, state.bound, master.dual_value(master.duals)] == pytest.approx([truth] * 3)
    course = result_of(stock.run, "mine").iterations()
    assert course["iteration"].tolist() == list(range(1, state.iterations + 1))
    assert (course["bound"] <= truth + 1e-9).all() and (course["lp_value"].diff().dropna() <= 1e-9).all()
    assert course["columns"].iloc[[0, -1]].tolist() == [0, len(master.columns)]


@seeds(3)
def test_a_dive_meets_the_demand_and_leaves_the_master_as_it_was(seed):
    stock = Stock(seed)
    chosen, complete = dive(master := stock.master(), stock.price, stock.run, np.arange(0))
    assert complete and (sum(np.array(column.key) * times for column, times in chosen) >= stock.demand).all()
    assert column_generation(master, stock.price, stock.run).value == pytest.approx(stock.lp_value())


def test_the_integer_master_is_the_same_as_a_pyomo_model():
    stock = Stock(0)
    column_generation(master := stock.master(), stock.price, stock.run)
    outcome = master.solve_integer(stock.run.clock, lambda solution: None)
    assert stock.run.solver.solve(master.to_model(), stock.run.clock).objective == pytest.approx(outcome.objective)


def test_a_master_in_other_units_than_the_lattice_is_refused():
    class InMetres(Decomposition):
        master, counts, price, visit = Stock(0).master(), np.arange(0), None, None

    with pytest.raises(trimloss.InputError, match=r"steps of 5/2"):
        BranchAndPrice(InMetres(), new_run(trimloss.StripInstance([trimloss.Order("a", 1, 2.5, 1)], 3)))
    with pytest.raises(trimloss.InputError, match="between 0 and 1"):
        Smoothing(1.5)


def test_a_long_log_is_thinned_evenly_and_keeps_both_ends():
    run = new_run(bundled("strip"))
    for number in range(1, 4600):
        run.record_iteration(1 / number, -math.inf, number)
    course = result_of(run, "mine").iterations()
    assert MOST_ITERATIONS / 2 <= len(course) <= MOST_ITERATIONS and course["bound"].isna().all()
    assert course["iteration"].tolist() == course["columns"].tolist() == [*range(1, 4600, 8), 4599]


@pytest.mark.parametrize(
    ("name", "method", "sign"),
    [
        ("strip/demo", "auto", 1),
        ("skiving/example-divisible", "cg", 1),
        ("slitting/sample1-c2", "cg", 1),
        ("slitting/sample1-c2", "auto", 1),
        ("two-stage/I1-10-1", "rcg", 1),
        ("plates/example", "cg", -1),
        ("plates/plates-0020-11to13", "auto", -1),
    ],
)
def test_our_methods_record_their_iterations_in_the_users_units(name, method, sign, tmp_path):
    result = trimloss.solve(bundled(name), method, time_limit=None)
    trimloss.write(result, tmp_path / "result.json")
    course = trimloss.read_result(tmp_path / "result.json").iterations()
    assert list(course) == ["iteration", "seconds", "lp_value", "bound", "columns"]
    assert not (sign * course["bound"] > sign * result.objective + 1e-6).any()
    assert course["lp_value"].iloc[-1] == pytest.approx(result.objective, rel=0.7 if method == "rcg" else 0.1)
    assert plot_convergence(result).lines[0].get_ydata().tolist() == course["lp_value"].tolist()


def test_a_single_model_has_no_iterations():
    result = trimloss.solve(bundled("strip"), "m1ineq")
    assert result.iterations().empty
    with pytest.raises(trimloss.InputError, match="no iterations"):
        plot_convergence(result)
